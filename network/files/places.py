"""Name the place of a fault: a file's row and column, or a field of a case built in Python."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from ..case import Case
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
    value_rows: Sequence[Sequence[int]] = ()  # where the records are columns, the rows of each one's values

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

    def error(self, table: str, index: int, column: str, cause: str) -> InputError:
        if source := self.sources.get(table):
            return InputError(f"{source.at(index, column)}: {cause}")
        name = getattr(getattr(self.case, table)[index], "name", "")
        named = f" ({shown(name)})" if name else ""
        return InputError(f"{self.table(table)}[{index}]{named}, {column}: {cause}")
