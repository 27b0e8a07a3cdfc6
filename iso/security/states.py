"""The operating states in which a plan must be secure: every period, intact and after each listed outage."""

from dataclasses import dataclass

import networkx as nx
import numpy as np

from ...network.arrays import Flags
from ...network.system import System
from ...network.topology import graph, islands
from ..rules import SecurityRules

_PEERS = 20  # a period is compared with this many heavier ones, which keeps long series linear in time


@dataclass(frozen=True, eq=False)
class OperatingStates:
    outages: tuple[str, ...]
    left_out: tuple[str, ...]  # lines whose loss cuts off load that no candidate could rescue
    covered_by: dict[int, int]  # period → a period of its year whose security implies its own

    @classmethod
    def of(cls, system: System, rules: SecurityRules) -> "OperatingStates":
        listed = _listed_outages(system, rules)
        hopeless = _hopeless_lines(system) if any(name in system.line_index for name in listed) else set()
        return cls(
            outages=tuple(name for name in listed if name not in hopeless),
            left_out=tuple(name for name in listed if name in hopeless),
            covered_by=_covered_periods(system),
        )


def _listed_outages(system: System, rules: SecurityRules) -> list[str]:
    lines, units = list(system.line_index), list(system.unit_index)
    if isinstance(rules.contingencies, str):
        return {"none": [], "lines": lines, "units": units, "all": lines + units}[rules.contingencies]
    return [name for name in lines + units if name in rules.contingencies]


def _hopeless_lines(system: System) -> set[str]:
    """Return the lines whose loss leaves a part of the grid out of balance even with everything built."""
    last_addition = np.array(
        [system.first_year[system.first_year <= year].max(initial=0) for year in system.horizon.year]
    )
    stages = np.unique(last_addition)
    return {
        name
        for stage in stages
        for name in _hopeless_bridges(system, system.first_year <= stage, last_addition == stage)
    }


def _hopeless_bridges(system: System, line_on: Flags, periods: Flags) -> set[str]:
    grid = graph(system, line_on)
    floor_mw, ceiling_mw = system.min_mw[periods], system.max_mw[periods]
    floor_mw[:, system.candidate_units] = np.minimum(floor_mw[:, system.candidate_units], 0.0)
    hopeless = set()
    for start, end in nx.bridges(grid):
        (line,) = map(int, grid[start][end])
        line_on[line] = False
        island = islands(system, line_on)
        line_on[line] = True
        for side in (island == island[start], island == island[end]):
            load_mw, units = system.load_mw[periods][:, side].sum(axis=1), side[system.unit_bus]
            short = load_mw > ceiling_mw[:, units].sum(axis=1) + 1e-6
            if (short | (load_mw < floor_mw[:, units].sum(axis=1) - 1e-6)).any():
                hopeless.add(system.lines[line].name)
    return hopeless


def _covered_periods(system: System) -> dict[int, int]:
    """Find periods whose load is a fraction of another's, so that its dispatch, scaled down, serves them."""
    if system.shift.any():  # the flows that a phase shift drives do not scale with the load
        return {}
    size = np.abs(system.load_mw).sum(axis=1)

    def covers(heavy: int, light: int) -> bool:
        share = size[light] / size[heavy] if size[heavy] else 1.0
        return bool(
            (np.abs(system.load_mw[light] - share * system.load_mw[heavy]) <= 1e-13 * size[heavy]).all()
            and (share * system.max_mw[heavy] <= system.max_mw[light]).all()
            and (share * system.min_mw[heavy] >= system.min_mw[light]).all()
        )

    covered_by = {}
    for periods in system.horizon.periods_in:
        heaviest: list[int] = []
        for period in sorted(periods, key=lambda period: -size[period]):
            cover = next((heavy for heavy in heaviest[:_PEERS] if covers(heavy, period)), None)
            if cover is None:
                heaviest.append(period)
            else:
                covered_by[period] = cover
    return covered_by
