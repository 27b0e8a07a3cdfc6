"""How the linear programs get one answer where there would be many."""

import numpy as np

from ...network.arrays import Floats
from ...network.linear_program import Bounds
from ...network.system import System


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

    def output(self, exact: Bounds) -> Bounds:
        return Bounds(exact.lower - np.abs(exact.lower) * self._share, exact.upper + np.abs(exact.upper) * self._share)


def preference(count: int) -> Floats:
    """Return rising numbers in (0, 1] with no equal sums, to break ties in favour of what is listed first."""
    return np.sqrt((np.arange(count) + np.pi) / (count + np.pi))
