"""A year's periods as days, for the views that follow the hours."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import accumulate

import numpy as np

from ...network.arrays import Floats
from ...network.case import Case, Period

_DAY_H = 24.0
_SLACK_H = 1e-3  # durations such as 0.333333 add up to a day only nearly


@dataclass(frozen=True, eq=False)
class Stretch:
    """A block, or one day of it. The periods of a year that stand alone make one block, with a blank name."""

    year: int
    block: str
    periods: list[Period]  # of the whole block
    edges: Floats  # [period + 1], hours since the block began
    start: float
    end: float

    @property
    def rows(self) -> slice:
        """The periods that lie in it, wholly or in part."""
        first = int(np.searchsorted(self.edges, self.start + _SLACK_H, "right")) - 1 if self.start else 0
        return slice(first, max(first + 1, int(np.searchsorted(self.edges[:-1], self.end - _SLACK_H))))

    @property
    def subperiods(self) -> list[str]:
        return [period.subperiod for period in self.periods[self.rows]]

    @property
    def durations(self) -> Floats:
        """The hours of each of its `rows` that lie in it."""
        return np.diff(self.edges[self.rows.start : self.rows.stop + 1].clip(self.start, self.end))

    @property
    def days(self) -> list["Stretch"]:
        starts = _DAY_H * np.arange(max(1, math.ceil((self.end - _SLACK_H) / _DAY_H)))
        return [replace(self, start=start, end=end) for start, end in zip(starts, [*starts[1:], self.end], strict=True)]


def blocks_in(case: Case, year: int) -> dict[str, Stretch]:
    rows: dict[str, list[Period]] = defaultdict(list)
    for period in case.periods:
        if period.year == year:
            rows[period.block].append(period)
    edges = {block: np.array([0.0, *accumulate(period.duration_h for period in own)]) for block, own in rows.items()}
    return {block: Stretch(year, block, own, edges[block], 0.0, edges[block][-1]) for block, own in rows.items()}


def days_in(case: Case, year: int) -> list[Stretch]:
    """Return the days of each block in turn. Users number them from 1."""
    return [day for block in blocks_in(case, year).values() for day in block.days]


def couples_periods(case: Case) -> bool:
    """Whether a cut may stand for several periods. It then goes by the first of them."""
    return bool(case.storage) or any(row.carbon_cap_t is not None or row.clean_share is not None for row in case.policy)


def is_hourly(case: Case) -> bool:
    """Whether the case follows the hours, and is not a few levels of load."""
    return any(period.block for period in case.periods) or len(case.periods) >= _DAY_H * len(case.years)
