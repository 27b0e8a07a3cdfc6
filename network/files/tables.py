"""Turn the cells of a sheet into typed values, column by column."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from ..errors import InputError
from .asides import warn_of_units_aside
from .cells import Sheet
from .column_reader import ColumnReader
from .currencies import Currencies
from .headings import fold
from .layout import Body, find_body
from .notation import Notation
from .places import Source, at_place
from .schema import Column

_TOTALS = ("total", "totals", "grandtotal", "sum", "summe", "gesamt", "totale", "totaal", "suma")


def read_table(
    sheet: Sheet, columns: Sequence[Column], currencies: Currencies | None = None
) -> tuple[list[dict[str, Any]], Source]:
    """Return a value for every column in every row, and where the rows were. Ranges are checked later.

    `currencies` collects those that the table states, across the tables of one case.
    """
    values, source = read_columns(sheet, columns, currencies)
    return [dict(zip(values, row, strict=True)) for row in zip(*values.values(), strict=True)], source


def read_columns(
    sheet: Sheet, columns: Sequence[Column], currencies: Currencies | None = None, other: Column | None = None
) -> tuple[dict[str, list[Any]], Source]:
    """As `read_table`, column by column. With `other`, every further column is read as one of that kind."""
    body, currencies = find_body(sheet, columns, other), currencies or Currencies()
    present, cells, source = body.columns, body.cells, body.source
    _note_currencies(body, currencies)
    notation = Notation([cells[column.name] for column in present if column.kind != "text"], sheet.delimiter)
    values = {column.name: [column.blank] * len(source.rows) for column in columns}
    for column in present:
        place = partial(source.at, column=column.name)
        reader = ColumnReader(column, body.conversions[column.name], notation, currencies, place)
        values[column.name] = reader.read(cells[column.name])
    _refuse_total_row(values, present, source)
    warn_of_units_aside(body, present, currencies)
    return values, source


def _note_currencies(body: Body, currencies: Currencies) -> None:
    for name, conversion in body.conversions.items():
        place = f"{body.header_place}, column {name}"
        with at_place(place):
            for currency in conversion.currencies:
                currencies.note(currency, place)


def _refuse_total_row(values: Mapping[str, Sequence[Any]], columns: Sequence[Column], source: Source) -> None:
    """A total would pass for one more bus or unit. Its name alone proves nothing: Total is also a firm."""
    first = columns[0].name
    if len(source.rows) < 2 or fold(str(values[first][-1])) not in _TOTALS:
        return
    for column in columns:
        if column.kind == "number":
            *above, last = (value or 0.0 for value in values[column.name])
            if last not in (0, column.blank, *above) and math.isclose(last, sum(above), rel_tol=0.005):
                raise InputError(f"{source.at(-1, first)}: this row adds up the ones above. Delete it.")
