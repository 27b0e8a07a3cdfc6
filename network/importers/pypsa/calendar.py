"""Snapshots and investment periods as stages, blocks and subperiods."""

import math
import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...arrays import Flags, Floats, Ints
from ...case import HOURS_PER_YEAR, Period
from ...errors import InputError
from ...files import limits
from ..imported import DISCOUNT_RATE, Notes, tidy
from .components import Component
from .stages import Stage, read_stages
from .stored import Stored

_WEIGHTS = ("objective", "weightings", "stores", "generators")
_INSTANT_HOURS = 1e-6


@dataclass(frozen=True, eq=False)
class Calendar:
    """The case's periods, one for each snapshot."""

    snapshots: list[str]  # [snapshot]
    keys: list[tuple[int, str]]  # [period], year and subperiod
    year: Ints  # [period]
    snapshot: Ints  # [period]
    hours: Floats  # [period]
    duration_h: Floats  # [period], as storage feels it
    emitting_hours: Floats  # [period], as PyPSA's limits on emissions count it
    begins: Flags  # [period], whether a block begins with it
    is_dated: bool
    stages: dict[int, Stage]  # by investment period; empty without them
    discount_rate: float
    cost_scale: float  # from a cost per modelled period to one per year of the case

    @property
    def first_years(self) -> list[int]:
        return [stage.years[0] for stage in self.stages.values()] or [1]

    @property
    def years(self) -> range:
        return range(self.first_years[0], max((stage.years.stop for stage in self.stages.values()), default=2))

    @property
    def end_year(self) -> int | None:
        """None where the last stage is as long as the one before, which a case assumes."""
        lengths = [1, *(len(stage.years) for stage in self.stages.values())]
        return self.years[-1] if len(set(lengths[-2:])) > 1 else None

    @property
    def shortest_h(self) -> float:
        lasting = self.duration_h[self.duration_h > 100 * _INSTANT_HOURS]
        return float(lasting.min()) if len(lasting) else 1.0

    def stated_years(self, period: int) -> float:
        return self.stages[period].stated_years if self.stages else 1.0

    def periods(self, load_mw: Floats, has_storage: bool) -> list[Period]:
        """Snapshots follow one another if they are dated, or if storage makes them."""
        rows = [Period(*key, float(self.hours[i]), tidy(load_mw[i])) for i, key in enumerate(self.keys)]
        if not (has_storage or self.is_dated):
            return rows
        block = np.cumsum(self.begins)
        in_year = block - block[np.searchsorted(self.year, self.year)] + 1
        alone = np.bincount(block)[block] == 1
        return [
            replace(row, block="" if alone[i] else str(in_year[i]), duration_h=tidy(self.duration_h[i]))
            for i, row in enumerate(rows)
        ]

    def mean(self, values: Floats) -> float:
        """Average [period] over the hours."""
        return float(values[0] if np.ptp(values) == 0 else np.average(values, weights=self.hours))

    def service(self, build_year: float, lifetime: float) -> range:
        """Return the years in which an asset is in service, which may be none."""
        if not self.stages:
            return self.years
        active = [stage.years for period, stage in self.stages.items() if build_year <= period < build_year + lifetime]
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
    # Before PyPSA had three weights, one did for all.
    duration_h, emitting_hours = (
        table.stated(name, 1.0) if name in frame or weight == "objective" else hours
        for name in ("stores", "generators")
    )
    table.refuse(duration_h < 0, "stores", "a weight cannot be negative.")
    table.refuse(emitting_hours < 0, "generators", "a weight cannot be negative.")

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
    for label, stage in (stages or {1: Stage(range(1, 2), 1.0)}).items():
        own = np.flatnonzero(period == label).tolist()
        if not (total := hours[own].sum()):
            raise InputError(f"{stored.source}, snapshots: no snapshot of year {label} has a weight above 0.")
        if len(periods) + len(own) > limits.ROWS:
            raise InputError(f"{stored.source}: more periods than the limit of {limits.ROWS:,}.")
        periods += [(stage.years[0], index) for index in own]
        if not math.isclose(total, HOURS_PER_YEAR, rel_tol=0.01):
            notes.add(
                f"The snapshots' weights add up to {total:,.6g} h, not {HOURS_PER_YEAR:.0f}. "
                "They were kept, so a year of the case is that long and capital costs are for that time"
            )
    text = f"Snapshots of weight 0 must still be served, so they last {_INSTANT_HOURS:g} h"
    notes.add_if_any(text, np.compress(hours == 0, labels))
    year, snapshot = np.transpose(periods)
    keys = [(year, labels[index]) for year, index in periods]
    hours, duration_h, begins = _blocks(year, hours[snapshot], duration_h[snapshot])
    is_dated = all(re.match(r"\d{4}-\d\d-\d\d", label) for label in labels)
    timing = (hours, duration_h, emitting_hours[snapshot], begins, is_dated)
    return Calendar(labels, keys, year, snapshot, *timing, stages, rate, cost_scale)


def _blocks(year: Ints, hours: Floats, duration_h: Floats) -> tuple[Floats, Floats, Flags]:
    """Return [period]: hours and durations above 0, and where blocks begin.

    All periods of a block recur equally often, so a new block begins wherever the ratio of the two weights changes.
    """
    is_void = (hours == 0) & (duration_h == 0)
    hours, duration_h = hours.clip(min=_INSTANT_HOURS), duration_h.clip(min=_INSTANT_HOURS)
    repeats = pd.Series(hours / duration_h).mask(is_void).groupby(year).ffill().bfill().to_numpy()
    begins = np.r_[True, (np.diff(year) != 0) | ~np.isclose(repeats[1:], repeats[:-1], rtol=1e-6, atol=0.0)]
    return hours, hours / repeats[begins][np.cumsum(begins) - 1], begins
