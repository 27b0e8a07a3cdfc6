"""HiGHS as every MIP and linear program here uses it: silent, on one thread, and with its failures in words."""

from collections.abc import Mapping
from typing import Any

import highspy

from .errors import SMALLER, SolverError

_Status = highspy.HighsModelStatus
INFEASIBLE = (_Status.kInfeasible, _Status.kUnboundedOrInfeasible)


def new_highs(**options: float | str) -> Any:  # its stubs lack methods, and refuse arrays that it takes
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        if highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
            raise SolverError(f"HiGHS {highs.version()} refuses the option {name} = {value}. Upgrade highspy.")
    return highs


def known_options(options: Mapping[str, float]) -> dict[str, float]:
    """Return those that this HiGHS has. For options that only save time, which an older one can do without."""
    highs = new_highs()
    return {name: v for name, v in options.items() if highs.setOptionValue(name, v) != highspy.HighsStatus.kError}


def run_alone(highs: Any) -> highspy.HighsModelStatus:
    """Solve, and return the status.

    The first solve fixes HiGHS's number of threads, and any later one that asks for another number fails. Other
    libraries in the process may want their own, so the number is set free before and after.
    """
    highspy.Highs.resetGlobalScheduler(True)
    try:
        has_failed = highs.run() == highspy.HighsStatus.kError
    finally:
        highspy.Highs.resetGlobalScheduler(True)
    status = highs.getModelStatus()
    return _Status.kSolveError if has_failed and status == _Status.kOptimal else status  # left from the last solve


def failure(highs: Any, task: str) -> SolverError:
    """Return the error for a solve that gave neither an answer nor a proof that there is none."""
    status = highs.getModelStatus()
    if status == _Status.kMemoryLimit:
        return SolverError(f"HiGHS ran out of memory on {task}. {SMALLER}")
    verdict = "Solve error" if status == _Status.kOptimal else highs.modelStatusToString(status)
    return SolverError(
        f"HiGHS failed on {task}, with the status '{verdict}'. "
        "Look for reactances, limits or costs that are many orders of magnitude from the rest."
    )
