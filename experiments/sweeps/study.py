"""A study: the cases, the common settings and the axes whose every combination is one run."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

from ...network.case import Case
from ..settings import Settings

Label = str | int | float | bool


@dataclass(frozen=True)
class Axis:
    """One column of results.csv that the study varies."""

    name: str
    labels: tuple[Label, ...]  # as in results.csv, and all of one type
    changes: tuple[Mapping[str, Any], ...]  # the settings that each label stands for


@dataclass(frozen=True)
class Run:
    labels: dict[str, Label]  # axis → label
    case: Case
    settings: Settings


@dataclass(frozen=True)
class Study:
    name: str
    description: str
    cases: Mapping[str, Case]  # by the labels of the first axis
    settings: Mapping[str, Any]
    axes: tuple[Axis, ...]  # `case` first and `seed` last
    compare: bool
    time_limit: float | None  # seconds for each run
    planner_time_limit: float
    measures: tuple[str, ...]  # the columns that the report is about
    is_comparison: bool = False  # made by `compare`, which keeps more tables and has its own page

    @property
    def size(self) -> int:
        return math.prod(len(axis.labels) for axis in self.axes)

    @property
    def firms(self) -> tuple[str, ...]:
        """The owners that have a profit. Existing lines are regulated, so owning one is not enough."""
        assets = (asset for case in self.cases.values() for asset in case.assets if not asset.is_regulated)
        return tuple(dict.fromkeys(asset.owner for asset in assets if asset.owner))

    def runs(self) -> Iterator[Run]:
        """Yield the runs one at a time, the last axis changing fastest."""
        for point in product(*(zip(axis.labels, axis.changes, strict=True) for axis in self.axes)):
            labels = {axis.name: label for axis, (label, _) in zip(self.axes, point, strict=True)}
            settings = Settings.of(self.settings, *(changes for _, changes in point))
            yield Run(labels, self.cases[str(labels["case"])], settings)
