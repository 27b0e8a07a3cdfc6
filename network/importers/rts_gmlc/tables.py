"""One CSV file of the format. Its errors name the file, the row and the column."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...arrays import Floats
from ...errors import InputError, shown, suggestion
from ...files import limits
from ...files.csv_files import read_csv
from ...files.decoding import neighbours
from ...files.schema import Column

_BLANKS = ("", "NA")


def found(folder: Path, name: str) -> Path:
    """Follow a path as Windows would, on which the format was made: with either slash, and in any letter case."""
    for part in name.replace("\\", "/").split("/"):
        folder /= part
        if not folder.exists():
            alike = [other for other in neighbours(folder) if other.casefold() == part.casefold()]
            folder = folder.with_name(alike[0]) if len(alike) == 1 else folder
    return folder


class Table:
    """Iterates over its rows."""

    def __init__(self, path: Path, needed: Sequence[str]) -> None:
        self.path = path
        sheet = read_csv(path, [Column(name, "text") for name in needed])
        if not sheet.rows:
            raise InputError(f"{path}: the file is empty.")
        (self._first, titles), *body = sheet.rows
        self.titles = [str(title) for title in titles]
        self._positions: dict[str, int] = {}
        for position, title in enumerate(self.titles):
            if self._positions.setdefault(title.casefold(), position) != position and title:
                raise InputError(f"{path}, row {self._first}, column {shown(title)}: the column appears twice.")
        for name in needed:
            self.position(name)
        width = max(position for position, title in enumerate(self.titles) if title) + 1
        for number, cells in body:
            if len(cells) < width or any(cells[width:]):
                raise InputError(f"{path}, row {number}: there are {len(cells)} cells for {width} columns.")
        self.rows = [Row(self, number, cells) for number, cells in body]

    def __iter__(self) -> Iterator["Row"]:
        return iter(self.rows)

    def has(self, column: str) -> bool:
        return column.casefold() in self._positions

    def position(self, column: str) -> int:
        if not self.has(column):
            cause = f"there is no column {shown(column)}.{suggestion(column, self.titles)}"
            raise InputError(f"{self.path}, row {self._first}: {cause}")
        return self._positions[column.casefold()]

    def by(self, column: str) -> dict[str, "Row"]:
        """Return the rows by a name that each must have to itself."""
        rows: dict[str, Row] = {}
        for row in self.rows:
            if (other := rows.setdefault(name := row.text(column), row)) is not row:
                raise row.error(column, f"{shown(name)} is already in row {other.line}")
        return rows

    def amounts(self, column: str) -> Floats:
        """Return a long column of numbers that are 0 or more."""
        position = self.position(column)
        try:
            values = np.array([row.cells[position] for row in self.rows], dtype=float)
            if ((values >= 0) & (values <= limits.MAGNITUDE)).all():
                return values
        except ValueError:
            pass
        return np.array([row.number(column, least=0) for row in self.rows])  # slowly, to name the cell at fault


@dataclass(frozen=True, eq=False)
class Row:
    table: Table
    line: int
    cells: Sequence[object]

    def states(self, column: str) -> bool:
        return self.table.has(column) and self.cells[self.table.position(column)] not in _BLANKS

    def text(self, column: str, default: str | None = None) -> str:
        if default is not None and not self.states(column):
            return default
        if not (text := str(self.cells[self.table.position(column)])):
            raise self.error(column, "the cell is empty")
        return text

    def number(
        self, column: str, default: float | None = None, least: float = -math.inf, most: float = math.inf
    ) -> float:
        if default is not None and not self.states(column):
            return default
        text = self.text(column)
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not abs(value) <= limits.MAGNITUDE:
            raise self.error(column, f"{shown(text)} is not a usable number")
        if not least <= value <= most:
            raise self.error(column, f"{text} is {f'below {least:g}' if value < least else f'above {most:g}'}")
        return value

    def one_of(self, column: str, known: Collection[str], file: str) -> str:
        if (name := self.text(column)) not in known:
            raise self.error(column, f"{shown(name)} is not in {file}", suggestion(name, known))
        return name

    def error(self, column: str, cause: str, hint: str = "") -> InputError:
        return InputError(f"{self.table.path}, row {self.line}, column {shown(column)}: {cause}.{hint}")
