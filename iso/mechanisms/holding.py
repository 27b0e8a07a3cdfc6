"""Negotiating about some candidates while the others stay as their owners last proposed."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...network.arrays import Flags
from .dialogue import Answer, Dialogue, Offer, amended
from .interface import Briefing
from .knowledge import Refusal


def holding(
    briefing: Briefing, held: Flags, plan: Flags, negotiate: Callable[[Briefing], Dialogue[Answer]]
) -> Dialogue[Answer]:
    """Run a negotiation in which the `held` candidates keep their rows of `plan`.

    What a firm refuses may then be due to the rows that it is held to, so such refusals are not kept.
    """
    if not held.any():
        return (yield from negotiate(briefing))
    sign = np.where(plan, -1.0, 1.0) * held[:, None]
    known = replace(briefing.known, refusals=[*briefing.known.refusals, Refusal(sign, float((sign * plan).sum()))])
    as_planned = briefing.system.lives.only_as_in(plan)

    def hold(offer: Offer) -> Offer:
        return replace(
            offer, choices=np.where(held[:, None], as_planned, True if offer.choices is None else offer.choices)
        )

    briefing.effort.last = None  # the answer to a question with other limits
    answer = yield from amended(negotiate(replace(briefing, known=known, held=briefing.held | held)), hold)
    briefing.known.price_scale, briefing.effort.last = known.price_scale, None
    return answer
