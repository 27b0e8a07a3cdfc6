"""A sweep's progress on standard error: a live bar in a terminal or a notebook, and plain lines in a log."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from datetime import timedelta
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from ..results.status import BROKEN
from .store import Record

_SECONDS_BETWEEN_LINES = 10.0


@dataclass
class _Tally:
    """Jobs of one kind. The planner's take far longer than the market's, so each kind is timed apart."""

    left: int = 0
    done: int = 0
    seconds: float = 0.0

    @property
    def seconds_left(self) -> float:
        return self.left * self.seconds / max(self.done, 1)


class Meter:
    def __init__(self, shown: bool) -> None:
        self._console = Console(stderr=True, markup=False, emoji=False, highlight=False, quiet=not shown)
        self._live = shown and (self._console.is_interactive or self._console.is_jupyter)
        columns = (BarColumn(), TextColumn("{task.description}", markup=False))
        self._bar = Progress(*columns, console=self._console, transient=True, refresh_per_second=2)
        self._task = self._bar.add_task("")
        self._market, self._planner = _Tally(), _Tally()
        self._rows = self._rows_done = self._broken = 0
        self._began = self._printed = time.monotonic()

    @contextmanager
    def start(self, rows: int, rows_done: int, runs: int, optima: int) -> Iterator[Self]:
        """Equal rows share a job, so `runs` may be fewer than the rows that are left."""
        self._rows, self._rows_done, self._market, self._planner = rows, rows_done, _Tally(runs), _Tally(optima)
        self._began = self._printed = time.monotonic()
        self._bar.update(self._task, total=rows, completed=rows_done, description=self._words())
        with self._bar if self._live else nullcontext():
            yield self

    def say(self, message: str) -> None:
        self._console.print(message, soft_wrap=True)

    def advance(self, record: Record, rows: int) -> None:
        """Count a finished job, which stands for some rows of the results, or none if it is the planner's."""
        tally, seconds, now = self._market if rows else self._planner, record.get("seconds", 0.0), time.monotonic()
        if seconds and not self._market.done + self._planner.done:  # starting the workers is no guide to the rest
            self._began = max(self._began, now - seconds)
        tally.left, tally.done, tally.seconds = tally.left - 1, tally.done + 1, tally.seconds + seconds
        self._rows_done += rows
        self._broken += rows * (record["status"] in BROKEN)
        self._bar.update(self._task, completed=self._rows_done, description=self._words())
        is_last = not self._market.left + self._planner.left
        if not self._live and (is_last or (rows and tally.done == 1) or now - self._printed > _SECONDS_BETWEEN_LINES):
            self._printed = now
            self.say(self._words())

    def _words(self) -> str:
        market, planner, elapsed = self._market, self._planner, time.monotonic() - self._began
        words = f"{self._rows_done}/{self._rows} runs" + (f", {self._broken} broken" if self._broken else "")
        if not market.left + planner.left:
            return f"{words} in {timedelta(seconds=round(elapsed))}"
        if not market.left and not planner.seconds:
            return f"{words}, waiting for the planner"
        if market.left and not market.seconds:
            return f"{words}, time left not yet known"
        left = elapsed * (market.seconds_left + planner.seconds_left) / (market.seconds + planner.seconds)
        return f"{words}, about {timedelta(seconds=round(left))} left"
