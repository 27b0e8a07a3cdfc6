"""The big-M of (11), line by line: a bound on the flow that the angles at an unbuilt line's ends could drive."""

import networkx as nx
import numpy as np

from .arrays import Floats
from .system import System
from .topology import graph

# With a negative reactance, a loop can carry more than all that is injected, and no simple bound holds.
RESONANCE_MARGIN = 10.0


class AngleBounds:
    """Bounds that no secure plan can exceed, so that an unbuilt line never constrains the angles."""

    def __init__(self, system: System) -> None:
        self._system = system
        self._span = self._line_spans()
        self._graph = graph(system, system.permanent)
        self._by_outage: dict[str, Floats] = {}
        self._on_a_path: set[int] = set()

    def big_m(self, outage: str = "") -> Floats:
        """Return M in MW for each candidate line, with the named asset out of service."""
        if "" not in self._by_outage:
            self._by_outage[""] = self._derive(-1)
        lost = self._system.line_index.get(outage, -1)
        if lost not in self._on_a_path:
            return self._by_outage[""]
        if outage not in self._by_outage:
            self._by_outage[outage] = self._derive(lost)
        return self._by_outage[outage]

    def _line_spans(self) -> Floats:
        """Return the widest angle that each line allows between its ends while in service."""
        system = self._system
        gives, takes = (np.ravel(mw.maximum(0).sum(axis=0)) for mw in (system.injection, -system.injection))  # [output]
        above, below = np.maximum(system.output.upper, 0), np.maximum(-system.output.lower, 0)
        supply = (above * gives + below * takes).sum(axis=1) + np.maximum(-system.load_mw, 0).sum(axis=1)
        demand = (above * takes + below * gives).sum(axis=1) + np.maximum(system.load_mw, 0).sum(axis=1)
        most_mw = np.minimum(supply, demand).max() + 2 * np.abs(system.susceptance * system.shift).sum()
        if (system.susceptance < 0).any():
            flow_mw = np.where(np.isinf(system.limit_mw), RESONANCE_MARGIN * most_mw, system.limit_mw)
        else:
            flow_mw = np.minimum(system.limit_mw, most_mw)
        return flow_mw / np.abs(system.susceptance) + np.abs(system.shift)

    def _derive(self, lost: int) -> Floats:
        system, span = self._system, self._span.tolist()
        grid = nx.Graph()
        grid.add_nodes_from(self._graph)
        # Of parallel lines the tightest is added last, and stays.
        for start, end, line in sorted(self._graph.edges(keys=True), key=lambda edge: -span[edge[2]]):
            if line != lost:
                grid.add_edge(start, end, weight=span[line], line=line)
        bounds, across_islands = [], None
        for line in system.candidate_lines:
            try:
                angle, path = nx.bidirectional_dijkstra(grid, int(system.from_bus[line]), int(system.to_bus[line]))
                used = [grid.edges[step]["line"] for step in nx.utils.pairwise(path)]
            except nx.NetworkXNoPath:
                across_islands = across_islands or self._across_islands(grid)
                angle, used = across_islands, np.flatnonzero(system.permanent).tolist()
            if lost < 0:
                self._on_a_path.update(used)
            bounds.append((angle + abs(system.shift[line])) * abs(system.susceptance[line]))
        return np.array(bounds) * (1 + 1e-4)  # the security check widens limits by a few parts in a million

    def _across_islands(self, grid: nx.Graph) -> float:
        """Bound any angle difference: a path crosses each existing island once, and one new line between two."""
        system = self._system
        parts = list(nx.connected_components(grid))
        island = {bus: index for index, part in enumerate(parts) for bus in part}
        widths = sum(2 * max(nx.single_source_dijkstra_path_length(grid, min(part)).values()) for part in parts)
        links: dict[frozenset[int], float] = {}
        for line in np.flatnonzero(~system.permanent):
            pair = frozenset((island[system.from_bus[line]], island[system.to_bus[line]]))
            if len(pair) == 2:
                links[pair] = max(links.get(pair, 0.0), self._span[line])
        return widths + sum(sorted(links.values(), reverse=True)[: len(parts) - 1])
