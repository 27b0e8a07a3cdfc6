"""Read the case's own keys, from case.toml or from a workbook's `case` sheet."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..errors import InputError, shown
from .cells import Cell, Sheet, cell_at
from .column_reader import ColumnReader
from .conversion import Conversion
from .currencies import Currencies
from .headers import check_unknown, likeness, locate, match
from .headings import fold
from .notation import Notation
from .schema import CASE_KEYS, FORMAT_VERSION, Column
from .toml_files import read_toml
from .units import Kind, parse_unit
from .values import fault

Entry = tuple[str, Any, Cell]  # a key, its value and its unit

_KEY_TITLES = ("key", "name", "setting", "parameter")
_UNIT_TITLES = ("unit", "units")


def keys_from_toml(path: Path) -> dict[str, Any]:
    """Return the keys that the file gives, as fields of `Case`, and any `format_version`."""
    document = read_toml(path)
    for section, content in document.items():
        if isinstance(content, dict) and any(match(key, CASE_KEYS) for key in content if key != "name"):
            raise InputError(f"{path}: the case's keys belong at the top of the file, not under [{section}].")
    return _collect(str(path), [(key, value, "") for key, value in document.items()])


def keys_from_sheet(sheet: Sheet) -> dict[str, Any]:
    entries = _entries([cells for _, cells in sheet.rows])
    return _collect(sheet.label, [entry for entry in entries if entry[0] != ""], from_cells=True)


def _entries(rows: Sequence[Sequence[Cell]]) -> list[Entry]:
    """Find keys and values under a key/value header, in a row of keys above their values, or side by side."""
    key_at = min((next(at for at, cell in enumerate(row) if cell != "") for row in rows), default=0)
    value_at, unit_at = key_at + 1, None
    for index, row in enumerate(rows):
        words = [fold(str(cell)) for cell in row]
        if "value" in words and (titles := [word for word in words if word in _KEY_TITLES]):
            key_at, value_at, rows = words.index(titles[0]), words.index("value"), rows[index + 1 :]
            unit_at = next((at for at, word in enumerate(words) if word in _UNIT_TITLES), None)
            break
        if likeness(row, CASE_KEYS) > 1:
            values = rows[index + 1] if index + 1 < len(rows) else ()
            return [(str(key), value, "") for key, value in zip(row, values, strict=False)]
    return [
        (str(key), value, _if_unit(cell_at(row, value_at + 1)) if unit_at is None else cell_at(row, unit_at))
        for row in rows
        for key, value in [(cell_at(row, key_at), cell_at(row, value_at))]
        if value != "" or match(key, CASE_KEYS)  # not a title
    ]


def _if_unit(cell: Cell) -> Cell:
    """Tell a unit beside a value from a remark."""
    unit = parse_unit(cell) if isinstance(cell, str) else None
    return cell if unit and not unit.words(Kind.UNKNOWN) else ""


def _collect(label: str, entries: Sequence[Entry], from_cells: bool = False) -> dict[str, Any]:
    located, extras = locate(label, "key", [key for key, _, _ in entries], [unit for _, _, unit in entries], CASE_KEYS)
    found: dict[str, Any] = {}
    for key in CASE_KEYS:
        if (where := located.get(key.name)) is None:
            continue
        value = entries[where.position][1]
        if value != "" or key.need != "nothing":
            read = _from_cell if from_cells else _from_toml
            found[key.name] = read(f"{label}, key {key.name}", key, value, where.conversion)
    _check_version(label, found.get("format_version", FORMAT_VERSION))  # a newer one may have other keys
    check_unknown(label, "key", extras, CASE_KEYS, located)
    return found


def _from_cell(place: str, key: Column, cell: Cell, conversion: Conversion) -> Any:
    return ColumnReader(key, conversion, Notation([], None), Currencies(), lambda _: place).read([cell])[0]


def _from_toml(place: str, key: Column, value: Any, conversion: Conversion) -> Any:
    if key.kind == "text":
        if not isinstance(value, str):
            raise InputError(f"{place}: {shown(value)} must be text, in quotes.")
        return value if key.name == "description" else value.strip()
    if isinstance(value, str):
        return _from_cell(place, key, value.strip(), conversion)
    is_number = type(value) in (int, float) and abs(value) < 1e300
    return _from_cell(place, key, float(value), conversion) if is_number else value


def _check_version(label: str, version: Any) -> None:
    key = next(key for key in CASE_KEYS if key.name == "format_version")
    if cause := fault(key, version):
        raise InputError(f"{label}, key format_version: {cause}")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{label}, key format_version: the case is in format {version}, but this gridmarket reads "
            f"only up to {FORMAT_VERSION}. Upgrade gridmarket."
        )
