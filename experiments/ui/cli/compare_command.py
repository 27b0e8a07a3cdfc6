"""`compare`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ....network.deadline import PLANNER_SECONDS
from ....network.files.places import at_place
from ....network.files.toml_files import read_toml
from ...results.status import BROKEN
from .options import CaseArgument, Config, NoTransmission, Set, TimeLimit
from .streams import as_printed
from .sweep_command import Out, Retry, Workers, complete
from .terminal import FAILED, console, drawing, saved_in, say

if TYPE_CHECKING:
    from ...sweeps import Sweep

Presets = Annotated[
    list[str] | None,
    typer.Option("--preset", metavar="NAME", help="Only this design; repeatable, or with commas. By default all."),
]
Overwrite = Annotated[
    bool, typer.Option("--overwrite", help="Replace an earlier comparison in DIR. Your own files stay.")
]
MaxSeconds = Annotated[float | None, typer.Option("--max-seconds", metavar="S", help="Seconds for each design.")]
_SHORTER = {"Gap to the optimum": "Gap", "Investors' losses": "Losses", "Unserved energy": "Unserved"}


def compare(
    case: CaseArgument,
    presets: Presets = None,
    config: Config = None,
    assignments: Set = None,
    no_transmission: NoTransmission = False,
    time_limit: TimeLimit = PLANNER_SECONDS,
    max_seconds: MaxSeconds = None,
    workers: Workers = None,
    out: Out = None,
    overwrite: Overwrite = False,
    retry: Retry = False,
) -> None:
    """Run every market design on one case, and set their scorecards side by side."""
    from ...settings import parse_assignments
    from ...sweeps.comparison import comparison_study

    names = [name.strip() for given in presets for name in given.split(",")] if presets else None
    flags = parse_assignments(assignments or []) | ({"transmission": False} if no_transmission else {})
    study = comparison_study(case, names, _saved_settings(config), flags, time_limit, max_seconds)
    saved, folder = complete(study, out, workers, None, overwrite, retry)

    from ...reports.sweep import write_report

    _print(saved)
    with drawing():
        write_report(saved, folder)
    say(f"\n{saved_in(folder)}")
    raise typer.Exit(FAILED if saved.results["status"].isin(BROKEN).all() else 0)


def _saved_settings(config: Path | None) -> dict[str, Any]:
    from ...settings import Settings

    saved = {} if config is None else read_toml(config)
    if isinstance(saved.get("settings"), dict):  # as in a study file
        saved |= saved.pop("settings")
    with at_place(str(config)):
        Settings.of(saved)
    return saved


def _print(saved: "Sweep") -> None:
    from ...reports.sweep.comparison import findings, score_table
    from .summary import new_table

    scores, out = score_table(saved), console()
    rows = [[as_printed(str(cell)) for cell in row] for row in (scores.headings, *scores.rows)]
    rows[0] = [_SHORTER.get(heading, heading) for heading in rows[0]]
    is_too_wide = sum(max(map(len, column)) + 3 for column in zip(*rows, strict=True)) - 3 > out.width
    for part in (slice(1, 5), slice(5, None)) if is_too_wide else (slice(1, None),):  # figures must not be folded
        table = new_table(rows[0][0], *rows[0][part])
        for row in rows[1:]:
            table.add_row(row[0], *row[part])
        out.print()
        out.print(table)
    out.print()
    for sentence in findings(saved):
        say(sentence)
    for row, remark in zip(scores.rows, scores.remarks, strict=False):
        if remark:
            say(f"{row[0]}: {remark}")
    if scores.note:
        say(scores.note, "dim")
