"""Finding a secure plan that the firms can build, and paying them until they choose it."""

import numpy as np

from ....network.arrays import Flags, Floats
from ...solvers import Solvers
from ..dialogue import Dialogue, NoSecurePlan, Offer, Phase, SearchFailed
from ..knowledge import Effort, Knowledge
from .limits import firms_accept, learn_price_scale

_FIRST_RAISE = 1e-3  # times the price scale
_GROWTH = 0.05
_GENTLE_RAISES = 150  # by then a payment is ten times the price scale, and it starts to double
_MOST_RAISES = 250
_TRIES_AT_CLOSEST = 30


def feasible_plan(solvers: Solvers, known: Knowledge, effort: Effort, weight: Floats, gap: float) -> Dialogue[Flags]:
    """Return the secure plan of least Σ weight × plan that every firm can build, or prove that there is none."""
    if (plan := (yield from cheapest_plan(solvers, known, effort, weight, gap))) is None:
        raise NoSecurePlan((yield from closest_plan(solvers, known, effort, gap)))
    return plan


def cheapest_plan(
    solvers: Solvers, known: Knowledge, effort: Effort, weight: Floats, gap: float, work_limit: float = np.inf
) -> Dialogue[Flags | None]:
    """As `feasible_plan`, but None if there is none, or once the work has reached the limit."""
    from .selection import Selection  # CVXPY takes a second to load, and many runs never come here

    selection = Selection(solvers, known, effort, weight, gap)
    while (plan := selection.secure_plan(work_limit)) is not None:
        if (yield from firms_accept(known, plan)):
            return plan
    return None


def closest_plan(solvers: Solvers, known: Knowledge, effort: Effort, gap: float) -> Dialogue[Flags]:
    """Return the least insecure plan found that every firm can build."""
    from .selection import Selection

    shape = known.system.plan_shape
    closest, best = Selection(solvers, known, effort, np.ones(shape), gap), (np.inf, np.zeros(shape, dtype=bool))
    for _ in range(_TRIES_AT_CLOSEST):
        plan = closest.least_insecure_plan()
        if (yield from firms_accept(known, plan)):
            cuts = solvers.security.cuts(plan)
            best = min(best, (sum(cut.mismatch_mw for cut in cuts), plan), key=lambda pair: pair[0])
            if not known.pool.add(cuts):
                break
    return best[1]


def persuade(known: Knowledge, target: Flags, signals: Floats, phase: Phase) -> Dialogue[Floats]:
    """Raise a payment, or a charge, on each candidate-year that differs from the target until its owner agrees.

    Returns what was added to the signals, [candidate, year] in $/year.
    """
    size, raises = np.zeros(target.shape), np.zeros(target.shape, dtype=int)
    while True:
        targeted = np.where(target, size, -size)
        plan = yield Offer(signals + targeted, phase)
        differs = plan != target
        if not differs.any():
            return targeted
        if raises.max() > _MOST_RAISES:  # only a user's own firm class can go back on its word
            raise SearchFailed(plan)
        yield from learn_price_scale(known)
        raises += differs
        growth = np.where(raises > _GENTLE_RAISES, 1.0, _GROWTH)
        differs &= ~known.system.too_late  # an entry is decided before these years, in which a unit may have retired
        size = size + differs * np.maximum(_FIRST_RAISE * known.yearly_scale()[:, None], growth * size)
