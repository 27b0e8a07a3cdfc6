"""Rows of cells, as a CSV file or a worksheet gives them, before any meaning is attached."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Unusable:
    """A worksheet cell with no usable value. It is an error only in a column that is read."""

    cause: str


@dataclass(frozen=True)
class Formatted:
    """A worksheet number whose format says more: it shows 1 as the name 01, or 30 as €30."""

    number: float
    text: str  # as a name
    unit: str = ""
    shift: int = 0  # the power of ten by which the number is shown in that unit: 2 for a percentage


Cell = str | float | Formatted | Unusable  # text is trimmed, and an empty cell is ""
Row = tuple[int, Sequence[Cell]]  # the row's number, and its cells


@dataclass(frozen=True)
class Sheet:
    label: str
    rows: Sequence[Row]  # without the empty ones
    delimiter: str | None = None  # None for a worksheet


def cell_at(row: Sequence[Cell], position: int) -> Cell:
    """A row may stop before its last, empty cells."""
    return row[position] if position < len(row) else ""


def trim(text: str) -> str:
    """Remove the spaces around a cell, and the zero-width ones that text copied from the web brings."""
    return text.strip() if text.isascii() else text.replace("\u200b", "").replace("\ufeff", "").strip()
