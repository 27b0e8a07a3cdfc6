"""Find a table's body in a sheet: below the title and header, without remarks, and with no row shifted."""

from collections.abc import Mapping, Sequence

from ..errors import InputError, warn
from .cells import Cell, Row, Sheet
from .headers import find_header, fold, locate_columns
from .numerals import is_numeral
from .places import Source
from .schema import Column


def split_columns(sheet: Sheet, columns: Sequence[Column]) -> tuple[dict[str, list[Cell]], Source]:
    """Return the cells under each column that the header names, and the rows that they are in."""
    start = find_header(sheet, columns)
    number, header = sheet.rows[start]
    positions = locate_columns(f"{sheet.label}, row {number}", header, columns)
    rows = sheet.rows[start + 1 :]
    if sum(column.need != "nothing" for column in columns) > 1:  # otherwise any lone text is a valid row
        rows = [row for row in rows if row[1] != header and not _is_remark(row[1])]
    if rows and _is_units_row(rows[0][1], columns, positions):
        rows = rows[1:]
    if sheet.delimiter:
        _check_lengths(sheet, header, rows)
    _warn_of_unnamed(sheet, header, rows)
    cells = {
        name: [row[position] if position < len(row) else "" for _, row in rows] for name, position in positions.items()
    }
    return cells, Source(sheet.label, [number for number, _ in rows])


def _is_remark(cells: Sequence[Cell]) -> bool:
    """A remark, or the fence of pasted Markdown, stands alone on its row. `#1` beside other cells is a name."""
    first = cells[0]
    return isinstance(first, str) and first.startswith(("# ", "```")) and all(cell == "" for cell in cells[1:])


def _is_units_row(cells: Sequence[Cell], columns: Sequence[Column], positions: Mapping[str, int]) -> bool:
    """Whether a row only repeats the format's own units. Others, like kW or %, must not be skipped."""
    for column in columns:
        position = positions.get(column.name, len(cells))
        cell = cells[position] if position < len(cells) else ""
        units = ("", fold(column.unit), column.name.rpartition("_")[2])
        is_unit = column.kind != "text" and isinstance(cell, str) and "%" not in cell and fold(cell) in units
        if cell != "" and not is_unit:
            return False
    return True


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
    unnamed = [position for position in range(widest) if position >= len(header) or header[position] == ""]
    for number, cells in rows if unnamed else ():
        for position in unnamed:
            if position < len(cells) and cells[position] != "":
                warn(f"{sheet.label}, row {number}: ignored column {position + 1}, which has no header.")
                return
