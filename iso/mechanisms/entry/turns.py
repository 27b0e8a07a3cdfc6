"""Free entry. Each candidate has one turn a tick, in which its owner may change its year of entry.

The owner first sees what the project would earn at today's prices. For each year in which it then wants to add the
project, the ISO clears the auction with it, and asks again at the prices that it would bring about.
"""

import zlib
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ....network.arrays import Flags, Floats
from ....network.entry import entry_of, in_order, only_as_in
from ....network.horizon import extrapolate
from ...auction import Outcome
from ...auction.estimates import Estimate, cleared, estimate
from ..dialogue import Dialogue, Offer, Phase
from ..interface import Briefing
from ..search.persuasion import feasible_plan

Payment = Callable[[Flags, int], Floats]  # (plan, candidate) → [year] $/year, at the prices of that plan


class EntryPhase(Phase):
    TURN = "turn", "A firm's turn", "One project's owner may move its entry, on a quote of what it would then earn."


@dataclass(eq=False)
class _Alike:
    """The modules of one row that have the same entry, and have not moved in this tick. Rivals move between batches."""

    modules: list[int]
    entry: int = 0  # where the last of them went
    batch: int = 0  # how many are next asked to follow it
    is_growing: bool = True  # batches double until one is refused, and then halve


class Turns:
    def __init__(self, briefing: Briefing, standing: Flags | None, payment: Payment | None = None) -> None:
        self._briefing, self._system, self._payment = briefing, briefing.system, payment
        self._auction, self._rows = briefing.solvers.auction, briefing.system.lives.rows
        self.plan = np.zeros(self._system.plan_shape, dtype=bool) if standing is None else standing
        self.offered = np.zeros(self.plan.shape)  # [candidate, year] $/year, in each one's turn

    def go_round(self) -> Dialogue[None]:
        """Give every row its turn, in an order that the seed sets for the whole run."""
        briefing, first = self._briefing, self._system.first_module
        if self._auction.run(self.plan) is None:  # output that must run has nowhere to go
            weight = np.where(self.plan, -1.0, 1.0)
            self.plan = yield from feasible_plan(briefing.solvers, briefing.known, briefing.effort, weight, gap=0.01)
        is_free = ~briefing.held & ~briefing.contracted
        entry, waiting = entry_of(self.plan), deque()
        for row in np.random.default_rng(briefing.seed).permutation(np.unique(first)):
            modules = np.flatnonzero((first == row) & is_free)
            waiting += [_Alike(modules[entry[modules] == year].tolist()) for year in np.unique(entry[modules])]
        while waiting:
            if (yield from self._turn(alike := waiting.popleft())) and alike.modules:
                waiting.append(alike)
        self.plan = np.where(is_free[:, None], in_order(self.plan, first), self.plan)

    def _turn(self, alike: _Alike) -> Dialogue[bool]:
        """Return False once one of these modules has chosen to stay. Where one moves, the next are asked in batches."""
        if not (count := min(alike.batch, len(alike.modules))):
            alike.entry = yield from self._first_choice(alike.modules)
            if alike.entry == entry_of(self.plan[alike.modules[0]]):
                return False
            count, alike.batch, alike.is_growing = 1, 1, True
        elif (yield from self._would_follow(alike.modules[:count], alike.entry)):
            alike.batch = 2 * count if alike.is_growing else count // 2
        else:
            count, alike.batch, alike.is_growing = 0, count // 2, False
        self.plan, alike.modules = self._moved(alike.modules[:count], alike.entry), alike.modules[count:]
        return True

    def _first_choice(self, alike: list[int]) -> Dialogue[int]:
        """Return the entry that the first of these modules chooses."""
        candidate, system = alike[0], self._system
        choices = np.array([system.allows(self._moved([candidate], entry)) for entry in range(len(self._rows))])
        # Today's prices bound what any other asset would earn. A line also steers flows, and can earn more.
        studied = self.plan[candidate] | (candidate in system.line_candidates)
        while True:
            trial = self.plan.copy()
            trial[candidate] = studied
            clears, outcome = cleared(self._auction, trial, self.plan)
            choices &= ~(self._rows[:, candidate] & ~clears).any(axis=1)
            trial = np.where(clears, trial, self.plan)
            row = (yield self._offer([candidate], choices, trial, outcome, alike))[candidate]
            entry = int(entry_of(row))
            if (row & ~studied).any():
                studied = studied | row
            elif self._auction.run(self._moved([candidate], entry), near=self.plan) is None:
                choices[entry] = False
            else:
                return entry

    def _would_follow(self, batch: list[int], entry: int) -> Dialogue[bool]:
        """Whether all these modules would move too, on the quote that the last of them would get."""
        moved = self._moved(batch, entry)
        trial = moved.copy()
        trial[batch[0]] |= self.plan[batch[0]]
        if not self._system.allows(moved) or self._auction.run(moved, near=self.plan) is None:
            return False
        choices = only_as_in(moved[batch[0]]) | only_as_in(self.plan[batch[0]])
        clears, outcome = cleared(self._auction, trial, self.plan)
        return bool(clears.all() and ((yield self._offer(batch, choices, trial, outcome, batch)) == moved).all())

    def _offer(self, asked: list[int], choices: Flags, trial: Flags, outcome: Outcome, alike: list[int]) -> Offer:
        """Let the `asked` choose. The quote is for the first of them, and holds for all that are `alike`."""
        signals, entries = np.zeros(self.plan.shape), only_as_in(self.plan)
        entries[asked] = choices
        if self._payment:
            self.offered[alike] = signals[asked] = self._payment(trial, asked[0])
        quote = self._as_disclosed(asked[0], trial, outcome)
        return Offer(
            signals, EntryPhase.TURN, choices=entries, estimate=quote and replace(quote, candidates=np.array(alike))
        )

    def _as_disclosed(self, candidate: int, trial: Flags, outcome: Outcome) -> Estimate | None:
        briefing, horizon, owner = self._briefing, self._system.horizon, self._system.candidates[candidate].owner
        may_know = briefing.disclosure[owner]
        if not may_know.gets_what_ifs:
            return None
        quote = estimate(self._system, np.array([candidate]), trial, outcome)
        assert quote.revenue is not None
        rng = np.random.default_rng([briefing.seed, briefing.tick, zlib.crc32(owner.encode())])
        revenue = quote.revenue * rng.normal(1.0, may_know.price_noise, quote.revenue.shape)
        seen = horizon.periods_within(may_know.foresight_years)
        return Estimate(quote.candidates, *(extrapolate(figure[:seen], horizon) for figure in (quote.sold_mw, revenue)))

    def _moved(self, candidates: list[int], entry: int) -> Flags:
        plan = self.plan.copy()
        plan[candidates] = self._rows[entry, candidates]
        return plan
