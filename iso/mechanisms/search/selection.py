"""The ISO's own small MIP: the best plan that its cuts, and the refusals it has met, still allow."""

from collections import Counter

import cvxpy as cp
import numpy as np
from scipy import sparse

from ....network.arrays import Flags, Floats
from ....network.errors import SolverError
from ....network.mip import solve_mip
from ....network.system import State
from ...formulations.mip import flow_model
from ...security.cuts import Cut
from ...solvers import Solvers
from ..knowledge import Effort, Knowledge, Refusal
from .symmetry import twins_in_order

_CUTS_BEFORE_WHOLE_STATE = 4
_WHOLE_STATE_BUSES = 600  # in all; beyond that, more rounds of cuts are quicker than a larger MIP
_SMALL_CELLS = 300
# Limits are counts, not times, so that the answer is the same on every machine. A large MIP gets a rough
# answer quickly: proving it best can take minutes, and the ISO revises the plan afterwards anyway.
_THOROUGH = {"mip_max_nodes": 2000}
_ROUGH = {
    "mip_max_nodes": 20,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
}
_FIRST_FOUND = {"mip_max_improving_sols": 1}


class Selection:
    """Minimises Σ weight × plan over secure plans. An infinite weight bars a candidate in that year.

    Cuts on a meshed grid can be weak, so a state that keeps failing joins the MIP with its whole network.
    `with_fuel` adds the as-bid cost of dispatch, so the weights must then be present $.
    """

    def __init__(
        self, solvers: Solvers, known: Knowledge, effort: Effort, weight: Floats, gap: float, with_fuel: bool = False
    ) -> None:
        self._solvers, self._known, self._effort, self._with_fuel = solvers, known, effort, with_fuel
        self._barred = np.isinf(weight)
        weight = np.where(self._barred, 0.0, weight)
        self._money = (np.abs(weight).mean() or 1.0) if weight.size else 1.0
        self._weight = weight / self._money
        self._gap = gap
        self._failures: Counter[State] = Counter()
        self._whole_states: list[State] = []
        self._excluded: list[Refusal] = []

    def secure_plan(self, work_limit: float = np.inf) -> Flags | None:
        """Return the best secure plan; None if there is none, or once the run's work has reached the limit."""
        known, effort = self._known, self._effort
        question = (self._weight.tobytes(), self._barred.tobytes(), len(known.refusals), self._with_fuel)
        if effort.last and effort.last[0] == question:
            return effort.last[1]
        while effort.work < work_limit:
            if (plan := self._solve(soft=False)) is None:
                return None
            if not (cuts := self._solvers.security.cuts(plan)):
                effort.last = (question, plan)
                return plan
            self._learn(plan, cuts)
        return None

    def least_insecure_plan(self) -> Flags:
        """Return the plan that violates the cuts least, once no plan can satisfy them all."""
        self._excluded, self._whole_states = [], []
        plan = self._solve(soft=True)
        return np.zeros(self._weight.shape, dtype=bool) if plan is None else plan

    def _learn(self, plan: Flags, cuts: list[Cut]) -> None:
        known = self._known
        if not known.pool.add(cuts):
            # The plan slipped through its own cuts on a rounding error, so it is excluded by name.
            self._excluded += [Refusal.of_one_year(plan, cut.year) for cut in cuts]
        if not self._solvers.security.rules.may_shed:
            self._failures.update(cut.state for cut in cuts if cut.state and cut.angle_dual.any())
            for state, failures in self._failures.most_common():
                periods = sum(len(known.system.blocks[whole.block]) for whole in (*self._whole_states, state))
                has_room = periods * known.system.bus_count <= _WHOLE_STATE_BUSES
                if failures >= _CUTS_BEFORE_WHOLE_STATE and has_room and state not in self._whole_states:
                    self._whole_states.append(state)

    def _solve(self, soft: bool) -> Flags | None:
        known, system, security = self._known, self._known.system, self._solvers.security
        if not self._weight.size:
            return None if len(known.pool) else np.zeros(self._weight.shape, dtype=bool)
        plan = cp.Variable(self._weight.shape, boolean=True)
        cells = cp.vec(plan, order="C")
        objective = self._weight.ravel() @ cells
        constraints = system.lives.constraints(plan, system.too_late)
        if self._barred.any():
            constraints.append(cells[np.flatnonzero(self._barred)] == 0)
        if refusals := known.refusals + self._excluded:
            signs = sparse.csr_array(np.array([refusal.sign.ravel() for refusal in refusals]))
            constraints.append(cp.Constant(signs) @ cells <= np.array([refusal.most for refusal in refusals]))
        else:  # a firm may refuse one twin and not the other
            constraints += twins_in_order(security, plan, np.where(self._barred, np.inf, self._weight))
        if len(known.pool):
            matrix, limit_mw = self._cut_rows()
            if soft:
                # A state counts with its worst cut. Two firms can never share a site, so those cuts stay hard.
                states: dict[tuple[int, State | None], int] = {}
                state_of = [states.setdefault((cut.year, cut.state), len(states)) for cut in known.pool.cuts]
                short_mw = cp.Variable(len(states), nonneg=True)
                yields = np.array([cut.reason != "site" for cut in known.pool.cuts], dtype=float)
                limit_mw = limit_mw + cp.multiply(yields, short_mw[state_of])
                objective = cp.sum(short_mw) + 1e-4 * objective
            constraints.append(cp.Constant(matrix) @ cells <= limit_mw)
        for state in self._whole_states:
            constraints += flow_model(system, [state], plan, security.angle_bounds, curtailable=False).constraints
        if self._with_fuel:
            fuel, dispatch = self._dispatch(plan)
            objective, constraints = objective + fuel / self._money, constraints + dispatch
        problem = cp.Problem(cp.Minimize(objective), constraints)
        for limits in (_THOROUGH if cells.size <= _SMALL_CELLS else _ROUGH, _FIRST_FOUND):
            found = solve_mip(problem, plan, "the ISO's choice of a plan", {"mip_rel_gap": self._gap, **limits})
            if found.plan is not None or found.is_proved:
                self._effort.work += max(found.iterations, 100) * problem.size_metrics.num_scalar_variables
                return found.plan
        raise SolverError("HiGHS could not solve the ISO's choice of a plan; the case may be badly scaled.")

    def _dispatch(self, plan: cp.Variable) -> tuple[cp.Expression, list[cp.Constraint]]:
        """Return the present as-bid cost of serving every period on the intact grid, and its constraints."""
        system, security = self._known.system, self._solvers.security
        states = list(map(State, range(len(system.blocks))))
        model = flow_model(system, states, plan, security.angle_bounds, curtailable=security.rules.may_shed)
        fuel, reserve = model.yearly_cost(system.bid * system.bids_its_cost, self._solvers.auction.scarcity)
        return fuel.sum(), model.constraints + reserve

    def _cut_rows(self) -> tuple[sparse.csr_array, Floats]:
        """Return the cuts with the safe big-M, whatever M the multipliers use, over the plan's cells."""
        pool, years = self._known.pool, self._weight.shape[1]
        coefficients, limits = zip(*(cut.inequality() for cut in pool.cuts), strict=True)
        coefficient = np.array(coefficients)
        row, candidate = np.nonzero(np.abs(coefficient) > 1e-9)
        cells = (row, candidate * years + pool.year[row])
        matrix = sparse.csr_array((coefficient[row, candidate], cells), shape=(len(pool), self._weight.size))
        return matrix, np.array(limits)
