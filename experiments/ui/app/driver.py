"""One tab's session, worked in a thread of its own so that the page never waits for a tick."""

import logging
import threading
import time
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from ....iso.records import RoundRecord
from ....network import Case, InputError
from ....network.errors import SolverError
from ...settings import Settings
from ..stepping.moment import Moment
from ..stepping.narration import round_name
from ..stepping.session import Session, Trace

_PROGRESS_SECONDS = 0.25
_SECONDS_A_TICK = 1.2  # the least while playing, so that an audience can follow


@dataclass(frozen=True, eq=False)
class Scene:
    """All that the views show. It never changes, so they need no lock."""

    moment: Moment
    present: Trace
    earlier: tuple[Trace, ...]
    last_tick: int
    finished: bool


@dataclass(frozen=True)
class Activity:
    doing: str = ""  # blank when idle
    playing: bool = False
    lengthy: bool = False  # a step has gone on for long enough to report its rounds, and can be paused
    error: str = ""


def described(error: Exception) -> str:
    """Return an error as a message for the page. One that is not the user's is also logged, with its traceback."""
    if isinstance(error, InputError | SolverError):
        return str(error)
    logging.getLogger(__name__).error("The app met an unexpected error", exc_info=error)
    return f"Unexpected {type(error).__name__}: {error}. The server's terminal has the details."


class Driver:
    """Steps wait their turn. Any other request first stops what is under way, at the end of its round."""

    def __init__(self, on_scene: Callable[[Scene], None], on_activity: Callable[[Activity], None]) -> None:
        self._on_scene, self._on_activity = on_scene, on_activity
        self._activity = Activity()
        self._jobs: deque[tuple[str, Callable[[], None]]] = deque()
        self._lock = threading.Lock()
        self._paused = threading.Event()
        self._working = False
        self._reported = 0.0
        self._session: Session | None = None
        self.pending: tuple[Mapping[str, Any], Callable[[], None]] = ({}, lambda: None)  # edits, and how to clear them

    @property
    def session(self) -> Session:
        if self._session is None:
            raise InputError("No case is open.")
        return self._session

    def open(self, case: str | Case, settings: Settings) -> None:
        def job() -> None:
            self._session = Session(case, settings)
            self._session.paused, self._session.on_round = self._paused, self._progress

        self._submit("Reading the case", job, at_once=True)

    def step_round(self) -> None:
        self._submit("Computing", lambda: self._with_pending().step_round())

    def step_loop(self) -> None:
        self._submit("Computing", lambda: self._with_pending().step_loop())

    def step_tick(self) -> None:
        self._submit("Computing", lambda: self._with_pending().step_tick())

    def step_year(self) -> None:
        self._submit("Computing", lambda: self._with_pending().step_year())

    def play(self) -> None:
        self._submit("Playing", self._play, at_once=True)

    def go_to(self, tick: int) -> None:
        self._submit("Going back", lambda: self.session.go_to(tick), at_once=True)

    def measure_regret(self) -> None:
        self._submit("Measuring regret", lambda: self.session.measure_regret())

    def reset(self) -> None:
        self._submit("Starting again", lambda: self.session.reset(), at_once=True)

    def branch(self, changes: Mapping[str, Any], tick: int, then: Callable[[], None]) -> None:
        def job() -> None:
            self.session.branch(changes, tick)
            self._publish()
            then()

        self._submit(f"Replaying to tick {tick}", job, at_once=True)

    def pause(self) -> None:
        with self._lock:
            self._jobs.clear()
            self._paused.set()

    def report(self, error: str) -> None:
        """Show an error on the page, or with "" take it away."""
        self._announce(error=error)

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

    def _with_pending(self) -> Session:
        """Apply the settings that the panel shows before a tick begins, so that the page never runs other ones."""
        (changes, then), moment = self.pending, self.session.moment
        if not moment.round and Settings.of(moment.settings, changes) != moment.settings:
            self.session.branch(changes, moment.tick)
            self._publish()
            then()
        return self.session

    def _play(self) -> None:
        self._with_pending()
        self._announce(playing=True)
        while not self._paused.is_set():
            due = time.monotonic() + _SECONDS_A_TICK
            self.session.step_tick()
            if self.session.finished:
                return
            self._publish()
            self._announce(doing="Playing")
            self._paused.wait(due - time.monotonic())

    def _progress(self, record: RoundRecord) -> None:
        if time.monotonic() - self._reported > _PROGRESS_SECONDS:
            self._announce(doing=round_name(record), lengthy=True)
            self._reported = time.monotonic()

    def _publish(self) -> None:
        if session := self._session:
            self._on_scene(Scene(session.moment, session.trace, session.earlier, session.last_tick, session.finished))

    def _announce(self, **changes: Any) -> None:
        self._activity = replace(self._activity, **changes)
        self._on_activity(self._activity)
