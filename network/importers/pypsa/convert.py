"""Assemble a case from a PyPSA network."""

from pathlib import Path

from ...case import Case
from ...errors import InputError
from ..imported import Notes
from .calendar import read_calendar
from .components import Component
from .context import Context
from .emissions import carrier_emissions, read_policy
from .lines import BASE_MVA, read_branches
from .links import LinkReader
from .loads import read_loads
from .overflow import within_column_limit
from .storage import read_storage
from .stored import Stored, read_folder, read_netcdf
from .units import UnitReader
from .versions import note_version


def read_pypsa(path: Path, notes: Notes, load_factor: float) -> Case:
    stored = read_folder(path, notes) if path.is_dir() else read_netcdf(path, notes)
    _note_not_modelled(stored, notes)
    note_version(stored, notes)
    context = Context(stored, read_calendar(stored, notes), notes)
    context.emissions = carrier_emissions(context)
    if not context.buses:
        raise InputError(f"{path}: the network has no buses.")
    buses, periods, loads, drawn_mw = read_loads(context)
    units = UnitReader(context, drawn_mw, load_factor)
    units.read()
    grid = read_branches(context, buses, units.limits.demand)
    storage = read_storage(context, units.limits.demand)
    links = LinkReader(context, units.limits)
    links.read()
    if context.has_storage and context.calendar.begins.sum() > len(context.calendar.first_years):
        notes.differs(
            "A new block begins wherever the ratio of the snapshots' objective and stores weights changes. "
            "Storage begins or cycles in each, and carries no energy from one to the next"
        )
    path = path.resolve()
    file_name = path.name if path.is_dir() else path.stem
    case = Case(
        name=(stored.name if stored.name not in ("", "Unnamed Network") else file_name).strip(),
        discount_rate=context.calendar.discount_rate,
        buses=tuple(grid.buses.values()),
        generators=(*units.generators, *links.ends),
        lines=tuple(grid.lines),
        periods=tuple(periods),
        base_mva=BASE_MVA,
        loads=tuple(loads),
        storage=tuple(storage),
        links=(*links.links, *grid.links),
        policy=tuple(read_policy(context)),
        profiles=tuple(context.profiles.records.values()),
        end_year=context.calendar.end_year,
        description=f"Imported from the PyPSA network {path.name}.",
    )
    return within_column_limit(case, context)


def _note_not_modelled(stored: Stored, notes: Notes) -> None:
    processes = Component(stored, "processes")
    active = processes.flag("active", True)
    notes.differs("Left out processes, which are not modelled, so prices and flows may differ", processes.named(active))
    notes.add_if_any("Left out processes that are not active", processes.named(~active))
    shunts = Component(stored, "shunt_impedances").names
    notes.add_if_any("Left out shunt impedances, as PyPSA's optimisation does", shunts)
