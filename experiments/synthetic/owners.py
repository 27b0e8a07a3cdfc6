"""Deal a study's assets out to firms."""

from dataclasses import replace
from itertools import cycle

from ...network import Case


def deal(case: Case, firms: int) -> Case:
    """Give the units and the candidate lines to at most `firms` firms. Existing lines stay with the ISO.

    About a third of the firms build lines. The existing units of one bus go to one firm, so that a unit's
    blocks stay together, and so do the candidates of one site, since only an owner can choose among them.
    """
    corridors = list(dict.fromkeys(line.site or line.name for line in case.lines if line.is_candidate))
    transco_count = min(len(corridors), max(1, firms // 3), firms - 1)
    gencos = [f"GENCO-{number}" for number in range(1, firms - transco_count + 1)]
    transcos = [f"TRANSCO-{number}" for number in range(1, transco_count + 1)] or gencos

    capacity_mw: dict[str, float] = {}
    for unit in case.generators:
        if not unit.is_candidate:
            capacity_mw[unit.bus] = capacity_mw.get(unit.bus, 0.0) + max(unit.capacity_mw, 0.0)
    plants = sorted(capacity_mw, key=lambda bus: -capacity_mw[bus])
    projects = dict.fromkeys(unit.site or unit.name for unit in case.generators if unit.is_candidate)
    turns = cycle(gencos)  # one round of turns for both, so that no firm is left out while another has two
    by_project = dict(zip(projects, turns, strict=False))
    by_bus = dict(zip(plants, turns, strict=False))
    by_corridor = dict(zip(corridors, cycle(transcos), strict=False))
    return replace(
        case,
        generators=tuple(
            replace(unit, owner=by_project[unit.site or unit.name] if unit.is_candidate else by_bus[unit.bus])
            for unit in case.generators
        ),
        lines=tuple(
            replace(line, owner=by_corridor[line.site or line.name]) if line.is_candidate else line
            for line in case.lines
        ),
    )
