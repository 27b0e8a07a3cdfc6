"""A persistent HiGHS model whose bounds and costs change in place, so each solve starts from the last basis."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import highspy
import numpy as np
from scipy import sparse

from .arrays import Flags, Floats
from .deadline import check_time, seconds_left
from .solver import INFEASIBLE, failure, new_highs, run_alone

DUAL_TOLERANCE = 1e-9

_Status = highspy.HighsModelStatus
_ANSWERED = (_Status.kOptimal, *INFEASIBLE)
_STINT = 1000  # pivots
_WARM = {"solver": "simplex", "presolve": "off", "simplex_iteration_limit": _STINT, "time_limit": math.inf}


@dataclass(frozen=True, eq=False)
class Bounds:
    lower: Floats
    upper: Floats

    @classmethod
    def up_to(cls, upper: Floats) -> "Bounds":
        return cls(np.full(len(upper), -np.inf), upper)

    def __getitem__(self, part: Any) -> "Bounds":
        return Bounds(self.lower[part], self.upper[part])


class Solution(Protocol):
    @property
    def col_value(self) -> Any: ...

    @property
    def col_dual(self) -> Any: ...

    @property
    def row_dual(self) -> Any: ...


@dataclass(frozen=True, eq=False)
class Blend:
    """A `Solution` that is pieced together from those of smaller programs."""

    col_value: Floats
    col_dual: Floats
    row_dual: Floats


class LinearProgram:
    """`steepest_edge` makes pivots dearer and fewer, which pays where a solve takes thousands."""

    def __init__(self, matrix: sparse.csr_array, steepest_edge: bool = False) -> None:
        self._steepest_edge = steepest_edge
        self._highs = new_highs(
            **_WARM,
            ipm_iteration_limit=500,
            primal_feasibility_tolerance=1e-8,
            dual_feasibility_tolerance=DUAL_TOLERANCE,
            small_matrix_value=1e-12,
            simplex_dual_edge_weight_strategy=2 if steepest_edge else 1,
        )
        self._cost = b""  # the costs that HiGHS has
        count = matrix.shape[1]  # pyright: ignore[reportOptionalSubscript]
        self._columns = np.arange(count, dtype=np.int32)
        self._rows = np.arange(0, dtype=np.int32)
        self._column_bounds, self._row_bounds = np.zeros((2, count)), np.zeros((2, 0))  # those that HiGHS has
        self._highs.addVars(count, np.zeros(count), np.zeros(count))
        self.add_rows(matrix)

    def add_rows(self, matrix: sparse.csr_array) -> None:
        count = len(matrix.indptr) - 1
        zeros = np.zeros(count)
        self._highs.addRows(count, zeros, zeros, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
        self._rows = np.arange(len(self._rows) + count, dtype=np.int32)
        self._row_bounds = np.hstack([self._row_bounds, [zeros, zeros]])

    def add_columns(self, matrix: sparse.csc_array) -> None:
        count = len(matrix.indptr) - 1
        zeros = np.zeros(count)
        self._highs.addCols(count, zeros, zeros, zeros, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
        self._columns = np.arange(len(self._columns) + count, dtype=np.int32)
        self._column_bounds = np.hstack([self._column_bounds, [zeros, zeros]])

    def drop_last_rows(self, is_dropped: Flags) -> None:
        """The flags are those of the last so many rows."""
        is_kept = np.r_[np.ones(len(self._rows) - len(is_dropped), dtype=bool), ~is_dropped]
        self._highs.deleteRows(int(is_dropped.sum()), self._rows[~is_kept])
        self._rows, self._row_bounds = self._rows[: is_kept.sum()], self._row_bounds[:, is_kept]

    def __reduce__(self) -> tuple[Any, ...]:
        """HiGHS cannot be pickled or copied. The rows are enough, since costs and bounds are set for each solve."""
        self._highs.ensureColwise()
        held, shape = self._highs.getLp().a_matrix_, (len(self._rows), len(self._columns))
        matrix = sparse.csc_array((held.value_, held.index_, held.start_), shape)
        return LinearProgram, (sparse.csr_array(matrix), self._steepest_edge)

    @property
    def basis(self) -> highspy.HighsBasis:
        """Where the next solve starts."""
        return self._highs.getBasis()

    @basis.setter
    def basis(self, basis: highspy.HighsBasis) -> None:
        self._highs.setBasis(basis)

    def ray(self) -> Floats | None:
        """Return weights [row] that show why the last solve was infeasible, signed as duals, if HiGHS has any."""
        _, has_ray, weights = self._highs.getDualRay()
        return np.array(weights) if has_ray else None

    def forget_basis(self) -> None:
        self._highs.clearSolver()

    def set_costs(self, cost: Floats) -> None:
        if (key := cost.tobytes()) != self._cost:
            self._highs.changeColsCost(len(self._columns), self._columns, cost)
            self._cost = key

    def solve(self, columns: Bounds, rows: Bounds) -> highspy.HighsSolution | None:
        """Minimise within the bounds; None if that is infeasible."""
        highs = self._highs
        _update(highs.changeColsBounds, self._column_bounds, columns)
        _update(highs.changeRowsBounds, self._row_bounds, rows)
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


def _update(change: Callable[..., Any], held: Floats, wanted: Bounds) -> None:
    """Tell HiGHS only the bounds that differ from those it holds. Telling it all can take as long as the solve."""
    (at,) = ((held[0] != wanted.lower) | (held[1] != wanted.upper)).nonzero()
    if len(at):
        lower, upper = wanted.lower[at], wanted.upper[at]
        held[0, at] = np.nan  # unknown, should Ctrl-C come now
        change(len(at), at.astype(np.int32), lower, upper)
        held[1, at], held[0, at] = upper, lower
