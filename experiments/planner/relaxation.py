"""The best plan with fractions of candidates, by Benders cuts. It gives the first bound, and the years their cuts.

Each round dispatches a point between the master's answer and the best point so far, which is *in-out* stabilisation.
Plain Benders would swing from one extreme plan to another. Plans are [year, candidate], and sums are present $.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from ...network.arrays import Flags, Floats
from ...network.errors import SolverError
from ...network.linear_program import Bounds, LinearProgram
from .choices import Choices
from .operation import Groups
from .rows import Rows
from .sliding import Piece
from .workshop import Workshop, Years
from .year import Cuts

_MOST_ROUNDS = 200
_CLOSE = 0.01  # of the gap that is left to the best whole plan, or of 1% if that is less
_STRIDE = 0.5  # at first, the share of the way from the best point to the master's
_BROKEN = 1e-7


class Relaxation:
    """The master's columns are the plan's cells, and then what each part of each year costs beyond its first cost."""

    def __init__(self, choices: Choices, links: Rows, own: list[Rows], groups: Groups, workshop: Workshop) -> None:
        self._groups, self._workshop, self._money = groups, workshop, choices.money
        self._cost, self._may = choices.fixed_cost.T, ~choices.barred.T
        self._limits = sparse.vstack([links.matrix, sparse.block_diag([rows.matrix for rows in own])])
        self._most = np.concatenate([rows.most for rows in (links, *own)])
        self._program: LinearProgram | None = None
        self._usual: list[list[float]] = []  # [year][part]
        self._value: Floats | None = None  # of the columns
        self.bound = -math.inf
        self.fractions = np.zeros(self._cost.shape)
        self.multipliers = np.zeros(len(links))  # of the rows that link years

    def rounds(self, start: Flags, cost: float, gap: float) -> Iterator[None]:
        """Raise the bound a round at a time, from a secure plan that has this cost. It need be no closer than `gap`."""
        best, least, point, stride = start * 1.0, math.inf, start * 1.0, _STRIDE
        for _ in range(_MOST_ROUNDS):
            cuts = self._workshop.map(Years.cuts, list(enumerate(point)))
            value = float(np.vdot(self._cost, point)) + sum(own.cost for own in cuts)
            has_learnt = self._add(cuts, point)
            self._solve()
            yield
            if value < least:
                best, least, stride = point, value, min(1.0, 1.2 * stride)
            elif not has_learnt:
                if stride == 1.0:
                    return
                stride = 1.0
            elif value < math.inf:
                stride = max(0.1, 0.8 * stride)
            if least - self.bound <= max(gap / 2, min(_CLOSE * (cost - self.bound), _CLOSE**2 * abs(self.bound))):
                return
            point = best + stride * (self.fractions - best)

    def _add(self, cuts: list[Cuts], point: Floats) -> bool:
        """Add the cuts that the master's last answer breaks, and return whether there were any."""
        if self._program is None:
            counts = map(self._groups.counts, point)
            self._usual = [[plane.at(own) for plane in year.costs] for year, own in zip(cuts, counts, strict=True)]
            parts = sum(map(len, self._usual))
            no_cells = sparse.csr_array((len(self._most), parts))
            self._program = LinearProgram(sparse.csr_array(sparse.hstack([self._limits, no_cells])))
            self._program.set_costs(np.r_[self._cost.ravel() / self._money, np.ones(parts)])
        each = zip(cuts, self._usual, strict=True)
        pieces = [
            Piece.of_planes([[plane] for plane in own.costs], usual, own.needs, self._money) for own, usual in each
        ]
        on_cells = sparse.block_diag([piece.by_count @ self._groups.members for piece in pieces])
        matrix = sparse.csr_array(sparse.hstack([on_cells, sparse.block_diag([piece.matrix for piece in pieces])]))
        most = np.concatenate([piece.rows.upper for piece in pieces])
        broken = np.arange(len(most)) if self._value is None else np.flatnonzero(matrix @ self._value > most + _BROKEN)
        self._program.add_rows(matrix[broken])
        self._most = np.r_[self._most, most[broken]]
        return len(broken) > 0

    def _solve(self) -> None:
        assert self._program is not None
        cells, usual = self._cost.size, np.concatenate(self._usual)
        free = np.full(len(usual), np.inf)
        columns = Bounds(np.r_[np.zeros(cells), -free], np.r_[self._may.ravel(), free])
        if (solution := self._program.solve(columns, Bounds.up_to(self._most))) is None:
            raise SolverError("HiGHS calls the planner's relaxation infeasible, yet a secure plan exists.")
        self._value = value = np.array(solution.col_value)
        self.fractions = value[:cells].clip(0.0, 1.0).reshape(self._cost.shape)
        self.multipliers = -np.minimum(solution.row_dual[: len(self.multipliers)], 0.0) * self._money
        self.bound = float(self._cost.ravel() @ value[:cells] + value[cells:].sum() * self._money + usual.sum())
