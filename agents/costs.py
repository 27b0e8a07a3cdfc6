"""The true costs of some assets, as arrays. A firm has its own, and only the observer has everyone's."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..network.arrays import Floats
from ..network.case import Asset
from ..network.components import Fleet
from ..network.horizon import Horizon


@dataclass(frozen=True, eq=False)
class TrueCosts:
    operating: Floats  # [period, asset] $/MWh
    no_load: Floats  # [asset, year] $/h while in service
    investment: Floats  # [candidate, year] $/year: PIC of (1) and FIC of (5)

    @classmethod
    def of(cls, assets: Sequence[Asset], fleet: Fleet) -> "TrueCosts":
        """`assets` are the records of the fleet, in its order."""
        return cls(
            operating=fleet.by_period([asset.operating_cost for asset in assets]),
            no_load=_while_alive(assets, [getattr(asset, "no_load_cost", 0.0) for asset in assets], fleet.horizon),
            investment=yearly_investment_cost([asset for asset in assets if asset.is_candidate], fleet.horizon),
        )


def yearly_investment_cost(candidates: Sequence[Asset], horizon: Horizon) -> Floats:
    """Return [candidate, year] in $/year, which an asset stops paying when it retires."""
    return _while_alive(candidates, [asset.investment_cost * asset.capacity_mw for asset in candidates], horizon)


def _while_alive(assets: Sequence[Asset], amounts: Sequence[float], horizon: Horizon) -> Floats:
    return np.array(amounts, dtype=float)[:, None] * horizon.years_alive(assets)
