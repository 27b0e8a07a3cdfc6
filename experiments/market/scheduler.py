"""When a run stops, and which tick then gives its plan."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...iso.stopping import CYCLE_RULES, has_converged
from ..results.status import Status
from ..settings import Stopping
from .history import Meeting, Stop, Tick


def verdict(ticks: Sequence[Tick], rules: Stopping, lag: int, since: int = 0) -> Stop | None:
    """Return why the meeting stops after the latest tick, or None. Ticks up to `since` had other settings.

    With a price lag, φ can rest merely because news has yet to arrive, so it must rest for `lag` ticks more.
    """
    before = ticks[-1].meeting.ticks_before
    recent = ticks[max(since, before) :]
    latest = [tick.record for tick in recent[-(rules.patience + lag + 1) :]]
    plan_rests = not rules.stable_plan or all(np.array_equal(r.award.plan, latest[0].award.plan) for r in latest)
    if plan_rests and has_converged([record.phi for record in latest], rules.epsilon, rules.patience + lag):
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
