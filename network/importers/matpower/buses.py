"""The bus matrix, and references to it from the other matrices."""

from dataclasses import dataclass

import networkx as nx
import numpy as np

from ...arrays import Flags, Floats
from ...case import Bus, Line
from ...errors import InputError
from ..imported import Notes, tidy
from .columns import BUS, BUS_TYPES
from .fields import Fields, Table


@dataclass(frozen=True)
class BusNumbers:
    known: Floats
    isolated: Floats

    def look_up(self, table: Table, column: str, used: Flags) -> tuple[list[str], Flags]:
        """Return the bus that each row names, and whether that bus is in the grid."""
        numbers = table.column(column, used=used)
        table.refuse(used & ~np.isin(numbers, self.known), column, "there is no bus {} in mpc.bus")
        return _labels(numbers), ~np.isin(numbers, self.isolated)


def read_buses(fields: Fields, notes: Notes) -> tuple[list[Bus], float, BusNumbers]:
    """Return the buses, the load in MW that they share, and their numbers."""
    table = fields.table("bus", BUS, required=True)
    numbers = table.column("BUS_I")
    repeated = np.ones(len(table), dtype=bool)
    repeated[np.unique(numbers, return_index=True)[1]] = False
    table.refuse(repeated, "BUS_I", "bus {} appears twice")
    types = table.column("BUS_TYPE")
    kept = types != BUS_TYPES["NONE"]
    if not kept.any():
        raise InputError(f"{table.place} has no bus in service.")
    names = np.array(_labels(numbers))
    demand_mw, shunt_mw = table.column("PD", used=kept), table.column("GS", used=kept)
    areas = _labels(table.column("BUS_AREA", used=kept, default=1.0))
    has_areas = len(set(np.compress(kept, areas))) > 1

    is_unknown = ~np.isin(types, list(BUS_TYPES.values()))
    notes.may_differ("Buses whose type is not 1, 2, 3 or 4 were taken as in service", names[is_unknown])
    lost_mw = np.nansum(demand_mw[~kept] + shunt_mw[~kept])
    notes.add_if_any(f"Left out isolated buses (type 4) and their {lost_mw:,.6g} MW of load", names[~kept])
    notes.add_if_any("Shunt conductance became fixed load at 1 p.u. voltage, at bus", names[kept & (shunt_mw != 0)])
    notes.add_if_any("Negative load became a fixed injection that does not grow, at bus", names[kept & (demand_mw < 0)])
    if has_areas:
        notes.add("The buses' areas became their zones")

    load_mw = float(demand_mw[kept].clip(min=0).sum())
    buses = [
        Bus(
            name=str(names[row]),
            load_share=float(max(demand_mw[row], 0.0) / load_mw) if load_mw else 0.0,
            fixed_load_mw=tidy(shunt_mw[row] + min(demand_mw[row], 0.0)),
            zone=areas[row] if has_areas else "",
        )
        for row in np.flatnonzero(kept)
    ]
    return buses, tidy(load_mw), BusNumbers(numbers, numbers[~kept])


def note_tied_angles(fields: Fields, lines: list[Line], notes: Notes) -> None:
    """MATPOWER fixes the angle of every reference bus, which constrains the flows if an island has several."""
    table = fields.table("bus", BUS)
    references = set(_labels(table.column("BUS_I")[table.column("BUS_TYPE") == BUS_TYPES["REF"]]))
    for island in nx.connected_components(nx.Graph((line.from_bus, line.to_bus) for line in lines)):
        if len(tied := sorted(island & references)) > 1:
            notes.differs("Left out the fixed angles (VA) between reference buses of one island", tied)


def _labels(numbers: Floats) -> list[str]:
    return [f"{number:.15g}" for number in numbers.tolist()]
