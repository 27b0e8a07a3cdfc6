"""Chains of new lines that would join a cheap place to a dear one, though each is worthless alone."""

from itertools import pairwise

import networkx as nx
import numpy as np

from ....network.arrays import Flags, Floats
from ...auction import Auction

_MOST_LINES = 6
_MOST_ROUTES = 12


def promising_routes(auction: Auction, plan: Flags, claim: Floats) -> list[list[int]]:
    """Return the cheapest chain of unbuilt lines between two buses, for those whose price spread best repays it.

    `claim` [candidate] is each one's present cost, or inf where it is not on offer.
    """
    system, horizon = auction.system, auction.system.horizon
    lines = dict(zip(system.line_candidates.tolist(), system.candidate_lines.tolist(), strict=True))
    corridors = nx.Graph()
    for candidate in np.argsort(-claim, kind="stable").tolist():  # of parallel ones, the cheapest is added last
        if candidate in lines and np.isfinite(claim[candidate]) and not plan[candidate].any():
            line = lines[candidate]
            ends = int(system.from_bus[line]), int(system.to_bus[line])
            corridors.add_edge(*ends, weight=max(claim[candidate], 0.0), candidate=candidate)
    if not corridors or (outcome := auction.run(plan)) is None:
        return []
    # A bus with no line, load or unit has no price to speak of, so a route can only pass through it.
    line_on = system.lines_on(len(horizon.years) - 1, plan[:, -1])
    is_busy = np.abs(system.load_mw[-1]) + system.touches.sum(axis=1)
    ends = {*system.from_bus[line_on], *system.to_bus[line_on], *np.flatnonzero(is_busy)}
    routes = []
    for start in sorted(ends & set(corridors)):
        for end, buses in nx.single_source_dijkstra_path(corridors, start).items():
            if end > start and end in ends and 2 < len(buses) <= _MOST_LINES + 1:
                route = [corridors.edges[step]["candidate"] for step in pairwise(buses)]
                spread = horizon.present_value(np.abs(outcome.lmp[:, end] - outcome.lmp[:, start]))
                if (rent := spread * system.candidate_mw[route].min()) > 0:
                    routes.append((claim[route].sum() / rent, route))
    return [route for _, route in sorted(routes)[:_MOST_ROUTES]]
