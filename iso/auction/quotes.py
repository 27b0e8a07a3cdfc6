"""What the ISO can quote after an auction, at each level of detail. A quote is [period, variable] in $/MWh."""

from collections.abc import Iterator
from functools import cached_property
from itertools import islice

import numpy as np

from ...network.arrays import Flags, Floats, Ints
from ...network.progress import tracked
from ...network.system import System
from .clearing import Auction
from .outcome import Outcome

_BLOCKS_AT_ONCE = 1000  # enough to keep the workers busy, and few enough to take little memory


def promised_margins(system: System, quote: Floats, charge: Floats | None, reserve_price: Floats | None) -> Floats:
    """Return what a quote promises each candidate, [candidate, year] in $/year, taking bids for costs.

    `charge` [period, asset] is what the policy is said to add to those, and `reserve_price` has the same axes.
    """
    cost = system.candidate_fuel if charge is None else system.candidate_fuel + charge[:, system.candidate_assets]
    reserve_price = None if reserve_price is None else reserve_price[:, system.candidate_assets]
    hourly = system.on_offer.margins(quote[:, system.candidate_variables], cost, reserve_price=reserve_price)
    return system.horizon.expected_yearly(hourly) * system.earning_years(system.candidate_assets)


def merit_order_price(system: System) -> Floats:
    """Return the price [period] at which the existing units meet the load, ignoring the grid.

    Where they fall short, that is their dearest bid.
    """
    is_new = np.array([asset.is_new or asset.stands_by for asset in system.assets], dtype=bool)
    existing = np.flatnonzero(system.is_plain & ~is_new[system.pools.output_asset])
    price = np.zeros(len(system.horizon))
    for period, (load_mw, bid) in enumerate(zip(system.load_mw.sum(axis=1), system.output_bid, strict=True)):
        order = existing[np.argsort(bid[existing], kind="stable")]
        floor_mw, ceiling_mw = system.output.lower[period, order], system.output.upper[period, order]
        if len(running := np.flatnonzero(ceiling_mw > 0)):
            enough = floor_mw.sum() + np.cumsum(ceiling_mw - floor_mw)[running] >= load_mw * (1 - 1e-9)
            price[period] = bid[order[running[enough.argmax() if enough.any() else -1]]]
    return price


