"""What the ISO has told a firm about its own projects in the current tick, beyond prices."""

from functools import cached_property

import numpy as np

from ..iso.messages import Impact, Menu, WhatIf
from ..network.arrays import Flags, Floats
from .investment import Options
from .portfolio import Portfolio


class Prospects:
    def __init__(self, portfolio: Portfolio) -> None:
        self._portfolio = portfolio
        self._assets = np.flatnonzero(portfolio.is_planned)
        self._in_the_market: dict[int, Floats] = {}  # candidate → [period] $/h over its running cost
        self._under_contract: dict[int, Floats] = {}
        self._contracted: list[int] = []  # in the current round
        self._trades: Flags | None = None
        self._impacts: dict[bool, dict[int, Floats]] = {True: {}, False: {}}  # by whether they last: [scenario, year]

    def __bool__(self) -> bool:
        return bool(self._in_the_market or self._contracted or self._impacts[True])

    def note_contracts(self, contracted: Flags | None, trades: Flags | None) -> bool:
        """Return whether what is under contract may differ from the last round's."""
        traded, self._trades = self._trades, trades
        before, self._contracted = self._contracted, [] if contracted is None else np.flatnonzero(contracted).tolist()
        return self._contracted != before or trades is not traded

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

    def weigh(self, impact: Impact) -> None:
        """The ISO has taken bids for costs, so the firm adds what they differ by."""
        change = impact.margin + (impact.sold_mwh * self._repaid_by_year).sum(axis=1)
        self._impacts[impact.lasts].update(dict.fromkeys(impact.candidates.tolist(), change))

    def end_round(self) -> bool:
        """Forget the impacts that held for one round, and return whether there were any."""
        passing, self._impacts[False] = self._impacts[False], {}
        return bool(passing)

    def impacts(self) -> Floats:
        """Return what each candidate does to the firm's other assets, [scenario, candidate, year] in $/year."""
        horizon = self._portfolio.horizon
        impacts = np.zeros((len(horizon.scenarios), len(self._assets), len(horizon.years)))
        for candidate, change in (self._impacts[True] | self._impacts[False]).items():
            impacts[:, candidate] = change
        return impacts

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
            trades = self._trades is not None and self._trades[candidate, portfolio.horizon.year]
            margins[:, asset] = np.where(trades, margins[:, asset], self._under_contract.get(candidate, 0.0) - no_load)
        return margins

    def options(self, menu: Menu) -> Options:
        """Return a menu's sets, each with what it is worth to the firm before its lines' fixed costs."""
        per_mwh = self._repaid_by_year[:, self._assets[menu.candidates]]
        value = (menu.reward + (menu.sold_mwh * per_mwh).sum(axis=2)) * self._portfolio.discount
        sets, year = np.nonzero(menu.on_offer)
        return Options(menu.candidates, menu.built[sets], year, value[sets, :, year].T)

    @cached_property
    def _repaid_by_year(self) -> Floats:
        """The mean of `_repaid` over each year's hours, [scenario, asset, year]."""
        horizon = self._portfolio.horizon
        return horizon.yearly(self._repaid()) / horizon.yearly(np.ones((len(horizon), 1)))

    def _repaid(self) -> Floats:
        """Return what a contract pays for a MWh beyond its true cost, [period, asset]. A flowgate's bid is not paid."""
        fleet = self._portfolio.fleet
        is_paid = fleet.of_each_asset(kind.bids_its_cost for kind in fleet.components)
        return fleet.by_period([asset.bid for asset in fleet.assets]) * is_paid - self._portfolio.costs.operating
