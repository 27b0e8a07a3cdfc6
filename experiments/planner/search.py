"""The planner's search, which holds its best secure plan at every moment and so can be stopped at any."""

import math
import time
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ...iso.mechanisms.dialogue import NoSecurePlan
from ...iso.solvers import Solvers
from ...network.arrays import Flags
from ...network.case import Asset, Case
from ...network.crew import LostWorker
from ...network.deadline import OutOfTime, check_time, seconds_left, until
from ...network.errors import SolverError, warn
from ...network.system import State
from ..results.accounts import Accounts
from ..results.status import Status
from .brief import Brief, Method, Stage, Standing
from .choices import GAP, Choices
from .decomposition import Decomposition
from .keeper import Keeper, SecurePlan
from .memory import Optimum
from .program import CentralProgram

GRACE_SECONDS = 2.0  # beyond the limit, to find any secure plan or to check the MIP's last
_GREEDY_SHARE = 0.1  # of the time
_HEAD_START, _MARKET_SHARE = 0.1, 0.5  # of what is left of it
_FEW_CELLS = 40  # candidates × years
_TINY_GRID, _SMALL_GRID = 400, 3000  # buses × periods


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
    def __init__(self, solvers: Solvers, accounts: Accounts, brief: Brief) -> None:
        self._solvers, self._accounts, self._system, self._brief = solvers, accounts, solvers.system, brief
        self._choices = choices = Choices(solvers.security, accounts)
        self._keeper, self._program = Keeper(solvers, accounts, choices), CentralProgram(choices, solvers, accounts)
        self._years: Decomposition | None = None
        self._recalled_bound, self._stage = -math.inf, Stage.FIRST
        self.closest: Flags | None = None  # where no plan is secure, the one that comes closest
        self._considered: Flags | None = None

    @property
    def best(self) -> SecurePlan | None:
        return self._keeper.best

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
        self._consider_all([optimum.decisions])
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
                self._consider_all(self._brief.starts)
                self._keeper.start(now + max(1.0, _GREEDY_SHARE * (deadline - now)))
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
        self._keeper.recover()
        with suppress(OutOfTime), until(time.monotonic() + seconds):
            self._consider_latest()

    def _prove(self) -> None:
        method, system = self._brief.method, self._system
        if method == Method.YEARS or (method == Method.AUTO and self._is_worth_splitting()):
            self._find_any()
            try:
                self._by_years()
            except LostWorker:
                raise
            except SolverError as error:
                warn(f"The planner goes on with one MIP, since its search by years has failed. {error}")
            if self._is_proved():
                return
        self._tell(Stage.WHOLE)
        if system.has_modules and (rounded := self._program.rounded_up()) is not None:
            self._keeper.consider(rounded)
            if self.best and self._program.proves(self.best.cost):
                return
        if not self._by_one_mip():
            self._find_any()
            raise SolverError("HiGHS calls the planner's MIP infeasible, yet a secure plan exists.")

    def _is_worth_splitting(self) -> bool:
        """One block cannot be split, and a tiny case with little to link its years is proved sooner as it is."""
        system = self._system
        has_few_links = system.plan_shape[1] == 1 or self._choices.fixed_cost.size <= _FEW_CELLS
        return len(system.blocks) > 1 and not (has_few_links and len(system.horizon) * system.bus_count <= _TINY_GRID)

    def _by_years(self) -> None:
        def best() -> tuple[Flags, float]:
            assert self.best is not None
            return self.best.plan, self.best.cost

        rules, brief = self._solvers.security.rules, self._brief
        self._years = years = Decomposition(
            self._choices, self._accounts, rules, brief.crew, self._keeper.consider, best
        )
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
            self._consider_all(starts)

    def _consider_all(self, plans: Iterable[Mapping[str, int]]) -> None:
        for decisions in plans:
            self._keeper.consider(self._system.plan_from(decisions))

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
        return best is not None and best.cost - self._bound <= 10 * GAP * (abs(best.cost) or self._choices.money)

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
            latest = self._keeper.keep_if_better(plan)
            least = latest if least is None or latest.cost < least.cost else least
            tolerance = 10 * GAP * abs(least.cost)
            is_exact = self._solvers.security.rules.cap_mwh is None or least.cost - program.bound <= tolerance
            if is_exact or not program.learn_auction_costs(plan, latest.outcome):
                # Which plans were seen on the way depends on timing, so a tie goes to the MIP's own.
                if self.best is None or least.cost <= self.best.cost + tolerance:
                    self._keeper.best = least
                return True
        return False

    def _consider_latest(self) -> None:
        if (plan := self._program.found.plan) is not None and not np.array_equal(plan, self._considered):  # pyright: ignore[reportArgumentType]
            self._keeper.consider(plan)
            self._considered = plan

    def _find_any(self) -> None:
        self._keeper.find_any(self._program.found.plan)

    def _failed_states(self, plan: Flags) -> list[State]:
        security = self._solvers.security
        return [
            failure.state
            for year, built in enumerate(plan.T)
            if security.cuts_in(year, built)
            for failures in security.failures(year, built, every_block=security.rules.may_shed)
            for failure in failures[:3]
        ]
