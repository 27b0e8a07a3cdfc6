"""Lay powerio's network out as MATPOWER's matrices, and assemble a case from those."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ...assets import Link
from ...case import HOURS_PER_YEAR, Case, Period
from ..imported import DISCOUNT_RATE, Notes, tidy
from ..matpower.buses import read_buses
from ..matpower.columns import BRANCH, BUS, BUS_TYPES, COST_MODELS, GEN
from ..matpower.fields import Fields
from ..matpower.lines import read_lines
from ..matpower.units import read_units
from .records import read_network

Row = dict[str, float]  # by MATPOWER's names of columns


def read_psse(path: Path, notes: Notes, load_factor: float) -> Case:
    network = read_network(path, notes)
    notes.differs("A .raw file holds no costs, so every unit costs 0 $/MWh. Put real costs in generators.csv")
    notes.add(
        f"The file's snapshot became one period of {HOURS_PER_YEAR:.0f} h a year, with its loads at 1 p.u. voltage. "
        "Flows are DC flows, limited by the first rating, with taps and phase shifts as they stand; losses, reactive "
        "power and voltages are left out"
    )
    fields = _as_matpower(network, f"{path.name} in MATPOWER's form", notes)
    buses, load_mw, numbers = read_buses(fields, notes)
    most_mw = load_factor * load_mw + sum(abs(bus.fixed_load_mw) for bus in buses)
    generators, _ = read_units(fields, numbers, most_mw, notes)
    return Case(
        name=path.stem.strip(),
        discount_rate=DISCOUNT_RATE,
        buses=tuple(buses),
        generators=tuple(generators),
        lines=tuple(read_lines(fields, numbers, notes)),
        links=tuple(_links(network, {bus.name for bus in buses}, notes)),
        periods=(Period(1, "1", HOURS_PER_YEAR, load_mw),),
        base_mva=fields.base_mva,
        description=f"Imported from the PSS/E file {path.name}.",
    )


def _as_matpower(network: Any, source: str, notes: Notes) -> Fields:
    """powerio's own conversions drop three-winding transformers, and one counts loads that are out of service."""
    buses: dict[int, Row] = {}
    for bus in network.buses:
        kind = BUS_TYPES["NONE" if bus["kind"].upper() == "ISOLATED" else "PQ"]
        buses[bus["id"]] = {"BUS_I": bus["id"], "BUS_TYPE": kind, "BUS_AREA": bus["area"], "PD": 0.0, "GS": 0.0}
    for records, key, column in ((network.loads, "p", "PD"), (network.shunts, "g", "GS")):
        for record in records:
            if record["in_service"]:
                buses[record["bus"]][column] += record[key]
            elif record[key]:
                notes.add("Left out loads and shunts that are out of service, at bus", str(record["bus"]))
    units = [
        {"GEN_BUS": unit["bus"], "GEN_STATUS": unit["in_service"], "PMAX": unit["pmax"], "PMIN": unit["pmin"]}
        for unit in network.generators
    ]
    branches = [_branch(row["from_id"], row["to_id"], row["x"], row["in_service"], row) for row in network.branches]
    for switch in network.switches:
        rating = {"rate_a": switch["thermal_rating"] or 0.0, "tap": 1.0, "shift": 0.0}
        branches.append(_branch(switch["from_id"], switch["to_id"], 0.0, switch["closed"], rating))
    for star, transformer in enumerate(network.transformers_3w, max(buses, default=0) + 1):
        if transformer["in_service"]:
            notes.add("Three-winding transformers became three branches to a new bus", str(star))
            area = buses[transformer["windings"][0]["bus"]]["BUS_AREA"]
            buses[star] = {"BUS_I": star, "BUS_TYPE": BUS_TYPES["PQ"], "BUS_AREA": area}
            branches += _windings(transformer, star)
        else:
            notes.add("Left out three-winding transformers that are out of service", transformer["uid"])
    matrices = {
        "baseMVA": np.array([[network.base_mva]]),
        "bus": _matrix(list(buses.values()), BUS),
        "gen": _matrix(units, GEN),
        "branch": _matrix(branches, BRANCH),
        "gencost": np.tile([COST_MODELS["POLYNOMIAL"], 0, 0, 0], (len(units), 1)),
    }
    return Fields(source, {"version": "2", **matrices})


def _branch(start: int, end: int, reactance_pu: float, is_on: bool, row: Mapping[str, float]) -> Row:
    ends = {"F_BUS": start, "T_BUS": end, "BR_X": reactance_pu, "BR_STATUS": is_on}
    return ends | {"RATE_A": row["rate_a"], "TAP": row["tap"], "SHIFT": row["shift"]}


def _windings(transformer: Any, star: int) -> Iterator[Row]:
    """The reactances are measured between windings 1-2, 2-3 and 3-1, and powerio has put them on the system's base."""
    between = [pair["x"] for pair in transformer["z"]]
    are_on = transformer["extras"].get("winding_in_service", [True] * 3)
    for at, winding in enumerate(transformer["windings"]):
        yield _branch(winding["bus"], star, sum(between) / 2 - between[(at + 1) % 3], are_on[at], winding)


def _matrix(rows: list[Row], columns: Mapping[str, int]) -> np.ndarray:
    matrix = np.zeros((len(rows), max(columns.values())))
    for at, row in enumerate(rows):
        matrix[at, [columns[name] - 1 for name in row]] = list(row.values())
    return matrix


def _links(network: Any, buses: set[str], notes: Notes) -> Iterator[Link]:
    for number, line in enumerate(network.hvdc, 1):
        name, start, end = f"DC{number}", str(line["from"]), str(line["to"])
        if not (line["in_service"] and line["pf"] > 0 and {start, end} <= buses):
            notes.add("Left out DC lines that are blocked, idle or at isolated buses", name)
            continue
        notes.may_differ(
            "The file gives DC lines a schedule and no rating. They became links that carry up to that schedule, from "
            "the rectifier only",
            [name],
        )
        yield Link(name, "", start, end, tidy(line["pf"]), reverse_mw=0.0, efficiency=tidy(line["pt"] / line["pf"]))
