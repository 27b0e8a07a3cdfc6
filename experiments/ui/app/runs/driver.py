"""A market that the user steps through."""

import time
from collections.abc import Mapping
from typing import Any

from .....network import Case, InputError
from ....settings import Settings
from ...stepping.narration import round_name
from ...stepping.session import Session
from ..cases.guard import page_settings
from .run import Run, Scene

_SECONDS_A_TICK = 1.2  # the least while playing, so that an audience can follow


class Driver(Run):
    def __init__(self, case: Case, settings: Settings, source: str = "") -> None:
        super().__init__(case, settings, source)
        self.edits: Mapping[str, Any] = {}  # the settings that the panel shows changed, and that are not yet applied
        self._session: Session | None = None
        self._submit("Reading the case", lambda: self._open(settings))

    @property
    def session(self) -> Session:
        if self._session is None:
            raise InputError("The case could not be opened.")
        return self._session

    @property
    def has_branched(self) -> bool:
        return self.scene is not None and "settings_after_tick" in self.scene.present.result.summary

    def edit(self, edits: Mapping[str, Any]) -> None:
        self.edits = edits
        self.on_change()

    def step_round(self) -> None:
        self._submit("Computing", lambda: self._with_edits().step_round())

    def step_loop(self) -> None:
        self._submit("Computing", lambda: self._with_edits().step_loop())

    def step_tick(self) -> None:
        self._submit("Computing", lambda: self._with_edits().step_tick())

    def step_year(self) -> None:
        self._submit("Computing", lambda: self._with_edits().step_year())

    def play(self) -> None:
        self._submit("Playing", self._play, at_once=True)

    def go_to(self, tick: int) -> None:
        self._submit("Going back", lambda: self.session.go_to(tick), at_once=True)

    def measure_regret(self) -> None:
        self._submit("Measuring regret", lambda: self.session.measure_regret())

    def reset(self) -> None:
        self._submit("Starting again", lambda: self.session.reset(), at_once=True)

    def branch(self, tick: int) -> None:
        """Apply the edits from a tick on, or else the present settings from the start of a run that has branched."""

        def job() -> None:
            if self.edits or self.has_branched:  # a double click finds neither
                self._branch(tick)

        self._submit(f"Replaying to tick {tick}", job, at_once=True)

    def _open(self, settings: Settings) -> None:
        self._session = Session(self.case, settings)
        self._session.paused = self._paused
        self._session.on_round = lambda record: self._progress(round_name(record))

    def _branch(self, tick: int) -> None:
        applied = self.edits
        page_settings(self.session.settings, applied)
        self.session.branch(applied, tick)
        self._publish()
        self.edit({key: value for key, value in self.edits.items() if (key, value) not in applied.items()})

    def _with_edits(self) -> Session:
        """Apply the settings that the panel shows before a tick begins, so that the page never runs other ones."""
        moment = self.session.moment
        if not moment.round and page_settings(moment.settings, self.edits) != moment.settings:
            self._branch(moment.tick)
        return self.session

    def _play(self) -> None:
        """Edits are applied as the first new tick begins. Later ones may be half typed, and so wait."""
        edits_are_due = True
        self._announce(playing=True)
        while not self._paused.is_set():
            if edits_are_due and not self.session.moment.round:
                self._with_edits()
                edits_are_due = False
            due = time.monotonic() + _SECONDS_A_TICK
            self.session.step_tick()
            if self.session.finished:
                return
            self._publish()
            self._announce(doing="Playing")
            self._paused.wait(due - time.monotonic())

    def _scene(self) -> Scene | None:
        if (session := self._session) is None:
            return None
        moment = session.moment
        self.settings = moment.settings
        return Scene(moment.result, session.trace, moment, session.earlier, session.last_tick, session.finished)
