"""The planner's one MIP. It holds every period of the intact grid, and an outage only once some plan has failed it."""

import math
from collections.abc import Callable, Iterable

import cvxpy as cp
import numpy as np

from ...iso.auction import Outcome
from ...iso.formulations.mip import flow_model, summed
from ...iso.mechanisms.knowledge import Refusal
from ...iso.solvers import Solvers
from ...network.arrays import Flags
from ...network.mip import Found, solve_mip
from ...network.system import State
from ..results.accounts import Accounts
from .choices import GAP, Choices

_TYPICAL_COST = 1e4  # a candidate-year is rescaled to cost about this, which suits the solver in any currency


class CentralProgram:
    def __init__(self, choices: Choices, solvers: Solvers, accounts: Accounts) -> None:
        self._choices, self._security, self._accounts, self._system = (
            choices,
            solvers.security,
            accounts,
            solvers.system,
        )
        self._scarcity = solvers.auction.scarcity
        self._money, self._sunk_cost = choices.typical_cost / _TYPICAL_COST, choices.sunk_cost
        self._outages: list[State] = []
        self._excluded: list[Refusal] = []
        self._auction_costs: dict[tuple[int, tuple[bool, ...]], float] = {}  # (year, built) → present $
        self.found = Found()  # by the latest solve, even if that was cut short
        self._earlier_bound = -math.inf

    @property
    def bound(self) -> float:
        """$: no secure plan costs less, with what it pays at the stated carbon prices."""
        return float(max(self._earlier_bound, self.found.bound * self._money + self._sunk_cost))

    def proves(self, cost: float) -> bool:
        """Whether no secure plan can cost noticeably less."""
        return cost - self.bound <= GAP * abs(cost)

    def solve(self, meanwhile: Callable[[], None]) -> Flags | None:
        """Return the best plan for the states that the MIP holds so far, or None if there is none."""
        problem, plan = self._problem()
        self._earlier_bound, self.found = self.bound, Found()
        return solve_mip(problem, plan, "the planner's MIP", {"mip_rel_gap": GAP}, self.found, meanwhile).plan

    def rounded_up(self) -> Flags | None:
        """Return the best plan with fractions of assets, rounded up. With small modules it is close to the best."""
        problem, plan = self._problem()
        relaxed = solve_mip(problem, plan, "the planner's relaxation", {"solve_relaxation": True})
        if (fractions := relaxed.fractions) is None:
            return None
        self._earlier_bound = max(self.bound, relaxed.bound * self._money + self._sunk_cost)
        return self._choices.rounded(fractions, 1e-6)

    def _problem(self) -> tuple[cp.Problem, cp.Variable]:
        plan = cp.Variable(self._system.plan_shape, boolean=True)
        operating_cost, secure = self._operation(plan)
        if self._auction_costs:
            cost = cp.Variable(self._system.plan_shape[1])
            secure += [cost >= operating_cost / self._money, self._no_less_than_the_auction(plan, cost)]
            operating_cost = cost * self._money
        social_cost = cp.sum(operating_cost) + cp.sum(cp.multiply(self._choices.fixed_cost, plan))
        legal = [plan <= 1.0 - self._choices.barred, *self._choices.constraints(plan, self._excluded)]
        return cp.Problem(cp.Minimize(social_cost / self._money), secure + legal), plan

    def learn_failures(self, plan: Flags, failed: Iterable[State]) -> None:
        """Make sure that the next solve does not return a plan that has failed in these states."""
        failed = list(failed)
        if new := [state for state in failed if state.outage and state not in self._outages]:
            self._outages += new
            return
        for year in sorted({self._system.blocks[state.block].year for state in failed}):
            self._excluded.append(Refusal.of_one_year(plan, year))  # it slipped through on a rounding error

    def learn_auction_costs(self, plan: Flags, outcome: Outcome) -> bool:
        """Return whether the MIP has learnt anything from a plan's auction.

        Under a cap, the MIP sheds load wherever that is cheaper than serving it, but the auction sheds only what
        it must. So the auction's cost of each year is handed back to the MIP, for that exact set of assets.
        """
        horizon, known_before = self._system.horizon, len(self._auction_costs)
        hourly = outcome.dispatch_cost(self._system, self._accounts.true.operating, self._scarcity.lost_load_price)
        for year, cost in enumerate(horizon.expected_yearly(hourly[:, None])[0] * horizon.discount):
            self._auction_costs[year, tuple(plan[:, year].tolist())] = float(cost)
        return len(self._auction_costs) > known_before

    def _no_less_than_the_auction(self, plan: cp.Variable, cost: cp.Variable) -> cp.Constraint:
        """A known cost holds for its own set of assets. Any one difference lowers it to what no dispatch is below."""
        system, horizon = self._system, self._system.horizon
        rate = system.pools.by_output(self._accounts.true.operating + system.policy.tax)
        hourly = np.minimum(0.0, np.minimum(rate * system.output.lower, rate * system.output.upper)).sum(axis=1)
        floor = horizon.expected_yearly(hourly[:, None])[0] * horizon.discount
        year, built = map(np.array, zip(*self._auction_costs, strict=True))
        known_cost = np.array(list(self._auction_costs.values()))
        differences = cp.sum(cp.multiply(np.where(built, -1.0, 1.0).T, plan[:, year]), axis=0) + built.sum(axis=1)
        return cost[year] >= (known_cost - cp.multiply(known_cost - floor[year], differences)) / self._money

    def _operation(self, plan: cp.Variable) -> tuple[cp.Expression, list[cp.Constraint]]:
        """Return the expected present cost [year] of dispatch, and the constraints of every state."""
        blocks, cap_mwh = self._system.blocks, self._security.rules.cap_mwh
        states = [*map(State, range(len(blocks))), *self._outages]
        model = flow_model(self._system, states, plan, self._security.angle_bounds, self._security.rules.may_shed)
        cost, reserve = model.yearly_cost(self._accounts.true.operating, self._scarcity)
        if cap_mwh is None:
            return cost, model.constraints + reserve
        worst_mw = cp.Variable(len(blocks), nonneg=True)
        by_year = summed(np.array([block.year for block in blocks]), np.array([[block.hours] for block in blocks]))
        within_cap = [model.unserved_mw <= worst_mw[[state.block for state in states]], by_year @ worst_mw <= cap_mwh]
        return cost, model.constraints + reserve + within_cap
