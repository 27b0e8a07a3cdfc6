"""`sweep`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...results.status import BROKEN
from .options import NoTransmission, Set
from .terminal import FAILED, INTERRUPTED, complain, drawing, saved_in, say

if TYPE_CHECKING:
    from ...sweeps import Sweep
    from ...sweeps.study import Study

StudyArgument = Annotated[
    str,
    typer.Argument(
        metavar="STUDY",
        help="A TOML file, or a bundled study: information, step-sizes, informed-firm, risk-and-security, lying or "
        "boom-and-bust.",
    ),
]
Workers = Annotated[
    int | None, typer.Option("--workers", metavar="N", help="Runs at a time; by default one for each core.")
]
Scheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster at this address.")
]
Cases = Annotated[list[str] | None, typer.Option("--case", metavar="CASE", help="Study this case instead; repeatable.")]
RunLimit = Annotated[float | None, typer.Option("--time-limit", metavar="S", help="Seconds for each run.")]
Out = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", help="Where to save or resume; by default a folder in runs/.")
]
Overwrite = Annotated[
    bool, typer.Option("--overwrite", help="Start again if the folder holds a finished or a different sweep.")
]
Retry = Annotated[bool, typer.Option("--retry", help="Repeat the saved runs that failed, crashed or ran out of time.")]


def sweep(
    study: StudyArgument,
    workers: Workers = None,
    scheduler: Scheduler = None,
    cases: Cases = None,
    assignments: Set = None,
    no_transmission: NoTransmission = False,
    time_limit: RunLimit = None,
    out: Out = None,
    overwrite: Overwrite = False,
    retry: Retry = False,
) -> None:
    """Run every combination of settings in a study. The same command resumes an interrupted sweep."""
    from ...settings import parse_assignments
    from ...sweeps.study_reader import read_study

    pinned = parse_assignments(assignments or []) | ({"transmission": False} if no_transmission else {})
    read = read_study(study, cases or None, pinned, time_limit)
    saved, folder = complete(read, out, workers, scheduler, overwrite, retry)

    from ...reports.sweep import findings, write_report

    for sentence in findings(saved):
        say(sentence)
    with drawing():
        write_report(saved, folder)
    say(f"\n{saved_in(folder)}")
    raise typer.Exit(FAILED if saved.results["status"].isin(BROKEN).all() else 0)


def complete(
    study: "Study", out: Path | None, workers: int | None, scheduler: str | None, overwrite: bool, retry: bool
) -> "tuple[Sweep, Path]":
    """Do the runs that are left, and return them all with their folder."""
    from ...sweeps import load_sweep
    from ...sweeps.driver import Sitting
    from ...sweeps.progress import Meter

    sitting = Sitting(study, out, Meter(shown=True))
    try:
        sitting.complete(workers, scheduler, overwrite, retry)
    except KeyboardInterrupt:
        complain(f"Interrupted. The finished runs are saved in {sitting.folder}, and the same command resumes.")
        raise typer.Exit(INTERRUPTED) from None
    return load_sweep(sitting.folder), sitting.folder
