"""Amounts, counts and lists as they stand in a sentence."""

from collections.abc import Sequence

from .result import currency_prefix


def money(amount: float | None, currency: str = "$") -> str:
    """Return an amount at a size that reads easily: $430.571M, €110.0k or CHF 12.50."""
    if amount is None or amount != amount:
        return "n/a"
    prefix, size = ("-" if amount < -0.005 else "") + currency_prefix(currency), abs(amount)
    if size >= 1e6:
        return f"{prefix}{size / 1e6:,.3f}M"
    return prefix + (f"{size / 1e3:.1f}k" if size >= 1e3 else f"{size:.2f}" if size >= 0.005 else "0")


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
