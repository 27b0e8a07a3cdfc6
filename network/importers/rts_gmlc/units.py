"""The generators and the storage."""

import math
from itertools import count, takewhile
from pathlib import Path

from ...arrays import Floats
from ...assets import Generator, Storage
from ...errors import shown
from ...progress import tracked
from ..imported import Notes, tidy
from .series import Series
from .tables import Row, Table, found

_TONNES_PER_POUND = 0.45359237e-3
_FUEL_PRICE, _CO2 = "Fuel Price $/MMBTU", "Emissions CO2 Lbs/MMBTU"
_ROUND_TRIP = "Storage Roundtrip Efficiency"
_COMMITMENT = (
    "Min Down Time Hr", "Min Up Time Hr", "Ramp Rate MW/Min", "Start Heat Cold MBTU", "Non Fuel Start Cost $",
)  # fmt: skip


def read_units(folder: Path, buses: set[str], series: Series, notes: Notes) -> tuple[list[Generator], list[Storage]]:
    table = Table(found(folder, "gen.csv"), ("GEN UID", "Bus ID", "PMax MW", _FUEL_PRICE))
    rows = table.by("GEN UID")
    reservoirs, fed_by = _reservoirs(folder, rows)
    highest = series.take("generator", "pmax mw", rows, "gen.csv")
    lowest = series.take("generator", "pmin mw", rows, "gen.csv")
    inflows = series.take("generator", "natural_inflow", {*rows, *fed_by}, "gen.csv or storage.csv")
    inflows = {fed_by.get(name, name): pointer for name, pointer in inflows.items()}
    if not table.has(_CO2):
        notes.may_differ(f"gen.csv has no column {_CO2!r}, so no unit emits")

    units, stores = [], []
    for name, row in tracked(rows.items(), "reading the units and their series"):
        bus, capacity_mw = row.one_of("Bus ID", buses, "bus.csv"), row.number("PMax MW", least=0)
        technology = row.text("Category", row.text("Unit Type", ""))
        if not capacity_mw and name not in highest:
            notes.add("Left out units without capacity, such as synchronous condensers", name)
        elif row.text("Unit Type", technology).casefold() == "storage" or row.number("Pump Load MW", 0.0, least=0):
            stores.append(_store(row, bus, capacity_mw, technology, reservoirs.get(name), notes))
            if name in highest or name in inflows:
                notes.differs("Left out the series of storage units", [name])
        else:
            profile = ""
            if (mw := _available_mw(row, highest.get(name), inflows.get(name), series, notes)) is not None:
                if mw.max() > capacity_mw:
                    notes.add("Where a series passes PMax MW, its peak became the capacity", name)
                    capacity_mw = float(mw.max())
                profile = series.profile(name, mw / (capacity_mw or 1.0))
            cost, co2 = _running(row, notes)
            units.append(
                Generator(name, "", bus, capacity_mw, cost, technology=technology, profile=profile, co2_t_per_mwh=co2)
            )
            _note_operating_limits(row, name in lowest, name in reservoirs and name not in inflows, notes)
    return units, stores


def _reservoirs(folder: Path, units: dict[str, Row]) -> tuple[dict[str, Row], dict[str, str]]:
    """Return unit → its upper reservoir, and reservoir → its unit."""
    path = found(folder, "storage.csv")
    heads: dict[str, Row] = {}
    fed_by: dict[str, str] = {}
    for row in Table(path, ("GEN UID", "Max Volume GWh")) if path.exists() else ():
        unit = row.one_of("GEN UID", units, "gen.csv")
        fed_by[row.text("Storage", unit)] = unit
        if row.text("position", "head").casefold() != "tail" and (other := heads.setdefault(unit, row)) is not row:
            raise row.error("GEN UID", f"{shown(unit)} already has its head storage in row {other.line}")
    return heads, fed_by


