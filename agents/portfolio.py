"""All that one firm is given: its own assets, costs and limits, and the calendar."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..network.arrays import Flags, Floats
from ..network.case import Asset, Case, Company, Generator, Line, TechnologyCost
from ..network.components import AssetData, Fleet, LineData, UnitData, declared
from ..network.entry import Lives
from ..network.horizon import Horizon
from .costs import TrueCosts


@dataclass(frozen=True, eq=False)
class Portfolio:
    """Units and lines have fields of their own, for users' firms."""

    company: Company
    horizon: Horizon
    units: tuple[Generator, ...]
    lines: tuple[Line, ...]  # candidates only: existing lines are regulated, and earn their owner no market profit
    unit_data: tuple[UnitData, ...]  # what the firm tells the ISO
    line_data: tuple[LineData, ...]
    others: tuple[Asset, ...] = ()
    other_data: tuple[AssetData, ...] = ()
    trends: tuple[TechnologyCost, ...] = ()  # of its own technologies

    @classmethod
    def of(cls, case: Case, horizon: Horizon, owner: str) -> "Portfolio":
        company = next((company for company in case.companies if company.name == owner), Company(owner))
        records = case.assets_by_trader()[owner]
        units, lines, others = _parted(records)
        unit_data, line_data, other_data = _parted(declared(records, case, horizon))
        technologies = {asset.technology for asset in records}
        trends = tuple(row for row in case.costs if row.technology in technologies)
        return cls(company, horizon, units, lines, unit_data, line_data, others, other_data, trends)

    @cached_property
    def fleet(self) -> Fleet:
        return Fleet((*self.unit_data, *self.other_data, *self.line_data), self.horizon)

    @cached_property
    def assets(self) -> tuple[Asset, ...]:
        """In the order of the fleet."""
        return (*self.units, *sorted(self.others, key=lambda asset: asset.kind), *self.lines)

    @cached_property
    def candidates(self) -> tuple[Asset, ...]:
        """The rows of its plans: what it can build, and what it may close."""
        return tuple(asset for asset in self.assets if asset.is_planned)

    @cached_property
    def is_planned(self) -> Flags:
        """[asset]."""
        return np.array([asset.is_planned for asset in self.assets], dtype=bool)

    @cached_property
    def is_alive(self) -> Flags:
        """[asset, year]: false before an existing asset starts, and after any retires."""
        return self.horizon.years_alive(self.assets)

    @cached_property
    def costs(self) -> TrueCosts:
        return TrueCosts.of(self.assets, self.fleet, self.trends)

    @cached_property
    def investment_cost(self) -> Floats:
        """[candidate, year] $/year, which a candidate that enters in that year pays from then on."""
        return self.costs.investment.on_entry

    @cached_property
    def upkeep(self) -> Floats:
        """[candidate, year] $/year: the fixed and no-load costs of standing."""
        return self.costs.no_load[self.is_planned] * np.bincount(self.horizon.year, self.horizon.expected_hours)

    @property
    def lives(self) -> Lives:
        return self.costs.investment.lives

    @cached_property
    def discount(self) -> Floats:
        """[year], at the firm's own rate."""
        rate = self.company.discount_rate
        return self.horizon.discount if rate is None else self.horizon.discount_at(rate)


def _parted(assets: Sequence[Any]) -> tuple[tuple[Any, ...], ...]:
    """Return the units, the lines and the rest."""
    named = (Generator.kind, Line.kind)
    rest = tuple(asset for asset in assets if asset.kind not in named)
    return *(tuple(asset for asset in assets if asset.kind == kind) for kind in named), rest
