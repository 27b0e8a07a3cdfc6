"""Turn a draft into a case, through the parsing and the validation that a case's files go through."""

import io
import re
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from .....network.case import Case
from .....network.errors import InputError, listed, shown
from .....network.files import limits
from .....network.files.case_writer import case_files
from .....network.files.cells import trim
from .....network.files.column_reader import ColumnReader
from .....network.files.conversion import Conversion
from .....network.files.currencies import Currencies
from .....network.files.folders import folder_in_runs
from .....network.files.notation import Notation
from .....network.files.places import Places, Source
from .....network.files.schema import TABLES, Column, Range
from .....network.files.values import fault
from .....network.validation import assets, check_rules, costs, horizon, loads, magnitudes, policy, profiles
from ....results.phrases import counted
from .columns import PARTS, Part
from .draft import Cell, Draft, as_typed
from .scaling import with_growth, with_scale

SCALE_LABEL, GROWTH_LABEL = "Change all loads by (%)", "Growth of the peak (% a year)"
_SCALE = Column("scale", range=Range(lambda value: value > -100, "above -100"), need="nothing")
_GROWTH = Column("growth", range=Range(lambda value: -100 < value < 100, "between -100 and 100"), need="nothing")
_UNSURPRISING = re.compile(
    r"(?![-+]?[1-9][0-9]{0,2}\.[0-9]{2}0$)[-+]?[0-9]*\.?[0-9]*"
)  # but 1.500 may be meant as 1500
_BUILDING = ("investment_cost", "overnight_cost")
_REPLACED_BY = {"operating_cost": ("operating_cost",), **dict.fromkeys(_BUILDING, _BUILDING)}  # columns of costs.csv
_BUS_BY_BUS = f", where the table {PARTS['loads'].title!r} sets the load."
_EDITED = re.compile(r" \(edited(?: (\d+))?\)$")


@dataclass(frozen=True)
class Problem:
    message: str  # names the row, the column and the cause
    cell: Cell | None = None


@dataclass(frozen=True)
class Review:
    """A valid case, or else the reasons why there is none."""

    case: Case | None
    problems: tuple[Problem, ...] = ()
    notes: tuple[str, ...] = ()


def review(case: Case, draft: Draft) -> Review:
    """Return what the draft makes of the case. Whatever was not edited stays as it is, to the last digit."""
    if draft == Draft():
        return Review(case)
    reading = _Reading(case, draft)
    return Review(reading.edited(), tuple(reading.problems), tuple(reading.notes))


def edited_name(name: str) -> str:
    """Return `two-bus (edited)` for `two-bus`, and then `two-bus (edited 2)`."""
    found = _EDITED.search(name)
    ending = f" (edited {int(found[1] or 1) % 10**6 + 1})" if found else " (edited)"
    return _EDITED.sub("", name)[: limits.NAME_LENGTH - len(ending)] + ending


def zipped_case(case: Case) -> tuple[str, bytes]:
    """Return the name and the bytes of a zip file that holds the case's folder."""
    folder, content = folder_in_runs(case.name[:60].replace(".", " "), "case").name, io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in case_files(case).items():
            archive.writestr(f"{folder}/{name}", text)
    return f"{folder}.zip", content.getvalue()


def row_label(case: Case, draft: Draft, part: Part, row: int) -> str:
    """Return a row as messages name it, such as `unit A2` or `year 2, period peak`."""
    texts = {column: draft.text(case, (part.name, row, column))[:60].strip() for column in part.table.key}
    nouns = {"name": part.noun or "bus", "subperiod": "period"}
    return ", ".join(f"{nouns.get(column, column)} {text or 'without a name'}" for column, text in texts.items())


@dataclass(frozen=True)
class _EditorSource(Source):
    """Validation names a place as the editor shows it, where it would name a file's row and column."""

    place: Callable[[int, str], str] = field(kw_only=True)

    def at(self, index: int, column: str) -> str:
        return self.place(index, column)


