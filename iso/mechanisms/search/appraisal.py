"""What a change of plan is worth to the ISO: the fuel that its auction would save, less what the owners claim.

All sums are present $.
"""

from dataclasses import dataclass
from itertools import chain
from operator import mul

import numpy as np

from ....network.arrays import Flags, Floats
from ...auction import Auction, Outcome
from ..knowledge import Knowledge


@dataclass(frozen=True, eq=False)
class Asks:
    """The last signals [candidate, year] in $/year that each owner turned down and took; inf if it took none.

    An ask is net of what the owner expects from the market, so a project that pays its way has a negative one.
    """

    declined: Floats
    taken: Floats

    def middle(self) -> Floats:
        """Return the best guess of each ask; NaN where there is none."""
        return np.where(np.isfinite(self.taken), (self.taken + self.declined) / 2, np.nan)


@dataclass(eq=False)
class _Flips:
    """The change in one year's cost from adding or removing each candidate alone."""

    cost: Floats  # [candidate]; a lower bound until it is exact
    exact: Flags  # [candidate]
    cuts: int = -1  # how many cuts it allows for


class Appraisal:
    """`claims` [candidate, year] is what each project is taken to cost, in $/year."""

    def __init__(self, auction: Auction, known: Knowledge, asks: Asks, claims: Floats, standing: Flags) -> None:
        self._auction, self._known, self._system, self._horizon = auction, known, known.system, known.system.horizon
        self._hours: list[list[float]] = [
            self._horizon.expected_hours[own].tolist() for own in self._horizon.periods_in
        ]
        self.asks = asks
        self.pool = known.pool.copy()  # gathers the cuts of plans tried on paper, which are not worth keeping
        discount, offered = self._horizon.discount, np.isfinite(asks.taken)
        taken, declined = np.where(offered, asks.taken, 0.0), np.where(offered, asks.declined, 0.0)
        # All [candidate, year]. What stands but drew no ask can stay, at no known price.
        self.barred = ~offered & ~standing
        self.ask = taken * discount
        self.claim = np.where(offered, claims, 0.0) * discount
        self._doubt = np.abs(taken - declined) * discount
        self.rows = self._system.lives.rows  # [entry year or never, candidate, year]
        self.work = 0  # periods cleared, whether or not the auction had them cached
        self._work_in = [sum(self._system.blocks[block].work for block in own) for own in self._system.blocks_in]
        self._flips: dict[tuple[int, bytes], _Flips] = {}
        self._fuel: dict[tuple[int, bytes], float] = {}

    def cost(self, plan: Flags) -> float:
        """Return a plan's claims and fuel."""
        fuel = sum(self._fuel_cost(year, built, built, []) for year, built in enumerate(plan.T))
        return float((self.claim * plan).sum() + fuel)

    def change(self, before: Flags, after: Flags) -> float:
        """Return how much more `after` costs, erring against it by what the clock left open."""
        differs = before != after
        years = np.flatnonzero(differs.any(axis=0)).tolist()
        return sum(self._change(year, before[:, year], np.flatnonzero(differs[:, year]).tolist()) for year in years)

    def promise(self, plan: Flags) -> Floats:
        """Return a lower bound [candidate] on the cost of its best change of entry year: 0 if none can help."""
        cost = np.column_stack([self._flips_of(year, built).cost for year, built in enumerate(plan.T)])
        return np.where(self.rows != plan, cost, 0.0).sum(axis=2).min(axis=0)

    def best_entry(self, plan: Flags, candidate: int) -> Flags | None:
        """Return the plan with the candidate's entry year moved to where it costs least, or None if it is there.

        Other modules of its row move with it, as far as that pays.
        """
        flips = [self._flips_of(year, built) for year, built in enumerate(plan.T)]
        moved = self.rows[:, candidate] != plan[candidate]
        refused = np.zeros(len(moved), dtype=bool)
        while True:
            changes = np.where(moved, [year.cost[candidate] for year in flips], 0.0).sum(axis=1)
            entry = int(np.where(refused, 0.0, changes).argmin())
            if refused[entry] or changes[entry] >= 0:
                return None
            revised = self.with_entry(plan, candidate, entry)
            unknown = [year for year in np.flatnonzero(moved[entry]).tolist() if not flips[year].exact[candidate]]
            if self._known.rules_out(revised):
                refused[entry] = True
            elif not unknown:
                return self._with_its_twins(plan, revised, candidate) if self._system.has_modules else revised
            else:
                year = min(unknown, key=lambda year: flips[year].cost[candidate])
                flips[year].cost[candidate] = self._change(year, plan[:, year], [candidate])
                flips[year].exact[candidate] = True

    def with_entry(self, plan: Flags, candidates: int | list[int], entry: int) -> Flags:
        revised = plan.copy()
        revised[candidates] = self.rows[entry, candidates]
        return revised

    def twins(self, plan: Flags, candidate: int) -> list[int]:
        """Return the other modules of a candidate's row that the plan treats as it does that one."""
        first = self._system.first_module
        alike = np.flatnonzero((first == first[candidate]) & (plan == plan[candidate]).all(axis=1))
        return [other for other in alike.tolist() if other != candidate]

    def _with_its_twins(self, plan: Flags, revised: Flags, candidate: int) -> Flags:
        """Move twice as many modules each time, so that a hundred take few more auctions than one."""
        twins, entry, count = self.twins(plan, candidate), int(self._system.lives.entry_of(revised)[candidate]), 1
        while twins:
            further = self.with_entry(revised, twins[:count], entry)
            if self._known.rules_out(further) or not self.change(revised, further) < 0:
                break
            revised, twins, count = further, twins[count:], 2 * count
        return revised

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
        system, periods = self._system, self._horizon.periods_in[year]
        self.work += self._work_in[year]
        cleared = self._auction.clear_year(year, built)
        if cleared is None or not all(map(self._auction.has_true_prices, cleared)):
            return np.full(len(built), np.nan)
        others = Outcome.joined(cleared) if system.policy.has_limits or system.reserve.applies else cleared[0]
        price = system.on_offer.prices_at(np.concatenate([block.lmp for block in cleared]))
        cost, paid = system.candidate_costs(others.limit_price, periods), others.reserve_price
        hourly = system.on_offer.margins(price, cost, periods, reserve_price=system.candidate_reserve_prices(paid))
        worth = (hourly * self._horizon.expected_hours[periods, None]).sum(axis=0)
        lines = system.line_candidates
        worth[lines[built[lines]]] = np.nan  # a line also steers flows, for better or worse
        return worth * self._horizon.discount[year]

    def _change(self, year: int, standing: Flags, flipped: list[int]) -> float:
        built = standing.copy()
        built[flipped] ^= True
        if (self.barred[:, year] & built).any() or not self.pool.admits(year, built):
            return np.inf
        self.work += self._work_in[year]
        claims = np.where(built[flipped], 1.0, -1.0) @ self.claim[flipped, year]
        before, after = self._fuel_cost(year, standing, standing, []), self._fuel_cost(year, built, standing, flipped)
        if after == np.inf:
            return np.inf
        return float(claims + self._doubt[flipped, year].sum() + after - before + 1e-9 * abs(after))

    def _fuel_cost(self, year: int, built: Flags, standing: Flags, flipped: list[int]) -> float:
        """`built` is `standing` with those candidates flipped."""
        if (key := (year, self._system.key_of(built))) not in self._fuel:
            changes = [(block, standing, flipped) for block in self._system.blocks_in[year]]
            hourly = chain.from_iterable(self._auction.fuel_costs(changes))
            self._fuel[key] = sum(map(mul, self._hours[year], hourly)) * self._horizon.discount[year]
        return self._fuel[key]
