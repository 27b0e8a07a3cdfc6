"""Demand bids. To the auction, load that steps back is one more source of power, which bids the load's value."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, frozen
from ..case import Asset, Case
from ..horizon import Horizon
from ..loads import bus_loads
from .component import AssetData, Columns, Component


@dataclass(frozen=True)
class DemandStep(Asset):
    """One demand bid at one bus."""

    kind = "demand"
    owner = ""
    capacity_mw = None
    investment_cost = None

    name: str
    bus: str
    label: str  # the bid's name
    load_fraction: float
    operating_cost: float  # the load's value, $/MWh


def demand_steps(case: Case) -> list[DemandStep]:
    """No asset's name holds a line break, so a step's can clash with none."""
    return [
        DemandStep(f"{bid.name}\n{bus}", bus, bid.name, bid.load_fraction, bid.value)
        for bid in case.demand_bids
        for bus in ([bid.bus] if bid.bus else [bus.name for bus in case.buses])
    ]


@dataclass(frozen=True, eq=False, kw_only=True)
class DemandData(AssetData):
    label: str
    max_mw: Floats  # [period]


class Demands(Component[DemandData]):
    record = DemandStep
    table = "demand_response"
    variables = {"mw": True}
    is_load = True

    @classmethod
    def declare(cls, assets: Sequence[DemandStep], case: Case, horizon: Horizon) -> list[DemandData]:
        """Steps at buses that never draw power are left out."""
        load_mw = dict(zip((bus.name for bus in case.buses), np.maximum(bus_loads(case, horizon), 0.0).T, strict=True))
        sized = ((step, step.load_fraction * load_mw[step.bus]) for step in assets)
        return [DemandData.of(step, horizon, max_mw=frozen(mw)) for step, mw in sized if mw.any()]

    def injection(self) -> ArrayLike:
        return [[1.0]]

    def bounds(self, asset: DemandData) -> tuple[ArrayLike, ArrayLike]:
        return 0.0, asset.max_mw[:, None]

    def columns(self, mw: Floats, price: Floats) -> tuple[Columns, Columns]:
        return {"name": [step.label for step in self.assets], "bus": [step.buses[0] for step in self.assets]}, {
            "mw": mw
        }
