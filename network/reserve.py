"""Spinning reserve: spare output that the policy wants held in every period, by the whole system or by a zone."""

import numpy as np

from .arrays import Flags, Floats, Ints
from .components import Fleet
from .policy import PolicyRules
from .pools import Pools


class SpinningReserve:
    """A *need* is one zone's requirement. A *holder* is the output of a pool of units that can help to meet one."""

    def __init__(self, policy: PolicyRules, fleet: Fleet, pools: Pools) -> None:
        wanted_mw = policy.targets.reserve_mw
        self.zone: Ints = np.flatnonzero(wanted_mw.any(axis=0))  # [need], among the policy's zones
        self.applies = bool(len(self.zone))
        self.required_mw: Floats = wanted_mw[:, self.zone][fleet.horizon.year]  # [period, need]
        most_mw = np.pad(fleet.units.reserve_mw, (0, len(fleet.assets) - len(fleet.units.assets)))
        self.counts: Flags = policy.counts[self.zone] & (most_mw > 0)  # [need, asset]
        self.holders: Ints = np.flatnonzero(self.counts[:, pools.output_asset].any(axis=0))  # among the outputs
        self.most_mw: Floats = most_mw[pools.output_asset[self.holders]]  # [holder], for one module
        self.meets: Flags = self.counts[:, pools.output_asset[self.holders]]  # [need, holder]

    def asset_prices(self, price: Floats) -> Floats:
        """Return what each asset is paid for a MW that it holds, [period, asset], at prices [period, need]."""
        return price @ self.counts
