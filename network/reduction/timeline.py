"""How a stage's rows lie in time, and a shorter set of periods to stand for them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np

from ..arrays import Flags, Floats, Ints
from ..case import Period
from ..errors import InputError

DAY_H = 24.0
CALENDAR_TOLERANCE = 0.01  # a leap year's hours may be scaled to 8760
_STEPS_H = (0.25, 0.5, 1.0, 2.0, 3.0, 4.0, 6.0, 8.0, 12.0)


@dataclass(frozen=True)
class Run:
    """Rows that follow one another in time."""

    block: str
    rows: range


@dataclass(frozen=True)
class Timeline:
    """Two stages' timelines are equal if they differ only in their year."""

    year: int = field(compare=False)
    subperiods: tuple[str, ...]  # [row]
    hours: tuple[float, ...]  # [row]
    duration_h: tuple[float, ...]  # [row]
    runs: tuple[Run, ...]

    @classmethod
    def of(cls, periods: Sequence[Period]) -> "Timeline":
        """Read one year's periods. Neighbouring rows without a block are taken to follow one another."""
        runs, duration_h = [], []
        for block, group in groupby(periods, lambda period: period.block):
            rows = list(group)
            runs.append(Run(block, range(len(duration_h), len(duration_h) + len(rows))))
            duration_h += [row.duration_h for row in rows] if block else _implied_durations(rows)
        subperiods, hours = tuple(p.subperiod for p in periods), tuple(p.hours for p in periods)
        timeline = cls(periods[0].year, subperiods, hours, tuple(duration_h), tuple(runs))
        if not any(run.block for run in runs):
            timeline._check_hourly()
        return timeline

    @property
    def recurrence(self) -> Floats:
        """[row], how many times it comes in a year."""
        return np.divide(self.hours, self.duration_h)

    def _check_hourly(self) -> None:
        """Without blocks, only the weights tell hours in their order from the steps of a load duration curve."""
        starts_h = np.cumsum(self.duration_h) - self.duration_h
        changes = np.flatnonzero(~np.isclose(self.recurrence[1:], self.recurrence[:-1], rtol=1e-6)) + 1
        if sum(self.duration_h) < DAY_H - 1e-6 or not np.allclose(np.sin(np.pi * starts_h[changes] / DAY_H), 0):
            raise InputError(
                f"Only an hourly case can be reduced, and the {len(self.hours):,} periods of year {self.year} are not "
                "whole days of equally weighted steps. If they do follow one another, give periods.csv the columns "
                "'block' and 'duration_h'."
            )


@dataclass(frozen=True, eq=False)
class Choice:
    """The periods that stand for a timeline. Each is the mean of its rows from `start` up to `stop`."""

    start: Ints  # [period]
    stop: Ints  # [period]
    hours: Floats  # [period]
    block: tuple[str, ...]  # [period]
    is_peak: Flags  # [period], kept as it is for a peak's sake


def _implied_durations(rows: Sequence[Period]) -> list[float]:
    """A case from before `duration_h` says by its weights that its steps last three hours."""
    if len(rows) > 1 and all(row.duration_h == 1 and math.isclose(row.hours, rows[0].hours) for row in rows):
        for step_h in _STEPS_H:
            if abs(rows[0].hours / step_h - 1) < CALENDAR_TOLERANCE:
                return [step_h] * len(rows)
    return [row.duration_h for row in rows]
