"""Rows of cells, as a CSV file or a worksheet gives them, before any meaning is attached."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Unusable:
    """A worksheet cell with no usable value. It is an error only in a column that is read."""

    cause: str


@dataclass(frozen=True)
class Formatted:
    """A worksheet number that is shown with extra zeros: 1 as a number, but 01 as a name."""

    number: float
    text: str


Cell = str | float | Formatted | Unusable  # text is trimmed, and an empty cell is ""
Row = tuple[int, Sequence[Cell]]  # the row's number, and its cells


@dataclass(frozen=True)
class Sheet:
    label: str
    rows: Sequence[Row]  # without the empty ones
    delimiter: str | None = None  # None for a worksheet


def trim(text: str) -> str:
    """Remove the spaces around a cell, and the zero-width ones that text copied from the web brings."""
    return text.strip() if text.isascii() else text.replace("\u200b", "").replace("\ufeff", "").strip()
