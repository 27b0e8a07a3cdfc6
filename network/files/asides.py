"""Point out a unit that only a table's title or a remark states, such as "All costs in kEUR"."""

import re
from collections.abc import Iterator, Sequence

from ..errors import shown, warn
from .conversion import Conversion, is_about
from .currencies import Currencies, may_be_same
from .layout import Body
from .schema import Column
from .units import Kind, Unit, parse_unit

_MOST_NAMED = 6
_PHRASE = re.compile(r"[(\[]([^)\]]+)|\b(?:in|unit:|units:|currency:) +([^\s,;)\]]+)", re.IGNORECASE)
_WORD = re.compile(  # a unit that cannot be an ordinary word. Beside a number it is that number's alone
    r"(?<![\w$€£])(?<![0-9] )(?:[kKG]W|[kM]?(?:EUR|USD|GBP|CHF|[$€£])|(?i:thousands|millions)(?: of \w+)?"
    r"|(?i:euros?|pounds))(?![\w$€£])(?! ?[0-9])"
)


def warn_of_units_aside(body: Body, columns: Sequence[Column], currencies: Currencies) -> None:
    """Prose does not say reliably which columns it is about, so its units are never applied."""
    unstated = [column for column in columns if body.conversions[column.name] == Conversion()]
    for number, cells in body.asides:
        for unit in (unit for cell in cells if isinstance(cell, str) for unit in _units(cell)):
            if names := [column.name for column in unstated if _would_change(unit, column, currencies.name)]:
                warn(
                    f"{body.source.label}, row {number}: the unit {shown(unit.text)} in a title or remark was not "
                    f"applied. If it is that of {' or '.join(names[:_MOST_NAMED])}, state it in the header, "
                    "in brackets."
                )
                return


def _units(text: str) -> Iterator[Unit]:
    phrases = (bracketed or named for bracketed, named in _PHRASE.findall(text))
    for phrase in (text, *phrases, *_WORD.findall(text)):
        if not re.fullmatch("[A-Za-z]", phrase) and (unit := parse_unit(phrase)):  # not the (b) of a list
            yield unit


def _would_change(unit: Unit, column: Column, currency: str) -> bool:
    is_foreign = not all(may_be_same(name, currency) for name in unit.words(Kind.CURRENCY))
    return is_about(unit, column) and (is_foreign or any(term.size != 1 for term in unit.terms))
