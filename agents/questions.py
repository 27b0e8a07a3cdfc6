"""What a round asks of a firm, in a form that something other than its MIP can answer."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..iso.messages import CapacitySignal, Message
from ..network.arrays import Flags, Floats, Ints
from ..network.errors import InputError, shown, suggestion
from .limits import Limits
from .portfolio import Portfolio

# Name → the year in which a candidate enters, or in which an existing asset is first closed. 0 is never.
Answer = Mapping[str, int]


@dataclass(frozen=True, eq=False)
class Question:
    """It holds the firm's messages and its own figures, and nothing else. Arrays run by `names` and `years`."""

    messages: tuple[Message, ...]  # since its last question; the last is this round's capacity signal
    portfolio: Portfolio
    limits: Limits
    choices: Flags  # [candidate, entry], as in a `CapacitySignal`
    proposal: Flags  # [candidate, year], that of its own MIP
    margin: Floats  # [candidate, year] $/year that it expects over running and fixed costs, with any impacts

    @property
    def signal(self) -> CapacitySignal:
        return self.messages[-1]  # pyright: ignore[reportReturnType]

    @property
    def firm(self) -> str:
        return self.portfolio.company.name

    @property
    def years(self) -> tuple[int, ...]:
        return self.portfolio.horizon.years

    @cached_property
    def names(self) -> tuple[str, ...]:
        """Its candidates, and the existing assets that it may close."""
        return tuple(asset.name for asset in self.portfolio.candidates)

    @cached_property
    def options(self) -> dict[str, dict[int, float]]:
        """Name → each year that may be answered → the present profit that the firm expects of that asset then."""
        portfolio, lives = self.portfolio, self.portfolio.lives
        yearly = self.margin + self.signal.payment - portfolio.costs.investment.yearly(portfolio.discount)
        profit = np.pad(lives.by_entry(yearly * portfolio.discount), ((0, 0), (0, 1)))
        each = zip(self.names, self.years_of, profit.tolist(), self.choices, strict=True)
        return {
            name: dict(sorted((int(years[entry]), own[entry]) for entry in np.flatnonzero(is_open)))
            for name, years, own, is_open in each
        }

    @property
    def suggestion(self) -> dict[str, int]:
        """What its own MIP would answer."""
        return self.answer_of(self.proposal)

    def answer_of(self, plan: Flags) -> dict[str, int]:
        """Return a plan [candidate, year] as an answer."""
        return self._answer_of(self.portfolio.lives.entry_of(plan))

    def plan_of(self, answer: Answer) -> Flags:
        """Return an answer as a plan, or raise InputError. A name that is left out gets 0, or else its last option."""
        entry = self._unchanged()
        for name, year in self._items(answer):
            if name not in self.options:
                hint = suggestion(str(name), self.names)
                raise InputError(f"Firm {self.firm!r} has nothing to decide about {shown(name)}.{hint}")
            if (changed := self._with(entry, name, year)) is None:
                offered = ", ".join(map(str, self.options[name]))
                raise InputError(
                    f"{name!r} cannot have year {shown(year)} in this round. On offer: {offered}; 0 is never."
                )
            entry = changed
        if broken := self.limits.broken_by(plan := self.portfolio.lives.plan(entry)):
            raise InputError(f"That answer breaks a limit of firm {self.firm!r}: {', '.join(broken)}.")
        return plan

    def nearest(self, answer: Answer) -> dict[str, int]:
        """Return as much of an answer as is on offer and within the firm's limits, taking its names in order."""
        entry, lives = self._unchanged(), self.portfolio.lives
        for name, year in self._items(answer):
            if (trial := self._with(entry, name, year)) is not None and not self.limits.broken_by(lives.plan(trial)):
                entry = trial
        return self.suggestion if self.limits.broken_by(lives.plan(entry)) else self._answer_of(entry)

    @cached_property
    def years_of(self) -> Ints:
        """[candidate, entry]: the year that stands for each entry in an answer."""
        decided = self.portfolio.lives.decided_in(np.arange(len(self.years) + 1)[:, None])
        return np.array([*self.years, 0])[decided.T]

    def _items(self, answer: Answer) -> Iterable[tuple[str, int]]:
        if not hasattr(answer, "items"):
            raise InputError(
                f"An answer maps names to years, as in {self.suggestion}; this is a {type(answer).__name__}."
            )
        return answer.items()

    def _with(self, entry: Ints, name: str, year: int) -> Ints | None:
        """Return the entries with one changed; None if that is not on offer."""
        if isinstance(year, bool) or not isinstance(year, int | np.integer) or year not in self.options.get(name, ()):
            return None
        changed, at = entry.copy(), self.names.index(name)
        changed[at] = self.years_of[at].tolist().index(year)
        return changed

    def _unchanged(self) -> Ints:
        """Return the entries on offer that build and close the latest."""
        order = np.where(self.years_of == 0, self.years[-1] + 1, self.years_of)
        return np.where(self.choices, order, self.years[0] - 1).argmax(axis=1)

    def _answer_of(self, entry: Ints) -> dict[str, int]:
        return dict(zip(self.names, self.years_of[np.arange(len(entry)), entry].tolist(), strict=True))
