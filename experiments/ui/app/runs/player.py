"""A market in which the user plays one firm."""

from dataclasses import dataclass

from .....agents.orders import Orders
from .....network import Case
from ....market.game import Score
from ....market.seat import Seat, Turn, Until
from ....results.result import Result
from ....settings import Settings
from ...stepping.moment import Moment
from ...stepping.session import Trace
from .run import Run, Scene


@dataclass(frozen=True, eq=False)
class Hand:
    """What the player is shown: a turn while the game lasts, and then the score."""

    turn: Turn | None
    plans: list[dict[str, int]]
    score: Score | None = None
    unplayed: Result | None = None


class Player(Run):
    """It has no scene until the game is over, since a scene holds the rivals' costs and the true future."""

    def __init__(self, case: Case, settings: Settings, firm: str, source: str = "") -> None:
        super().__init__(case, settings, source)
        self.firm = firm
        self.hand: Hand | None = None
        self._seat: Seat | None = None
        self._submit("Opening the market", lambda: setattr(self, "_seat", Seat(case, firm, settings)))

    def send(self, turn: Turn, orders: Orders, until: Until) -> None:
        """Answer the turn that the page showed. A second click on it does nothing."""

        def job() -> None:
            if self._seat and self._seat.game.questions.get(self.firm) is turn.question:
                self._seat.play(orders, until, self._is_paused)

        self._submit("Answering the operator", job)

    def _is_paused(self) -> bool:
        assert self._seat
        latest = self._seat.game.market.iso.rounds[-1]
        self._progress(f"Answering round {latest.round:,} of tick {latest.tick}")
        return self._paused.is_set()

    def _scene(self) -> Scene | None:
        if (seat := self._seat) is None:
            return None
        self.hand = Hand(seat.turn, seat.plans)
        if self.hand.turn:
            return None
        self._announce(doing="Running the same market without you", lengthy=False)
        self.hand = Hand(None, seat.plans, seat.game.scores()[self.firm], seat.game.unplayed())
        moment = Moment.of(seat.game.market)
        unplayed = Trace(f"firm {self.firm} follows its optimiser", seat.game.unplayed())
        return Scene(moment.result, Trace(f"you play firm {self.firm}", moment.result), moment, (unplayed,))
