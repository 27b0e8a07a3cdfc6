"""Stopping rule (34), and the market rules that choose a final plan from a cycle."""

from collections.abc import Callable, Sequence
from itertools import pairwise

from .records import TickRecord


def phi_change(old: float, new: float) -> float:
    """Return |1 − φ_new/φ_old|. The paper's (34) has no absolute value, so any rise in φ would stop the run."""
    if old == 0:
        return 0.0 if new == 0 else float("inf")
    return abs(1.0 - new / old)


def has_converged(phis: Sequence[float], epsilon: float, patience: int) -> bool:
    """Return whether (34) has held for the last `patience` ticks."""
    recent = phis[-patience - 1 :]
    return len(recent) > patience and all(phi_change(old, new) <= epsilon for old, new in pairwise(recent))


CYCLE_RULES: dict[str, Callable[[TickRecord], float]] = {
    "least_phi": lambda record: record.phi,
    "least_payment": lambda record: record.capacity_payments,
    "last": lambda record: -record.tick,
}
