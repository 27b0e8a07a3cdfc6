"""Assemble a case from a PyPSA network."""

from pathlib import Path

from ...case import Case
from ...errors import InputError
from ..imported import DISCOUNT_RATE, Notes
from .calendar import read_calendar
from .context import Context
from .lines import BASE_MVA, read_branches
from .loads import find_electric_buses, read_loads
from .stored import read_folder, read_netcdf
from .units import UnitReader

_NOT_MODELLED = {
    "links": "links (DC lines and converters)",
    "processes": "processes",
    "storage_units": "storage units",
    "stores": "stores",
    "global_constraints": "global constraints (such as emission limits)",
}


def read_pypsa(path: Path, notes: Notes, load_factor: float) -> Case:
    stored = read_folder(path, notes) if path.is_dir() else read_netcdf(path)
    context = Context(stored, read_calendar(stored, notes), notes)
    notes.add("Each snapshot became a period, with its objective weight as hours. Money is read as $")
    for kind, what in _NOT_MODELLED.items():
        text = f"Left out {what}, which are not modelled, so prices and flows may differ"
        notes.add_if_any(text, context.component(kind).names)
    shunts = context.component("shunt_impedances").names
    notes.add_if_any("Left out shunt impedances, as PyPSA's optimisation does", shunts)

    context.is_electric = find_electric_buses(context)
    if not context.is_electric:
        raise InputError(f"{path}: the network has no buses.")
    buses, periods, loads = read_loads(context)
    peak_mw = max(1.0, *(period.load_mw for period in periods))
    units = UnitReader(context, peak_mw)
    units.read()
    lines = read_branches(context, "lines", peak_mw) + read_branches(context, "transformers", peak_mw)
    path = path.resolve()
    return Case(
        name=(stored.name if stored.name not in ("", "Unnamed Network") else path.stem).strip(),
        discount_rate=DISCOUNT_RATE,
        buses=tuple(buses),
        generators=tuple(units.generators),
        lines=tuple(lines),
        periods=tuple(periods),
        base_mva=BASE_MVA,
        loads=tuple(loads),
        availability=tuple(units.availability),
        description=f"Imported from the PyPSA network {path.name}.",
    )
