"""What the planner is asked, and what it reports as it goes."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum

from ...network.crew import Crew
from ..results.result import optimality_gap


class Method(StrEnum):
    AUTO = "auto"
    YEARS = "years"  # each year by itself, with multipliers on what links them
    WHOLE = "whole"  # one MIP


class Stage(StrEnum):
    FIRST = "finding a first plan"
    RELAXATION = "allowing fractions of assets"
    MARKET = "running the market for its plan"
    YEARS = "solving the years"
    WHOLE = "solving one MIP"
    PROVED = "proved"
    RECALLED = "recalled"


@dataclass(frozen=True)
class Standing:
    """Where the planner's search stands. Sums are present $."""

    stage: Stage
    cost: float | None  # the social cost of its best plan
    bound: float | None  # no secure plan has a lower one, once any carbon tax beyond that plan's is added to it
    built: int  # how many candidates that plan builds

    @property
    def gap(self) -> float | None:
        """The most by which the plan can cost more than the optimum, as a fraction."""
        return optimality_gap(self.cost, self.bound)


@dataclass(frozen=True, eq=False)
class Brief:
    """How to search. None of it changes the cost of a proved optimum."""

    method: Method = Method.AUTO
    gap: float = 0.0  # it stops once its plan is proved to be this close
    starts: Sequence[Mapping[str, int]] = ()  # plans, as name → the year in which it enters or is first shut
    market: Callable[[], Iterable[Mapping[str, int]]] | None = None  # runs one, for more of them
    crew: Crew = field(default_factory=Crew)
    on_progress: Callable[[Standing], None] | None = None
