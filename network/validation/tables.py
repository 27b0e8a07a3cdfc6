"""What each key and table must be on its own: of the right types, in range, and without duplicates."""

from collections.abc import Iterator
from operator import attrgetter

from ..case import Case
from ..errors import shown
from ..files import limits
from ..files.places import Places
from ..files.schema import CASE_KEYS, PROFILES, TABLES, Table
from ..files.values import fault, first_fault, first_repeat


def faults(case: Case, places: Places) -> Iterator[str]:
    for key in CASE_KEYS:
        if key.name not in ("format_version", "description") and (cause := fault(key, getattr(case, key.name))):
            yield f"{places.key(key.name)}: {cause}"
    if not isinstance(case.description, str):
        yield f"{places.key('description')}: must be text, not {shown(case.description)}."
    for table in TABLES:
        records = getattr(case, table.name)
        if not isinstance(records, tuple | list) or not all(isinstance(row, table.record) for row in records):
            yield f"{places.table(table.name)}: must be a tuple of {table.record.__name__} records."
        if len(records) > limits.ROWS:
            yield f"{places.table(table.name)}: more rows than the limit of {limits.ROWS:,}."
        if table is not PROFILES:
            yield from _row_faults(table, places)
    for name in ("buses", "generators", "periods"):
        if not getattr(case, name):
            yield f"{places.table(name)}: there are no rows, and at least one is needed."


def _row_faults(table: Table, places: Places) -> Iterator[str]:
    records = getattr(places.case, table.name)
    for column in table.columns:
        if found := first_fault(column, list(map(attrgetter(column.name), records))):
            yield f"{places.at(table.name, found[0], column.name)}: {found[1]}"
    if repeated := first_repeat(list(map(attrgetter(*table.key), records))):
        first, index = repeated
        values = ((column, getattr(records[index], column)) for column in table.key)
        what = ", ".join(f"{column} {shown(value)}" for column, value in values if value)
        place = places.at(table.name, index, table.key[-1])
        yield f"{place}: duplicate {what}, already in {places.row(table.name, first)}."
