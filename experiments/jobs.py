"""Run the market on a case, or evaluate a plan."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..iso.rules import SecurityRules
from ..iso.solvers import Solvers
from ..network import Case, InputError, load_case, validate_plan
from ..network.crew import working
from ..network.deadline import PLANNER_SECONDS, OutOfTime, check_time_limit, deadline_after, until
from ..network.errors import SolverError, explained
from ..network.files.plans import read_decisions, validate_closures
from ..network.system import System
from .endings import Failed, Interrupted
from .planning import with_optimum
from .results.accounts import Accounts
from .results.assembly import Draft
from .results.result import Result
from .results.status import Status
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
    workers: int = 1,
    **overrides: Any,
) -> Result:
    """Run the market until it stops. Any setting, or `preset`, can be given as a keyword.

    `compare` adds regret, the central optimum and the gap, giving the planner `time_limit` seconds. `max_seconds`
    limits the whole job. Ctrl-C raises `Interrupted` and a solver's failure `Failed`, each with the result so far.
    `workers` processes share the solves of a large case, with the same result as one.
    """
    check_time_limit(time_limit)
    deadline, settings = deadline_after(max_seconds), Settings.of(settings, overrides)
    with working(workers):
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
    workers: int = 1,
    **overrides: Any,
) -> Result:
    """Check, auction and cost a plan: name → first year, or a plan file. By default nothing is built.

    An insecure plan is auctioned with the least load curtailed, and `result.shortfalls` says where. One that
    exceeds an owner's budget or cap on builds is costed too, and `result.broken_limits` says how. `closed` is
    name → first year closed, for existing assets; a plan file has a column of that name. `workers` is as in `run`.
    """
    with working(workers):
        return _evaluated(Settings.of(settings, overrides), load_case(case), plan, closed)


def _evaluated(
    settings: Settings, case: Case, plan: Mapping[str, int] | str | Path | None, closed: Mapping[str, int] | None
) -> Result:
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
