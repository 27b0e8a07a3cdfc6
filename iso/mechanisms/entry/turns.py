"""Free entry. Each candidate has one turn a tick, in which its owner may change its year of entry.

The owner first sees what the project would earn at today's prices. For each year in which it then wants to add the
project, the ISO clears the auction with it, and asks again at the prices that it would bring about.
"""

from collections import deque
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from ....network.arrays import Flags, Floats
from ....network.progress import under_way
from ...auction import Outcome
from ...auction.estimates import Effect, Informant, cleared, estimate
from ..dialogue import Dialogue, Offer, Phase, Topic
from ..interface import Briefing
from ..search.persuasion import feasible_plan
from .needs import needed_years


class Payer(Protocol):
    """What pays for capacity, at the prices of any plan. With one, the ISO refuses closures that harm security."""

    def offer(self, plan: Flags, candidate: int) -> Floats:
        """Return what a candidate is paid, or would be, [year] in $/year."""
        ...

    def of_every_asset(self, plan: Flags) -> Floats:
        """Return [asset, year] in $/year."""
        ...


class EntryPhase(Phase):
    TURN = "turn", "A firm's turn", "A firm may change its mind about one project."


# Why a firm is asked, in each round of its turn.
_FIRST = "The operator gives {firms} a turn to decide on {assets}"
_REQUOTED = "The operator works out prices with {assets} in service, and asks {firms} again"
_UNCLEARED = "The grid cannot run under that choice, so the operator asks {firms} again about {assets}"
_NEEDED = "The grid needs {assets}, so the operator refuses that closure and asks {firms} again"
_FOLLOW = "The operator asks whether {firms} would do the same with {assets}"


@dataclass(eq=False)
class _Alike:
    """The modules of one row that have the same entry, and have not moved in this tick. Rivals move between batches."""

    modules: list[int]
    entry: int = 0  # where the last of them went
    batch: int = 0  # how many are next asked to follow it
    is_growing: bool = True  # batches double until one is refused, and then halve


