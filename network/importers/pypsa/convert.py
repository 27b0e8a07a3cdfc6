"""Assemble a case from a PyPSA network."""

from pathlib import Path

from ...case import Case
from ...errors import InputError
from ..imported import Notes
from .attributes import NOT_MODELLED
from .calendar import read_calendar
from .components import Component
from .context import Context
from .lines import BASE_MVA, read_branches
from .loads import find_electric_buses, read_loads
from .stored import Stored, read_folder, read_netcdf
from .units import UnitReader
from .versions import note_version


def read_pypsa(path: Path, notes: Notes, load_factor: float) -> Case:
    stored = read_folder(path, notes) if path.is_dir() else read_netcdf(path, notes)
    _note_not_modelled(stored, notes)
    note_version(stored, notes)
    context = Context(stored, read_calendar(stored, notes), notes)
    carriers = context.component("carriers")
    if not context.calendar.stages:
        carriers.text("max_growth")  # it acts only on investment periods
    carriers.note_unread()

    context.is_electric = find_electric_buses(context)
    if not context.is_electric:
        raise InputError(f"{path}: the network has no buses.")
    buses, periods, loads, drawn_mw = read_loads(context)
    units = UnitReader(context, drawn_mw, load_factor)
    units.read()
    lines = read_branches(context, units.limits.demand)
    path = path.resolve()
    file_name = path.name if path.is_dir() else path.stem
    return Case(
        name=(stored.name if stored.name not in ("", "Unnamed Network") else file_name).strip(),
        discount_rate=context.calendar.discount_rate,
        buses=tuple(buses),
        generators=tuple(units.generators),
        lines=tuple(lines),
        periods=tuple(periods),
        base_mva=BASE_MVA,
        loads=tuple(loads),
        availability=tuple(units.availability),
        description=f"Imported from the PyPSA network {path.name}.",
    )


def _note_not_modelled(stored: Stored, notes: Notes) -> None:
    for kind, what in NOT_MODELLED.items():
        table = Component(stored, kind)
        active = table.flag("active", True)
        notes.differs(f"Left out {what}, which are not modelled, so prices and flows may differ", table.named(active))
        notes.add_if_any(f"Left out {what} that are not active", table.named(~active))
    shunts = Component(stored, "shunt_impedances").names
    notes.add_if_any("Left out shunt impedances, as PyPSA's optimisation does", shunts)
