"""The files of a run folder: writing a case, a summary and tables, and reading them back."""

import json
import warnings
from pathlib import Path
from typing import Any

import pandas as pd

from ...network import Case, load_case, write_case
from ...network.errors import InputWarning
from ...network.files.ownership import CASE_FILES, Kind
from ...network.files.spreadsheet_text import marked, protect
from ...network.files.unrecorded import unedited_case, written_with
from .saved_files import read_csv, read_json, with_text
from .schema import FORMAT_VERSION, LATER_COLUMNS, LATER_FIGURES, TABLES, TEXT, UNMEASURED, column_types
from .scorecard import recovered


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


def write_run(folder: Path, case: Case, summary: dict[str, Any], tables: dict[str, pd.DataFrame]) -> None:
    text = json.dumps(summary, indent=2, ensure_ascii=False, allow_nan=False)
    (folder / "summary.json").write_text(text + "\n", encoding="utf-8")
    for name, frame in tables.items():
        text = with_text(frame, TEXT, protect).to_csv(index=False, lineterminator="\n")
        (folder / f"{name}.csv").write_bytes(marked(text).encode())
    write_case(case, folder / "case")


def read_run(folder: Path) -> tuple[Case, dict[str, Any], dict[str, pd.DataFrame]]:
    needed = ("format_version", "command", "status", "plan", "social_cost", "settings", "tables")
    summary = read_json(folder / "summary.json", "run", FORMAT_VERSION, needed)
    summary |= {key: None if summary["social_cost"] is None else 0.0 for key in LATER_FIGURES if key not in summary}
    summary.setdefault("closures", {})
    tables = {name: _read_table(folder, name) for name in summary["tables"] if name in TABLES}
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # they were given when the job ran
        case = load_case(folder / "case")
    return case, *recovered(case, summary, tables)


def _read_table(folder: Path, name: str) -> pd.DataFrame:
    later = dict.fromkeys(LATER_COLUMNS.get(name, ()), 0.0) | UNMEASURED.get(name, {})
    frame = read_csv(folder / f"{name}.csv", column_types(name), optional=["scenario", "closed", *later])
    return frame.assign(**{column: value for column, value in later.items() if column not in frame})
