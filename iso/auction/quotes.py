"""The prices that the ISO can quote for every asset after an auction, at each level of detail."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...network.arrays import Flags, Floats, Ints
from ...network.margins import line_margin, unit_margin
from ...network.system import System
from .clearing import Auction, Outcome, flowgate_mw, flowgate_prices


@dataclass(frozen=True, eq=False)
class Quote:
    energy_price: Floats  # [period, unit] $/MWh
    flowgate_price: Floats  # [period, candidate line, direction] $/MWh

    def margins(self, system: System) -> Floats:
        """Return what the quote promises each candidate, [candidate, year] in $/year, taking bids for costs."""
        units = system.candidate_units
        bid = np.outer(system.horizon.cost_factor, system.unit_bid[units])
        hourly = [
            unit_margin(self.energy_price[:, units], bid, system.min_mw[:, units], system.max_mw[:, units]),
            line_margin(self.flowgate_price, 0.0, system.limit_mw[system.candidate_lines]),
        ]
        return system.horizon.expected_yearly(np.hstack(hourly))


def merit_order_price(system: System) -> Floats:
    """Return the price [period] at which the existing fleet meets the load, ignoring the grid.

    Where the fleet falls short, that is its dearest bid.
    """
    order = [unit for unit in np.argsort(system.unit_bid, kind="stable") if not system.units[unit].is_candidate]
    price = np.zeros(len(system.horizon))
    for period, load_mw in enumerate(system.load_mw.sum(axis=1)):
        floor_mw, ceiling_mw = system.min_mw[period, order], system.max_mw[period, order]
        running = np.flatnonzero(ceiling_mw > 0)
        if len(running):
            enough = floor_mw.sum() + np.cumsum(ceiling_mw - floor_mw)[running] >= load_mw * (1 - 1e-9)
            price[period] = system.unit_bid[order[running[enough.argmax() if enough.any() else -1]]]
    return price * system.horizon.cost_factor


def flat_quote(system: System, price: Floats) -> Quote:
    """Return one price [period] for every unit, and nothing for flowgates."""
    no_rent = np.zeros((len(price), len(system.candidate_lines), 2))
    return Quote(np.broadcast_to(price[:, None], (len(price), len(system.units))), no_rent)


class Quotes:
    """One auction's prices."""

    def __init__(self, auction: Auction, plan: Flags, outcome: Outcome) -> None:
        self._auction, self._system = auction, auction.system
        self._plan, self._outcome = plan, outcome
        self._line_built = plan[len(self._system.candidate_units) :].T[self._system.horizon.year][..., None]

    def nodal(self, quote_unbuilt: bool) -> Quote:
        system, lmp = self._system, self._outcome.lmp
        fmp = flowgate_prices(system, self._outcome)[:, system.candidate_lines]
        return Quote(lmp[:, system.unit_bus], np.where(self._line_built, fmp, self._spread(lmp) * quote_unbuilt))

    def averaged(self, zone: Ints, quote_unbuilt: bool) -> Quote:
        """Return load-weighted zone prices. An FMP would betray nodal prices, so lines get the zonal spread."""
        system = self._system
        weight = np.maximum(system.load_mw, 0.0) + 1e-9  # a zone with no load gets the plain mean
        price = np.array(
            [
                np.bincount(zone, w * lmp) / np.bincount(zone, w)
                for w, lmp in zip(weight, self._outcome.lmp, strict=True)
            ]
        )[:, zone]
        return Quote(price[:, system.unit_bus], self._spread(price) * (self._line_built | quote_unbuilt))

    def with_price_impact(self, quote_unbuilt: bool) -> Quote:
        """Quote each candidate the mean price over its output, as the price falls from without it to with it.

        Its margin at that price is the as-bid fuel cost that it saves. Where the load cannot be served
        without it there is no such price, and it is quoted the auction's.
        """
        system, plain = self._system, self.nodal(quote_unbuilt)
        units, lines = system.candidate_units, system.candidate_lines
        unit_saving, line_saving = np.hsplit(self._savings, [len(units)])

        bid = np.outer(system.horizon.cost_factor, system.unit_bid[units])
        sold_mw = np.where(unit_saving > 0, system.max_mw[:, units], system.min_mw[:, units])
        priced = np.isfinite(unit_saving) & (unit_saving != 0) & (sold_mw > 0)
        energy_price = plain.energy_price.copy()
        idle_price = np.where(np.isfinite(unit_saving), np.minimum(energy_price[:, units], bid), energy_price[:, units])
        energy_price[:, units] = np.where(priced, bid + unit_saving / np.where(priced, sold_mw, 1.0), idle_price)

        lmp, flow_mw = self._outcome.lmp, self._outcome.flow_mw[:, lines]
        pull = np.where(
            self._line_built[..., 0], flow_mw, lmp[:, system.to_bus[lines]] - lmp[:, system.from_bus[lines]]
        )
        per_mw = np.where(np.isfinite(line_saving), np.maximum(line_saving, 0.0), 0.0) / system.limit_mw[lines]
        flowgate_price = flowgate_mw(np.where(pull < 0, -per_mw, per_mw)) * (self._line_built | quote_unbuilt)
        return Quote(energy_price, np.where(np.isfinite(line_saving)[..., None], flowgate_price, plain.flowgate_price))

    def _spread(self, price: Floats) -> Floats:
        system, lines = self._system, self._system.candidate_lines
        return flowgate_mw(price[:, system.to_bus[lines]] - price[:, system.from_bus[lines]])

    @cached_property
    def _savings(self) -> Floats:
        """[period, candidate] $/h: the cost without each candidate less the cost with it, all else as planned."""
        auction = self._auction
        savings = np.zeros((len(self._system.horizon), len(self._plan)))
        for period, year in enumerate(self._system.horizon.year):
            built = self._plan[:, year].copy()
            planned = auction.energy_cost(period, built)
            for candidate, stands in enumerate(built.tolist()):
                change = auction.energy_cost(period, built, [candidate]) - planned
                if abs(change) > 1e-9 * abs(planned):
                    savings[period, candidate] = change if stands else -change
        return savings
