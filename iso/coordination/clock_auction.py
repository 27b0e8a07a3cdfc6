"""A tick under `coordination = "clock"`: find the asks, revise the plan, and pay only the money it is missing."""

import numpy as np

from ...network.arrays import Flags, Floats
from .appraisal import Appraisal
from .award import AwardSearch
from .backstop import feasible_plan, persuade
from .clock import Asks, run_clock
from .negotiation import Award, Dialogue, Knowledge


def by_clock(known: Knowledge, quoted_margin: Floats, standing: Flags | None) -> Dialogue[Award]:
    """`quoted_margin` [candidate, year] is what the prices sent to each owner promise a candidate, in $/year."""
    discount = known.system.horizon.discount
    asks = yield from run_clock(known)
    if standing is None or known.security.cuts(standing):
        # Forecast profits rest on no auction yet, so the first plan is bought for security alone.
        weight = np.maximum(asks.taken, 0.0) + 1e-4 * known.yearly_scale()[:, None] * (asks.taken <= 0)
        standing = yield from feasible_plan(known, weight * discount, gap=1e-4)
    search = AwardSearch(known, Appraisal(known, asks, quoted_margin, standing), standing)
    yield from search.improve()
    signals = missing_money(asks, search.plan, discount)
    signals = signals + (yield from persuade(known, search.plan, signals, "award"))
    return Award(search.plan, signals, np.zeros(0), signals)


def missing_money(asks: Asks, plan: Flags, discount: Floats) -> Floats:
    """Return the smallest signals [candidate, year] at which each owner would choose the plan's entry year.

    After entry, a year is paid only what earlier surpluses do not cover. Before entry, a year is charged
    only if entering then would pay; nobody ends up paying such a charge.
    """
    signals = np.zeros(plan.shape)
    known = np.isfinite(asks.taken)
    surplus = np.zeros(len(plan))
    for year, factor in enumerate(discount):
        surplus -= np.where(plan[:, year] & known[:, year], asks.taken[:, year], 0.0) * factor
        signals[:, year] += np.maximum(-surplus, 0.0) / factor
        surplus = np.maximum(surplus, 0.0)
    temptation = np.zeros(len(plan))
    for year, factor in reversed(list(enumerate(discount))):
        temptation -= np.where(~plan[:, year] & known[:, year], asks.declined[:, year], 0.0) * factor
        signals[:, year] -= np.maximum(temptation, 0.0) / factor
        temptation = np.minimum(temptation, 0.0)
    return signals
