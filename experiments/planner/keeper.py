"""The planner's best secure plan so far, and the quick ways to a first one.

It borrows the ISO's searches, as an ISO that has been told every limit and every cost.
"""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ...iso.auction import Auction, Outcome
from ...iso.mechanisms.knowledge import Effort, Knowledge, Refusal
from ...iso.mechanisms.search.appraisal import Appraisal, Asks
from ...iso.mechanisms.search.persuasion import feasible_plan
from ...iso.mechanisms.search.trials import Trials
from ...iso.rules import SecurityRules
from ...iso.security.check import SecurityCheck
from ...iso.solvers import Solvers
from ...network.arrays import Flags
from ...network.deadline import OutOfTime, until
from ...network.entry import first_standing
from ..results.accounts import Accounts
from .choices import Choices


@dataclass(frozen=True, eq=False)
class SecurePlan:
    plan: Flags
    outcome: Outcome
    cost: float  # the social cost, and the carbon tax: the planner follows the same policy as the market
    carbon_tax: float


class Keeper:
    def __init__(self, solvers: Solvers, accounts: Accounts, choices: Choices) -> None:
        self._accounts, self._choices, self._system = accounts, choices, solvers.system
        self.best: SecurePlan | None = None
        self._nothing = self._system.lives.untouched
        pool = Knowledge.initial(self._system, big_m=None).pool  # a smaller M could rule out secure plans
        self._known = Knowledge(self._system, pool, 1.0, [*choices.limits, Refusal(choices.barred * 1.0, 0.0)])
        self._solvers, self._trials = solvers, self._trials_with(solvers)

    def start(self, moment: float) -> None:
        """Look for some secure plan, quickly. A greedy search gets until `moment`."""
        with suppress(OutOfTime), until(moment):
            self.consider(self._nothing)
            self._consider_serving_all()
        if self.best is None:
            self.consider(self._fullest_plan())

    def recover(self) -> None:
        """After Ctrl-C, drop an auction that may have been cut off in the middle of a change."""
        self._solvers = replace(self._solvers, auction=Auction(self._system, self._solvers.security.rules))
        self._trials = self._trials_with(self._solvers)

    def consider(self, plan: Flags) -> None:
        """Add to a plan what security needs, and keep it if it is the best so far."""
        if (secure := self._trials.repaired(plan)) is not None and not self._known.rules_out(secure):
            self.keep_if_better(secure)

    def keep_if_better(self, plan: Flags) -> SecurePlan:
        auction = self._solvers.auction
        outcome = auction.run_secure(plan)
        costs = self._accounts.costs(plan, outcome, auction.lost_load_price)
        secure = SecurePlan(plan, outcome, costs.social + costs.carbon_tax, costs.carbon_tax)
        if self.best is None or secure.cost < self.best.cost:
            self.best = secure
        return secure

    def find_any(self, near: Flags | None) -> None:
        """Unless a secure plan is known, let the ISO's cuts find one `near` a plan, or raise `NoSecurePlan`."""
        if self.best is not None:
            return
        weight = self._choices.fixed_cost * (1.0 if near is None else np.where(near, -1.0, 1.0))
        dialogue = feasible_plan(self._solvers, self._known, Effort(), weight, gap=0.01)
        try:
            offer = next(dialogue)
            while True:  # the limits are all known, so the firms would accept whatever is put to them
                offer = dialogue.send(offer.signals > 0)
        except StopIteration as end:
            self.keep_if_better(end.value)

    def _trials_with(self, solvers: Solvers) -> Trials:
        costs = np.where(self._choices.barred, np.inf, self._choices.fixed_cost / self._system.horizon.discount)
        return Trials(
            solvers, self._known, Appraisal(solvers.auction, self._known, Asks(costs, costs), costs, self._nothing)
        )

    def _consider_serving_all(self) -> None:
        """Under scarcity pricing even an empty plan is secure, but one that sheds nothing is a far better start."""
        if self._solvers.security.rules.scarcity_pricing:
            strict = SecurityCheck(self._system, SecurityRules())
            if (plan := self._trials_with(replace(self._solvers, security=strict)).repaired(self._nothing)) is not None:
                self.consider(plan)

    def _fullest_plan(self) -> Flags:
        """Return a plan with all that the limits allow, the largest first: dear, but most likely to be secure."""
        plan, earliest = self._nothing, self._system.lives.plan(first_standing(~self._choices.barred))
        for candidate in np.argsort(-self._system.candidate_mw, kind="stable").tolist():
            fuller = plan.copy()
            fuller[candidate] = earliest[candidate]
            if not self._known.rules_out(fuller):
                plan = fuller
        return plan
