"""Generating units."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, frozen
from ..case import Case, Generator
from ..horizon import Horizon
from ..linear_program import Bounds
from .component import AssetData, Columns, Component


@dataclass(frozen=True, eq=False, kw_only=True)
class UnitData(AssetData):
    bus: str
    min_mw: Floats  # [period]
    max_mw: Floats  # [period], after availability and retirement


class Units(Component[UnitData]):
    record = Generator
    table = "dispatch"
    variables = {"mw": True}

    @classmethod
    def declare(cls, assets: Sequence[Generator], case: Case, horizon: Horizon) -> list[UnitData]:
        factors: dict[str, dict[tuple[int | None, str], float]] = defaultdict(dict)
        for row in case.availability:
            factors[row.generator][row.year, row.subperiod] = row.factor
        periods = list(zip(horizon.calendar_year.tolist(), horizon.subperiod, strict=True))
        units = []
        for unit in assets:
            max_mw, alive = np.full(len(horizon), float(unit.capacity_mw)), horizon.years_alive(unit)[horizon.year]
            if given := factors.get(unit.name):
                max_mw *= [given.get(key, given.get((None, key[1]), 1.0)) for key in periods]
            min_mw = frozen(np.minimum(unit.min_mw, max_mw) * alive)
            units.append(UnitData.of(unit, horizon, min_mw=min_mw, max_mw=frozen(max_mw * alive)))
        return units

    def injection(self) -> ArrayLike:
        return [[1.0]]

    def bounds(self, asset: UnitData) -> tuple[ArrayLike, ArrayLike]:
        return asset.min_mw[:, None], asset.max_mw[:, None]

    def by_period(self, per_mwh: Floats) -> Floats:
        return np.outer(self.horizon.cost_factor, per_mwh)

    def prices_to_earn(self, saving: Floats, price: Floats, cost: Floats, bounds: Bounds, mw: Floats) -> Floats:
        """Quote the mean price over its output, period by period, as the price falls from without it to with it."""
        sold_mw = np.where(saving > 0, bounds.upper, bounds.lower)
        priced = np.isfinite(saving) & (saving != 0) & (sold_mw > 0)
        idle_price = np.where(np.isfinite(saving), np.minimum(price, cost), price)
        return np.where(priced, cost + saving / np.where(priced, sold_mw, 1.0), idle_price)

    def columns(self, mw: Floats, price: Floats) -> tuple[Columns, Columns]:
        return {"generator": [unit.name for unit in self.assets]}, {"mw": mw}
