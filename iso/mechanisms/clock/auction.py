"""A tick under `coordination = "clock"`: find the asks, revise the plan, and pay only the money it is missing."""

import numpy as np

from ....network.arrays import Flags, Floats
from ....network.system import System
from ..dialogue import Award, Dialogue, Knowledge
from ..search.appraisal import Appraisal
from ..search.limits import firms_accept
from ..search.persuasion import feasible_plan, persuade
from ..search.trials import Trials
from .asks import Asks, run_clock
from .award import AwardSearch

_GREEDY_ATTEMPTS = 30


def by_clock(known: Knowledge, quoted_margin: Floats, standing: Flags | None) -> Dialogue[Award]:
    """`quoted_margin` [candidate, year] is what the prices sent to each owner promise a candidate, in $/year."""
    discount = known.system.horizon.discount
    asks = yield from run_clock(known)
    known.claims = known.claims.revised(asks.middle() + _by_year_of_entry(known.system, quoted_margin), standing)
    if standing is None or known.security.cuts(standing):
        standing = yield from _first_plan(known, asks)
    search = AwardSearch(known, Appraisal(known, asks, standing), standing)
    yield from search.improve()
    signals = missing_money(asks, search.plan, discount)
    signals = signals + (yield from persuade(known, search.plan, signals, "award"))
    return Award(search.plan, signals, np.zeros(0), signals)


def _by_year_of_entry(system: System, margin: Floats) -> Floats:
    """Count the years after a candidate's last year of entry in that year, as its ask does."""
    discount, counted = system.horizon.discount, margin * ~system.too_late
    for candidate in np.flatnonzero(system.too_late[:, -1] & ~system.too_late[:, 0]):
        last = system.last_entry[candidate]
        counted[candidate, last] = margin[candidate, last:] @ discount[last:] / discount[last]
    return counted


def _first_plan(known: Knowledge, asks: Asks) -> Dialogue[Flags]:
    """Buy a plan for security alone: greedily if that works, or else by the backstop's MIP, which cannot miss."""
    nothing = np.zeros(known.system.plan_shape, dtype=bool)
    appraisal = Appraisal(known, asks, nothing)
    trials = Trials(known, appraisal)
    for _ in range(_GREEDY_ATTEMPTS):
        plan = trials.repaired(nothing)
        known.pool.add(appraisal.pool.cuts)
        if plan is None:
            break
        if (yield from firms_accept(known, plan)):
            return plan
    weight = np.maximum(asks.taken, 0.0) + 1e-4 * known.yearly_scale()[:, None] * (asks.taken <= 0)
    return (yield from feasible_plan(known, weight * known.system.horizon.discount, gap=0.05))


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
