"""Snapshots and investment periods as years and subperiods."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...arrays import Floats, Ints
from ...case import HOURS_PER_YEAR
from ...errors import InputError
from ...files import limits
from ..imported import DISCOUNT_RATE, Notes
from .components import Component
from .stages import read_stages
from .stored import Stored

_WEIGHTS = ("objective", "weightings", "stores", "generators")
_INSTANT_HOURS = 1e-6


@dataclass(frozen=True, eq=False)
class Calendar:
    """The case's periods, each of which repeats one snapshot."""

    snapshots: list[str]  # [snapshot]
    keys: list[tuple[int, str]]  # [period], year and subperiod
    year: Ints  # [period]
    snapshot: Ints  # [period]
    hours: Floats  # [period]
    stages: dict[int, range]  # the years of each investment period; empty without them
    discount_rate: float
    cost_scale: float  # from a cost per modelled period to one per year of the case

    @property
    def years(self) -> range:
        return range(self.keys[0][0], self.keys[-1][0] + 1)

    def mean(self, values: Floats) -> float:
        """Average [period] over the hours."""
        return float(values[0] if np.ptp(values) == 0 else np.average(values, weights=self.hours))

    def service(self, build_year: float, lifetime: float) -> range:
        """Return the years in which an asset is in service, which may be none."""
        if not self.stages:
            return self.years
        active = [years for period, years in self.stages.items() if build_year <= period < build_year + lifetime]
        return range(active[0].start, active[-1].stop) if active else range(0)

    def edges(self, service: range) -> tuple[int | None, int | None]:
        """Return the first and last year of a service, each None at the horizon's edge."""
        first, last = service[0], service[-1]
        return (first if first > self.years[0] else None), (last if last < self.years[-1] else None)

    def vintage(self, service: range) -> int | None:
        """With investment periods, PyPSA builds an asset for its whole service or never."""
        return service[0] if self.stages else None


def read_calendar(stored: Stored, notes: Notes) -> Calendar:
    frame = stored.snapshots
    if frame is None or frame.empty:
        frame = pd.DataFrame({"snapshot": ["now"]})
    known = [name for name in ("timestep", "snapshot", "name") if name in frame]
    other = [name for name in frame.columns if name not in (*_WEIGHTS, "period")]
    labels = [str(label).strip() for label in (frame[(known or other)[0]] if other else range(len(frame)))]
    rows = [f"row {number}" for number in range(1, len(frame) + 1)]
    data = frame.drop(columns=["", *(known or other)[:1]], errors="ignore").set_axis(rows)
    table = Component(Stored(stored.source, static={"snapshots": data}), "snapshots", notes=notes)
    weight = "objective" if "objective" in frame else "weightings"
    hours = table.stated(weight, 1.0)
    table.refuse(hours < 0, weight, "a weight cannot be negative.")
    notes.add("Each snapshot became a period, with its objective weight as hours. Money is read as $")
    if not np.allclose(table.number("generators", math.nan), hours) and "generators" in frame:
        notes.add("The snapshots' generators weights differ from their objective weights, which energy here follows")

    period, stages, rate, cost_scale = np.ones(len(frame)), {}, DISCOUNT_RATE, 1.0
    if "period" in frame:
        period = table.stated("period", 1.0)
        table.refuse(~((period >= 0) & (period <= 9999) & (period % 1 == 0)), "period", "must be a year.")
        stages, rate = read_stages(stored, sorted({int(label) for label in period}), notes)
    elif len(stored.static.get("investment_periods", ())):
        raise InputError(f"{stored.source}: there are investment periods, but the snapshots have no column period.")
    elif hours.tolist() == [1.0]:
        hours, cost_scale = np.array([HOURS_PER_YEAR]), HOURS_PER_YEAR
        notes.add(
            f"The one snapshot, of weight 1, became a year of {HOURS_PER_YEAR:.0f} h. "
            "Capital costs were multiplied by as much, to keep their balance with running costs"
        )
    table.note_unread()

    periods: list[tuple[int, int]] = []
    for label, years in (stages or {1: range(1, 2)}).items():
        own = np.flatnonzero(period == label).tolist()
        if not (total := hours[own].sum()):
            raise InputError(f"{stored.source}, snapshots: no snapshot of year {label} has a weight above 0.")
        if len(periods) + len(years) * len(own) > limits.ROWS:
            raise InputError(f"{stored.source}: more periods than the limit of {limits.ROWS:,}.")
        periods += [(year, index) for year in years for index in own]
        if not math.isclose(total, HOURS_PER_YEAR, rel_tol=0.01):
            notes.add(
                f"The snapshots' weights add up to {total:,.6g} h, not {HOURS_PER_YEAR:.0f}. "
                "They were kept, so a year of the case is that long and capital costs are for that time"
            )
    text = f"Snapshots of weight 0 must still be served, so they last {_INSTANT_HOURS:g} h"
    notes.add_if_any(text, np.compress(hours == 0, labels))
    year, snapshot = np.transpose(periods)
    keys = [(year, labels[index]) for year, index in periods]
    hours = np.where(hours == 0, _INSTANT_HOURS, hours)[snapshot]
    return Calendar(labels, keys, year, snapshot, hours, stages, rate, cost_scale)
