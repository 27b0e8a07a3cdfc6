"""Asking the firms what money is worth, and what they will not build at any price. The ISO never sees their limits."""

import numpy as np

from ....network.arrays import Flags, Floats
from ....network.case import HOURS_PER_YEAR
from ....network.entry import entering, first_standing
from ..dialogue import CommonPhase, Dialogue, Offer, Topic
from ..knowledge import Knowledge, Refusal

ANY_PRICE = 1e9  # times the price scale
_AS_MANY = "To learn a firm's limits, the operator asks {firms} for as many as possible of {assets}, at any price."

# A wish is (candidate, year, sign): +1 for "in service then", -1 for "not in service then".
Wish = tuple[int, int, int]


def learn_price_scale(known: Knowledge) -> Dialogue[None]:
    """Where no bid shows what money is worth, find the flat payment that draws half of what can be drawn."""
    if known.price_scale:
        return
    shape = known.system.plan_shape

    def drawn(log_price: float) -> Dialogue[int]:
        payment = np.exp(log_price) * HOURS_PER_YEAR * known.system.candidate_mw
        plan = yield Offer(np.broadcast_to(payment[:, None], shape), CommonPhase.SCALE)
        return int(plan.sum())

    low, high = np.log(1e-12), np.log(1e12)
    fewest, most = (yield from drawn(low)), (yield from drawn(high))
    if most <= fewest:
        known.price_scale = 1.0
        return
    while high - low > 1e-9:  # this fine, a change of currency changes nothing else
        middle = (low + high) / 2
        low, high = (low, middle) if 2 * (yield from drawn(middle)) >= fewest + most else (middle, high)
    known.price_scale = float(np.exp(high))


def firms_accept(known: Knowledge, target: Flags) -> Dialogue[bool]:
    """Return whether every firm can build its part of `target`. What one cannot is struck out for good."""
    plan = yield from _insist(known, np.where(target, 1.0, -1.0))
    owners = np.array([candidate.owner for candidate in known.system.candidates])
    refusers = dict.fromkeys(owners[(plan != target).any(axis=1)])
    for owner in refusers:  # no limit binds an incumbent
        yield from _strike_out(known, target, (owners == owner) & ~known.system.lives.is_incumbent)
    return not refusers


def _strike_out(known: Knowledge, target: Flags, own: Flags) -> Dialogue[None]:
    """Narrow a firm's part of the target to a few wishes that it cannot meet together, and rule those out."""
    years = target.shape[1]
    entry = {int(candidate): int(first_standing(target[candidate])) for candidate in np.flatnonzero(own)}
    wishes: list[Wish] = [(candidate, year, 1) for candidate, year in entry.items() if year < years]
    if (yield from _granted(known, wishes)):  # only a cap on builds per year makes waiting a burden
        wishes += [(candidate, year - 1, -1) for candidate, year in entry.items() if year > 0]
    for wish in list(wishes):
        others = [other for other in wishes if other != wish]
        if not (yield from _granted(known, others)):
            wishes = others
    for position, (candidate, year, sign) in enumerate(list(wishes)):
        # A wish that is refused even in a milder form rules out more plans.
        for milder in range(years - 1, year, -1) if sign > 0 else range(year):
            trial = [*wishes[:position], (candidate, milder, sign), *wishes[position + 1 :]]
            if target[candidate, milder] == (sign > 0) and not (yield from _granted(known, trial)):
                wishes = trial
                break
    signs = _signs(known, wishes)
    known.refusals.append(Refusal(signs, float((signs > 0).sum() - 1)))

    # Equal payments draw as many candidates as the firm can have by a year, or can add in it.
    standing = np.eye(years)[max((year for _, year, _ in wishes), default=0)]
    yield from _learn_most(known, np.outer(own, standing))
    for added in entering(years).T:
        yield from _learn_most(known, np.outer(own, added))


def _learn_most(known: Knowledge, signs: Floats) -> Dialogue[None]:
    """A firm that is paid Σ signs × plan shows the most that the sum can be."""
    if not any(np.array_equal(refusal.sign, signs) for refusal in known.refusals):
        known.refusals.append(Refusal(signs, float((signs * (yield from _insist(known, signs, _AS_MANY))).sum())))


def _granted(known: Knowledge, wishes: list[Wish]) -> Dialogue[bool]:
    if not wishes:
        return True
    plan = yield from _insist(known, _signs(known, wishes))
    return all(plan[candidate, year] == (sign > 0) for candidate, year, sign in wishes)


def _signs(known: Knowledge, wishes: list[Wish]) -> Floats:
    signs = np.zeros(known.system.plan_shape)
    for candidate, year, sign in wishes:
        signs[candidate, year] = sign
    return signs


def _insist(known: Knowledge, signs: Floats, sentence: str = "") -> Dialogue[Flags]:
    yield from learn_price_scale(known)
    signs = signs / known.system.horizon.span  # or a long stage would outweigh a short one
    topic = Topic(sentence=sentence, wish=signs, price=np.inf)
    return (yield Offer(signs * ANY_PRICE * known.yearly_scale().max(initial=0.0), CommonPhase.LIMITS, topic=topic))
