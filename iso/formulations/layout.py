"""The columns and rows of one period in PTDF form, which the auction and the planner share.

The PTDFs are those of the permanent lines that bid nothing. Every other line is a *gate*: a pair of flowgates that
carry power between its ends, tied to the angles by one row while it is in service.
"""

from itertools import accumulate, pairwise

import numpy as np
from scipy import sparse

from ...network.arrays import Floats, Ints
from ...network.system import System
from ...network.topology import PowerFlow
from ..scarcity import Scarcity
from .shortage import Shortage

TYPICAL_COST = 100.0  # bids are rescaled to this, so that the solver's tolerances suit any currency
_DEAREST = 1000  # times that, for the price of a shortage


class Layout:
    """The columns are the outputs, the forward and reverse flowgates, each island's angle against the first's, and
    those of the shortage. Without `scarcity` it holds no reserve. A line that is the `outage` is a gate too.
    """

    def __init__(self, system: System, scarcity: Scarcity | None, outage: str = "") -> None:
        self.system, self.shortage = system, (shortage := Shortage(system, scarcity))
        self.is_gate = ~system.permanent | system.line_bid.any(axis=0)
        if outage in system.line_index:
            self.is_gate[system.line_index[outage]] = True
        self.gates = np.flatnonzero(self.is_gate)
        self.flow = PowerFlow(system, ~self.is_gate)
        self.island_count = int(self.flow.island.max()) + 1
        self.money = (max(system.typical_bid(), shortage.cost.max(initial=0.0) / _DEAREST) or 1.0) / TYPICAL_COST
        widths = [len(system.is_plain), len(self.gates), len(self.gates), self.island_count, shortage.width]
        self.outputs, self.forward, self.reverse, self.angle, self.short = (
            slice(*ends) for ends in pairwise(accumulate(widths, initial=0))
        )
        self.width = self.short.stop
        ends = system.line_incidence[self.gates].T
        nothing = sparse.csc_array((system.bus_count, self.island_count))
        injections = [system.injection.tocsc(), -ends, ends, nothing, shortage.injection]
        self.injection = sparse.csc_array(sparse.hstack(injections))  # [bus, column]
        # The balance (27) of each island, and then the rows of the shortage.
        self.rows = sparse.csr_array(self.flow.membership @ self.injection)
        if shortage.height:
            self.rows = sparse.csr_array(sparse.vstack([self.rows, shortage.rows(self.short.start)], format="csr"))

    def free_angles(self, periods: int) -> tuple[Floats, Floats]:
        """Return lower and upper bounds [period, column] that hold every column but the angles at 0."""
        lower, upper = np.zeros((2, periods, self.width))
        free = slice(self.angle.start + 1, self.angle.stop)
        lower[:, free], upper[:, free] = -np.inf, np.inf
        return lower, upper

    def costs(self, per_output: Floats, per_line: Floats) -> Floats:
        """Return the columns' costs [period, column] in $/MWh, from [period, output] and [period, line]."""
        cost = np.zeros((len(per_output), self.width))
        cost[:, self.outputs], cost[:, self.short] = per_output, self.shortage.cost
        cost[:, self.forward] = cost[:, self.reverse] = per_line[:, self.gates]
        return cost

    def loading(self, load_mw: Floats) -> tuple[Floats, Floats]:
        """Return the demand [period × island], and the flows [line, period] if each island's first bus served it."""
        demand = np.concatenate([np.bincount(self.flow.island, load) for load in load_mw], dtype=float)
        return demand, self.flow.flows(-load_mw.T)

    def line_rows(self, lines: Ints) -> Floats:
        """Return [line, column]: what the columns add to its flow. A gate's is what its angles drive, less its flow."""
        system, island = self.system, self.flow.island
        rows = np.asarray(self.flow.ptdf(lines) @ self.injection)
        for row, line in zip(rows, lines, strict=True):
            if self.is_gate[line]:
                gate = np.searchsorted(self.gates, line)
                row[self.forward][gate] -= 1.0
                row[self.reverse][gate] += 1.0
                row[self.angle][island[system.from_bus[line]]] += system.susceptance[line]
                row[self.angle][island[system.to_bus[line]]] -= system.susceptance[line]
        return rows

    def in_periods(self, rows: Floats, which: Ints, period: Ints, periods: int) -> sparse.csr_array:
        """Return the rows `which` of [row, column], each in its own period of a block."""
        row, column = np.nonzero((np.abs(rows) >= 1e-11)[which])
        starts = np.searchsorted(row, np.arange(len(which) + 1))
        cells = rows[which[row], column], period[row] * self.width + column, starts
        return sparse.csr_array(cells, shape=(len(which), periods * self.width))