class Quotes:
    """One auction's prices. Without `quote_unbuilt`, a line that is not built is quoted 0."""

    def __init__(self, auction: Auction, plan: Flags, outcome: Outcome) -> None:
        self._auction, self._system = auction, auction.system
        self._plan, self._outcome, self.limit_price = plan, outcome, outcome.limit_price

    def nodal(self, quote_unbuilt: bool, price_impact: bool) -> Floats:
        """With `price_impact`, a candidate is quoted prices at which its margin is the as-bid fuel cost that it saves.

        Where the load cannot be served without it there are no such prices, and it is quoted the auction's. So is an
        incumbent while it stays open, since those are what it earns.
        """
        system, outcome, offered = self._system, self._outcome, self._system.candidate_variables
        quote = outcome.prices(system)
        price = np.where(self._is_built(), quote[:, offered], system.on_offer.prices_at(outcome.lmp))
        if price_impact:
            mw, bounds = outcome.mw()[:, offered], system.on_offer.bounds
            costs = system.candidate_costs(outcome.limit_price)
            savings = self._spread_over_blocks(self._savings, price, costs)
            for component, own, at in system.on_offer:
                saving, cost = savings[:, own], costs[:, own]
                price[:, at] = component.prices_to_earn(saving, price[:, at], cost, bounds[:, at], mw[:, at])
        quote[:, offered] = price
        return self._withheld(quote, quote_unbuilt)

    def reserve(self, price_impact: bool) -> Floats | None:
        """Return the price of spinning reserve, [period, asset]. A quoted saving includes it already."""
        system = self._system
        if self._outcome.reserve_price is None:
            return None
        price = system.reserve.asset_prices(self._outcome.reserve_price)
        if price_impact:
            price[:, system.candidate_assets] *= ~np.isfinite(self._savings)
        return price

    def averaged(self, zone: Ints, quote_unbuilt: bool) -> Floats:
        """Return load-weighted zone prices. An FMP would betray nodal prices, so lines get the zonal spread."""
        weight = np.maximum(self._system.load_mw, 0.0) + 1e-9  # a zone with no load gets the plain mean
        periods = zip(weight, self._outcome.lmp, strict=True)
        price = np.array([np.bincount(zone, w * lmp) / np.bincount(zone, w) for w, lmp in periods])
        return self._withheld(self._system.fleet.prices_at(price[:, zone]), quote_unbuilt)

    def _spread_over_blocks(self, savings: Floats, price: Floats, cost: Floats) -> Floats:
        """Where periods are coupled, a candidate may save fuel in hours when it does not run: solar does at night.

        So its saving over such a block is put where it earns at the auction's prices, or else where it can run.
        """
        system, fleet = self._system, self._system.on_offer
        if not (blocks := [block for block in system.blocks if len(block) > 1]):
            return savings
        savings, earned = savings.copy(), np.maximum(fleet.margins(price, cost), 0.0)
        can_run = fleet.total(np.maximum(fleet.bounds.upper, 0.0) * fleet.sells)
        for block in blocks:
            at, total = block.periods, block.weight @ savings[block.periods]
            key = np.where(earned[at].any(axis=0), earned[at], can_run[at])
            share = key / np.maximum(block.weight @ key, 1e-300)
            savings[at] = np.where(np.isfinite(total), share * np.nan_to_num(total, posinf=0.0, neginf=0.0), np.inf)
        return savings

    def _is_built(self) -> Flags:
        """Return [period, candidate's variable]."""
        return self._plan[self._system.on_offer.asset_of].T[self._system.horizon.year]

    def _withheld(self, quote: Floats, quote_unbuilt: bool) -> Floats:
        fleet = self._system.on_offer
        always = fleet.of_each_asset(quote_unbuilt or kind.is_quoted_unbuilt for kind in fleet.components)
        quote[:, self._system.candidate_variables] *= self._is_built() | always[fleet.asset_of]
        return quote

    @cached_property
    def _savings(self) -> Floats:
        """[period, candidate] $/h: the cost without each candidate less the cost with it, all else as planned."""
        system, plan = self._system, self._plan
        savings = np.zeros((len(system.horizon), len(plan)))
        # Modules of one row that stand, or that do not, all save the same.
        kinds = [np.unique(2 * system.first_module + built, True, True)[1:] for built in plan.T] if len(plan) else []
        tries = [(year, flipped) for year, (asked, _) in enumerate(kinds) for flipped in [[], *asked[:, None].tolist()]]
        costs = self._fuel_costs(tries)
        for year, (asked, same) in enumerate(kinds):
            periods, built, planned = system.horizon.periods_in[year], plan[:, year], next(costs)[:, None]
            change = np.column_stack(list(islice(costs, len(asked))))[:, same] - planned
            savings[periods] = np.where(np.abs(change) > 1e-9 * np.abs(planned), change, 0.0)
            savings[periods] *= np.where(built, 1.0, -1.0)
            savings[periods, built & system.lives.is_incumbent] = np.inf
        return savings

    def _fuel_costs(self, tries: list[tuple[int, list[int]]]) -> Iterator[Floats]:
        """Yield the cost [period] in $/h of each year, with some candidates added or removed."""
        blocks_in, by_year = self._system.blocks_in, list(self._plan.T.copy())
        size = max(1, _BLOCKS_AT_ONCE // max(map(len, blocks_in)))
        for start in tracked(range(0, len(tries), size), "quoting"):
            batch = tries[start : start + size]
            changes = [(block, by_year[year], flipped) for year, flipped in batch for block in blocks_in[year]]
            costs = iter(self._auction.fuel_costs(changes, "quoting"))
            for year, _ in batch:
                yield np.array([cost for block in islice(costs, len(blocks_in[year])) for cost in block])
