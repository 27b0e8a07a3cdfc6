"""A market in which something else answers for some of the firms: a person, a script or a learning agent."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from ...agents.questions import Answer, Question
from ...network import Case, InputError
from ..results.result import Result
from ..settings import Settings
from ..shaping import check_firm
from .model import Market


class Score(NamedTuple):
    """A firm's realised profit in present $. None where that market ended without a plan."""

    played: float | None
    by_its_mip: float | None  # had no firm been played


def firms_named(players: str | Iterable[str], case: Case) -> tuple[str, ...]:
    names = list(players) if isinstance(players, Iterable) and not isinstance(players, str) else [players]
    for firm in names:
        check_firm(firm, case)
    return tuple(dict.fromkeys(names))


class Game:
    """Answer `questions` until there are none. The rounds that leave the players no choice pass by themselves."""

    def __init__(
        self,
        case: str | Path | Case,
        players: str | Iterable[str],
        settings: Settings | Mapping[str, Any] | None = None,
        **overrides: Any,
    ) -> None:
        self.market = Market(case, settings, **overrides)
        self.players = firms_named(players, self.market.case)
        self.questions: dict[str, Question] = {}  # by firm
        self._unplayed: Result | None = None
        self._go_to_a_choice()

    def answer(self, answers: Mapping[str, Answer | None] | None = None) -> dict[str, Question]:
        """Send firm → answer, and return the next questions. A firm without an answer follows its own MIP.

        An answer that is not allowed raises InputError, and leaves the game as it was.
        """
        if not self.questions:
            raise InputError("The game is over, so there is nothing to answer.")
        if not isinstance(answers or {}, Mapping):
            raise InputError(
                f"Give the answers by firm, as in {{'A': {{'A2': 2}}}}; this is a {type(answers).__name__}."
            )
        given = {firm: answer for firm, answer in (answers or {}).items() if answer is not None}
        for firm, answer in given.items():
            if firm not in self.questions:
                raise InputError(f"Only {', '.join(self.questions)} can answer in this round, and not {firm!r}.")
            self.questions[firm].plan_of(answer)
        for firm, answer in given.items():
            self.market.answer(firm, answer)
        self.market.step_round()
        self._go_to_a_choice()
        return self.questions

    def result(self) -> Result:
        return self.market.result()

    def unplayed(self) -> Result:
        """Return the result of a whole run in which every firm follows its own MIP."""
        self._unplayed = self._unplayed or self.market.rewind(0).run()
        return self._unplayed

    def scores(self) -> dict[str, Score]:
        """Return each player's profit so far, beside its profit in a whole run with nobody played."""
        played, unplayed = self.result().profits, self.unplayed().profits
        return {firm: Score(played.get(firm), unplayed.get(firm)) for firm in self.players}

    def _go_to_a_choice(self) -> None:
        self.questions = {}
        while not self.market.stop:
            self.questions = {firm: asked for firm in self.players if (asked := self.market.question(firm))}
            if self.questions:
                return
            self.market.step_round()
