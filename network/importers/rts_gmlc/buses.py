"""The buses, and the regions' series of load that they share."""

from collections import defaultdict
from pathlib import Path

import numpy as np

from ...arrays import Floats
from ...case import Bus
from ...errors import InputError, shown
from ..imported import Notes, tidy
from .series import POINTERS, Series
from .tables import Row, Table, found

_REGIONS = {"area": "Area", "region": "Area", "zone": "Zone", "bus": "Bus ID"}  # a pointer's category → the column


def read_buses(folder: Path, series: Series, notes: Notes) -> tuple[list[Bus], Floats]:
    """Return the buses and the system's load [period]. A bus's profile is how far its region departs from that."""
    rows = Table(found(folder, "bus.csv"), ("Bus ID", "MW Load")).by("Bus ID")
    stated_mw = {name: row.number("MW Load") for name, row in rows.items()}
    loaded = {name: mw for name, mw in stated_mw.items() if mw > 0}
    region_of, region_mw = _regions(rows, loaded, series)
    if not region_mw:
        raise InputError(f"{found(folder, POINTERS)}: no row points to a DAY_AHEAD series of 'MW Load'.")
    members: dict[str, float] = defaultdict(float)
    for name, mw in loaded.items():
        members[region_of.setdefault(name, "other-load")] += mw
    if "other-load" in members:
        region_mw["other-load"] = np.full(len(series.days) * series.steps, members["other-load"])
        steady = (name for name in loaded if region_of[name] == "other-load")
        notes.may_differ("Load that has no series is its MW Load at all times, at bus", steady)
    load_mw, total_mw = np.sum(list(region_mw.values()), axis=0), sum(loaded.values())
    profiles = {}
    for region, mw in region_mw.items():
        by_share_mw = load_mw * members[region] / total_mw
        profiles[region] = series.profile(region, np.divide(mw, by_share_mw, out=np.ones_like(mw), where=load_mw > 0))

    shunt_mw = {name: row.number("MW Shunt G", 0.0) for name, row in rows.items()}
    notes.add_if_any("Shunt conductance became fixed load at 1 p.u. voltage, at bus", filter(shunt_mw.get, rows))
    injecting = (name for name, mw in stated_mw.items() if mw < 0)
    notes.add_if_any("Negative load became a fixed injection that does not grow, at bus", injecting)
    buses = [
        Bus(
            name=name,
            load_share=tidy(loaded.get(name, 0.0) / total_mw),
            fixed_load_mw=tidy(shunt_mw[name] + min(stated_mw[name], 0.0)),
            zone=_label(row, "Area"),
            x=row.number("lng") if row.states("lng") else None,
            y=row.number("lat") if row.states("lat") else None,
            profile=profiles[region_of[name]] if name in loaded else "",
        )
        for name, row in rows.items()
    ]
    return buses, load_mw


def _regions(
    rows: dict[str, Row], loaded: dict[str, float], series: Series
) -> tuple[dict[str, str], dict[str, Floats]]:
    """Return bus → region and region → MW [period], for the load that has a series."""
    region_of: dict[str, str] = {}
    region_mw: dict[str, Floats] = {}
    for category, column in _REGIONS.items():
        labels = {name: _label(row, column) for name, row in rows.items()}
        known = {written for label in labels.values() for written in (label, f"{label}.0")}
        for written, pointer in series.take(category, "mw load", known, f"column {column!r} of bus.csv").items():
            label = written.removesuffix(".0")
            region, mw = f"load-{category}-{label}", series.mw(pointer)
            buses = [name for name in loaded if labels[name] == label]
            if mw.any() and not buses:
                raise pointer.error("Object", f"no bus of {shown(label)} has a MW Load by which to share the series")
            for name in buses:
                if name in region_of:
                    raise pointer.error("Object", f"bus {shown(name)} has a series of load already")
                region_of[name], region_mw[region] = region, mw
    return region_of, region_mw


def _label(row: Row, column: str) -> str:
    return row.text(column, "").removesuffix(".0")  # the published tables write zone 11 as 11.0
