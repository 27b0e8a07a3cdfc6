"""All that the server keeps for one browser, so that neither a reload nor a closed tab loses anything."""

import threading
from collections import defaultdict
from typing import TypeVar

from .....network import InputError
from ....results.result import Result
from ..optimum import Answers, Question
from .run import Run

MOST_RUNS = 40
Kind = TypeVar("Kind", bound=Run)


class Desk:
    def __init__(self) -> None:
        self.runs: dict[str, Run] = {}  # by key, oldest first
        self.optima: Answers = ()
        self.version = 0  # it rises with every change
        self._news = threading.Condition()

    def check_room(self) -> None:
        if len(self.runs) >= MOST_RUNS:
            raise InputError(f"This browser has {MOST_RUNS} runs, the most that are kept. Delete one first.")

    def add(self, run: Kind) -> Kind:
        run.on_change = self.changed
        self.runs = self.runs | {run.key: run}
        self.changed()
        return run

    def delete(self, run: Run) -> None:
        run.pause()
        self.runs = {key: other for key, other in self.runs.items() if other is not run}
        self.changed()

    def remember(self, question: Question, optimum: Result) -> None:
        self.optima = (*self.optima[-MOST_RUNS:], (question, optimum))
        self.changed()

    def changed(self) -> None:
        with self._news:
            self.version += 1
            self._news.notify_all()

    def wait(self, seen: int) -> int:
        """Return the version, once it is no longer the one that was seen."""
        with self._news:
            self._news.wait_for(lambda: self.version != seen)
            return self.version


desks: dict[str, Desk] = defaultdict(Desk)  # by the browser's cookie
