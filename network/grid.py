"""The public part of a case: buses, load and the technical data and bids of assets. No cost is kept here."""

from dataclasses import dataclass

from .arrays import Floats, frozen
from .case import Case
from .components import AssetData, declared
from .components.demand import demand_steps
from .horizon import Horizon
from .loads import bus_loads
from .policy import Targets


@dataclass(frozen=True, eq=False)
class Grid:
    """What the ISO is given before any firm has spoken: the existing lines, ownerless assets, load and policy."""

    buses: tuple[str, ...]
    zones: tuple[str, ...]  # [bus], blank where the case names none
    base_mva: float
    horizon: Horizon
    load_mw: Floats  # [period, bus]
    assets: tuple[AssetData, ...]  # with the steps of the demand bids
    targets: Targets
    waived: frozenset[tuple[int, str]] = (
        frozenset()
    )  # (year's position, asset): outages that no plan can survive in time

    @classmethod
    def of(cls, case: Case, horizon: Horizon) -> "Grid":
        return cls(
            buses=tuple(bus.name for bus in case.buses),
            zones=tuple(bus.zone for bus in case.buses),
            base_mva=case.base_mva,
            horizon=horizon,
            load_mw=frozen(bus_loads(case, horizon)),
            assets=declared([*case.assets_by_trader()[""], *demand_steps(case)], case, horizon),
            targets=Targets.of(case.policy, horizon.years),
        )
