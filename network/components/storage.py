"""Storage: batteries, pumped hydro and reservoirs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..arrays import Floats, frozen
from ..case import Case, Storage
from ..horizon import Horizon
from ..profiles import profile_values
from .component import AssetData, Component


@dataclass(frozen=True, eq=False, kw_only=True)
class StorageData(AssetData):
    energy_mwh: float
    charge_mw: float
    charge_efficiency: float
    discharge_efficiency: float
    standing_loss: float
    initial_mwh: float | None
    inflow_mw: Floats  # [period]


class Stores(Component[StorageData]):
    record = Storage
    table = "storage"
    variables = {"charge_mw": False, "discharge_mw": True, "level_mwh": False, "spill_mw": False}

    @classmethod
    def declare(cls, assets: Sequence[Storage], case: Case, horizon: Horizon) -> list[StorageData]:
        shapes, steady = (
            profile_values(case, (store.profile for store in assets), horizon.labels),
            np.ones(len(horizon)),
        )
        return [
            StorageData.of(
                store,
                horizon,
                charge_mw=store.capacity_mw if store.charge_mw is None else store.charge_mw,
                inflow_mw=frozen(store.inflow_mw * shapes.get(store.profile, steady)),
            )
            for store in assets
        ]

    def injection(self) -> ArrayLike:
        return [[-1.0], [1.0], [0.0], [0.0]]

    def bounds(self, asset: StorageData) -> tuple[ArrayLike, ArrayLike]:
        most = np.broadcast_arrays(asset.charge_mw, asset.capacity_mw, asset.energy_mwh, asset.inflow_mw)
        return 0.0, np.column_stack(most)

    def coupling(self, asset: StorageData, duration_h: Floats) -> sparse.csr_array:
        """A level is the one at its period's end. Without an initial level, the last period comes before the first."""
        now = np.arange(len(duration_h))
        own = np.outer(duration_h, [-asset.charge_efficiency, 1 / asset.discharge_efficiency, 0.0, 1.0])
        own[:, 2] = 1.0
        kept = (1 - asset.standing_loss) ** duration_h * ((now > 0) | (asset.initial_mwh is None))
        cells = np.r_[now.repeat(4), now], np.r_[np.arange(own.size), 4 * np.roll(now, 1) + 2]
        matrix = sparse.csr_array((np.r_[own.ravel(), -kept], cells), shape=(len(now), own.size))
        matrix.sum_duplicates()  # a lone period comes before itself, and SciPy 1.13 keeps both cells
        matrix.eliminate_zeros()
        return matrix

    def coupled_to(self, asset: StorageData, periods: slice) -> Floats:
        duration_h = self.horizon.duration_h[periods]
        gained_mwh = asset.inflow_mw[periods] * duration_h
        gained_mwh[0] += (asset.initial_mwh or 0.0) * (1 - asset.standing_loss) ** duration_h[0]
        return gained_mwh
