"""HiGHS as every MIP and linear program here uses it: one thread, no warm start across MIPs, plain verdicts."""

from __future__ import annotations

import warnings
from functools import cache
from typing import TYPE_CHECKING, Literal

import highspy

if TYPE_CHECKING:
    import cvxpy as cp

_FEASIBLE = 2  # HiGHS's primal solution status


@cache
def highs_threads() -> int:
    """Return 1, unless another library has already fixed HiGHS's thread count for this process; 0 accepts that."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.addVar(0.0, 1.0)
    return 0 if highs.run() == highspy.HighsStatus.kError else 1


def solve_mip(problem: cp.Problem, **options: float | bool) -> Literal["optimal", "feasible", "infeasible", "unknown"]:
    """Solve with HiGHS. "feasible" and "unknown" mean that a limit stopped it, with and without a solution."""
    import cvxpy as cp  # it takes a second to load, and many runs never need it

    with warnings.catch_warnings(action="ignore"):  # CVXPY calls any stop at a limit inaccurate
        try:
            problem.solve(solver=cp.HIGHS, **{"threads": highs_threads(), "warm_start": False, **options})
        except cp.SolverError:
            return "unknown"
    if problem.status == cp.OPTIMAL:
        return "optimal"
    if problem.status in (cp.INFEASIBLE, "infeasible_or_unbounded"):
        return "infeasible"
    found = getattr(problem.solver_stats.extra_stats, "primal_solution_status", 0) == _FEASIBLE
    return "feasible" if found else "unknown"
