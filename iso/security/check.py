"""Step 2 of the paper: is a plan secure in every operating state, and if not, which cuts say why?"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...network.angle_bounds import AngleBounds
from ...network.arrays import Flags, Floats
from ...network.system import Service, State, System
from ..cache import Cache
from ..formulations.angles import Mismatch, MismatchProblems
from ..formulations.ptdf import Clearing
from ..rules import SecurityRules
from .cuts import Cut, benders_cut, unserved_energy_cut
from .screening import OutageScreen
from .states import OperatingStates

LONG_BLOCK = 10_000  # periods × buses
_CUTS_PER_BLOCK = 3  # the worst outages; the others get their turn if they still fail once these are met


@dataclass(frozen=True, eq=False)
class Failure:
    state: State
    mismatch: Mismatch
    curtailable: bool  # shedding load would balance the grid, and the rules count that against a cap


@dataclass(frozen=True)
class Shortfall:
    state: State
    period: int
    bus: int
    mw: float  # negative where must-run output has nowhere to go


class SecurityCheck:
    def __init__(self, system: System, rules: SecurityRules) -> None:
        self.system = system
        self.rules = rules
        self.states = OperatingStates.of(system, rules)
        self._capped = rules.may_shed
        self._problems = MismatchProblems(system, curtailable=self._capped)
        self._cuts: Cache[list[Cut]] = Cache(rules.cache, 30 * len(system.candidates))
        self._clearings: dict[object, Clearing] = {}  # by the form of their blocks
        self._screen: tuple[bytes, OutageScreen] | None = None
        self._outages = np.array([system.asset_index[name] for name in self.states.outages], dtype=np.intp)

    @cached_property
    def angle_bounds(self) -> AngleBounds:
        return AngleBounds(self.system)

    def cuts(self, plan: Flags) -> list[Cut]:
        """Return cuts that the plan violates: none if, and only if, it is secure."""
        return [cut for year in range(plan.shape[1]) for cut in self.cuts_in(year, plan[:, year])]

    def cuts_in(self, year: int, built: Flags) -> list[Cut]:
        return self._cuts.get((year, built.tobytes()), lambda: self._derive_cuts(year, built))

    def failures(self, year: int, built: Flags, every_block: bool = True) -> list[list[Failure]]:
        """Return the failing states of a year, grouped by block, the worst of each block first."""
        covered_by = self.states.covered_by
        found: dict[int, list[Failure]] = {}
        for block in sorted(self.system.blocks_in[year], key=lambda block: block in covered_by):
            if block not in covered_by or not self.rules.screening:
                found[block] = self._failures_in(block, built)
            elif every_block:  # only what fails under the heavier load can fail under this one
                suspects = {failure.state.outage for failure in found[covered_by[block]]}
                found[block] = self._failures_in(block, built, None if "" in suspects else suspects) if suspects else []
        wanted = [block for block in sorted(found) if every_block or block not in covered_by]
        return [sorted(found[block], key=_severity) for block in wanted if found[block]]

    def all_failures(self, plan: Flags) -> list[list[Failure]]:
        return [block for year, built in enumerate(plan.T) for block in self.failures(year, built)]

    def shortfalls(self, plan: Flags, failures: list[list[Failure]] | None = None) -> list[Shortfall]:
        """Return where load goes unserved, from `all_failures` of the plan if the caller has them."""
        failures = self.all_failures(plan) if failures is None else failures
        problems, shortfalls = MismatchProblems(self.system, curtailable=True), []
        for state in (failure.state for block in failures for failure in block):
            block = self.system.blocks[state.block]
            mw = problems.of(block).imbalance(self.system.service(state, plan[:, block.year]))
            short = np.argwhere(np.abs(mw) > 1e-7).tolist()
            shortfalls += [Shortfall(state, block.periods.start + at, bus, float(mw[at, bus])) for at, bus in short]
        return shortfalls

    def _derive_cuts(self, year: int, built: Flags) -> list[Cut]:
        if self.rules.scarcity_pricing:  # it is enough that the auction can clear
            tested = (self._test(State(block), built) for block in self.system.blocks_in[year])
            return [self._cut(test, built) for test in tested if test.mismatch.total_mw and not test.curtailable]
        blocks = self.failures(year, built, every_block=self._capped)
        unbalanced = [[failure for failure in failures if not failure.curtailable] for failures in blocks]
        cuts = [self._cut(failure, built) for failures in unbalanced for failure in failures[:_CUTS_PER_BLOCK]]
        if cuts or not blocks or self.rules.max_unserved_mwh is None:
            return cuts
        # Under a cap, a block counts with the load shed in its worst state.
        worst = [failures[0] for failures in blocks]
        hours = np.array([self.system.blocks[failure.state.block].hours for failure in worst])
        excess_mwh = hours @ [failure.mismatch.total_mw for failure in worst] - self.rules.max_unserved_mwh
        if excess_mwh <= 1e-5 * hours.sum():
            return []
        return [unserved_energy_cut([self._cut(failure, built) for failure in worst], hours, float(excess_mwh))]

    def _cut(self, failure: Failure, built: Flags) -> Cut:
        big_m = self.angle_bounds.big_m(failure.state.outage)
        return benders_cut(self.system, self._problems.widening, big_m, failure.state, built, failure.mismatch)

    def _test(self, state: State, built: Flags) -> Failure:
        service = self.system.service(state, built)
        if not state.outage and (output_mw := self._quick_dispatch(service)) is not None:
            return Failure(state, Mismatch.none(output_mw), curtailable=False)
        problem = self._problems.of(service.block)
        if self._capped and (shed := problem.shed(service)) is not None:
            return Failure(state, shed, curtailable=True)
        return Failure(state, problem.solve(service), curtailable=False)

    def _quick_dispatch(self, service: Service) -> Floats | None:
        """Return a dispatch that serves a long block, if there is one. The auction's program finds it far sooner."""
        block = service.block
        if block.limits or not block.couplings or len(block) * self.system.bus_count <= LONG_BLOCK:
            return None
        if block.form not in self._clearings:
            self._clearings[block.form] = Clearing(self.system, block)
        dispatch = self._clearings[block.form].dispatch(service)
        return None if dispatch is None else dispatch.output_mw

    def _failures_in(self, block: int, built: Flags, suspects: set[str] | None = None) -> list[Failure]:
        """A *witness* is a dispatch that serves the load. The outages that one survives need no solve."""
        system, screening = self.system, self.rules.screening
        intact = self._test(State(block), built)
        failures = [intact] if intact.mismatch.total_mw else []
        if not self.states.outages or (failures and not self._capped):
            return failures
        service = system.service(State(block), built)
        reach_mw = system.dispatched.total(np.abs(service.output.lower) + np.abs(service.output.upper))
        can_run = reach_mw.sum(axis=0) > 0
        outages = self._outages[np.concatenate([can_run[system.pools.of], service.line_on])[self._outages]]
        if waived := system.grid.waived:
            outages = outages[[(service.block.year, system.assets[asset].name) not in waived for asset in outages]]
        if system.pools.has_modules:  # losing one module in service is like losing any other
            outages = outages[system.in_service(service.block.year, built)[outages]]
            outages = outages[np.sort(np.unique(system.leader[outages], return_index=True)[1])]
        if suspects is not None:
            outages = outages[[system.assets[asset].name in suspects for asset in outages]]
        witness = None
        if screening and not failures:
            witness = self._screen_for(service.line_on).safer_dispatch(service, intact.mismatch.output_mw, outages)
        while True:
            if witness is not None:
                outages = outages[~self._screen_for(service.line_on).survives(service, witness, outages)]
            if not len(outages):
                return failures
            outage, outages = system.assets[outages[0]].name, outages[1:]
            tested = self._test(State(block, outage), built)
            if tested.mismatch.total_mw:
                failures.append(tested)
            usable = screening and not tested.mismatch.total_mw and outage in system.line_index
            witness = tested.mismatch.output_mw if usable else None

    def _screen_for(self, line_on: Flags) -> OutageScreen:
        if self._screen is None or self._screen[0] != line_on.tobytes():
            self._screen = (line_on.tobytes(), OutageScreen(self.system, line_on))
        return self._screen[1]


def _severity(failure: Failure) -> tuple[float, str]:
    return -round(failure.mismatch.total_mw, 6), failure.state.outage
