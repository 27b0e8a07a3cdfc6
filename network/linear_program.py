"""A persistent HiGHS model whose bounds and costs change in place, so each solve starts from the last basis."""

import math
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from .arrays import Floats
from .deadline import check_time, seconds_left
from .solver import INFEASIBLE, failure, new_highs, run_alone
from .system import System

_Status = highspy.HighsModelStatus
_ANSWERED = (_Status.kOptimal, *INFEASIBLE)
_STINT = 1000  # pivots
_WARM = {"solver": "simplex", "presolve": "off", "simplex_iteration_limit": _STINT, "time_limit": math.inf}


@dataclass(frozen=True, eq=False)
class Bounds:
    lower: Floats
    upper: Floats


class LinearProgram:
    def __init__(self, matrix: sparse.csr_array) -> None:
        self._highs = new_highs(
            **_WARM,
            ipm_iteration_limit=500,
            primal_feasibility_tolerance=1e-8,
            dual_feasibility_tolerance=1e-9,
            small_matrix_value=1e-12,
            simplex_dual_edge_weight_strategy=1,
        )
        self._blocks: list[sparse.csr_array] = []
        count = matrix.shape[1]  # pyright: ignore[reportOptionalSubscript]
        self._columns = np.arange(count, dtype=np.int32)
        self._rows = np.arange(0, dtype=np.int32)
        self._highs.addVars(count, np.zeros(count), np.zeros(count))
        self.add_rows(matrix)

    def add_rows(self, matrix: sparse.csr_array) -> None:
        count = len(matrix.indptr) - 1
        zeros = np.zeros(count)
        self._highs.addRows(count, zeros, zeros, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
        self._rows = np.arange(len(self._rows) + count, dtype=np.int32)
        self._blocks.append(matrix)

    def __reduce__(self) -> tuple[Any, ...]:
        """HiGHS cannot be pickled or copied. The rows are enough, since costs and bounds are set for each solve."""
        return LinearProgram, (sparse.vstack(self._blocks, format="csr"),)

    def set_costs(self, cost: Floats) -> None:
        self._highs.changeColsCost(len(self._columns), self._columns, cost)

    def solve(self, columns: Bounds, rows: Bounds) -> highspy.HighsSolution | None:
        """Minimise within the bounds; None if that is infeasible."""
        highs = self._highs
        highs.changeColsBounds(len(self._columns), self._columns, columns.lower, columns.upper)
        highs.changeRowsBounds(len(self._rows), self._rows, rows.lower, rows.upper)
        status = self._solve_in_stints()
        if status not in _ANSWERED:
            status = self._solve_afresh()
        return highs.getSolution() if status == _Status.kOptimal else None

    @property
    def _most_pivots(self) -> int:
        """A sound solve takes a few pivots for each row. One that takes this many is going round in circles."""
        return _STINT + 20 * (len(self._rows) + len(self._columns))

    def _solve_in_stints(self) -> highspy.HighsModelStatus:
        """Python notices Ctrl-C and the time limit only between runs of HiGHS, so no run is long."""
        for _ in range(0, self._most_pivots, _STINT):
            check_time()
            if (status := run_alone(self._highs)) != _Status.kIterationLimit:
                return status
        return _Status.kIterationLimit

    def _solve_afresh(self) -> highspy.HighsModelStatus:
        """A warm start can stall on an ill-conditioned basis; a cold one with presolve seldom does."""
        highs = self._highs
        try:
            for solver in ("simplex", "ipm"):
                check_time()
                highs.clearSolver()
                seconds = highs.getRunTime() + seconds_left()  # its clock counts every run
                self._set(solver=solver, presolve="on", simplex_iteration_limit=self._most_pivots, time_limit=seconds)
                if (status := run_alone(highs)) in _ANSWERED:
                    return status
            check_time()
            raise failure(highs, "a power flow")
        finally:
            self._set(**_WARM)

    def _set(self, **options: float | str) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, value)


class Widening:
    """Factors that widen every limit by one to three parts in a million.

    That is the same as taking duals at a slightly smaller load, so a price is that of the last MW served.
    No two factors are equal, which makes the duals unique and so independent of earlier solves. Units widen
    more than lines: behind a full line, a unit that is just at its own limit still sets the price.
    """

    def __init__(self, system: System) -> None:
        spread = np.random.default_rng(0)
        self.unit = 1e-6 * spread.uniform(2.0, 2.5, len(system.units))
        self.limit_mw = system.limit_mw * (1.0 + 1e-6 * spread.uniform(1.0, 1.5, len(system.lines)))
        # A line that bids but carries nothing is priced as if it carried a trickle forwards.
        trickle_mw = 1e-7 * np.minimum(system.limit_mw, 100.0) * spread.uniform(1.0, 1.5, len(system.lines))
        self.idle_mw = -trickle_mw * (system.line_bid > 0)

    def output(self, min_mw: Floats, max_mw: Floats) -> Bounds:
        return Bounds(min_mw - np.abs(min_mw) * self.unit, max_mw + np.abs(max_mw) * self.unit)


def preference(count: int) -> Floats:
    """Return rising numbers in (0, 1] with no equal sums, to break ties in favour of what is listed first."""
    return np.sqrt((np.arange(count) + np.pi) / (count + np.pi))
