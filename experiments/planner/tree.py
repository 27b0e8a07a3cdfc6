"""Branch and price: the search that solves the years one by one, and still proves a plan the best over all of them.

A *node* is a box of plans. Multipliers raise its bound as far as they can. If its years still disagree about a
candidate, the node is split in two there. Plans are [year, candidate], and sums are present $.
"""

import heapq
import itertools
import math
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ...network.arrays import Flags, Floats
from .cheapest import Gaps
from .choices import GAP, Choices
from .multipliers import Links
from .patterns import Patterns
from .rows import Box, Rows
from .workshop import Workshop

_ROUGHNESS = 0.2  # the share of the open gap that the years may leave unproved between them
_WORTHWHILE = 0.1  # of a node's open gap: if multipliers promise less, it is split
_FIRST_STEP, _LONGEST_STEP = 0.25, 1e4  # times the candidates' costs
_MOST_STEPS, _STEPS_BETWEEN_DIVES = 100, 4  # in one node


@dataclass(eq=False)
class Node:
    box: Box
    bound: float
    multipliers: Floats


class Tree:
    """`offer` is given each plan that seems to be the cheapest so far. `cutoff()` is the cost of the best."""

    def __init__(
        self,
        choices: Choices,
        links: Rows,
        workshop: Workshop,
        bound: float,
        offer: Callable[[Flags], None],
        cutoff: Callable[[], float],
    ) -> None:
        self._choices, self._offer, self._cutoff = choices, offer, cutoff
        self._cost = choices.fixed_cost.T
        self._links, self._patterns = Links(links, self._cost, choices.money), Patterns(workshop, self._cost.shape)
        self._open: list[tuple[float, int, Node]] = []
        self._order = itertools.count()
        anything = Box(np.zeros(self._cost.shape, dtype=bool), ~choices.barred.T)
        self._root = Node(choices.rows.narrowed(anything) or anything, bound, np.zeros(len(links)))
        self._working_on: Node | None = self._root
        self._closed = math.inf  # the least bound of a node that is done with
        self._least = math.inf  # the cost of the best plan that it has seen

    @property
    def bound(self) -> float:
        nodes = [node.bound for node in (self._working_on, *(entry[2] for entry in self._open[:1])) if node]
        return min([self._closed, self._least, *nodes])

    def weigh(self, plans: Iterable[Flags]) -> None:
        """Learn from the years of some plans, and offer any that is allowed and is the cheapest so far."""
        plans = list(plans)
        for plan, running in zip(plans, self._patterns.running_costs(plans), strict=True):
            cost = running + float(np.vdot(self._cost, plan))
            if cost < self._least and self._choices.allows(plan.T):
                self._least = cost
                self._offer(plan)

    def steps(self, multipliers: Floats) -> Iterator[None]:
        """Search, from the relaxation's multipliers, and pause after each round of solves."""
        root, bound = self._root, self._root.bound
        if self._is_beaten(root):
            return
        # Where assets are large, the years alone are nearer to the best multipliers than the relaxation is.
        if self._priced(root, root.multipliers) < bound:
            yield
            self._priced(root, multipliers)
            root.multipliers = multipliers
        yield
        self._push(root)
        for count in itertools.count(1):
            if not self._open:
                return
            self._working_on = node = heapq.heappop(self._open)[2]
            blend = yield from self._tightened(node, dives=count.bit_count() == 1)  # in nodes 1, 2, 4, 8 and so on
            if blend is None:
                self._closed = min(self._closed, node.bound)
            else:
                self._split(node, blend)
            self._working_on = None

    def _best(self) -> float:
        return min(self._cutoff(), self._least)

    def _tolerance(self) -> float:
        return GAP * (abs(self._best() + self._choices.sunk_cost) or self._choices.money)

    def _is_beaten(self, node: Node) -> bool:
        return node.bound >= self._best() - self._tolerance()

    def _gaps(self, node: Node, roughness: float = _ROUGHNESS) -> Gaps:
        fine = self._tolerance() / 2
        return Gaps(max(roughness * (self._best() - node.bound), fine) / len(self._cost), fine / len(self._cost))

    def _priced(self, node: Node, multipliers: Floats) -> float:
        """Solve the years at these multipliers, and raise the node's bound. Return the sum of their cheapest sets."""
        prices = self._links.prices(multipliers)
        self._patterns.search(prices, node.box, self._gaps(node))
        node.bound = max(node.bound, self._links.total(self._patterns.proved(prices, node.box), multipliers))
        return self._value(node, multipliers)

    def _value(self, node: Node, multipliers: Floats) -> float:
        return self._links.total(self._patterns.least(self._links.prices(multipliers), node.box), multipliers)

    def _tightened(self, node: Node, dives: bool) -> Generator[None, None, Floats | None]:
        """Raise a node's bound. Return the blend of sets at which to split it, or None if no better plan is in it."""
        length, blend = _FIRST_STEP, node.box.may / 2
        for count in range(_MOST_STEPS):
            if self._is_beaten(node):
                return None
            value = self._priced(node, node.multipliers)
            yield
            if self._is_beaten(node):
                return None
            if value == math.inf:  # some year has been stopped short of any set, and will try harder
                continue
            self._cross(node)
            if dives and count % _STEPS_BETWEEN_DIVES == 0:
                yield from self._dives(node)
            value = self._value(node, node.multipliers)
            enough = _WORTHWHILE * max(self._best() - value, self._tolerance())
            step = self._links.step(self._patterns, node.multipliers, length, node.box)
            while step.is_cut_short and step.rise <= enough and length < _LONGEST_STEP:
                step = self._links.step(self._patterns, node.multipliers, length := 4 * length, node.box)
            blend = step.blend
            self.weigh([self._choices.rounded(blend.T, 0.5).T])
            if step.rise > enough:
                gain = self._priced(node, step.multipliers) - self._value(node, node.multipliers)
                yield
                if gain >= 0.1 * step.rise:
                    node.multipliers, length = step.multipliers, length * (1.5 if gain > 0.5 * step.rise else 1.0)
                elif gain < 0:
                    length /= 1.5
            elif value - node.bound <= 2 * _ROUGHNESS * (self._best() - node.bound):  # nor would closer solves help
                break
        return None if self._is_beaten(node) else blend

    def _cheapest(self, prices: Floats, box: Box, year: int) -> Flags | None:
        sets, values = self._patterns.within(year, prices, box)
        return sets[values.argmin()] if len(sets) else None

    def _cross(self, node: Node) -> None:
        """Try in each year what its neighbours chose. That is cheap, and shows what it would cost them to agree."""
        prices = self._links.prices(node.multipliers)
        own = np.array([self._cheapest(prices, node.box, year) for year in range(len(prices))])
        before, after = np.vstack([own[:1], own[:-1]]), np.vstack([own[1:], own[-1:]])
        plans = (before, after, own | before, own & after)
        self.weigh([own, *(plan & node.box.may | node.box.must for plan in plans)])

    def _dives(self, node: Node) -> Iterator[None]:
        """Make whole plans by settling the years in turn, each on its cheapest set that suits those before it."""
        years = len(self._cost)
        for order in (range(years), range(years - 1, -1, -1)):
            box: Box | None = node.box
            for year in order:
                prices = self._links.prices(self._links.unsettled(node.multipliers, box))
                self._patterns.search(prices, box, self._gaps(node, roughness=1.0), [year])
                if (built := self._cheapest(prices, box, year)) is None:
                    break
                if (box := self._choices.rows.narrowed(box.settling(year, built))) is None:
                    break
            else:
                self.weigh([box.must])
            yield

    def _split(self, node: Node, blend: Floats) -> None:
        """Split at the dearest cell that is most in doubt."""
        if not (is_open := node.box.must != node.box.may).any():
            self.weigh([node.box.must])
            return
        size = np.abs(self._cost) + 1e-3 * self._choices.typical_cost
        doubt = (np.minimum(blend, 1 - blend).clip(0.0) + 1e-9) * size
        year, candidate = np.unravel_index(np.where(is_open, doubt, -1.0).argmax(), doubt.shape)
        for value in (False, True):
            if box := self._choices.rows.narrowed(node.box.settling((int(year), int(candidate)), value)):
                self._push(Node(box, node.bound, self._links.unsettled(node.multipliers, box)))

    def _push(self, node: Node) -> None:
        heapq.heappush(self._open, (node.bound, next(self._order), node))
