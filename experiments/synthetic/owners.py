"""Deal a study's assets out to firms."""

from dataclasses import replace
from itertools import cycle
from typing import Any

from ...network import Case
from ...network.assets import Asset


def deal(case: Case, firms: int) -> Case:
    """Give the units, the storage and the candidate lines and links to at most `firms` firms.

    Existing lines and links stay with the ISO. About a third of the firms build them. The existing units of one bus
    go to one firm, so that a unit's blocks stay together, and so do the candidates of one site, since only an owner
    can choose among them.
    """
    rows: list[Asset] = [row for table in case.asset_tables for row in getattr(case, table)]
    corridors = list(dict.fromkeys(row.site or row.name for row in rows if row.is_candidate and row.is_transmission))
    transco_count = min(len(corridors), max(1, firms // 3), firms - 1)
    gencos = [f"GENCO-{number}" for number in range(1, firms - transco_count + 1)]
    transcos = [f"TRANSCO-{number}" for number in range(1, transco_count + 1)] or gencos

    capacity_mw: dict[str, float] = {}
    for row in rows:
        if not row.is_candidate and not row.is_transmission:
            capacity_mw[row.buses[0]] = capacity_mw.get(row.buses[0], 0.0) + max(row.capacity_mw, 0.0) * row.count
    plants = sorted(capacity_mw, key=lambda bus: -capacity_mw[bus])
    projects = dict.fromkeys(row.site or row.name for row in rows if row.is_candidate and not row.is_transmission)
    turns = cycle(gencos)  # one round of turns for both, so that no firm is left out while another has two
    by_project = dict(zip(projects, turns, strict=False))
    by_bus = dict(zip(plants, turns, strict=False))
    by_project |= zip(corridors, cycle(transcos), strict=False)

    def dealt(row: Any) -> Any:
        if row.is_candidate:
            return replace(row, owner=by_project[row.site or row.name])
        return replace(row, owner="" if row.is_transmission else by_bus[row.bus])

    tables: dict[str, Any] = {table: tuple(map(dealt, getattr(case, table))) for table in case.asset_tables}
    return replace(case, **tables)
