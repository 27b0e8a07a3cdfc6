"""The result of a market, at its end or at any tick on the way."""

import time
from contextlib import ExitStack, suppress

import numpy as np
import pandas as pd

from ...network.deadline import OutOfTime, until
from ...network.errors import SolverError
from ...network.system import System
from ..results.assembly import Draft
from ..results.regret import Unmeasurable, is_cheap, regrets
from ..results.result import Result
from ..results.schema import table
from ..results.scorecard import settledness
from ..results.signal_tables import cut_table, driver_table, signal_table
from ..results.status import Status
from .history import Observed, Tick


def market_result(market: Observed, tick: int, latest: bool, with_regret: bool = False) -> Result:
    """`latest` includes the rounds of a tick that is under way or has failed."""
    ticks, system = market.history[:tick], market.iso.system
    ended_there = tick == market.tick and market.closest_plan is None and not market.is_cut_short
    stop = market.stop if latest or ended_there else None
    final = stop.final_tick if stop else tick
    then = ticks[final - 1] if final else market.iso
    solvers, pool = then.solvers, then.known.pool
    settings = market.settings if latest and not final else market.settings_at(final or tick)
    draft = Draft("run", stop.status if stop else Status.RUNNING, market.case, settings, solvers, market.accounts)
    draft.summary |= {
        "ticks": tick,
        "final_tick": final or None,
        "cycle_length": stop.cycle_length if stop else 0,
        "backstop_ticks": [past.record.tick for past in ticks if past.record.award.used_backstop],
    }
    if stop and stop.error:
        draft.summary["error"] = stop.error
    stages = {start: used for start, used in market.settings_after.items() if start < tick or latest}
    if len(stages) > 1:
        draft.summary["settings_after_tick"] = {str(start): used.as_json() for start, used in stages.items()}
    draft.tables["ticks"] = _tick_table(ticks)
    draft.summary |= settledness(draft.tables["ticks"], draft.summary["cycle_length"])
    rows = (row for row in market.iso.rounds if latest or row.tick <= tick)
    rounds = [(at, number, str(phase), *figures) for at, number, phase, *figures in rows]
    draft.tables["rounds"] = table("rounds", rounds)
    draft.tables["plan_history"] = _history_table(system, ticks)
    if final:
        record = ticks[final - 1].record
        draft.describe(record.award.plan, record.outcome, record, ticks[final - 1].firms, as_secure=True)
        draft.tables["capacity_signals"] = signal_table(system, record.award.plan, record.award.signals)
        draft.tables["cuts"] = cut_table(system, pool.cuts[: record.cuts], record.award.multipliers)
        with ExitStack() as hurry:
            if stop and market.is_cut_short:  # these need solves of their own, which may be long
                hurry.enter_context(suppress(OutOfTime, SolverError, MemoryError))
                hurry.enter_context(until(time.monotonic() + 0.5))
            draft.tables["payment_drivers"] = driver_table(solvers.security, pool, record)
            if with_regret or is_cheap(system):
                try:
                    draft.add_regrets(regrets(market.accounts, solvers.auction, record, ticks[final - 1].firms))
                except Unmeasurable as reason:
                    draft.summary["design_notes"].append(str(reason))
    elif stop and market.closest_plan is not None:
        draft.describe(market.closest_plan, None, as_secure=False)
        draft.tables["cuts"] = cut_table(system, pool.cuts, np.zeros(0))
    return draft.finish()


def _tick_table(ticks: list[Tick]) -> pd.DataFrame:
    rows, before = [], False
    for tick in ticks:
        record, award = tick.record, tick.record.award
        changes, before = int((award.plan != before).any(axis=1).sum()), award.plan
        headline = (record.tick, record.phi, tick.social_cost, record.capacity_payments, record.rounds, record.cuts)
        details = (tick.operating_cost, tick.investment_cost, record.loops, award.used_backstop, changes)
        rows.append((*headline, *details, tick.carbon_tax))
    return table("ticks", rows)


def _history_table(system: System, ticks: list[Tick]) -> pd.DataFrame:
    rows = [
        (tick.record.tick, *entry) for tick in ticks for entry in system.first_years(tick.record.award.plan).items()
    ]
    return table("plan_history", rows)
