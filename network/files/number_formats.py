"""What a worksheet's number format adds to a number: zeros, a currency, a unit or a percent sign."""

import re
from functools import lru_cache

from .cells import Formatted
from .units import Kind, parse_unit

_FIXED_DIGITS = re.compile(r"0(0*)(?:\.(0+))?")  # the formats that show 1 as 01, or 1.1 as 1.10
_PIECE = re.compile(
    r"""
      "(?P<quoted>[^"]*)" | \\(?P<escaped>.) | \[\$(?P<currency>[^\]-]*)[^\]]*\]
    | \[[^\]]*\] | [_*]. | General | E[-+]  # colours, padding and notation
    | (?P<digits>[0#?][0#?.,]*) | (?P<end>;) | (?P<percent>%) | (?P<bare>[^@])
    """,
    re.VERBOSE | re.IGNORECASE,
)


def as_shown(number: float, number_format: str) -> float | Formatted:
    if (digits := _FIXED_DIGITS.fullmatch(number_format)) and (digits[1] or number % 1):
        text = f"{number:0{len(digits[0])}.{len(digits[2] or '')}f}"
        if float(text) == number:
            return Formatted(float(number), text)
    unit, shift = _unit(number_format)
    return Formatted(float(number), f"{number:.15g}", unit, shift) if unit else float(number)


@lru_cache(maxsize=256)
def _unit(number_format: str) -> tuple[str, int]:
    """Return the unit that a format shows beside a positive number, and the power of ten that it applies."""
    text, shift = "", 0
    for piece in _PIECE.finditer(number_format):
        if piece["end"]:
            break
        if digits := piece["digits"]:
            text += " "
            shift -= 3 * (len(digits) - len(digits.rstrip(",")))  # each closing comma shows thousands
        elif piece.lastgroup:
            text += piece[piece.lastgroup]
            shift += 2 if piece["percent"] else 0
    unit = parse_unit(text)
    if unit is None:
        return "", 0
    if shift < 0 and all(term.kind in (Kind.CURRENCY, Kind.MULTIPLE) for term in unit.terms):
        return " ".join(unit.words(Kind.CURRENCY)), 0  # 150000 shown as $150k is still 150000
    return unit.text, shift
