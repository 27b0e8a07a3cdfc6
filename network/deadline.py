"""A time limit that holds for all the work inside a `with` block. Every solve checks it before it starts."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Real

from .errors import InputError, shown

SOLVER_THREAD = "HiGHS"  # the name of a thread that may outlive the wait for it
PLANNER_SECONDS = 300.0  # what the central planner gets unless told otherwise

_deadline: ContextVar[float] = ContextVar("deadline", default=math.inf)


class OutOfTime(Exception):
    """The time limit has passed."""


@contextmanager
def until(moment: float) -> Iterator[None]:
    """Let the work inside raise `OutOfTime` once `time.monotonic()` reaches `moment`, or an outer limit."""
    token = _deadline.set(min(moment, _deadline.get()))
    try:
        yield
    finally:
        _deadline.reset(token)


def seconds_left() -> float:
    return _deadline.get() - time.monotonic()


def check_time() -> None:
    if seconds_left() <= 0:
        raise OutOfTime


def hurry(seconds: float) -> None:
    """Bring the limit of the enclosing `until` forward, as a signal handler may want to."""
    _deadline.set(min(time.monotonic() + seconds, _deadline.get()))


def check_time_limit(seconds: float) -> None:
    if not (isinstance(seconds, Real) and 0 < seconds < math.inf):  # pyright: ignore[reportOperatorIssue]
        raise InputError(f"The time limit must be a positive number of seconds, not {shown(seconds)}.")


def deadline_after(seconds: float | None) -> float:
    if seconds is None:
        return math.inf
    check_time_limit(seconds)
    return time.monotonic() + seconds
