"""A shortcut to a firm's optimum where its limits bind: list every plan that could beat the last one.

Each candidate takes one entry, and each entry uses up some of each limit. Put any prices ≥ 0 on the limits, and no
plan within them is worth more than a *ceiling*: the limits at those prices, plus each candidate's best entry net of
what it uses. Any other entry has a *loss* against that best one. So a plan can beat one that is known only if its
losses add up to less than the known plan's distance from the ceiling, and at good prices few do.

CVaR is the least of several weighted means of the futures, so the ceiling under any one of them holds for it too.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ..network.arrays import Flags, Floats, Ints
from ..network.errors import SolverError
from ..network.linear_program import Bounds, LinearProgram
from .usage import Usage

_WIDTHS = (200, 200, 3000)  # the most part-plans that each attempt keeps; after the last, the MIP is quicker
_MOST_FIGURES = 2_000_000  # in one step, where a firm has hundreds of limits
_FEW = 32  # part-plans, which are quicker to carry along than to compare


@dataclass(frozen=True, eq=False)
class Stakes:
    """A plan's profit [future] is `base` plus the values of its entries, and it is worth a weighted mean of that."""

    value: Floats  # [candidate, entry, future]
    base: Floats  # [future]
    weights: Callable[[Floats], Floats]  # those that make the least of each profit, both [..., future]
    tie: float  # plans whose worth differs by no more than this are not told apart

    def profit(self, entries: Ints) -> Floats:
        return self.base + self.value[np.arange(len(entries)), entries].sum(axis=0)

    def worth(self, profit: Floats) -> Floats:
        return (self.weights(profit) * profit).sum(axis=-1)


