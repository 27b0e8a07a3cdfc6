"""Identical circuits make a MIP search the same plan under many names, unless they must enter in a set order."""

from collections import defaultdict
from itertools import pairwise

import cvxpy as cp

from ....network.arrays import Floats
from ...security.check import SecurityCheck


def twins_in_order(security: SecurityCheck, plan: cp.Variable, cost: Floats) -> list[cp.Constraint]:
    """Of two lines that differ in name only, let the one that costs no more in any year enter no later.

    Swapping them keeps a plan secure and no dearer, so no optimum is lost. `cost` is [candidate, year].
    """
    system, outages = security.system, set(security.states.outages)
    twins: dict[tuple[object, ...], list[int]] = defaultdict(list)
    for candidate, index in zip(system.line_candidates.tolist(), system.candidate_lines, strict=True):
        line = system.lines[index]
        circuit = (line.from_bus, line.to_bus, line.reactance_pu, line.capacity_mw, line.shift_deg, line.bid)
        twins[*circuit, line.owner, line.site, line.last_entry, line.name in outages].append(candidate)
    pairs = [
        (first, second)
        for group in twins.values()
        for first, second in pairwise(sorted(group, key=lambda candidate: cost[candidate].sum()))
        if (cost[first] <= cost[second]).all()
    ]
    return [plan[[first for first, _ in pairs]] >= plan[[second for _, second in pairs]]] if pairs else []
