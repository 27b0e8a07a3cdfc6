"""A sweep's progress on standard error: a live bar in a terminal or a notebook, and plain lines in a log."""

import math
import time
from datetime import timedelta
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from .columns import BROKEN
from .store import Record

_SECONDS_BETWEEN_LINES = 10.0


class Meter:
    def __init__(self, shown: bool) -> None:
        self._console = Console(stderr=True, markup=False, emoji=False, highlight=False, quiet=not shown)
        self._live = shown and (self._console.is_interactive or self._console.is_jupyter)
        columns = (BarColumn(), TextColumn("{task.description}", markup=False))
        self._bar = Progress(*columns, console=self._console, transient=True, refresh_per_second=4)
        self._task = self._bar.add_task("")
        self._runs = self._runs_done = self._jobs = self._jobs_done = self._broken = 0
        self._has_run = False
        self._began = self._printed = time.monotonic()

    def start(self, runs: int, runs_left: int, jobs: int) -> Self:
        self._runs, self._runs_done, self._jobs = runs, runs - runs_left, jobs
        self._began = self._printed = time.monotonic()
        self._bar.update(self._task, total=runs, completed=self._runs_done, description=self._words())
        return self

    def __enter__(self) -> Self:
        if self._live:
            self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._live:
            self._bar.stop()

    def say(self, message: str) -> None:
        self._console.print(message, soft_wrap=True)

    def advance(self, record: Record, runs: int) -> None:
        """Count a finished job, which stands for `runs` rows of the results: none if it is the planner's."""
        if not self._jobs_done:  # starting the workers is no guide to the time left
            self._began = max(self._began, time.monotonic() - record.get("seconds", math.inf))
        self._jobs_done += 1
        is_first, self._has_run = runs and not self._has_run, self._has_run or runs > 0
        self._runs_done += runs
        self._broken += runs * (record["status"] in BROKEN)
        self._bar.update(self._task, completed=self._runs_done, description=self._words())
        is_due = self._jobs_done == self._jobs or is_first or time.monotonic() - self._printed > _SECONDS_BETWEEN_LINES
        if is_due and not self._live:
            self._printed = time.monotonic()
            self.say(self._words())

    def _words(self) -> str:
        elapsed = time.monotonic() - self._began
        words = f"{self._runs_done}/{self._runs} runs" + (f", {self._broken} broken" if self._broken else "")
        if self._jobs_done == self._jobs:
            return f"{words} in {timedelta(seconds=round(elapsed))}"
        if not self._has_run:
            return f"{words}, time left not yet known"
        left = elapsed / self._jobs_done * (self._jobs - self._jobs_done)
        return f"{words}, about {timedelta(seconds=round(left))} left"
