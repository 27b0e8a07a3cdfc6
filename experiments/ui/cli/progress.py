"""Live progress on standard error: a line for each tick, and a spinner for the round and any long work under way."""

import time
from contextlib import ExitStack
from typing import TYPE_CHECKING, Self

from rich.text import Text

from ....network.progress import Task, watching
from ...results.phrases import MoneyUnit, counted
from .terminal import console

if TYPE_CHECKING:
    from ...market.model import Market

_REFRESH_SECONDS = 0.1
LONG_SECONDS = 1.0  # shorter work would only flicker
LINE_SECONDS = 10.0  # between lines, where no spinner shows


class Progress:
    def __init__(self, heading: str = "Starting") -> None:
        self._console, self._heading, self._work = console(stderr=True), heading, ""
        self._spinner = self._console.status(heading)
        self._ticks_shown = 0
        self._unit: MoneyUnit | None = None
        self._refreshed, self._printed = 0.0, time.monotonic()

    def __enter__(self) -> Self:
        self._open = ExitStack()
        self._open.enter_context(self._spinner)
        self._open.enter_context(watching(self._show_tasks))
        return self

    def __exit__(self, *_: object) -> None:
        self._open.close()
        if self._ticks_shown:
            self._console.print()

    def show(self, market: "Market") -> None:
        for tick in market.history[self._ticks_shown :]:
            record, year = tick.record, f"year {tick.meeting.year:>2}  " if market.calendar else ""
            # The lines make columns, so all of them keep the unit of the first.
            unit = self._unit = self._unit or MoneyUnit.of([record.phi, tick.social_cost], market.case.currency)
            self._console.print(
                f"{year}tick {record.tick:>2}  social cost {unit.text(tick.social_cost):>8}  "
                f"bids+payments (φ) {unit.text(record.phi):>8} {counted(record.rounds, 'round'):>12}"
                f"{'  backstop' * record.award.used_backstop}",
                style="dim",
            )
        self._ticks_shown = market.tick
        if market.stop:
            self._heading = "Writing up"
        elif not market.iso.in_tick:
            self._heading = f"tick {market.tick + 1}"
        else:
            last, year = market.iso.rounds[-1], f"year {market.year}, " if market.calendar else ""
            self._heading = f"{year}tick {last.tick}, round {last.round} ({last.phase})"
        self._refresh(at_once=not market.iso.in_tick)

    def _show_tasks(self, tasks: list[Task]) -> None:
        """Show the outermost task that has been long enough to tell its pace."""
        task = next((task for task in tasks if task.share and task.seconds >= LONG_SECONDS), None)
        if task is None and not self._work:
            return
        self._work = f": {task.what}, {task.share:.0%}, about {_roughly(task.seconds_left)} left" if task else ""
        self._refresh(at_once=task is None)
        if task and not self._console.is_terminal and time.monotonic() - self._printed >= LINE_SECONDS:
            self._printed = time.monotonic()
            self._console.print(self._heading + self._work, style="dim")

    def _refresh(self, at_once: bool) -> None:
        if at_once or time.monotonic() - self._refreshed > _REFRESH_SECONDS:
            self._refreshed = time.monotonic()
            self._spinner.update(Text(self._heading + self._work))


def _roughly(seconds: float) -> str:
    return f"{max(seconds, 1):.0f} s" if seconds < 100 else f"{seconds / 60:.0f} min"
