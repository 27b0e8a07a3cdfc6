"""Where to draw each bus. Positions are in inches, so that they can be compared with the sizes of marks and text."""

from functools import lru_cache
from itertools import permutations

import networkx as nx
import numpy as np
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import pdist

from ...network.arrays import Floats
from ...network.case import Case

_RING_UP_TO = 8  # buses
_EXACT_UP_TO = 200  # buses; Kamada and Kawai's method weighs every pair of them
_PIVOTS = 60
_CANDIDATE_LENGTH = 1.6  # against 1 for an existing line, so that the existing grid shapes the picture

Corridors = tuple[tuple[int, int, float], ...]


def bus_positions(case: Case, width: float, height: float, gap: float) -> Floats:
    """Return [bus, 2] within a box centred on 0: the case's own x and y if every bus has them, or else a layout.

    The layout depends on the case alone, so the buses stay put from year to year and from run to run.
    """
    if len(case.buses) > 1 and all(bus.x is not None and bus.y is not None for bus in case.buses):
        given = np.array([(bus.x, bus.y) for bus in case.buses], dtype=float)
        if np.ptp(given, axis=0).any():
            return _fitted(given, width, height, stretch=1.0)
    index = {bus.name: number for number, bus in enumerate(case.buses)}
    branches = sorted((*case.lines, *case.links), key=lambda line: not line.is_candidate)  # the existing prevail
    corridors = tuple(
        (index[line.from_bus], index[line.to_bus], _CANDIDATE_LENGTH if line.is_candidate else 1.0) for line in branches
    )
    points = _fitted(_layout(len(index), corridors), width, height, stretch=1.6)
    return _untangled(points, corridors, gap) if _RING_UP_TO < len(points) <= _EXACT_UP_TO else points


def uncovered(points: Floats, gap: float) -> Floats:
    """Move apart the buses that would hide one another, as those of one substation do on a true map."""
    if not 1 < len(points) <= _EXACT_UP_TO or pdist(points).min() >= 0.75 * gap:
        return points
    turn = 2.4 * np.arange(len(points))  # buses in the very same place need a direction to part in
    return _untangled(points + 0.01 * gap * np.column_stack([np.cos(turn), np.sin(turn)]), (), gap)


@lru_cache(maxsize=8)
def _layout(count: int, corridors: Corridors) -> Floats:
    if count <= _RING_UP_TO:
        return _ring(count, corridors)
    graph = nx.empty_graph(count)
    graph.add_weighted_edges_from(corridors)
    main, *others = sorted(map(min, nx.connected_components(graph)))
    graph.add_weighted_edges_from((main, island, 2.0) for island in others)  # not drawn; they keep islands near
    pivots, distance = _pivot_distances(graph)
    points = _classical_scaling(distance)
    if count <= _EXACT_UP_TO:
        points = np.array(list(nx.kamada_kawai_layout(graph, pos=dict(enumerate(points))).values()))
    else:
        points = _sparse_stress(graph, points, pivots, distance)
    points = points - points.mean(axis=0)
    points = points @ np.linalg.svd(points, full_matrices=False)[2].T  # the long side lies across the page
    return points * np.where(points[0] > 0, -1, 1) * (1, -1)


def _ring(count: int, corridors: Corridors) -> Floats:
    """Put the buses on a circle, where no line can pass through one, in the order that keeps the lines shortest."""
    places = -np.exp(-2j * np.pi / count * np.array([(0, *order) for order in permutations(range(1, count))]))
    length = np.zeros(len(places))
    for start, end, weight in set(corridors):
        length += np.abs(places[:, start] - places[:, end]) * (1.0 if weight == 1 else 0.01)
    best = places[length.round(9).argmin()]
    return np.column_stack([best.real, best.imag]).round(9)


