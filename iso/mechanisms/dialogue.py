"""How a mechanism speaks.

A *dialogue* is a generator that yields an `Offer` for each round and is sent the plan that the firms answer
with. The loops then read from top to bottom, and a user can still stop between any two rounds.
"""

from collections.abc import Callable, Generator
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Self, TypeVar

import numpy as np

from ...network.arrays import Flags, Floats, Ints
from ...network.system import System
from ..auction import Auction, Outcome
from ..auction.estimates import Effect, Estimate
from ..auction.standby import Standby
from .terms import Terms


class Phase(StrEnum):
    """A kind of round. A member is its word in `rounds.csv`, then how the stepper and the app name and explain it.

    The explanation is one sentence, which may hold the same blanks as a `Topic`'s.
    """

    def __new__(cls, word: str, heading: str = "", explanation: str = "", is_question: bool = False) -> Self:
        phase = str.__new__(cls, word)
        phase._value_, phase.heading, phase.explanation, phase.is_question = word, heading, explanation, is_question
        return phase

    heading: str
    explanation: str
    is_question: bool  # the round only asks what the firms would do, so its payments are never on offer


class CommonPhase(Phase):
    OFFER = "offer", "The operator makes offers", "The operator offers {offers}."
    AWARD = (
        "award",
        "The operator picks a plan (award)",
        "For the plan that it has picked, the operator offers {offers}.",
    )
    CLOSE = "close", "The choices are confirmed", "The operator confirms this tick's choices, with {offers}."
    LIMITS = (
        "limits",
        "The operator asks what can be built",
        "The operator cannot see budgets or lead times, so it asks {firms} for {assets} in given years, at any price.",
        True,
    )
    SCALE = (
        "scale",
        "The operator feels for a price level",
        "No bid shows how large an offer should be, so the operator asks what would be built for {offers}.",
        True,
    )


@dataclass(frozen=True, eq=False)
class Bundles:
    """The fields of a `Menu`, for candidates of one firm as the ISO numbers them."""

    candidates: Ints
    built: Flags
    on_offer: Flags
    reward: Floats
    sold_mwh: Floats


@dataclass(frozen=True, eq=False)
class Topic:
    """What one round is about, for those who watch it. No firm is sent this, and it changes no result.

    The sentence may hold the blanks {firms}, {assets}, {offers} and {quote}, which are filled from the round's minutes.
    """

    heading: str = ""  # these two take the place of the phase's
    sentence: str = ""
    candidates: Ints | None = None  # those that may choose, if not all
    wish: Floats | None = None  # [candidate, year] of a yes-or-no question: above 0 "in service", below 0 "not"
    price: Floats | float | None = None  # [candidate] $/year that is really in question; inf for "at any price"
    year: int | None = None  # the one asked about
    quote: float | None = None  # $/year that the first of the candidates is told that it would earn at best


@dataclass(frozen=True, eq=False)
class Offer:
    """What a mechanism puts to the firms in one round. Only `signals`, the yearly payments, is required."""

    signals: Floats  # [candidate, year] $/year
    phase: Phase = CommonPhase.OFFER
    loop: int = 0  # the Benders iteration, r in the paper
    multiplier: float = 0.0  # the largest |π| behind the signals, $/MW/year
    choices: Flags | None = None  # these three are as in a `CapacitySignal`
    contracted: Flags | None = None
    trades: Flags | None = None
    estimate: Estimate | None = None  # sent to the owners as a `WhatIf`
    bundles: Bundles | None = None
    effect: Effect | None = None  # sent to the owner as an `Impact` for this round
    topic: Topic = field(default_factory=Topic)


Answer = TypeVar("Answer")
Dialogue = Generator[Offer, Flags, Answer]


@dataclass(frozen=True, eq=False)
class Award:
    """A plan, and the signals at which the firms propose it."""

    plan: Flags
    signals: Floats  # [candidate, year] $/year
    multipliers: Floats = field(default_factory=lambda: np.zeros(0))  # [cut] π in $/MW/year, for the cuts known then
    priced: Floats | float = 0.0  # [candidate, year] $/year, the part of the signals that the multipliers explain
    used_backstop: bool = False
    terms: tuple[Terms, ...] = ()  # on which some assets are paid, in place of the mechanism's `payments`
    standby: Standby | None = None  # where some units are kept out of the market

    def clear(self, auction: Auction, plan: Flags) -> Outcome | None:
        """Return the outcome of any plan under this award's rules."""
        return (self.standby or auction).run(plan, near=self.plan)

    @property
    def targeted(self) -> Floats:
        return self.signals - self.priced


def amended(dialogue: Dialogue[Answer], change: Callable[[Offer], Offer]) -> Dialogue[Answer]:
    """Return the same dialogue with each of its offers changed."""
    try:
        offer = next(dialogue)
        while True:
            offer = dialogue.send((yield change(offer)))
    except StopIteration as end:
        return end.value


def worded(dialogue: Dialogue[Answer], phase: Phase, sentence: str, heading: str = "") -> Dialogue[Answer]:
    """Return the same dialogue with other words for its rounds of one phase."""
    topic = Topic(heading, sentence)
    return amended(dialogue, lambda offer: replace(offer, topic=topic) if offer.phase is phase else offer)


def opening_with(dialogue: Dialogue[Answer], estimate: Estimate) -> Dialogue[Answer]:
    """Return the same dialogue with an estimate added to its first offer."""
    unsent = [estimate]
    return amended(dialogue, lambda offer: replace(offer, estimate=unsent.pop()) if unsent else offer)


def confirmed(award: Award, system: System) -> Dialogue[Award]:
    """End a tick whose choices were made a few at a time, with one round that holds them all."""
    tendered = [asset for terms in award.terms if terms.is_tendered for asset in terms.assets]
    contracted = np.isin(system.candidate_assets, tendered) if tendered else None
    trades = award.standby.trades(award.plan) & system.lives.untouched if award.standby else None
    choices = system.lives.only_as_in(award.plan)
    yield Offer(award.signals, CommonPhase.CLOSE, choices=choices, contracted=contracted, trades=trades)
    return award


class NoAward(Exception):
    """A tick cannot end in a secure plan. `closest` is the best that was found."""

    def __init__(self, closest: Flags) -> None:
        self.closest = closest


class NoSecurePlan(NoAward):
    """It is proved that no plan within the firms' limits is secure."""


class SearchFailed(NoAward):
    """No secure plan was found, though one may exist."""


def capacity_payments(system: System, plan: Flags, signals: Floats) -> float:
    """Return the present value of the signals that a plan collects: the α and β terms of (33)."""
    return float((signals * plan).sum(axis=0) @ system.horizon.discount)
