"""What the ISO has told a firm about its own projects in the current tick, beyond prices."""

import numpy as np

from ..iso.messages import Menu, WhatIf
from ..network.arrays import Flags, Floats
from .investment import Options
from .portfolio import Portfolio


class Prospects:
    def __init__(self, portfolio: Portfolio) -> None:
        self._portfolio = portfolio
        self._assets = np.flatnonzero([asset.is_candidate for asset in portfolio.assets])
        self._in_the_market: dict[int, Floats] = {}  # candidate → [period] $/h over its running cost
        self._under_contract: dict[int, Floats] = {}
        self._contracted: list[int] = []  # in the current round

    def __bool__(self) -> bool:
        return bool(self._in_the_market or self._contracted)

    def note_contracts(self, contracted: Flags | None) -> bool:
        """Return whether other candidates are under contract than in the last round."""
        before, self._contracted = self._contracted, [] if contracted is None else np.flatnonzero(contracted).tolist()
        return self._contracted != before

    def learn(self, quote: WhatIf) -> None:
        portfolio, assets, candidates = self._portfolio, self._assets[quote.candidates], quote.candidates.tolist()
        if quote.revenue is not None:
            margins = quote.revenue - quote.sold_mw * portfolio.costs.operating[:, assets]
            self._in_the_market.update(zip(candidates, margins.T, strict=True))
            return
        # The mean of the futures, or a cautious firm might sign for an expected loss to get this small hedge.
        horizon = portfolio.horizon
        yearly = horizon.expected_yearly(quote.sold_mw * self._repaid()[:, assets])
        hourly = yearly / np.bincount(horizon.year, horizon.expected_hours)
        self._under_contract.update(zip(candidates, hourly[:, horizon.year], strict=True))

    def with_quotes(self, at_prices: Floats) -> Floats:
        """Return margins [period, asset] in $/h, with a quote in place of prices where there is one."""
        margins = at_prices.copy()
        for candidate, margin in self._in_the_market.items():
            margins[:, self._assets[candidate]] = margin
        return margins

    def with_contracts(self, in_the_market: Floats) -> Floats:
        """Return margins after no-load costs. What is under contract has none from the market."""
        if not self._contracted:
            return in_the_market
        margins, portfolio = in_the_market.copy(), self._portfolio
        for candidate in self._contracted:
            asset = self._assets[candidate]
            no_load = portfolio.costs.no_load[asset, portfolio.horizon.year]
            margins[:, asset] = self._under_contract.get(candidate, 0.0) - no_load
        return margins

    def options(self, menu: Menu) -> Options:
        """Return a menu's sets, each with what it is worth to the firm before its lines' fixed costs."""
        horizon, repaid = self._portfolio.horizon, self._repaid()[:, self._assets[menu.candidates]]
        per_mwh = horizon.yearly(repaid) / horizon.yearly(np.ones((len(horizon), 1)))
        value = (menu.reward + (menu.sold_mwh * per_mwh).sum(axis=2)) * self._portfolio.discount
        sets, year = np.nonzero(menu.on_offer)
        return Options(menu.candidates, menu.built[sets], year, value[sets, :, year].T)

    def _repaid(self) -> Floats:
        """Return what a contract pays for a MWh beyond its true cost, [period, asset]. A flowgate's bid is not paid."""
        fleet = self._portfolio.fleet
        is_paid = fleet.of_each_asset(kind.bids_its_cost for kind in fleet.components)
        return fleet.by_period([asset.bid for asset in fleet.assets]) * is_paid - self._portfolio.costs.operating
