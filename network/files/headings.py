"""Split one cell of a header, or one key, into the column that it names and the unit that it states."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import lru_cache

from ..errors import InputError
from .cells import Cell, Formatted, Unusable
from .conversion import convert_heading
from .schema import Column
from .spreadsheet_text import restore
from .units import Kind, Unit, parse_unit

_LONGEST = 200  # characters
_BEGINS_A_WORD = re.compile(r"(?<![^\W_])|(?<=[a-z])(?=[A-Z])")
_ENDS_A_WORD = re.compile(r"(?![^\W_])|(?<=[a-z])(?=[A-Z])")
_ENDS_IN_BRACKETS = re.compile(r"(.{0,200}\S)\s*([(\[][^()\[\]]+[)\]])")
_OFTEN_NOT_UNITS = (Kind.HOURS, Kind.YEARS, Kind.COUNT, Kind.UNKNOWN)  # bid_year, min_hours, min_up_time_h


class Fit(IntEnum):
    """How well a cell names a column. Where several name the same one, the best is read."""

    NO_UNIT = 0  # `capacity`, which needs a row of units
    WRONG_UNIT = 1  # `capacity (MWh)`
    CONVERTIBLE = 2  # `capacity_kw`
    EXACT = 3  # `Capacity (MW)`


@dataclass(frozen=True)
class Heading:
    column: Column
    fit: Fit
    unit: Unit | None = None


def fold(text: str) -> str:
    """Reduce a header to its letters and digits: `Capacity (MW)` and `capacity_mw` become the same."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", text[:_LONGEST]).casefold()))


def read_heading(cell: Cell, columns: Sequence[Column], other: Column | None = None) -> Heading | None:
    """With `other`, a cell that names none of the columns is the name of one more column of that kind."""
    has_letters = isinstance(cell, str) and any(map(str.isalpha, cell[:_LONGEST]))
    heading = (
        _best_heading(unicodedata.normalize("NFKC", str(cell)[:_LONGEST]), tuple(columns)) if has_letters else None
    )
    return heading or (_free_heading(cell, other) if other and cell != "" else None)


def _free_heading(cell: Cell, kind: Column) -> Heading | None:
    """The name is the user's, so only a ratio in brackets at its end is a unit: `wind (%)`, but not `wind (b)`."""
    if isinstance(cell, Unusable):
        return None
    name = restore(cell) if isinstance(cell, str) else cell.text if isinstance(cell, Formatted) else f"{cell:.15g}"
    parts = _ENDS_IN_BRACKETS.fullmatch(name)
    unit = parse_unit(parts[2]) if parts else None
    if parts and unit and [term.kind for term in unit.terms] == [Kind.RATIO]:
        return Heading(replace(kind, name=parts[1]), Fit.EXACT, unit)
    return Heading(replace(kind, name=name), Fit.EXACT)


def stem(column: Column) -> str:
    """Return a column's name without the unit in it: `capacity` for `capacity_mw`."""
    ending = f"_{column.unit.lower().replace('/', '_per_')}"
    return column.name if column.unit in ("share", "year") else column.name.removesuffix(ending)


@lru_cache(maxsize=4096)
def _best_heading(text: str, columns: tuple[Column, ...]) -> Heading | None:
    letters = fold(text)
    headings = (_heading(text, column) for column in columns if stem(column).replace("_", "") in letters)
    return max(filter(None, headings), key=lambda heading: (heading.fit, len(heading.column.name)), default=None)


def _heading(text: str, column: Column) -> Heading | None:
    if column.unit:
        for name in dict.fromkeys((column.name, stem(column))):
            found = re.search(r"[\s_.-]*".join(name.replace("_", "")), text, re.IGNORECASE)
            if found and (heading := _around(found, column, is_whole_name=name == column.name)):
                return heading
    return Heading(column, Fit.EXACT) if fold(text) == fold(column.name) else None


def _around(name: re.Match[str], column: Column, is_whole_name: bool) -> Heading | None:
    """Take what stands around a column's name as its unit, unless it makes the name of something else."""
    text = name.string
    before, after = text[: name.start()], text[name.end() :]
    unit = parse_unit(f"{before} {after}")
    is_apart = _BEGINS_A_WORD.match(text, name.start()) and _ENDS_A_WORD.match(text, name.end())
    if unit is None:
        return Heading(column, Fit.EXACT if is_whole_name else Fit.NO_UNIT) if is_apart else None
    try:
        convert_heading(unit, column)
    except InputError:
        is_bracketed = not fold(before) and after.lstrip(" \n_").startswith(("(", "[", "{"))
        is_meant = is_bracketed or (column.need != "nothing" and _is_unit(unit))  # `min_pu` may be a user's own
        return Heading(column, Fit.WRONG_UNIT, unit) if is_apart and is_meant else None
    if column.kind == "whole" and fold(before):  # `year_last_year` may be anything
        return None
    is_own = fold(unit.text).replace("yr", "year") in ("", fold(column.unit))
    return Heading(column, Fit.EXACT if is_own else Fit.CONVERTIBLE, unit)


def _is_unit(unit: Unit) -> bool:
    """Whether words without brackets are meant as a unit, even one that is not wholly known."""
    is_rate = len(unit.of) <= 1 and any(term.kind is not Kind.UNKNOWN for term in unit.per)
    return is_rate or unit.terms[0].kind not in _OFTEN_NOT_UNITS
