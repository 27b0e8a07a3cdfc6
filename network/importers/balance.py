"""A first look at whether an imported grid can serve its load, without solving anything."""

from collections import defaultdict

import networkx as nx

from ..assets import in_service
from ..case import Case
from ..profiles import profile_values
from .imported import Notes, listing

_SHOWN = 5


def note_islands(case: Case, notes: Notes) -> None:
    """Note the islands, and those whose existing units cannot match their peak load whatever the lines do."""
    grid = nx.Graph()
    grid.add_nodes_from(bus.name for bus in case.buses)
    grid.add_edges_from((row.from_bus, row.to_bus) for row in (*case.lines, *case.links) if not row.is_candidate)
    island_of = {bus: number for number, buses in enumerate(nx.connected_components(grid)) for bus in buses}
    peak = max(case.periods, key=lambda period: period.load_mw)
    own_mw = {row.bus: row.load_mw for row in case.loads if (row.year, row.subperiod) == (peak.year, peak.subperiod)}
    factors = {
        row.generator: row.factor
        for row in sorted(case.availability, key=lambda row: row.year is not None)
        if row.subperiod == peak.subperiod and row.year in (None, peak.year)
    }
    members: dict[int, list[str]] = defaultdict(list)
    load_mw, least_mw, most_mw = defaultdict(float), defaultdict(float), defaultdict(float)
    names = (row.profile for row in (*case.buses, *case.generators))
    at_peak = profile_values(case, names, [(peak.year, peak.subperiod)])
    shape = {name: float(values[0]) for name, values in at_peak.items()}
    for bus in case.buses:
        members[island_of[bus.name]].append(bus.name)
        shared_mw = bus.load_share * peak.load_mw * shape.get(bus.profile, 1.0)
        load_mw[island_of[bus.name]] += own_mw.get(bus.name, shared_mw) + bus.fixed_load_mw
    for unit in (unit for unit in case.generators if in_service(unit, {}, peak.year)):
        available_mw = unit.capacity_mw * factors.get(unit.name, 1.0) * shape.get(unit.profile, 1.0)
        least_mw[island_of[unit.bus]] += unit.count * min(unit.min_mw, available_mw)
        most_mw[island_of[unit.bus]] += unit.count * available_mw
    for store in (store for store in case.storage if in_service(store, {}, peak.year)):
        least_mw[island_of[store.bus]] -= store.count * (
            store.capacity_mw if store.charge_mw is None else store.charge_mw
        )
        most_mw[island_of[store.bus]] += store.count * store.capacity_mw

    if len(members) > 1:
        branches = "lines and links" if case.links else "lines"
        notes.add(f"The existing {branches} form {len(members):,} islands, each of which balances on its own")
    unbalanced = [i for i in members if not least_mw[i] - 1e-6 <= load_mw[i] <= most_mw[i] + 1e-6]
    state = "while nothing is built" if case.candidates else "as it stands"
    for island in unbalanced[:_SHOWN]:
        place = f"The island of bus {listing(members[island], 3)}" if len(members) > 1 else "The grid"
        notes.add(
            f"{place} has a peak load of {load_mw[island]:,.6g} MW and units that give "
            f"{least_mw[island]:,.6g} to {most_mw[island]:,.6g} MW, so it is insecure {state}"
        )
    if len(unbalanced) > _SHOWN:
        notes.add(f"{len(unbalanced) - _SHOWN:,} more islands cannot match their load")