class Rationing:
    """It keeps the last plan and prices, which make the next search short but never change its answer."""

    def __init__(self, usage: Usage) -> None:
        candidates, entries, limits = usage.use.shape
        self._use, self._most, self._strictly = usage.use, usage.with_leeway, usage.most
        self._uses_no_more = np.array([(own[:, None] >= own).all(axis=2) for own in self._use])  # [.., entry, other]
        self._prices = np.zeros(limits)
        self._candidates = np.arange(candidates)
        self._known: Ints = np.full(candidates, entries - 1)

    def best(self, stakes: Stakes, is_open: Flags) -> Ints | None:
        """Return the entries [candidate] of the best plan, among those that `is_open` [candidate, entry] allows.

        None if another plan ties with it, if it needs the leeway, or if there are too many to list.
        """
        if not is_open.any(axis=1).all():
            return None
        is_better = (stakes.value[:, None] > stakes.value[:, :, None] + stakes.tie).all(axis=3)
        is_useful = is_open & ~(is_better & self._uses_no_more & is_open[:, None]).any(axis=2)
        for attempt, width in enumerate(_WIDTHS):
            profit = stakes.profit(self._known)
            weights = stakes.weights(profit)
            mean = stakes.value @ weights
            if attempt:
                self._reprice(mean, is_useful)
            net = np.where(is_useful, mean - self._use @ self._prices, -np.inf)
            top = net.max(axis=1, keepdims=True)
            ceiling = stakes.base @ weights + top.sum() + self._most @ self._prices
            floor = profit @ weights if self._fits(self._known, is_open, self._most) else -np.inf
            plans, profits, is_complete = self._listed(stakes, top - net, ceiling - floor + 2 * stakes.tie, width)
            if len(plans) and (worth := stakes.worth(profits)).max() >= floor - stakes.tie:
                self._known = plans[worth.argmax()]
                if is_complete:
                    is_alone = np.count_nonzero(worth >= worth.max() - stakes.tie) == 1
                    return self._known if is_alone and self._fits(self._known, is_open, self._strictly) else None
        return None

    def _fits(self, entries: Ints, is_open: Flags, most: Floats) -> bool:
        chosen = self._candidates, entries
        return bool(is_open[chosen].all() and (self._use[chosen].sum(axis=0) <= most).all())

    def _listed(self, stakes: Stakes, loss: Floats, most_loss: float, width: int) -> tuple[Ints, Floats, bool]:
        """Return entries [plan, candidate] within the limits and `most_loss`, and their profits [plan, future].

        Plans grow a candidate at a time. The flag is false if any was left out for want of `width`.
        """
        limits = len(self._most)
        is_live = np.isfinite(loss) & (loss <= max(most_loss, 0.0))
        # What a candidate uses whatever its entry is taken off at the start, so that a lost cause shows early.
        least = self._use.min(axis=1, keepdims=True, where=is_live[:, :, None], initial=np.inf)
        room = np.append(self._most - least.sum(axis=(0, 1)), most_loss)
        steps = np.concatenate([self._use - least, loss[:, :, None], stakes.value], axis=2)
        first, is_free = loss.argmin(axis=1), is_live.sum(axis=1) > 1
        sums = steps[self._candidates, first][~is_free].sum(axis=0, keepdims=True)  # [plan]: uses, loss and values
        sums = sums[(sums[:, : limits + 1] <= room).all(axis=1)]
        trail, is_complete, width = [], True, min(width, 1 + _MOST_FIGURES // steps[0].size)
        for candidate in np.flatnonzero(is_free).tolist():
            entries = is_live[candidate].nonzero()[0]
            sums = (sums[:, None] + steps[candidate, entries]).reshape(-1, steps.shape[2])
            kept = (sums[:, : limits + 1] <= room).all(axis=1).nonzero()[0]
            if len(kept) > _FEW:
                kept = kept[_unbeaten(sums[kept], limits, stakes.tie)]
            if len(kept) > width:
                kept, is_complete = kept[np.argpartition(sums[kept, limits], width)[:width]], False
            sums = sums[kept]
            trail.append((candidate, entries, kept))
        plans, at = np.tile(first, (len(sums), 1)), np.arange(len(sums))
        for candidate, entries, kept in reversed(trail):
            at, choice = np.divmod(kept[at], len(entries))
            plans[:, candidate] = entries[choice]
        return plans, stakes.base + sums[:, limits + 1 :], is_complete

    def _reprice(self, value: Floats, is_open: Flags) -> None:
        """Take the prices of the relaxed problem, which give the lowest ceiling. Without them, the old ones serve."""
        if not len(self._most):
            return
        value, once = np.where(is_open, value, 0.0).ravel(), np.ones(len(self._candidates))
        unit = np.abs(value).max() or 1.0
        self._relaxed.set_costs(-value / unit)
        shares = Bounds(np.zeros(len(value)), np.where(is_open.ravel(), np.inf, 0.0))
        rows = Bounds(np.append(np.full(len(self._most), -np.inf), once), np.append(self._most, once))
        with suppress(SolverError):
            if solution := self._relaxed.solve(shares, rows):
                self._prices = unit * np.maximum(-np.array(solution.row_dual[: len(self._most)]), 0.0)

    @cached_property
    def _relaxed(self) -> LinearProgram:
        """Each candidate shares itself out among its entries."""
        candidates, entries, limits = self._use.shape
        use = sparse.csr_array(self._use.reshape(-1, limits).T)
        once = sparse.kron(sparse.eye_array(candidates), np.ones((1, entries)))
        return LinearProgram(sparse.csr_array(sparse.vstack([use, once])))


def _unbeaten(sums: Floats, limits: int, tie: float) -> Ints:
    """Return the part-plans that the best with the very same uses does not beat in every future."""
    order = np.lexsort(sums[:, limits::-1].T)
    use, value = sums[order, :limits], sums[order, limits + 1 :]
    is_first = np.append(True, (use[1:] != use[:-1]).any(axis=1))
    return order[(value >= value[is_first][is_first.cumsum() - 1] - tie).any(axis=1)]
