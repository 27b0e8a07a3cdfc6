"""Write a case as a folder that reads back equal."""

import csv
import io
import json
import shutil
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from ..case import Case
from ..errors import InputError
from ..validation import check_rules
from .folders import draft_of, exchange, writing
from .ownership import CASE_FILES
from .places import Places
from .profile_table import profile_columns
from .schema import CASE_KEYS, PROFILES, ROW_TABLES, TABLES, Column, Table
from .spreadsheet_text import marked, protect


def write_case(case: Case, folder: str | Path, overwrite: bool = False) -> None:
    """Write `case` into `folder`, which is made if need be. Other files in the folder are left alone."""
    check_rules(case, Places(case))
    if unknown := [name for name in case.asset_tables if getattr(case, name) and f"{name}.csv" not in CASE_FILES]:
        raise InputError(f"Case {case.name!r} cannot be saved: the case format has no table {unknown[0]!r}.")
    folder = Path(folder).expanduser()
    files, draft = case_files(case), draft_of(folder / "case")
    try:
        with writing(folder):
            old = [name for name in CASE_FILES if (folder / name).exists()]
            if old and not overwrite:
                raise InputError(f"{folder / old[0]} already exists. Choose another folder, or pass overwrite=True.")
            if folder.is_file():
                raise InputError(f"Cannot write {folder}: it is a file, not a folder.")
            for name in old:
                if not (folder / name).is_file():
                    raise InputError(f"Cannot write {folder / name}: it is a folder or a device, not a file.")
            draft.mkdir(parents=True)
            for name, content in files.items():
                (draft / name).write_bytes(content)
            exchange(folder, old, draft, files)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def case_files(case: Case) -> dict[str, bytes]:
    """Return each file of the case. `case.toml` comes last, so that an interrupted write does not pass for a case."""
    tables = {f"{table.name}.csv": _csv(table, getattr(case, table.name)) for table in TABLES}
    return {name: text.encode() for name, text in (tables | {"case.toml": _toml(case)}).items() if text is not None}


def format_version(case: Case) -> int:
    """Return the oldest format that can hold the case, so that as many releases as possible can read it."""
    needs_keys = (key.since for key in CASE_KEYS if key.since > 1 and _is_used(key, [case]))
    return max(2 if max(case.stage_lengths) > 1 else 1, *needs_keys, *newer_parts(case).values(), 1)


def newer_parts(case: Case) -> dict[str, int]:
    """Return the tables and columns in use that format 1 lacks, each with the format that added it."""
    tables = {table.name: table.since for table in TABLES if table.since > 1 and getattr(case, table.name)}
    columns = (
        (column, getattr(case, table.name)) for table in ROW_TABLES if table.since == 1 for column in table.columns
    )
    return tables | {
        column.name: column.since for column, rows in columns if column.since > 1 and _is_used(column, rows)
    }


def _is_used(column: Column, records: Sequence[Any]) -> bool:
    return any(getattr(record, column.name) != column.blank for record in records)


def _toml(case: Case) -> str:
    lines = [f"format_version = {format_version(case)}", f"name = {_quoted(case.name)}"]
    if case.description:
        lines.append(f"description = {_quoted(case.description)}")
    lines += [f"discount_rate = {float(case.discount_rate)!r}", f"base_mva = {float(case.base_mva)!r}"]
    if case.currency != "$":
        lines.append(f"currency = {_quoted(case.currency)}")
    if case.end_year is not None:
        lines.append(f"end_year = {int(case.end_year)}")
    return "\n".join(lines) + "\n"


def _quoted(text: str) -> str:
    # JSON's escapes are TOML's too. TOML also forbids a raw DEL, and our reader drops a raw byte-order mark.
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f").replace("\ufeff", "\\ufeff")


def _csv(table: Table, records: Sequence[Any]) -> str | None:
    if not records and not table.required:
        return None
    columns = profile_columns(records) if table is PROFILES else _columns(table, records)
    buffer = io.StringIO()
    cells = (map(_cell, [name, *values]) for name, values in columns)
    csv.writer(buffer, lineterminator="\n").writerows(zip(*cells, strict=True))
    return marked(buffer.getvalue())


def _columns(table: Table, records: Sequence[Any]) -> Iterable[tuple[str, Sequence[Any]]]:
    used = (column.name for column in table.columns if column.need != "nothing" or _is_used(column, records))
    return ((name, [getattr(row, name) for row in records]) for name in used)


def _cell(value: Any) -> str:
    if value is None:
        return ""
    return protect(value) if isinstance(value, str) else repr(float(value)).removesuffix(".0")
