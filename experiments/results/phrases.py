"""Amounts, counts and lists as they stand in a sentence."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from .result import currency_prefix

# The size from which each unit is used, its worth and its letter. Four digits are kept before a larger unit is taken.
_UNITS = ((0.0, 1.0, ""), (1e4, 1e3, "k"), (1e6, 1e6, "M"), (1e10, 1e9, "B"), (1e13, 1e12, "T"))
_HALF_A_CENT = 0.005
_LEAST_OF_A_UNIT = 0.001
_MOST_MORE_DIGITS = 5


@dataclass(frozen=True)
class MoneyUnit:
    """The unit in which all the amounts of a column or a table are written."""

    currency: str
    worth: float
    letter: str = ""

    @classmethod
    def of(cls, amounts: Iterable[float | None], currency: str = "$") -> "MoneyUnit":
        """Return the unit of the largest amount. A few amounts in billions do not drag the rest out of millions."""
        known = (abs(amount) for amount in amounts if amount is not None and math.isfinite(amount))
        sizes = sorted(float(f"{size:.4g}") for size in known if size >= _HALF_A_CENT) or [0.0]
        largest, middle = sizes[-1], sizes[len(sizes) // 2]
        place = max(place for place, (start, _, _) in enumerate(_UNITS) if largest >= start)
        if _UNITS[place][1] > 1e6 and middle < _UNITS[place][1] and largest < 100 * _UNITS[place][1]:
            place -= 1
        return cls(currency, *_UNITS[place][1:])

    @property
    def name(self) -> str:
        """As in a heading: $M, €k or CHF."""
        return currency_prefix(self.currency) + self.letter if self.letter else self.currency

    def text(self, amount: float | None, more_digits: int = 0) -> str:
        """Return an amount with this unit, as in $8.60M."""
        if amount is None or not math.isfinite(amount):
            return "n/a"
        figure = self.figure(amount, more_digits)
        digits = figure.lstrip("<>-")
        return figure.removesuffix(digits) + currency_prefix(self.currency) + digits + self.letter * (digits != "0")

    def figure(self, amount: float, more_digits: int = 0) -> str:
        """Return an amount to stand under a heading that names this unit, as in 8.60. Only nothing is written as 0."""
        if abs(amount) < _HALF_A_CENT:
            return "0"
        size = abs(amount) / self.worth
        if size < _LEAST_OF_A_UNIT:
            return f"{'>-' if amount < 0 else '<'}{_LEAST_OF_A_UNIT}"
        power = math.floor(math.log10(float(f"{size:.4g}")))
        digits = 4 if power >= 2 or (power == 1 and self.worth == 1) else 3
        decimals = min(digits + more_digits - 1 - power, 2 + round(math.log10(self.worth)))  # no finer than a cent
        return f"{'-' if amount < 0 else ''}{round(size, decimals):,.{max(decimals, 0)}f}"


def money(amount: float | None, currency: str = "$") -> str:
    """Return an amount to three or four significant digits: $430.6M, $8.60M, €110.0k, $4,879 or CHF 12.50."""
    return MoneyUnit.of([amount], currency).text(amount)


def money_column(amounts: Iterable[float | None], currency: str = "$") -> list[str]:
    """Return amounts in one shared unit, each to three or four significant digits: $430.6M, $8.60M and $0.0215M.

    Only nothing is written as $0. What is too small for the unit is <$0.001M, and what is missing is n/a.
    """
    amounts = list(amounts)
    return list(map(MoneyUnit.of(amounts, currency).text, amounts))


def money_apart(amounts: Iterable[float | None], currency: str = "$") -> list[str]:
    """Return amounts that a sentence contrasts, with as many more digits as it takes to tell them apart.

    Amounts that differ by under a cent, or only in the tenth digit as a solver's rounding does, still read alike.
    """
    units = [(MoneyUnit.of([amount], currency), amount) for amount in amounts]
    tries = [[unit.text(amount, more) for unit, amount in units] for more in range(_MOST_MORE_DIGITS + 1)]
    return next(texts for texts in tries if len(set(texts)) >= len(set(tries[-1])))


def tonnes(amount: float) -> str:
    """Return a mass at a size that reads easily: 12.35 Mt, 410.0 kt or 85 t."""
    return tonnes_column([amount])[0]


def tonnes_column(amounts: Iterable[float]) -> list[str]:
    """Return masses in the unit of the largest. What is missing is n/a."""
    amounts = list(amounts)
    largest = max((abs(amount) for amount in amounts if math.isfinite(amount)), default=0.0)
    worth, decimals, name = (1e6, 2, "Mt") if largest >= 1e6 else (1e3, 1, "kt") if largest >= 1e4 else (1.0, 0, "t")

    def written(amount: float) -> str:
        if not math.isfinite(amount):
            return "n/a"
        if 0.5 <= amount < worth * 10.0**-decimals / 2:
            return f"<{10.0**-decimals} {name}"
        return f"{round(amount / worth, decimals) + 0.0:,.{decimals}f} {name}"

    return list(map(written, amounts))


def energy(mwh: float) -> str:
    return f"{mwh:,.1f} MWh" if mwh >= 0.1 else f"{mwh:.2g} MWh"


def percent(fraction: float) -> str:
    return f"{round(fraction, 4) + 0.0:.2%}"


def kind_in_words(kind: str) -> str:
    """Return the everyday name of a kind of asset."""
    return "plant" if kind == "unit" else kind


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(items: Sequence[str], most: int | None = None) -> str:
    """Return "a, b and c", or with more than `most` items "a, b and 7 more"."""
    if most and len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1:,} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
