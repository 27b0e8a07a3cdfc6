"""The public part of a case: buses, load and the technical data and bids of assets. No cost is kept here."""

from dataclasses import dataclass

import numpy as np

from .arrays import Floats, frozen
from .case import Case
from .components import AssetData, declared
from .horizon import Horizon


@dataclass(frozen=True, eq=False)
class Grid:
    """What the ISO is given before any firm has spoken: the existing lines, ownerless assets and the load."""

    buses: tuple[str, ...]
    zones: tuple[str, ...]  # [bus], blank where the case names none
    base_mva: float
    horizon: Horizon
    load_mw: Floats  # [period, bus]
    assets: tuple[AssetData, ...]

    @classmethod
    def of(cls, case: Case, horizon: Horizon) -> "Grid":
        return cls(
            buses=tuple(bus.name for bus in case.buses),
            zones=tuple(bus.zone for bus in case.buses),
            base_mva=case.base_mva,
            horizon=horizon,
            load_mw=frozen(bus_loads(case, horizon)),
            assets=declared(case.assets_by_trader()[""], case, horizon),
        )


def bus_loads(case: Case, horizon: Horizon) -> Floats:
    """Return the load [period, bus] in MW."""
    position = {bus.name: index for index, bus in enumerate(case.buses)}
    row = {(period.year, period.subperiod): index for index, period in enumerate(case.periods)}
    load = np.outer([period.load_mw for period in case.periods], [bus.load_share for bus in case.buses])
    load = load.astype(float)
    for given in case.loads:
        load[row[given.year, given.subperiod], position[given.bus]] = given.load_mw
    level = np.array([scenario.load_factor for scenario in horizon.scenarios])[horizon.scenario]
    growth = np.array([scenario.extra_growth for scenario in horizon.scenarios])[horizon.scenario]
    rows = [row[key] for key in zip(horizon.calendar_year.tolist(), horizon.subperiod, strict=True)]
    scaled = load[rows] * (level * (1.0 + growth) ** horizon.year)[:, None]
    return scaled + [bus.fixed_load_mw for bus in case.buses]
