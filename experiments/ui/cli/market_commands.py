"""`run`, `evaluate` and `plan`."""

import time
from contextlib import nullcontext
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ....network import load_case
from ....network.crew import working
from ....network.deadline import PLANNER_SECONDS, check_time_limit, deadline_after
from ...results.status import Status
from ..draughtsman import Draughtsman
from .options import (
    CaseArgument,
    Config,
    NoTransmission,
    Out,
    Overwrite,
    Preset,
    Set,
    TimeLimit,
    Workers,
    settings_from,
)

if TYPE_CHECKING:
    from ...results.result import Result
    from ...settings import Settings
    from .finishing import Destination

MaxSeconds = Annotated[
    float | None,
    typer.Option("--max-seconds", metavar="S", help="Stop the whole job after this long, and keep the finished ticks."),
]


def run(
    context: typer.Context,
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
    workers: Workers = 1,
) -> None:
    """Run the market until it settles, cycles or reaches max_ticks."""
    deadline = deadline_after(max_seconds)
    check_time_limit(time_limit)
    draughtsman = context.with_resource(Draughtsman())
    with working(workers):  # both start up while the solvers load
        import_module("mesa")  # it looks through every module as it loads, so it is quickest first
        settings, loaded = settings_from(assignments, no_transmission, preset, config), load_case(case)
        draughtsman.expect(loaded)
        from ... import jobs
        from .finishing import Destination
        from .progress import Progress

        destination = Destination(out, overwrite, f"{loaded.name}-{settings.preset}")
        with Progress() as progress:
            result = destination.outcome_of(lambda: jobs.run_until(deadline, loaded, settings, progress.show, compare))
        is_stopped = result.status == Status.FAILED or destination.is_interrupted
        if compare and result.social_cost is not None and not is_stopped:  # the market's result is on disk by now
            result = _with_optimum(destination, result, settings, time_limit, deadline)
    destination.finish(result, draughtsman)


def _with_optimum(
    destination: "Destination", result: "Result", settings: "Settings", time_limit: float, deadline: float
) -> "Result":
    from ...planning import with_optimum
    from .planner_progress import PlannerProgress

    seconds = min(time_limit, deadline - time.monotonic())
    shown = PlannerProgress(seconds, result.case.currency)
    with shown if seconds > 0 else nullcontext():
        return destination.outcome_of(partial(with_optimum, result, settings, time_limit, deadline, shown.show))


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
    workers: Workers = 1,
) -> None:
    """Check a given plan's security, and find its prices and costs."""
    with working(workers):
        settings, loaded = settings_from(assignments, no_transmission, config=config), load_case(case)
        from ... import jobs
        from .finishing import Destination
        from .progress import Progress

        destination = Destination(out, overwrite, f"{loaded.name}-evaluate")
        with Progress("Evaluating"):
            result = destination.outcome_of(lambda: jobs.evaluate(loaded, plan_file, settings))
    destination.finish(result)


def plan(
    case: CaseArgument,
    time_limit: TimeLimit = PLANNER_SECONDS,
    config: Config = None,
    assignments: Set = None,
    no_transmission: NoTransmission = False,
    out: Out = None,
    overwrite: Overwrite = False,
    gap: Annotated[
        float, typer.Option("--gap", metavar="F", help="Stop once the plan is proved this close: 0.001 is 0.1%.")
    ] = 0.0,
    method: Annotated[
        str,
        typer.Option("--method", metavar="NAME", help="years (one at a time), whole or auto. The optimum is the same."),
    ] = "auto",
    workers: Workers = 1,
    scheduler: Annotated[
        str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Solve the years on this Dask cluster.")
    ] = None,
) -> None:
    """Find the central planner's plan of least social cost."""
    deadline = deadline_after(time_limit)
    settings, loaded = settings_from(assignments, no_transmission, config=config), load_case(case)
    from ...planning import briefing, plan_until
    from .finishing import Destination
    from .planner_progress import PlannerProgress

    destination = Destination(out, overwrite, f"{loaded.name}-plan")
    shown = PlannerProgress(time_limit, loaded.currency)
    with briefing(gap, method, workers, scheduler, shown.show) as brief, shown:
        result = destination.outcome_of(lambda: plan_until(deadline, loaded, settings, time_limit, brief))
    destination.finish(result)
