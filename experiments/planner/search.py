"""The planner's search, which holds its best secure plan at every moment and so can be stopped at any."""

import math
import time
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
from ...network.deadline import OutOfTime, until
from ...network.entry import first_standing
from ...network.errors import SolverError
from ...network.system import State
from ..results.accounts import Accounts
from ..results.status import Status
from .program import GAP, CentralProgram

GRACE_SECONDS = 2.0  # beyond the limit, to find any secure plan or to check the MIP's last
_GREEDY_SHARE = 0.1  # of the time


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


class Planner:
    """It borrows the ISO's searches, as an ISO that has been told every limit and every cost."""

    def __init__(self, case: Case, solvers: Solvers, accounts: Accounts) -> None:
        self._accounts, self._system = accounts, solvers.system
        self._program = program = CentralProgram(case, solvers, accounts)
        self.best: SecurePlan | None = None
        self.closest: Flags | None = None  # where no plan is secure, the one that comes closest
        self._considered: Flags | None = None
        self._nothing = self._system.lives.untouched
        pool = Knowledge.initial(self._system, solvers.security.rules.big_m).pool
        self._known = Knowledge(self._system, pool, 1.0, [*program.limits, Refusal(program.barred * 1.0, 0.0)])
        self._search_with(solvers)

    def _search_with(self, solvers: Solvers) -> None:
        self._solvers, self._trials = solvers, self._trials_with(solvers)

    def _trials_with(self, solvers: Solvers) -> Trials:
        costs = np.where(self._program.barred, np.inf, self._program.fixed_cost / self._system.horizon.discount)
        return Trials(
            solvers, self._known, Appraisal(solvers.auction, self._known, Asks(costs, costs), costs, self._nothing)
        )

    @property
    def bound(self) -> float | None:
        """$: no secure plan has a lower social cost, once any carbon tax beyond the best plan's is added to it."""
        bound = self._program.bound if self._system.candidates else math.inf
        bound = min(bound, self.best.cost if self.best else math.inf)
        bound -= self.best.carbon_tax if self.best else 0.0
        return bound if math.isfinite(bound) and self.closest is None else None

    def solve(self, deadline: float) -> Status:
        """Search until `time.monotonic()` reaches the deadline."""
        now = time.monotonic()
        last_moment = max(deadline, now) + GRACE_SECONDS
        try:
            with suppress(OutOfTime), until(now + max(1.0, _GREEDY_SHARE * (deadline - now))):
                self._consider(self._nothing)
                self._consider_serving_all()
            with suppress(OutOfTime), until(last_moment):
                if self.best is None:
                    self._consider(self._fullest_plan())
                if not self._system.candidates:
                    self._find_any()
                    return Status.OPTIMAL
                with suppress(OutOfTime), until(deadline):
                    if self._system.has_modules and (rounded := self._program.rounded_up()) is not None:
                        self._consider(rounded)
                        if self.best and self._program.proves(self.best.cost):
                            return Status.OPTIMAL
                    if self._prove_best():
                        return Status.OPTIMAL
                    self._find_any()
                    raise SolverError("HiGHS calls the planner's MIP infeasible, yet a secure plan exists.")
                self._consider_latest()
                self._find_any()
        except NoSecurePlan as failure:
            self.closest = failure.closest
            return Status.INFEASIBLE
        return Status.TIME_LIMIT

    def wind_up(self, seconds: float) -> None:
        """After Ctrl-C, check the MIP's last plan if there is time."""
        auction = Auction(self._system, self._solvers.security.rules)  # the old one may have been cut off mid-change
        self._search_with(replace(self._solvers, auction=auction))
        with suppress(OutOfTime), until(time.monotonic() + seconds):
            self._consider_latest()

    def _prove_best(self) -> bool:
        """Solve the MIP, and teach it, until its plan is the best. Returns False if it has no plan."""
        program, least = self._program, None
        while (plan := program.solve(meanwhile=self._consider_latest)) is not None:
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
        plan, earliest = self._nothing, self._system.lives.plan(first_standing(~self._program.barred))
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
        weight = self._program.fixed_cost * (1.0 if near is None else np.where(near, -1.0, 1.0))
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
