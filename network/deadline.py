"""A time limit that holds for all the work inside a `with` block. Every solve checks it before it starts."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

SOLVER_THREAD = "HiGHS"  # the name of a thread that may outlive the wait for it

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
