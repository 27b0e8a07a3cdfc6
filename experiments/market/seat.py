"""A person's place in a game: one firm, played by standing orders, with stops where there is something to read."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum

from ...agents.orders import Orders, answer_by, check_orders
from ...agents.questions import Question
from ...iso.mechanisms.dialogue import Phase
from ...iso.messages import Message, PriceMessage
from ...network import Case, InputError
from ..results.firm_view import FirmView
from ..settings import Settings
from .game import Game


class Until(StrEnum):
    OFFER = "offer"  # the next round in which payments are truly on offer, or else the next tick
    TICK = "tick"
    END = "end"


@dataclass(frozen=True, eq=False)
class Turn:
    """All that the player may know at a stop. Nothing in it is another firm's, or tells the future."""

    question: Question
    view: FirmView
    phase: Phase
    year: int | None  # of the meeting, under a rolling horizon


class Seat:
    def __init__(self, case: Case, firm: str, settings: Settings) -> None:
        self.game, self.firm = Game(case, firm, settings), firm
        self._prices: tuple[Message, ...] = ()
        if self._question is None:
            raise InputError(f"Firm {firm!r} has nothing to decide in this market. Choose another firm.")
        self._read()

    @property
    def turn(self) -> Turn | None:
        """None once the game is over."""
        if (question := self._question) is None:
            return None
        market = self.game.market
        view = FirmView.of(market.firms[self.firm], (*self._prices, question.signal))
        return Turn(question, view, market.iso.offer.phase, market.year if market.calendar else None)

    @property
    def plans(self) -> list[dict[str, int]]:
        """What the firm builds and closes in each complete tick's plan, as name → year."""
        market = self.game.market
        own = {asset.name for asset in market.studied_case.assets if asset.owner == self.firm}
        decided = (tick.system.first_years(tick.plan) | tick.system.closures(tick.plan) for tick in market.history)
        return [{name: year for name, year in plan.items() if name in own} for plan in decided]

    def play(self, orders: Orders, until: Until, is_paused: Callable[[], bool] = bool) -> None:
        """Answer the open question and those after it by these orders."""
        if (first := self._question) is None:
            raise InputError("The game is over, so there is nothing to answer.")
        check_orders(orders, first)
        question: Question | None = first
        while question:
            self.game.answer({self.firm: answer_by(orders, self.game.market.firms[self.firm], question)})
            question = self._question
            self._read()
            if question and (is_paused() or self._is_a_stop(question, first, until)):
                return

    @property
    def _question(self) -> Question | None:
        return self.game.questions.get(self.firm)

    def _read(self) -> None:
        """Keep the tick's prices, which come only with its first question."""
        if question := self._question:
            sent = (*self._prices, *question.messages)
            self._prices = tuple(m for m in sent if isinstance(m, PriceMessage) and m.tick == question.signal.tick)[-1:]

    def _is_a_stop(self, question: Question, first: Question, until: Until) -> bool:
        if until == Until.OFFER and not self.game.market.iso.offer.phase.is_question:
            return True
        return until != Until.END and question.signal.tick != first.signal.tick
