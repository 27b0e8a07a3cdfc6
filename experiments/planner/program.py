"""The planner's MIP. It holds every period of the intact grid, and an outage only once some plan has failed it."""

import math
from collections.abc import Callable, Iterable

import cvxpy as cp
import numpy as np
from scipy import sparse

from ...agents.limits import Limits
from ...agents.portfolio import Portfolio
from ...iso.auction.clearing import Outcome
from ...iso.formulations.mip import flow_model
from ...iso.mechanisms.dialogue import Knowledge, Refusal
from ...iso.mechanisms.search.symmetry import twins_in_order
from ...network.arrays import Flags, Floats
from ...network.case import Case
from ...network.mip import Found, solve_mip, stays_built
from ...network.system import State
from ..results.accounts import Accounts

GAP = 1e-7
_TYPICAL_COST = 1e4  # a candidate-year is rescaled to cost about this, which suits the solver in any currency


class CentralProgram:
    def __init__(self, case: Case, known: Knowledge, accounts: Accounts) -> None:
        self._known, self._accounts, self._system = known, accounts, known.system
        self.barred = np.zeros(self._system.plan_shape, dtype=bool)  # [candidate, year], where it cannot stand
        self.limits: list[Refusal] = []
        for owner in dict.fromkeys(candidate.owner for candidate in case.candidates):
            self._add_limits(Portfolio.of(case, self._system.horizon, owner))
        self.fixed_cost, self._sunk_cost = self._fixed_costs()
        self._money = (np.abs(self.fixed_cost).mean() if self.fixed_cost.any() else 1.0) / _TYPICAL_COST
        self._outages: list[State] = []
        self._excluded: list[Refusal] = []
        self._auction_costs: dict[tuple[int, tuple[bool, ...]], float] = {}  # (year, built) → present $
        self.found = Found()  # by the latest solve, even if that was cut short
        self._earlier_bound = -math.inf

    @property
    def bound(self) -> float:
        """$: no secure plan costs less."""
        return float(max(self._earlier_bound, self.found.bound * self._money + self._sunk_cost))

    def solve(self, meanwhile: Callable[[], None]) -> Flags | None:
        """Return the best plan for the states that the MIP holds so far, or None if there is none."""
        plan = cp.Variable(self._system.plan_shape, boolean=True)
        operating_cost, secure = self._operation(plan)
        if self._auction_costs:
            cost = cp.Variable(self._system.plan_shape[1])
            secure += [cost >= operating_cost / self._money, *self._no_less_than_the_auction(plan, cost)]
            operating_cost = cost * self._money
        social_cost = cp.sum(operating_cost) + cp.sum(cp.multiply(self.fixed_cost, plan))
        in_order = twins_in_order(self._known, plan, np.where(self.barred, np.inf, self.fixed_cost))
        problem = cp.Problem(cp.Minimize(social_cost / self._money), secure + self._legal(plan) + in_order)
        self._earlier_bound, self.found = self.bound, Found()
        return solve_mip(problem, plan, "the planner's MIP", {"mip_rel_gap": GAP}, self.found, meanwhile).plan

    def learn_failures(self, plan: Flags, failed: Iterable[State]) -> None:
        """Make sure that the next solve does not return a plan that has failed in these states."""
        failed = list(failed)
        if new := [state for state in failed if state.outage and state not in self._outages]:
            self._outages += new
            return
        for year in sorted({int(self._system.horizon.year[state.period]) for state in failed}):
            self._excluded.append(Refusal.of_one_year(plan, year))  # it slipped through on a rounding error

    def learn_auction_costs(self, plan: Flags, outcome: Outcome) -> bool:
        """Return whether the MIP has learnt anything from a plan's auction.

        Under a cap, the MIP sheds load wherever that is cheaper than serving it, but the auction sheds only what
        it must. So the auction's cost of each year is handed back to the MIP, for that exact set of assets.
        """
        horizon, known_before = self._system.horizon, len(self._auction_costs)
        hourly = (outcome.output_mw * self._accounts.unit_cost).sum(axis=1)
        hourly += np.abs(outcome.flow_mw) @ self._accounts.line_cost
        hourly += outcome.unserved_mw.sum(axis=1) * self._known.auction.lost_load_price
        for year, cost in enumerate(horizon.expected_yearly(hourly[:, None])[0] * horizon.discount):
            self._auction_costs[year, tuple(plan[:, year].tolist())] = float(cost)
        return len(self._auction_costs) > known_before

    def _no_less_than_the_auction(self, plan: cp.Variable, cost: cp.Variable) -> list[cp.Constraint]:
        system, horizon, unit_cost = self._system, self._system.horizon, self._accounts.unit_cost
        floor = np.minimum(0.0, np.minimum(unit_cost * system.min_mw, unit_cost * system.max_mw)).sum(axis=1)
        floor = horizon.expected_yearly(floor[:, None])[0] * horizon.discount
        constraints: list[cp.Constraint] = []
        for (year, built), known_cost in self._auction_costs.items():
            differences = np.where(built, -1.0, 1.0) @ plan[:, year] + sum(built)
            constraints.append(cost[year] >= (known_cost - (known_cost - floor[year]) * differences) / self._money)
        return constraints

    def _add_limits(self, portfolio: Portfolio) -> None:
        limits = Limits.of(portfolio)
        own = [self._system.candidate_index[candidate.name] for candidate in portfolio.candidates]
        self.barred[own] = ~limits.allowed
        for row, most in zip(limits.matrix.toarray(), limits.most, strict=True):
            sign = np.zeros(self._system.plan_shape)
            sign[own] = row.reshape(len(own), -1)
            self.limits.append(Refusal(sign, float(most)))

    def _legal(self, plan: cp.Variable) -> list[cp.Constraint]:
        constraints = [plan <= 1.0 - self.barred, *stays_built(plan, self._system.too_late)]
        if limits := self.limits + self._excluded:
            rows = np.array([limit.sign.ravel() for limit in limits])
            constraints.append(rows @ cp.vec(plan, order="C") <= np.array([limit.most for limit in limits]))
        if len(self._system.rivals):
            constraints.append(self._system.rivals.astype(float) @ plan[:, -1] <= 1)
        return constraints

    def _operation(self, plan: cp.Variable) -> tuple[cp.Expression, list[cp.Constraint]]:
        """Return the expected present cost [year] of dispatch, and the constraints of every state."""
        known, accounts, system, horizon = self._known, self._accounts, self._system, self._system.horizon
        cap_mwh, periods = known.rules.max_unserved_mwh, np.arange(len(horizon))
        states = [*map(State, range(len(horizon))), *self._outages]  # the intact grid's come first
        model = flow_model(system, states, plan, known.security.angle_bounds, curtailable=cap_mwh is not None)
        present_hours = horizon.expected_hours * horizon.discount[horizon.year]

        def by_year(weight: Floats) -> cp.Expression:
            """Return the matrix that sums weight [period, item] × a vector [period × item] over each year."""
            cells = horizon.year.repeat(weight.shape[1]), np.arange(weight.size)
            return cp.Constant(sparse.csr_array((weight.ravel(), cells), shape=(len(horizon.years), weight.size)))

        cost = by_year(present_hours[:, None] * accounts.unit_cost) @ model.output_mw[: accounts.unit_cost.size]
        if len(paying := np.flatnonzero(accounts.line_cost)):
            carried_mw = cp.abs(model.flow_mw[(periods[:, None] * len(system.lines) + paying).ravel()])
            cost += by_year(np.outer(present_hours, accounts.line_cost[paying])) @ carried_mw
        if cap_mwh is None:
            return cost, model.constraints
        cost += by_year(present_hours[:, None] * known.auction.lost_load_price) @ model.unserved_mw[: len(horizon)]
        worst_mw = cp.Variable(len(horizon), nonneg=True)
        return cost, [
            *model.constraints,
            model.unserved_mw <= worst_mw[[state.period for state in states]],
            by_year(horizon.expected_hours[:, None]) @ worst_mw <= cap_mwh,
        ]

    def _fixed_costs(self) -> tuple[Floats, float]:
        """Return the present cost of each candidate-year, and the no-load cost of the existing units."""
        system, accounts, horizon = self._system, self._accounts, self._system.horizon
        no_load = horizon.expected_yearly(accounts.no_load_cost.T[horizon.year]) * horizon.discount
        fixed_cost = accounts.investment_cost * horizon.discount
        fixed_cost[: len(system.candidate_units)] += no_load[system.candidate_units]
        return fixed_cost, float(np.delete(no_load, system.candidate_units, axis=0).sum())
