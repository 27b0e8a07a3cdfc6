"""Carbon and clean energy: a price on emissions, and yearly limits that the auction prices.

Each zone that the policy names, and the whole system, has two *limits*: its carbon cap and its clean share.
Each says that Σ rate × output, over a year, is at most some amount. The cap's rate is a unit's emissions.
The share's is `share` for a unit that emits and `share − 1` for a clean one, and its amount is 0.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .arrays import Flags, Floats, frozen
from .case import Policy
from .components import Fleet
from .trends import held


@dataclass(frozen=True, eq=False)
class Targets:
    """The policy as announced. All arrays are [year, zone], and the first zone is the whole system."""

    zones: tuple[str, ...]
    carbon_price: Floats  # $/t
    cap_t: Floats  # t/year; NaN where there is none
    clean_share: Floats  # NaN where there is none
    reserve_mw: Floats

    @classmethod
    def of(cls, policy: Sequence[Policy], years: Sequence[int]) -> "Targets":
        zones = tuple(dict.fromkeys(["", *(row.zone for row in policy)]))

        def by_zone(column: str, none: float) -> Floats:
            def given(zone: str) -> list[tuple[int, float]]:
                figures = ((row.year, getattr(row, column)) for row in policy if row.zone == zone)
                return [(year, none if figure is None else figure) for year, figure in figures]

            return frozen(np.column_stack([held(given(zone), years, none) for zone in zones]))

        carbon = by_zone("carbon_price", 0.0), by_zone("carbon_cap_t", np.nan)
        return cls(zones, *carbon, by_zone("clean_share", np.nan), by_zone("reserve_mw", 0.0))


@dataclass(frozen=True, eq=False)
class PolicyPrices:
    """What the policy means for each asset, [period, asset]."""

    carbon_price: Floats  # $/t: the stated prices and the caps' together
    clean_credit: Floats  # $/MWh; negative for a unit that must buy credits

    def charge(self, co2_t_per_mwh: Floats) -> Floats:
        """Return what they add to each asset's running cost, [period, asset] in $/MWh."""
        return self.carbon_price * co2_t_per_mwh - self.clean_credit


class PolicyRules:
    """The policy as it bears on a fleet. Limits run through the zones' caps, and then their shares."""

    def __init__(self, targets: Targets, fleet: Fleet, bus_zones: Sequence[str]) -> None:
        self.targets, self._year = targets, fleet.horizon.year
        self.co2 = np.array([asset.co2_t_per_mwh for asset in fleet.assets], dtype=float)  # [asset] t/MWh
        zone = np.array(bus_zones, dtype=object)[np.concatenate([kind.bus[:, 0] for kind in fleet.components])]
        generates = fleet.of_each_asset(kind.generates for kind in fleet.components).astype(bool)
        generates &= np.array([asset.capacity_mw > 0 for asset in fleet.assets], dtype=bool)
        # [zone, asset]: the units that each zone's policy counts.
        self.counts: Flags = np.array([generates & ((zone == name) | (not name)) for name in targets.zones])
        self.is_clean: Flags = generates & (self.co2 <= 0)
        self.most = np.hstack([targets.cap_t, np.where(targets.clean_share > 0, 0.0, np.nan)])  # [year, limit]
        self.has_limits = not np.isnan(self.most).all()
        self.applies = self.has_limits or bool(targets.carbon_price.any())
        # [period, asset] $/MWh: what the stated carbon prices add to each bid.
        self.tax: Floats | float = self.prices().charge(self.co2) if targets.carbon_price.any() else 0.0

    def rates(self, year: int) -> Floats:
        """Return [limit, asset]."""
        share = np.nan_to_num(self.targets.clean_share[year])[:, None]
        return np.vstack([self.counts * self.co2, self.counts * (share - self.is_clean)], dtype=float)

    def prices(self, limit_price: Floats | None = None, periods: slice = slice(None)) -> PolicyPrices:
        """Return the stated prices with those of the limits [period, limit], if an auction has found any."""
        year = self._year[periods]
        stated, share = self.targets.carbon_price[year], np.nan_to_num(self.targets.clean_share[year])
        cap_price, clean_price = np.zeros((2, *stated.shape)) if limit_price is None else np.hsplit(limit_price, 2)
        credit = clean_price @ self.counts * self.is_clean - (clean_price * share) @ self.counts
        return PolicyPrices((stated + cap_price) @ self.counts, credit)

    def charge(self, limit_price: Floats | None, periods: slice = slice(None)) -> Floats | float:
        """Return what the whole policy adds to each asset's running cost, [period, asset] in $/MWh."""
        return self.prices(limit_price, periods).charge(self.co2) if self.applies else 0.0
