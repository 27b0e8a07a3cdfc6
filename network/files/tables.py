"""Turn the cells of a sheet into typed values, column by column."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..errors import InputError, shown, warn
from .cells import Cell, Formatted, Row, Sheet, Unusable
from .headers import find_header, locate_columns
from .numerals import PLAIN, decimal_mark, is_ambiguous, is_numeral, parse_number
from .places import Source
from .schema import Column
from .spreadsheet_text import restore


def read_table(sheet: Sheet, columns: Sequence[Column]) -> tuple[list[dict[str, Any]], Source]:
    """Return a value for every column in every row, and where the rows were. Ranges are checked later."""
    cells, source = split_columns(sheet, columns)
    numeric = [cells[column.name] for column in columns if column.kind != "text" and column.name in cells]
    notation = _Notation(numeric, sheet.delimiter)
    values = [
        _read_column(column, cells[column.name], notation, source)
        if column.name in cells
        else [column.blank] * len(source.rows)
        for column in columns
    ]
    names = [column.name for column in columns]
    return [dict(zip(names, row, strict=True)) for row in zip(*values, strict=True)], source


def split_columns(sheet: Sheet, columns: Sequence[Column]) -> tuple[dict[str, list[Cell]], Source]:
    """Return the cells under each column that the header names."""
    start = find_header(sheet, columns)
    number, header = sheet.rows[start]
    positions = locate_columns(f"{sheet.label}, row {number}", header, columns)
    rows = [row for row in sheet.rows[start + 1 :] if row[1] != header and not _is_comment(row[1])]
    _check_widths(sheet, header, rows)
    cells = {
        name: [row[position] if position < len(row) else "" for _, row in rows]
        for name, position in positions.items()
    }
    return cells, Source(sheet.label, [number for number, _ in rows])


def read_cell(column: Column, cell: Cell, decimal: str | None = None) -> Any:
    """Return one cell's value. The InputError that this raises gives the cause, and the caller the place."""
    if isinstance(cell, Unusable):
        raise InputError(cell.cause)
    if cell == "":
        return column.blank
    if isinstance(cell, Formatted):
        cell = cell.text if column.kind == "text" else cell.number
    if column.kind == "text":
        return restore(cell) if isinstance(cell, str) else f"{cell:.15g}"
    if isinstance(cell, str):
        plain = PLAIN.fullmatch(cell) and (decimal == "." or "." not in cell)
        cell = float(cell) if plain else parse_number(cell, column.unit, decimal)
    return int(cell) if column.kind == "whole" and float(cell).is_integer() else cell


@dataclass
class _Notation:
    """Decides what 1,234 and 1.234 mean in one table."""

    numeric_columns: Sequence[Sequence[Cell]]
    delimiter: str | None

    @cached_property
    def _texts(self) -> set[str]:
        return {cell for cells in self.numeric_columns for cell in cells if isinstance(cell, str)}

    @cached_property
    def is_standard(self) -> bool:
        """Whether this is an ordinary CSV file, in which a point is a decimal point."""
        return self.delimiter == "," and not any("," in text for text in self._texts)

    @cached_property
    def _proven_mark(self) -> str | None:
        return decimal_mark(self._texts)

    def mark_for(self, cells: Sequence[Cell]) -> tuple[str | None, int | None]:
        """Return the decimal mark of a column, and the first cell whose other mark is taken for thousands."""
        if self.is_standard:
            return ".", None
        mark = self._proven_mark
        if mark is None:
            return None, None
        texts = [(index, cell) for index, cell in enumerate(cells) if isinstance(cell, str)]
        grouped = next((index for index, text in texts if mark not in text and is_ambiguous(text)), None)
        if grouped is not None and any(text[:4].isdigit() and len(text) > 3 for _, text in texts):
            return None, None  # the column writes other thousands without a separator, so this may not be one
        return mark, grouped


def _read_column(column: Column, cells: Sequence[Cell], notation: _Notation, source: Source) -> list[Any]:
    decimal, grouped = (None, None) if column.kind == "text" else notation.mark_for(cells)
    values: list[Any] = []
    try:
        for cell in cells:
            values.append(read_cell(column, cell, decimal))
    except InputError as error:
        raise InputError(f"{source.at(len(values), column.name)}: {error}") from None
    if grouped is not None:
        warn(
            f"{source.at(grouped, column.name)}: read {shown(cells[grouped])} as {values[grouped]:g}, "
            f"since other numbers in the table have {decimal!r} as their decimal mark."
        )
    return values


def _is_comment(cells: Sequence[Cell]) -> bool:
    """A remark stands alone on its row, whereas `#1` beside other cells is a name."""
    first = cells[0]
    return isinstance(first, str) and first.startswith("# ") and all(cell == "" for cell in cells[1:])


def _check_widths(sheet: Sheet, header: Sequence[Cell], rows: Sequence[Row]) -> None:
    """Refuse rows that an unquoted comma has shifted, and point out cells that no header names."""
    width = max(position for position, cell in enumerate(header) if cell != "") + 1
    unnamed = [position for position in range(width) if header[position] == ""]
    same_length = len({len(cells) for _, cells in rows}) == 1
    ignored: tuple[int, int] | None = None
    for number, cells in rows:
        if len(cells) <= width and not unnamed:
            continue
        beyond = [position for position in range(width, len(cells)) if cells[position] != ""]
        if sheet.delimiter is not None:
            # An empty last cell hides a shift: "30,5," is as long as "30,," with a spare delimiter.
            longer = len(cells) > len(header) and (beyond or (sheet.delimiter == "," and not same_length))
            if longer or any(is_numeral(str(cells[position])) for position in beyond):
                raise InputError(
                    f"{sheet.label}, row {number}: {len(cells)} cells, but the header names {width} columns. "
                    f"Remove the extra {sheet.delimiter!r}, or put quotes around a number or name that holds one."
                )
        filled = [
            position for position in unnamed if position < len(cells) and cells[position] != ""
        ] + beyond
        if filled and ignored is None:
            ignored = number, filled[0]
    if ignored:
        warn(f"{sheet.label}, row {ignored[0]}: ignored column {ignored[1] + 1}, which has no header.")
