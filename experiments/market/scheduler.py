"""When a run stops, and which tick then gives its plan."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...iso.stopping import CYCLE_RULES, has_converged
from ..settings import Stopping
from .history import Tick


@dataclass(frozen=True)
class Stop:
    status: str
    final_tick: int | None  # None where no tick ended in a secure plan
    cycle_length: int = 0
    error: str = ""  # why it failed

    @property
    def is_cut_short(self) -> bool:
        """Whether something other than the market's own rules stopped it, perhaps in the middle of a round."""
        return self.status in ("interrupted", "time_limit", "failed")


def verdict(ticks: Sequence[Tick], rules: Stopping, lag: int, since: int = 0) -> Stop | None:
    """Return why the run stops after the latest tick, or None. Ticks up to `since` had other settings.

    With a price lag, φ can rest merely because news has yet to arrive, so it must rest for `lag` ticks more.
    """
    recent = ticks[since:]
    latest = [tick.record for tick in recent[-(rules.patience + lag + 1) :]]
    plan_rests = not rules.stable_plan or all(np.array_equal(r.award.plan, latest[0].award.plan) for r in latest)
    if plan_rests and has_converged([record.phi for record in latest], rules.epsilon, rules.patience + lag):
        return Stop("converged", len(ticks))
    if length := cycle_length(recent, lag):
        chosen = min((tick.record for tick in recent[-length:]), key=CYCLE_RULES[rules.cycle_rule])
        return Stop("cycle", chosen.tick, length)
    return Stop("max_ticks", len(ticks)) if len(ticks) >= rules.max_ticks else None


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
        pairs += [(firm.energy_price, other.firms[name].energy_price)]
        pairs += [(firm.flowgate_price, other.firms[name].flowgate_price)]
    return all(np.abs(a - b).max(initial=0.0) <= 1e-6 * np.abs(a).max(initial=0.0) for a, b in pairs)
