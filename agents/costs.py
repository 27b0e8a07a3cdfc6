"""The true costs of some assets, as arrays. A firm has its own, and only the observer has everyone's."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..network.arrays import Flags, Floats
from ..network.case import Asset, TechnologyCost
from ..network.components import Fleet
from ..network.entry import Lives, first_standing
from ..network.horizon import Horizon
from ..network.trends import annuities


class InvestmentCosts:
    """PIC of (1) and FIC of (5). A candidate keeps the cost of its year of entry, and pays it until it retires."""

    def __init__(self, candidates: Sequence[Asset], trends: Sequence[TechnologyCost], horizon: Horizon) -> None:
        years, self._alive = horizon.years, horizon.years_alive(candidates)
        self.lives = Lives(candidates, years, [asset.role.may_close for asset in candidates])
        each = [
            annuities(asset, trends, years, horizon.discount_rate) * asset.capacity_mw
            if asset.is_candidate
            else np.zeros(len(years))
            for asset in candidates
        ]
        self._annuity = np.reshape(each, self.lives.shape)  # [candidate, entry] $/year
        self._varies: Flags = (self._annuity != self._annuity[:, :1]).any(axis=1, keepdims=True)

    @cached_property
    def on_entry(self) -> Floats:
        """[candidate, year] $/year, for one that enters in that year."""
        return self._annuity * self._alive

    def carried(self, plan: Flags) -> Floats:
        """Return what a plan pays, [candidate, year] in $/year."""
        entry = np.minimum(first_standing(plan), plan.shape[1] - 1)
        return np.take_along_axis(self._annuity, entry[:, None], axis=1) * self._alive * plan

    def by_cell(self, weight: Floats) -> Floats:
        """Return k [candidate, year], for which Σ k × plan is Σ weight × carried(plan) under every plan.

        With the discount as `weight` [year], that is the present cost in a form that a MIP can take.
        """
        if not self._varies.any():
            return self.on_entry * weight
        by_entry = self._annuity * self.lives.by_entry(self._alive * weight)
        return np.where(self._varies, self.lives.by_year(by_entry), self.on_entry * weight)

    def yearly(self, discount: Floats) -> Floats:
        """As `by_cell` of the discount, in $/year."""
        return np.where(self._varies, self.by_cell(discount) / discount, self.on_entry)


@dataclass(frozen=True, eq=False)
class TrueCosts:
    operating: Floats  # [period, asset] $/MWh
    no_load: Floats  # [asset, year] $/h while in service, with the fixed cost spread over the year's hours
    investment: InvestmentCosts

    @classmethod
    def of(cls, assets: Sequence[Asset], fleet: Fleet, trends: Sequence[TechnologyCost]) -> "TrueCosts":
        """`assets` are the records of the fleet, in its order."""
        horizon = fleet.horizon
        hourly = np.array([getattr(asset, "no_load_cost", 0.0) for asset in assets], dtype=float)
        fixed = np.array([asset.fixed_cost and asset.fixed_cost * asset.capacity_mw for asset in assets], dtype=float)
        hours = np.bincount(horizon.year, horizon.expected_hours)
        # The fleet moves a bid with its cost over the years, and overstates those moves as it does the bid.
        overstated = np.array([asset.role.bid_factor for asset in assets], dtype=float)
        return cls(
            operating=fleet.by_period([asset.operating_cost * asset.role.bid_factor for asset in assets]) / overstated,
            no_load=(hourly[:, None] + fixed[:, None] / hours) * horizon.years_alive(assets),
            investment=InvestmentCosts([asset for asset in assets if asset.is_planned], trends, horizon),
        )
