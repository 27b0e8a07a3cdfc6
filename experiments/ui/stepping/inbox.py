"""One firm's messages in one tick, gathered from the market's log."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

from ....iso.messages import CapacitySignal, Forecast, Impact, Menu, Message, PriceSignal, Proposal, WhatIf
from ....network.arrays import Flags
from ....network.errors import InputError
from ....network.system import System
from ...results.firm_view import FirmView

Quote = WhatIf | Impact | Menu


@dataclass(frozen=True, eq=False)
class Inbox:
    """What one firm was sent in one tick, and what it answered."""

    view: FirmView
    rows: list[int]  # its candidates' places among the ISO's
    signals: dict[int, CapacitySignal]  # by round: the last, and those that the market's log still holds
    answers: dict[int, Flags]  # by round, [its candidate, year]
    quotes: dict[int, list[Quote]]  # by round, as far as the log holds them
    opening: list[Quote]  # a price maker's, which hold for the whole tick

    @classmethod
    def of(cls, view: FirmView, log: Iterable[Message], system: System, last_answer: Flags) -> "Inbox":
        rows = [system.candidate_index[candidate.name] for candidate in view.portfolio.candidates]
        last = next(message for message in view.received if isinstance(message, CapacitySignal))
        logged = [m for m in log if m.tick == last.tick and last.recipient in (m.sender, m.recipient)]
        signals = {m.round: m for m in logged if isinstance(m, CapacitySignal)} | {last.round: last}
        answers = {last.round: last_answer[rows]} | {m.round: m.plan for m in logged if isinstance(m, Proposal)}
        quotes, opening, unfiled = {}, [], []
        for message, following in pairwise([*logged, None]):  # a quote names no round, and comes before its signal
            if isinstance(message, Quote):
                impact = following if isinstance(message, WhatIf) else message
                (opening if isinstance(impact, Impact) and impact.lasts else unfiled).append(message)
            elif isinstance(message, CapacitySignal) and unfiled:
                quotes[message.round], unfiled = unfiled, []
        return cls(view, rows, signals, answers, quotes, opening)

    @property
    def prices(self) -> Forecast | PriceSignal | None:
        return next((message for message in self.view.received if isinstance(message, Forecast | PriceSignal)), None)

    def signal(self, round_number: int | None = None) -> CapacitySignal:
        """Return the capacity signal of a round, by default the last."""
        first, last = min(self.signals), max(self.signals)
        if round_number is not None and round_number not in self.signals:
            raise InputError(f"There is no message from round {round_number}; choose from {first} to {last}.")
        return self.signals[last if round_number is None else round_number]
