"""The planner's search, which holds its best secure plan at every moment and so can be stopped at any."""

import math
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...iso.auction import Auction, Outcome
from ...iso.mechanisms.dialogue import NoSecurePlan
from ...iso.mechanisms.knowledge import Effort, Knowledge, Refusal
from ...iso.mechanisms.search.appraisal import Appraisal, Asks
from ...iso.mechanisms.search.persuasion import feasible_plan
from ...iso.mechanisms.search.trials import Trials
from ...iso.rules import SecurityRules
from ...iso.security.check import SecurityCheck
from ...iso.solvers import Solvers
from ...network.arrays import Flags
from ...network.case import Asset, Case
from ...network.deadline import OutOfTime, check_time, seconds_left, until
from ...network.entry import first_standing
from ...network.errors import SolverError
from ...network.system import State
from ..results.accounts import Accounts
from ..results.status import Status
from .brief import Brief, Method, Stage, Standing
from .choices import GAP, Choices
from .decomposition import Decomposition
from .memory import Optimum
from .program import CentralProgram

GRACE_SECONDS = 2.0  # beyond the limit, to find any secure plan or to check the MIP's last
_GREEDY_SHARE = 0.1  # of the time
_HEAD_START, _MARKET_SHARE = 0.1, 0.5  # of what is left of it
_FEW_CELLS = 40  # candidates × years
_TINY_GRID, _SMALL_GRID = 400, 3000  # buses × periods


@dataclass(frozen=True, eq=False)
class SecurePlan:
    plan: Flags
    outcome: Outcome
    cost: float  # the social cost, and the carbon tax: the planner follows the same policy as the market
    carbon_tax: float


def bidding_costs(case: Case) -> Case:
    """Return the case as a planner dispatches it: by true operating costs, whatever the firms would bid."""

    def honest(asset: Any) -> Asset:
        if asset.role.bid_factor != 1:
            asset = replace(asset, role=replace(asset.role, bid_factor=1.0))
        is_honest = asset.offer_at(case.discount_rate) == asset.operating_cost
        return asset if is_honest else replace(asset, bid=asset.operating_cost)

    return case.with_each_row(honest)


class _CloseEnough(Exception):
    """The gap that was asked for has been proved."""


