"""The auction's columns and rows for load that it sheds at a price, and for spinning reserve.

A case with neither adds none.
"""

import numpy as np
from scipy import sparse

from ...network.arrays import Floats
from ...network.linear_program import Bounds
from ...network.system import Service, System
from ..scarcity import Scarcity
from .widening import preference


class Shortage:
    """Each period's columns are the load shed at each bus, each holder's reserve, and each need's missing steps.

    Its rows keep each holder's output and reserve within its capacity, and then meet each need.
    """

    def __init__(self, system: System, scarcity: Scarcity | None) -> None:
        self._system, self._reserve = system, system.reserve
        sheds = scarcity is not None and scarcity.sheds_load
        self._buses = np.flatnonzero(system.rigid_mw.any(axis=0) & sheds)
        self._holds = scarcity is not None and system.reserve.applies
        self._holders, self.needs = system.reserve.meets.shape[::-1] if self._holds else (0, 0)
        self._steps = len(scarcity.step_prices) if scarcity else 1
        self.width, self.height = (
            len(self._buses) + self._holders + self.needs * self._steps,
            self._holders + self.needs,
        )
        self.held = slice(len(self._buses), len(self._buses) + self._holders)  # the holders' columns
        self.cost = np.zeros(self.width)  # $/MWh
        if scarcity:
            self.cost[: len(self._buses)] = scarcity.lost_load_price
            self.cost[len(self._buses) + self._holders :] = np.tile(scarcity.step_prices, self.needs)
        self.injection = sparse.csc_array(
            (np.ones(len(self._buses)), (self._buses, np.arange(len(self._buses)))),
            shape=(system.bus_count, self.width),
        )
        self._give = 1e-6 * np.random.default_rng(1).uniform(1.0, 1.5, self.width + self.needs)  # as in `Widening`

    def tie_break(self, periods: int) -> Floats:
        """Return [period, column]. At an equal price, any output comes before load is shed."""
        order, buses = np.zeros((periods, self.width)), len(self._buses)
        order[:, :buses] = 1.0 + preference(periods * buses).reshape(periods, buses)
        return order

    def rows(self, start: int) -> sparse.csr_array:
        """Return its rows, in a period whose first columns are the outputs and whose last, from `start`, its own."""
        rows, held = sparse.lil_array((self.height, start + self.width)), start + len(self._buses)
        if self._holds:
            each = np.arange(self._holders)
            rows[each, self._reserve.holders] = rows[each, held + each] = 1.0
            steps = np.eye(self.needs).repeat(self._steps, axis=1)
            rows[self._holders :, held:] = np.hstack([self._reserve.meets, steps])
        return sparse.csr_array(rows)

    def bounds(self, service: Service, output: Bounds, widened: bool) -> tuple[Floats, Bounds]:
        """Return the most of each column [period, column], and the bounds of the rows [period, row]."""
        periods, reserve, give = service.block.periods, self._reserve, self._give * widened
        most_mw = self._system.rigid_mw[periods][:, self._buses]
        least, most = np.full((2, len(most_mw), self.height), np.inf) * [[[-1]], [[1]]]
        if self._holds:
            required_mw = reserve.required_mw[periods]
            step_mw = required_mw.repeat(self._steps, axis=1) / self._steps
            most_mw = np.hstack([most_mw, np.tile(service.reserve_mw, (len(most_mw), 1)), step_mw])
            most[:, : self._holders] = output.upper[:, reserve.holders]
            least[:, self._holders :] = np.where(required_mw > 0, required_mw * (1 - give[self.width :]), -np.inf)
        return most_mw * (1 + give[: self.width]), Bounds(least, most)

    def shed_mw(self, value: Floats) -> Floats | None:
        """Return [period, bus] from the values of its columns; None if no load is shed."""
        return (self.injection @ value.T).T if value[:, : len(self._buses)].any() else None
