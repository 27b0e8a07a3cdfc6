"""Long work says how far it has come. Whoever opens a `with watching(...)` block decides whether and how to show it."""

import time
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import TypeVar

Item = TypeVar("Item")


@dataclass(eq=False)
class Task:
    what: str
    share: float = 0.0  # that is done
    step: float = 0.0  # the share of each of its items
    started: float = field(default_factory=time.monotonic)

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.started

    @property
    def seconds_left(self) -> float:
        """At the pace so far, once some of it is done."""
        return self.seconds * (1 - self.share) / self.share


Watcher = Callable[[list[Task]], None]  # is given the tasks under way, the outermost first

_watched: ContextVar[tuple[Watcher, list[Task]] | None] = ContextVar("watched", default=None)


@contextmanager
def watching(watcher: Watcher) -> Iterator[None]:
    token = _watched.set((watcher, []))
    try:
        yield
    finally:
        _watched.reset(token)


@contextmanager
def under_way(what: str, step: float = 0.0) -> Iterator[Callable[[float], None]]:
    """Yield a function to call with the share of a task that is done.

    Directly within a task of the same name, it is one item of that, so that the time left is for them all.
    """
    watcher, tasks = _watched.get() or (lambda _: None, [])
    is_item = bool(tasks) and tasks[-1].what == what
    task = tasks[-1] if is_item else Task(what, step=step)
    start, size = task.share, task.step if is_item else 1.0

    def reach(share: float) -> None:
        task.share = min(start + share * size, 1.0)
        watcher(tasks)

    if is_item:
        yield reach
        return
    tasks.append(task)
    try:
        yield reach
    finally:
        tasks.remove(task)
        watcher(tasks)


def tracked(items: Collection[Item], what: str) -> Iterator[Item]:
    """Go through items that each take about as long. With no words for the task, nothing is said."""

    def counted() -> Iterator[Item]:
        with under_way(what, 1 / len(items)) as reach:
            for done, item in enumerate(items, 1):
                yield item
                reach(done / len(items))

    return counted() if what and len(items) > 1 and _watched.get() else iter(items)
