"""The rules for branches that both formats share."""

import math

from ..files import limits
from .imported import Notes, tidy

TIE_REACTANCE_PU = 1e-6


def nonzero_reactance(name: str, reactance_pu: float, notes: Notes) -> float:
    if abs(reactance_pu) >= 1 / limits.REACTANCE_PU:
        return tidy(reactance_pu)
    notes.add(f"Branches without reactance were given {TIE_REACTANCE_PU:g} p.u.", name)
    return TIE_REACTANCE_PU


def flow_limit(
    name: str,
    rating_mw: float,
    angles_deg: tuple[float, float],
    shift_deg: float,
    mw_per_radian: float,
    notes: Notes,
) -> float:
    """Return the rating, lowered to the flow at the branch's angle limits. Infinity is no limit.

    In a DC flow an angle limit is a flow limit. A case has one limit for both directions, so of two
    unequal ones it takes the wider, which forbids nothing that the file allows.
    """
    backward, forward = sorted(math.radians(angle - shift_deg) * mw_per_radian for angle in angles_deg)
    tighter, wider = sorted((min(rating_mw, -backward), min(rating_mw, forward)))
    if wider < rating_mw:
        notes.add("Angle-difference limits tighter than the rating became the branch's capacity", name)
    if not math.isclose(tighter, wider):
        notes.add("Left out the tighter side of angle-difference limits that differ by direction", name)
    return tidy(wider)
