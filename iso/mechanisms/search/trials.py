"""Plans that the ISO works out on paper, from the asks that it holds, before putting any to the firms."""

from collections.abc import Sequence

import numpy as np

from ....network.arrays import Flags
from ....network.progress import tracked
from ...security.cuts import Cut
from ...solvers import Solvers
from ..knowledge import Knowledge
from .appraisal import Appraisal
from .routes import promising_routes

_REPAIRS = 4


class Trials:
    def __init__(self, solvers: Solvers, known: Knowledge, appraisal: Appraisal) -> None:
        self._solvers, self._known, self._appraisal = solvers, known, appraisal
        self._lives = known.system.lives
        self._checked: set[tuple[int, bytes]] = set()

    def worth_moving(self, plan: Flags) -> list[int]:
        """Return the candidates that would cost less in another entry year, the greatest gain first."""
        appraisal = self._appraisal
        hopeful = np.flatnonzero((appraisal.promise(plan) < 0) & self._speakers(plan)).tolist()
        moves = {candidate: appraisal.best_entry(plan, candidate) for candidate in tracked(hopeful, "weighing moves")}
        gains = {candidate: appraisal.change(plan, moved) for candidate, moved in moves.items() if moved is not None}
        return sorted(gains, key=gains.__getitem__)

    def what_ifs(self, plan: Flags) -> list[tuple[list[int], int]]:
        """Return (candidates, their entry) for each change worth forcing, the boldest kinds first."""
        appraisal, years = self._appraisal, plan.shape[1]
        entry = self._lives.entry_of(plan)
        earliest = years - np.cumprod(~appraisal.barred[:, ::-1], axis=1).sum(axis=1)
        speaks = self._speakers(plan)
        stands, may_enter = np.flatnonzero(speaks & (entry < years)), np.flatnonzero(speaks & (earliest < entry))
        stands = stands[np.argsort(-(appraisal.claim * plan).sum(axis=1)[stands], kind="stable")]
        missing = appraisal.ask.sum(axis=1) / (np.abs(appraisal.claim).sum(axis=1) + 1e-300)
        may_enter = may_enter[np.argsort(missing[may_enter], kind="stable")]
        latest = self._known.system.last_entry
        halfway = np.minimum((earliest + entry) // 2, latest)
        tries = [
            *((candidate, years) for candidate in stands),
            *((candidate, halfway[candidate]) for candidate in may_enter),
            *((candidate, entry[candidate] + 1) for candidate in stands if entry[candidate] < latest[candidate]),
            *((candidate, earliest[candidate]) for candidate in may_enter),
            *((candidate, min(entry[candidate] - 1, latest[candidate])) for candidate in may_enter),
        ]
        claim = np.where(earliest < years, appraisal.claim.sum(axis=1), np.inf)
        routes = promising_routes(self._solvers.auction, plan, claim)
        midway = [min((earliest[route].max() + years) // 2, latest[route].min()) for route in routes]
        return [
            *zip(routes, midway, strict=True),
            *(([int(candidate)], int(year)) for candidate, year in dict.fromkeys(tries)),
        ]

    def forcing(self, plan: Flags, held: list[int], entry: int) -> Flags | None:
        """Return the best secure plan found near `plan` once the `held` candidates are given this entry."""
        trial = self._within_limits(self._appraisal.with_entry(plan, held, entry), held)
        trial = None if trial is None else self.settled(trial, held)
        if trial is None or (trial != plan).any(axis=1).sum() == 1:  # one change alone has been tried already
            return None
        return self.settled(trial)

    def settled(self, plan: Flags, held: Sequence[int] = ()) -> Flags | None:
        """Return a secure plan that no one change of entry year improves, leaving `held` as it is."""
        for _ in range(_REPAIRS):
            secure = self.repaired(plan, held)
            if secure is None:
                return None
            plan = self._descended(secure, held)
            if not [cut for year, built in enumerate(plan.T) for cut in self._cuts_in(year, built)]:
                return plan
        return self.repaired(plan, held)

    def _speakers(self, plan: Flags) -> Flags:
        """[candidate]: one of a row's modules speaks for all that enter with it, and are on offer when it is."""
        system, speaks = self._known.system, np.zeros(len(plan), dtype=bool)
        if not system.has_modules:
            return ~speaks
        traits = np.column_stack([system.first_module, self._lives.entry_of(plan), self._appraisal.barred.sum(axis=1)])
        speaks[np.unique(traits, axis=0, return_index=True)[1]] = True
        return speaks

    def _descended(self, plan: Flags, held: Sequence[int]) -> Flags:
        while candidates := [candidate for candidate in self.worth_moving(plan) if candidate not in held]:
            for candidate in candidates:
                if (moved := self._appraisal.best_entry(plan, candidate)) is not None:
                    plan = moved
        return plan

    def repaired(self, plan: Flags, held: Sequence[int] = ()) -> Flags | None:
        """Make a plan secure year by year, each time adding what relieves its cuts most for the money."""
        known, appraisal, lives = self._known, self._appraisal, self._lives
        for year in range(plan.shape[1]):
            latest = lives.entry_for(year)
            row = lives.plan(latest)
            while cuts := self._cuts_in(year, plan[:, year]):
                relief = np.sum([np.minimum(-cut.slope, cut.mismatch_mw) for cut in cuts], axis=0)
                added = row & ~plan & (lives.entry_of(plan) > latest)[:, None]  # a retired one was needed before
                price = np.maximum((appraisal.ask * added).sum(axis=1), 1e-3 * (appraisal.claim * added).sum(axis=1))
                usable = np.flatnonzero(added[:, year] & ~(appraisal.barred & added).any(axis=1) & (relief > 1e-9))
                ranked = usable[np.argsort(price[usable] / relief[usable], kind="stable")].tolist()
                options = (  # a firm that can build no more this year may have room in an earlier one
                    appraisal.with_entry(plan, modules, entry)
                    for sooner in range(year + 1)
                    for candidate in ranked
                    if candidate not in held
                    and (entry := int(latest[candidate]) - sooner) >= 0
                    and appraisal.rows[entry, candidate, year]
                    and not (appraisal.barred[candidate] & appraisal.rows[entry, candidate]).any()
                    for modules in self._batches(plan, candidate, held, cuts)
                )
                if (repaired := next((option for option in options if not known.rules_out(option)), None)) is None:
                    return None
                plan = repaired
        return plan

    def _batches(self, plan: Flags, candidate: int, held: Sequence[int], cuts: list[Cut]) -> list[list[int]]:
        """Return how many of a row's modules to add at once: half of those that the cuts call for, or else one."""
        if not self._known.system.has_modules:
            return [[candidate]]
        needed = min(cut.mismatch_mw / -cut.slope[candidate] for cut in cuts if cut.slope[candidate] < 0)
        twins = [other for other in self._appraisal.twins(plan, candidate) if other not in held]
        return [[candidate, *twins[: int(min(needed / 2, len(twins)))]], [candidate]]

    def _cuts_in(self, year: int, built: Flags) -> list[Cut]:
        security, system = self._solvers.security, self._solvers.system
        if (key := (year, built.tobytes())) not in self._checked:
            self._checked.add(key)
            periods = sum(system.blocks[b].work for b in system.blocks_in[year] if b not in security.states.covered_by)
            self._appraisal.work += periods * (1 + len(security.states.outages) // 4)  # most are screened
        self._appraisal.pool.add(cuts := security.cuts_in(year, built))
        return cuts

    def _within_limits(self, plan: Flags, held: list[int]) -> Flags | None:
        """Make room for `held` within a firm's known limits or on a shared site, by delaying one other candidate."""
        if self._is_allowed(plan):
            return plan
        appraisal = self._appraisal
        options = []
        for candidate, entry in enumerate(self._lives.entry_of(plan).tolist()):
            later = (appraisal.with_entry(plan, candidate, then) for then in range(entry + 1, len(appraisal.rows)))
            if candidate not in held and (option := next(filter(self._is_allowed, later), None)) is not None:
                options.append(option)
        return min(options, key=lambda option: (appraisal.ask * option).sum(), default=None)

    def _is_allowed(self, plan: Flags) -> bool:
        return not self._known.rules_out(plan)
