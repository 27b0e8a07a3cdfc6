"""The plans that the planner may choose, and what each costs before any fuel."""

from collections.abc import Sequence
from functools import cached_property

import cvxpy as cp
import numpy as np
from scipy import sparse

from ...agents.limits import Limits
from ...agents.portfolio import Portfolio
from ...iso.mechanisms.knowledge import Refusal
from ...iso.mechanisms.search.symmetry import twins_in_order
from ...iso.security.check import SecurityCheck
from ...network.arrays import Flags, Floats
from ...network.mip import Matrices
from ..results.accounts import Accounts
from .rows import Rows

GAP = 1e-7  # a plan this close to the bound is optimal


class Choices:
    def __init__(self, security: SecurityCheck, accounts: Accounts) -> None:
        self._security, self._accounts, self._system = security, accounts, (system := accounts.system)
        self.barred = np.zeros(system.plan_shape, dtype=bool)  # [candidate, year], where it cannot stand
        self.limits: list[Refusal] = []
        for owner in dict.fromkeys(candidate.owner for candidate in accounts.case.planned):
            self._add_limits(Portfolio.of(accounts.case, system.horizon, owner))
        true, horizon = accounts.true, system.horizon
        no_load = horizon.expected_yearly(true.no_load.T[horizon.year]) * horizon.discount
        # Present $: of each [candidate, year], and the no-load cost of the existing assets.
        self.fixed_cost = true.investment.by_cell(horizon.discount) + no_load[system.is_candidate]
        self.sunk_cost = float(no_load[~system.is_candidate].sum())
        sizes = np.abs(self.fixed_cost[self.fixed_cost != 0])
        self.typical_cost = float(np.median(sizes)) if len(sizes) else 1.0  # a prohibitive cost would sway a mean
        self.money = self.typical_cost / 100  # $: a unit that suits the solver in any currency

    def constraints(self, plan: cp.Variable, excluded: Sequence[Refusal] = ()) -> list[cp.Constraint]:
        """Return all that limits a plan, but for `barred`. Twins must enter in a set order, which loses no optimum."""
        system = self._system
        constraints = system.lives.constraints(plan, system.too_late)
        if limits := [*self.limits, *excluded]:
            rows = np.array([limit.sign.ravel() for limit in limits])
            constraints.append(rows @ cp.vec(plan, order="C") <= np.array([limit.most for limit in limits]))
        if len(system.rivals):
            constraints += [system.rivals.astype(float) @ plan[:, year] <= 1 for year in system.lives.meeting_years]
        records = (self._accounts.assets[asset] for asset in system.candidate_assets)
        traits = [(record.technology, record.fixed_cost) for record in records]  # which a budget would tell apart
        return constraints + twins_in_order(
            self._security, plan, np.where(self.barred, np.inf, self.fixed_cost), traits
        )

    @cached_property
    def rows(self) -> Rows:
        """The `constraints` as a matrix over the plan's cells, year by year."""
        plan = cp.Variable(self._system.plan_shape, boolean=True)
        if not (constraints := self.constraints(plan)):
            return Rows(sparse.csr_array((0, plan.size)), np.zeros(0))
        model = Matrices.compiled(cp.Problem(cp.Minimize(cp.sum(plan)), constraints).get_problem_data(cp.HIGHS)[0])
        return Rows.scaled(sparse.csr_array(model.matrix), model.rows.upper)

    def allows(self, plan: Flags) -> bool:
        return not (plan & self.barred).any() and self.rows.allows(plan.T)

    def rounded(self, fractions: Floats, threshold: float) -> Flags:
        """Return the plan in which a candidate, or one more module of a row, enters once its fraction passes that."""
        system, stands = self._system, np.zeros(fractions.shape, dtype=bool)
        for module in np.unique(system.first_module):
            row = np.flatnonzero(system.first_module == module)
            stands[row] = np.arange(len(row))[:, None] < fractions[row].sum(axis=0) - threshold
        return system.lives.plan(system.lives.entry_of(stands))

    def _add_limits(self, portfolio: Portfolio) -> None:
        limits = Limits.of(portfolio)
        own = [self._system.candidate_index[candidate.name] for candidate in portfolio.candidates]
        self.barred[own] = ~limits.allowed
        for row, most in zip(limits.matrix.toarray(), limits.most, strict=True):
            sign = np.zeros(self._system.plan_shape)
            sign[own] = row.reshape(len(own), -1)
            self.limits.append(Refusal(sign, float(most)))
