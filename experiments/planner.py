"""The yardstick: the plan of least social cost, under the market's security rule and the firms' own limits."""

import time
from dataclasses import dataclass, replace

import cvxpy as cp
import numpy as np

from ..agents.limits import Limits
from ..agents.portfolio import Portfolio
from ..iso.coordination.backstop import feasible_plan
from ..iso.coordination.negotiation import Knowledge, NoSecurePlan, Refusal
from ..iso.coordination.symmetry import twins_in_order
from ..iso.security.cuts import site_cuts
from ..iso.security.flow_model import flow_model
from ..network.arrays import Flags, Floats
from ..network.case import Case
from ..network.errors import SolverError
from ..network.solver import solve_mip
from ..network.system import State
from .results.accounts import Accounts

_GAP = 1e-7
_TYPICAL_COST = 1e4  # a candidate-year is rescaled to cost about this, which suits the solver in any currency


@dataclass(frozen=True, eq=False)
class CentralPlan:
    status: str  # "optimal", "time_limit" or "infeasible"
    plan: Flags  # if infeasible, the plan that comes closest
    bound: float | None  # $: no secure plan costs less


def bidding_costs(case: Case) -> Case:
    """Return the case as a planner dispatches it: by true operating costs, whatever the firms would bid."""
    return replace(
        case,
        generators=tuple(replace(unit, bid=None) for unit in case.generators),
        lines=tuple(replace(line, bid=line.operating_cost) for line in case.lines),
    )


