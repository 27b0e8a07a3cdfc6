"""What every way of coordinating shares.

A *dialogue* is a generator that yields an `Offer` for each round and is sent the plan that the firms answer
with. The loops then read from top to bottom, and a user can still stop between any two rounds.
"""

from collections.abc import Generator, Hashable
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np

from ...network.arrays import Flags, Floats
from ...network.case import HOURS_PER_YEAR
from ...network.system import System
from ..auction.clearing import Auction
from ..rules import MarketRules
from ..security.check import SecurityCheck
from ..security.cuts import CutPool, site_cuts
from .clock.claims import Claims


@dataclass(frozen=True, eq=False)
class Offer:
    signals: Floats  # [candidate, year] $/year
    phase: str
    loop: int = 0  # the Benders iteration, r in the paper
    multiplier: float = 0.0  # the largest |π| behind the signals, $/MW/year

    @property
    def is_question(self) -> bool:
        """Whether the round only asks what the firms would do, so that its payments are never on offer."""
        return self.phase in ("scale", "limits", "clock")


Answer = TypeVar("Answer")
Dialogue = Generator[Offer, Flags, Answer]


@dataclass(frozen=True, eq=False)
class Award:
    """A plan, and the signals at which the firms propose it."""

    plan: Flags
    signals: Floats  # [candidate, year] $/year
    multipliers: Floats  # [cut] π in $/MW/year, for the cuts known at the time
    targeted: Floats  # [candidate, year] $/year, the part of the signals that no multiplier explains
    used_backstop: bool = False


@dataclass(frozen=True, eq=False)
class Refusal:
    """A firm's limit as far as the ISO has seen it: every plan the firm can build has Σ sign × plan ≤ most."""

    sign: Floats  # [candidate, year]
    most: float

    @classmethod
    def of_one_year(cls, plan: Flags, year: int) -> "Refusal":
        """Rule out just the set of candidates that a plan has in one year."""
        sign = np.zeros(plan.shape)
        sign[:, year] = np.where(plan[:, year], 1.0, -1.0)
        return cls(sign, float(plan[:, year].sum() - 1))


class NoSecurePlan(Exception):
    """It is proved that no plan within the firms' limits is secure."""

    def __init__(self, closest: Flags) -> None:
        self.closest = closest


class SearchFailed(Exception):
    """No secure plan was found, though one may exist."""

    def __init__(self, closest: Flags) -> None:
        self.closest = closest


@dataclass(eq=False)
class Knowledge:
    """What the ISO has learnt about the grid and the firms, which it keeps from tick to tick."""

    system: System
    rules: MarketRules
    security: SecurityCheck
    auction: Auction
    pool: CutPool
    price_scale: float  # $/MWh; 0 until known
    refusals: list[Refusal] = field(default_factory=list)
    claims: Claims = field(default_factory=lambda: Claims(np.zeros(0)))  # none before the first clock
    selection_work: int = 0  # simplex iterations × variables spent in the ISO's MIP, a clock that never varies
    last_selection: tuple[Hashable, Flags] | None = None  # the question last put to the ISO's MIP, and its answer

    @classmethod
    def initial(cls, system: System, rules: MarketRules) -> "Knowledge":
        pool = CutPool(system, rules.big_m)
        pool.add(site_cuts(system))
        return cls(system, rules, SecurityCheck(system, rules), Auction(system, rules), pool, system.typical_bid())

    def copy(self) -> "Knowledge":
        """Return what is known now, safe from what is learnt later. The solvers are shared."""
        return replace(self, pool=self.pool.copy(), refusals=list(self.refusals))

    def yearly_scale(self) -> Floats:
        """Return what each candidate would earn in a year at the price scale, [candidate] in $/year."""
        return self.price_scale * HOURS_PER_YEAR * self.system.candidate_mw

    def rules_out(self, plan: Flags) -> bool:
        """Whether a plan breaks a public rule, or a firm's limit as far as the ISO has seen it."""
        return not self.system.allows(plan) or any((seen.sign * plan).sum() > seen.most for seen in self.refusals)


def capacity_payments(system: System, plan: Flags, signals: Floats) -> float:
    """Return the present value of the signals that a plan collects: the α and β terms of (33)."""
    return float((signals * plan).sum(axis=0) @ system.horizon.discount)


def learn_price_scale(known: Knowledge) -> Dialogue[None]:
    """Where no bid shows what money is worth, find the flat payment that draws half of what can be drawn."""
    if known.price_scale:
        return
    shape = known.system.plan_shape

    def drawn(log_price: float) -> Dialogue[int]:
        payment = np.exp(log_price) * HOURS_PER_YEAR * known.system.candidate_mw
        plan = yield Offer(np.broadcast_to(payment[:, None], shape), "scale")
        return int(plan.sum())

    low, high = np.log(1e-12), np.log(1e12)
    fewest, most = (yield from drawn(low)), (yield from drawn(high))
    if most <= fewest:
        known.price_scale = 1.0
        return
    while high - low > 1e-9:  # this fine, a change of currency changes nothing else
        middle = (low + high) / 2
        low, high = (low, middle) if 2 * (yield from drawn(middle)) >= fewest + most else (middle, high)
    known.price_scale = float(np.exp(high))