class _Reading:
    def __init__(self, case: Case, draft: Draft) -> None:
        self.problems: list[Problem] = []
        self.notes: list[str] = []
        self._case, self._draft = case, draft
        self._cells: dict[str, Cell] = {}  # of each place that has been named
        # Validation counts rows as the downloaded files do, in which the header is row 1.
        self._sources = {table.name: Source(f"{table.name}.csv", range(2, limits.ROWS + 3)) for table in TABLES}

    def edited(self) -> Case | None:
        case, draft = self._case, self._draft
        scale = self._number(_SCALE, draft.scale.strip().removesuffix("%"), SCALE_LABEL)
        growth = self._number(_GROWTH, draft.growth.strip().removesuffix("%"), GROWTH_LABEL)
        tables = {name: self._records(part) for name, part in PARTS.items()}
        if self.problems:
            return None
        edited = replace(case, name=edited_name(case.name), **{n: tuple(rows.values()) for n, rows in tables.items()})
        names = {unit.name: tables["generators"].get(at) for at, unit in enumerate(case.generators)}
        edited = _without_orphans(edited, {old: unit.name for old, unit in names.items() if unit}, self.notes.append)
        try:
            edited = edited if growth is None else with_growth(edited, growth / 100)
        except InputError as error:
            self.problems.append(Problem(f"{GROWTH_LABEL}: {error}"))
            return None
        edited = with_scale(edited, 1 + scale / 100) if scale else edited
        try:
            check_rules(edited, places := Places(edited, self._sources))
        except InputError as error:
            cells = (cell for place, cell in self._cells.items() if str(error).startswith(f"{place}: "))
            self.problems.append(Problem(str(error), next(cells, None)))
            return None
        # `validate_case` would give these as warnings, which Python cannot keep apart for each tab's thread.
        for subject in (loads, horizon, assets, profiles, costs, policy, magnitudes):
            self.notes += subject.doubts(edited, places)
        self.notes += self._overridden(edited, tables)
        return edited

    def _overridden(self, edited: Case, tables: Mapping[str, Mapping[int, Any]]) -> Iterator[str]:
        """Yield a note for each edited figure that another table replaces, in part or in whole."""
        given = Counter((row.year, row.subperiod) for row in edited.loads)
        at_bus = Counter(row.bus for row in edited.loads)
        for cell in self._draft.texts:
            table, row, column = cell
            if (record := tables[table].get(row)) is None:
                continue
            if table == "periods" and (buses := given[record.year, record.subperiod]):
                yield f"{self._place(cell)}: it does not count at {counted(buses, 'bus', 'buses')}{_BUS_BY_BUS}"
            elif column == "load_share" and (periods := at_bus[record.name]):
                yield f"{self._place(cell)}: it does not count in {counted(periods, 'period')}{_BUS_BY_BUS}"
            elif rivals := _REPLACED_BY.get(column):
                own = (cost for cost in edited.costs if cost.technology == record.technology)
                if years := [cost.year for cost in own if any(getattr(cost, name) is not None for name in rivals)]:
                    yield (
                        f"{self._place(cell)}: from year {min(years)} on, the case's costs.csv replaces this figure. "
                        f"To use yours in every year, clear the technology {shown(record.technology)}."
                    )

    def _records(self, part: Part) -> dict[int, Any]:
        """Return the table's edited rows, by their positions in the draft."""
        draft, table = self._draft, part.name
        records = dict(enumerate(getattr(self._case, table)))
        typed = {row: dict.fromkeys(part.editable, "") for name, row in draft.added if name == table}
        for (name, row, column), text in draft.cells:
            if name == table and (name, row) not in draft.removed:
                typed.setdefault(row, {})[column] = text
        for row, texts in sorted(typed.items()):
            cells = {column: (table, row, column) for column in texts}
            values = {c: self._value(part.column(c), texts[c], self._place(cell), cell) for c, cell in cells.items()}
            records[row] = replace(records[row], **values) if row in records else part.table.record(**values)
            is_sound = not any(problem.cell in cells.values() for problem in self.problems)
            if part.noun and is_sound and not records[row].is_candidate:  # or it would pass for an existing asset
                cell = cells.get("investment_cost") or cells["overnight_cost"]
                cause = "a candidate needs a cost of building. To do without this one, remove it."
                self.problems.append(Problem(f"{self._place(cell)}: {cause}", cell))
        records = {row: record for row, record in records.items() if (table, row) not in draft.removed}
        rows = list(records)
        self._sources[table] = _EditorSource(
            part.title, self._sources[table].rows, place=lambda index, column: self._place((table, rows[index], column))
        )
        return records

    def _place(self, cell: Cell) -> str:
        part = PARTS[cell[0]]
        row = row_label(self._case, self._draft, part, cell[1])
        place = f"{row[0].upper()}{row[1:]}, {part.heading(cell[2], self._case.currency)}"
        self._cells[place] = cell
        return place

    def _number(self, column: Column, text: str, place: str) -> float | None:
        return self._value(column, text, place, None)

    def _value(self, column: Column, text: str, place: str, cell: Cell | None) -> Any:
        """Read a cell by itself, so that nothing is guessed: 1,5 is 1.5, 1.500 is too, and 1,500 is refused."""
        text, currencies = trim(text), Currencies(self._case.currency, "the case")
        try:
            notation = Notation([[text]], None if "," in text else ",")
            (value,) = ColumnReader(column, Conversion(), notation, currencies, lambda _: place).read([text])
            if cause := fault(column, value):
                raise InputError(f"{place}: {cause}")
        except InputError as error:
            self.problems.append(Problem(str(error), cell))
            return column.blank
        if column.kind != "text" and not _UNSURPRISING.fullmatch(text):
            self.notes.append(f"{place}: read {shown(text)} as {as_typed(value)}.")
        return value


def _without_orphans(case: Case, unit_names: Mapping[str, str], note: Callable[[str], None]) -> Case:
    """Let the other tables follow the assets: a unit's availability, a firm's limits and a technology's costs."""
    rows = [row for table in case.asset_tables for row in getattr(case, table)]
    owners, technologies = {row.owner for row in rows}, {row.technology for row in rows}
    if firms := [firm.name for firm in case.companies if firm.name not in owners]:
        note(f"No asset is left to {listed(firms)}, so that row of companies.csv (budget and limits) is dropped.")
    if unused := sorted({row.technology for row in case.costs} - technologies):
        note(f"No asset of the technology {listed(unused)} is left, so its rows of costs.csv are dropped.")
    return replace(
        case,
        companies=tuple(firm for firm in case.companies if firm.name in owners),
        costs=tuple(row for row in case.costs if row.technology in technologies),
        availability=tuple(
            row if unit_names[row.generator] == row.generator else replace(row, generator=unit_names[row.generator])
            for row in case.availability
            if row.generator in unit_names
        ),
    )
