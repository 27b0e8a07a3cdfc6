"""Amounts, counts and lists as they stand in a sentence."""

import math
from collections.abc import Iterable, Sequence

from .result import currency_prefix

# The size from which each unit is used, its worth and its letter. Four digits are kept before a larger unit is taken.
_UNITS = ((0.0, 1.0, ""), (1e4, 1e3, "k"), (1e6, 1e6, "M"), (1e10, 1e9, "B"), (1e13, 1e12, "T"))
_HALF_A_CENT = 0.005
_LEAST_IN_A_COLUMN = 0.001  # of its unit


def money(amount: float | None, currency: str = "$") -> str:
    """Return an amount to three or four significant digits: $430.6M, $8.60M, €110.0k, $4,879 or CHF 12.50."""
    return money_column([amount], currency)[0]


def money_column(amounts: Iterable[float | None], currency: str = "$") -> list[str]:
    """Return amounts in one shared unit, each to three or four significant digits: $430.6M, $8.60M and $0.0215M.

    Only nothing is written as $0. What is too small for the unit is <$0.001M, and what is missing is n/a.
    """
    amounts = list(amounts)
    unit = _shared_unit(amounts)
    return [_written(amount, currency, unit) for amount in amounts]


def money_apart(amounts: Iterable[float | None], currency: str = "$") -> list[str]:
    """Return amounts that a sentence contrasts, with as many more digits as it takes to tell them apart."""
    amounts = list(amounts)
    distinct = len({_written(amount, currency, (1.0, ""), more=20) for amount in amounts})
    texts = [money(amount, currency) for amount in amounts]
    for more in range(1, 20):
        if len(set(texts)) >= distinct:
            break
        texts = [_written(amount, currency, _shared_unit([amount]), more) for amount in amounts]
    return texts


def _shared_unit(amounts: Sequence[float | None]) -> tuple[float, str]:
    """Return the unit of the largest amount, or the next smaller one if that suits most of them better."""
    known = (abs(amount) for amount in amounts if amount is not None and math.isfinite(amount))
    sizes = sorted(float(f"{size:.4g}") for size in known if size >= _HALF_A_CENT) or [0.0]
    largest, middle = sizes[-1], sizes[len(sizes) // 2]
    place = max(place for place, (start, _, _) in enumerate(_UNITS) if largest >= start)
    if place and middle < _UNITS[place][1] and largest < 100 * _UNITS[place][1]:
        place -= 1
    return _UNITS[place][1:]


def _written(amount: float | None, currency: str, unit: tuple[float, str], more: int = 0) -> str:
    if amount is None or not math.isfinite(amount):
        return "n/a"
    (worth, letter), prefix, sign = unit, currency_prefix(currency), "-" if amount < 0 else ""
    if abs(amount) < _HALF_A_CENT:
        return f"{prefix}0"
    size = abs(amount) / worth
    if size < _LEAST_IN_A_COLUMN:
        return f"{'>' if sign else '<'}{sign}{prefix}{_LEAST_IN_A_COLUMN}{letter}"
    power = math.floor(math.log10(float(f"{size:.4g}")))
    decimals = (3 if power >= 2 or (power == 1 and not letter) else 2) - power + more
    decimals = min(decimals, 2 + round(math.log10(worth)))  # nothing is finer than a cent
    return f"{sign}{prefix}{round(size, decimals):,.{max(decimals, 0)}f}{letter}"


def tonnes(amount: float) -> str:
    """Return a mass at a size that reads easily: 12.35 Mt, 410.0 kt or 85 t."""
    if abs(amount) >= 1e6:
        return f"{amount / 1e6:,.2f} Mt"
    return f"{amount / 1e3:.1f} kt" if abs(amount) >= 1e4 else f"{round(amount):,} t"


def energy(mwh: float) -> str:
    return f"{mwh:,.1f} MWh" if mwh >= 0.1 else f"{mwh:.2g} MWh"


def percent(fraction: float) -> str:
    return f"{round(fraction, 4) + 0.0:.2%}"


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(items: Sequence[str], most: int | None = None) -> str:
    """Return "a, b and c", or with more than `most` items "a, b and 7 more"."""
    if most and len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1:,} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