def _pivot_distances(graph: nx.Graph) -> tuple[list[int], Floats]:
    """Return buses far from one another, and the [pivot, bus] lengths of the shortest paths from them."""
    lengths = nx.to_scipy_sparse_array(graph).tocsr()
    lengths.indices, lengths.indptr = lengths.indices.astype(np.int32), lengths.indptr.astype(np.int32)
    pivots, rows, nearest = [], [], np.full(len(graph), np.inf)
    for _ in range(min(_PIVOTS, len(graph))):
        pivots.append(int(nearest.argmax()))
        rows.append(dijkstra(lengths, indices=pivots[-1]))
        nearest = np.minimum(nearest, rows[-1])
    return pivots, np.array(rows)


def _classical_scaling(distance: Floats) -> Floats:
    squares = distance.T**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    left, sizes, _ = np.linalg.svd(centred, full_matrices=False)
    points = left[:, :2] * np.sqrt(sizes[:2])
    points *= distance.max() / np.ptp(points, axis=0).max()
    return points + np.random.default_rng(0).normal(0, 0.05, points.shape)  # twin buses would coincide


def _sparse_stress(graph: nx.Graph, points: Floats, pivots: list[int], distance: Floats) -> Floats:
    """Move each bus towards its right distance from the pivots, and from some buses within two lines of it."""
    count = len(points)
    near = [
        (bus, other, hops)
        for bus in graph
        for other, hops in list(nx.single_source_shortest_path_length(graph, bus, cutoff=2).items())[1:30]
    ]
    bus, other, hops = np.array(near).T
    bus = np.concatenate([bus, np.tile(np.arange(count), len(pivots))])
    other = np.concatenate([other, np.repeat(pivots, count)])
    length = np.concatenate([hops, np.maximum(distance.ravel(), 1e-9)])
    weight = (bus != other) / length**2
    weight[len(near) :] *= min(count / len(pivots), 30) / 3  # a pivot stands for the buses around it
    total, place = np.bincount(bus, weight), points[:, 0] + 1j * points[:, 1]
    for _ in range(int(np.clip(6e6 / len(bus), 10, 80))):
        apart = place[bus] - place[other]
        wanted = weight * (place[other] + apart * (length / (np.abs(apart) + 1e-12)))
        place = (np.bincount(bus, wanted.real) + 1j * np.bincount(bus, wanted.imag)) / total
    return np.column_stack([place.real, place.imag])


def _fitted(points: Floats, width: float, height: float, stretch: float) -> Floats:
    scale = np.array([width, height]) / np.maximum(np.ptp(points, axis=0), 1e-12)
    return (points - (points.min(axis=0) + points.max(axis=0)) / 2) * np.minimum(scale, stretch * scale.min())


def _untangled(points: Floats, corridors: Corridors, gap: float) -> Floats:
    """Push each bus a `gap` away from the others, and off the lines that only pass by and would seem to end at it."""
    start, end = np.array(sorted({(min(a, b), max(a, b)) for a, b, _ in corridors}), dtype=int).reshape(-1, 2).T
    place, low, high = points[:, 0] + 1j * points[:, 1], points.min(axis=0), points.max(axis=0)
    for _ in range(40):
        apart = place[:, None] - place
        move = 0.5 * (apart * np.maximum(gap / (np.abs(apart) + 1e-9) - 1, 0)).sum(axis=1)
        span = place[end] - place[start] + 1e-9
        beside = (place[:, None] - place[start]) / span  # [bus, line]: real along the line, imaginary across it
        overlap = np.maximum(0.62 * gap - np.abs(beside.imag * span), 0) * (np.abs(beside.real - 0.5) < 0.49)
        push = 0.3 * overlap * np.where(beside.imag < 0, -1j, 1j) * span / np.abs(span)
        move += push.sum(axis=1)
        np.subtract.at(move, start, (push * (1 - beside.real)).sum(axis=0))
        np.subtract.at(move, end, (push * beside.real).sum(axis=0))
        if np.abs(move).max() < 0.01 * gap:
            break
        place = place + move / np.maximum(1, 4 * np.abs(move) / gap)
        place = np.clip(place.real, low[0], high[0]) + 1j * np.clip(place.imag, low[1], high[1])
    return np.column_stack([place.real, place.imag])
