"""Decide what 1,234 and 1.234 mean in one table."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from ..errors import InputError, shown
from .cells import Cell
from .conversion import Conversion
from .numerals import Numeral, read_numeral
from .schema import Column
from .units import Kind

_DECIMALS_LIKE_THOUSANDS = 3


@dataclass(frozen=True)
class Mark:
    """The decimal mark to assume in one column, or None, and the reason to give where that drops the other mark."""

    decimal: str | None
    reason: str = ""


@dataclass
class Notation:
    numeric_columns: Sequence[Sequence[Cell]]
    delimiter: str | None

    @cached_property
    def _texts(self) -> list[str]:
        return [cell for cells in self.numeric_columns for cell in cells if isinstance(cell, str)]

    @cached_property
    def _is_standard(self) -> bool:
        """Whether this is an ordinary CSV file, in which a point is a decimal point."""
        return self.delimiter == "," and "," not in "".join(self._texts)

    @cached_property
    def _proven(self) -> set[str]:
        """The decimal marks that the table's numbers prove. Failing any, $100,000 proves the point."""
        marks: set[str] = set()
        has_sum = False
        for text in self._texts:
            commas, points = text.count(","), text.count(".")
            # A lone separator can prove only itself. That spares a large table nearly all its parsing.
            is_news = commas + points > 1 or (commas and "," not in marks) or (points and "." not in marks)
            if is_news and (numeral := read_numeral(text)):
                marks.update(numeral.readings if len(numeral.readings) == 1 else ())
                has_sum = has_sum or self._is_grouped_sum(numeral)
        return marks or ({"."} if has_sum else set())

    def mark_for(self, column: Column, heading: Conversion, cells: Sequence[Cell]) -> Mark:
        if self._is_standard:
            return Mark(".")
        if len(self._proven) == 1:
            (decimal,) = self._proven
            mark = Mark(decimal, f"other numbers in the table have {decimal!r} as their decimal mark")
        elif not self._proven and self.delimiter == "," and column.unit.endswith("/year") and heading.factor == 1:
            mark = Mark(".", "a yearly sum of money in a comma-separated file seldom has three decimals")
        else:
            return Mark(None)
        texts = {cell for cell in cells if isinstance(cell, str)}
        other = "," if mark.decimal == "." else "."
        is_grouped = any(other in text and (found := read_numeral(text)) and found.is_ambiguous for text in texts)
        if is_grouped and any(len(text) > 3 and text[:4].isdigit() for text in texts):
            return Mark(None)  # the column writes other thousands without a separator, so this may not be one
        return mark

    def value(self, text: str, numeral: Numeral, mark: Mark) -> tuple[Decimal, bool]:
        """Return a number's value, and whether `mark` made thousands of what could be decimals."""
        if not numeral.is_ambiguous:
            return next(iter(numeral.readings.values())), False
        if self._is_grouped_sum(numeral) and "," not in self._proven:
            return numeral.readings["."], False
        # Beside a euro sign, 100.000 is often a hundred thousand, whatever the file's delimiter.
        if mark.decimal is None or (self._is_standard and _is_in_euros(numeral)):
            raise self._ambiguity(text, numeral)
        value = numeral.readings[mark.decimal]
        return value, value == max(numeral.readings.values(), key=abs)

    def _is_grouped_sum(self, numeral: Numeral) -> bool:
        """Whether this is a sum like $100,000. Semicolons, or euros outside a comma-separated file, leave a doubt."""
        has_comma = numeral.is_ambiguous and abs(numeral.readings["."]) > abs(numeral.readings[","])
        is_doubtful = self.delimiter == ";" or (self.delimiter != "," and _is_in_euros(numeral))
        return has_comma and numeral.follows_currency and not is_doubtful

    def _ambiguity(self, text: str, numeral: Numeral) -> InputError:
        small, large = sorted(numeral.readings.values(), key=abs)
        decimal = f"{small.normalize():f}"
        if len(decimal.partition(".")[2]) == _DECIMALS_LIKE_THOUSANDS:
            decimal += "0"
        if small == numeral.readings[","] and self.delimiter != ",":
            decimal = decimal.replace(".", ",")
        return InputError(
            f"{shown(text)} is ambiguous: its separator may mark thousands or decimals. "
            f"Write the number as {large:f} if thousands, or as {decimal} if decimals."
        )


def _is_in_euros(numeral: Numeral) -> bool:
    return numeral.unit is not None and not {"€", "EUR"}.isdisjoint(numeral.unit.words(Kind.CURRENCY))
