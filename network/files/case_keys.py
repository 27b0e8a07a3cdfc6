"""Read the case's own keys, from case.toml or from a workbook's `case` sheet."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from ..errors import InputError, shown
from .cells import Cell, Sheet
from .headers import check_unknown, fold, likeness, match
from .schema import CASE_KEYS, FORMAT_VERSION, Column
from .tables import read_cell
from .toml_files import read_toml
from .values import fault

_KEY_TITLES = ("key", "name", "setting", "parameter")


def keys_from_toml(path: Path) -> dict[str, Any]:
    document = read_toml(path)
    for section, content in document.items():
        if isinstance(content, dict) and any(match(key, CASE_KEYS) for key in content if key != "name"):
            raise InputError(f"{path}: the case's keys belong at the top of the file, not under [{section}].")
    return _collect(str(path), document.items())


def keys_from_sheet(sheet: Sheet) -> dict[str, Any]:
    pairs = _pairs([cells for _, cells in sheet.rows])
    return _collect(sheet.label, ((str(key), value) for key, value in pairs if key != ""), from_cells=True)


def _pairs(rows: Sequence[Sequence[Cell]]) -> Iterable[tuple[Cell, Cell]]:
    """Find keys and values under a key/value header, in a row of keys above their values, or side by side."""
    key_at = min((next(at for at, cell in enumerate(row) if cell != "") for row in rows), default=0)
    value_at = key_at + 1
    for index, row in enumerate(rows):
        words = [fold(str(cell)) for cell in row]
        if "value" in words and (titles := [word for word in words if word in _KEY_TITLES]):
            key_at, value_at, rows = words.index(titles[0]), words.index("value"), rows[index + 1 :]
            break
        if likeness(row, CASE_KEYS) > 1:
            return zip(row, rows[index + 1] if index + 1 < len(rows) else (), strict=False)
    pairs = [(_at(row, key_at), _at(row, value_at)) for row in rows]
    return [(key, value) for key, value in pairs if value != "" or match(key, CASE_KEYS)]  # not a title


def _at(row: Sequence[Cell], position: int) -> Cell:
    return row[position] if position < len(row) else ""


def _collect(label: str, pairs: Iterable[tuple[str, Any]], from_cells: bool = False) -> dict[str, Any]:
    found: dict[str, Any] = {}
    extras: list[str] = []
    for name, value in pairs:
        if (key := match(name, CASE_KEYS)) is None:
            extras.append(name)
        elif key.name in found:
            raise InputError(f"{label}, key {key.name}: it is given twice.")
        else:
            try:
                found[key.name] = read_cell(key, value) if from_cells else _from_toml(key, value)
            except InputError as error:
                raise InputError(f"{label}, key {key.name}: {error}") from None
    _check_version(label, found.get("format_version", FORMAT_VERSION))  # a newer one may have other keys
    check_unknown(label, "key", extras, [key for key in CASE_KEYS if key.name not in found])
    return {key.name: found.get(key.name, key.blank) for key in CASE_KEYS if key.name != "format_version"}


def _from_toml(key: Column, value: Any) -> Any:
    if key.kind == "text":
        if not isinstance(value, str):
            raise InputError(f"{shown(value)} must be text, in quotes.")
        return value.strip() if key.name == "name" else value
    if isinstance(value, str):
        return read_cell(key, value.strip())
    return read_cell(key, float(value)) if type(value) in (int, float) and abs(value) < 1e300 else value


def _check_version(label: str, version: Any) -> None:
    key = next(key for key in CASE_KEYS if key.name == "format_version")
    if cause := fault(key, version):
        raise InputError(f"{label}, key format_version: {cause}")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{label}, key format_version: the case is in format {version}, but this gridmarket reads "
            f"only up to {FORMAT_VERSION}. Upgrade gridmarket."
        )
