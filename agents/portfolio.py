"""All that one firm is given: its own assets, costs and limits, and the calendar."""

from functools import cached_property
from typing import Any

from ..network.arrays import Floats
from ..network.case import Asset, Case, Company, Generator, Line
from ..network.components import Fleet, declared
from ..network.horizon import Horizon
from .costs import TrueCosts


class Portfolio:
    """Existing lines are regulated and earn their owner no market profit, so they are left out."""

    def __init__(self, case: Case, horizon: Horizon, owner: str) -> None:
        self.company = next((company for company in case.companies if company.name == owner), Company(owner))
        records = {asset.name: asset for asset in case.assets_by_trader()[owner]}
        self.horizon, self.fleet = horizon, Fleet(declared(tuple(records.values()), case, horizon), horizon)
        self.assets = tuple(records[asset.name] for asset in self.fleet.assets)
        self.candidates = tuple(asset for asset in self.assets if asset.is_candidate)
        self.costs = TrueCosts.of(self.assets, self.fleet)
        self.investment_cost = self.costs.investment
        # Units and lines have names of their own, for users' firms: the records, and what the ISO is told of them.
        self.units, self.lines = (_of_kind(self.assets, kind) for kind in (Generator, Line))
        self.unit_data, self.line_data = (_of_kind(self.fleet.assets, kind) for kind in (Generator, Line))

    @cached_property
    def discount(self) -> Floats:
        """[year], at the firm's own rate."""
        rate = self.company.discount_rate
        return self.horizon.discount if rate is None else self.horizon.discount_at(rate)


def _of_kind(assets: tuple[Any, ...], record: type[Asset]) -> tuple[Any, ...]:
    return tuple(asset for asset in assets if asset.kind == record.kind)