class Planner:
    """One MIP holds every period of the intact grid. An outage joins it only once some plan has failed it."""

    def __init__(self, case: Case, known: Knowledge, accounts: Accounts) -> None:
        self._known, self._accounts, self._system = known, accounts, known.system
        self._barred = np.zeros(self._system.plan_shape, dtype=bool)
        self._limits: list[Refusal] = []
        self._auction_costs: dict[tuple[int, tuple[bool, ...]], float] = {}  # (year, built) → present $
        for owner in dict.fromkeys(candidate.owner for candidate in case.candidates):
            self._add_limits(Portfolio.of(case, self._system.horizon, owner))

    def solve(self, time_limit: float) -> CentralPlan:
        deadline = time.monotonic() + time_limit
        outages: list[State] = []
        plan, bound, best, least = None, None, None, np.inf
        while self._system.candidates and time.monotonic() < deadline:
            verdict, found, lower = self._solve_mip(outages, deadline)
            if found is None:
                break
            plan, bound = found, max((b for b in (bound, lower) if b is not None), default=None)
            if failed := self._failed_states(plan):
                if not (new := [state for state in failed if state.outage and state not in outages]):
                    break
                outages += new
                continue
            if self._known.rules.max_unserved_mwh is None:
                return CentralPlan("optimal" if verdict == "optimal" else "time_limit", plan, bound)
            cost, is_news = self._note_auction_costs(plan)
            best, least = (plan, cost) if cost < least else (best, least)
            if verdict == "optimal" and (not is_news or least - (bound or 0.0) <= 10 * _GAP * abs(least)):
                return CentralPlan("optimal", plan if best is None else best, bound)
        return self._any_secure_plan(plan, bound) if best is None else CentralPlan("time_limit", best, bound)

    def _note_auction_costs(self, plan: Flags) -> tuple[float, bool]:
        """Return a plan's social cost, and whether the MIP has just learnt anything from it.

        Under a cap, the MIP sheds load wherever that is cheaper than serving it, but the auction sheds only what
        it must. So the auction's cost of each year is handed back to the MIP, for that exact set of assets.
        """
        horizon, auction, known_before = self._system.horizon, self._known.auction, len(self._auction_costs)
        if (outcome := auction.run(plan)) is None:
            raise SolverError("HiGHS could not clear a plan that it had found secure; the case may be badly scaled.")
        hourly = (outcome.output_mw * self._accounts.unit_cost).sum(axis=1)
        hourly += np.abs(outcome.flow_mw) @ self._accounts.line_cost
        hourly += outcome.unserved_mw.sum(axis=1) * auction.lost_load_price
        for year, cost in enumerate(horizon.expected_yearly(hourly[:, None])[0] * horizon.discount):
            self._auction_costs[year, tuple(plan[:, year].tolist())] = float(cost)
        social_cost = self._accounts.costs(plan, outcome, auction.lost_load_price).social
        return social_cost, len(self._auction_costs) > known_before

    def _no_less_than_the_auction(self, plan: cp.Variable, cost: cp.Variable, money: float) -> list[cp.Constraint]:
        system, horizon, unit_cost = self._system, self._system.horizon, self._accounts.unit_cost
        floor = np.minimum(0.0, np.minimum(unit_cost * system.min_mw, unit_cost * system.max_mw)).sum(axis=1)
        floor = horizon.expected_yearly(floor[:, None])[0] * horizon.discount
        constraints: list[cp.Constraint] = []
        for (year, built), known_cost in self._auction_costs.items():
            differences = np.where(built, -1.0, 1.0) @ plan[:, year] + sum(built)
            constraints.append(cost[year] >= (known_cost - (known_cost - floor[year]) * differences) / money)
        return constraints

    def _add_limits(self, portfolio: Portfolio) -> None:
        limits = Limits.of(portfolio)
        own = [self._system.candidate_index[candidate.name] for candidate in portfolio.candidates]
        self._barred[own] = ~limits.allowed
        for row, most in zip(limits.matrix.toarray(), limits.most, strict=True):
            sign = np.zeros(self._system.plan_shape)
            sign[own] = row.reshape(len(own), -1)
            self._limits.append(Refusal(sign, float(most)))

    def _solve_mip(self, outages: list[State], deadline: float) -> tuple[str, Flags | None, float | None]:
        plan = cp.Variable(self._system.plan_shape, boolean=True)
        operating_cost, secure = self._operation(plan, outages)
        fixed_cost, sunk_cost = self._fixed_costs()
        money = (np.abs(fixed_cost).mean() or 1.0) / _TYPICAL_COST
        if self._auction_costs:
            cost = cp.Variable(self._system.plan_shape[1])
            secure += [cost >= operating_cost / money, *self._no_less_than_the_auction(plan, cost, money)]
            operating_cost = cost * money
        social_cost = cp.sum(operating_cost) + cp.sum(cp.multiply(fixed_cost, plan))
        in_order = twins_in_order(self._known, plan, np.where(self._barred, np.inf, fixed_cost))
        problem = cp.Problem(cp.Minimize(social_cost / money), secure + self._firm_limits(plan) + in_order)
        problem.get_problem_data(cp.HIGHS)  # compiles it, which also takes time
        verdict = solve_mip(problem, mip_rel_gap=_GAP, time_limit=max(0.0, deadline - time.monotonic()))
        if verdict in ("infeasible", "unknown"):
            return verdict, None, None
        bound = problem.solver_stats.extra_stats.mip_dual_bound * money + sunk_cost  # pyright: ignore
        return verdict, np.asarray(plan.value) > 0.5, float(bound) if np.isfinite(bound) else None

    def _firm_limits(self, plan: cp.Variable) -> list[cp.Constraint]:
        constraints: list[cp.Constraint] = [plan <= 1.0 - self._barred]
        if self._system.plan_shape[1] > 1:
            constraints.append(plan[:, :-1] <= plan[:, 1:])
        if self._limits:
            rows = np.array([limit.sign.ravel() for limit in self._limits])
            constraints.append(rows @ cp.vec(plan, order="C") <= np.array([limit.most for limit in self._limits]))
        for cut in site_cuts(self._system):
            coefficient, limit_mw = cut.inequality()
            constraints.append(coefficient @ plan[:, cut.year] <= limit_mw + 1e-6)
        return constraints

    def _operation(self, plan: cp.Variable, outages: list[State]) -> tuple[cp.Expression, list[cp.Constraint]]:
        """Return the expected present cost [year] of dispatch, and the constraints of every state."""
        known, accounts, horizon = self._known, self._accounts, self._system.horizon
        cap_mwh = known.rules.max_unserved_mwh
        worst_unserved_mw = cp.Variable(len(horizon), nonneg=True)
        paying_lines = np.flatnonzero(accounts.line_cost)
        costs: list[cp.Expression] = []
        constraints: list[cp.Constraint] = []
        for state in [*map(State, range(len(horizon))), *outages]:
            period, year = state.period, int(horizon.year[state.period])
            big_m = known.security.angle_bounds.big_m(state.outage)
            model = flow_model(self._system, state, plan[:, year], big_m, curtailable=cap_mwh is not None)
            constraints += model.constraints
            if cap_mwh is not None:
                constraints.append(model.unserved_mw <= worst_unserved_mw[period])
            if not state.outage:
                hourly = (
                    accounts.unit_cost[period] @ model.output_mw + known.auction.lost_load_price * model.unserved_mw
                )
                if len(paying_lines):
                    hourly += accounts.line_cost[paying_lines] @ cp.abs(model.flow_mw[paying_lines])
                costs.append(hourly * horizon.expected_hours[period] * horizon.discount[year])
        if cap_mwh is not None:
            constraints += [horizon.expected_hours[p] @ worst_unserved_mw[p] <= cap_mwh for p in horizon.periods_in]
        return (horizon.year == np.arange(len(horizon.years))[:, None]).astype(float) @ cp.hstack(costs), constraints

    def _fixed_costs(self) -> tuple[Floats, float]:
        """Return the present cost of each candidate-year, and the no-load cost of the existing units."""
        system, accounts, horizon = self._system, self._accounts, self._system.horizon
        no_load = horizon.expected_yearly(accounts.no_load_cost.T[horizon.year]) * horizon.discount
        fixed_cost = accounts.investment_cost * horizon.discount
        fixed_cost[: len(system.candidate_units)] += no_load[system.candidate_units]
        return fixed_cost, float(np.delete(no_load, system.candidate_units, axis=0).sum())

    def _failed_states(self, plan: Flags) -> list[State]:
        security, capped = self._known.security, self._known.rules.max_unserved_mwh is not None
        return [
            failure.state
            for year, built in enumerate(plan.T)
            if security.cuts_in(year, built)
            for failures in security.failures(year, built, every_period=capped)
            for failure in failures[:3]
        ]

    def _any_secure_plan(self, near: Flags | None, bound: float | None) -> CentralPlan:
        """With no secure plan from the MIP, let the ISO's cuts find one or prove that there is none."""
        known = self._known
        known.refusals = [*self._limits, Refusal(self._barred * 1.0, 0.0)]
        known.price_scale = 1.0
        weight = self._fixed_costs()[0] * (1.0 if near is None else np.where(near, -1.0, 1.0))
        dialogue = feasible_plan(known, weight, gap=0.01)
        try:
            offer = next(dialogue)
            while True:  # the limits are all known, so the firms would accept whatever is put to them
                offer = dialogue.send(offer.signals > 0)
        except StopIteration as end:
            return CentralPlan("time_limit" if self._system.candidates else "optimal", end.value, bound)
        except NoSecurePlan as failure:
            return CentralPlan("infeasible", failure.closest, None)
