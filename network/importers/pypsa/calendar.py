"""Snapshots and investment periods as years and subperiods."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...arrays import Floats, Ints
from ...case import HOURS_PER_YEAR
from ...errors import InputError
from ...files import limits
from ..imported import Notes
from .components import Component
from .stored import Stored

_WEIGHTS = ("objective", "weightings", "stores", "generators")


@dataclass(frozen=True, eq=False)
class Calendar:
    """The case's periods, each of which repeats one snapshot."""

    snapshots: list[str]  # [snapshot]
    keys: list[tuple[int, str]]  # [period], year and subperiod
    snapshot: Ints  # [period]
    hours: Floats  # [period]
    investment_periods: list[int]  # empty without them
    cost_scale: float  # from a cost per modelled period to one per year of the case

    @property
    def years(self) -> range:
        return range(self.keys[0][0], self.keys[-1][0] + 1)

    def mean(self, values: Floats) -> float:
        """Average [period] over the hours."""
        return float(values[0] if np.ptp(values) == 0 else np.average(values, weights=self.hours))

    def service(self, build_year: float, lifetime: float) -> tuple[int | None, int | None] | None:
        """Return an asset's first and last year (None at the horizon's edge), or None if it never runs."""
        starts = self.investment_periods
        active = [start for start in starts if build_year <= start < build_year + lifetime]
        if starts and not active:
            return None
        later = [start for start in starts if start > active[-1]]
        return (active[0] if active[:1] != starts[:1] else None), (later[0] - 1 if later else None)


def read_calendar(stored: Stored, notes: Notes) -> Calendar:
    frame = stored.snapshots
    if frame is None or frame.empty:
        frame = pd.DataFrame({"snapshot": ["now"]})
    known = [name for name in ("timestep", "snapshot", "name") if name in frame]
    other = [name for name in frame.columns if name not in (*_WEIGHTS, "period")]
    labels = [str(label).strip() for label in (frame[(known or other)[0]] if other else range(len(frame)))]
    rows = [f"row {number}" for number in range(1, len(frame) + 1)]
    table = Component(Stored(stored.source, static={"snapshots": frame.set_axis(rows)}), "snapshots")
    weight = "objective" if "objective" in frame else "weightings"
    hours = table.number(weight, 1.0)
    table.refuse(hours < 0, weight, "a weight cannot be negative.")
    notes.add_if_any("Left out snapshots whose weight is 0", np.compress(hours == 0, labels))

    cost_scale = 1.0
    if "period" in frame:
        start = table.number("period", math.nan)
        table.refuse(~((start >= 1) & (start <= 9999) & (start % 1 == 0)), "period", "must be a year.")
        spans = _spans(stored, sorted({int(year) for year in start}), notes)
    else:
        start, spans = np.ones(len(frame)), {1: range(1, 2)}
        if hours.tolist() == [1.0]:
            hours, cost_scale = np.array([HOURS_PER_YEAR]), HOURS_PER_YEAR
            notes.add(
                f"The one snapshot, of weight 1, became a year of {HOURS_PER_YEAR:.0f} h. "
                "Capital costs were multiplied by as much, to keep their balance with running costs"
            )

    periods: list[tuple[int, int]] = []
    for first, years in spans.items():
        own = np.flatnonzero((start == first) & (hours > 0)).tolist()
        if not own:
            raise InputError(f"{stored.source}, snapshots: no snapshot of year {first} has a weight above 0.")
        if len(periods) + len(years) * len(own) > limits.ROWS:
            raise InputError(f"{stored.source}: more periods than the limit of {limits.ROWS:,}.")
        periods += [(year, index) for year in years for index in own]
        if not math.isclose(total := hours[own].sum(), HOURS_PER_YEAR, rel_tol=0.01):
            notes.add(
                f"The snapshots' weights add up to {total:,.6g} h, not {HOURS_PER_YEAR:.0f}. "
                "They were kept, so a year of the case is that long and capital costs are for that time"
            )
    snapshot = np.array([index for _, index in periods], dtype=np.intp)
    keys = [(year, labels[index]) for year, index in periods]
    return Calendar(labels, keys, snapshot, hours[snapshot], list(spans) if "period" in frame else [], cost_scale)


def _spans(stored: Stored, starts: list[int], notes: Notes) -> dict[int, range]:
    """Return the years that each investment period stands for."""
    frame = pd.DataFrame() if stored.investment_periods is None else stored.investment_periods
    table = Component(Stored(stored.source, static={"investment_periods": frame}), "investment_periods")
    lengths = dict(zip(table.names, table.number("years", 1.0).tolist(), strict=True))
    ends = [*starts[1:], starts[-1] + max(1, round(lengths.get(str(starts[-1]), 1.0)))]
    if ends[-1] - starts[0] > limits.YEARS:
        raise InputError(f"{stored.source}: the investment periods span more than {limits.YEARS} years.")
    notes.add(
        f"Each investment period repeats every year until the next, from {starts[0]} to {ends[-1] - 1}. "
        "The discount rate takes the place of the periods' objective weights"
    )
    return {start: range(start, end) for start, end in zip(starts, ends, strict=True)}
