"""All that one firm is given: its own assets, costs and limits, and the calendar."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..network.arrays import Floats
from ..network.case import Asset, Case, Company, Generator, Line
from ..network.grid import LineData, UnitData, line_data, unit_data
from ..network.horizon import Horizon


@dataclass(frozen=True, eq=False)
class Portfolio:
    company: Company
    horizon: Horizon
    units: tuple[Generator, ...]
    lines: tuple[Line, ...]  # candidates only: existing lines are regulated, and earn their owner no market profit
    unit_data: tuple[UnitData, ...]  # what the firm tells the ISO
    line_data: tuple[LineData, ...]

    @classmethod
    def of(cls, case: Case, horizon: Horizon, owner: str) -> "Portfolio":
        lines = tuple(line for line in case.lines if line.owner == owner and line.is_candidate)
        return cls(
            company=next((company for company in case.companies if company.name == owner), Company(owner)),
            horizon=horizon,
            units=tuple(unit for unit in case.generators if unit.owner == owner),
            lines=lines,
            unit_data=unit_data(case, horizon, owner),
            line_data=tuple(line_data(line, horizon) for line in lines),
        )

    @property
    def assets(self) -> tuple[Asset, ...]:
        return (*self.units, *self.lines)

    @cached_property
    def candidates(self) -> tuple[Asset, ...]:
        return tuple(asset for asset in self.assets if asset.is_candidate)

    @cached_property
    def discount(self) -> Floats:
        """[year], at the firm's own rate."""
        rate = self.company.discount_rate
        return self.horizon.discount if rate is None else self.horizon.discount_at(rate)

    @cached_property
    def investment_cost(self) -> Floats:
        """[candidate, year] $/year: PIC of (1) and FIC of (5)."""
        return yearly_investment_cost(self.candidates, self.horizon)


def years_alive(asset: Asset, horizon: Horizon) -> Floats:
    """Return 1 for each year in which an asset can run, and 0 before an existing one starts or after it retires."""
    years = np.array(horizon.years)
    first = None if asset.is_candidate else asset.earliest_year
    last = asset.last_year if isinstance(asset, Generator) else None
    return ((years >= (-np.inf if first is None else first)) & (years <= (np.inf if last is None else last))) * 1.0


def yearly_investment_cost(candidates: tuple[Asset, ...], horizon: Horizon) -> Floats:
    """Return [candidate, year] in $/year, which a unit stops paying when it retires."""
    rows = [(c.investment_cost or 0.0) * (c.capacity_mw or 0.0) * years_alive(c, horizon) for c in candidates]
    return np.array(rows).reshape(len(candidates), len(horizon.years))
