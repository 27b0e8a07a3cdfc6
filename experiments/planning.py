"""Find a case's best plan, and put it beside a market's result."""

import math
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from numbers import Real
from pathlib import Path
from typing import Any

from ..iso.auction import lost_load_price
from ..iso.rules import SecurityRules
from ..iso.solvers import Solvers
from ..network import Case, InputError, InputWarning, load_case
from ..network.crew import Crew, crew, working
from ..network.deadline import PLANNER_SECONDS, OutOfTime, check_time_limit, deadline_after
from ..network.errors import SolverError, explained, shown, suggestion, warn
from ..network.system import System
from .cluster import Cluster
from .endings import Failed, Interrupted
from .planner.brief import Brief, Method, Standing
from .results.accounts import Accounts
from .results.assembly import Draft
from .results.result import Result, optimality_gap
from .results.status import Status
from .results.wording import why_it_stopped
from .settings import Settings
from .shaping import shape_case

_WIND_UP_SECONDS = 0.5


def plan(
    case: str | Path | Case,
    settings: Settings | Mapping[str, Any] | None = None,
    *,
    time_limit: float = PLANNER_SECONDS,
    gap: float = 0.0,
    method: str = Method.AUTO,
    workers: int = 1,
    scheduler: str | None = None,
    on_progress: Callable[[Standing], None] | None = None,
    **overrides: Any,
) -> Result:
    """Return the central planner's plan of least social cost, with a lower `bound` on that cost.

    It stops early once the plan is proved to be within `gap`, a fraction. `method` is "years", "whole" for one MIP, or
    "auto". The years are shared among `workers` processes, or those of the Dask cluster at `scheduler`. `on_progress`
    is told the `stage`, `cost`, `bound` and `gap` as they change.
    Ctrl-C raises `Interrupted` and a solver's failure `Failed`, each with the best plan so far.
    """
    check_time_limit(time_limit)
    deadline, settings = deadline_after(time_limit), Settings.of(settings, overrides)
    with briefing(gap, method, workers, scheduler, on_progress) as brief:
        return plan_until(deadline, case, settings, time_limit, brief)


@contextmanager
def briefing(
    gap: float, method: str, workers: int, scheduler: str | None, on_progress: Callable[[Standing], None] | None
) -> Iterator[Brief]:
    """Check the arguments of `plan`, and keep its workers for as long as the block lasts."""
    if isinstance(gap, bool) or not isinstance(gap, Real) or not 0 <= gap < 1:  # pyright: ignore[reportOperatorIssue]
        raise InputError(f"The gap must be a fraction from 0 to below 1, such as 0.001 for 0.1%, not {shown(gap)}.")
    if method not in list(Method):
        hint = suggestion(str(method), map(str, Method))
        raise InputError(f"There is no method {shown(method)}; choose from {', '.join(Method)}.{hint}")
    with working(workers), _seats(scheduler) as seats:
        yield Brief(Method(method), float(gap), crew=seats, on_progress=on_progress)


@contextmanager
def _seats(scheduler: str | None) -> Iterator[Crew]:
    if scheduler is None:
        yield crew()
    else:
        with Cluster(scheduler) as cluster:
            yield cluster.crew()


def plan_until(deadline: float, case: str | Path | Case, settings: Settings, time_limit: float, brief: Brief) -> Result:
    """As `plan`, up to a moment of `time.monotonic()`. The result names `time_limit`."""
    from .planner.memory import Memory
    from .planner.search import Planner, bidding_costs

    case = load_case(case)
    studied, rules = shape_case(case, settings), settings.group(SecurityRules)
    brief = replace(brief, market=brief.market or partial(_market_plans, studied, rules))
    # The market's price of lost load follows the bids, and the two social costs must be comparable.
    rules = rules.model_copy(update={"value_of_lost_load": lost_load_price(System.of(studied), rules)})
    studied = bidding_costs(studied)
    solvers = Solvers.of(System.of(studied), rules)
    accounts = Accounts(studied, solvers.system)
    planner, memory = Planner(solvers, accounts, brief), Memory(case, settings)

    def result(status: Status, **more: str) -> Result:
        draft = Draft("plan", status, case, settings, solvers, accounts)
        if planner.best:
            draft.describe(planner.best.plan, planner.best.outcome, as_secure=True)
        elif planner.closest is not None:
            draft.describe(planner.closest, None, as_secure=False)
        draft.summary |= {"bound": planner.standing.bound, "time_limit": time_limit, **more}
        return draft.finish()

    status = Status.INTERRUPTED
    try:
        if (optimum := memory.recall()) and planner.recall(optimum):
            status = Status.OPTIMAL
        elif (status := planner.solve(deadline)) == Status.OPTIMAL:
            memory.keep(planner.optimum)
        return result(status)
    except KeyboardInterrupt:
        planner.wind_up(_WIND_UP_SECONDS)
        raise Interrupted(result(status)) from None
    except (SolverError, MemoryError) as error:
        raise Failed(explained(error), result(Status.FAILED, error=explained(error))) from error


