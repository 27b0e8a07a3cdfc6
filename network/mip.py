"""Solve a MIP for a plan, from CVXPY or from matrices, and stay ready for Ctrl-C and the time limit.

HiGHS can go for minutes without looking up, so it works in a thread of its own while the caller waits. A caller
that stops waiting keeps what was found, and the thread ends by itself when HiGHS next looks up.
"""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from threading import Event, Thread
from typing import Any

import cvxpy as cp
import cvxpy.settings as keys
import highspy
import numpy as np
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers.conic_solvers.highs_conif import HIGHS
from scipy import sparse

from .arrays import Flags, Floats, Ints
from .deadline import SOLVER_THREAD, OutOfTime, check_time, seconds_left
from .errors import SMALLER, SolverError
from .linear_program import Bounds
from .solver import INFEASIBLE, failure, new_highs, run_alone

_Status = highspy.HighsModelStatus
_STOPPED = (_Status.kTimeLimit, _Status.kInterrupt)
_ANSWERED = (_Status.kOptimal, *INFEASIBLE, _Status.kSolutionLimit, *_STOPPED)
_POLL_SECONDS = 0.05
_BRIEF_SECONDS = 0.5


@dataclass(eq=False)
class Found:
    """What a search has found so far."""

    plan: Flags | None = None
    bound: float = -math.inf  # on the objective of a minimisation, without its constant term
    is_proved: bool = False  # the plan is optimal to the gap asked for; with no plan, there is none
    fractions: Floats | None = None  # the plan before rounding, which a relaxation leaves between 0 and 1
    iterations: int = 0  # of the simplex method


@dataclass(frozen=True, eq=False)
class Matrices:
    """Minimise cost · x, with x within `columns` and matrix @ x within `rows`."""

    cost: Floats
    columns: Bounds
    matrix: sparse.csc_array
    rows: Bounds
    plan: Ints  # the columns of the plan's cells, year by year
    counts: Ints  # those of any other whole numbers

    @classmethod
    def compiled(cls, data: dict[str, Any]) -> "Matrices":
        """CVXPY's form is: minimise c x with A x = b in the first rows, and A x ≤ b in the others."""
        matrix, most, plan = data[keys.A].tocsc(), data[keys.B], np.sort(data[keys.BOOL_IDX])
        least = np.where(np.arange(len(most)) < data[keys.DIMS].zero, most, -np.inf)
        lower, upper = (
            np.full(matrix.shape[1], default) if data[key] is None else np.array(data[key])
            for key, default in ((keys.LOWER_BOUNDS, -np.inf), (keys.UPPER_BOUNDS, np.inf))
        )
        lower[plan], upper[plan] = 0, 1
        counts = np.array(data[keys.INT_IDX], dtype=np.intp)
        return cls(data[keys.C], Bounds(lower, upper), matrix, Bounds(least, most), plan, counts)


def solve_mip(
    problem: cp.Problem,
    plan: cp.Variable,
    task: str,
    options: Mapping[str, float],
    found: Found | None = None,
    meanwhile: Callable[[], None] = lambda: None,
) -> Found:
    """Search until the answer is proved, or until a count among HiGHS's `options` is reached.

    A caller that gives its own `found` can read it in `meanwhile`, which is called as the search goes on, and
    after a KeyboardInterrupt or `OutOfTime`. A failure of HiGHS is a SolverError that names the `task`.
    """
    check_time()
    search = _Search(plan.shape, task, found or Found(), options, seconds_left())
    return _in_a_thread(search, lambda: search.solve(problem), meanwhile)


def solve_matrices(model: Matrices, task: str, options: Mapping[str, float], found: Found) -> Found:
    """As `solve_mip`, with the plan as one vector."""
    check_time()
    search = _Search(model.plan.shape, task, found, options, seconds_left())
    return _in_a_thread(search, lambda: search.run(model), lambda: None)


def _in_a_thread(search: "_Search", solve: Callable[[], object], meanwhile: Callable[[], None]) -> Found:
    ending: SimpleQueue[BaseException | None] = SimpleQueue()

    def work() -> None:
        try:
            solve()
        except BaseException as error:
            ending.put(error)
        else:
            ending.put(None)

    try:
        _start(Thread(target=work, name=SOLVER_THREAD, daemon=False))
        error = _wait_for(ending, meanwhile)
    finally:
        search.is_abandoned.set()
    if error:
        raise error
    return search.found


def solve_briefly(problem: cp.Problem, plan: cp.Variable, task: str, options: Mapping[str, float]) -> Found | None:
    """Solve a small problem without a thread, which would add a third to its time. None if it is not soon done."""
    check_time()
    search = _Search(plan.shape, task, Found(), options, min(seconds_left(), _BRIEF_SECONDS))
    search.is_watched = False  # Ctrl-C must not be raised inside HiGHS
    with suppress(OutOfTime):
        search.solve(problem)
        return search.found
    return None


