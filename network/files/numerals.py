"""Read numbers as people and spreadsheets write them: 1234.5, 1,234.5, 1.234,5, 1 234,5, €30 or 100 kW."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from .units import Kind, Unit, parse_unit

_EXPONENT = r"(?:[eE][-+]?[0-9]{1,4})?"
PLAIN = re.compile(rf"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+){_EXPONENT}")
_TYPOGRAPHY = str.maketrans("\u2212\u2013\u00a0\u202f\u2009’０１２３４５６７８９．，－", "--   '0123456789.,-")
_PARTS = re.compile(rf"(?P<before>[^0-9]*?)(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9.,])?{_EXPONENT})(?P<after>[^0-9]*)")
_SIGN = re.compile(r"[-+()]")
_UNIT_AFTER = re.compile(r"(?:[^\s.,+*?!<>~=-][^+?!<>~=]*)?(?<!-)")  # not the minus of 100-
_OTHER_DOLLAR = re.compile(r"[bmkBMK]\$")  # in front of a number, B$ and M$ are as likely to be national dollars
_LONGEST = 400  # characters


def _grammar(decimal: str, group: str) -> re.Pattern[str]:
    threes = rf"[1-9][0-9]{{0,2}}(?P<group>[{group} '])[0-9]{{3}}(?:(?P=group)[0-9]{{3}})*"
    if group == ",":
        threes += "|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"  # lakhs and crores
    fraction = rf"[{decimal}][0-9]"
    return re.compile(rf"(?:(?:{threes}|[0-9]+)(?:{fraction}*)?|{fraction}+){_EXPONENT}")


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}
_AS_DECIMAL = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}


@dataclass(slots=True)
class Numeral:
    readings: dict[str, Decimal]  # the value under each decimal mark that makes it a number
    unit: Unit | None = None
    follows_currency: bool = False  # as in $100,000, but not in 100,000 € or $1,250k

    @property
    def is_ambiguous(self) -> bool:
        return len(self.readings) > 1 and self.readings["."] != self.readings[","]


def read_numeral(text: str) -> Numeral | None:
    """Return the number in `text` with the unit around it, or None if it holds none."""
    text = text if text.isascii() else text.translate(_TYPOGRAPHY)
    parts = _PARTS.fullmatch(text.removeprefix("'")) if len(text) < _LONGEST else None
    if parts is None:
        return None
    before, digits, after = parts.groups()
    if not before and not after:
        return Numeral(readings) if (readings := _readings("", digits)) else None
    sign, before, after = "".join(_SIGN.findall(before)), _SIGN.sub("", before).strip(), after.strip()
    if sign == "(" and ")" in after:  # an accountant's negative
        sign, after = "-", after.replace(")", "", 1).strip()
    readings = _readings(sign, digits) if sign in ("", "+", "-") else {}
    unit = parse_unit(f"{before} {after}")
    is_money = _is_money(before)
    if (
        not readings
        or (before and not is_money)
        or _OTHER_DOLLAR.fullmatch(before)
        or (after and not (parse_unit(after) and _UNIT_AFTER.fullmatch(after)))
    ):
        return None
    return Numeral(readings, unit, is_money and unit is not None and not unit.words(Kind.MULTIPLE))


def plain_numbers(cells: Sequence[Any], decimal: str | None) -> list[float] | None:
    """Read a whole column at once, if each cell is a bare number with this decimal mark."""
    try:
        text = ";".join(cells)
        if decimal and re.fullmatch(rf"[-+0-9eE;{decimal}]*", text):
            numbers = list(map(float, text.replace(",", ".").split(";")))
            return numbers if len(numbers) == len(cells) else None
    except (TypeError, ValueError):  # a worksheet's own number, or a blank
        pass
    return None


def is_numeral(text: str) -> bool:
    """Whether `text` is a number, perhaps of money or per cent. `1000 $/MW/year` is rather a unit."""
    numeral = read_numeral(text)
    return numeral is not None and (numeral.unit is None or _is_money(numeral.unit.text) or numeral.unit.text == "%")


def _is_money(text: str) -> bool:
    """Whether `text` is a currency, or a multiple of one. Nothing else may precede a number: not `<`, nor `max`."""
    unit = parse_unit(text)
    if unit is None or re.search(r"[<>~=≈≤≥±]", text):
        return False
    return {term.kind for term in unit.terms} - {Kind.MULTIPLE} == {Kind.CURRENCY}


def _readings(sign: str, digits: str) -> dict[str, Decimal]:
    return {
        mark: Decimal(sign + digits.translate(_AS_DECIMAL[mark]))
        for mark, grammar in _GRAMMARS.items()
        if grammar.fullmatch(digits)
    }
