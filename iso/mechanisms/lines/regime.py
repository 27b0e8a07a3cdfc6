"""Lines and links under `line_regime`. The design settles the plants, and then the regime revises the lines.

Each holds the other's part as it stands. The last tick's plan is one that both could keep, so neither is left
without a secure plan.
"""

from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np
from pydantic import Field

from ..clock.auction import Clock
from ..clock.rules import ClockRules
from ..clock.strikes import sales_in
from ..contract import checked_dialogue
from ..dialogue import Award, Dialogue, Offer, amended, confirmed, opening_with
from ..holding import holding
from ..interface import Briefing, Mechanism
from ..terms import Account
from .surplus import share_surplus


class LineRules(ClockRules):
    line_regime: Literal["merchant", "regulated", "surplus"] = Field(
        default="merchant",
        title="How new lines are paid",
        description="A new line or DC link earns what it sells in the auction (merchant), a fixed yearly tariff set "
        "by tender (regulated), or a share of what it saves the system (surplus).",
    )
    surplus_share: float = Field(
        default=0.5,
        ge=0,
        le=1,
        title="Builder's share of savings",
        description="With line_regime=surplus, the share of a line's savings that its builder keeps.",
    )


def under_line_regime(mechanism: Mechanism, briefing: Briefing, rules: LineRules) -> Dialogue[Award]:
    lines = np.array([len(asset.buses) > 1 and asset.is_new for asset in briefing.system.candidates], dtype=bool)
    if rules.line_regime == "merchant" or not lines.any():
        return checked_dialogue(mechanism, briefing)

    def unsold(offer: Offer) -> Offer:
        return replace(offer, contracted=lines if offer.contracted is None else lines | offer.contracted)

    briefing = replace(briefing, contracted=lines)
    if rules.line_regime == "regulated" and mechanism.tenders_lines:
        return amended(checked_dialogue(mechanism, briefing), unsold)
    return amended(_plants_then_lines(mechanism, briefing, rules), unsold)


def _plants_then_lines(mechanism: Mechanism, briefing: Briefing, rules: LineRules) -> Dialogue[Award]:
    """Until some plan is secure, the design may call on the lines too."""
    lines, standing = briefing.contracted, briefing.standing
    start = briefing.system.lives.untouched if standing is None else standing
    held = lines & (not briefing.solvers.security.cuts(start))
    plants = yield from holding(briefing, held, start, partial(checked_dialogue, mechanism))
    tender = Clock()
    tender.rules = rules
    revise = tender.negotiate
    if rules.line_regime == "surplus":
        revise = partial(share_surplus, share=rules.surplus_share, rules=rules)
    solvers = replace(briefing.solvers, auction=plants.standby or briefing.solvers.auction)
    revised = yield from holding(replace(briefing, solvers=solvers, standing=plants.plan), ~lines, plants.plan, revise)
    award = replace(
        plants,
        plan=revised.plan,
        signals=np.where(lines[:, None], revised.signals, plants.signals),
        priced=plants.priced * ~lines[:, None],
        terms=(*(terms for terms in plants.terms if terms.account is not Account.TARIFF), *revised.terms),
    )
    sales = sales_in(briefing.system, lines, solvers.auction.run_secure(award.plan))
    return (yield from opening_with(confirmed(award, briefing.system), sales))