def _market_plans(studied: Case, rules: SecurityRules) -> list[dict[str, int]]:
    """Return the plan of each tick of the `informed` market, as far as it gets. It is the design nearest the best."""
    from .market.model import Market

    market = None
    with warnings.catch_warnings(), suppress(OutOfTime, SolverError, InputError):
        warnings.simplefilter("ignore", InputWarning)  # about settings that the user never gave
        market = Market(studied, dict(rules), preset="informed")
        while not market.stop:
            market.step()
    if market is None:
        return []
    system, plans = market.iso.system, (tick.record.award.plan for tick in market.history)
    return [system.first_years(plan) | system.closures(plan) for plan in plans]


def with_optimum(
    result: Result,
    settings: Settings,
    time_limit: float,
    deadline: float = math.inf,
    on_progress: Callable[[Standing], None] | None = None,
) -> Result:
    """Return a market's result with the planner's beside it. Whatever befalls the planner, the market's is kept."""
    if result.social_cost is None:
        return result
    if (seconds := min(time_limit, deadline - time.monotonic())) <= 0:
        return _without_optimum(result, Status.TIME_LIMIT, "No time was left for the central planner.")
    brief = Brief(starts=[result.plan | result.closures], crew=crew(), on_progress=on_progress)
    if settings.preset in ("informed", "contracts"):
        brief = replace(brief, market=list)  # the best design has just been run
    try:
        return compared(result, plan_until(deadline_after(seconds), result.case, settings, seconds, brief))
    except Interrupted as stop:
        raise Interrupted(compared(result, stop.result)) from None
    except KeyboardInterrupt:
        raise Interrupted(
            _without_optimum(result, Status.INTERRUPTED, "The central planner was interrupted.")
        ) from None
    except Exception as error:
        warn(note := f"The central planner failed. {explained(error)}")
        return (
            compared(result, error.result)
            if isinstance(error, Failed)
            else _without_optimum(result, Status.FAILED, note)
        )


def compared(result: Result, best: Result) -> Result:
    """Return a market's result with the planner's optimum beside it. `optimality_gap` is a fraction."""
    optimum, cost = best.social_cost, result.social_cost
    extra_tax = (result.carbon_tax or 0.0) - (best.carbon_tax or 0.0)
    gaps = [optimality_gap(cost, least, extra_tax) for least in (optimum, best.bound)]
    yardstick = {
        "optimum": optimum,
        "optimality_gap": gaps[0],
        "optimality_gap_range": None if best.status == Status.OPTIMAL or None in gaps else gaps,
        "optimum_carbon_tax": best.carbon_tax,
        "optimum_status": best.status,
        "optimum_bound": best.bound,
        "optimum_plan": None if optimum is None else best.plan,
        "optimum_closures": None if optimum is None else best.closures,
        "optimum_note": "" if best.status == Status.OPTIMAL else why_it_stopped(best),
    }
    return replace(result, summary=result.summary | yardstick)


def _without_optimum(result: Result, status: Status, note: str) -> Result:
    figures = dict.fromkeys(("optimum", "optimum_carbon_tax", "optimum_bound", "optimum_plan", "optimum_closures"))
    figures |= dict.fromkeys(("optimality_gap", "optimality_gap_range"))
    return replace(result, summary=result.summary | figures | {"optimum_status": status.value, "optimum_note": note})
