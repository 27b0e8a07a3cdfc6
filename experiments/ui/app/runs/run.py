"""One run of the app, worked in a thread of its own so that the page never waits for it."""

import secrets
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from .....network import Case, InputError
from .....network.errors import SolverError
from ....identity import planner_settings
from ....jobs import evaluate
from ....results.result import Result
from ....settings import Settings
from ...stepping.moment import Moment
from ...stepping.session import Trace
from ..errors import described

_PROGRESS_SECONDS = 0.25


@dataclass(frozen=True, eq=False)
class Scene:
    """All that the views show. It never changes, so they need no lock."""

    result: Result
    present: Trace
    moment: Moment | None = None  # a saved run has no messages, and so none
    earlier: tuple[Trace, ...] = ()
    last_tick: int = 0
    finished: bool = True
    untouched: Result | None = None  # the grid with nothing built, once that is worked out
    can_be_judged: bool = True  # the planner may be run on it, which needs settings that a page may use

    @property
    def auction(self) -> list[Any]:
        """What tells one auction from another. It stays the same through the rounds of a tick."""
        return [self.moment and self.moment.accounts, self.result.summary["ticks"], self.result.status]


@dataclass(frozen=True)
class Activity:
    doing: str = ""  # blank when idle
    playing: bool = False
    lengthy: bool = False  # a job has gone on for long enough to report its rounds, and can be paused
    error: str = ""


class Run:
    """Jobs wait their turn. An urgent one first stops what is under way, at the end of its round.

    Pages only read its attributes, and `on_change` tells them when to look again.
    """

    def __init__(self, case: Case, settings: Settings | None, source: str = "") -> None:
        self.key = secrets.token_hex(4)
        self.case, self.source = case, source  # the name under which an address opens the case, if any does
        self.settings = settings  # those in force; None for a saved run that cannot be run again
        self.scene: Scene | None = None
        self.activity = Activity()
        self.kept: dict[str, Any] = {}  # what the page wants to find again after a reload
        self.on_change: Callable[[], None] = lambda: None
        self._jobs: deque[tuple[str, Callable[[], None]]] = deque()
        self._pages: set[object] = set()
        self._lock = threading.Lock()
        self._paused = threading.Event()
        self._working = False
        self._reported = 0.0
        self._untouched: tuple[dict[str, Any], Result | None] = ({}, None)

    def watched(self) -> Callable[[], None]:
        """Note that a page shows it, and return what to call once that has left. Unwatched, it computes no further."""
        self._pages.add(page := object())

        def leave() -> None:
            self._pages.discard(page)
            if not self._pages and (self.activity.playing or self.activity.lengthy):  # a brief job may finish
                self.pause()

        return leave

    def pause(self) -> None:
        with self._lock:
            self._jobs.clear()
            self._paused.set()

    def report(self, error: str) -> None:
        """Show an error on the page, or with "" take it away."""
        self._announce(error=error)

    def _scene(self) -> Scene | None:
        raise NotImplementedError

    def _submit(self, doing: str, job: Callable[[], None], at_once: bool = False) -> None:
        if at_once:
            self.pause()
        with self._lock:
            self._jobs.append((doing, job))
            idle, self._working = not self._working, True
        if idle:
            threading.Thread(target=self._work, daemon=True).start()

    def _work(self) -> None:
        while True:
            with self._lock:
                if not self._jobs:
                    self._working = False
                    return
                doing, job = self._jobs.popleft()
                self._paused.clear()
            self._reported = time.monotonic()
            self._announce(doing=doing, error="")
            for action in (job, self._publish):  # the ticks that a failed job completed are still shown
                try:
                    action()
                except Exception as error:
                    self.report(described(error))
            self._announce(doing="", playing=False, lengthy=False)

    def _progress(self, doing: str) -> None:
        if time.monotonic() - self._reported > _PROGRESS_SECONDS:
            self._announce(doing=doing, lengthy=True)
            self._reported = time.monotonic()

    def _publish(self) -> None:
        if (scene := self._scene()) and self.settings:
            if (rules := planner_settings(self.settings)) != self._untouched[0]:
                self._show(scene)  # a large grid takes seconds to check
                self._untouched = rules, _with_nothing_built(self.case, self.settings)
            scene = replace(scene, untouched=self._untouched[1])
        self._show(scene)

    def _show(self, scene: Scene | None) -> None:
        self.scene = scene
        self.on_change()

    def _announce(self, **changes: Any) -> None:
        self.activity = replace(self.activity, **changes)
        self.on_change()


class Saved(Run):
    """A result that is only looked at: an uploaded one, or one that a branch has left behind."""

    def __init__(self, trace: Trace, settings: Settings | None, source: str = "") -> None:
        super().__init__(trace.result.case, settings, source)
        self._trace = trace
        self._submit("Opening the run", lambda: None)

    def _scene(self) -> Scene:
        return Scene(self._trace.result, self._trace, can_be_judged=self.settings is not None)


def _with_nothing_built(case: Case, settings: Settings) -> Result | None:
    try:
        return evaluate(case, {}, settings)
    except (InputError, SolverError):  # the map then goes without flows, and the market reports its own failures
        return None
