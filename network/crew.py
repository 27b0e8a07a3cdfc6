"""Workers that share the solves inside a `with working(...)` block.

A solver is quickest from its last basis, so each worker keeps its own copy of a *tool*, and each task has a *home*
that always takes it to the same worker.
"""

import itertools
import os
import pickle
import time
import weakref
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from queue import Empty
from typing import Any, Generic, Protocol, TypeVar

import cloudpickle

from .deadline import check_time, seconds_left, until
from .errors import SolverError
from .processes import Child, Parent, check_workers, fate
from .progress import tracked

Tool = TypeVar("Tool")
Answer = TypeVar("Answer")

POLL_SECONDS = 0.05
_ALONE = (None,)
_numbers = itertools.count()


class LostWorker(SolverError):
    """A worker has ended before its answer came."""


class Shared(Generic[Tool]):
    """A tool that each worker makes for itself, as `make(*arguments)`. `own` is this process's."""

    def __init__(self, make: Callable[..., Tool], *arguments: Any) -> None:
        self.recipe = (make, arguments)
        self._own: Tool | None = None

    @property
    def own(self) -> Tool:
        if self._own is None:
            make, arguments = self.recipe
            self._own = make(*arguments)
        return self._own

    def forget(self) -> None:
        self._own = None


@dataclass(frozen=True, eq=False)
class Order:
    number: int
    tool: int
    recipe: bytes | None  # only where the worker has yet to make the tool
    work: bytes  # the job and its tasks
    seconds: float
    unused: list[int]  # tools to forget


class Seat(Protocol):
    """A worker somewhere else, which fills its orders in turn."""

    def send(self, order: Order) -> None: ...

    def receive(self) -> tuple[int, Any] | None:
        """Return what `filled` gave for the oldest open order, or None if that takes over `POLL_SECONDS`."""
        ...


def filled(order: Order, tools: dict[int, Any]) -> tuple[int, Any]:
    """Return the order's number, and its answers or else its error."""
    try:
        for tool in order.unused:
            tools.pop(tool, None)
        if order.recipe is not None:
            make, arguments = pickle.loads(order.recipe)
            tools[order.tool] = Shared(make, *arguments)
        job, tasks = pickle.loads(order.work)
        with until(time.monotonic() + order.seconds):
            return order.number, [job(tools[order.tool].own, *task) for task in tasks]
    except Exception as error:
        return order.number, error


class Crew:
    """A seat of None is this process."""

    def __init__(self, seats: Sequence[Seat | None] = _ALONE) -> None:
        self._seats = tuple(seats)
        self._tools: weakref.WeakKeyDictionary[Shared[Any], int] = weakref.WeakKeyDictionary()
        self._held: list[set[int]] = [set() for _ in seats]

    def __len__(self) -> int:
        return len(self._seats)

    def map(
        self,
        job: Callable[..., Answer],
        shared: Shared[Any],
        tasks: Sequence[tuple[Any, ...]],
        homes: Sequence[int],
        what: str = "",
    ) -> list[Answer]:
        """Return `job(tool, *task)` for each task. Each worker does its own in the order given.

        With `what`, progress is reported under that name, from this process's share.
        """
        try:
            if self._seats == _ALONE:
                return [job(shared.own, *task) for task in tracked(tasks, what)]
            return self._share_out(job, shared, tasks, homes, what)
        except (KeyboardInterrupt, LostWorker):
            # What there is must still be written up: with no worker that is busy or dead, and no half-changed tool.
            self._seats = _ALONE
            shared.forget()
            raise

    def _share_out(
        self,
        job: Callable[..., Answer],
        shared: Shared[Any],
        tasks: Sequence[tuple[Any, ...]],
        homes: Sequence[int],
        what: str,
    ) -> list[Answer]:
        shares: list[list[int]] = [[] for _ in self._seats]
        for index, home in enumerate(homes):
            shares[home % len(shares)].append(index)
        number, answers = next(_numbers), {}
        away = [(at, seat) for at, seat in enumerate(self._seats) if seat is not None and shares[at]]
        for at, seat in away:
            seat.send(self._order(number, at, shared, (job, [tasks[index] for index in shares[at]])))
        for seat, share in zip(self._seats, shares, strict=True):
            if seat is None:
                with seated(_ALONE):  # the others are busy, so a job that would share its own work does it all
                    answers |= {index: job(shared.own, *tasks[index]) for index in tracked(share, what)}
        for at, seat in away:
            answers.update(zip(shares[at], _awaited(seat, number), strict=True))
        return [answers[index] for index in range(len(tasks))]

    def _order(self, number: int, seat: int, shared: Shared[Any], work: Any) -> Order:
        tool, held = self._tools.setdefault(shared, number), self._held[seat]
        recipe = None if tool in held else cloudpickle.dumps(shared.recipe)
        unused = held - set(self._tools.values())
        self._held[seat] = held - unused | {tool}
        return Order(number, tool, recipe, pickle.dumps(work), seconds_left(), sorted(unused))


def _awaited(seat: Seat, number: int) -> list[Any]:
    """Replies to earlier orders are dropped: the caller stopped waiting for them."""
    while (reply := seat.receive()) is None or reply[0] != number:
        check_time()
    if isinstance(reply[1], Exception):
        raise reply[1]
    return reply[1]


class _LocalSeat:
    def __init__(self) -> None:
        self.child = Child(__name__)

    def send(self, order: Order) -> None:
        self.child.send(order)

    def receive(self) -> tuple[int, Any] | None:
        with suppress(Empty):
            if (reply := self.child.replies.get(timeout=POLL_SECONDS)) is None:
                self.child.replies.put(None)
                raise LostWorker(f"A worker process {fate(self.child.stop())}. Try fewer workers.")
            return reply
        return None


def serve(requests_descriptor: int, replies_descriptor: int) -> None:
    """Fill orders in a worker process."""
    parent, tools = Parent(requests_descriptor, replies_descriptor), {}
    from . import system  # noqa: F401 (it loads the solvers while the parent reads its case)

    with suppress(BrokenPipeError):
        while True:
            parent.send(filled(parent.requests.get(), tools))
    os._exit(0)


_crew: ContextVar[Crew | None] = ContextVar("crew", default=None)


def crew() -> Crew:
    """Return the workers of the enclosing block, or else this process alone."""
    return _crew.get() or Crew()


@contextmanager
def seated(seats: Sequence[Seat | None]) -> Iterator[None]:
    token = _crew.set(Crew(seats))
    try:
        yield
    finally:
        _crew.reset(token)


@contextmanager
def working(workers: int) -> Iterator[None]:
    """Share the work inside among so many processes, of which this is one. With 1, an outer block's crew stays."""
    check_workers(workers)
    others: list[_LocalSeat] = []
    try:
        others.extend(_LocalSeat() for _ in range(workers - 1))
        if others:
            with seated([None, *others]):
                yield
        else:
            yield
    finally:
        for seat in others:
            seat.child.stop()
