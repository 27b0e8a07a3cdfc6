"""A rolling market year by year: what each meeting foresaw and committed to, and what came of it."""

from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ....iso.auction import Outcome
from ....iso.mechanisms.entry.credits import Area
from ....network.arrays import Flags, Floats
from ....network.system import System
from ...results.schema import table
from ...results.scorecard import has_settled
from ...results.status import Status
from ..history import Meeting, Tick
from .outturn import Outturn


class _Held(NamedTuple):
    """The columns of `years` that tell of a meeting."""

    status: str = ""
    ticks: int = 0
    settled: bool = False
    committed_mw: float = 0.0
    written_off_mw: float = 0.0
    waived_outages: int = 0


def rolling_tables(ticks: Sequence[Tick], outturn: Outturn, tight_hours: float) -> dict[str, pd.DataFrame]:
    """A year whose meeting has not ended shows what the latest plan would bring."""
    forecasts, commitments, held = [], [], {}
    for meeting, group in groupby(ticks, lambda tick: tick.meeting):
        own = list(group)
        stop = meeting.stop if meeting.last_tick == own[-1].record.tick else None
        final = own[(stop.final_tick or 0) - own[0].record.tick] if stop else own[-1]
        system, plan = final.solvers.system, final.record.award.plan
        figures = _figures(system, meeting.load_mw, plan, final.record.outcome, tight_hours)
        forecasts += [(meeting.year, year, *row) for year, row in zip(system.horizon.years, figures.T, strict=True)]
        commitments += (made := _commitments(meeting, final) if stop else [])
        changes = [bool((a.record.award.plan != b.record.award.plan).any()) for a, b in pairwise(own)]
        held[meeting.year] = _Held(
            status=str(stop.status if stop else Status.RUNNING),
            ticks=len(own),
            settled=has_settled([True, *changes], stop.cycle_length if stop else 0),
            committed_mw=sum(mw for _, _, _, action, _, mw in made if action == "build"),
            written_off_mw=(meeting.load_mw - system.load_mw).sum(axis=1).max(),
            waived_outages=len({name for _, name in system.grid.waived}),
        )
    tables = {"forecasts": table("forecasts", forecasts), "commitments": table("commitments", commitments)}
    return {"years": _year_table(outturn, held, tight_hours), **tables}


def _year_table(outturn: Outturn, held: dict[int, _Held], tight_hours: float) -> pd.DataFrame:
    system, plan, outcome = outturn.book.system, outturn.book.plan, outturn.outcome
    horizon, size = system.horizon, {asset.name: asset.capacity_mw for asset in system.candidates}
    unserved_mw = np.full(len(horizon), np.nan) if outcome is None else outcome.unserved_mw.sum(axis=1)
    figures = *horizon.path.T, *_figures(system, system.load_mw, plan, outcome, tight_hours)
    columns: dict[str, Any] = {"year": horizon.years, "unserved_mwh": horizon.expected_yearly(unserved_mw[:, None])[0]}
    columns |= zip(
        ("load_factor", "cost_factor", "peak_mw", "load_mwh", "price", "reserve_margin"), figures, strict=True
    )
    columns |= zip(_Held._fields, zip(*(held.get(year, _Held()) for year in horizon.years), strict=True), strict=True)
    for column, made in {"built_mw": system.first_years(plan), "closed_mw": system.closures(plan)}.items():
        columns[column] = [sum(size[name] for name, then in made.items() if then == year) for year in horizon.years]
    return table("years", columns)


def _figures(system: System, load_mw: Floats, plan: Flags, outcome: Outcome | None, tight_hours: float) -> Floats:
    """Return the peak, the energy, the load-weighted price and the reserve margin, each [year] and expected.

    The margin is what the market's assets give in the tightest hours, over the load then.
    """
    horizon, total_mw, weight = system.horizon, load_mw.sum(axis=1), np.maximum(load_mw, 0.0) + 1e-9
    peak_mw = np.reshape([total_mw[own].max() for own in horizon.futures_of_years], (len(horizon.years), -1))
    paid = np.full(len(horizon), np.nan) if outcome is None else (outcome.lmp * weight).sum(axis=1)
    load_mwh, bill, weighed = horizon.expected_yearly(np.column_stack([total_mw, paid, weight.sum(axis=1)]))
    area, margin = Area(system, np.ones(system.bus_count, dtype=bool), tight_hours), []
    for year, built in enumerate(plan.T):
        tight = area.tightness(year, built)
        needed_mw = tight.load_mw + tight.weight @ (total_mw - system.load_mw.sum(axis=1))[horizon.periods_in[year]]
        margin.append(tight.supply_mw / needed_mw - 1 if needed_mw > 0 and np.isfinite(tight.supply_mw) else np.nan)
    return np.array([peak_mw @ horizon.probability, load_mwh, bill / weighed, margin])


def _commitments(meeting: Meeting, final: Tick) -> list[tuple[int, str, str, str, int, float]]:
    assert meeting.book is not None
    system, rows = meeting.book.system, []
    after = meeting.book.plan_after(final.solvers.system, final.record.award.plan, everything=False)
    for action, decisions in (("build", system.first_years), ("close", system.closures)):
        before = decisions(meeting.book.plan)
        for name, year in decisions(after).items():
            if name not in before:
                asset = system.assets[system.asset_index[name]]
                rows.append((meeting.year, name, asset.owner, action, year, asset.capacity_mw))
    return rows
