"""Turn the cells of a sheet into typed values, column by column."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..errors import InputError, shown, warn
from .cells import Cell, Formatted, Sheet, Unusable
from .headers import fold
from .layout import split_columns
from .numerals import PLAIN, decimal_mark, is_ambiguous, parse_number
from .places import Source
from .schema import Column
from .spreadsheet_text import restore

_TOTALS = ("total", "totals", "grandtotal", "sum", "summe", "gesamt", "totale", "totaal", "suma")


def read_table(sheet: Sheet, columns: Sequence[Column]) -> tuple[list[dict[str, Any]], Source]:
    """Return a value for every column in every row, and where the rows were. Ranges are checked later."""
    cells, source = split_columns(sheet, columns)
    numeric = [cells[column.name] for column in columns if column.kind != "text" and column.name in cells]
    notation = _Notation(numeric, sheet.delimiter)
    _refuse_total_row(cells, columns, notation, source)
    values = [
        _read_column(column, cells[column.name], notation, source)
        if column.name in cells
        else [column.blank] * len(source.rows)
        for column in columns
    ]
    names = [column.name for column in columns]
    return [dict(zip(names, row, strict=True)) for row in zip(*values, strict=True)], source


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
            f"{source.at(grouped, column.name)}: read {shown(cells[grouped])} as {values[grouped]:.15g}, "
            f"since other numbers in the table have {decimal!r} as their decimal mark."
        )
    return values


def _refuse_total_row(
    cells: Mapping[str, Sequence[Cell]], columns: Sequence[Column], notation: _Notation, source: Source
) -> None:
    """A total would pass for one more bus or unit. Its name alone proves nothing: Total is also a firm."""
    first = columns[0].name
    if len(source.rows) < 2 or fold(str(cells[first][-1])) not in _TOTALS:
        return
    for column in columns:
        if column.kind == "number" and column.name in cells:
            decimal, _ = notation.mark_for(cells[column.name])
            with suppress(InputError):  # a bad cell is reported, with its place, when the column is read
                *above, last = (read_cell(column, cell, decimal) or 0.0 for cell in cells[column.name])
                if last and last not in above and math.isclose(last, sum(above), rel_tol=0.005):
                    break
    else:
        return
    raise InputError(f"{source.at(-1, first)}: this row adds up the ones above. Delete it.")
