"""One year by itself: what each set of candidates costs to run, and the cuts that its dispatches give.

A *part* is a block, or a run of them in a year that has many. All sums are present $.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...iso.auction import Outcome
from ...iso.solvers import Solvers
from ...network.arrays import Flags, Floats
from ...network.system import State
from .operation import Operation, Wiring
from .rows import Rows
from .sliding import Plane

_MOST_PARTS = 48
_MOST_SOLVERS = 500_000  # columns, over all years; beyond that no solver is kept between solves


@dataclass(frozen=True, eq=False)
class Cuts:
    """What one dispatch of a year has shown."""

    costs: list[Plane]  # [part]
    needs: list[Plane]  # one for each part that cannot be served, where HiGHS says why
    cost: float  # inf if any cannot


class Year:
    """`wiring` gives the grid after an outage, or with "" the intact one. `limits` are those of this year alone."""

    def __init__(self, solvers: Solvers, wiring: Callable[[str], Wiring], year: int, limits: Rows) -> None:
        system, intact = solvers.system, wiring("")
        self._solvers, self._wiring, self._year, self._rate = solvers, wiring, year, intact.rate
        self.limits, self.groups = limits, intact.groups
        self._keeps_solvers = len(system.horizon) * intact.layout.width <= _MOST_SOLVERS
        blocks = system.blocks_in[year]
        self.parts = [
            [Operation(intact, block, self._keeps_solvers) for block in part.tolist()]
            for part in np.array_split(blocks, min(len(blocks), _MOST_PARTS))
        ]
        self.outages: dict[State, Operation] = {}  # those that some set has failed
        self._floors = [[operation.floor() for operation in part] for part in self.parts]
        self.planes = [[Plane.total(floors)] for floors in self._floors]  # [part][cut]
        self.needs: list[Plane] = []
        self.demands: list[tuple[Floats, float]] = []  # the security check's: coefficients [candidate] · built ≤ most
        self.known: dict[bytes, tuple[Flags, float]] = {}  # each set's running cost; inf if it is insecure
        self.usual = np.zeros(len(self.parts))  # [part], its cost at its latest cut
        self.missed = np.zeros(len(self.parts))  # how far its cuts fell short at the latest dispatch; inf if unserved

    def cuts(self, built: Flags | Floats) -> Cuts:
        """Dispatch the year with these fractions of the candidates, and keep the cuts."""
        counts, costs, needs, is_served = self.groups.counts(built), [], [], True
        for part, (operations, floors) in enumerate(zip(self.parts, self._floors, strict=True)):
            planes = [operation.cut(counts) for operation in operations]
            each = zip(planes, floors, strict=True)
            costs.append(cost := Plane.total([plane if plane and plane.is_cost else floor for plane, floor in each]))
            latest = cost.at(counts)
            self.missed[part] = latest - max(plane.at(counts) for plane in self.planes[part])
            if self.missed[part] > 1e-12 * abs(latest):
                self.planes[part].append(cost)
                self.usual[part] = latest
            if unserved := [plane for plane in planes if not (plane and plane.is_cost)]:
                is_served, self.missed[part] = False, math.inf
                needs += sorted(filter(None, unserved), key=lambda plane: plane.at(counts))[-1:]
        if is_served:
            planes = [operation.cut(counts) for operation in self.outages.values()]
            needs += [plane for plane in planes if plane and not plane.is_cost]
        self.needs += needs
        return Cuts(costs, needs, sum(cost.at(counts) for cost in costs) if is_served and not needs else math.inf)

    def cost(self, built: Flags) -> float:
        """Return what the auction costs with these candidates, or inf if they are insecure or against a limit."""
        if (key := built.tobytes()) not in self.known:
            cost = self.cuts(built).cost if self.limits.allows(built) else math.inf
            if cost < math.inf and not self._is_secure(built):
                cost = math.inf
            if cost < math.inf and self._solvers.security.rules.cap_mwh is not None:
                cost = self._auction_cost(built)
            self.known[key] = built, cost
        return self.known[key][1]

    def _is_secure(self, built: Flags) -> bool:
        """Check what the dispatch does not: the outages, and the cap on unserved energy. Learn from any failure."""
        security, system, rules = self._solvers.security, self._solvers.system, self._solvers.security.rules
        if rules.scarcity_pricing or not (security.states.outages or rules.may_shed):
            return True
        if not (cuts := security.cuts_in(self._year, built)):
            return True
        for cut in cuts:
            self.demands.append(cut.inequality())
            if rules.may_shed or not (state := cut.state) or not state.outage or state in self.outages:
                continue
            if not system.assets[system.asset_index[state.outage]].module_of:  # a count does not say which stand
                self.outages[state] = Operation(self._wiring(state.outage), state.block, self._keeps_solvers)
        self.cuts(built)
        return False

    def _auction_cost(self, built: Flags) -> float:
        """Under a cap the cuts shed load wherever that is cheaper than serving it, but the auction only if it must."""
        system, auction = self._solvers.system, self._solvers.auction
        if (cleared := auction.clear_year(self._year, built)) is None:
            return math.inf
        periods, outcome = system.horizon.periods_in[self._year], Outcome.joined(cleared)
        rate = (self._rate + system.policy.tax)[periods]
        hourly = np.vecdot(outcome.output_mw, system.pools.by_output(rate))
        hourly += np.vecdot(np.abs(outcome.flow_mw), rate[:, system.line_assets])
        hourly += outcome.shortage_cost(auction.lost_load_price)
        return float(system.horizon.present_hours[periods] @ hourly)
