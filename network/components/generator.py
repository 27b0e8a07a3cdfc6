"""Generating units."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, frozen
from ..case import Case, Generator
from ..horizon import Horizon
from ..linear_program import Bounds
from ..profiles import profile_values
from .component import AssetData, Columns, Component


@dataclass(frozen=True, eq=False, kw_only=True)
class UnitData(AssetData):
    bus: str
    min_mw: Floats  # [period]
    max_mw: Floats  # [period], after availability and retirement
    reserve_mw: float = 0.0


class Units(Component[UnitData]):
    record = Generator
    table = "dispatch"
    variables = {"mw": True}
    generates = True

    @classmethod
    def declare(cls, assets: Sequence[Generator], case: Case, horizon: Horizon) -> list[UnitData]:
        factors: dict[str, dict[tuple[int | None, str], float]] = defaultdict(dict)
        for row in case.availability:
            factors[row.generator][row.year, row.subperiod] = row.factor
        shapes = profile_values(case, (unit.profile for unit in assets), horizon.labels)
        max_mw = np.outer([unit.capacity_mw for unit in assets], np.ones(len(horizon)))  # [unit, period]
        for row, unit in zip(max_mw, assets, strict=True):
            if unit.profile:
                row *= shapes[unit.profile]
            if given := factors.get(unit.module_of or unit.name):
                row *= [given.get(key, given.get((None, key[1]), 1.0)) for key in horizon.labels]
        min_mw = np.minimum(np.reshape([unit.min_mw for unit in assets], (-1, 1)), max_mw)
        alive = horizon.years_alive(assets)[:, horizon.year]
        each = zip(assets, min_mw * alive, max_mw * alive, strict=True)
        return [UnitData.of(unit, horizon, min_mw=frozen(least), max_mw=frozen(most)) for unit, least, most in each]

    def injection(self) -> ArrayLike:
        return [[1.0]]

    def bounds(self, asset: UnitData) -> tuple[ArrayLike, ArrayLike]:
        return asset.min_mw[:, None], asset.max_mw[:, None]

    def by_period(self, per_mwh: Floats) -> Floats:
        return np.outer(self.horizon.cost_factor, per_mwh)

    @cached_property
    def reserve_mw(self) -> Floats:
        """[unit], the most spinning reserve that each can hold."""
        return np.array([unit.reserve_mw for unit in self.assets], dtype=float)

    def reserve_margin(self, reserve_price: Floats, gain: Floats, bounds: Bounds) -> Floats:
        """Return what holding reserve adds, [period, unit] in $/h, where a MWh of output would `gain` so much."""
        room_mw = np.minimum(self.reserve_mw, bounds.upper - bounds.lower)
        return np.maximum(reserve_price - np.maximum(gain, 0.0), 0.0) * room_mw

    def prices_to_earn(self, saving: Floats, price: Floats, cost: Floats, bounds: Bounds, mw: Floats) -> Floats:
        """Quote the mean price over its output, period by period, as the price falls from without it to with it."""
        sold_mw = np.where(saving > 0, bounds.upper, bounds.lower)
        priced = np.isfinite(saving) & (saving != 0) & (sold_mw > 0)
        idle_price = np.where(np.isfinite(saving), np.minimum(price, cost), price)
        return np.where(priced, cost + saving / np.where(priced, sold_mw, 1.0), idle_price)

    def columns(self, mw: Floats, price: Floats) -> tuple[Columns, Columns]:
        return {"generator": [unit.name for unit in self.assets]}, {"mw": mw}
