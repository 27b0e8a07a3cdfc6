"""Read the cells of one column as values in the column's own unit."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from ..errors import InputError, shown, warn
from .cells import Cell, Formatted, Unusable
from .conversion import Conversion, cell_factor, is_about
from .currencies import Currencies
from .notation import Mark, Notation
from .numerals import PLAIN, plain_numbers, read_numeral
from .schema import Column
from .spreadsheet_text import restore
from .units import Kind, Unit, parse_unit

_NO_VALUE = {"na", "n/a", "nan", "null", "none", "-", "—", "#n/a", "inf", "infinity", "unlimited", "never"}


@dataclass
class ColumnReader:
    column: Column
    heading: Conversion
    notation: Notation
    currencies: Currencies
    place: Callable[[int], str]  # of the cell with this index

    def read(self, cells: Sequence[Cell]) -> list[Any]:
        """Return each cell's value. Ranges are checked later."""
        values: list[Any] = []
        try:
            if self.column.kind == "text":
                for cell in cells:
                    values.append(restore(cell) if cell and isinstance(cell, str) else self._other_text(cell))
            else:
                self._read_numbers(cells, values)
        except InputError as error:
            raise InputError(f"{self.place(len(values))}: {error}") from None
        if self.column.kind == "whole":
            return [int(value) if isinstance(value, float) and value.is_integer() else value for value in values]
        return values

    def _other_text(self, cell: Cell) -> Any:
        if isinstance(cell, Unusable):
            raise InputError(cell.cause)
        return self.column.blank if cell == "" else cell.text if isinstance(cell, Formatted) else f"{cell:.15g}"

    def _read_numbers(self, cells: Sequence[Cell], values: list[Any]) -> None:
        mark, factor = self.notation.mark_for(self.column, self.heading, cells), self.heading.factor
        if factor == 1 and (plain := plain_numbers(cells, mark.decimal)):
            values += plain
            return
        is_scaled, has_points = factor != 1, mark.decimal == "."
        guessed: list[int] = []
        for cell in cells:
            if isinstance(cell, str) and (has_points or "." not in cell) and PLAIN.fullmatch(cell):
                values.append(_scaled(Decimal(cell), factor) if is_scaled else float(cell))
            elif cell == "":
                values.append(self.column.blank)
            else:
                number, unit, is_guess = self._quantity(cell, mark)
                guessed += [len(values)] if is_guess else []
                values.append(_scaled(number, self._factor(cell, unit, len(values)) if unit else factor))
        if guessed:
            first = guessed[0]
            warn(f"{self.place(first)}: read {shown(cells[first])} as {values[first]:.15g}, since {mark.reason}.")
        if self.column.unit == "share" and factor < 1 and self.column.per != "h":  # an hour's loss is small
            self._doubt_percentages(cells, values)

    def _quantity(self, cell: Cell, mark: Mark) -> tuple[Decimal, Unit | None, bool]:
        """Return a cell's number, its own unit, and whether its separator had to be guessed."""
        if isinstance(cell, Unusable):
            raise InputError(cell.cause)
        if isinstance(cell, Formatted):
            if (unit := parse_unit(cell.unit)) and is_about(unit, self.column):
                return Decimal(repr(cell.number)).scaleb(cell.shift), unit, False
            cell = cell.number
        if not isinstance(cell, str):
            return Decimal(repr(cell)), None, False
        if (numeral := read_numeral(cell)) is None:
            may_be_empty = cell.casefold() in _NO_VALUE and self.column.need != "value"
            hint = " Where there is no value or no limit, leave the cell empty." if may_be_empty else ""
            raise InputError(f"{shown(cell)} is not a number.{hint}")
        number, is_guess = self.notation.value(cell, numeral, mark)
        return number, numeral.unit, is_guess

    def _factor(self, cell: Cell, unit: Unit, index: int) -> Fraction:
        try:
            factor = cell_factor(unit, self.column, self.heading)
        except InputError as error:
            what = shown(cell) if isinstance(cell, str) else "the cell's number format"
            opening = f"{what} is not a number:" if unit.words(Kind.UNKNOWN) else f"in {what},"
            raise InputError(f"{opening} {error}") from None
        for currency in unit.words(Kind.CURRENCY):
            self.currencies.note(currency, self.place(index))
        return factor

    def _doubt_percentages(self, cells: Sequence[Cell], values: Sequence[Any]) -> None:
        """Under a heading in %, small numbers such as 0.05, or 1.1 for a factor, may well be fractions already."""
        bare = [index for index, cell in enumerate(cells) if cell != "" and values[index] and not _has_unit(cell)]
        most = 0.05 if self.column.blank == 1 else 0.01
        if bare and all(abs(values[index]) <= most for index in bare):
            percent = 100 * values[bare[0]]
            warn(
                f"{self.place(bare[0])}: read {percent:g} as {percent:g}%, as the stated unit says. "
                "If the numbers are fractions already, remove the unit."
            )


def _has_unit(cell: Cell) -> bool:
    found = read_numeral(cell) if isinstance(cell, str) else cell if isinstance(cell, Formatted) else None
    return bool(found and found.unit)


def _scaled(number: Decimal, factor: Fraction) -> float:
    """Convert in decimals, so that 0.07 $/kWh is exactly 70 $/MWh."""
    return float(number if factor == 1 else number * factor.numerator / factor.denominator)
