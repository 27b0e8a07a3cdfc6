"""All that the years have answered: the sets that are known to be secure, and the bounds that have been proved.

A bound that was proved at one set of prices still says something at others, which saves many solves.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ...network.arrays import Flags, Floats
from .cheapest import Gaps
from .rows import Box
from .workshop import Workshop, Years

_PROOFS = 200  # kept for each year


@dataclass(frozen=True, eq=False)
class Proof:
    prices: Floats
    box: Box
    bound: float

    def bound_at(self, prices: Floats, box: Box) -> float:
        if (box.must < self.box.must).any() or (box.may > self.box.may).any():
            return -math.inf
        change = prices - self.prices
        return self.bound + float(change @ np.where(change > 0, box.must, box.may))


class Patterns:
    """Plans and prices are [year, candidate], and sums are present $."""

    def __init__(self, workshop: Workshop, shape: tuple[int, ...]) -> None:
        self._workshop = workshop
        self._sets = [np.zeros((0, shape[1]), dtype=bool) for _ in range(shape[0])]  # [year][set, candidate]
        self._costs = [np.zeros(0) for _ in range(shape[0])]  # [year][set], of running it
        self._known: list[dict[bytes, float]] = [{} for _ in range(shape[0])]
        self._proofs: list[list[Proof]] = [[] for _ in range(shape[0])]

    def within(self, year: int, prices: Floats, box: Box) -> tuple[Flags, Floats]:
        """Return a year's known sets in a box, and what each costs at these prices."""
        fits = box[year].holds(self._sets[year])
        return self._sets[year][fits], self._costs[year][fits] + self._sets[year][fits] @ prices[year]

    def least(self, prices: Floats, box: Box) -> Floats:
        """Return the cost [year] of the cheapest known set; inf where there is none."""
        return np.array([self.within(year, prices, box)[1].min(initial=math.inf) for year in range(len(prices))])

    def proved(self, prices: Floats, box: Box) -> Floats:
        """Return a lower bound [year] on the cost of any set."""
        return np.array([self._proved(year, prices[year], box[year]) for year in range(len(prices))])

    def search(self, prices: Floats, box: Box, gaps: Gaps, years: Iterable[int] | None = None) -> None:
        """Find each year's cheapest set to within the `gaps`, unless that is known already."""
        least = self.least(prices, box)
        wanted = [
            year
            for year in (range(len(prices)) if years is None else years)
            if self._proved(year, prices[year], box[year]) < least[year] - gaps.rough
        ]
        tasks = [(year, prices[year], box[year], gaps) for year in wanted]
        for year, answer in zip(wanted, self._workshop.map(Years.cheapest, tasks), strict=True):
            self._proofs[year] = [*self._proofs[year][-_PROOFS:], Proof(prices[year], box[year], answer.bound)]
            self._add(year, answer.sets)

    def running_costs(self, plans: Iterable[Flags]) -> list[float]:
        """Return what each plan costs to run, or inf if it is insecure. Its years join the known sets."""
        plans, tasks = list(plans), []
        for year, known in enumerate(self._known):
            if new := {key: plan[year] for plan in plans if (key := plan[year].tobytes()) not in known}:
                tasks.append((year, list(new.values())))
        answers = self._workshop.map(Years.costs, tasks)
        for (year, sets), costs in zip(tasks, answers, strict=True):
            self._add(year, list(zip(sets, costs, strict=True)))
        return [sum(known[built.tobytes()] for known, built in zip(self._known, plan, strict=True)) for plan in plans]

    def _proved(self, year: int, prices: Floats, box: Box) -> float:
        return max((proof.bound_at(prices, box) for proof in self._proofs[year]), default=-math.inf)

    def _add(self, year: int, sets: list[tuple[Flags, float]]) -> None:
        self._known[year] |= {built.tobytes(): cost for built, cost in sets}
        if secure := [(built, cost) for built, cost in sets if cost < math.inf]:
            self._sets[year] = np.vstack([self._sets[year], [built for built, _ in secure]])
            self._costs[year] = np.r_[self._costs[year], [cost for _, cost in secure]]
