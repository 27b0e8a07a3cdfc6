"""Identical assets make a MIP search the same plan under many names, unless they must enter in a set order."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from itertools import pairwise

import cvxpy as cp

from ....network.arrays import Floats
from ...security.check import SecurityCheck


def twins_in_order(
    security: SecurityCheck, plan: cp.Variable, cost: Floats, traits: Sequence[Hashable] = ()
) -> list[cp.Constraint]:
    """Of two modules or lines that differ in name only, let the one that costs no more in any year enter no later.

    Swapping them keeps a plan secure and no dearer, so no optimum is lost. `cost` is [candidate, year], and
    `traits` [candidate] is anything else that the caller knows to set them apart.
    """
    system, outages = security.system, set(security.states.outages)
    twins: dict[Hashable, list[int]] = defaultdict(list)
    for candidate, asset in enumerate(system.candidates):
        kind: Hashable = asset.module_of
        if (index := system.line_index.get(asset.name)) is not None:
            line = system.lines[index]
            circuit = (line.buses, line.reactance_pu, line.capacity_mw, line.shift_deg, line.lifetime)
            kind = (*circuit, system.line_bid[:, index].tobytes(), line.owner, line.site, line.last_entry)
        if kind:
            # A later entry also means a later end, so one that retires is the cheaper only if both cost the same.
            own = cost[candidate].tobytes() if system.lives.is_mortal[candidate] else None
            twins[kind, own, asset.name in outages, traits[candidate] if traits else None].append(candidate)
    pairs = [
        (first, second)
        for group in twins.values()
        for first, second in pairwise(sorted(group, key=lambda candidate: cost[candidate].sum()))
        if (cost[first] <= cost[second]).all()
    ]
    entered = system.lives.entered(plan)
    return [entered[[first for first, _ in pairs]] >= entered[[second for _, second in pairs]]] if pairs else []
