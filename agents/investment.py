"""A firm's private profit-maximising MIP: eqs. (1)-(4) for units and (5)-(7) for lines.

At given prices the best output under (2), (3) and (6) is known in closed form, so each candidate-year has a
margin and only the build decisions are left as variables.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..network.arrays import Flags, Floats, Ints
from ..network.entry import entering
from ..network.errors import SolverError
from .limits import Limits
from .portfolio import Portfolio
from .rationing import Rationing, Stakes
from .risk import tail_weights
from .usage import Usage

if TYPE_CHECKING:
    import cvxpy as cp

_RELUCTANCE = 1e-7  # of a candidate's cost: an indifferent firm builds later or not at all, and stays open
_FEW_ITERATIONS = 1000
_TIE = 1e-11  # of a typical candidate's cost: ten times HiGHS's tolerance, in the MIP's unit of money
_ROUNDING = 1e-14  # of the amounts in a sum


@dataclass(frozen=True, eq=False)
class Outlook:
    """What a firm expects from the auction, in present $ at its own discount rate."""

    candidate_margin: Floats  # [scenario, candidate, year]
    existing_margin: Floats  # [scenario]


@dataclass(frozen=True, eq=False)
class Options:
    """In each year, some candidates must stand as one of that year's options says."""

    candidates: Ints
    built: Flags  # [option, candidate]
    year: Ints  # [option]
    value: Floats  # [scenario, option], in present $


@dataclass(eq=False)
class _Program:
    problem: cp.Problem
    plan: cp.Variable
    sure_value: cp.Parameter
    candidate_margin: cp.Parameter
    existing_margin: cp.Parameter
    choices: cp.Parameter | None
    is_easy: bool = False  # it is compiled, and its last solve took few iterations


