"""Everything on the map in one period: each bus's load, and each asset with what it does."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property
from typing import Any

from .....network.assets import in_service
from .....network.case import Asset
from .....network.components.generator import Units
from .....network.horizon import Horizon
from ....results.modules import label, row_name
from ....results.operation import Operation
from ....results.result import Result
from ....results.snapshot import Snapshot


class Standing(StrEnum):
    EXISTING = "existing"
    NEW = "new"
    PROPOSED = "proposed in this round"
    CANDIDATE = "candidate"
    CLOSED = "closed"


@dataclass(frozen=True)
class Item:
    """The modules of one row that have the same standing."""

    modules: list[Any]
    standing: Standing
    mw: float | None = None  # output, or flow from its first bus; None if it is not in service, or without an auction
    limit_mw: float | None = None  # what it can give or carry in this period; None is unlimited
    is_full: bool = False  # a line or link at its limit
    built_in: int | None = None  # the first year of entry in the plan, which may be still to come

    @property
    def asset(self) -> Any:
        return self.modules[0]

    @property
    def name(self) -> str:
        return label(self.modules)

    @property
    def capacity_mw(self) -> float | None:
        return None if self.asset.capacity_mw is None else self.asset.capacity_mw * len(self.modules)

    @property
    def is_in_service(self) -> bool:
        return self.standing in (Standing.EXISTING, Standing.NEW)


@dataclass(frozen=True, eq=False)
class GridState:
    result: Result
    period: Snapshot
    load_mw: dict[str, float]  # by bus
    unserved_mw: dict[str, float]  # by bus, with nothing out of service
    given_up_mw: dict[str, float]  # by bus: the flexible load that goes without, because the price is too high
    worst_outage: dict[str, tuple[str, float]]  # bus → the outage that leaves it shortest, and by how many MW
    items: list[Item]
    with_prices: bool

    @classmethod
    def of(cls, result: Result, period: Snapshot, with_prices: bool, proposed: Collection[str] = ()) -> "GridState":
        operation = Operation.of(result)
        (at,) = operation.periods(period.year, [period.subperiod], period.scenario)
        load = dict(zip((bus.name for bus in result.case.buses), operation.bus_load_mw[at].tolist(), strict=True))
        unserved, worst = {}, {}
        short = period.rows_of(result.shortfalls).sort_values("mw")
        for bus, outage, mw in short.loc[short["mw"] > 0, ["bus", "outage", "mw"]].to_numpy():
            if outage:
                worst[bus] = outage, mw
            else:
                unserved[bus] = mw
        flexible = period.rows_of(result.demand_response).groupby("bus")["mw"].sum()
        given_up = {str(bus): float(mw) for bus, mw in flexible.items() if mw > 1e-6}
        return cls(result, period, load, unserved, given_up, worst, _items(result, period, proposed), with_prices)

    @property
    def prices(self) -> dict[str, float]:
        return self.period.lmp if self.with_prices else {}

    @cached_property
    def at_bus(self) -> dict[str, list[Item]]:
        """The plants at each bus, and the lines and links that end there."""
        found = defaultdict(list)
        for item in self.items:
            for bus in dict.fromkeys(item.asset.buses):
                found[bus].append(item)
        return found


def _items(result: Result, period: Snapshot, proposed: Collection[str]) -> list[Item]:
    rows: dict[tuple[str, Standing], list[Asset]] = defaultdict(list)
    for asset in result.case.assets:
        if standing := _standing(asset, result, period.year, proposed):
            rows[row_name(asset), standing].append(asset)
    pooled, available = {asset.name: asset for asset in period.assets}, _available_mw(result, period)
    dispatch = period.rows_of(result.dispatch).set_index("generator")["mw"].to_dict()
    items = []
    for (_, standing), own in rows.items():
        item = Item(own, standing, built_in=min(filter(None, (result.plan.get(a.name) for a in own)), default=None))
        limit, mw, is_full = item.capacity_mw, None, False
        if item.is_in_service and item.asset.kind == "unit":
            limit = sum(available[unit.name] for unit in own)
            mw = sum(dispatch.get(unit.name, 0.0) for unit in own) if dispatch else None
        elif item.is_in_service:
            mw = period.flow_mw.get(item.name)
            if item.asset.is_transmission:
                limit, is_full = period.limit_mw(pooled[item.name]), period.at_limit(pooled[item.name])
        items.append(replace(item, mw=mw, limit_mw=limit, is_full=is_full))
    return items


def _standing(asset: Asset, result: Result, year: int, proposed: Collection[str]) -> Standing | None:
    """None for what has retired, has yet to be commissioned, or may not be built under the settings."""
    if in_service(asset, result.plan, year, result.closures):
        return Standing.NEW if asset.is_candidate else Standing.EXISTING
    if in_service(asset, result.plan, year):
        return Standing.CLOSED
    is_barred = asset.is_transmission and not result.settings.get("transmission", True)
    if not asset.is_candidate or is_barred or result.plan.get(asset.name, year + 1) <= year:
        return None
    return Standing.PROPOSED if asset.name in proposed else Standing.CANDIDATE


def _available_mw(result: Result, period: Snapshot) -> dict[str, float]:
    only = tuple(p for p in result.case.periods if (p.year, p.subperiod) == (period.year, period.subperiod))
    case = replace(result.case, periods=only, scenarios=(), end_year=None)
    units: list[Any] = [asset for asset in case.assets if asset.kind == "unit"]
    return {unit.name: float(unit.max_mw[0]) for unit in Units.declare(units, case, Horizon.of(case))}
