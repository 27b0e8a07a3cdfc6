"""The clock: rounds of capacity signals that find the payment at which each candidate would enter each year."""

from collections.abc import Callable
from itertools import product

import numpy as np

from ....network.arrays import Flags, Floats
from ....network.system import System
from ..dialogue import Dialogue, Offer, Phase, Topic
from ..knowledge import Knowledge
from ..search.appraisal import Asks
from ..search.limits import ANY_PRICE, learn_price_scale

_FLOOR = 1e-4  # times the price scale: below it the clock's steps are absolute, and above it relative
_ANY_CHARGE = 100.0  # times the price scale


class ClockPhase(Phase):
    CLOCK = (
        "clock",
        "Clock auction",
        "The operator asks at what payment each project would be built.",
        True,
    )
    STRIKES = (
        "strikes",
        "Clock auction for contracts",
        "The operator asks for what guaranteed yearly income (strike) each project would be built.",
        True,
    )


def run_clock(known: Knowledge, among: Flags, increment: float) -> Dialogue[Asks]:
    """Find the asks year by year. Candidates that their owner cannot build together go in separate lots.

    The ask for a candidate's last year of entry covers all later years too, since they come with it or not at all.
    So does the ask for an entry after which it would retire sooner than after the next.
    """
    yield from learn_price_scale(known)
    shape = known.system.plan_shape
    asks, too_late = Asks(np.full(shape, np.inf), np.full(shape, np.inf)), known.system.too_late
    for year in range(shape[1]):
        waiting = among & ~too_late[:, year]
        while waiting.any():
            lot = yield from _can_enter(known, waiting, year)
            if not lot.any():
                break
            lot, declined, taken = yield from _asks_of(known, lot, year, increment)
            asks.declined[lot, year], asks.taken[lot, year] = declined[lot], taken[lot]
            waiting &= ~lot
        if year:
            covered = np.isinf(asks.taken[:, year]) & np.isfinite(asks.taken[:, year - 1])
            asks.declined[covered, year] = asks.taken[covered, year] = 0.0
    return _by_year_in_service(known.system, asks)


def covers_the_rest(system: System) -> Flags:
    """Return [candidate, entry]: whether waiting a year would do more than give up this one."""
    end = system.lives.end
    covers = (system.last_entry[:, None] == np.arange(end.shape[1])) | (np.diff(end, append=end[:, -1:]) > 0)
    return covers & ~system.lives.is_incumbent[:, None]


def _by_year_in_service(system: System, asks: Asks) -> Asks:
    """Take from an ask that covers a whole life what its later years ask, so that asks add up over any plan."""
    discount, covers = system.horizon.discount, covers_the_rest(system)
    for ask, candidate in product((asks.declined, asks.taken), system.lives.mortals):
        for year in np.flatnonzero(covers[candidate])[::-1]:
            later = slice(year + 1, system.lives.end[candidate, year])
            ask[candidate, year] -= np.nan_to_num(ask[candidate, later], posinf=0.0) @ discount[later] / discount[year]
    return asks


def _asks_of(known: Knowledge, lot: Flags, year: int, increment: float) -> Dialogue[tuple[Flags, Floats, Floats]]:
    """Return the part of a lot that has answered, and the last signals that it declined and took.

    A firm that could not build the lot a year later would build it now at any charge, to win the later years. It is
    then asked again about what can wait or, if nothing can, about all the years together.
    """
    covers = covers_the_rest(known.system)[:, year]
    declined, taken = yield from _bisect(known, lot, year, increment, covers)
    span = known.system.horizon.span
    has_fewer_slots = (span[year + 1 : year + 2] < span[year]).any()  # a shorter stage allows fewer builds
    may_wait = lot & ~covers & ~known.system.lives.is_incumbent
    if (may_wait & (has_fewer_slots | (taken < -_ANY_CHARGE * known.yearly_scale()))).any():
        can_wait = yield from _can_enter(known, may_wait, year + 1)
        if (may_wait & ~can_wait).any():
            lot, covers = (can_wait | (lot & ~may_wait), covers) if can_wait.any() else (lot, covers | may_wait)
            declined, taken = yield from _bisect(known, lot, year, increment, covers)
    return lot, declined, taken


def _can_enter(known: Knowledge, waiting: Flags, year: int) -> Dialogue[Flags]:
    """Return as many of the waiting candidates as their owners can build together in this year, at any price.

    Later years pay nothing, or a firm might save its budget for a candidate that cannot enter until then.
    """
    signals = _signals(known, waiting, year, ANY_PRICE * known.yearly_scale(), covers=waiting)
    topic = _topic(known.system, waiting, year, np.inf, "could have {assets} in service in year {year} at any price")
    return waiting & (yield Offer(signals, ClockPhase.CLOCK, topic=topic))[:, year]


def _bisect(
    known: Knowledge, lot: Flags, year: int, increment: float, covers: Flags
) -> Dialogue[tuple[Floats, Floats]]:
    def offer(ask: Floats) -> Offer:
        topic = _topic(known.system, lot, year, ask, "would have {assets} in service in year {year} for {offers}")
        return Offer(_signals(known, lot, year, ask, covers), ClockPhase.CLOCK, topic=topic)

    return bisect(known, lambda plan: plan[:, year], increment, offer)


def bisect(
    known: Knowledge, is_taken: Callable[[Flags], Flags], increment: float, offer: Callable[[Floats], Offer]
) -> Dialogue[tuple[Floats, Floats]]:
    """Move each candidate's price down if it was taken and up if not, by half as much every round."""
    floor = _FLOOR * known.yearly_scale()
    width = 2 * float(np.arcsinh(ANY_PRICE / _FLOOR))
    low = np.full(len(floor), -width / 2)
    while width > increment:
        width /= 2
        plan = yield offer(floor * np.sinh(low + width))
        low = np.where(is_taken(plan), low, low + width)
    return floor * np.sinh(low), floor * np.sinh(low + width)


def _topic(system: System, lot: Flags, year: int, price: Floats | float, question: str) -> Topic:
    wish, named = np.zeros(system.plan_shape), system.horizon.years[year]
    wish[lot, year] = 1.0
    sentence = f"The operator asks whether {{firms}} {question}.".replace("{year}", str(named))
    return Topic(f"Clock auction for year {named}", sentence, wish=wish, price=price, year=named)


def _signals(known: Knowledge, lot: Flags, year: int, payment: Floats, covers: Flags) -> Floats:
    """Ask about one year alone, by making earlier years unaffordable and later ones irresistible.

    For a candidate whose ask `covers` the later years too, those pay nothing. For an incumbent, time runs backwards.
    """
    # Only as large as it must be, since a huge term would drown the one in question in a firm's solver.
    firm = 1e3 * np.maximum(known.yearly_scale(), np.abs(payment))
    system, span = known.system, known.system.horizon.span
    signals = np.repeat(-firm[:, None], len(span), axis=1)
    signals *= span.max() / span  # a short stage counts as much as a long one
    in_its_life = lot[:, None] & system.lives.plan(system.lives.entry_for(year))
    signals[in_its_life | (system.lives.untouched & ~lot[:, None])] *= -1  # the other incumbents stay open
    signals[in_its_life & covers[:, None]] = 0.0
    signals[lot, year] = payment[lot]
    signals[:, :year] *= 2 * signals.shape[1]  # or a firm short of building slots enters early to win the later years
    return signals
