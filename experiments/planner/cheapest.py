"""The cheapest set of candidates for one year, at given prices for them. All sums are present $.

A small MIP names a set, its dispatch gives new cuts, and so on. Where the cuts keep missing a part's cost, as they do
on a meshed grid with new lines, the MIP takes that part's own program instead.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...network.arrays import Flags, Floats
from ...network.deadline import OutOfTime, check_time
from ...network.linear_program import Bounds
from ...network.mip import Found, Matrices, solve_matrices
from ...network.solver import known_options
from .operation import Operation
from .rows import Box
from .sliding import Piece, joined
from .year import Year

_WHOLE_COLUMNS = 6000  # the most that a MIP takes as they are, and not through cuts
_PATIENCE = 300  # misses × groups, after which it takes a part so
_MOST_ROUNDS, _MOST_NODES = 30, 3000  # at first; both double each time that a search is stopped short
_EASY_PIVOTS = 500
# The years are solved many times over, and the cheapest set so far is seldom far off.
_LEAN = known_options(
    {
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
    }
)


@dataclass(frozen=True)
class Gaps:
    """What a year's search may leave unproved. An easy year goes on to `fine`, which saves asking it again."""

    rough: float
    fine: float


@dataclass(frozen=True, eq=False)
class Answer:
    bound: float  # no secure set in the box costs less, with its prices
    sets: list[tuple[Flags, float]]  # the secure ones that were met on the way, each with its running cost


class YearSearch:
    """`money` is the unit of its MIP, in $."""

    def __init__(self, year: Year, money: float) -> None:
        self._year, self._money = year, money
        self._is_whole = np.zeros(len(year.parts), dtype=bool)  # whether the MIP holds a part's blocks, or its cuts
        self._excluded: list[tuple[Floats, float]] = []  # known sets, as `Year.demands`
        self._is_easy, self._stamina = True, 1

    def cheapest(self, prices: Floats, box: Box, gaps: Gaps) -> Answer:
        """Minimise prices · built + its running cost, to within the `gaps`. It may stop short, as at the time limit."""
        known, bound = len(self._year.known), -math.inf
        with suppress(OutOfTime):
            for proved in self._rounds(prices, box, gaps):
                bound = max(bound, proved)
                if self._best(prices, box) <= bound + (gaps.fine if self._is_easy else gaps.rough):
                    break
        sets = [(built, cost) for built, cost in list(self._year.known.values())[known:] if cost < math.inf]
        return Answer(min(bound, self._best(prices, box)), sets)

    def _rounds(self, prices: Floats, box: Box, gaps: Gaps) -> Iterator[float]:
        """Solve the MIP, dispatch its set and teach it, and yield each bound. It ends once there is no better set."""
        misses = np.zeros(len(self._year.parts))
        for _ in range(_MOST_ROUNDS * self._stamina):
            gap = gaps.fine if self._is_easy else gaps.rough
            found, proved = self._solve(prices, box, self._best(prices, box) - gap / 4, gap / 2)
            self._is_easy &= found.iterations <= _EASY_PIVOTS and not self._is_whole.any()
            yield proved
            check_time()
            if (built := found.plan) is not None:
                is_new = built.tobytes() not in self._year.known
                self._year.cost(built)
                yield proved
                if not is_new:  # the MIP takes it for cheaper than it is, or for secure
                    self._excluded.append((np.where(built, 1.0, -1.0), built.sum() - 1.0))
                misses += is_new & (self._year.missed > gaps.rough / (2 * len(misses)))
                self._take_whole(misses * len(self._year.groups) > _PATIENCE)
            elif found.is_proved:
                return
            if not found.is_proved:
                break
        self._stamina *= 2

    def _best(self, prices: Floats, box: Box) -> float:
        known = self._year.known.values()
        return min((cost + float(prices @ built) for built, cost in known if box.holds(built)), default=math.inf)

    def _take_whole(self, wanted: Flags) -> None:
        for part in np.flatnonzero(wanted):
            size = sum(operation.size for operation in self._year.parts[part])
            self._is_whole[part] |= self._size() + size <= _WHOLE_COLUMNS

    def _size(self) -> int:
        return sum(operation.size for operation in self._whole())

    def _whole(self) -> list[Operation]:
        return [operation for part in np.flatnonzero(self._is_whole) for operation in self._year.parts[part]]

    def _solve(self, prices: Floats, box: Box, cutoff: float, gap: float) -> tuple[Found, float]:
        """Return any set that the MIP puts below the cutoff, and a bound, which holds even if the time has run out."""
        money, found = self._money, Found()
        offset = float(self._year.usual[~self._is_whole].sum())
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
        money = self._money
        by_cuts, pieces = np.flatnonzero(~self._is_whole), []
        if len(by_cuts) or self._year.needs:
            costs = [self._year.planes[part] for part in by_cuts]
            pieces.append(Piece.of_planes(costs, self._year.usual[by_cuts].tolist(), self._year.needs, money))
        outages = list(self._year.outages.values()) if self._is_whole.any() else []
        fits = self._size() + np.cumsum([operation.size for operation in outages]) <= _WHOLE_COLUMNS
        return pieces + [operation.piece(money) for operation in self._whole() + outages[: fits.sum()]]

    def _model(self, prices: Floats, box: Box) -> Matrices:
        """The columns are the candidates, the groups' counts, on which the solver can branch, and the pieces' own."""
        year, pieces, cuts = self._year, self._pieces(), self._year.demands + self._excluded
        candidates, nothing = len(prices), np.zeros(len(year.groups))
        on_candidates = sparse.csr_array(np.reshape([row for row, _ in cuts], (len(cuts), candidates)))
        blocks = [
            [year.limits.matrix, None, None],
            [on_candidates, None, None],
            [year.groups.members, -sparse.eye_array(len(nothing)), None],
            [None, sparse.vstack([own.by_count for own in pieces]), sparse.block_diag([own.matrix for own in pieces])],
        ]
        matrix = sparse.csc_array(sparse.block_array(blocks))
        matrix.eliminate_zeros()
        columns = [Bounds(box.must * 1.0, box.may * 1.0), Bounds(nothing, year.groups.size * 1.0)]
        rows = [Bounds.up_to(np.r_[year.limits.most, [most for _, most in cuts]]), Bounds(nothing, nothing)]
        return Matrices(
            cost=np.concatenate([prices, nothing, *(own.cost for own in pieces)]),
            columns=joined(columns + [own.columns for own in pieces]),
            matrix=matrix,
            rows=joined(rows + [own.rows for own in pieces]),
            plan=np.arange(candidates),
            counts=candidates + np.arange(len(nothing)),
        )
