"""Which offers the clock auction accepts.

Asks are quoted one project at a time, so accepting all that look good would overbuild. The ISO instead changes
the standing plan a move at a time, and keeps a move only if its own auction confirms that the fuel saved
exceeds what the owners were told to expect plus what they ask on top.
"""

from itertools import combinations

import numpy as np

from ...network.arrays import Flags, Floats
from .clock import Asks
from .limits import firms_accept
from .negotiation import Dialogue, Knowledge

_PAIRED_CANDIDATES = 100
_PACKAGE_ATTEMPTS = 30


class AwardSearch:
    def __init__(self, known: Knowledge, asks: Asks, quoted_margin: Floats, plan: Flags) -> None:
        self._known = known
        self._horizon = known.system.horizon
        self.plan = plan
        discount, offered = self._horizon.discount, np.isfinite(asks.taken)
        taken, declined = np.where(offered, asks.taken, 0.0), np.where(offered, asks.declined, 0.0)
        # All [candidate, year] in present $. What stands but drew no ask can stay, at no known price.
        self._barred = ~offered & ~plan
        self._ask = (taken + declined) / 2 * discount
        self._doubt = (taken - declined) * discount
        self._claim = self._ask + quoted_margin * discount
        years = len(discount)
        self._rows = np.arange(years) >= np.arange(years + 1)[:, None]  # [entry year or never, year]
        self._effort = known.rules.search_effort

    def improve(self) -> Dialogue[None]:
        """Make the simplest kind of move that helps: one offer at a time, a package, or two offers together."""
        for moves in (self._singles, self._package, self._pairs):
            before = self.plan
            yield from moves()
            if self.plan is not before:
                return

    def _singles(self) -> Dialogue[None]:
        """Revise one candidate's entry year at a time, the most promising first."""
        gains = np.array([self._best_entry(candidate)[0] for candidate in range(len(self.plan))])
        for candidate in np.argsort(gains, kind="stable")[: (gains < 0).sum()].tolist():
            for _ in self._rows:  # a move that fails leaves a cut or a refusal, so the next try differs
                change, row = self._best_entry(candidate)
                if change >= 0 or (yield from self._adopt(self._with({candidate: row}))):
                    break

    def _package(self) -> Dialogue[None]:
        """Replace the assets that security needs by the cheapest set that would do, in one move."""
        from .selection import Selection

        weight = np.where(self._barred, np.inf, self._ask)
        selection = Selection(self._known, weight, gap=1e-4)
        for _ in range(_PACKAGE_ATTEMPTS):
            plan = selection.secure_plan(_PACKAGE_ATTEMPTS)
            if plan is None or (plan == self.plan).all():
                return
            if (yield from firms_accept(self._known, plan)):
                standing, self.plan = self.plan, plan
                yield from self._singles()
                revised, self.plan = self.plan, standing
                yield from self._adopt(revised)
                return

    def _pairs(self) -> Dialogue[None]:
        """Try two candidates together: one in place of another, or two lines that only help in series."""
        alone = np.array([self._flip_costs(candidate) for candidate in range(len(self.plan))])
        guess = np.where(np.isinf(alone) & self.plan, -self._ask, alone)
        size = np.abs(self._claim) + 1e-300
        closest = np.argsort((guess / size).min(axis=1), kind="stable")[:_PAIRED_CANDIDATES]
        ranked = []
        for pair in combinations(sorted(closest.tolist()), 2):
            loss = self._joint(pair, alone[list(pair)], guess[list(pair)].sum(axis=0))
            reach = self._joint(pair, np.zeros((2, alone.shape[1])), size[list(pair)].min(axis=0))
            need = np.divide(loss, reach, out=np.full(loss.shape, np.inf), where=reach > 0).min()
            if np.isfinite(need):
                ranked.append((float(need), pair))
        for _, pair in sorted(ranked):
            if self._effort <= 0:
                return
            yield from self._try_pair(pair, size[list(pair)].min(axis=0))

    def _try_pair(self, pair: tuple[int, int], size: Floats) -> Dialogue[None]:
        """Clear the years that the pair's best joint move depends on, while it could still pay."""
        alone = np.array([self._flip_costs(candidate) for candidate in pair])
        own = self.plan[list(pair)]
        guess = np.where(np.isinf(alone) & own, -self._ask[list(pair)], alone).sum(axis=0)
        together = np.where(np.isfinite(guess), np.nan, np.inf)
        hope, seen = 1e3, 0.0  # the synergy assumed in years not yet cleared, as a share of `size`
        while True:
            joint = self._joint(pair, alone, np.where(np.isnan(together), guess - hope * size, together))
            first, second = np.unravel_index(joint.argmin(), joint.shape)
            if joint[first, second] >= 0:
                return
            rows = {pair[0]: self._rows[first], pair[1]: self._rows[second]}
            unknown = np.flatnonzero(np.isnan(together) & (np.array(list(rows.values())) != own).all(axis=0))
            if not len(unknown):
                yield from self._adopt(self._with(rows))
                return
            year = int(unknown[len(unknown) // 2])
            self._effort -= 1
            together[year] = self._change(year, list(pair))
            seen = max(seen, (guess[year] - together[year]) / size[year])
            hope = 2 * seen + HOPE

    def _joint(self, pair: tuple[int, int], alone: Floats, together: Floats) -> Floats:
        """Return the change in cost for every two entry years, given each year's for one flip and for both."""
        first, second = (self._rows != self.plan[candidate] for candidate in pair)
        first, second = first[:, None], second[None]
        return np.where(first, np.where(second, together, alone[0]), np.where(second, alone[1], 0.0)).sum(axis=2)

    def _best_entry(self, candidate: int) -> tuple[float, Flags]:
        changes = np.where(self._rows != self.plan[candidate], self._flip_costs(candidate), 0.0).sum(axis=1)
        for entry in np.argsort(changes, kind="stable"):
            if changes[entry] < 0 and not self._known.is_refused(self._with({candidate: self._rows[entry]})):
                return float(changes[entry]), self._rows[entry]
        return 0.0, self.plan[candidate]

    def _flip_costs(self, candidate: int) -> Floats:
        return np.array([self._change(year, [candidate]) for year in range(self.plan.shape[1])])

    def _change(self, year: int, flipped: list[int]) -> float:
        """Return the present cost of adding or removing some candidates in one year, erring against the move."""
        standing = self.plan[:, year]
        built = standing.copy()
        built[flipped] ^= True
        if (self._barred[:, year] & built).any() or not self._known.pool.admits(year, built):
            return np.inf
        claims = np.where(built[flipped], 1.0, -1.0) @ self._claim[flipped, year]
        before, after = self._energy_cost(year, standing), self._energy_cost(year, built)
        return float(claims + self._doubt[flipped, year].sum() + after - before + 1e-9 * abs(before))

    def _energy_cost(self, year: int, built: Flags) -> float:
        total = 0.0
        for period in self._horizon.periods_in[year]:
            total += self._horizon.expected_hours[period] * self._known.auction.energy_cost(period, built)
            if total == np.inf:
                break
        return total * self._horizon.discount[year]

    def _with(self, rows: dict[int, Flags]) -> Flags:
        plan = self.plan.copy()
        for candidate, row in rows.items():
            plan[candidate] = row
        return plan

    def _adopt(self, plan: Flags) -> Dialogue[bool]:
        """Make a plan the standing one if it costs less, is secure, and is within its owners' limits."""
        known, differs = self._known, plan != self.plan
        years = np.flatnonzero(differs.any(axis=0)).tolist()
        if sum(self._change(year, np.flatnonzero(differs[:, year]).tolist()) for year in years) >= 0:
            return False
        if cuts := known.security.cuts(plan):
            known.pool.add(cuts)
            return False
        if known.is_refused(plan) or not (yield from firms_accept(known, plan)):
            return False
        self.plan = plan
        return True


HOPE = 0.05
