"""Steps 2 and 3 of the paper: the Benders loop around the Lagrangian loop."""

from collections.abc import Iterable

import numpy as np

from ....network.arrays import Flags, Floats
from ....network.case import HOURS_PER_YEAR
from ....network.system import System
from ...rules import MarketRules
from ...security.cuts import TOLERANCE_MW, CutPool
from ..dialogue import Award, Dialogue, Knowledge, Offer, SearchFailed, capacity_payments, learn_price_scale
from ..search.persuasion import backstop
from .steps import STEP_RULES, StepRule


def by_multipliers(known: Knowledge, uniform: Flags) -> Dialogue[Award]:
    """Lead the firms to a secure plan. `uniform` [candidate] marks those paid a uniform signal.

    Multipliers start each tick at 0, so that a tick depends only on the prices and the cuts.
    """
    pool = known.pool
    multipliers = np.zeros(0)
    proposals: dict[bytes, Award] = {}
    for loop in range(1, known.rules.max_loops + 1):
        multipliers = np.concatenate([multipliers, np.zeros(len(pool) - len(multipliers))])
        multipliers = yield from _lagrangian_loop(known, uniform, loop, multipliers, proposals)
        admitted = [award for award in proposals.values() if _violation_mw(pool, award) <= TOLERANCE_MW]
        if not admitted:
            break
        chosen = least_payment(known.system, admitted)
        cuts = known.security.cuts(chosen.plan)
        if not cuts:
            return chosen
        if not pool.add(cuts):
            break
    closest = min(proposals.values(), key=lambda award: round(_violation_mw(pool, award), 6))
    if not known.rules.backstop:
        raise SearchFailed(closest.plan)
    return (yield from backstop(known, closest))


def least_payment(system: System, awards: Iterable[Award]) -> Award:
    """Step 3: the award that costs the ISO least, and of equal ones the one that varies least over the years."""
    priced = [(capacity_payments(system, award.plan, award.signals), award) for award in awards]
    least = min(payment for payment, _ in priced)
    tied = [award for payment, award in priced if payment <= least + 1e-9 * abs(least)]
    return tied[0] if len(tied) == 1 else min(tied, key=_variation)


def updated_multipliers(multipliers: Floats, violation: Floats, step: Floats | float, rules: MarketRules) -> Floats:
    """Return π after one subgradient step, eqs. (22)-(23), projected onto π ≤ 0."""
    return np.minimum(0.0, multipliers - step * np.where(violation > 0, rules.step_up, rules.step_down) * violation)


def _lagrangian_loop(
    known: Knowledge, uniform: Flags, loop: int, multipliers: Floats, proposals: dict[bytes, Award]
) -> Dialogue[Floats]:
    """Adjust the multipliers for `max_rounds`, noting in `proposals` the cheapest signals that drew each plan."""
    system, pool, rules = known.system, known.pool, known.rules
    rule: StepRule = (STEP_RULES[rules.step_rule] if isinstance(rules.step_rule, str) else rules.step_rule)()
    size_mw = np.array([cut.mismatch_mw for cut in pool.cuts])
    untargeted = np.zeros(system.plan_shape)
    for number in range(1, rules.max_rounds + 1):
        signals = pool.capacity_signals(multipliers)
        if uniform.any():
            signals[uniform] = pool.uniform_signals(multipliers)[uniform]
        plan = yield Offer(signals, "multipliers", loop, abs(float(multipliers.min(initial=0.0))))
        award, key = Award(plan, signals, multipliers, untargeted), plan.tobytes()
        proposals[key] = least_payment(system, [proposals[key], award]) if key in proposals else award

        violation_mw = pool.violation_mw(plan)
        violation_mw[np.abs(violation_mw) <= TOLERANCE_MW] = 0.0
        if not (violation_mw > 0).any() and not multipliers.any():
            break
        yield from learn_price_scale(known)
        step = rule.factor(number, violation_mw) * known.price_scale * HOURS_PER_YEAR
        multipliers = updated_multipliers(multipliers, np.clip(violation_mw / size_mw, -1, 1), step, rules)
    return multipliers


def _violation_mw(pool: CutPool, award: Award) -> float:
    return float(np.maximum(pool.violation_mw(award.plan), 0.0).sum())


def _variation(award: Award) -> float:
    """The total change, from one year in service to the next, in what each built candidate is paid."""
    return float(np.abs(np.diff(award.signals) * award.plan[:, :-1]).sum())
