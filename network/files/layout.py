"""Find a table's body in a sheet: below the title and header, without remarks, and with no row shifted."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, zip_longest

from ..errors import InputError, warn
from .cells import Cell, Row, Sheet, Unusable, cell_at
from .conversion import Conversion
from .headers import check_unknown, find_header, locate, stated_unit
from .headings import fold, read_heading
from .numerals import is_numeral, read_numeral
from .places import Source
from .schema import Column

_NOT_A_NAME = ("", "unit", "units", "text", "string", "str", "name", "id")  # in a row of units, under a name


@dataclass(frozen=True)
class Body:
    """A table's data, by the name of each column that the header holds."""

    columns: Sequence[Column]
    cells: Mapping[str, Sequence[Cell]]
    conversions: dict[str, Conversion]
    source: Source
    header_place: str
    asides: Sequence[Row]  # the title and the remarks


def find_body(sheet: Sheet, columns: Sequence[Column], other: Column | None = None) -> Body:
    start = find_header(sheet, columns)
    number, header = sheet.rows[start]
    asides, rows = list(sheet.rows[:start]), sheet.rows[start + 1 :]
    if other or [column.kind for column in columns if column.need != "nothing"] != ["text"]:  # or lone text is a row
        below, rows = rows, []
        for row in below:
            if row[1] != header:
                (asides if _is_remark(row[1]) else rows).append(row)
    place, units = f"{sheet.label}, row {number}", ()
    if rows and _is_units_row(rows[0][1], header, columns, other):
        place, units, rows = f"{sheet.label}, rows {number} and {rows[0][0]}", rows[0][1], rows[1:]
    located, extras = locate(place, "column", header, units, columns, other)
    by_position = [
        cells[1:] for cells in islice(zip_longest(header, *(row for _, row in rows), fillvalue=""), len(header))
    ]
    for name, found in list(located.items()):  # a column of dates or remarks is no profile
        if found.column not in columns and _is_prose(by_position[found.position]):
            extras.append(name)
            del located[name]
    check_unknown(f"{sheet.label}, row {number}", "column", extras, columns, located)
    if sheet.delimiter:
        _check_lengths(sheet, header, rows)
    _warn_of_unnamed(sheet, header, rows)
    cells = {name: by_position[found.position] for name, found in located.items()}
    conversions = {name: found.conversion for name, found in located.items()}
    further = sorted(
        (found for found in located.values() if found.column not in columns), key=lambda found: found.position
    )
    present = [*(column for column in columns if column.name in located), *(found.column for found in further)]
    return Body(present, cells, conversions, Source(sheet.label, [number for number, _ in rows]), place, asides)


def _is_prose(cells: Iterable[Cell]) -> bool:
    """Whether some cell is filled, and none holds a number."""
    is_filled = False
    for cell in (cell for cell in cells if cell != ""):
        if read_numeral(cell) if isinstance(cell, str) else not isinstance(cell, Unusable):
            return False
        is_filled = True
    return is_filled


def _is_remark(cells: Sequence[Cell]) -> bool:
    """A remark, or the fence of pasted Markdown, stands alone on its row. `#1` beside other cells is a name."""
    first = cells[0]
    return isinstance(first, str) and first.startswith(("# ", "```")) and all(cell == "" for cell in cells[1:])


def _is_units_row(
    cells: Sequence[Cell], header: Sequence[Cell], columns: Sequence[Column], other: Column | None
) -> bool:
    """Whether a row has no name and no number. A row that may be data must not be skipped."""
    under = [
        (heading.column, cell)
        for name, cell in zip(header, cells, strict=False)
        if (heading := read_heading(name, columns, other))
    ]
    if not all(isinstance(cell, str) for _, cell in under):
        return False
    labels = [str(cell) for column, cell in under if column.kind == "text" and cell != ""]
    if any(fold(label) not in _NOT_A_NAME for label in labels):
        return False
    if any(is_numeral(str(cell)) for column, cell in under if column.kind != "text"):
        return False
    return not labels or any(column.unit and (cell == "-" or stated_unit(cell, column)) for column, cell in under)


def _width(header: Sequence[Cell]) -> int:
    return max(position for position, cell in enumerate(header) if cell != "") + 1


def _check_lengths(sheet: Sheet, header: Sequence[Cell], rows: Sequence[Row]) -> None:
    """Refuse the rows of a CSV file that an unquoted comma has shifted, and point out short ones."""
    width = _width(header)
    lengths = {len(cells) for _, cells in rows}
    if lengths <= {width}:
        return
    for number, cells in rows:
        beyond = [str(cell) for cell in cells[width:] if cell != ""]
        # An empty last cell hides a shift: "30,5," is as long as "30,," with a spare delimiter.
        may_be_shifted = sheet.delimiter == "," and len(lengths) > 1
        if (len(cells) > len(header) and (beyond or may_be_shifted)) or any(map(is_numeral, beyond)):
            raise InputError(
                f"{sheet.label}, row {number}: {len(cells)} cells, but the header names {width} columns. "
                f"Remove the extra {sheet.delimiter!r}, or put quotes around a value that holds one."
            )
    for number, cells in rows:
        if len(cells) < width or (len(cells) > len(header) and sheet.delimiter == ","):
            done = "missing ones at the end were taken as blank" if len(cells) < width else "rest were ignored"
            warn(f"{sheet.label}, row {number}: {len(cells)} cells for {width} columns. The {done}.")
            return


def _warn_of_unnamed(sheet: Sheet, header: Sequence[Cell], rows: Sequence[Row]) -> None:
    widest = max((len(cells) for _, cells in rows), default=0)
    unnamed = [position for position in range(widest) if cell_at(header, position) == ""]
    for number, cells in rows if unnamed else ():
        for position in unnamed:
            if cell_at(cells, position) != "":
                warn(f"{sheet.label}, row {number}: ignored column {position + 1}, which has no header.")
                return
