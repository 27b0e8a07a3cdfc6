"""An auction in which some units stand by: they stay out of the market, and are called only once it is short."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...network.arrays import Flags
from ...network.components import AssetData
from ...network.progress import tracked
from .clearing import Auction, Change, Question, flip
from .outcome import Outcome

_QUANTITIES = ("output_mw", "flow_mw", "unserved_mw", "reserve_mw", "reserve_short_mw", "reserve_cost")
_DEAREST = 0.9  # of the lost-load price, so that a unit is always called before load is shed beside it


class Standby(Auction):
    """The market alone sets the prices. A block that it leaves short is dispatched again, with the `withheld`."""

    def __init__(self, auction: Auction, withheld: Flags) -> None:
        """`withheld` is [candidate, year]. A new unit is withheld in all years or none."""
        super().__init__(auction.system, auction.rules)
        system, scarcity = auction.system, auction.scarcity
        self._market = auction
        self.withheld: Flags = withheld | (withheld.any(axis=1) & ~system.lives.is_incumbent)[:, None]
        last_resort = system.output_bid.max(initial=0.0) + scarcity.step_prices[-1] * len(system.reserve.zone)
        self._bid = min(1.01 * last_resort + 1e-4 * scarcity.lost_load_price, _DEAREST * scarcity.lost_load_price)
        self._called = Auction(system.with_assets(self._as_called), auction.rules)

    def trades(self, plan: Flags) -> Flags:
        """Return the part of a plan that is in the market."""
        return plan & ~self.withheld

    def run(self, plan: Flags, near: Flags | None = None) -> Outcome | None:
        market = self._market.run(self.trades(plan), None if near is None else self.trades(near))
        if market is None or not market.unserved_mw.any() or (called := self._called.run(plan, near)) is None:
            return market
        is_short = np.zeros(len(market.lmp), dtype=bool)
        for block in self._market.system.blocks:
            is_short[block.periods] = market.unserved_mw[block.periods].any()
        pairs = {name: (getattr(called, name), getattr(market, name)) for name in _QUANTITIES}
        return replace(
            market, **{name: np.where(is_short, a.T, b.T).T for name, (a, b) in pairs.items() if b is not None}
        )

    def clear_all(self, asked: Sequence[Question]) -> list[Outcome | None]:
        """Return the market's own outcomes, for their prices."""
        return self._market.clear_all([(block, self._trading_in(block, built)) for block, built in asked])

    def fuel_costs(self, changes: Sequence[Change], what: str = "costing") -> list[list[float]]:
        return [self._fuel_cost(block, flip(built, flipped)) for block, built, flipped in tracked(changes, what)]

    def _fuel_cost(self, block: int, built: Flags) -> list[float]:
        system, market = self.system, self.clear(block, built)
        if market is None or not market.unserved_mw.any() or (called := self._called.clear(block, built)) is None:
            return self._market.fuel_cost(block, self._trading_in(block, built))
        bid = self._called.system.pools.by_output(system.bid + system.policy.tax)[system.blocks[block].periods]
        cost = np.vecdot(called.output_mw, bid) + called.unserved_mw.sum(axis=1) * self.lost_load_price
        return (cost if called.reserve_cost is None else cost + called.reserve_cost).tolist()

    def _trading_in(self, block: int, built: Flags) -> Flags:
        return built & ~self.withheld[:, self.system.blocks[block].year]

    def _as_called(self, unit: AssetData) -> AssetData:
        """While it stands by, a unit bids above the whole market in every future, the cheapest first."""
        system, years = self.system, np.full(self.withheld.shape[1], unit.stands_by)
        if not (years := self.withheld[system.candidate_index[unit.name]] if unit.is_candidate else years).any():
            return unit
        usual = system.bid[:, system.asset_index[unit.name]]
        bid = np.where(years[system.horizon.year], self._bid + 1e-3 * usual, usual)
        factor = bid / np.maximum(system.horizon.cost_factor, 1e-9)
        pool = unit.module_of and f"{unit.module_of}\nstandby for {years.sum()} from {years.argmax()}"
        bids = {"bid": 1.0, "bid_change": np.zeros(len(bid)), "bid_factor": factor}
        return replace(unit, **bids, module_of=pool, reserve_mw=0.0, stands_by=False)
