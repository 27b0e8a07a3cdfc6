"""`run`, `evaluate` and `plan`."""

import time
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from ....network import load_case
from ....network.deadline import PLANNER_SECONDS, check_time_limit, deadline_after
from ...results.status import Status
from .options import CaseArgument, Config, NoTransmission, Out, Overwrite, Preset, Set, TimeLimit, settings_from
from .terminal import console

MaxSeconds = Annotated[
    float | None,
    typer.Option("--max-seconds", metavar="S", help="Stop the whole job after this long, and keep the finished ticks."),
]


def run(
    case: CaseArgument,
    preset: Preset = None,
    config: Config = None,
    assignments: Set = None,
    no_transmission: NoTransmission = False,
    compare: Annotated[bool, typer.Option("--compare", help="Also find the central optimum, and the gap.")] = False,
    time_limit: TimeLimit = PLANNER_SECONDS,
    out: Out = None,
    overwrite: Overwrite = False,
    max_seconds: MaxSeconds = None,
) -> None:
    """Run the market until it settles, cycles or reaches max_ticks."""
    deadline = deadline_after(max_seconds)
    check_time_limit(time_limit)
    settings, loaded = settings_from(assignments, no_transmission, preset, config), load_case(case)
    from ... import jobs
    from .finishing import Destination
    from .progress import Progress

    destination = Destination(out, overwrite, f"{loaded.name}-{settings.preset}")
    with Progress() as progress:
        result = destination.outcome_of(lambda: jobs.run_until(deadline, loaded, settings, progress.show, compare))
    is_stopped = result.status == Status.FAILED or destination.is_interrupted
    if compare and result.social_cost is not None and not is_stopped:
        seconds = min(time_limit, deadline - time.monotonic())
        with _planning(seconds) if seconds > 0 else nullcontext():  # the market's result is on disk by now
            result = destination.outcome_of(partial(jobs.with_optimum, result, settings, time_limit, deadline))
    destination.finish(result)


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
    from ... import jobs
    from .finishing import Destination

    destination = Destination(out, overwrite, f"{loaded.name}-evaluate")
    destination.finish(destination.outcome_of(lambda: jobs.evaluate(loaded, plan_file, settings)))


def plan(
    case: CaseArgument,
    time_limit: TimeLimit = PLANNER_SECONDS,
    config: Config = None,
    assignments: Set = None,
    no_transmission: NoTransmission = False,
    out: Out = None,
    overwrite: Overwrite = False,
) -> None:
    """Find the central planner's plan of least social cost."""
    deadline = deadline_after(time_limit)
    settings, loaded = settings_from(assignments, no_transmission, config=config), load_case(case)
    from ... import jobs
    from .finishing import Destination

    destination = Destination(out, overwrite, f"{loaded.name}-plan")
    with _planning(time_limit):
        result = destination.outcome_of(lambda: jobs.plan_until(deadline, loaded, settings, time_limit))
    destination.finish(result)


def _planning(seconds: float) -> AbstractContextManager[object]:
    terminal = console(stderr=True)
    shown = round(seconds, 1 if seconds >= 1 else 3)
    words = f"Solving the planner's MIP, for at most {shown:g} s. Ctrl-C keeps its best plan."
    if not terminal.is_terminal:  # where no spinner shows
        terminal.print(words, style="dim")
    return terminal.status(words)
