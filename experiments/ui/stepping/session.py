"""A market under a user's hand: forwards, back and onto branches. It knows nothing of browsers or terminals."""

import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ....iso.records import RoundRecord
from ....network import Case, InputError
from ...market.model import Market
from ...results.result import Result
from ...results.wording import dotted
from ...settings import FIELDS, Settings, as_text
from .moment import Moment


@dataclass(frozen=True, eq=False)
class Trace:
    """A run as far as it went."""

    label: str
    result: Result


class Session:
    """Going back only moves a cursor over the recorded ticks, so it is immediate and loses nothing.

    Use a session from one thread at a time. Other threads may read its moments and set `paused`.
    """

    def __init__(self, case: str | Path | Case, settings: Settings | Mapping[str, Any] | None = None) -> None:
        self.paused = threading.Event()  # while set, stepping stops at the end of the round under way
        self.on_round: Callable[[RoundRecord], None] | None = None
        self.earlier: tuple[Trace, ...] = ()  # the runs that branches have left behind
        self._follow(Market(case, settings))

    @property
    def tick(self) -> int:
        """How many ticks are complete at the point shown."""
        return self._market.tick if self._cursor is None else self._cursor

    @property
    def last_tick(self) -> int:
        """The furthest tick that has been computed."""
        return self._market.tick

    @property
    def settings(self) -> Settings:
        """The settings under which the next round runs."""
        return self._market.settings_at(self.tick + 1)

    @property
    def finished(self) -> bool:
        return self._cursor is None and self._market.stop is not None

    @property
    def moment(self) -> Moment:
        if self._moment is None:
            if self._replay and self._replay.iso.in_tick:
                self._moment = Moment.of(self._replay)
            else:
                self._moment = Moment.of(self._market, self._cursor)
        return self._moment

    @property
    def trace(self) -> Trace:
        """The present run, with any ticks that lie ahead of the point shown."""
        if self._trace is None:
            result = self.moment.result if self._cursor is None else self._market.result()
            self._trace = Trace(settings_label(self._market.settings_after), result)
        return self._trace

    def step_round(self, count: int = 1) -> None:
        """Exchange capacity signals and proposals `count` times."""
        for _ in range(count):
            if self._halted():
                return
            self._round()

    def step_loop(self) -> None:
        """Go on until the ISO has ended the inner loop that it is in, or is about to start."""
        while not self._halted():
            iso = self._round().iso
            done = iso.rounds[-1]
            if not iso.in_tick or (iso.offer.phase, iso.offer.loop) != (done.phase, done.loop):
                return

    def step_tick(self, count: int = 1) -> None:
        target = self.tick + count
        while self.tick < target and not self._halted():
            if self.tick < self.last_tick:
                self._show(self.tick + 1)
            else:
                self._round()

    def step_year(self) -> None:
        """Finish the current year's meeting, or hold the next."""
        while not self._halted():
            self.step_tick()
            if self.tick and self._market.history[self.tick - 1].meeting.last_tick == self.tick:
                return

    def measure_regret(self) -> None:
        """Add regret to the result of the point shown, where it is too dear to come by itself."""
        moment = self.moment
        if self._replay and self._replay.iso.in_tick:
            result = self._replay.result(regret=True)
        else:
            result = self._market.result(self._cursor, regret=True)
        self._moment = replace(moment, result=result)

    def go_to(self, tick: int) -> None:
        """Show the market as it stood after a tick that has been computed; 0 is the start."""
        if not 0 <= tick <= self.last_tick:
            raise InputError(f"There is no tick {tick}: this run has ticks 0 to {self.last_tick}.")
        self._show(tick)

    def back(self) -> None:
        """Go to the start of the tick under way, or else to the tick before."""
        partway = self._is_partway(self._replay) or (self._cursor is None and self._is_partway(self._market))
        if not partway and self.tick == 0:
            raise InputError("The market is at its start, so there is nothing to go back to.")
        self._show(self.tick if partway else self.tick - 1)

    def branch(self, changes: Mapping[str, Any], tick: int | None = None) -> None:
        """Go on from a tick, by default the last complete one shown, under changed settings."""
        old, tick = self._market, self.tick if tick is None else tick
        settings = Settings.of(self.settings, changes)
        if max(old.settings_after) <= tick and settings == old.settings:
            raise InputError("These are the settings already in force, so there is nothing to branch to.")
        market = old.branch(tick, dict(settings))
        if old.tick > max(old.settings_after) or old.is_within_tick:  # a branch that never ran has no trace of its own
            self.earlier += (self.trace,)
        self._follow(market)

    def reset(self) -> None:
        """Start again under the settings now in force, and forget the earlier runs."""
        self._follow(Market(self._market.case, self.settings))
        self.earlier = ()

    def _follow(self, market: Market) -> None:
        self._market = market
        self._cursor: int | None = None  # the tick shown, unless that is where the market stands
        self._replay: Market | None = None  # a second market, which repeats a recorded tick round by round
        self._broken = False
        self._moment: Moment | None = None
        self._trace: Trace | None = None

    def _show(self, tick: int) -> None:
        at_front = tick == self.last_tick and not self._broken and not self._is_partway(self._market)
        self._cursor, self._replay, self._moment = None if at_front else tick, None, None

    def _round(self) -> Market:
        """Do one round, and return the market that did it."""
        if self._cursor is not None:
            if self._replay is None:
                self._replay = self._market.branch(self._cursor, dict(self.settings))
            if self._cursor == self.last_tick:  # no complete tick lies ahead, so the replay takes over
                self._follow(self._replay)
        market = self._replay or self._market
        self._moment = None
        if market is self._market:
            self._trace = None
        try:
            market.step_round()
        except BaseException:
            # A round that was cut short cannot be resumed. The complete ticks stand, and stepping replays them.
            self._broken |= market is self._market
            self._show(self.tick)
            raise
        if market is self._replay and market.tick > self.tick:
            self._show(market.tick)
            if self._cursor is not None and market.settings == self.settings:
                self._replay = market
        if self.on_round:
            self.on_round(market.iso.rounds[-1])
        return market

    def _halted(self) -> bool:
        return self.finished or self.paused.is_set()

    @staticmethod
    def _is_partway(market: Market | None) -> bool:
        return market is not None and (market.iso.in_tick or market.closest_plan is not None)


def differences(before: Settings, after: Settings) -> list[str]:
    """Return the `key=value` words that turn one set of settings into another."""
    words = []
    if after.preset != before.preset:
        words, before = [f"preset={after.preset}"], Settings.of(before, preset=after.preset)
    words += [f"{key}={as_text(getattr(after, key))}" for key in FIELDS if getattr(after, key) != getattr(before, key)]
    earlier = dotted(before.firms).items()
    return words + [
        f"{key}={as_text(value)}" for key, value in dotted(after.firms).items() if (key, value) not in earlier
    ]


def settings_label(stages: Mapping[int, Settings]) -> str:
    """Return a run's settings in a line, given those that hold after each tick."""
    first = before = stages[0]
    parts = [", ".join([first.preset, *differences(Settings.of(preset=first.preset), first)])]
    for tick in sorted(stages)[1:]:
        parts.append(f"after tick {tick}: {', '.join(differences(before, stages[tick]))}")
        before = stages[tick]
    return "; ".join(parts)
