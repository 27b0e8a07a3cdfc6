"""Load a case from a bundled name, a folder or a workbook."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from ..case import Case
from ..errors import InputError, listed, shown, suggestion, warn
from ..validation import validate_case
from .case_keys import keys_from_sheet, keys_from_toml
from .case_writer import newer_parts
from .cells import Sheet
from .contents import files_of, sheets_of
from .csv_files import read_csv
from .currencies import Currencies
from .decoding import neighbours
from .places import Source
from .profile_table import read_profiles
from .schema import FORMAT_VERSION, PROFILES, TABLES, Table
from .spellings import Spellings
from .tables import read_table
from .workbooks import WORKBOOK_SUFFIXES, Workbook

_BUNDLED = Path(__file__).resolve().parents[1] / "cases"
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
    names = files_of(folder, present)
    keys = keys_from_toml(folder / names["case"])
    label = str(folder / names["case"])
    return _assemble(keys, label, names, lambda table: read_csv(folder / names[table.name], table.columns))


def _read_workbook(path: Path) -> Case:
    workbook = Workbook(path)
    names = sheets_of(path, workbook)
    sheet = workbook.sheet(names["case"])
    return _assemble(keys_from_sheet(sheet), sheet.label, names, lambda table: workbook.sheet(names[table.name]))


def _assemble(keys: dict[str, Any], label: str, names: Mapping[str, str], sheet: Callable[[Table], Sheet]) -> Case:
    sources = {"case": Source(label)}
    records: dict[str, Any] = {}
    spellings, currencies = Spellings(), Currencies(keys.get("currency"), f"{label}, key currency")
    for table in TABLES:
        if table.name not in names:
            continue
        cells = sheet(table)
        if not cells.rows and not table.required:
            warn(f"{cells.label} is empty, and was ignored.")
            continue
        if table is PROFILES:
            records[table.name], sources[table.name] = read_profiles(cells, spellings)
            continue
        rows, sources[table.name] = read_table(cells, table.columns, currencies)
        for name in (column.name for column in table.columns if column.kind == "text"):
            for row in rows:
                row[name] = spellings.first(row[name])
        records[table.name] = tuple(table.record(**row) for row in rows)
    stated = keys.pop("format_version", FORMAT_VERSION)
    case = validate_case(Case(**keys | {"currency": currencies.name}, **records), sources)
    # An older release ignored such a table or column, so its author may have meant something else by it.
    if stated < FORMAT_VERSION and (newer := [name for name, since in newer_parts(case).items() if since > stated]):
        warn(
            f"{label}, key format_version: it says {stated}, but the case has {listed(newer)}, which a later format "
            f"added. They were read. If that is meant, set it to {FORMAT_VERSION}; if not, rename them."
        )
    return case