def _available_mw(row: Row, highest: Row | None, inflow: Row | None, series: Series, notes: Notes) -> Floats | None:
    name = row.text("GEN UID")
    if inflow is None:
        return None if highest is None else series.mw(highest)
    notes.differs(
        "Left out the storage of plants with an inflow, such as concentrating solar (CSP). They give their inflow "
        "as it comes, up to their capacity",
        [name],
    )
    return series.mw(inflow, name).clip(max=row.number("PMax MW") if highest is None else series.mw(highest))


def _running(row: Row, notes: Notes) -> tuple[float, float]:
    """Return the cost in $/MWh and the CO2 in t/MWh."""
    price, pounds = row.number(_FUEL_PRICE, least=0), row.number(_CO2, least=0) if row.table.has(_CO2) else 0.0
    mmbtu_per_mwh = 0.0
    if price or pounds:
        mmbtu_per_mwh = _full_load_heat_rate(row) / 1000
        notes.add(
            "A unit's cost is its fuel at the average heat rate of full load, plus VOM, and its CO2 follows from the "
            "same rate. Heat rates at part load and other pollutants are left out"
        )
    cost, co2 = price * mmbtu_per_mwh + row.number("VOM", 0.0), pounds * mmbtu_per_mwh * _TONNES_PER_POUND
    return tidy(round(cost, 6)), tidy(round(co2, 6))


def _full_load_heat_rate(row: Row) -> float:
    """Return Btu/kWh: the average rate up to the curve's first point, and then each step's incremental rate."""
    output = row.number("Output_pct_0", least=0)
    heat = output * row.number("HR_avg_0", least=0)
    for step in takewhile(lambda step: row.number(f"Output_pct_{step}", 0.0), count(1)):  # NA or 0 ends the curve
        before, output = output, row.number(f"Output_pct_{step}", least=output)
        heat += (output - before) * row.number(f"HR_incr_{step}", least=0)
    if not heat:
        raise row.error("HR_avg_0", "the unit has a fuel price or emissions, but its heat rates give it no fuel")
    return heat / output


def _store(row: Row, bus: str, capacity_mw: float, technology: str, reservoir: Row | None, notes: Notes) -> Storage:
    name = row.text("GEN UID")
    if reservoir is None:
        raise row.error("GEN UID", f"{shown(name)} stores energy, but storage.csv gives it no head storage")
    if (percent := row.number(_ROUND_TRIP, most=100)) <= 1:
        raise row.error(_ROUND_TRIP, f"{percent:g} must be a percentage above 1, such as 85")
    notes.add(
        "Storage loses as much in charging as in discharging, and ends each day as full as it began, whatever its "
        "Initial Volume",
        name,
    )
    one_way, charge_mw = tidy(math.sqrt(percent / 100)), row.number("Pump Load MW", 0.0) or capacity_mw
    return Storage(
        name=name,
        owner="",
        bus=bus,
        capacity_mw=capacity_mw,
        energy_mwh=tidy(1000 * reservoir.number("Max Volume GWh", least=0)),
        charge_efficiency=one_way,
        discharge_efficiency=one_way,
        operating_cost=row.number("VOM", 0.0),
        charge_mw=None if charge_mw == capacity_mw else charge_mw,
        technology=technology,
    )


def _note_operating_limits(row: Row, must_run: bool, has_reservoir: bool, notes: Notes) -> None:
    name = [row.text("GEN UID")]
    if row.number("PMin MW", 0.0):
        notes.differs("Left out minimum outputs (PMin MW), so these units can run at any level", name)
    if row.number(_FUEL_PRICE) and any(row.number(column, 0.0) for column in _COMMITMENT):
        notes.differs("Left out unit commitment: start-up costs, minimum up and down times, and ramp rates", name)
    if must_run:
        notes.differs("Left out series of minimum output, so these units can be curtailed", name)
    if has_reservoir:
        notes.differs("Left out the reservoirs of these units, which cannot move energy to another hour", name)
