"""Load a case from a bundled name, a folder or a workbook."""

import os
from collections.abc import Callable, Iterable, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from ..case import Case
from ..errors import InputError, shown, suggestion, warn
from ..validation import validate_case
from .case_keys import keys_from_sheet, keys_from_toml
from .cells import Sheet
from .csv_files import read_csv
from .decoding import neighbours
from .headers import fold
from .places import Source
from .schema import TABLES, Table
from .spellings import Spellings
from .tables import read_table
from .workbooks import WORKBOOK_SUFFIXES, Workbook

_BUNDLED = Path(__file__).resolve().parents[1] / "cases"
_DATA_SUFFIXES = (".csv", ".tsv", ".txt", ".xls", ".xlsx", ".ods", ".toml", "")
_IMPORTABLE_SUFFIXES = (".m", ".mat", ".nc")


def bundled_cases() -> tuple[str, ...]:
    """Return the names that `load_case` knows without a path."""
    return tuple(sorted(file.parent.name for file in _BUNDLED.glob("*/case.toml")))


def load_case(source: str | Path | Case) -> Case:
    """Read and validate a bundled case, a folder or an .xlsx workbook. A Case is only validated."""
    if isinstance(source, Case):
        return validate_case(source)
    if not isinstance(source, str | os.PathLike) or source == "":
        raise InputError(f"A case is a bundled name, a path or a Case, not {shown(source)}.")
    try:
        path = _locate(source)
        return _read_folder(path) if path.is_dir() else _read_workbook(path)
    except OSError as error:
        raise InputError(f"Cannot read {source}: {error.strerror or error}.") from error


def _locate(source: str | Path) -> Path:
    path = Path(os.path.expanduser(source))
    bundled = bundled_cases()
    if str(source) in bundled:
        # A results folder often takes its case's name, and must not hide the case.
        if not (path / "case.toml").is_file():
            return _BUNDLED / path
        if path.resolve() != _BUNDLED / path:
            warn(f"Reading the folder {path.resolve()}, not the bundled case of the same name.")
    if path.is_dir() or (path.is_file() and path.suffix.lower() in WORKBOOK_SUFFIXES):
        return path
    if not path.exists():
        raise InputError(
            f"There is no case {str(source)!r}: no such folder or workbook, and the bundled cases are "
            f"{', '.join(bundled)}.{suggestion(path.name, [*bundled, *neighbours(path)])}"
        )
    if path.name.lower() == "case.toml":
        return path.parent
    if path.suffix.lower() in _IMPORTABLE_SUFFIXES:
        hint = f" Convert it first: gridmarket import {path} --out DIR"
    else:
        hint = " Give the folder that holds it." if path.suffix.lower() == ".csv" else ""
    raise InputError(f"{path}: a case is a folder of CSV files or an .xlsx workbook.{hint}")


def _read_folder(folder: Path) -> Case:
    present = sorted(item.name for item in folder.iterdir() if not item.name.startswith((".", "~$")))
    if "case.toml" not in map(str.lower, present) and (folder / "case" / "case.toml").is_file():
        raise InputError(f"{folder} has no case.toml. Did you mean {folder / 'case'}?")
    if "network.csv" in present and "case.toml" not in present:
        raise InputError(f"{folder} has no case.toml. If it is a PyPSA network: gridmarket import {folder} --out DIR")
    expected = {"case": "case.toml"} | {table.name: f"{table.name}.csv" for table in TABLES}
    files = (name for name in present if Path(name).suffix.lower() in _DATA_SUFFIXES and (folder / name).is_file())
    names = _assign(str(folder), "file", expected, files)
    keys = keys_from_toml(folder / names["case"])
    label = str(folder / names["case"])
    return _assemble(keys, label, names, lambda table: read_csv(folder / names[table.name], table.columns))


def _read_workbook(path: Path) -> Case:
    workbook = Workbook(path)
    expected = {"case": "case"} | {table.name: table.name for table in TABLES}
    names = _assign(str(path), "sheet", expected, workbook.names)
    sheet = workbook.sheet(names["case"])
    return _assemble(keys_from_sheet(sheet), sheet.label, names, lambda table: workbook.sheet(names[table.name]))


def _assign(place: str, noun: str, expected: Mapping[str, str], present: Iterable[str]) -> dict[str, str]:
    """Find each table's file or sheet in any letter case, and point out others that were meant to be one."""
    tables = {fold(name): table for table, name in expected.items()}
    if noun == "sheet":  # a sheet made from a file keeps the file's name
        tables |= {fold(f"{table}.{'toml' if table == 'case' else 'csv'}"): table for table in expected}
    found: dict[str, str] = {}
    strays: dict[str, str] = {}
    for name in present:
        if table := tables.get(fold(name)):
            if found.setdefault(table, name) != name:
                raise InputError(f"{place}: both {found[table]!r} and {name!r} are the {table} {noun}. Remove one.")
        elif table := _resembled_table(name, expected):
            strays[name] = table
    for table in ("case", *(table.name for table in TABLES if table.required)):
        if table not in found:
            hint = next((f" Rename {name!r} if that is it." for name in strays if strays[name] == table), "")
            raise InputError(f"{place}: the {noun} {expected[table]!r} is missing.{hint}")
    for name, table in strays.items():
        if table not in found:
            warn(f"{place}: ignored the {noun} {name!r}. To have it read, save it as {expected[table]!r}.")
    return found


def _resembled_table(name: str, tables: Iterable[str]) -> str | None:
    stem = fold(name.partition(".")[0].partition("(")[0])
    stem = {"bus": "buses", "company": "companies"}.get(stem, stem)
    near = get_close_matches(stem, list(tables), n=1, cutoff=0.8)
    return near[0] if near else None


def _assemble(keys: dict[str, Any], label: str, names: Mapping[str, str], sheet: Callable[[Table], Sheet]) -> Case:
    sources = {"case": Source(label)}
    records: dict[str, Any] = {}
    spellings = Spellings()
    for table in TABLES:
        if table.name not in names:
            continue
        cells = sheet(table)
        if not cells.rows and not table.required:
            warn(f"{cells.label} is empty, and was ignored.")
            continue
        rows, sources[table.name] = read_table(cells, table.columns)
        for name in (column.name for column in table.columns if column.kind == "text"):
            for row in rows:
                row[name] = spellings.first(row[name])
        records[table.name] = tuple(table.record(**row) for row in rows)
    return validate_case(Case(**keys, **records), sources)
