"""The public part of a case: buses, load and the technical data and bids of assets. No cost is kept here."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from .arrays import Floats, frozen
from .case import Asset, Case, Line, entry_years
from .horizon import Horizon


@dataclass(frozen=True, eq=False)
class UnitData:
    name: str
    owner: str
    bus: str
    capacity_mw: float
    bid: float  # $/MWh, before the scenario's cost factor
    min_mw: Floats  # [period]
    max_mw: Floats  # [period], after availability and retirement
    is_candidate: bool
    site: str
    last_entry: int  # position of the last year in which a candidate may enter service; negative if none


@dataclass(frozen=True)
class LineData:
    name: str
    owner: str
    from_bus: str
    to_bus: str
    reactance_pu: float
    capacity_mw: float  # inf: unlimited
    shift_deg: float
    bid: float  # $/MWh carried
    first_year: int  # position of the year in which an existing line enters service
    is_candidate: bool
    site: str
    last_entry: int


@dataclass(frozen=True, eq=False)
class Grid:
    """What the ISO is given before any firm has spoken: the existing lines, ownerless units and the load."""

    buses: tuple[str, ...]
    zones: tuple[str, ...]  # [bus], blank where the case names none
    base_mva: float
    horizon: Horizon
    load_mw: Floats  # [period, bus]
    units: tuple[UnitData, ...]
    lines: tuple[LineData, ...]

    @classmethod
    def of(cls, case: Case, horizon: Horizon) -> "Grid":
        return cls(
            buses=tuple(bus.name for bus in case.buses),
            zones=tuple(bus.zone for bus in case.buses),
            base_mva=case.base_mva,
            horizon=horizon,
            load_mw=frozen(bus_loads(case, horizon)),
            units=unit_data(case, horizon, owner=""),
            lines=tuple(line_data(line, horizon) for line in case.lines if not line.is_candidate),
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


def unit_data(case: Case, horizon: Horizon, owner: str) -> tuple[UnitData, ...]:
    """Return the public data of one owner's units. A candidate's earliest year is private, so it is left out."""
    factors: dict[str, dict[tuple[int | None, str], float]] = defaultdict(dict)
    for row in case.availability:
        factors[row.generator][row.year, row.subperiod] = row.factor
    year = horizon.calendar_year
    periods = list(zip(year.tolist(), horizon.subperiod, strict=True))
    units = []
    for unit in (unit for unit in case.generators if unit.owner == owner):
        max_mw = np.full(len(horizon), float(unit.capacity_mw))
        if given := factors.get(unit.name):
            max_mw *= [given.get(key, given.get((None, key[1]), 1.0)) for key in periods]
        active = np.ones(len(horizon), dtype=bool)
        if unit.last_year is not None:
            active &= year <= unit.last_year
        if unit.earliest_year is not None and not unit.is_candidate:
            active &= year >= unit.earliest_year
        units.append(
            UnitData(
                name=unit.name,
                owner=unit.owner,
                bus=unit.bus,
                capacity_mw=unit.capacity_mw,
                bid=unit.offer_price,
                min_mw=frozen(np.minimum(unit.min_mw, max_mw) * active),
                max_mw=frozen(max_mw * active),
                is_candidate=unit.is_candidate,
                site=unit.site,
                last_entry=_last_entry(unit, horizon),
            )
        )
    return tuple(units)


def line_data(line: Line, horizon: Horizon) -> LineData:
    first_year = None if line.is_candidate else line.earliest_year
    return LineData(
        name=line.name,
        owner=line.owner,
        from_bus=line.from_bus,
        to_bus=line.to_bus,
        reactance_pu=line.reactance_pu,
        capacity_mw=np.inf if line.capacity_mw is None else line.capacity_mw,
        shift_deg=line.shift_deg,
        bid=line.offer_price,
        first_year=0 if first_year is None else max(0, first_year - horizon.years[0]),
        is_candidate=line.is_candidate,
        site=line.site,
        last_entry=_last_entry(line, horizon),
    )


def _last_entry(asset: Asset, horizon: Horizon) -> int:
    return entry_years(asset, horizon.years).stop - 1 - horizon.years[0]
