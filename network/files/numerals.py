"""Read numbers as people and spreadsheets write them: 1234.5, 1,234.5, 1.234,5 or 1 234,5."""

import re
from collections.abc import Iterable
from decimal import Decimal

from ..errors import InputError, shown

_EXPONENT = r"(?:[eE][-+]?[0-9]{1,4})?"
PLAIN = re.compile(rf"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+){_EXPONENT}")
_TYPOGRAPHY = str.maketrans("\u2212\u2013\u00a0\u202f\u2009’０１２３４５６７８９．，－", "--   '0123456789.,-")
_NO_VALUE = {"na", "n/a", "nan", "null", "none", "-", "—", "#n/a", "inf", "infinity", "unlimited", "never"}


def _grammar(decimal: str, group: str) -> re.Pattern[str]:
    threes = rf"[1-9][0-9]{{0,2}}(?P<group>[{group} '])[0-9]{{3}}(?:(?P=group)[0-9]{{3}})*"
    if group == ",":
        threes += "|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"  # lakhs and crores
    fraction = rf"[{decimal}][0-9]"
    return re.compile(rf"[-+]?(?:(?:{threes}|[0-9]+)(?:{fraction}*)?|{fraction}+){_EXPONENT}")


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}


def parse_number(text: str, unit: str, decimal: str | None) -> float:
    """Return the number in `text`. `decimal` is the mark to assume if it can be read two ways."""
    if "%" in text and unit != "share":
        raise InputError(f"{shown(text)} is a percentage, but this column takes a plain number.")
    readings = {} if "$" in text and not unit.startswith("$") else _readings(_bare(text))
    if not readings:
        raise InputError(f"{shown(text)} is not a number.{_hint(text)}")
    if len(set(readings.values())) == 1:
        value = next(iter(readings.values()))
    elif decimal:
        value = readings[decimal]
    else:
        small, large = sorted(readings.values(), key=abs)
        raise InputError(
            f"{shown(text)} is ambiguous: it could be {large} with a thousands separator, "
            f"or the decimal {small}. Write {large} or {_bare(text)}0."
        )
    return float(value.scaleb(-2) if "%" in text else value)


def is_ambiguous(text: str) -> bool:
    return ("," in text or "." in text) and len(set(_readings(_bare(text)).values())) > 1


def is_numeral(text: str) -> bool:
    return bool(_readings(_bare(text)))


def decimal_mark(texts: Iterable[str]) -> str | None:
    """Return the decimal mark that a table's numbers prove, or None if they prove neither or both."""
    marks: set[str] = set()
    for text in texts:
        if ("," in text or "." in text) and len(readings := _readings(_bare(text))) == 1:
            marks.update(readings)
    return marks.pop() if len(marks) == 1 else None


def _bare(text: str) -> str:
    """Strip a number of its dollar or percent sign, and give it plain digits and a plain minus."""
    text = text.translate(_TYPOGRAPHY).removeprefix("'")
    text = re.sub(r"^([-(]?)\$ *| ?\$$", r"\1", text, count=1) if "$" in text else text.removesuffix("%").rstrip()
    if text.startswith("(") and text.endswith(")"):  # an accountant's negative
        text = f"-{text[1:-1].strip()}"
    return text


def _readings(text: str) -> dict[str, Decimal]:
    """Return the value of `text` for each decimal mark under which it is a number."""
    return {
        mark: Decimal(re.sub(rf"[^-+0-9eE{mark}]", "", text).replace(mark, "."))
        for mark, grammar in _GRAMMARS.items()
        if len(text) < 400 and grammar.fullmatch(text)
    }


def _hint(text: str) -> str:
    if text.casefold() in _NO_VALUE:
        return " Where there is no value or no limit, leave the cell empty."
    if re.fullmatch(r"[-+]?[0-9][0-9.,]*+[^0-9]+|[€£¥$]\s*[0-9.,]+", text):
        return " Write the number alone, in the column's unit."
    return ""
