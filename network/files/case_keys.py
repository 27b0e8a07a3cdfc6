"""Read the case's own keys, from case.toml or from a workbook's `case` sheet."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..errors import InputError, shown
from .cells import Sheet
from .headers import check_unknown, fold, likeness, match
from .schema import CASE_KEYS, FORMAT_VERSION, Column
from .tables import read_cell
from .toml_files import read_toml
from .values import fault


def keys_from_toml(path: Path) -> dict[str, Any]:
    document = read_toml(path)
    for section, content in document.items():
        if isinstance(content, dict) and any(match(key, CASE_KEYS) for key in content if key != "name"):
            raise InputError(f"{path}: the case's keys belong at the top of the file, not under [{section}].")
    return _collect(str(path), document.items())


def keys_from_sheet(sheet: Sheet) -> dict[str, Any]:
    """Read a key and its value from each row, or else a row of keys above a row of values."""
    filled = [cells for _, cells in sheet.rows]
    for header, values in zip(filled, [*filled[1:], []], strict=False):
        if likeness(header, CASE_KEYS) > 1 and match(values[0] if values else "", CASE_KEYS) is None:
            pairs = [(key, value) for key, value in zip(header, values, strict=False) if key != ""]
            break
    else:
        margin = min((next(at for at, cell in enumerate(cells) if cell != "") for cells in filled), default=0)
        rows = [[*cells[margin:], ""] for cells in filled]
        pairs = [
            (key, value)
            for key, value, *_ in rows
            if (value != "" or match(key, CASE_KEYS)) and fold(str(value)) != "value"  # not a title or header
        ]
    return _collect(sheet.label, ((str(key), value) for key, value in pairs), from_cells=True)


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
