"""How the linear programs get one answer where there would be many."""

import numpy as np

from ...network.arrays import Floats
from ...network.linear_program import Bounds
from ...network.system import Service, System


class Widening:
    """Factors that widen every limit by one to three parts in a million.

    That is the same as taking duals at a slightly smaller load, so a price is that of the last MW served.
    No two factors are equal, which makes the duals unique and so independent of earlier solves. Outputs widen
    more than lines: behind a full line, a unit that is just at its own limit still sets the price.
    """

    def __init__(self, system: System) -> None:
        spread = np.random.default_rng(0)
        self._share = 1e-6 * spread.uniform(2.0, 2.5, len(system.is_plain))
        self.limit_mw = system.limit_mw * (1.0 + 1e-6 * spread.uniform(1.0, 1.5, len(system.lines)))
        # A line that bids but carries nothing is priced as if it carried a trickle forwards.
        trickle_mw = 1e-7 * np.minimum(system.limit_mw, 100.0) * spread.uniform(1.0, 1.5, len(system.lines))
        self.idle_mw = -trickle_mw * (system.line_bid > 0).any(axis=0)
        self._limit_share, self._load_mw = 1e-6 * spread.uniform(1.0, 1.5, system.policy.most.shape[1]), system.load_mw

    def output(self, exact: Bounds) -> Bounds:
        return Bounds(exact.lower - np.abs(exact.lower) * self._share, exact.upper + np.abs(exact.upper) * self._share)

    def coupled(self, service: Service) -> Bounds:
        """Widen the yearly limits. One of 0 has no size of its own, so the load gives it one."""
        block, exact = service.block, service.coupled
        if block.limits is None:
            return exact
        size = np.abs(block.limits.most) + 0.1 * block.weight @ np.abs(self._load_mw[block.periods]).sum(axis=1)
        give = self._limit_share[block.limits.index] * size
        return Bounds(exact.lower, exact.upper + np.pad(give, (len(exact.upper) - len(give), 0)))


def preference(count: int) -> Floats:
    """Return rising numbers in (0, 1] with no equal sums, to break ties in favour of what is listed first."""
    return np.sqrt((np.arange(count) + np.pi) / (count + np.pi))
