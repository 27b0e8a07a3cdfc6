"""Edits that have not been applied: the text as it was typed, whether or not it makes a valid case."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from statistics import median_low
from typing import Any

from .....network.case import Case
from .columns import PARTS

Row = tuple[str, int]  # a table, and a position in it. Added rows follow the case's own.
Cell = tuple[str, int, str]  # and a column

_FIRST_OF_ITS_KIND = {"capacity_mw": 50, "energy_mwh": 200, "investment_cost": 100_000}


@dataclass(frozen=True)
class Draft:
    """Each method returns a new draft. It holds nothing of its case, which is given each time."""

    scale: str = ""  # the change in all loads, in per cent
    growth: str = ""  # of the peak, in per cent a year; blank keeps the case's own
    cells: tuple[tuple[Cell, str], ...] = ()
    added: tuple[Row, ...] = ()
    removed: frozenset[Row] = frozenset()

    @cached_property
    def texts(self) -> Mapping[Cell, str]:
        return dict(self.cells)

    def rows(self, case: Case, table: str) -> list[int]:
        """Return the positions of the rows that the editor lists. Removed ones stay, so that they can be put back."""
        records = getattr(case, table)
        own = [at for at, record in enumerate(records) if not PARTS[table].noun or record.is_candidate]
        return own + [at for name, at in self.added if name == table]

    def text(self, case: Case, cell: Cell) -> str:
        return self.texts[cell] if cell in self.texts else _stated(case, cell)

    def with_text(self, case: Case, cell: Cell, text: str) -> "Draft":
        """Typing what a cell first showed takes its edit back, so the case keeps any digits that were not shown."""
        table, row, column = cell
        if table not in PARTS or column not in PARTS[table].editable or row not in self.rows(case, table):
            return self
        others = tuple(entry for entry in self.cells if entry[0] != cell)
        return replace(self, cells=others if text == _stated(case, cell) else (*others, (cell, text)))

    def with_new_row(self, case: Case, table: str) -> "Draft":
        """Add a candidate to start from: a copy of the table's first, or else one with round figures."""
        row = 1 + max([len(getattr(case, table)) - 1, *self.rows(case, table)])
        cells = (
            ((table, row, column), as_typed(value)) for column, value in self._starting_values(case, table).items()
        )
        return replace(self, added=(*self.added, (table, row)), cells=(*self.cells, *(c for c in cells if c[1])))

    def with_row_toggled(self, case: Case, table: str, row: int) -> "Draft":
        """Remove a candidate, or put it back. An added one just goes."""
        if (table, row) in self.added:
            cells = tuple(entry for entry in self.cells if entry[0][:2] != (table, row))
            return replace(self, cells=cells, added=tuple(other for other in self.added if other != (table, row)))
        is_candidate = table in PARTS and PARTS[table].noun and row in self.rows(case, table)
        return replace(self, removed=self.removed ^ {(table, row)}) if is_candidate else self

    def _starting_values(self, case: Case, table: str) -> dict[str, Any]:
        part, buses = PARTS[table], [bus.name for bus in case.buses]
        taken = {asset.name for asset in case.assets} | {text for cell, text in self.cells if cell[2] == "name"}
        taken |= {row.name for name in case.asset_tables for row in getattr(case, name)}
        values: dict[str, Any] = {
            "name": next(name for number in count(1) if (name := f"New {part.noun} {number}") not in taken),
            "owner": next(iter(case.owners), "New firm"),
            **dict(zip(part.table.record.bus_columns, (buses[0], buses[-1]), strict=False)),
            "reactance_pu": median_low([abs(line.reactance_pu) for line in case.lines] or [0.1]),
            "operating_cost": 30 if table == "generators" else None,
            **_FIRST_OF_ITS_KIND,
        }
        limited = {row.generator for row in case.availability}  # a copy would lack their availability
        if models := [row for row in getattr(case, table) if row.is_candidate and row.name not in limited]:
            values |= {
                name: getattr(models[0], name) for name in part.editable if name not in ("name", "site", "count")
            }
        kept = (name for name in part.editable if name in values and values[name] != part.column(name).blank)
        return {name: values[name] for name in kept}


def as_typed(value: Any) -> str:
    return "" if value is None else value if isinstance(value, str) else f"{value:.12g}"


def _stated(case: Case, cell: Cell) -> str:
    table, row, column = cell
    records = getattr(case, table)
    return as_typed(getattr(records[row], column)) if row < len(records) else ""
