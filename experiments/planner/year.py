"""One year by itself: what a set of candidates costs to run, and which set is the cheapest at given prices.

These are the planner's subproblems. Each year keeps what it has learnt, and knows nothing of the others, so the
answers are the same on any number of workers. All sums are present $.
"""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, TypeVar

import numpy as np
from scipy import sparse

from ...iso.auction import Outcome
from ...iso.rules import SecurityRules
from ...iso.solvers import Solvers
from ...network.arrays import Flags, Floats
from ...network.crew import Crew, Shared
from ...network.deadline import OutOfTime, check_time, seconds_left, until
from ...network.linear_program import Bounds
from ...network.mip import Found, Matrices, solve_matrices
from ...network.solver import known_options
from ...network.system import State, System
from .operation import Groups, Operation, Wiring
from .rows import Box, Rows
from .sliding import Piece, Plane, joined

Reply = TypeVar("Reply")

_REPLY_SECONDS = 0.25  # a search ends this long before the time limit, so that its bound still counts
_MOST_PARTS = 48  # a year of more blocks has one cut for each run of them
_MOST_SOLVERS = 500_000  # columns, over all years; beyond that no solver is kept between solves
_WHOLE_COLUMNS = 6000  # the most that a MIP takes as they are, and not through cuts
_PATIENCE = 300  # rounds of cuts × groups, after which it does so
_MOST_ROUNDS = 30
_EASY_PIVOTS = 500
_MOST_NODES = 3000
# The years are solved many times over, and the cheapest set so far is seldom far off.
_LEAN = known_options({
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_find_analytic_centre": False,
    "mip_detect_symmetry": False,
    "mip_pscost_minreliable": 2,
})


@dataclass(frozen=True, eq=False)
class Cuts:
    """What one dispatch of a year has shown."""

    costs: list[Plane]  # [part]
    needs: list[Plane]  # one for each part that cannot be served, where HiGHS says why
    cost: float  # inf if any cannot


@dataclass(frozen=True)
class Gaps:
    """What a year's search may leave unproved. An easy year goes on to `fine`, which saves asking it again."""

    rough: float
    fine: float


@dataclass(frozen=True, eq=False)
class Answer:
    bound: float  # no secure set in the box costs less, with its prices
    sets: list[tuple[Flags, float]]  # the secure ones that were met on the way, each with its running cost


class Years:
    """`rate` [period, asset] is the true cost in $/MWh, and `money` is about a hundredth of a candidate's."""

    def __init__(self, system: System, rules: SecurityRules, rate: Floats, own: list[Rows], money: float) -> None:
        self.solvers, self.rate, self.money, self.groups = Solvers.of(system, rules), rate, money, Groups(system)
        self.wiring = cache(partial(Wiring, self.solvers.security, rate))
        self.year = cache(lambda year: Year(self, year, own[year]))

    def cuts(self, year: int, built: Floats) -> Cuts:
        return self.year(year).cuts(built)

    def costs(self, year: int, sets: list[Flags]) -> list[float]:
        return [self.year(year).cost(built) for built in sets]

    def cheapest(self, year: int, prices: Floats, box: Box, gaps: Gaps) -> Answer:
        own = self.year(year)
        with until(time.monotonic() + seconds_left() - _REPLY_SECONDS):
            return own.cheapest(prices, box, gaps)


@dataclass(frozen=True, eq=False)
class Workshop:
    """The years, each with the worker that keeps it."""

    crew: Crew
    years: Shared[Years]

    def map(self, job: Callable[..., Reply], tasks: Sequence[tuple[Any, ...]]) -> list[Reply]:
        """`job` is a method of `Years`, and each task is its arguments, the year first."""
        return self.crew.map(job, self.years, tasks, [task[0] for task in tasks])


