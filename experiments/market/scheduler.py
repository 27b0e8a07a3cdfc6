"""When a run stops, and which tick then gives its plan."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from itertools import pairwise

import numpy as np

from ...iso.rules import Disclosure
from ...iso.stopping import CYCLE_RULES, has_converged, phi_change
from ..results.status import Status
from ..settings import Settings, Stopping
from .history import Meeting, Observed, Stop, Tick


class Unmet(Enum):
    """The conditions for convergence, in the order in which they are checked."""

    FIRST_TICK = auto()  # there must be a tick before it in the same meeting,
    NEW_SETTINGS = auto()  # and under the same settings
    COST_MOVED = auto()  # rule (34)
    PLAN_MOVED = auto()  # stable_plan
    PATIENCE = auto()
    PRICE_LAG = auto()


@dataclass(frozen=True)
class Wait:
    """Why a meeting has not converged."""

    unmet: Unmet
    change: float = 0.0  # the share by which φ moved in the latest tick
    calm: int = 0  # the ticks in a row, up to the latest, that have met the conditions
    needed: int = 0  # how many of those the unmet condition calls for


def longest_lag(settings: Settings, firms: Iterable[str]) -> int:
    return max((settings.group(Disclosure, name).price_lag for name in firms), default=0)


def waiting_for(ticks: Sequence[Tick], rules: Stopping, lag: int, since: int = 0) -> Wait | None:
    """Return the first condition for convergence that the latest tick leaves unmet, or None.

    Ticks up to `since` had other settings. With a price lag, φ can rest merely because news has yet to arrive, so it
    must rest for `lag` ticks more.
    """
    before, needed = ticks[-1].meeting.ticks_before, rules.patience + lag
    latest = [tick.record for tick in ticks[max(since, before, len(ticks) - needed - 1) :]]
    if len(latest) < 2:
        return Wait(Unmet.NEW_SETTINGS if since > before else Unmet.FIRST_TICK)
    calm, change = 0, phi_change(latest[-2].phi, latest[-1].phi)
    unmet = None
    for new, old in pairwise(reversed(latest)):
        if not has_converged([old.phi, new.phi], rules.epsilon, 1):
            unmet = Unmet.COST_MOVED
        elif rules.stable_plan and not np.array_equal(old.award.plan, new.award.plan):
            unmet = Unmet.PLAN_MOVED
        if unmet:
            break
        calm += 1
    if calm == needed:
        return None
    if unmet and not calm:
        return Wait(unmet, change)
    if calm < rules.patience:
        return Wait(Unmet.PATIENCE, change, calm, rules.patience)
    return Wait(Unmet.PRICE_LAG, change, calm, needed)


def wait_after(market: Observed, tick: int) -> Wait | None:
    """Return what `waiting_for` told the scheduler after one of a market's ticks, unless the settings changed then."""
    if tick in market.settings_after:
        return Wait(Unmet.NEW_SETTINGS)
    ticks, settings = market.history[:tick], market.settings_at(tick)
    since = max(start for start in market.settings_after if start < tick)
    return waiting_for(ticks, settings.group(Stopping), longest_lag(settings, ticks[-1].firms), since)


def verdict(ticks: Sequence[Tick], rules: Stopping, lag: int, since: int = 0) -> Stop | None:
    """Return why the meeting stops after the latest tick, or None. Ticks up to `since` had other settings."""
    before = ticks[-1].meeting.ticks_before
    recent = ticks[max(since, before) :]
    if waiting_for(ticks, rules, lag, since) is None:
        return Stop(Status.CONVERGED, len(ticks))
    if length := cycle_length(recent, lag):
        chosen = min((tick.record for tick in recent[-length:]), key=CYCLE_RULES[rules.cycle_rule])
        return Stop(Status.CYCLE, chosen.tick, length)
    return Stop(Status.MAX_TICKS, len(ticks)) if len(ticks) - before >= rules.max_ticks else None


def overall(meetings: Sequence[Meeting]) -> Stop:
    """Return how a run has ended, once all its meetings have. It has converged only if each did."""
    stops = [meeting.stop for meeting in meetings if meeting.stop]
    worst = min(stops, key=lambda stop: (Status.MAX_TICKS, Status.CYCLE, Status.CONVERGED).index(stop.status))
    return replace(worst, final_tick=stops[-1].final_tick)


def cycle_length(ticks: Sequence[Tick], lag: int) -> int:
    """Return the length of the cycle that the latest ticks have gone round twice, or 0.

    A market at rest repeats too, but that is for (34) to find.
    """
    for length in range(2, len(ticks) // 2 + 1):
        repeats = max(length, lag + 1)
        if repeats + length <= len(ticks) and all(
            _same(ticks[-back], ticks[-back - length]) for back in range(1, repeats + 1)
        ):
            return 0 if all(_same(ticks[-1], tick) for tick in ticks[-length:]) else length
    return 0


def _same(one: Tick, other: Tick) -> bool:
    """A repeated plan is not enough: signals and every firm's expected prices must repeat as well."""
    award, again = one.record.award, other.record.award
    if not np.array_equal(award.plan, again.plan):
        return False
    pairs = [(award.signals, again.signals)]
    for name, firm in one.firms.items():
        pairs += [(price, other.firms[name].prices_by_kind[kind]) for kind, price in firm.prices_by_kind.items()]
    return all(np.abs(a - b).max(initial=0.0) <= 1e-6 * np.abs(a).max(initial=0.0) for a, b in pairs)
