"""A tick under `coordination = "clock"`: find the asks, revise the plan, and pay only the money it is missing."""

import numpy as np
from pydantic import Field

from ....network.arrays import Flags, Floats
from ....network.system import System
from ...rules import MOST_ITEMS, SettingsGroup
from ..dialogue import Award, CommonPhase, Dialogue
from ..interface import Briefing, Mechanism
from ..search.appraisal import Appraisal, Asks
from ..search.limits import firms_accept
from ..search.persuasion import feasible_plan, persuade
from ..search.trials import Trials
from .asks import run_clock
from .award import AwardSearch
from .claims import Claims

_GREEDY_ATTEMPTS = 30


class ClockRules(SettingsGroup):
    clock_increment: float = Field(
        default=0.001, ge=1e-5, le=0.5, description="Relative precision at which the clock auction stops."
    )
    search_effort: int = Field(
        default=20_000,
        ge=0,
        le=MOST_ITEMS,
        description="How hard the clock auction looks for a better plan: about this many periods cleared a tick.",
    )


class Clock(Mechanism):
    Rules = ClockRules
    rules: ClockRules
    claims = Claims(np.zeros(0))  # none before the first clock

    def negotiate(self, briefing: Briefing) -> Dialogue[Award]:
        system, solvers, known, standing = briefing.system, briefing.solvers, briefing.known, briefing.standing
        asks = yield from run_clock(known, self.rules.clock_increment)
        self.claims = self.claims.revised(asks.middle() + _by_year_of_entry(system, briefing.quoted_margin), standing)
        if standing is None or solvers.security.cuts(standing):
            standing = yield from _first_plan(briefing, asks, self.claims.value)
        appraisal = Appraisal(solvers.auction, known, asks, self.claims.value, standing)
        search = AwardSearch(briefing, appraisal, standing, self.rules.search_effort)
        yield from search.improve()
        signals = missing_money(asks, search.plan, system.horizon.discount)
        signals -= _deterrents(system, asks, search.plan, signals)
        return Award(search.plan, signals + (yield from persuade(known, search.plan, signals, CommonPhase.AWARD)))


def _by_year_of_entry(system: System, margin: Floats) -> Floats:
    """Count the years after a candidate's last year of entry in that year, as its ask does."""
    discount, counted = system.horizon.discount, margin * ~system.too_late
    for candidate in np.flatnonzero(system.too_late[:, -1] & ~system.too_late[:, 0]):
        last = system.last_entry[candidate]
        counted[candidate, last] = margin[candidate, last:] @ discount[last:] / discount[last]
    if mortals := system.lives.mortals:
        by_entry = system.lives.by_entry(margin * discount) * ~system.too_late
        counted[mortals] = system.lives.by_year(by_entry)[mortals] / discount
    return counted


def _first_plan(briefing: Briefing, asks: Asks, claims: Floats) -> Dialogue[Flags]:
    """Buy a plan for security alone: greedily if that works, or else by the ISO's MIP, which cannot miss."""
    solvers, known = briefing.solvers, briefing.known
    nothing = np.zeros(known.system.plan_shape, dtype=bool)
    appraisal = Appraisal(solvers.auction, known, asks, claims, nothing)
    trials = Trials(solvers, known, appraisal)
    for _ in range(_GREEDY_ATTEMPTS):
        plan = trials.repaired(nothing)
        known.pool.add(appraisal.pool.cuts)
        if plan is None:
            break
        if (yield from firms_accept(known, plan)):
            return plan
    weight = np.maximum(asks.taken, 0.0) + 1e-4 * known.yearly_scale()[:, None] * (asks.taken <= 0)
    return (yield from feasible_plan(solvers, known, briefing.effort, weight * known.system.horizon.discount, gap=0.05))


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


def _deterrents(system: System, asks: Asks, plan: Flags, signals: Floats) -> Floats:
    """Return further charges [candidate, year] that keep an owner from moving a whole life earlier or later.

    They fall in years in which the plan does not have the candidate, so nobody pays these either.
    """
    charges, discount = np.zeros(plan.shape), system.horizon.discount
    for candidate in system.lives.mortals:
        chosen, ask = plan[candidate], np.where(plan[candidate], asks.taken[candidate], asks.declined[candidate])
        for row in system.lives.rows[: system.last_entry[candidate] + 1, candidate]:
            differs, outside = row != chosen, np.flatnonzero(row & ~chosen)
            if len(outside) and np.isfinite(ask[differs]).all():
                value = (signals[candidate] - charges[candidate] - ask) * discount
                gain = value[outside].sum() - value[differs & chosen].sum()
                charges[candidate, outside[0]] += max(gain, 0.0) / discount[outside[0]]
    return charges
