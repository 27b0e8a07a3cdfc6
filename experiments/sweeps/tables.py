"""Gather the saved runs into results.csv and its companions, a run at a time, and read those back."""

import codecs
import csv
import shutil
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path
from typing import IO, Any

import pandas as pd

from ...network.errors import InputError, shown
from ...network.files.folders import draft_of, replacing
from ...network.files.spreadsheet_text import protect
from ..results.result import optimality_gap
from ..results.saved_files import COUNT, read_csv
from ..results.status import BROKEN, Status
from .columns import ADDED, ALL_DETAILS, OF_A_FIRM, UNMEASURED, measure_columns
from .manifest import Manifest
from .store import RESULTS, SWEEP_FOLDER, Record, read_record

_REMEDY = f"Delete {RESULTS}, and the tables are read from runs/ instead."
_SWITCH = {"true": True, "false": False, "": None}


def column_types(manifest: Manifest, table: str) -> dict[str, Any]:
    if table != "results":
        return {"run": int} | ({"preset": str} if manifest.is_comparison else {}) | ALL_DETAILS[table]
    measures = measure_columns(manifest.firms, bool(manifest.optima))
    return (
        {"run": int}
        | {name: type(labels[0]) for name, labels in manifest.axes.items()}
        | {"status": str}
        | {name: COUNT if measure.unit == "count" else float for name, measure in measures.items()}
        | ({"optimum_status": str} if manifest.optima else {})
        | {"reason": str}
        | ({"currency": str} if manifest.currencies else {})
        | {"settled": str, "design_notes": str}
    )


def write_tables(folder: Path, manifest: Manifest, into: Path) -> None:
    """Write the tables of the runs saved in `folder`. Runs that have not ended are left out."""
    names = manifest.tables
    drafts = {name: draft_of(into / f"{name}.csv") for name in names}
    optimum = lru_cache(maxsize=1024)(partial(read_record, folder))
    with replacing(into, SWEEP_FOLDER, (f"{name}.csv" for name in names)):
        with ExitStack() as files:
            writers = {}
            for name, draft in drafts.items():
                file = files.enter_context(draft.open("w", encoding="utf-8", newline=""))
                writers[name] = csv.DictWriter(_UnixLines(file), column_types(manifest, name), extrasaction="ignore")
                writers[name].writeheader()
            for index, (labels, key) in enumerate(zip(manifest.points(), manifest.runs, strict=True)):
                if record := read_record(folder, key):
                    best = optimum(manifest.optima[index]) if manifest.optima else None
                    result = labels | _result(record, best) | {"currency": manifest.currency_of(labels["case"])}
                    rows = record.get("tables", {}) | (best or {}).get("tables", {}) | {"results": [result]}
                    first = {"run": index + 1, "preset": labels.get("preset")}
                    for name, writer in writers.items():
                        writer.writerows(_cells(first | _whole(row, name)) for row in rows.get(name, ()))
        for name, draft in drafts.items():
            _marked(draft).replace(into / f"{name}.csv")


def _marked(draft: Path) -> Path:
    """Return the file as `spreadsheet_text.marked` would give its text, without holding that in memory."""
    with draft.open("rb") as source:
        if all(line.isascii() for line in source):
            return draft
        source.seek(0)
        with (copy := draft_of(draft)).open("wb") as file:
            file.write(codecs.BOM_UTF8)
            shutil.copyfileobj(source, file)
    draft.unlink()
    return copy


def read_table(folder: Path, manifest: Manifest, table: str) -> pd.DataFrame:
    path, types, added = folder / f"{table}.csv", column_types(manifest, table), ADDED.get(table, {})
    frame = read_csv(path, types, optional=[*added, *UNMEASURED.get(table, ())], remedy=_REMEDY)
    lacking = {
        name: frame[added[name]].abs() * 0.0 if name in added else _blanks(frame, kind)
        for name, kind in types.items()
        if name not in frame
    }
    frame = frame.assign(**lacking)[list(dict.fromkeys([*types, *frame]))] if lacking else frame
    return frame.assign(settled=_switches(frame["settled"], path)) if table == "results" else frame


def _blanks(frame: pd.DataFrame, kind: Any) -> pd.Series:
    return pd.Series([""] * len(frame) if kind is str else None, index=frame.index, dtype=kind)


def _switches(texts: pd.Series, path: Path) -> pd.Series:
    """Return True, False or NA for each. A spreadsheet saves them in capitals."""
    if odd := [text for text in texts.unique() if text.lower() not in _SWITCH]:
        raise InputError(f"{path} is damaged: {texts.name} cannot be {shown(odd[0])}. {_REMEDY}")
    return pd.Series([_SWITCH[text.lower()] for text in texts], index=texts.index, dtype="boolean")


@dataclass(frozen=True)
class _UnixLines:
    """Told to end its lines in LF, the csv module would leave a CR inside a name unquoted."""

    file: IO[str]

    def write(self, line: str) -> int:
        return self.file.write(line.removesuffix("\r\n") + "\n")


def _result(record: Record, best: Record | None) -> dict[str, Any]:
    row = {"status": record["status"], "reason": record.get("reason", "")} | record.get("figures", {})
    for firm in record.get("tables", {}).get("firms", ()):
        row |= {f"{name}.{firm['firm']}": firm[name] for name in OF_A_FIRM}
    if best:
        figures = best.get("figures", {})
        row |= {"optimum": figures.get("social_cost"), "optimum_status": best["status"]}
        row |= {f"optimum_{name}": figures[name] for name in ("emissions_t", "carbon_tax") if name in figures}
        extra_tax = (row.get("carbon_tax") or 0.0) - (row.get("optimum_carbon_tax") or 0.0)
        row["optimality_gap"] = optimality_gap(row.get("social_cost"), row["optimum"], extra_tax)
        for end, cost in zip(("low", "high"), record.get("range_with_tax") or (), strict=False):
            row[f"optimality_gap_{end}"] = optimality_gap(cost, row["optimum"], -(row.get("optimum_carbon_tax") or 0.0))
        if best["status"] != Status.OPTIMAL and row["optimum"] is not None:
            row["optimality_gap_upper"] = optimality_gap(row.get("social_cost"), figures.get("bound"), extra_tax)
        if best["status"] in BROKEN and best.get("reason"):
            row["reason"] = f"{row['reason']} The planner gave no optimum: {best['reason']}".strip()
    return row


def _whole(row: dict[str, Any], table: str) -> dict[str, Any]:
    """Complete the row of a run that an earlier release saved."""
    return {name: 0.0 for name, beside in ADDED.get(table, {}).items() if row.get(beside) is not None} | row


def _cells(row: Mapping[str, Any]) -> dict[str, Any]:
    return {column: protect(value) if isinstance(value, str) else value for column, value in row.items()}
