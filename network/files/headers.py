"""Find a table's header and match its cells to the columns expected."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher

from ..errors import InputError, are_opposed, listed, nearest, shown, warn, words_of
from . import limits
from .cells import Cell, Sheet
from .conversion import Conversion, convert_heading
from .headings import Fit, Heading, fold, read_heading, stem
from .places import at_place
from .schema import Column
from .synonyms import MEANINGS, synonym
from .units import Unit, parse_unit

_WORDS_IN_THEIR_OWN_RIGHT = {"id", "size", "side", "state", "none", "done", "notes", "county"}  # not bid, site, zone
_BRACKETS = re.compile(r"[(\[].*")


@dataclass(frozen=True)
class Located:
    """Where a column is, and what its heading says about its numbers."""

    column: Column
    position: int
    conversion: Conversion


def match(cell: Cell, columns: Sequence[Column]) -> Column | None:
    heading = read_heading(cell, columns)
    return heading.column if heading and heading.fit > Fit.NO_UNIT else None


def likeness(cells: Iterable[Cell], columns: Sequence[Column]) -> int:
    """Count the columns that a row names."""
    headings = (read_heading(cell, columns) for cell in cells)
    return len({heading.column.name for heading in headings if heading and heading.fit >= Fit.CONVERTIBLE})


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


def locate(
    place: str,
    noun: str,
    names: Sequence[Cell],
    units: Sequence[Cell],
    columns: Sequence[Column],
    other: Column | None = None,
) -> tuple[dict[str, Located], list[str]]:
    """Return the columns or keys that `names` holds, and the names that are none. `units` may give each a unit."""
    chosen: dict[str, tuple[int, Heading, Unit | None]] = {}
    headings = [
        (position, heading) for position, name in enumerate(names) if (heading := read_heading(name, columns, other))
    ]
    for position, heading in sorted(headings, key=lambda pair: -pair[1].fit):
        column = heading.column
        unit = stated_unit(units[position], column) if position < len(units) else None
        if heading.fit == Fit.NO_UNIT and unit is None:
            continue
        first, best, _ = chosen.setdefault(column.name, (position, heading, unit))
        if first != position and best.fit == heading.fit:
            twice = f"duplicate column, in positions {first + 1} and {position + 1}"
            raise InputError(f"{place}, {noun} {column.name}: {twice if noun == 'column' else 'it is given twice'}.")
    located = {}
    for name, (position, heading, unit) in chosen.items():
        typed = "" if names[position] == name else f" ({shown(names[position])})"
        with at_place(f"{place}, {noun} {name}{typed}"):
            located[name] = Located(heading.column, position, _conversion(heading, unit))
    taken = {found.position for found in located.values()}
    others = ((position, name) for position, name in enumerate(names) if position not in taken and name != "")
    return located, [name if isinstance(name, str) else f"number {position + 1}" for position, name in others]


def stated_unit(cell: Cell, column: Column) -> Unit | None:
    """Return the unit in a cell of a row of units. Repeating the last word of the column's name states none."""
    if not column.unit or not isinstance(cell, str):
        return None
    return None if cell.strip("()[] ").lower() == stem(column).rpartition("_")[2] else parse_unit(cell)


def _conversion(heading: Heading, unit: Unit | None) -> Conversion:
    """Combine the unit in a heading with that in the row of units."""
    if heading.unit is None or unit is None:
        only = heading.unit or unit
        return convert_heading(only, heading.column) if only else Conversion()
    above, below = (convert_heading(each, heading.column) for each in (heading.unit, unit))
    for one, other in ((above.multiple, below.multiple), (above.measure, below.measure)):
        if one and other and one != other:
            raise InputError(f"it has two units, {shown(heading.unit.text)} and {shown(unit.text)}. Keep one.")
    currencies = above.currencies + below.currencies
    return Conversion(currencies, above.multiple or below.multiple, above.measure or below.measure)


def check_unknown(
    place: str, noun: str, extras: Sequence[str], columns: Sequence[Column], present: Collection[str]
) -> None:
    """Refuse a misspelt or missing column or key, and warn of the others that are ignored."""
    absent = [column for column in columns if column.name not in present]
    # `latest_year` is no slip for `last_year`, nor is another name of one column a slip for another.
    strange = [extra for extra in extras if not match(extra, columns) and not synonym(extra, columns)]
    for extra in strange:
        # A column that a later format added must not shut out a case that opened before it.
        if near := [column for column in absent if column.since == 1 and _is_near_miss(extra, column)]:
            raise InputError(
                f"{place}: unknown {noun} {shown(extra)}.{_question(near)} "
                f"If not, give the {noun} a clearly different name and it will be ignored."
            )
    meant = {
        extra: synonym(extra, absent) or (_similar(extra, absent) if extra in strange else None) for extra in extras
    }
    hints = "".join(
        (f" As for {shown(extra)}:" if len(extras) > 1 else "") + _question([column])
        for extra, column in meant.items()
        if column
    )
    # Without its cost, a candidate would pass for an asset that exists already.
    ignored = {column.name for column in meant.values() if column}
    missing = [
        column.name + f" (or {column.alternative})" * bool(column.alternative)
        for column in absent
        if column.alternative not in present
        and (column.need != "nothing" or (column.alternative and ignored & {column.name, column.alternative}))
    ]
    if missing:
        found = f" Not recognised: {listed(extras)}.{hints}" if extras else ""
        raise InputError(f"{place}: missing {noun}{'s' * (len(missing) > 1)} {', '.join(missing)}.{found}")
    if extras:
        warn(f"{place}: ignored the unknown {noun}{'s' * (len(extras) > 1)} {listed(extras)}.{hints}")


def _question(columns: Sequence[Column]) -> str:
    names = (repr(column.name) + (f" (in {column.unit})" if column.is_money else "") for column in columns)
    meanings = (f" {column.name} is {MEANINGS[column.name]}." for column in columns if column.name in MEANINGS)
    return f" Did you mean {' or '.join(names)}?{''.join(meanings)}"


def _similar(text: str, columns: Sequence[Column]) -> Column | None:
    """A further word can reverse a name, as in `outage_factor`, so only names with as many words are compared."""
    typed = _BRACKETS.sub("", text).strip()
    names = [column.name for column in columns if len(words_of(column.name)) >= len(words_of(typed))]
    name = nearest(typed, names) if len(text) > 5 and fold(typed) not in _WORDS_IN_THEIR_OWN_RIGHT else None
    # `overnight_cost_per_kwh` has the whole name, and a unit that does not fit.
    return next((column for column in columns if column.name == name or _begins_with(typed, column)), None)


def _begins_with(typed: str, column: Column) -> bool:
    return "_" in column.name and fold(typed).startswith(fold(column.name))


def _is_near_miss(text: str, column: Column) -> bool:
    words = _BRACKETS.sub("", text[:200])
    typed, meant = fold(words), fold(column.name)
    if typed in (meant, fold(stem(column))):  # the right name, with a remark or without its unit
        return True
    if are_opposed(words, column.name):
        return False
    if len(typed) >= 4 and meant.startswith(typed):
        return True
    if len(meant) < 3 or typed in _WORDS_IN_THEIR_OWN_RIGHT:
        return False
    common = sum(block.size for block in SequenceMatcher(None, typed, meant).get_matching_blocks())
    slips = max(len(typed), len(meant)) - common  # a swap of two letters counts once
    return slips <= (1 if len(meant) < 8 else 2 if len(meant) < 12 else 3)
