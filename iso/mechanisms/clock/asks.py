"""The clock: rounds of capacity signals that find the payment at which each candidate would enter each year."""

import numpy as np

from ....network.arrays import Flags, Floats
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
    return asks


def _can_enter(known: Knowledge, waiting: Flags, year: int) -> Dialogue[Flags]:
    """Return as many of the waiting candidates as their owners can build together in this year, at any price.

    Later years pay nothing, or a firm might save its budget for a candidate that cannot enter until then.
    """
    signals = _signals(known, waiting, year, ANY_PRICE * known.yearly_scale())
    signals[waiting, year + 1 :] = 0.0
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
    signals = np.repeat(-firm[:, None], known.system.plan_shape[1], axis=1)
    signals[lot, year] = payment[lot]
    signals[lot, year + 1 :] *= -1
    signals[:, :year] *= 2 * signals.shape[1]  # or a firm short of building slots enters early to win the later years
    signals[lot & (known.system.last_entry == year), year + 1 :] = 0.0
    return signals
