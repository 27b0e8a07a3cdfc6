"""The three things to do with a case: run the market, evaluate a plan, and find the best plan."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..iso.auction import lost_load_price
from ..iso.rules import SecurityRules
from ..iso.solvers import Solvers
from ..network import Case, InputError, load_case, validate_plan
from ..network.deadline import PLANNER_SECONDS, OutOfTime, check_time_limit, deadline_after, until
from ..network.errors import SolverError, explained, warn
from ..network.files.plans import read_decisions, validate_closures
from ..network.system import System
from .endings import Failed, Interrupted
from .results.accounts import Accounts
from .results.assembly import Draft
from .results.result import Result, optimality_gap
from .results.status import Status
from .results.wording import why_it_stopped
from .settings import Settings
from .shaping import shape_case, with_closable

if TYPE_CHECKING:
    from .market.model import Market

CaseSource = str | Path | Case
SettingsSource = Settings | Mapping[str, Any] | None

_WIND_UP_SECONDS = 0.5


def run(
    case: CaseSource,
    settings: SettingsSource = None,
    *,
    compare: bool = False,
    time_limit: float = PLANNER_SECONDS,
    on_round: "Callable[[Market], None] | None" = None,
    max_seconds: float | None = None,
    **overrides: Any,
) -> Result:
    """Run the market until it stops. Any setting, or `preset`, can be given as a keyword.

    `compare` adds regret, the central optimum and the gap, giving the planner `time_limit` seconds. `max_seconds`
    limits the whole job. Ctrl-C raises `Interrupted` and a solver's failure `Failed`, each with the result so far.
    """
    check_time_limit(time_limit)
    deadline, settings = deadline_after(max_seconds), Settings.of(settings, overrides)
    result = run_until(deadline, case, settings, on_round, regret=compare)
    return with_optimum(result, settings, time_limit, deadline) if compare else result


def run_until(
    deadline: float,
    case: CaseSource,
    settings: Settings,
    on_round: "Callable[[Market], None] | None",
    regret: bool = False,
) -> Result:
    """As `run`, up to a moment of `time.monotonic()`."""
    from .market.model import Market

    market = Market(case, settings)
    try:
        with until(deadline):
            return market.run(on_round, regret=regret)
    except OutOfTime as stop:
        market.cut_short(stop)
        return market.result()
    except KeyboardInterrupt as stop:
        market.cut_short(stop)
        raise Interrupted(market.result()) from None
    except (SolverError, MemoryError) as error:
        market.cut_short(error)
        raise Failed(explained(error), market.result()) from error


def evaluate(
    case: CaseSource,
    plan: Mapping[str, int] | str | Path | None = None,
    settings: SettingsSource = None,
    *,
    closed: Mapping[str, int] | None = None,
    **overrides: Any,
) -> Result:
    """Check, auction and cost a plan: name → first year, or a plan file. By default nothing is built.

    An insecure plan is auctioned with the least load curtailed, and `result.shortfalls` says where. One that
    exceeds an owner's budget or cap on builds is costed too, and `result.broken_limits` says how. `closed` is
    name → first year closed, for existing assets; a plan file has a column of that name.
    """
    settings, case = Settings.of(settings, overrides), load_case(case)
    studied = shape_case(case, settings)
    first_years, closures = (
        read_decisions(plan, case) if isinstance(plan, str | Path) else (validate_plan(plan or {}, case), {})
    )
    closures |= validate_closures({} if closed is None else closed, case)
    studied = with_closable(studied, closures)
    solvers = Solvers.of(System.of(studied), settings.group(SecurityRules))
    if lines := [name for name in first_years if name not in solvers.system.candidate_index]:
        raise InputError(f"The plan builds line {lines[0]!r}, but transmission is switched off.")
    built = solvers.system.plan_from(first_years | closures)
    draft = Draft("evaluate", Status.SECURE, case, settings, solvers, Accounts(studied, solvers.system))
    if not draft.describe(built, solvers.auction.run(built), as_secure=False).is_secure:
        draft.summary["status"] = Status.INSECURE.value
    return draft.finish()


def plan(
    case: CaseSource, settings: SettingsSource = None, *, time_limit: float = PLANNER_SECONDS, **overrides: Any
) -> Result:
    """Return the central planner's plan of least social cost, with a lower `bound` on that cost.

    Ctrl-C raises `Interrupted` and a solver's failure `Failed`, each with the best plan so far.
    """
    check_time_limit(time_limit)
    return plan_until(deadline_after(time_limit), case, Settings.of(settings, overrides), time_limit)


def plan_until(deadline: float, case: CaseSource, settings: Settings, time_limit: float) -> Result:
    """As `plan`, up to a moment of `time.monotonic()`. The result names `time_limit`."""
    from .planner import Planner, bidding_costs

    case = load_case(case)
    studied, rules = shape_case(case, settings), settings.group(SecurityRules)
    # The market's price of lost load follows the bids, and the two social costs must be comparable.
    rules = rules.model_copy(update={"value_of_lost_load": lost_load_price(System.of(studied), rules)})
    studied = bidding_costs(studied)
    solvers = Solvers.of(System.of(studied), rules)
    accounts = Accounts(studied, solvers.system)
    planner = Planner(studied, solvers, accounts)

    def result(status: Status, **more: str) -> Result:
        draft = Draft("plan", status, case, settings, solvers, accounts)
        if planner.best:
            draft.describe(planner.best.plan, planner.best.outcome, as_secure=True)
        elif planner.closest is not None:
            draft.describe(planner.closest, None, as_secure=False)
        draft.summary |= {"bound": planner.bound, "time_limit": time_limit, **more}
        return draft.finish()

    status = Status.INTERRUPTED
    try:
        return result(status := planner.solve(deadline))
    except KeyboardInterrupt:
        planner.wind_up(_WIND_UP_SECONDS)
        raise Interrupted(result(status)) from None
    except (SolverError, MemoryError) as error:
        raise Failed(explained(error), result(Status.FAILED, error=explained(error))) from error


def with_optimum(result: Result, settings: Settings, time_limit: float, deadline: float = math.inf) -> Result:
    """Return a market's result with the planner's beside it. Whatever befalls the planner, the market's is kept."""
    if result.social_cost is None:
        return result
    if (seconds := min(time_limit, deadline - time.monotonic())) <= 0:
        return _without_optimum(result, Status.TIME_LIMIT, "No time was left for the central planner.")
    try:
        return compared(result, plan(result.case, settings, time_limit=seconds))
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
