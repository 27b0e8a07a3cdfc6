"""`run`, `evaluate` and `plan`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...network import load_case
from .. import TIME_LIMIT
from .options import (
    CaseArgument,
    Config,
    NoTransmission,
    Out,
    Overwrite,
    Preset,
    Set,
    TimeLimit,
    output_folder,
    settings_from,
)
from .terminal import EXIT_STATUS, console

if TYPE_CHECKING:
    from ..results.result import Result


def run(
    case: CaseArgument,
    preset: Preset = None,
    config: Config = None,
    assignments: Set = None,
    no_transmission: NoTransmission = False,
    compare: Annotated[bool, typer.Option("--compare", help="Also find the central optimum, and the gap.")] = False,
    time_limit: TimeLimit = TIME_LIMIT,
    out: Out = None,
    overwrite: Overwrite = False,
) -> None:
    """Run the market until it settles, cycles or reaches max_ticks."""
    settings, loaded = settings_from(assignments, no_transmission, preset, config), load_case(case)
    folder = output_folder(out, overwrite, f"{loaded.name}-{settings.preset}")
    from .. import jobs
    from .progress import Progress

    with Progress(compare) as progress:
        result = jobs.run(loaded, settings, compare=compare, time_limit=time_limit, on_round=progress.show)
    finish(result, folder, overwrite)


def evaluate(
    case: CaseArgument,
    plan_file: Annotated[
        Path | None,
        typer.Option("--plan", metavar="FILE", help="A CSV of name and year; by default build nothing."),
    ] = None,
    config: Config = None,
    assignments: Set = None,
    no_transmission: NoTransmission = False,
    out: Out = None,
    overwrite: Overwrite = False,
) -> None:
    """Check a given plan's security, and find its prices and costs."""
    settings, loaded = settings_from(assignments, no_transmission, config=config), load_case(case)
    folder = output_folder(out, overwrite, f"{loaded.name}-evaluate")
    from .. import jobs

    finish(jobs.evaluate(loaded, plan_file, settings), folder, overwrite)


def plan(
    case: CaseArgument,
    time_limit: TimeLimit = TIME_LIMIT,
    config: Config = None,
    assignments: Set = None,
    no_transmission: NoTransmission = False,
    out: Out = None,
    overwrite: Overwrite = False,
) -> None:
    """Find the central planner's plan of least social cost."""
    settings, loaded = settings_from(assignments, no_transmission, config=config), load_case(case)
    folder = output_folder(out, overwrite, f"{loaded.name}-plan")
    from .. import jobs

    with console(stderr=True).status(f"Solving the planner's MIP, for at most {time_limit:g} s"):
        result = jobs.plan(loaded, settings, time_limit=time_limit)
    finish(result, folder, overwrite)


def finish(result: "Result", folder: Path, overwrite: bool) -> None:
    """Print the summary first, so that it is not lost if the folder cannot be written."""
    from .summary import print_summary

    print_summary(result)
    with console(stderr=True).status("Drawing the report"):
        result.save(folder, overwrite=overwrite)
    console().print(f"\nSaved in {folder}. Open {folder / 'report.html'}.", soft_wrap=True)
    raise typer.Exit(EXIT_STATUS.get(result.status, 0))
