"""What a change of plan is worth to the ISO: the fuel that its auction would save, less what the owners claim.

All sums are present $.
"""

from dataclasses import dataclass

import numpy as np

from ....network.arrays import Flags, Floats
from ....network.margins import unit_margin
from ..clock.asks import Asks
from ..dialogue import Knowledge


@dataclass(eq=False)
class _Flips:
    """The change in one year's cost from adding or removing each candidate alone."""

    cost: Floats  # [candidate]; a lower bound until it is exact
    exact: Flags  # [candidate]
    cuts: int = -1  # how many cuts it allows for


class Appraisal:
    def __init__(self, known: Knowledge, asks: Asks, standing: Flags) -> None:
        self._known, self._system, self._horizon = known, known.system, known.system.horizon
        self.pool = known.pool.copy()  # gathers the cuts of plans tried on paper, which are not worth keeping
        discount, offered = self._horizon.discount, np.isfinite(asks.taken)
        taken, declined = np.where(offered, asks.taken, 0.0), np.where(offered, asks.declined, 0.0)
        # All [candidate, year]. What stands but drew no ask can stay, at no known price.
        self.barred = ~offered & ~standing
        self.ask = taken * discount
        self.claim = np.where(offered, known.claims.value, 0.0) * discount
        self._doubt = (taken - declined) * discount
        years = len(discount)
        self.rows = np.arange(years) >= np.arange(years + 1)[:, None]  # [entry year or never, year]
        self.work = 0  # periods cleared, whether or not the auction had them cached
        self._flips: dict[tuple[int, bytes], _Flips] = {}

    def change(self, before: Flags, after: Flags) -> float:
        """Return how much more `after` costs, erring against it by what the clock left open."""
        differs = before != after
        years = np.flatnonzero(differs.any(axis=0)).tolist()
        return sum(self._change(year, before[:, year], np.flatnonzero(differs[:, year]).tolist()) for year in years)

    def promise(self, plan: Flags) -> Floats:
        """Return a lower bound [candidate] on the cost of its best change of entry year: 0 if none can help."""
        cost = np.column_stack([self._flips_of(year, built).cost for year, built in enumerate(plan.T)])
        return np.where(self.rows[:, None] != plan, cost, 0.0).sum(axis=2).min(axis=0)

    def best_entry(self, plan: Flags, candidate: int) -> Flags | None:
        """Return the plan with the candidate's entry year moved to where it costs least, or None if it is there."""
        flips = [self._flips_of(year, built) for year, built in enumerate(plan.T)]
        moved = self.rows != plan[candidate]
        refused = np.zeros(len(moved), dtype=bool)
        while True:
            changes = np.where(moved, [year.cost[candidate] for year in flips], 0.0).sum(axis=1)
            entry = int(np.where(refused, 0.0, changes).argmin())
            if refused[entry] or changes[entry] >= 0:
                return None
            revised = with_row(plan, candidate, self.rows[entry])
            unknown = [year for year in np.flatnonzero(moved[entry]).tolist() if not flips[year].exact[candidate]]
            if self._known.rules_out(revised):
                refused[entry] = True
            elif not unknown:
                return revised
            else:
                year = min(unknown, key=lambda year: flips[year].cost[candidate])
                flips[year].cost[candidate] = self._change(year, plan[:, year], [candidate])
                flips[year].exact[candidate] = True

    def _flips_of(self, year: int, built: Flags) -> _Flips:
        key, pool = (year, built.tobytes()), self.pool
        if key not in self._flips:
            bound = np.where(built, -1.0, 1.0) * (self.claim[:, year] - self._worth_at_prices(year, built))
            self._flips[key] = _Flips(np.where(np.isnan(bound), -1e300, bound), np.zeros(len(built), dtype=bool))
        flips = self._flips[key]
        if flips.cuts != len(pool):
            ruled_out = ~pool.admits_flips(year, built) | (self.barred[:, year] & ~built)
            flips.cost[ruled_out], flips.exact[ruled_out], flips.cuts = np.inf, True, len(pool)
        return flips

    def _worth_at_prices(self, year: int, built: Flags) -> Floats:
        """Return each candidate's margin at the year's LMPs, or NaN where that bounds nothing.

        Cost is convex in capacity, so a new asset saves at most this margin and a built unit at least it.
        """
        system, horizon = self._system, self._horizon
        units, lines = system.candidate_units, system.candidate_lines
        self.work += len(horizon.periods_in[year])
        worth = np.zeros(len(built))
        for period in horizon.periods_in[year]:
            cleared = self._known.auction.clear(period, built)
            if cleared is None or cleared.unserved_mw.any():
                return np.full(len(built), np.nan)
            lmp, bid = cleared.prices.lmp, system.unit_bid[units] * horizon.cost_factor[period]
            output = system.min_mw[period, units], system.max_mw[period, units]
            spread = np.abs(lmp[system.to_bus[lines]] - lmp[system.from_bus[lines]])
            hourly = [unit_margin(lmp[system.unit_bus[units]], bid, *output), spread * system.limit_mw[lines]]
            worth += np.concatenate(hourly) * horizon.expected_hours[period]
        worth[len(units) :][built[len(units) :]] = np.nan  # a line also steers flows, for better or worse
        return worth * horizon.discount[year]

    def _change(self, year: int, standing: Flags, flipped: list[int]) -> float:
        built = standing.copy()
        built[flipped] ^= True
        if (self.barred[:, year] & built).any() or not self.pool.admits(year, built):
            return np.inf
        self.work += len(self._horizon.periods_in[year])
        claims = np.where(built[flipped], 1.0, -1.0) @ self.claim[flipped, year]
        before, after = self._energy_cost(year, standing, []), self._energy_cost(year, standing, flipped)
        if after == np.inf:
            return np.inf
        return float(claims + self._doubt[flipped, year].sum() + after - before + 1e-9 * abs(after))

    def _energy_cost(self, year: int, built: Flags, flipped: list[int]) -> float:
        auction, total = self._known.auction, 0.0
        for period in self._horizon.periods_in[year]:
            total += self._horizon.expected_hours[period] * auction.energy_cost(period, built, flipped)
            if total == np.inf:
                break
        return total * self._horizon.discount[year]


def with_row(plan: Flags, candidates: int | list[int], row: Flags) -> Flags:
    revised = plan.copy()
    revised[candidates] = row
    return revised
