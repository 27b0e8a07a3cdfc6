"""Name the place of a fault: a file's row and column, or a field of a case built in Python."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from ..case import Case, Period
from ..errors import InputError, shown


@contextmanager
def at_place(place: str) -> Iterator[None]:
    """Begin the message of an InputError with where it arose."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


@dataclass(frozen=True)
class Source:
    """Where a table was read from."""

    label: str  # the file, or the workbook and sheet
    rows: Sequence[int] = ()  # each record's row, numbered as a spreadsheet or an editor shows it
    # The records of the profiles are its columns, so their places need more:
    value_rows: Sequence[Sequence[int]] = ()  # [profile][value], its row
    periods: Sequence[tuple[int | None, str]] = ()  # each row's year and subperiod

    def at(self, index: int, column: str) -> str:
        return f"{self.label}, row {self.rows[index]}, column {column}"


@dataclass(frozen=True)
class Places:
    """The places of a case's records. A table without a source was built in Python."""

    case: Case
    sources: Mapping[str, Source] = field(default_factory=dict)

    def table(self, table: str) -> str:
        source = self.sources.get(table)
        return source.label if source else f"Case {shown(self.case.name)}, {table}"

    def key(self, key: str) -> str:
        source = self.sources.get("case")
        return f"{source.label}, key {key}" if source else f"Case {shown(self.case.name)}, {key}"

    def row(self, table: str, index: int) -> str:
        source = self.sources.get(table)
        return f"row {source.rows[index]} of {table}" if source else f"{table}[{index}]"

    def at(self, table: str, index: int, column: str) -> str:
        source = self.sources.get(table)
        return source.at(index, column) if source else f"{self._record(table, index)}, {column}"

    def profile(self, index: int, position: int | None = None, column: str = "") -> str:
        """Name a profile, or one of its values, or the cell of another `column` in that value's row."""
        if source := self.sources.get("profiles"):
            row = "" if position is None else f", row {source.value_rows[index][position]}"
            return f"{source.label}{row}, column {column or self.case.profiles[index].name}"
        return self._record("profiles", index) + ("" if position is None else f", {column or 'value'}s[{position}]")

    def profile_cell(self, index: int, period: Period) -> str | None:
        """Name the cell that would hold a profile's value in a period, if its file has such a row."""
        source = self.sources.get("profiles", Source(""))
        rows = (
            at
            for at, (year, name) in enumerate(source.periods)
            if name == period.subperiod and year in (None, period.year)
        )
        return next((source.at(at, self.case.profiles[index].name) for at in rows), None)

    def _record(self, table: str, index: int) -> str:
        name = getattr(getattr(self.case, table)[index], "name", "")
        return f"{self.table(table)}[{index}]" + (f" ({shown(name)})" if name else "")
