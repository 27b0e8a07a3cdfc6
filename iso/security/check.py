"""Step 2 of the paper: is a plan secure in every operating state, and if not, which cuts say why?"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...network.angle_bounds import AngleBounds
from ...network.arrays import Flags
from ...network.system import State, System
from ..cache import Cache
from ..formulations.angles import Mismatch, MismatchProblem
from ..rules import SecurityRules
from .cuts import Cut, benders_cut, unserved_energy_cut
from .screening import OutageScreen
from .states import OperatingStates

_CUTS_PER_PERIOD = 3  # the worst outages; the others get their turn if they still fail once these are met
_WORTH_A_SAFER_DISPATCH = 30  # line outages


@dataclass(frozen=True, eq=False)
class Failure:
    state: State
    mismatch: Mismatch
    curtailable: bool  # shedding load would balance the grid, and the rules count that against a cap


@dataclass(frozen=True)
class Shortfall:
    state: State
    bus: int
    mw: float  # negative where must-run output has nowhere to go


class SecurityCheck:
    def __init__(self, system: System, rules: SecurityRules) -> None:
        self.system = system
        self.rules = rules
        self.states = OperatingStates.of(system, rules)
        self._capped = rules.max_unserved_mwh is not None
        self._problem = MismatchProblem(system, curtailable=self._capped)
        self._cuts: Cache[list[Cut]] = Cache(rules.cache, 30 * len(system.candidates))
        self._screen: tuple[bytes, OutageScreen] | None = None
        outages = self.states.outages
        self._lines = np.array([system.line_index[n] for n in outages if n in system.line_index], dtype=np.intp)
        self._units = np.array([system.unit_index[n] for n in outages if n in system.unit_index], dtype=np.intp)

    @cached_property
    def angle_bounds(self) -> AngleBounds:
        return AngleBounds(self.system)

    def cuts(self, plan: Flags) -> list[Cut]:
        """Return cuts that the plan violates: none if, and only if, it is secure."""
        return [cut for year in range(plan.shape[1]) for cut in self.cuts_in(year, plan[:, year])]

    def cuts_in(self, year: int, built: Flags) -> list[Cut]:
        return self._cuts.get((year, built.tobytes()), lambda: self._derive_cuts(year, built))

    def failures(self, year: int, built: Flags, every_period: bool = True) -> list[list[Failure]]:
        """Return the failing states of a year, grouped by period, the worst of each period first."""
        covered_by = self.states.covered_by
        found: dict[int, list[Failure]] = {}
        for period in sorted(self.system.horizon.periods_in[year], key=lambda period: period in covered_by):
            if period not in covered_by or not self.rules.screening:
                found[period] = self._failures_in(period, built)
            elif every_period:  # only what fails under the heavier load can fail under this one
                suspects = {failure.state.outage for failure in found[covered_by[period]]}
                found[period] = (
                    self._failures_in(period, built, None if "" in suspects else suspects) if suspects else []
                )
        wanted = [period for period in sorted(found) if every_period or period not in covered_by]
        return [sorted(found[period], key=_severity) for period in wanted if found[period]]

    def all_failures(self, plan: Flags) -> list[list[Failure]]:
        return [period for year, built in enumerate(plan.T) for period in self.failures(year, built)]

    def shortfalls(self, plan: Flags, failures: list[list[Failure]] | None = None) -> list[Shortfall]:
        """Return where load goes unserved, from `all_failures` of the plan if the caller has them."""
        failures = self.all_failures(plan) if failures is None else failures
        problem = MismatchProblem(self.system, curtailable=True)
        shortfalls = []
        for state in (failure.state for period in failures for failure in period):
            service = self.system.service(state, plan[:, self.system.horizon.year[state.period]])
            mw = problem.imbalance(state.period, service)
            shortfalls += [Shortfall(state, int(bus), float(mw[bus])) for bus in np.flatnonzero(np.abs(mw) > 1e-7)]
        return shortfalls

    def _derive_cuts(self, year: int, built: Flags) -> list[Cut]:
        periods = self.failures(year, built, every_period=self._capped)
        unbalanced = [[failure for failure in failures if not failure.curtailable] for failures in periods]
        cuts = [self._cut(failure, built) for failures in unbalanced for failure in failures[:_CUTS_PER_PERIOD]]
        if cuts or not periods or self.rules.max_unserved_mwh is None:
            return cuts
        # Under a cap, a period counts with the load shed in its worst state.
        worst = [failures[0] for failures in periods]
        hours = self.system.horizon.expected_hours[[failure.state.period for failure in worst]]
        excess_mwh = hours @ [failure.mismatch.total_mw for failure in worst] - self.rules.max_unserved_mwh
        if excess_mwh <= 1e-5 * hours.sum():
            return []
        return [unserved_energy_cut([self._cut(failure, built) for failure in worst], hours, float(excess_mwh))]

    def _cut(self, failure: Failure, built: Flags) -> Cut:
        big_m = self.angle_bounds.big_m(failure.state.outage)
        return benders_cut(self.system, self._problem.widening, big_m, failure.state, built, failure.mismatch)

    def _test(self, state: State, built: Flags) -> Failure:
        service = self.system.service(state, built)
        if self._capped and (shed := self._problem.shed(state.period, service)) is not None:
            return Failure(state, shed, curtailable=True)
        return Failure(state, self._problem.solve(state.period, service), curtailable=False)

    def _failures_in(self, period: int, built: Flags, suspects: set[str] | None = None) -> list[Failure]:
        system = self.system
        intact = self._test(State(period), built)
        failures = [intact] if intact.mismatch.total_mw else []
        if not self.states.outages or (failures and not self._capped):
            return failures
        service, load_mw = system.service(State(period), built), system.load_mw[period]
        lines = self._lines[service.line_on[self._lines]]
        units = self._units[(service.max_mw[self._units] != 0) | (service.min_mw[self._units] != 0)]
        if suspects is not None:
            lines = lines[[system.lines[line].name in suspects for line in lines]]
            units = units[[system.units[unit].name in suspects for unit in units]]
        witness = None if failures else intact.mismatch.output_mw
        if witness is not None and self.rules.screening and len(lines) >= _WORTH_A_SAFER_DISPATCH:
            witness = self._screen_for(service.line_on).safest_dispatch(load_mw, witness, service, lines)
        while True:
            if witness is not None and self.rules.screening:
                screen = self._screen_for(service.line_on)
                lines = lines[~screen.survives_lines(load_mw, witness, lines)]
                units = units[~screen.survives_units(load_mw, witness, service, units)]
            if len(lines):
                outage, lines = system.lines[lines[0]].name, lines[1:]
            elif len(units):
                outage, units = system.units[units[0]].name, units[1:]
            else:
                return failures
            tested = self._test(State(period, outage), built)
            if tested.mismatch.total_mw:
                failures.append(tested)
            usable = not tested.mismatch.total_mw and outage in system.line_index
            witness = tested.mismatch.output_mw if usable else None

    def _screen_for(self, line_on: Flags) -> OutageScreen:
        if self._screen is None or self._screen[0] != line_on.tobytes():
            self._screen = (line_on.tobytes(), OutageScreen(self.system, line_on))
        return self._screen[1]


def _severity(failure: Failure) -> tuple[float, str]:
    return -round(failure.mismatch.total_mw, 6), failure.state.outage
