"""Find a table's header and match its cells to the columns expected."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from difflib import SequenceMatcher
from functools import lru_cache

from ..errors import InputError, shown, suggestion, warn
from . import limits
from .cells import Cell, Sheet
from .schema import Column

_WORDS_IN_THEIR_OWN_RIGHT = {
    "id",
    "size",
    "side",
    "state",
    "none",
    "done",
    "notes",
}  # not slips for bid, site, zone
_UNIT_SUFFIX = re.compile(r"_(mw|pu|deg|mva|per_year)$")
_BRACKETS = re.compile(r"[(\[].*")


def fold(text: str) -> str:
    """Reduce a header to its letters and digits: `Capacity (MW)` and `capacity_mw` become the same."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", text[:200]).casefold()))


def match(cell: Cell, columns: Sequence[Column]) -> Column | None:
    return _spellings(tuple(columns)).get(fold(cell)) if isinstance(cell, str) else None


def likeness(cells: Iterable[Cell], columns: Sequence[Column]) -> int:
    """Count the columns that a row names."""
    spellings = _spellings(tuple(columns))
    return len({fold(cell) for cell in cells if isinstance(cell, str)} & spellings.keys())


def find_header(sheet: Sheet, columns: Sequence[Column]) -> int:
    """Return the header's index in `sheet.rows`. Whatever is above it is a title."""
    needed = ", ".join(column.name for column in columns if column.need != "nothing")
    if not sheet.rows:
        raise InputError(f"{sheet.label}: it is empty. It needs at least a header with the columns {needed}.")
    scores = [likeness(cells, columns) for _, cells in sheet.rows[: limits.ROWS_ABOVE_HEADER + 1]]
    if max(scores) == 0:
        raise InputError(
            f"{sheet.label}, row {sheet.rows[0][0]}: no header found. It needs the columns {needed}"
            f"{', separated by commas, semicolons or tabs' if sheet.delimiter else ''}."
        )
    # A title may name one column, but a row that names two is the header, even if a later one names more.
    return next((index for index, score in enumerate(scores) if score >= 2), scores.index(max(scores)))


def locate_columns(place: str, header: Sequence[Cell], columns: Sequence[Column]) -> dict[str, int]:
    """Return the position of each column that is present, pointing out the cells that name none."""
    positions: dict[str, int] = {}
    extras: list[str] = []
    for position, cell in enumerate(header):
        if column := match(cell, columns):
            if (first := positions.setdefault(column.name, position)) != position:
                raise InputError(
                    f"{place}, column {column.name}: duplicate column, in positions {first + 1} and {position + 1}."
                )
        elif cell != "":
            extras.append(cell if isinstance(cell, str) else f"number {position + 1}")
    absent = [column for column in columns if column.name not in positions]
    check_unknown(place, "column", extras, absent)
    return positions


def check_unknown(place: str, noun: str, extras: Sequence[str], absent: Sequence[Column]) -> None:
    """Refuse a misspelt or missing column or key, and warn of the others that are ignored."""
    for extra in extras:
        if near := [column for column in absent if _is_near_miss(extra, column.name)]:
            meant = max(near, key=lambda column: SequenceMatcher(None, fold(extra), column.name).ratio())
            unit = f" (in {meant.unit})" if meant.unit.startswith("$") else ""
            raise InputError(
                f"{place}: unknown {noun} {shown(extra)}. Did you mean {meant.name!r}{unit}? "
                f"If not, give the {noun} a clearly different name and it will be ignored."
            )
    if missing := [column.name for column in absent if column.need != "nothing"]:
        found = f" Not recognised: {_listed(extras)}." if extras else ""
        raise InputError(f"{place}: missing {noun}{'s' * (len(missing) > 1)} {', '.join(missing)}.{found}")
    if extras:
        names = [column.name for column in absent]
        hint = next(filter(None, (suggestion(extra, names) for extra in extras if len(extra) > 5)), "")
        warn(f"{place}: ignored the unknown {noun}{'s' * (len(extras) > 1)} {_listed(extras)}.{hint}")


def _listed(names: Sequence[str]) -> str:
    return ", ".join(map(shown, names[:8])) + (f" and {len(names) - 8} more" if len(names) > 8 else "")


@lru_cache(maxsize=32)
def _spellings(columns: tuple[Column, ...]) -> dict[str, Column]:
    spellings = {fold(column.name): column for column in columns}
    for column in columns:
        if column.unit != "share":
            for unit in (column.unit, column.unit.replace("year", "yr")):
                spellings[fold(column.name + unit)] = column
    return spellings


def _is_near_miss(text: str, name: str) -> bool:
    typed, meant = fold(_BRACKETS.sub("", text)), fold(name)
    if typed in (meant, fold(_UNIT_SUFFIX.sub("", name))):  # the right name, with another unit or none
        return True
    if len(typed) >= 4 and meant.startswith(typed):
        return True
    if len(meant) < 3 or typed in _WORDS_IN_THEIR_OWN_RIGHT:
        return False
    common = sum(block.size for block in SequenceMatcher(None, typed, meant).get_matching_blocks())
    slips = max(len(typed), len(meant)) - common  # a swap of two letters counts once
    return slips <= (1 if len(meant) < 8 else 2 if len(meant) < 12 else 3)
