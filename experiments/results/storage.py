"""Saving a result as a run folder, and reading it back."""

import json
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from ...network import InputError, load_case, write_case
from ...network.errors import InputWarning
from ...network.files.folders import new_folder
from ...network.files.ownership import CASE_FILES, Kind
from ...network.files.spreadsheet_text import marked, protect, restore
from ...network.files.unrecorded import unedited_case, written_with
from .result import Result
from .schema import FORMAT_VERSION, TABLES, TEXT, column_type

# From 3.1 on, pandas reads every float exactly, and warns if it is asked to.
_IS_OLD_PANDAS = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
EXACT_FLOATS: dict[str, Any] = {"float_precision": "round_trip"} if _IS_OLD_PANDAS else {}


def _unrecorded_files(folder: Path) -> list[str]:
    try:
        summary = json.loads((folder / "summary.json").read_bytes())
        is_ours = summary["command"] in ("run", "evaluate", "plan") and "gridmarket" in summary["versions"]
        tables = [f"{name}.csv" for name in summary["tables"] if name in TABLES]
    except (OSError, ValueError, TypeError, KeyError):
        return []
    if not is_ours:
        return []
    case = _CASE if unedited_case(folder / "case") else ()
    return [*_REPORT, *written_with(folder / "summary.json", ["summary.json", *tables, *case])]


_CASE = tuple(f"case/{name}" for name in CASE_FILES)
_REPORT = ("report.html", "convergence.png")
_RESERVED = ("summary.json", *_REPORT, *(f"{name}.csv" for name in TABLES), *_CASE)
RUN_FOLDER = Kind("result", "summary.json", _RESERVED, _unrecorded_files)


def save_result(result: Result, folder: str | Path, *, overwrite: bool, report: bool) -> Path:
    with new_folder(folder, RUN_FOLDER, overwrite) as draft:
        text = json.dumps(result.summary, indent=2, ensure_ascii=False, allow_nan=False)
        (draft / "summary.json").write_text(text + "\n", encoding="utf-8")
        for name, frame in result.tables.items():
            text = _with_text(frame, protect).to_csv(index=False, lineterminator="\n")
            (draft / f"{name}.csv").write_bytes(marked(text).encode())
        write_case(result.case, draft / "case")
        if report:
            from ..reports import write_report

            write_report(result, draft)
    return Path(folder)


def load_result(folder: str | Path) -> Result:
    """Read a run folder that this or any earlier release saved."""
    folder = Path(folder)
    path = folder / "summary.json"
    try:
        summary = json.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(f"{folder} is not a saved run: cannot read summary.json ({error.strerror}).") from None
    except ValueError as error:
        raise InputError(f"{path} is damaged: {error}.") from None
    needed = ("format_version", "command", "status", "plan", "social_cost", "settings", "tables")
    if missing := [key for key in needed if not isinstance(summary, dict) or key not in summary]:
        raise InputError(f"{path} is damaged: it has no {missing[0]!r}.")
    if summary["format_version"] != FORMAT_VERSION:
        version = summary["format_version"]
        raise InputError(f"{path} has format version {version}; this gridmarket reads {FORMAT_VERSION}. Upgrade it.")
    tables = {name: _read_table(folder / f"{name}.csv") for name in summary["tables"] if name in TABLES}
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # they were given when the job ran
        return Result(load_case(folder / "case"), summary, tables)


def _read_table(path: Path) -> pd.DataFrame:
    columns = TABLES[path.stem]
    try:
        frame = pd.read_csv(
            path,
            dtype={column: column_type(column) for column in columns},
            keep_default_na=False,
            na_values={column: [""] for column in columns if column_type(column) is float},
            **EXACT_FLOATS,
        )
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except ValueError as error:
        raise InputError(f"{path} is damaged: {str(error).strip()}.") from None
    if missing := [column for column in columns if column not in frame and column != "scenario"]:
        raise InputError(f"{path} is damaged: it has no column {missing[0]!r}.")
    return _with_text(frame, restore)


def _with_text(frame: pd.DataFrame, change: Callable[[str], str]) -> pd.DataFrame:
    columns = {str(column): frame[column] for column in frame.columns if column in TEXT}
    changes = {text: change(text) for texts in columns.values() for text in texts.unique()}
    return frame.assign(**{column: texts.map(changes).astype(str) for column, texts in columns.items()})
