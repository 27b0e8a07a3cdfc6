"""The security check of one block at a time. It remembers no answers, so each worker can have an inspector."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...network.arrays import Flags, Floats
from ...network.system import Service, State, System
from ..formulations.angles import Mismatch, MismatchProblems
from ..formulations.ptdf import Clearings
from ..rules import SecurityRules
from .screening import OutageScreen

LONG_BLOCK = 10_000  # periods × buses


@dataclass(frozen=True, eq=False)
class Failure:
    state: State
    mismatch: Mismatch
    curtailable: bool  # shedding load would balance the grid, and the rules count that against a cap


class Inspector:
    def __init__(self, system: System, rules: SecurityRules, outages: tuple[str, ...], tries_dispatch: bool) -> None:
        """`tries_dispatch` is false where the auction has looked for one already."""
        self._tries_dispatch = tries_dispatch
        self._system, self._capped, self._screening = system, rules.may_shed, rules.screening
        self._problems = MismatchProblems(system, curtailable=self._capped)
        self._curtailment = MismatchProblems(system, curtailable=True)
        self._screen: tuple[bytes, OutageScreen] | None = None
        self._outages = np.array([system.asset_index[name] for name in outages], dtype=np.intp)

    @cached_property
    def _clearings(self) -> Clearings:
        return Clearings(self._system)

    def intact(self, block: int, built: Flags) -> list[Failure]:
        """Return the block's failure with nothing lost, if it fails."""
        tested = self.test(State(block), built)
        return [tested] if tested.mismatch.total_mw else []

    def imbalance(self, block: int, built: Flags, outage: str) -> Floats:
        """Return the MW [period, bus] that each bus is short, or if negative cannot get rid of."""
        service = self._system.service(State(block, outage), built)
        return self._curtailment.of(service.block).imbalance(service)

    def test(self, state: State, built: Flags) -> Failure:
        service = self._system.service(state, built)
        if self._tries_dispatch and not state.outage and (output_mw := self._quick_dispatch(service)) is not None:
            return Failure(state, Mismatch.none(output_mw), curtailable=False)
        problem = self._problems.of(service.block)
        if self._capped and (shed := problem.shed(service)) is not None:
            return Failure(state, shed, curtailable=True)
        return Failure(state, problem.solve(service), curtailable=False)

    def _quick_dispatch(self, service: Service) -> Floats | None:
        """Return a dispatch that serves a long block, if there is one. The auction's program finds it far sooner."""
        block = service.block
        if block.limits or not block.couplings or len(block) * self._system.bus_count <= LONG_BLOCK:
            return None
        dispatch = self._clearings.of(block).dispatch(service)
        return None if dispatch is None else dispatch.output_mw

    def failures_in(self, block: int, built: Flags, suspects: set[str] | None = None) -> list[Failure]:
        """A *witness* is a dispatch that serves the load. The outages that one survives need no solve."""
        system, screening = self._system, self._screening
        intact = self.test(State(block), built)
        failures = [intact] if intact.mismatch.total_mw else []
        if not len(self._outages) or (failures and not self._capped):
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
            tested = self.test(State(block, outage), built)
            if tested.mismatch.total_mw:
                failures.append(tested)
            usable = screening and not tested.mismatch.total_mw and outage in system.line_index
            witness = tested.mismatch.output_mw if usable else None

    def _screen_for(self, line_on: Flags) -> OutageScreen:
        if self._screen is None or self._screen[0] != line_on.tobytes():
            self._screen = (line_on.tobytes(), OutageScreen(self._system, line_on))
        return self._screen[1]