class Planner:
    """It borrows the ISO's searches, as an ISO that has been told every limit and every cost."""

    def __init__(self, solvers: Solvers, accounts: Accounts, brief: Brief) -> None:
        self._accounts, self._system, self._brief = accounts, solvers.system, brief
        self._choices = choices = Choices(solvers.security, accounts)
        self._program = CentralProgram(choices, solvers, accounts)
        self._years: Decomposition | None = None
        self._recalled_bound, self._stage = -math.inf, Stage.FIRST
        self.best: SecurePlan | None = None
        self.closest: Flags | None = None  # where no plan is secure, the one that comes closest
        self._considered: Flags | None = None
        self._nothing = self._system.lives.untouched
        pool = Knowledge.initial(self._system, solvers.security.rules.big_m).pool
        self._known = Knowledge(self._system, pool, 1.0, [*choices.limits, Refusal(choices.barred * 1.0, 0.0)])
        self._search_with(solvers)

    def _search_with(self, solvers: Solvers) -> None:
        self._solvers, self._trials = solvers, self._trials_with(solvers)

    def _trials_with(self, solvers: Solvers) -> Trials:
        costs = np.where(self._choices.barred, np.inf, self._choices.fixed_cost / self._system.horizon.discount)
        return Trials(
            solvers, self._known, Appraisal(solvers.auction, self._known, Asks(costs, costs), costs, self._nothing)
        )

    @property
    def standing(self) -> Standing:
        bound = self._bound if math.isfinite(self._bound) and self.closest is None else None
        if self.best is None:
            return Standing(self._stage, None, bound, 0)
        tax, built = self.best.carbon_tax, len(self._system.first_years(self.best.plan))
        return Standing(self._stage, self.best.cost - tax, None if bound is None else bound - tax, built)

    @property
    def optimum(self) -> Optimum:
        """What to remember, once the best plan is proved."""
        assert self.best is not None
        plan, system = self.best.plan, self._system
        return Optimum(system.first_years(plan) | system.closures(plan), self.best.cost, self._bound)

    @property
    def _bound(self) -> float:
        """$: no secure plan costs less, with its carbon tax."""
        proved = max(self._program.bound, self._years.bound if self._years else -math.inf, self._recalled_bound)
        return min(proved if self._system.candidates else math.inf, self.best.cost if self.best else math.inf)

    def recall(self, optimum: Optimum) -> bool:
        """Take an optimum that was proved before, if its plan is secure and costs what it did then."""
        self._consider(self._system.plan_from(optimum.decisions))
        if not self.best or not math.isclose(self.best.cost, optimum.cost, rel_tol=GAP / 10):
            return False
        self._recalled_bound = optimum.bound
        if not self._is_proved():
            self._recalled_bound = -math.inf
            return False
        self._tell(Stage.RECALLED, may_stop=False)
        return True

    def solve(self, deadline: float) -> Status:
        """Search until `time.monotonic()` reaches the deadline."""
        now = time.monotonic()
        try:
            with suppress(OutOfTime), until(max(deadline, now) + GRACE_SECONDS):
                self._start(now + max(1.0, _GREEDY_SHARE * (deadline - now)))
                if not self._system.candidates:
                    self._find_any()
                    return Status.OPTIMAL
                with suppress(OutOfTime), until(deadline):
                    self._prove()
                    self._tell(Stage.PROVED, may_stop=False)
                    return Status.OPTIMAL
                self._consider_latest()
                self._find_any()
        except NoSecurePlan as failure:
            self.closest = failure.closest
            return Status.INFEASIBLE
        except _CloseEnough:
            return Status.WITHIN_GAP
        return Status.TIME_LIMIT

    def wind_up(self, seconds: float) -> None:
        """After Ctrl-C, check the MIP's last plan if there is time."""
        auction = Auction(self._system, self._solvers.security.rules)  # the old one may have been cut off mid-change
        self._search_with(replace(self._solvers, auction=auction))
        with suppress(OutOfTime), until(time.monotonic() + seconds):
            self._consider_latest()

    def _start(self, moment: float) -> None:
        """Find some secure plan quickly. A greedy search gets until `moment`."""
        for start in self._brief.starts:
            self._consider(self._system.plan_from(start))
        with suppress(OutOfTime), until(moment):
            self._consider(self._nothing)
            self._consider_serving_all()
        if self.best is None:
            self._consider(self._fullest_plan())

    def _prove(self) -> None:
        method, system = self._brief.method, self._system
        has_few_links = system.plan_shape[1] == 1 or self._choices.fixed_cost.size <= _FEW_CELLS
        is_small = has_few_links and len(system.horizon) * system.bus_count <= _TINY_GRID
        if method == Method.YEARS or (method == Method.AUTO and not is_small):
            self._find_any()
            with suppress(SolverError):  # the one MIP may yet succeed, and if not it says why
                self._by_years()
            if self._is_proved():
                return
        self._tell(Stage.WHOLE)
        if system.has_modules and (rounded := self._program.rounded_up()) is not None:
            self._consider(rounded)
            if self.best and self._program.proves(self.best.cost):
                return
        if not self._by_one_mip():
            self._find_any()
            raise SolverError("HiGHS calls the planner's MIP infeasible, yet a secure plan exists.")

    def _by_years(self) -> None:
        def best() -> tuple[Flags, float]:
            assert self.best is not None
            return self.best.plan, self.best.cost

        rules, brief = self._solvers.security.rules, self._brief
        self._years = years = Decomposition(self._choices, self._accounts, rules, brief.crew, self._consider, best)
        self._tell(Stage.RELAXATION)
        for _ in years.relax():
            self._tell(Stage.RELAXATION)
        # A small case is often proved sooner than its market would run, and then needs no start.
        is_small = len(self._system.horizon) * self._system.bus_count <= _SMALL_GRID
        market_is_due = time.monotonic() + is_small * _HEAD_START * seconds_left()
        for _ in years.branch():
            if time.monotonic() >= market_is_due and not self._is_proved():
                market_is_due = math.inf
                self._consider_the_market()
            self._tell(Stage.YEARS)
            check_time()

    def _consider_the_market(self) -> None:
        if market := self._brief.market:
            self._tell(Stage.MARKET)
            with until(time.monotonic() + _MARKET_SHARE * seconds_left()):
                starts = list(market())
            for start in starts:
                self._consider(self._system.plan_from(start))

    def _tell(self, stage: Stage, may_stop: bool = True) -> None:
        self._stage = stage
        standing = self.standing
        if self._brief.on_progress:
            self._brief.on_progress(standing)
        if may_stop and standing.gap is not None and 10 * GAP < standing.gap <= self._brief.gap:
            raise _CloseEnough

    def _is_proved(self) -> bool:
        """The auction breaks ties, so a plan's cost can be a trace above the one that the search worked with."""
        best = self.best
        return best is not None and best.cost - self._bound <= 10 * GAP * max(abs(best.cost), self._choices.money)

    def _by_one_mip(self) -> bool:
        """Solve the MIP, and teach it, until its plan is the best. Returns False if it has no plan."""
        program, least = self._program, None

        def meanwhile() -> None:
            self._consider_latest()
            self._tell(Stage.WHOLE)

        while (plan := program.solve(meanwhile)) is not None:
            if failed := self._failed_states(plan):
                program.learn_failures(plan, failed)
                self._consider_latest()
                continue
            latest = self._keep_if_better(plan)
            least = latest if least is None or latest.cost < least.cost else least
            tolerance = 10 * GAP * abs(least.cost)
            is_exact = self._solvers.security.rules.cap_mwh is None or least.cost - program.bound <= tolerance
            if is_exact or not program.learn_auction_costs(plan, latest.outcome):
                # Which plans were seen on the way depends on timing, so a tie goes to the MIP's own.
                if self.best is None or least.cost <= self.best.cost + tolerance:
                    self.best = least
                return True
        return False

    def _consider_serving_all(self) -> None:
        """Under scarcity pricing even an empty plan is secure, but one that sheds nothing is a far better start."""
        if self._solvers.security.rules.scarcity_pricing:
            strict = SecurityCheck(self._system, SecurityRules())
            if (plan := self._trials_with(replace(self._solvers, security=strict)).repaired(self._nothing)) is not None:
                self._consider(plan)

    def _consider_latest(self) -> None:
        if (plan := self._program.found.plan) is not None and not np.array_equal(plan, self._considered):  # pyright: ignore[reportArgumentType]
            self._consider(plan)
            self._considered = plan

    def _consider(self, plan: Flags) -> None:
        """Add to a plan what security needs, and keep it if it is the best so far."""
        if (secure := self._trials.repaired(plan)) is not None and not self._known.rules_out(secure):
            self._keep_if_better(secure)

    def _keep_if_better(self, plan: Flags) -> SecurePlan:
        auction = self._solvers.auction
        outcome = auction.run_secure(plan)
        costs = self._accounts.costs(plan, outcome, auction.lost_load_price)
        secure = SecurePlan(plan, outcome, costs.social + costs.carbon_tax, costs.carbon_tax)
        if self.best is None or secure.cost < self.best.cost:
            self.best = secure
        return secure

    def _fullest_plan(self) -> Flags:
        """Return a plan with all that the limits allow, the largest first: dear, but most likely to be secure."""
        plan, earliest = self._nothing, self._system.lives.plan(first_standing(~self._choices.barred))
        for candidate in np.argsort(-self._system.candidate_mw, kind="stable").tolist():
            fuller = plan.copy()
            fuller[candidate] = earliest[candidate]
            if not self._known.rules_out(fuller):
                plan = fuller
        return plan

    def _find_any(self) -> None:
        """Unless a secure plan is known, let the ISO's cuts find one or raise `NoSecurePlan`."""
        if self.best is not None:
            return
        near = self._program.found.plan
        weight = self._choices.fixed_cost * (1.0 if near is None else np.where(near, -1.0, 1.0))
        dialogue = feasible_plan(self._solvers, self._known, Effort(), weight, gap=0.01)
        try:
            offer = next(dialogue)
            while True:  # the limits are all known, so the firms would accept whatever is put to them
                offer = dialogue.send(offer.signals > 0)
        except StopIteration as end:
            self._keep_if_better(end.value)

    def _failed_states(self, plan: Flags) -> list[State]:
        security = self._solvers.security
        return [
            failure.state
            for year, built in enumerate(plan.T)
            if security.cuts_in(year, built)
            for failures in security.failures(year, built, every_block=security.rules.may_shed)
            for failure in failures[:3]
        ]
