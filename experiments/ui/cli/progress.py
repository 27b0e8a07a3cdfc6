"""Live progress of a run, on standard error: a line for each tick, and a spinner for the round under way."""

import time
from typing import Self

from ...market.model import Market
from ...results.wording import counted, money
from .terminal import console

_REFRESH_SECONDS = 0.1


class Progress:
    def __init__(self) -> None:
        self._console = console(stderr=True)
        self._spinner = self._console.status("Starting")
        self._ticks_shown = 0
        self._refreshed = 0.0

    def __enter__(self) -> Self:
        self._spinner.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._spinner.stop()
        if self._ticks_shown:
            self._console.print()

    def show(self, market: Market) -> None:
        currency = market.case.currency
        for tick in market.history[self._ticks_shown :]:
            record, year = tick.record, f"year {tick.meeting.year:>2}  " if market.calendar else ""
            self._console.print(
                f"{year}tick {record.tick:>2}  φ {money(record.phi, currency):>10}  "
                f"social cost {money(tick.social_cost, currency):>10}  "
                f"{counted(record.rounds, 'round'):>12}  {counted(record.cuts, 'cut'):>8}"
                f"{'  backstop' * record.award.used_backstop}",
                style="dim",
            )
        self._ticks_shown = market.tick
        if market.stop:
            self._spinner.update("Writing up")
        elif time.monotonic() - self._refreshed > _REFRESH_SECONDS:
            self._refreshed, last = time.monotonic(), market.iso.rounds[-1]
            year = f"year {market.year}, " if market.calendar else ""
            self._spinner.update(
                f"{year}tick {last.tick}, round {last.round} ({last.phase}), {counted(last.cuts, 'cut')}"
            )
