"""The planner's subproblems, and the workers that solve them.

Each year keeps what it has learnt and knows nothing of the others, so any number of workers gives the same answers.
"""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, TypeVar

from ...iso.rules import SecurityRules
from ...iso.solvers import Solvers
from ...network.arrays import Flags, Floats
from ...network.crew import Crew, Shared
from ...network.deadline import seconds_left, until
from ...network.system import System
from .cheapest import Answer, Gaps, YearSearch
from .operation import Wiring
from .rows import Box, Rows
from .year import Cuts, Year

Reply = TypeVar("Reply")

_REPLY_SECONDS = 0.25  # a search ends this long before the time limit, so that its bound still counts


class Years:
    """What one worker holds. `rate` [period, asset] is the true cost in $/MWh, and `own` each year's own limits."""

    def __init__(self, system: System, rules: SecurityRules, rate: Floats, own: list[Rows], money: float) -> None:
        solvers = Solvers.of(system, rules)
        wiring = cache(partial(Wiring, solvers.security, rate))
        self._year = cache(lambda year: Year(solvers, wiring, year, own[year]))
        self._search = cache(lambda year: YearSearch(self._year(year), money))

    def cuts(self, year: int, built: Floats) -> Cuts:
        return self._year(year).cuts(built)

    def costs(self, year: int, sets: list[Flags]) -> list[float]:
        return [self._year(year).cost(built) for built in sets]

    def cheapest(self, year: int, prices: Floats, box: Box, gaps: Gaps) -> Answer:
        search = self._search(year)
        with until(time.monotonic() + max(seconds_left() - _REPLY_SECONDS, seconds_left() / 2)):
            return search.cheapest(prices, box, gaps)


@dataclass(frozen=True, eq=False)
class Workshop:
    """The years, each with the worker that keeps it."""

    crew: Crew
    years: Shared[Years]

    def map(self, job: Callable[..., Reply], tasks: Sequence[tuple[Any, ...]]) -> list[Reply]:
        """`job` is a method of `Years`, and each task is its arguments, the year first."""
        return self.crew.map(job, self.years, tasks, [task[0] for task in tasks])