class Year:
    def __init__(self, years: Years, year: int, own: Rows) -> None:
        self._years, self._year, self._rows, self._groups = years, year, own, years.groups
        self._security, self._system = years.solvers.security, (system := years.solvers.system)
        self._keeps_solvers = len(system.horizon) * years.wiring().layout.width <= _MOST_SOLVERS
        blocks = system.blocks_in[year]
        self._parts = [
            [Operation(years.wiring(), block, self._keeps_solvers) for block in part.tolist()]
            for part in np.array_split(blocks, min(len(blocks), _MOST_PARTS))
        ]
        self._outages: dict[State, Operation] = {}  # those that some set has failed
        self._floors = [[operation.floor() for operation in part] for part in self._parts]
        self._planes = [[Plane.total(floors)] for floors in self._floors]  # [part][cut]
        self._needs: list[Plane] = []
        self._cut_rows: list[tuple[Floats, float]] = []  # coefficients [candidate] · built ≤ a limit
        self._known: dict[bytes, tuple[Flags, float]] = {}  # each set's running cost; inf if it is insecure
        self._usual = np.zeros(len(self._parts))  # each part's latest cost
        self._missed = np.zeros(len(self._parts))  # how far its cuts fell short of that; inf if it was not served
        self._is_whole = np.zeros(len(self._parts), dtype=bool)  # whether the MIP holds its blocks, and not its cuts
        self._is_easy = True
        self._stamina = 1  # it grows each time that a search is stopped short

    def cuts(self, built: Flags | Floats) -> Cuts:
        """Dispatch the year with these fractions of the candidates, and keep the cuts."""
        counts, costs, needs, served = self._groups.counts(built), [], [], []
        for part, floors in zip(self._parts, self._floors, strict=True):
            planes = [operation.cut(counts) for operation in part]
            each = zip(planes, floors, strict=True)
            costs.append(Plane.total([plane if plane and plane.is_cost else floor for plane, floor in each]))
            served.append(all(plane and plane.is_cost for plane in planes))
            if unmet := [plane for plane in planes if plane and not plane.is_cost]:
                needs.append(max(unmet, key=lambda plane: plane.at(counts)))
        for plane in (operation.cut(counts) for operation in self._outages.values() if all(served)):
            needs += [plane] if plane and not plane.is_cost else []
        for index, (planes, cost) in enumerate(zip(self._planes, costs, strict=True)):
            missed = (latest := cost.at(counts)) - max(plane.at(counts) for plane in planes)
            self._missed[index] = missed if served[index] else math.inf
            if missed > 1e-9 * self._years.money:
                planes.append(cost)
                self._usual[index] = latest
        self._needs += needs
        return Cuts(costs, needs, sum(cost.at(counts) for cost in costs) if all(served) and not needs else math.inf)

    def cost(self, built: Flags) -> float:
        """Return what the auction costs with these candidates, or inf if they are insecure or against a limit."""
        if (key := built.tobytes()) not in self._known:
            cost = self.cuts(built).cost if self._rows.allows(built) else math.inf
            if cost < math.inf and not self._is_secure(built):
                cost = math.inf
            if cost < math.inf and self._security.rules.cap_mwh is not None:
                cost = self._auction_cost(built)
            self._known[key] = built, cost
        return self._known[key][1]

    def cheapest(self, prices: Floats, box: Box, gaps: Gaps) -> Answer:
        """Minimise prices · built + its running cost, to within the `gaps`. It may stop short, as at the time limit."""
        known, bound = len(self._known), -math.inf
        with suppress(OutOfTime):
            for proved in self._rounds(prices, box, gaps):
                bound = max(bound, proved)
                if self._best(prices, box) - bound <= (gaps.fine if self._is_easy else gaps.rough):
                    break
        sets = [(built, cost) for built, cost in list(self._known.values())[known:] if cost < math.inf]
        return Answer(min(bound, self._best(prices, box)), sets)

    def _rounds(self, prices: Floats, box: Box, gaps: Gaps) -> Iterator[float]:
        """Solve the MIP, dispatch its set and teach it, and yield each bound. It ends once there is no better set."""
        misses = np.zeros(len(self._parts))
        for _ in range(_MOST_ROUNDS * self._stamina):
            gap = gaps.fine if self._is_easy else gaps.rough
            found, proved = self._solve(prices, box, self._best(prices, box) - gap / 4, gap / 2)
            self._is_easy &= found.iterations <= _EASY_PIVOTS and not self._is_whole.any()
            yield proved
            check_time()
            if (built := found.plan) is not None:
                is_new = built.tobytes() not in self._known
                self.cost(built)
                yield proved
                if not is_new:  # the MIP takes it for cheaper than it is, or for secure
                    self._rule_out(np.where(built, 1.0, -1.0), built.sum() - 1.0)
                misses += is_new & (self._missed > gaps.rough / (2 * len(misses)))
                for part in np.flatnonzero(misses * len(self._groups) > _PATIENCE):
                    self._is_whole[part] |= self._size() + sum(own.size for own in self._parts[part]) <= _WHOLE_COLUMNS
            elif found.is_proved:
                return
            if not found.is_proved:
                break
        self._stamina *= 2

    def _best(self, prices: Floats, box: Box) -> float:
        return min((cost + prices @ built for built, cost in self._known.values() if box.holds(built)), default=math.inf)

    def _size(self) -> int:
        return sum(operation.size for operation in self._whole())

    def _whole(self) -> list[Operation]:
        return [operation for part in np.flatnonzero(self._is_whole) for operation in self._parts[part]]

    def _is_secure(self, built: Flags) -> bool:
        """Check what the dispatch does not: the outages, and the cap on unserved energy. Learn from any failure."""
        security, system, rules = self._security, self._system, self._security.rules
        if rules.scarcity_pricing or not (security.states.outages or rules.may_shed):
            return True
        if not (cuts := security.cuts_in(self._year, built)):
            return True
        for cut in cuts:
            self._rule_out(*cut.inequality())
            if rules.may_shed or not (state := cut.state) or not state.outage or state in self._outages:
                continue
            if not system.assets[system.asset_index[state.outage]].module_of:  # a count does not say which stand
                self._outages[state] = Operation(self._years.wiring(state.outage), state.block, self._keeps_solvers)
        self.cuts(built)
        return False

    def _auction_cost(self, built: Flags) -> float:
        """Under a cap the cuts shed load wherever that is cheaper than serving it, but the auction only if it must."""
        system, auction = self._system, self._years.solvers.auction
        if (cleared := auction.clear_year(self._year, built)) is None:
            return math.inf
        periods, outcome = system.horizon.periods_in[self._year], Outcome.joined(cleared)
        rate = (self._years.rate + system.policy.tax)[periods]
        hourly = np.vecdot(outcome.output_mw, system.pools.by_output(rate))
        hourly += np.vecdot(np.abs(outcome.flow_mw), rate[:, system.line_assets])
        hourly += outcome.shortage_cost(auction.lost_load_price)
        return float(system.horizon.present_hours[periods] @ hourly)

    def _rule_out(self, coefficient: Floats, most: float) -> None:
        self._cut_rows.append((coefficient, most))

    def _solve(self, prices: Floats, box: Box, cutoff: float, gap: float) -> tuple[Found, float]:
        """Return any set that the MIP puts below the cutoff, and a bound, which holds even if the time has run out."""
        money, found = self._years.money, Found()
        offset = float(self._usual[~self._is_whole].sum())
        options = _LEAN | {
            "mip_rel_gap": 0.0,
            "mip_abs_gap": gap / money,
            "mip_max_nodes": min(_MOST_NODES * self._stamina, 10**9),
            "objective_bound": (cutoff - offset) / money,
        }
        with suppress(OutOfTime):
            solve_matrices(self._model(prices / money, box), "one of the planner's years", options, found)
        bound = math.inf if found.is_proved and found.plan is None else found.bound * money + offset
        return found, min(bound, cutoff)

    def _pieces(self) -> list[Piece]:
        money = self._years.money
        by_cuts, pieces = np.flatnonzero(~self._is_whole), []
        if len(by_cuts) or self._needs:
            costs = [self._planes[part] for part in by_cuts]
            pieces.append(Piece.of_planes(costs, self._usual[by_cuts].tolist(), self._needs, money))
        outages = list(self._outages.values()) if self._is_whole.any() else []
        fits = self._size() + np.cumsum([operation.size for operation in outages]) <= _WHOLE_COLUMNS
        return pieces + [operation.piece(money) for operation in self._whole() + outages[: fits.sum()]]

    def _model(self, prices: Floats, box: Box) -> Matrices:
        """The columns are the candidates, the groups' counts, on which the solver can branch, and the pieces' own."""
        candidates, groups, pieces = len(prices), len(self._groups), self._pieces()
        rows = sparse.vstack([self._rows.matrix, *(sparse.csr_array(row[None]) for row, _ in self._cut_rows)])
        most = np.r_[self._rows.most, [most for _, most in self._cut_rows]]
        blocks = [
            [rows, None, None],
            [self._groups.members, -sparse.eye_array(groups), None],
            [None, sparse.vstack([own.by_count for own in pieces]), sparse.block_diag([own.matrix for own in pieces])],
        ]
        matrix = sparse.csc_array(sparse.block_array(blocks))
        matrix.eliminate_zeros()
        nothing = np.zeros(groups)
        return Matrices(
            np.concatenate([prices, nothing, *(own.cost for own in pieces)]),
            joined([Bounds(box.must * 1.0, box.may * 1.0), Bounds(nothing, self._groups.size * 1.0), *(own.columns for own in pieces)]),
            matrix,
            joined([Bounds.up_to(most), Bounds(nothing, nothing), *(own.rows for own in pieces)]),
            np.arange(candidates),
            candidates + np.arange(groups),
        )
