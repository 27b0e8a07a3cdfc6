"""An auction in which some units stand by: they stay out of the market, and are called only once it is short."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...network.arrays import Flags
from ...network.components import AssetData
from ...network.system import System
from .clearing import Auction
from .outcome import Outcome

_QUANTITIES = ("output_mw", "flow_mw", "unserved_mw", "reserve_mw", "reserve_short_mw", "reserve_cost")
_DEAREST = 0.9  # of the lost-load price, so that a unit is always called before load is shed beside it


class Standby(Auction):
    """The market alone sets the prices. A block that it leaves short is dispatched again, with the `withheld`."""

    def __init__(self, auction: Auction, withheld: Flags) -> None:
        super().__init__(auction.system, auction.rules)
        self._market, self.withheld = auction, withheld
        system, scarcity = auction.system, auction.scarcity
        last_resort = system.output_bid.max(initial=0.0) + scarcity.step_prices[-1] * len(system.reserve.zone)
        self._bid = min(1.01 * last_resort + 1e-4 * scarcity.lost_load_price, _DEAREST * scarcity.lost_load_price)
        names = {system.candidates[index].name for index in np.flatnonzero(withheld)}
        known = {asset.name for asset in system.grid.assets}
        assets = [self._last_in_line(a) if a.name in names else a for a in system.assets if a.name not in known]
        self._called = Auction(System(system.grid, assets), auction.rules)

    def run(self, plan: Flags, near: Flags | None = None) -> Outcome | None:
        trades = ~self.withheld[:, None]
        market = self._market.run(plan & trades, None if near is None else near & trades)
        if market is None or not market.unserved_mw.any() or (called := self._called.run(plan, near)) is None:
            return market
        is_short = np.zeros(len(market.lmp), dtype=bool)
        for block in self._market.system.blocks:
            is_short[block.periods] = market.unserved_mw[block.periods].any()
        pairs = {name: (getattr(called, name), getattr(market, name)) for name in _QUANTITIES}
        return replace(
            market, **{name: np.where(is_short, a.T, b.T).T for name, (a, b) in pairs.items() if b is not None}
        )

    def clear(self, block: int, built: Flags) -> Outcome | None:
        """Return the market's own outcome, for its prices."""
        return self._market.clear(block, built & ~self.withheld)

    def fuel_cost(self, block: int, built: Flags, flipped: Sequence[int] = ()) -> list[float]:
        system, built = self.system, built ^ np.isin(range(len(built)), flipped)
        market = self.clear(block, built)
        if market is None or not market.unserved_mw.any() or (called := self._called.clear(block, built)) is None:
            return self._market.fuel_cost(block, built & ~self.withheld)
        bid = self._called.system.pools.by_output(system.bid + system.policy.tax)[system.blocks[block].periods]
        cost = np.vecdot(called.output_mw, bid) + called.unserved_mw.sum(axis=1) * self.lost_load_price
        return (cost if called.reserve_cost is None else cost + called.reserve_cost).tolist()

    def _last_in_line(self, unit: AssetData) -> AssetData:
        """Return a unit as it bids when called: above the whole market in every future, the cheapest first."""
        system = self._market.system
        bid = self._bid + 1e-3 * system.bid[:, system.asset_index[unit.name]]
        factor = bid / np.maximum(system.horizon.cost_factor, 1e-9)
        pool = unit.module_of and f"{unit.module_of}\nstandby"
        return replace(unit, bid=1.0, bid_change=np.zeros(len(bid)), bid_factor=factor, module_of=pool, reserve_mw=0.0)
