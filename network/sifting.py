"""A linear program with far more columns than rows, solved on the few columns that matter (sifting).

In an auction, most units bid well above or below the price at their bus, and stay at a bound. HiGHS still pays for
each of them at every pivot. Here it is given only the columns whose cost is near their worth at the last duals. The
rest are priced after each solve, and any that would rather move joins the others, so the optimum is the whole one.
"""

import numpy as np
from scipy import sparse

from .arrays import Flags, Floats
from .linear_program import DUAL_TOLERANCE, Blend, Bounds, LinearProgram

COLUMNS_PER_ROW = 3


class SiftedProgram:
    """Stands in for a `LinearProgram`. `worth` [column] is Aᵀ × duals; a better guess of it only saves time."""

    def __init__(self, matrix: sparse.csr_array) -> None:
        self._matrix, width = sparse.csc_array(matrix), matrix.shape[1]  # pyright: ignore[reportOptionalSubscript]
        self._cost, self.worth = np.zeros((2, width))
        self._chosen = np.zeros(1, dtype=np.intp)  # the columns that HiGHS has, in its order. It needs one
        self._was_free = np.ones(width, dtype=bool)
        self._program = LinearProgram(matrix[:, :1], steepest_edge=True)

    def add_rows(self, matrix: sparse.csr_array) -> None:
        self._matrix = sparse.csc_array(sparse.vstack([self._matrix, matrix], format="csc"))
        self._program.add_rows(matrix[:, self._chosen])

    def drop_last_rows(self, is_dropped: Flags) -> None:
        height = self._matrix.shape[0]  # pyright: ignore[reportOptionalSubscript]
        self._matrix = self._matrix[np.r_[np.ones(height - len(is_dropped), dtype=bool), ~is_dropped]]
        self._program.drop_last_rows(is_dropped)

    def set_costs(self, cost: Floats) -> None:
        self._cost = cost

    def solve(self, columns: Bounds, rows: Bounds) -> Blend | None:
        """Minimise within the bounds; None if that is infeasible."""
        is_free, reduced = columns.lower < columns.upper, self._cost - self.worth
        is_high = reduced < 0
        rest = np.where(is_high, columns.upper, columns.lower)
        enough = COLUMNS_PER_ROW * len(rows.lower)
        is_left = is_free.copy()  # out of HiGHS, though free to move
        is_left[self._chosen] = False
        # The duals say nothing of an asset that was out of service.
        joins = is_left & ~(self._was_free & np.isfinite(rest))
        self._was_free = is_free
        if len(self._chosen) == 1:
            joins |= _nearest(reduced, is_left, enough)
        while True:
            if joins.any():
                self._program.add_columns(self._matrix[:, joins])
                self._chosen, is_left = np.r_[self._chosen, np.flatnonzero(joins)], is_left & ~joins
            rest[self._chosen] = 0.0
            used = self._matrix @ rest
            self._program.set_costs(self._cost[self._chosen])
            solution = self._program.solve(columns[self._chosen], Bounds(rows.lower - used, rows.upper - used))
            if solution is None:
                if not is_left.any():
                    return None
                joins = _nearest(reduced, is_left, len(self._chosen))
                continue
            dual = np.fromiter(solution.row_dual, float)
            self.worth = self._matrix.T @ dual
            reduced = self._cost - self.worth
            joins = is_left & (np.where(is_high, reduced, -reduced) > DUAL_TOLERANCE)
            if not joins.any():
                rest[self._chosen] = solution.col_value
                return Blend(rest, reduced, dual)


def _nearest(reduced: Floats, among: Flags, count: int) -> Flags:
    """Return about so many of the columns whose reduced cost is nearest 0."""
    distance = np.where(among, np.abs(reduced), np.inf)
    return among & (distance <= np.partition(distance, count := min(count, len(distance) - 1))[count])
