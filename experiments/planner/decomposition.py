"""The planner's search year by year: first the relaxation, and then branch and price. Sums are present $."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from ...iso.rules import SecurityRules
from ...network.arrays import Flags
from ...network.crew import Crew, Shared
from ..results.accounts import Accounts
from .choices import GAP, Choices
from .operation import Groups
from .relaxation import Relaxation
from .tree import Tree
from .workshop import Workshop, Years


class Decomposition:
    """`offer` is given plans [candidate, year] that may be good, and `best()` is the best so far with its cost."""

    def __init__(
        self,
        choices: Choices,
        accounts: Accounts,
        rules: SecurityRules,
        crew: Crew,
        offer: Callable[[Flags], None],
        best: Callable[[], tuple[Flags, float]],
    ) -> None:
        self._choices, self._offer, self._best, system = choices, offer, best, accounts.system
        own, self._links = choices.rows.by_year(system.plan_shape[1])
        self._workshop = Workshop(crew, Shared(Years, system, rules, accounts.true.operating, own, choices.money))
        self._relaxation = Relaxation(choices, self._links, own, Groups(system), self._workshop)
        self._tree: Tree | None = None

    @property
    def bound(self) -> float:
        """No secure plan costs less."""
        return max(self._relaxation.bound, self._tree.bound if self._tree else -math.inf) + self._choices.sunk_cost

    def relax(self) -> Iterator[None]:
        """Find the best plan with fractions of assets, pausing after each round, and offer it rounded."""
        plan, cost = self._best()
        yield from self._relaxation.rounds(plan.T, cost - self._choices.sunk_cost, GAP * abs(cost))
        for plan in self._rounded():
            self._offer(plan)

    def branch(self) -> Iterator[None]:
        """Go on until the best plan is proved, pausing after each round of solves."""
        choices, relaxation = self._choices, self._relaxation
        yield
        self._tree = tree = Tree(
            choices,
            self._links,
            self._workshop,
            relaxation.bound,
            offer=lambda plan: self._offer(np.ascontiguousarray(plan.T)),
            cutoff=lambda: self._best()[1] - choices.sunk_cost,
        )
        tree.weigh(plan.T for plan in (self._best()[0], *self._rounded()))
        yield from tree.steps(relaxation.multipliers)

    def _rounded(self) -> list[Flags]:
        return [self._choices.rounded(self._relaxation.fractions.T, threshold) for threshold in (1e-6, 0.5)]
