"""The clock: rounds of capacity signals that find the payment at which each candidate would enter each year."""

from itertools import product

import numpy as np

from ....network.arrays import Flags, Floats
from ....network.system import System
from ..dialogue import Dialogue, Offer, Phase
from ..knowledge import Knowledge
from ..search.appraisal import Asks
from ..search.limits import ANY_PRICE, learn_price_scale

_FLOOR = 1e-4  # times the price scale: below it the clock's steps are absolute, and above it relative


class ClockPhase(Phase):
    CLOCK = (
        "clock",
        "Clock auction",
        "The ISO asks at what payment each candidate would enter; nothing is on offer yet.",
        True,
    )


def run_clock(known: Knowledge, increment: float) -> Dialogue[Asks]:
    """Find the asks year by year. Candidates that their owner cannot build together go in separate lots.

    The ask for a candidate's last year of entry covers all later years too, since they come with it or not at all.
    So does the ask for an entry after which it would retire sooner than after the next.
    """
    yield from learn_price_scale(known)
    shape = known.system.plan_shape
    asks, too_late = Asks(np.full(shape, np.inf), np.full(shape, np.inf)), known.system.too_late
    for year in range(shape[1]):
        waiting = ~too_late[:, year]
        while waiting.any():
            lot = yield from _can_enter(known, waiting, year)
            if not lot.any():
                break
            declined, taken = yield from _bisect(known, lot, year, increment)
            asks.declined[lot, year], asks.taken[lot, year] = declined[lot], taken[lot]
            waiting &= ~lot
        if year:
            covered = too_late[:, year] & np.isfinite(asks.taken[:, year - 1])
            asks.declined[covered, year] = asks.taken[covered, year] = 0.0
    return _by_year_in_service(known.system, asks)


def covers_the_rest(system: System) -> Flags:
    """Return [candidate, entry]: whether waiting a year would do more than give up this one."""
    end = system.lives.end
    return (system.last_entry[:, None] == np.arange(end.shape[1])) | (np.diff(end, append=end[:, -1:]) > 0)


def _by_year_in_service(system: System, asks: Asks) -> Asks:
    """Take from an ask that covers a whole life what its later years ask, so that asks add up over any plan."""
    discount, covers = system.horizon.discount, covers_the_rest(system)
    for ask, candidate in product((asks.declined, asks.taken), system.lives.mortals):
        for year in np.flatnonzero(covers[candidate])[::-1]:
            later = slice(year + 1, system.lives.end[candidate, year])
            ask[candidate, year] -= np.nan_to_num(ask[candidate, later], posinf=0.0) @ discount[later] / discount[year]
    return asks


def _can_enter(known: Knowledge, waiting: Flags, year: int) -> Dialogue[Flags]:
    """Return as many of the waiting candidates as their owners can build together in this year, at any price.

    Later years pay nothing, or a firm might save its budget for a candidate that cannot enter until then.
    """
    signals = _signals(known, waiting, year, ANY_PRICE * known.yearly_scale())
    signals[:, year + 1 :] = np.minimum(signals[:, year + 1 :], 0.0)
    return waiting & (yield Offer(signals, ClockPhase.CLOCK))[:, year]


def _bisect(known: Knowledge, lot: Flags, year: int, increment: float) -> Dialogue[tuple[Floats, Floats]]:
    """Move each candidate's signal down if it was taken and up if not, by half as much every round."""
    floor = _FLOOR * known.yearly_scale()
    width = 2 * float(np.arcsinh(ANY_PRICE / _FLOOR))
    low = np.full(len(lot), -width / 2)
    while width > increment:
        width /= 2
        plan = yield Offer(_signals(known, lot, year, floor * np.sinh(low + width)), ClockPhase.CLOCK)
        low = np.where(plan[:, year], low, low + width)
    return floor * np.sinh(low), floor * np.sinh(low + width)


def _signals(known: Knowledge, lot: Flags, year: int, payment: Floats) -> Floats:
    """Ask about one year alone, by making earlier years unaffordable and later ones irresistible."""
    # Only as large as it must be, since a huge term would drown the one in question in a firm's solver.
    firm = 1e3 * np.maximum(known.yearly_scale(), np.abs(payment))
    system = known.system
    signals = np.outer(
        -firm, system.horizon.span.max() / system.horizon.span
    )  # a short stage counts as much as a long one
    in_its_life = lot[:, None] & system.lives.rows[year]
    signals[in_its_life] *= -1
    signals[in_its_life & covers_the_rest(system)[:, [year]]] = 0.0
    signals[lot, year] = payment[lot]
    signals[:, :year] *= 2 * signals.shape[1]  # or a firm short of building slots enters early to win the later years
    return signals