class Turns:
    def __init__(self, briefing: Briefing, standing: Flags | None, payer: Payer | None = None) -> None:
        self._briefing, self._system, self._payer = briefing, briefing.system, payer
        self._auction, self._lives = briefing.solvers.auction, briefing.system.lives
        self._rows, self.plan = self._lives.rows, self._lives.untouched if standing is None else standing
        self.offered = np.zeros(self.plan.shape)  # [candidate, year] $/year, in each one's turn
        self.retained = np.zeros(len(self.plan), dtype=bool)  # [candidate]: some of its row were not let close

    def go_round(self) -> Dialogue[None]:
        """Give every row its turn, in an order that the seed sets for the whole run."""
        briefing, first = self._briefing, self._system.first_module
        if self._auction.run(self.plan) is None:  # output that must run has nowhere to go
            weight = np.where(self.plan, -1.0, 1.0)
            self.plan = yield from feasible_plan(briefing.solvers, briefing.known, briefing.effort, weight, gap=0.01)
        is_free = ~briefing.held & ~briefing.contracted
        entry, waiting = self._lives.entry_of(self.plan), deque()
        for row in np.random.default_rng(briefing.seed).permutation(np.unique(first)):
            modules = np.flatnonzero((first == row) & is_free)
            waiting += [_Alike(modules[entry[modules] == year].tolist()) for year in np.unique(entry[modules])]
        rows = len(waiting)
        with under_way("giving turns") as reach:
            while waiting:
                if (yield from self._turn(alike := waiting.popleft())) and alike.modules:
                    waiting.append(alike)
                reach(1 - len(waiting) / rows)
        self.plan = np.where(is_free[:, None], self._lives.in_order(self.plan, first), self.plan)

    def _turn(self, alike: _Alike) -> Dialogue[bool]:
        """Return False once one of these modules has chosen to stay. Where one moves, the next are asked in batches."""
        if not (count := min(alike.batch, len(alike.modules))):
            alike.entry = yield from self._first_choice(alike.modules)
            if alike.entry == self._lives.entry_of(self.plan)[alike.modules[0]]:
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
        # Today's prices bound what an asset would earn. But a line steers flows, and a price maker owns more.
        is_unbounded = (
            candidate in system.line_candidates or system.candidates[candidate].owner in self._briefing.subscribers
        )
        studied, why = self.plan[candidate] | is_unbounded, _FIRST
        while True:
            trial = self.plan.copy()
            trial[candidate] = studied
            clears, outcome = cleared(self._auction, trial, self.plan)
            choices &= ~(self._rows[:, candidate] & ~clears).any(axis=1)
            trial = np.where(clears, trial, self.plan)
            answer = yield self._offer([candidate], choices, trial, outcome, alike, why)
            row, entry = answer[candidate], int(self._lives.entry_of(answer)[candidate])
            if (row & ~studied).any():
                studied, why = studied | row, _REQUOTED
            elif self._auction.run(self._moved([candidate], entry), near=self.plan) is None:
                choices[entry], why = False, _UNCLEARED
            elif (needed := self._needed([candidate], entry)).any() and (
                left := choices & self._covering(candidate, needed)
            ).any():
                choices, self.retained[system.first_module == system.first_module[candidate]] = left, True
                why = _NEEDED
            else:
                return entry

    def _would_follow(self, batch: list[int], entry: int) -> Dialogue[bool]:
        """Whether all these modules would move too, on the quote that the last of them would get."""
        moved = self._moved(batch, entry)
        trial = moved.copy()
        trial[batch[0]] |= self.plan[batch[0]]
        if not self._system.allows(moved) or self._auction.run(moved, near=self.plan) is None:
            return False
        if self._needed(batch, entry).any():
            return False
        choices = (self._lives.only_as_in(moved) | self._lives.only_as_in(self.plan))[batch[0]]
        clears, outcome = cleared(self._auction, trial, self.plan)
        if not clears.all():
            return False
        return bool(((yield self._offer(batch, choices, trial, outcome, batch, _FOLLOW)) == moved).all())

    def _needed(self, candidates: list[int], entry: int) -> Flags:
        """Return the years [year] in which the ISO would not let these be shut."""
        if not (self._payer and self._lives.is_incumbent[candidates[0]]):
            return np.zeros(self.plan.shape[1], dtype=bool)
        return needed_years(self._briefing.solvers, self._moved(candidates, entry), candidates)

    def _covering(self, candidate: int, years: Flags) -> Flags:
        """Return the entries [entry] with which a candidate stands in all these years."""
        return np.asarray(self._rows[:, candidate, years].all(axis=1))

    def _offer(
        self, asked: list[int], choices: Flags, trial: Flags, outcome: Outcome, alike: list[int], why: str
    ) -> Offer:
        """Let the `asked` choose. The quote is for the first of them, and holds for all that are `alike`."""
        signals, entries = np.zeros(self.plan.shape), self._lives.only_as_in(self.plan)
        entries[asked] = choices
        if self._payer:
            self.offered[alike] = signals[asked] = self._payer.offer(trial, asked[0])
        briefing, owner = self._briefing, self._system.candidates[asked[0]].owner
        paid = ", plus {offers}" if signals.any() else ""
        topic = Topic(f"Firm {owner}'s turn", f"{why}, on the prices that it expects{paid}.", np.array(asked))
        offer = Offer(signals, EntryPhase.TURN, choices=entries, topic=topic)
        if not (may_know := briefing.disclosure[owner]).gets_what_ifs:
            return offer
        informant = Informant(self._system, may_know, (briefing.seed, briefing.tick, owner))
        quote = informant.told(estimate(self._system, asked[0], trial, outcome))
        effect = self._effect(informant, alike, asked[0], trial, outcome) if owner in briefing.subscribers else None
        if quote.revenue is not None:
            best = float(self._system.horizon.expected_yearly(quote.revenue).max())
            topic = replace(topic, sentence=f"{why}, quoting {{quote}}{paid}.", quote=best)
        return replace(offer, estimate=replace(quote, candidates=np.array(alike)), effect=effect, topic=topic)

    def _effect(self, informant: Informant, alike: list[int], candidate: int, trial: Flags, outcome: Outcome) -> Effect:
        without = trial.copy()
        without[candidate] = False
        clears, other = cleared(self._auction, without, trial)
        paid = self._payer.of_every_asset(trial) - self._payer.of_every_asset(without) if self._payer else 0.0
        return replace(informant.effect(candidate, outcome, other, paid, clears * 1.0), candidates=np.array(alike))

    def _moved(self, candidates: list[int], entry: int) -> Flags:
        plan = self.plan.copy()
        plan[candidates] = self._rows[entry, candidates]
        return plan