class InvestmentProblem:
    """Maximises (1 − risk_aversion) × expected profit + risk_aversion × CVaR of profit."""

    def __init__(
        self, portfolio: Portfolio, risk_aversion: float, cvar_tail: float, shortcuts: bool, ask_markup: float = 0.0
    ) -> None:
        self.limits = Limits.of(portfolio)
        self.solves = 0  # calls to HiGHS
        self._probability = portfolio.horizon.probability
        self._risk = risk_aversion if len(self._probability) > 1 else 0.0
        self._tail, self._shortcuts, self._discount = cvar_tail, shortcuts, portfolio.discount

        upkeep, incumbents = portfolio.upkeep, portfolio.lives.incumbents
        cost = portfolio.investment_cost.max(axis=1)
        cost[incumbents] = upkeep[incumbents].max(axis=1)
        self._money = float(cost.mean()) if cost.any() else 1.0
        # Reluctance differs from cell to cell, so that no two plans tie and the optimum is one plan.
        rank = np.sqrt(1.0 + (np.arange(len(cost)) + np.pi) / (len(cost) + np.pi))
        reluctance = _RELUCTANCE * np.maximum(cost, 1e-3 * self._money) * rank
        reluctance[incumbents] *= -1
        drift = 1.0 + np.outer(rank, np.sqrt(np.arange(len(self._discount)) + 2.0)) / 10
        yearly_cost, self._lives = portfolio.costs.investment.yearly(self._discount), portfolio.lives
        yearly_cost = yearly_cost + ask_markup * (yearly_cost + upkeep)  # the margins hold the true upkeep
        self._cost = (yearly_cost + reluctance[:, None] * drift) * self._discount
        self._may_take = self.limits.may_take
        # A candidate's choices run from never back to the first year. Those that are barred are worth -inf.
        self._barred = np.where(self._may_take[:, ::-1], 0.0, -np.inf)
        self._outlook: Outlook | None = None
        self._expected_margin = np.zeros(self._cost.shape)
        self._last: tuple[bytes, Flags] | None = None
        self._choices: Flags | None = None
        self._programs: dict[bool, _Program] = {}  # by whether the choices are limited

    def solve(
        self, outlook: Outlook, payment: Floats, choices: Flags | None = None, options: Options | None = None
    ) -> Flags:
        """Return the optimal plan [candidate, year] at capacity signals `payment` in $/year.

        `choices` [candidate, entry] are the only entries on offer.
        """
        if not self._cost.size:
            return np.zeros(self._cost.shape, dtype=bool)
        if outlook is not self._outlook:
            self._outlook, self._last = outlook, None
            self._expected_margin = np.tensordot(self._probability, outlook.candidate_margin, axes=1)
        sure_value = payment * self._discount - self._cost
        if choices is not self._choices and not np.array_equal(choices, self._choices):  # pyright: ignore[reportArgumentType]
            self._choices, self._last = choices, None
        if options:
            return self._solve_mip(outlook, sure_value, options)
        plan = self._proved_optimum(outlook, sure_value) if self._shortcuts else None
        if plan is None:
            plan = self._solve_mip(outlook, sure_value)
        self._last = (sure_value.tobytes(), plan)
        return plan

    def _proved_optimum(self, outlook: Outlook, sure_value: Floats) -> Flags | None:
        """Return the MIP's optimum where an argument proves it, or else None.

        Without the joint limits, each candidate has its own best entry year, and if those years keep to the
        limits, nothing within them is better. CVaR is the least of several weighted means, so a plan that
        is best under its own worst weights is best for CVaR too.

        Or: nothing has changed since the last optimum.

        Or: it is the best in a list of all the plans that could be. A tie in such a list, or a plan at the very
        edge of a limit, is left to the MIP, so that it is settled in one way only.
        """
        if self._last is not None and self._last[0] == sure_value.tobytes():
            return self._last[1]
        if (plan := self._best_set(sure_value)) is not None:
            return plan
        plan = self._best_entries(sure_value + self._expected_margin)
        proved = not self._risk
        for _ in range(3 if self._risk else 0):
            profit = outlook.existing_margin + (outlook.candidate_margin * plan).sum(axis=(1, 2))
            weights = (1 - self._risk) * self._probability + self._risk * self._tail_weights(profit)
            before, plan = plan, self._best_entries(sure_value + np.tensordot(weights, outlook.candidate_margin, 1))
            if proved := bool((plan == before).all()):
                break
        if proved and not self.limits.broken_by(plan):
            return plan
        return self._rationed(outlook, sure_value)

    def _rationed(self, outlook: Outlook, sure_value: Floats) -> Flags | None:
        futures, base = (sure_value + (1 - self._risk) * self._expected_margin)[None], np.zeros(1)
        if self._risk:  # or else the mean of the futures stands for them all
            futures = futures + self._risk * outlook.candidate_margin
            base = self._risk * (outlook.existing_margin - outlook.existing_margin.min())
        if not math.isfinite(tie := self._tie(futures) + _ROUNDING * base.max()):
            return None
        by_entry = np.zeros((*self._may_take.shape, len(futures)))
        for future, cells in enumerate(futures):
            by_entry[:, :-1, future] = self._lives.by_entry(cells)
        stakes = Stakes(by_entry, base, self._tail_weights, tie)
        is_open = self._may_take if self._choices is None else self._may_take & self._choices
        return None if (entries := self._rationing.best(stakes, is_open)) is None else self._lives.plan(entries)

    def _best_set(self, sure_value: Floats) -> Flags | None:
        """Where the limits allow only a few sets of candidates, each in the best set enters in its own best year."""
        if not self.limits.names or self._risk or self._choices is not None or not (sets := self._usage.sets):
            return None
        value = sure_value + self._expected_margin
        if not math.isfinite(tie := self._tie(value)):
            return None
        total = self._lives.by_entry(value) + self._barred[:, :0:-1]
        gain = total.max(axis=1, initial=-self._money)  # one that may never enter only needs to be a loss
        if (chosen := sets.best(gain, tie)) is None:
            return None
        is_best = total >= np.where(chosen, gain - tie, np.inf)[:, None]
        if np.count_nonzero(is_best) > np.count_nonzero(chosen):
            return None
        return self._lives.plan(np.where(chosen, is_best.argmax(axis=1), total.shape[1]))

    @cached_property
    def _usage(self) -> Usage:
        return Usage.of(self.limits, self._lives)

    @cached_property
    def _rationing(self) -> Rationing:
        return Rationing(self._usage)

    def _tail_weights(self, profit: Floats) -> Floats:
        return tail_weights(profit, self._probability, self._tail) if self._risk else np.ones(profit.shape)

    def _tie(self, value: Floats) -> float:
        """Return the least difference between two plans that the MIP is sure to see."""
        return _TIE * self._money + _ROUNDING * float(np.abs(value).sum())

    def _best_entries(self, value: Floats) -> Flags:
        """Of equally good entries, a candidate takes the latest."""
        total = (
            self._barred.copy() if self._choices is None else np.where(self._choices[:, ::-1], self._barred, -np.inf)
        )
        total[:, 1:] += self._lives.by_entry(value)[:, ::-1]
        return self._lives.plan(len(self._discount) - total.argmax(axis=1))

    def _solve_mip(self, outlook: Outlook, sure_value: Floats, options: Options | None = None) -> Flags:
        from ..network.mip import solve_briefly, solve_mip

        value, is_limited = sure_value + (1 - self._risk) * self._expected_margin, self._choices is not None
        # HiGHS's tolerances are absolute, so money is rescaled until the reluctance stands well clear of them.
        largest = max(np.abs(value).max(), np.abs(options.value).max() if options else 0.0)
        unit = max(self._money / 1e6, float(largest) / 1e12)
        if options:
            program = self._program(is_limited, replace(options, value=options.value / unit))
        elif (program := self._programs.get(is_limited)) is None:
            program = self._programs[is_limited] = self._program(is_limited)
        if program.choices is not None and self._choices is not None:
            program.choices.value = self._choices.astype(float)
        program.sure_value.value = value.ravel() / unit
        if self._risk:
            program.candidate_margin.value = outlook.candidate_margin.reshape(len(self._probability), -1) / unit
            program.existing_margin.value = (outlook.existing_margin - outlook.existing_margin.min()) / unit
        self.solves += 1
        exact = {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0, "mip_heuristic_run_feasibility_jump": False}
        question = program.problem, program.plan, "a firm's investment problem", exact
        found = (solve_briefly(*question) if program.is_easy else None) or solve_mip(*question)
        program.is_easy = found.iterations < _FEW_ITERATIONS
        if found.plan is None or not found.is_proved:
            raise SolverError("HiGHS could not solve a firm's investment problem; its costs may be badly scaled.")
        return found.plan

    def __getstate__(self) -> dict[str, Any]:
        """A copy states its MIP again: CVXPY tells variables apart by numbers that hold within one process."""
        return vars(self) | {"_programs": {}}

    def _program(self, is_limited: bool, options: Options | None = None) -> _Program:
        """State the MIP. Prices and signals are parameters, so CVXPY compiles it once."""
        import cvxpy as cp  # it takes a second to load, and many runs never need it

        limits, scenarios = self.limits, len(self._probability)
        plan = cp.Variable(self._cost.shape, boolean=True)  # X of (1), Y of (5)
        cells = cp.vec(plan, order="C")
        sure_value = cp.Parameter(self._cost.size)
        candidate_margin, existing_margin = cp.Parameter((scenarios, self._cost.size)), cp.Parameter(scenarios)

        profit = sure_value @ cells  # (1), (5): margin − investment cost + capacity payment
        too_late = limits.allowed & ~limits.may_enter
        constraints = [plan <= limits.allowed.astype(float), *self._lives.constraints(plan, too_late)]  # (4), (7)
        if limits.names:
            constraints.append(cp.Constant(limits.matrix) @ cells <= limits.most)
        choices, margin = None, existing_margin + candidate_margin @ cells
        if is_limited:
            choices, entered = cp.Parameter((plan.shape[0], plan.shape[1] + 1)), self._lives.entered(plan)
            constraints += [entered @ entering(plan.shape[1]) <= choices[:, :-1], 1 - entered[:, -1] <= choices[:, -1]]
        if options:
            # No set is a blend of others, so the weights are whole numbers wherever the plan is.
            taken = cp.Variable(len(options.year), nonneg=True)
            in_year = options.year[:, None] == np.arange(plan.shape[1])
            stands = (options.built[:, :, None] & in_year[:, None]).reshape(len(in_year), -1)
            own_cells = cp.vec(plan[options.candidates], order="C")
            constraints += [taken @ in_year.astype(float) == 1, taken @ stands.astype(float) == own_cells]
            profit += (1 - self._risk) * (self._probability @ options.value) @ taken
            margin += options.value @ taken
        if self._risk:
            value_at_risk, shortfall = cp.Variable(), cp.Variable(scenarios, nonneg=True)
            constraints.append(shortfall >= value_at_risk - margin)
            profit += self._risk * (value_at_risk - self._probability @ shortfall / self._tail)
        problem = cp.Problem(cp.Maximize(profit), constraints)
        return _Program(problem, plan, sure_value, candidate_margin, existing_margin, choices)
