"""Step 2 of the paper: is a plan secure in every operating state, and if not, which cuts say why?"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...network.angle_bounds import AngleBounds
from ...network.arrays import Flags
from ...network.crew import Shared
from ...network.progress import tracked
from ...network.system import State, System
from ..cache import Cache
from ..formulations.sharing import by_block
from ..formulations.widening import Widening
from ..rules import SecurityRules
from .cuts import Cut, benders_cut, unserved_energy_cut
from .inspector import Failure, Inspector
from .states import OperatingStates

Served = Callable[[Sequence[int], Flags], set[int]]  # which of some blocks the auction finds a full dispatch for

_CHECKING = "checking security"
_CUTS_PER_BLOCK = 3  # the worst outages; the others get their turn if they still fail once these are met


@dataclass(frozen=True)
class Shortfall:
    state: State
    period: int
    bus: int
    mw: float  # negative where must-run output has nowhere to go


class SecurityCheck:
    def __init__(self, system: System, rules: SecurityRules, served: Served | None = None) -> None:
        self.system = system
        self.rules = rules
        self.states = OperatingStates.of(system, rules)
        self._capped = rules.may_shed
        self._served, self._widening = served if rules.screening else None, Widening(system)
        self._inspector = Shared(
            Inspector, system, rules, self.states.outages, bool(self.states.outages) or not self._served
        )
        self._cuts: Cache[list[Cut]] = Cache(rules.cache, 30 * len(system.candidates))

    @cached_property
    def angle_bounds(self) -> AngleBounds:
        return AngleBounds(self.system)

    def cuts(self, plan: Flags) -> list[Cut]:
        """Return cuts that the plan violates: none if, and only if, it is secure."""
        return [cut for year in tracked(range(plan.shape[1]), _CHECKING) for cut in self.cuts_in(year, plan[:, year])]

    def cuts_in(self, year: int, built: Flags) -> list[Cut]:
        return self._cuts.get((year, built.tobytes()), lambda: self._derive_cuts(year, built))

    def failures(self, year: int, built: Flags, every_block: bool = True) -> list[list[Failure]]:
        """Return the failing states of a year, grouped by block, the worst of each block first."""
        covered_by, blocks = self.states.covered_by, self.system.blocks_in[year]
        is_covered = {block: self.rules.screening and block in covered_by for block in blocks}
        doubtful = [block for block in blocks if not is_covered[block]]
        doubtful = doubtful if self.states.outages else self._in_doubt(doubtful, built)
        found = self._inspect(Inspector.failures_in, [(block, built) for block in doubtful])
        if every_block:  # only what fails under the heavier load can fail under a lighter one
            lighter = [block for block in blocks if is_covered[block] and found.get(covered_by[block])]
            suspects = [{failure.state.outage for failure in found[covered_by[block]]} for block in lighter]
            tasks = [(block, built, None if "" in own else own) for block, own in zip(lighter, suspects, strict=True)]
            found |= self._inspect(Inspector.failures_in, tasks)
        wanted = [block for block in sorted(found) if every_block or block not in covered_by]
        return [sorted(found[block], key=_severity) for block in wanted if found[block]]

    def all_failures(self, plan: Flags) -> list[list[Failure]]:
        return [block for year, built in enumerate(plan.T) for block in self.failures(year, built)]

    def shortfalls(self, plan: Flags, failures: list[list[Failure]] | None = None) -> list[Shortfall]:
        """Return where load goes unserved, from `all_failures` of the plan if the caller has them."""
        failures = self.all_failures(plan) if failures is None else failures
        blocks, states, shortfalls = self.system.blocks, [failure.state for own in failures for failure in own], []
        tasks = [(state.block, plan[:, blocks[state.block].year], state.outage) for state in states]
        imbalances = by_block(self.system, Inspector.imbalance, self._inspector, tasks, "finding the shortfalls")
        for state, mw in zip(states, imbalances, strict=True):
            start, short = blocks[state.block].periods.start, np.argwhere(np.abs(mw) > 1e-7).tolist()
            shortfalls += [Shortfall(state, start + at, bus, float(mw[at, bus])) for at, bus in short]
        return shortfalls

    def _in_doubt(self, blocks: list[int], built: Flags) -> list[int]:
        """Return the blocks that may fail with nothing lost. A dispatch that the auction has found is proof enough."""
        served = self._served(blocks, built) if self._served else ()
        return [block for block in blocks if block not in served]

    def _inspect(self, job: Callable[..., list[Failure]], tasks: list[tuple[Any, ...]]) -> dict[int, list[Failure]]:
        found = by_block(self.system, job, self._inspector, tasks, _CHECKING)
        return {task[0]: failures for task, failures in zip(tasks, found, strict=True)}

    def _derive_cuts(self, year: int, built: Flags) -> list[Cut]:
        if self.rules.scarcity_pricing:  # it is enough that the auction can clear
            tasks = [(block, built) for block in self._in_doubt(self.system.blocks_in[year], built)]
            found = self._inspect(Inspector.intact, tasks).values()
            return [self._cut(failure, built) for failures in found for failure in failures if not failure.curtailable]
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
        return benders_cut(self.system, self._widening, big_m, failure.state, built, failure.mismatch)


def _severity(failure: Failure) -> tuple[float, str]:
    return -round(failure.mismatch.total_mw, 6), failure.state.outage
