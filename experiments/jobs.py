"""The three things to do with a case: run the market, evaluate a plan, and find the best plan."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..iso.auction import lost_load_price
from ..iso.coordination.negotiation import Knowledge
from ..iso.rules import MarketRules
from ..network import Case, InputError, load_case, read_plan, validate_plan
from ..network.system import System
from . import TIME_LIMIT
from .market.shaping import shape_case
from .results.accounts import Accounts
from .results.assembly import Draft
from .results.result import Result, optimality_gap
from .settings import Settings

if TYPE_CHECKING:
    from .market.model import Market

CaseSource = str | Path | Case
SettingsSource = Settings | Mapping[str, Any] | None


def run(
    case: CaseSource,
    settings: SettingsSource = None,
    *,
    compare: bool = False,
    time_limit: float = TIME_LIMIT,
    on_round: "Callable[[Market], None] | None" = None,
    **overrides: Any,
) -> Result:
    """Run the market until it stops. Any setting, or `preset`, can be given as a keyword.

    `compare` adds the central optimum and the gap to it, giving the planner `time_limit` seconds.
    """
    from .market.model import Market

    _check_time_limit(time_limit)
    market = Market(case, settings, **overrides)
    result = market.run(on_round)
    if compare and result.social_cost is not None:
        return compared(result, plan(market.case, market.settings, time_limit=time_limit))
    return result


def evaluate(
    case: CaseSource,
    plan: Mapping[str, int] | str | Path | None = None,
    settings: SettingsSource = None,
    **overrides: Any,
) -> Result:
    """Check, auction and cost a plan: name → first year, or a plan file. By default nothing is built.

    An insecure plan is auctioned with the least load curtailed, and `result.shortfalls` says where.
    """
    settings, case = Settings.of(settings, overrides), load_case(case)
    studied = shape_case(case, settings)
    first_years = read_plan(plan, case) if isinstance(plan, str | Path) else validate_plan(plan or {}, case)
    known = Knowledge.initial(System.of(studied), settings.group(MarketRules))
    if lines := [name for name in first_years if name not in known.system.candidate_index]:
        raise InputError(f"The plan builds line {lines[0]!r}, but transmission is switched off.")
    built = known.system.plan_from(first_years)
    status = "insecure" if known.security.cuts(built) else "secure"
    draft = Draft("evaluate", status, case, settings, known, Accounts(studied, known.system))
    draft.describe(built, known.auction.run(built))
    return draft.finish()


def plan(
    case: CaseSource, settings: SettingsSource = None, *, time_limit: float = TIME_LIMIT, **overrides: Any
) -> Result:
    """Return the central planner's plan of least social cost, with a lower `bound` on that cost."""
    from .planner import Planner, bidding_costs

    _check_time_limit(time_limit)
    settings, case = Settings.of(settings, overrides), load_case(case)
    studied, rules = shape_case(case, settings), settings.group(MarketRules)
    # The market's price of lost load follows the bids, and the two social costs must be comparable.
    rules = rules.model_copy(update={"value_of_lost_load": lost_load_price(System.of(studied), rules)})
    studied = bidding_costs(studied)
    known = Knowledge.initial(System.of(studied), rules)
    accounts = Accounts(studied, known.system)
    best = Planner(studied, known, accounts).solve(time_limit)
    draft = Draft("plan", best.status, case, settings, known, accounts)
    draft.describe(best.plan, None if best.status == "infeasible" else known.auction.run(best.plan))
    cost = draft.summary["social_cost"]
    bound = cost if best.bound is None and best.status == "optimal" else best.bound
    draft.summary |= {"bound": None if bound is None else min(bound, cost), "time_limit": time_limit}
    return draft.finish()


def compared(result: Result, best: Result) -> Result:
    """Return a market's result with the planner's optimum beside it. `optimality_gap` is a fraction."""
    optimum, cost = best.social_cost, result.social_cost
    if optimum is None or cost is None:
        return result
    yardstick = {
        "optimum": optimum,
        "optimality_gap": optimality_gap(cost, optimum),
        "optimum_status": best.status,
        "optimum_bound": best.bound,
        "optimum_plan": best.plan,
    }
    return replace(result, summary=result.summary | yardstick)


def _check_time_limit(seconds: float) -> None:
    if not 0 < seconds < float("inf"):
        raise InputError(f"The time limit must be a positive number of seconds, not {seconds}.")
