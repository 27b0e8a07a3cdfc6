"""Find each table among a folder's files or a workbook's sheets, and point out the tables that are not read."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from difflib import get_close_matches
from pathlib import Path

from ..errors import InputError, are_opposed, listed, warn
from .headings import fold
from .schema import TABLES
from .workbooks import Workbook

_TABLE_SUFFIXES = {".csv", ".tsv", ".tab", ".xls", ".xlsx", ".xlsm", ".xlsb", ".ods", ".numbers", ".parquet"}
_TEXT_SUFFIXES = {".txt", ".dat", ""}  # which may hold a table, or prose
_NOT_TABLES = {"notes", "readme", "about", "cover", "license", "licence", "plan"}  # a plan has its own command
_SIMILARITY = 0.85  # `line` is near `lines`, but `links` is not
_SAMPLE_BYTES, _SAMPLE_LINES = 20_000, 5


def files_of(folder: Path, present: Iterable[str]) -> dict[str, str]:
    """Return the file of `case` and of each table that the folder has."""
    expected = {"case": "case.toml"} | {table.name: f"{table.name}.csv" for table in TABLES}
    return _assign(str(folder), "file", expected, _files(folder, present), lambda name: _holds_a_table(folder / name))


def sheets_of(path: Path, workbook: Workbook) -> dict[str, str]:
    """Return the sheet of `case` and of each table that the workbook has."""
    expected = {"case": "case"} | {table.name: table.name for table in TABLES}
    return _assign(str(path), "sheet", expected, workbook.names, workbook.has_content)


def _assign(
    place: str, noun: str, expected: Mapping[str, str], present: Iterable[str], is_table: Callable[[str], bool]
) -> dict[str, str]:
    tables = {fold(name): table for table, name in expected.items()}
    if noun == "sheet":  # a sheet made from a file keeps the file's name
        tables |= {fold(f"{table}.{'toml' if table == 'case' else 'csv'}"): table for table in expected}
    found: dict[str, str] = {}
    others: dict[str, str | None] = {}  # name → the table that it resembles
    for name in present:
        if (table := tables.get(fold(name))) is None:
            others[name] = _resembled_table(name, expected)
        elif found.setdefault(table, name) != name:
            raise InputError(f"{place}: both {found[table]!r} and {name!r} are the {table} {noun}. Remove one.")
    for table in ("case", *(table.name for table in TABLES if table.required)):
        if table not in found:
            hint = next((f" Rename {name!r} if that is it." for name in others if others[name] == table), "")
            raise InputError(f"{place}: the {noun} {expected[table]!r} is missing.{hint}")
    unread = []
    for name, table in others.items():
        if table and table not in found:
            warn(f"{place}: ignored the {noun} {name!r}. To have it read, save it as {expected[table]!r}.")
        elif Path(name).stem.casefold() not in _NOT_TABLES and is_table(name):
            unread.append(name)
    if unread:
        warn(
            f"{place}: ignored the {noun}{'s' * (len(unread) > 1)} {listed(unread)}. "
            f"A case has only the tables {', '.join(expected[table.name] for table in TABLES)}."
        )
    return found


def _files(folder: Path, present: Iterable[str]) -> Iterator[str]:
    """Yield the files that may hold data, with those of any subfolder that is no case or result itself."""
    for name in present:
        path = folder / name
        if _may_hold_data(path):
            yield name
        elif not any(path.glob("*.toml")) and not any(path.glob("*.json")):
            yield from sorted(f"{name}/{file.name}" for file in path.glob("[!.~]*") if _may_hold_data(file))


def _may_hold_data(path: Path) -> bool:
    return path.is_file() and bool(_suffixes(path) & {".toml", *_TABLE_SUFFIXES, *_TEXT_SUFFIXES})


def _suffixes(path: Path) -> set[str]:
    return {suffix.lower() for suffix in path.suffixes} or {""}


def _letters(name: str) -> str:
    """Reduce `data/Loads (1).csv` to `loads`."""
    return re.sub(r"[.(].*|[\W\d_]", "", name.rpartition("/")[2].casefold())


def _resembled_table(name: str, tables: Iterable[str]) -> str | None:
    stem = {"bus": "buses", "company": "companies", "policies": "policy"}.get(_letters(name), _letters(name))
    near = get_close_matches(stem, list(tables), cutoff=_SIMILARITY)
    return next((table for table in near if not are_opposed(stem, table)), None)


def _holds_a_table(path: Path) -> bool:
    """Plain text is a table if its first lines have the same number of some delimiter. A plan is left out."""
    try:
        with path.open("rb") as file:
            sample = file.read(_SAMPLE_BYTES).replace(b"\0", b"")  # the zeros of UTF-16
    except OSError:
        sample = b""
    lines = [line for line in sample.decode("ascii", "ignore").splitlines() if line.strip()][:_SAMPLE_LINES]
    if path.suffix.lower() == ".toml" or (lines and fold(lines[0]) == "nameyear"):
        return False
    counts = ({line.count(delimiter) for line in lines} for delimiter in ",;\t|")
    is_delimited = len(lines) > 1 and any(len(count) == 1 and 0 not in count for count in counts)
    return is_delimited or bool(_suffixes(path) & _TABLE_SUFFIXES)
