"""The operating states in which a plan must be secure: every block, intact and after each listed outage."""

from dataclasses import dataclass

import networkx as nx
import numpy as np

from ...network.arrays import Flags, Floats
from ...network.system import System
from ...network.topology import graph, islands
from ..rules import SecurityRules

_PEERS = 20  # a period is compared with this many heavier ones, which keeps long series linear in time


@dataclass(frozen=True, eq=False)
class OperatingStates:
    outages: tuple[str, ...]
    left_out: tuple[str, ...]  # lines and links whose loss cuts off load that no candidate could rescue
    covered_by: dict[int, int]  # block → a block of its year whose security implies its own

    @classmethod
    def of(cls, system: System, rules: SecurityRules) -> "OperatingStates":
        listed = _listed_outages(system, rules)
        has_lines = any(len(system.assets[system.asset_index[name]].buses) > 1 for name in listed)
        hopeless = _hopeless_lines(system) if has_lines else set()
        return cls(
            outages=tuple(name for name in listed if name not in hopeless),
            left_out=tuple(name for name in listed if name in hopeless),
            covered_by=_covered_periods(system),
        )


def _listed_outages(system: System, rules: SecurityRules) -> list[str]:
    """Lines come first, since a dispatch that survives the loss of one is a new witness for the screen."""
    assets = [asset for kind in reversed(system.fleet.components) if not kind.is_load for asset in kind.assets]
    if isinstance(rules.contingencies, str):
        return [a.name for a in assets if rules.contingencies in ("all", "lines" if len(a.buses) > 1 else "units")]
    return [asset.name for asset in assets if asset.name in rules.contingencies]


def _hopeless_lines(system: System) -> set[str]:
    """Return the lines and links whose loss leaves a part of the grid out of balance even with everything built."""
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
    grid, pools = graph(system, line_on), system.pools
    least, most = system.output.lower[periods], system.output.upper[periods]
    least = np.where(system.output_is_new, np.minimum(least, 0.0), least)

    def cannot_balance(side: Flags, left: Floats | float = 1.0) -> bool:
        """`left` [output] is the share of each that is still in service."""
        load_mw, feeds = system.load_mw[periods][:, side].sum(axis=1), system.injection.T @ side * left
        floor_mw, ceiling_mw = np.minimum(least * feeds, most * feeds), np.maximum(least * feeds, most * feeds)
        return bool(((load_mw > ceiling_mw.sum(axis=1) + 1e-6) | (load_mw < floor_mw.sum(axis=1) - 1e-6)).any())

    hopeless = set()
    for start, end in nx.bridges(grid):
        (line,) = map(int, grid[start][end])
        line_on[line] = False
        island = islands(system, line_on)
        line_on[line] = True
        if any(cannot_balance(island == island[bus]) for bus in (start, end)):
            hopeless.add(system.lines[line].name)
    island = islands(system, line_on)
    for asset, pool in zip(pools.members.assets, pools.of, strict=True):
        ends = {island[system.grid.buses.index(bus)] for bus in asset.buses} if len(asset.buses) > 1 else ()
        left = 1 - (pools.fleet.asset_of == pool) / pools.size[pool]
        if len(ends) > 1 and any(cannot_balance(island == own, left) for own in ends):
            hopeless.add(asset.name)
    return hopeless


def _covered_periods(system: System) -> dict[int, int]:
    """Find periods whose load is a fraction of another's, so that its dispatch, scaled down, serves them."""
    if system.shift.any() or any(block.form for block in system.blocks):  # these do not scale with the load
        return {}
    size = np.abs(system.load_mw).sum(axis=1)

    def covers(heavy: int, light: int) -> bool:
        share = size[light] / size[heavy] if size[heavy] else 1.0
        return bool(
            (np.abs(system.load_mw[light] - share * system.load_mw[heavy]) <= 1e-13 * size[heavy]).all()
            and (share * system.output.upper[heavy] <= system.output.upper[light]).all()
            and (share * system.output.lower[heavy] >= system.output.lower[light]).all()
        )

    covered_by = {}
    for periods in system.blocks_in:
        heaviest: list[int] = []
        for period in sorted(periods, key=lambda period: -size[period]):
            cover = next((heavy for heavy in heaviest[:_PEERS] if covers(heavy, period)), None)
            if cover is None:
                heaviest.append(period)
            else:
                covered_by[period] = cover
    return covered_by
