"""Islands, zones and DC power flow. PTDFs come a few rows at a time, never as one bus-by-line matrix."""

from typing import Any

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from .arrays import Flags, Floats, Ints
from .errors import InputError
from .system import System


def islands(system: System, line_on: Flags) -> Ints:
    """Return each bus's island, numbered from 0 in the order of the islands' first buses."""
    ends = (system.from_bus[line_on], system.to_bus[line_on])
    links = sparse.coo_array((np.ones(len(ends[0])), ends), shape=(system.bus_count,) * 2)
    return connected_components(links, directed=False)[1].astype(np.intp)


def reference_buses(island: Ints) -> Ints:
    """Return the first bus of each island."""
    return np.unique(island, return_index=True)[1]


def graph(system: System, line_on: Flags) -> nx.MultiGraph:
    """Return the buses and the lines in service, both by position; an edge's key is its line."""
    grid = nx.MultiGraph()
    grid.add_nodes_from(range(system.bus_count))
    for line in np.flatnonzero(line_on).tolist():
        grid.add_edge(int(system.from_bus[line]), int(system.to_bus[line]), key=line)
    return grid


def zones(system: System) -> Ints:
    """Return each bus's price zone: the case's own, or else tightly meshed groups of the existing grid."""
    if any(system.grid.zones):
        return np.unique(system.grid.zones, return_inverse=True)[1]
    zone = np.zeros(system.bus_count, dtype=np.intp)
    for index, buses in enumerate(nx.community.louvain_communities(graph(system, system.permanent), seed=0)):
        zone[list(buses)] = index
    return zone


def named_zones(system: System) -> tuple[list[str], Ints]:
    """Return the zones' names, and each bus's zone. One that the case does not name goes by its largest load."""
    zone = zones(system)
    if any(system.grid.zones):
        return sorted(set(system.grid.zones)), zone
    size = np.abs(system.load_mw).sum(axis=0)
    largest = (np.where(zone == index, size, -1.0).argmax() for index in range(zone.max() + 1))
    return [f"around {system.grid.buses[bus]}" for bus in largest], zone


class PowerFlow:
    """The DC power flow of one topology, factorised once. Each island's first bus takes up any imbalance."""

    def __init__(self, system: System, line_on: Flags) -> None:
        self._system, self._line_on = system, line_on
        self.island = islands(system, line_on)
        self.membership = sparse.csr_array((np.ones(system.bus_count), (self.island, np.arange(system.bus_count))))
        self._is_free = np.ones(system.bus_count)
        self._is_free[reference_buses(self.island)] = 0.0
        try:
            self._factors = splu(self._admittance(system.susceptance * line_on))
        except RuntimeError:
            raise InputError(
                "The grid has no unique power flow: positive and negative reactances cancel around a loop."
            ) from None
        self._shift_flow = system.susceptance * system.shift
        self._shift_injection = system.line_incidence.T @ (self._shift_flow * line_on)

    def _admittance(self, susceptance: Floats) -> sparse.csc_array:
        """Return the MW that leave each bus per unit of each angle. A reference bus's row holds its angle at 0."""
        size, ends = self._system.bus_count, np.column_stack([self._system.from_bus, self._system.to_bus])
        row, column = ends.repeat(2, axis=1).ravel(), np.tile(ends, 2).ravel()  # the four cells of each line
        value = np.outer(susceptance, [1, -1, -1, 1]).ravel() * self._is_free[row] * self._is_free[column]
        # Cells are summed in the order of the lines. SciPy promises no order, and the last digit can decide a tie.
        cells, cell = np.unique(np.r_[row * size + column, np.arange(size) * (size + 1)], return_inverse=True)
        matrix = sparse.csc_array((np.bincount(cell, np.r_[value, 1.0 - self._is_free]), np.divmod(cells, size)))
        matrix.eliminate_zeros()
        return matrix

    def __reduce__(self) -> tuple[Any, ...]:
        """The factors cannot be pickled or copied, so they are computed again."""
        return PowerFlow, (self._system, self._line_on)

    def angles(self, injection: Floats) -> Floats:
        """Return the angles [bus, ...] that injections [bus, ...] cause, phase shifts apart."""
        return self._factors.solve((injection.T * self._is_free).T)

    def transfer(self, injection: Floats) -> Floats:
        """Return PTDF × injection, [line, ...]. A line out of service gets the flow its angles would drive."""
        system, angle = self._system, self.angles(injection)
        return ((angle[system.from_bus] - angle[system.to_bus]).T * system.susceptance).T

    def flows(self, injection: Floats) -> Floats:
        """As `transfer`, with the phase shifts."""
        return (self.transfer((injection.T + self._shift_injection).T).T - self._shift_flow).T

    def ptdf(self, lines: Ints) -> Floats:
        """Return the MW that each of `lines` carries per MW injected at each bus, [line, bus]."""
        system = self._system
        return self.angles(system.line_incidence[lines].toarray().T * system.susceptance[lines]).T

    def congestion(self, line_price: Floats) -> Floats:
        """Return PTDFᵀ × line_price, [bus]: the congestion part of the LMPs."""
        system = self._system
        weight, size = system.susceptance * line_price, system.bus_count
        injection = np.bincount(system.from_bus, weight, size) - np.bincount(system.to_bus, weight, size)
        return self.angles(injection.astype(float))