def _wait_for(ending: SimpleQueue[BaseException | None], meanwhile: Callable[[], None]) -> BaseException | None:
    while True:
        with suppress(Empty):
            return ending.get(timeout=_POLL_SECONDS)
        check_time()
        meanwhile()


def _start(thread: Thread) -> None:
    try:
        thread.start()
    except RuntimeError as error:
        raise SolverError(f"There is no memory left to start the solver. {SMALLER}") from error


class _Search:
    """One run of HiGHS on the matrices that CVXPY has compiled."""

    def __init__(
        self, shape: tuple[int, ...], task: str, found: Found, options: Mapping[str, float], seconds: float
    ) -> None:
        self._shape, self._task, self.found = shape, task, found
        self._options = {**options, "time_limit": seconds}
        self.is_abandoned, self.is_watched = Event(), True

    def solve(self, problem: cp.Problem) -> None:
        try:
            problem.solve(solver=_SOLVER, search=self)
        except cp.SolverError as error:
            raise SolverError(f"CVXPY failed on {self._task}: {error}") from error

    def run(self, model: Matrices) -> Floats | None:
        """Return the values of all variables, or None if no solution was found."""
        self._plan_columns = model.plan
        highs = new_highs(**self._options)
        self._load(highs, model)
        if self.is_watched:
            highs.cbMipImprovingSolution.subscribe(lambda event: self._note(event.data_out.mip_solution))
            highs.cbMipInterrupt.subscribe(self._look_up)
        status = self._run_once(highs)
        if status in (_Status.kSolveError, _Status.kUnknown):  # often a solution that undoing the presolve spoilt
            highs.clearSolver()
            highs.setOptionValue("presolve", "off")
            status = self._run_once(highs)
        if status not in _ANSWERED:
            raise failure(highs, self._task)
        info, values = highs.getInfo(), None
        self.found.iterations = info.simplex_iteration_count
        if status not in INFEASIBLE and info.primal_solution_status == highspy.kSolutionStatusFeasible:
            values = np.array(highs.getSolution().col_value)
            self._note(values)
            is_relaxed = self._options.get("solve_relaxation") and status == _Status.kOptimal
            self._raise_bound(info.objective_function_value if is_relaxed else info.mip_dual_bound)
        if status in _STOPPED:
            raise OutOfTime
        if status == _Status.kOptimal and values is None:
            raise failure(highs, self._task)
        self.found.is_proved = status != _Status.kSolutionLimit
        return values

    def _run_once(self, highs: Any) -> highspy.HighsModelStatus:
        if self.is_abandoned.is_set():
            raise OutOfTime
        self.found.plan, self.found.bound = None, -math.inf
        return run_alone(highs)

    def _load(self, highs: Any, model: Matrices) -> None:
        matrix, columns, rows = model.matrix, model.columns, model.rows
        is_whole = np.zeros(len(model.cost), dtype=np.int32)
        is_whole[model.plan] = is_whole[model.counts] = 1
        size = len(model.cost), len(rows.upper), matrix.nnz
        form = int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), 0.0
        bounds = columns.lower, columns.upper, rows.lower, rows.upper
        arrays = model.cost, *bounds, matrix.indptr, matrix.indices, matrix.data, is_whole
        if highs.passModel(*size, *form, *arrays) == highspy.HighsStatus.kError:
            raise SolverError(f"HiGHS refuses {self._task}: some of its figures are too large or too small.")

    def _note(self, values: Floats) -> None:
        self.found.fractions = np.asarray(values)[self._plan_columns].reshape(self._shape, order="F")
        self.found.plan = self.found.fractions > 0.5

    def _raise_bound(self, bound: float) -> None:
        if math.isfinite(bound):
            self.found.bound = max(self.found.bound, bound)

    def _look_up(self, event: Any) -> None:
        self._raise_bound(event.data_out.mip_dual_bound)
        event.interrupt(self.is_abandoned.is_set())


class _WatchedHighs(HIGHS):
    """CVXPY's interface to HiGHS, which has no callbacks and hides why a solve failed, with both mended."""

    def name(self) -> Any:
        return "WATCHED_HIGHS"

    def solve_via_data(
        self, data: Any, warm_start: bool, verbose: bool, solver_opts: Any, solver_cache: Any = None
    ) -> Any:
        return solver_opts["search"].run(Matrices.compiled(data))

    def invert(self, results: Any, inverse_data: Any) -> Solution:
        if results is None:
            return failure_solution(keys.INFEASIBLE)
        return Solution(keys.OPTIMAL, 0.0, {self.VAR_ID: results}, None, {})  # a MIP has no duals


_SOLVER = _WatchedHighs()
