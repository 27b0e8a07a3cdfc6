"""Multipliers on the rows that link years, such as "once built, stays built".

With any multipliers of 0 or more, each year can be solved by itself, and the sum is a lower bound: Lagrange's. The
next ones to try are those that would give the highest bound if the known sets were the only ones. They are kept
within a step of the last good ones, since far from there the known sets say little.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...network.arrays import Floats
from ...network.errors import SolverError
from ...network.linear_program import Bounds, LinearProgram
from .patterns import Patterns
from .rows import Box, Rows

_INERTIA = 1e-3  # a multiplier moves only where that raises the bound by this share of the move


@dataclass(frozen=True, eq=False)
class Step:
    multipliers: Floats
    rise: float  # in the bound, if the known sets are the only ones
    blend: Floats  # [year, candidate]: the mix of known sets that is then the cheapest
    is_cut_short: bool  # a longer step would rise more


class Links:
    """`cost` is [year, candidate], in present $."""

    def __init__(self, rows: Rows, cost: Floats, money: float) -> None:
        self._rows, self._cost, self._money = rows, cost, money
        size = abs(rows.matrix)
        # What the cells of each row cost, which is about as high as its multiplier can usefully go.
        self._scale = np.maximum(size @ np.abs(cost).ravel() / size.sum(axis=1), money) if len(rows) else np.zeros(0)

    def __len__(self) -> int:
        return len(self._rows)

    def prices(self, multipliers: Floats) -> Floats:
        return self._cost + (multipliers @ self._rows.matrix).reshape(self._cost.shape)

    def total(self, by_year: Floats, multipliers: Floats) -> float:
        """Return Lagrange's sum, from what each year costs at the prices."""
        return np.inf if (by_year == np.inf).any() else float(by_year.sum() - multipliers @ self._rows.most)

    def unsettled(self, multipliers: Floats, box: Box) -> Floats:
        """Return the multipliers less those of the rows that no plan in the box can break."""
        matrix = self._rows.matrix
        most = matrix.maximum(0) @ box.may.ravel() + matrix.minimum(0) @ box.must.ravel()
        return multipliers * (most > self._rows.most)

    def step(self, patterns: Patterns, centre: Floats, length: float, box: Box) -> Step:
        """The columns are each multiplier's rise and fall, and the rise in each year's least cost."""
        prices, (years, _), count = self.prices(centre), self._cost.shape, len(self)
        sets, values = zip(*(patterns.within(year, prices, box) for year in range(years)), strict=True)
        cells = sparse.csr_array(sparse.block_diag([sparse.csr_array(own * 1.0) for own in sets]))  # [set, cell]
        use, of_year = cells @ self._rows.matrix.T, sparse.block_diag([np.ones((len(own), 1)) for own in sets])
        program = LinearProgram(sparse.csr_array(sparse.hstack([-use, use, of_year])))
        program.set_costs(np.r_[self._rows.most + _INERTIA, _INERTIA - self._rows.most, -np.ones(years)])
        reach, free = length * self._scale, np.full(years, np.inf)
        most = np.r_[reach, np.minimum(reach, centre)] / self._money
        dearer = np.concatenate([own - own.min() for own in values]) / self._money
        columns = Bounds(np.r_[np.zeros(2 * count), -free], np.r_[most, free])
        if (solution := program.solve(columns, Bounds.up_to(dearer))) is None:
            raise SolverError("HiGHS could not price the links between the planner's years.")
        up, down, by_year = np.split(np.array(solution.col_value) * self._money, [count, 2 * count])
        blend = (-np.array(solution.row_dual) @ cells).reshape(self._cost.shape)
        is_cut_short = bool((np.maximum(up, down) >= reach * (1 - 1e-9)).any())
        return Step(np.maximum(centre + up - down, 0.0), self.total(by_year, up - down), blend, is_cut_short)
