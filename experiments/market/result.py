"""The result of a market, at its end or at any tick on the way."""

import time
from collections.abc import Mapping
from contextlib import ExitStack, suppress

import numpy as np
import pandas as pd

from ...iso.records import TickRecord
from ...iso.solvers import Solvers
from ...network.deadline import OutOfTime, until
from ...network.errors import SolverError
from ..results.accounts import Accounts
from ..results.assembly import Draft
from ..results.firm_view import FirmView
from ..results.offer_table import offer_rows
from ..results.regret import Unmeasurable, is_cheap, regrets
from ..results.result import Result
from ..results.schema import table
from ..results.scorecard import settledness
from ..results.signal_tables import cut_table, driver_table, signal_table
from ..results.status import RAN_ITS_COURSE, Status
from .history import Observed, Tick
from .rolling.outturn import Outturn
from .rolling.tables import rolling_tables


def market_result(market: Observed, tick: int, latest: bool, with_regret: bool = False) -> Result:
    """`latest` includes the rounds of a tick that is under way or has failed."""
    ticks = market.history[:tick]
    ended_there = tick == market.tick and market.closest_plan is None and not market.is_cut_short
    stop = market.stop if latest or ended_there else None
    final = stop.final_tick if stop else tick
    if final and (meeting := ticks[final - 1].meeting).stop and meeting.last_tick == final and not meeting.is_last:
        final = meeting.stop.final_tick
    then = ticks[final - 1] if final else market.iso
    settings = market.settings if latest and not final else market.settings_at(final or tick)
    solvers, accounts = then.solvers, market.accounts
    if market.calendar:
        solvers, accounts = market.calendar.solvers(settings), market.calendar.accounts
    draft = Draft("run", stop.status if stop else Status.RUNNING, market.case, settings, solvers, accounts)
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
    rounds = [(at, number, str(phase), *figures) for at, number, phase, *figures, _ in rows]
    draft.tables["rounds"] = table("rounds", rounds)
    draft.tables["offers"] = _offer_table(market, ticks, final, with_next=bool(rounds) and rounds[-1][0] > tick)
    draft.tables["plan_history"] = _history_table(ticks)
    if isinstance(then, Tick):
        record, views = then.record, then.firms
        if then.outturn:
            record, views = _add_outturn(draft, ticks, then, then.outturn, settings.tight_hours)
        else:
            draft.describe(record.award.plan, record.outcome, record, views, as_secure=True)
        award = (record or then.outturn or then.record).award
        draft.tables["capacity_signals"] = signal_table(solvers.system, award.plan, award.signals)
        cuts = then.known.pool.cuts[: then.record.cuts]
        draft.tables["cuts"] = cut_table(then.solvers.system, cuts, then.record.award.multipliers)
        with ExitStack() as hurry:
            if stop and market.is_cut_short:  # these need solves of their own, which may be long
                hurry.enter_context(suppress(OutOfTime, SolverError, MemoryError))
                hurry.enter_context(until(time.monotonic() + 0.5))
            if not then.outturn:
                draft.tables["payment_drivers"] = driver_table(solvers.security, then.known.pool, then.record)
            if record and (with_regret or is_cheap(solvers.system)):
                _add_regrets(draft, accounts, solvers, record, views)
    elif stop and (closest := market.closest_plan) is not None:
        system = market.iso.system
        draft.describe(
            solvers.system.plan_from(system.first_years(closest) | system.closures(closest)), None, as_secure=False
        )
        draft.tables["cuts"] = cut_table(system, then.known.pool.cuts, np.zeros(0))
    return draft.finish()


def _add_outturn(
    draft: Draft, ticks: list[Tick], final: Tick, outturn: Outturn, tight_hours: float
) -> tuple[TickRecord | None, dict[str, FirmView]]:
    """Add a rolling market's plan as it turns out. Surprises may have left it insecure, or over a budget."""
    record, views = outturn.record(final.record) if outturn.outcome else None, outturn.views(final.firms)
    draft.describe(outturn.award.plan, outturn.outcome, record, views, as_secure=False)
    if record is None and draft.summary["status"] in RAN_ITS_COURSE:
        draft.summary["status"] = str(Status.INSECURE)
    draft.tables |= {name: table(name, rows) for name, rows in outturn.book.rows.items()}
    draft.summary["design_notes"] += outturn.book.notes
    draft.tables |= rolling_tables(ticks, outturn, tight_hours)
    held = draft.tables["years"].query("ticks > 0")
    draft.summary |= {"settled": bool(held["settled"].all()), "social_cost_range": None}
    return record, views


def _add_regrets(
    draft: Draft, accounts: Accounts, solvers: Solvers, record: TickRecord, views: Mapping[str, FirmView]
) -> None:
    try:
        draft.add_regrets(regrets(accounts, solvers.auction, record, views))
    except Unmeasurable as reason:
        draft.summary["design_notes"].append(str(reason))


def _tick_table(ticks: list[Tick]) -> pd.DataFrame:
    rows, before = [], ticks[0].system.lives.untouched if ticks else None
    for tick in ticks:
        record, changes, before = tick.record, int((tick.plan != before).any(axis=1).sum()), tick.plan
        headline = (record.tick, record.phi, tick.social_cost, record.capacity_payments, record.rounds, record.cuts)
        details = (tick.operating_cost, tick.investment_cost, record.loops, record.award.used_backstop, changes)
        rows.append((*headline, *details, tick.carbon_tax))
    return table("ticks", rows)


def _offer_table(market: Observed, ticks: list[Tick], final: int | None, with_next: bool) -> pd.DataFrame:
    """The tick that gave the plan is kept in full, and so is the next if it is under way or has failed."""
    rows = []
    for number, tick in enumerate(ticks, start=1):
        rows += offer_rows(number, tick.minutes.transcript(), True) if number == final else tick.offers_in_brief
    if with_next:
        rows += offer_rows(len(ticks) + 1, market.iso.minutes[len(ticks) + 1].transcript(), True)
    return table("offers", rows)


def _history_table(ticks: list[Tick]) -> pd.DataFrame:
    rows = [(tick.record.tick, *entry) for tick in ticks for entry in tick.system.first_years(tick.plan).items()]
    return table("plan_history", rows)
