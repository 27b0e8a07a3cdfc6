"""Steps 2 and 3 of the paper: the Benders loop around the Lagrangian loop."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import Field

from ....network.arrays import Flags, Floats
from ....network.case import HOURS_PER_YEAR
from ...rules import MOST_STEPS, SettingsGroup
from ...security.cuts import TOLERANCE_MW
from ..dialogue import Award, CommonPhase, Dialogue, Offer, Phase, SearchFailed, Topic, capacity_payments
from ..interface import Briefing, Mechanism
from ..search.limits import learn_price_scale
from ..search.persuasion import feasible_plan, persuade
from .proposals import Proposal, Proposals, Tariff, least_payment
from .steps import STEP_RULES, StepRule


class MultiplierRules(SettingsGroup):
    step_rule: str | type = Field(
        default="fixed",
        title="How offer steps change",
        description="Whether the operator changes its offers by the same step in every round, by shrinking steps, or "
        "by steps that grow until they overshoot. You can also name your own class.",
        json_schema_extra={"choices": ["fixed", "diminishing", "adaptive"]},
    )
    step_up: float = Field(
        default=0.02,
        gt=0,
        le=1e6,
        title="Step by which offers rise",
        description="How fast offers rise in each round while the firms' plan leaves a shortage, as a share of the "
        "typical bid. It is St⁺ in the paper's (23).",
    )
    step_down: float = Field(
        default=0.002,
        ge=0,
        le=1e6,
        title="Step by which offers fall",
        description="How fast offers fall in each round once the firms' plan more than covers a shortage, as a share "
        "of the typical bid. It is St⁻ in the paper's (22).",
    )
    max_rounds: int = Field(
        default=200,
        ge=1,
        le=MOST_STEPS,
        title="Most rounds between checks",
        description="The most rounds of offers that the operator makes before it checks the grid again. The paper "
        "calls one such series a Lagrangian loop.",
    )
    max_loops: int = Field(
        default=20,
        ge=1,
        le=MOST_STEPS,
        title="Most series of offers in a tick",
        description="The most series of offers in one tick, each followed by a check of the grid, before the operator "
        "gives up on them. The paper calls these Benders iterations.",
    )
    backstop: bool = Field(
        default=True,
        title="Pay directly as a last resort",
        description="If its usual offers draw no secure plan, the operator picks the projects that it needs and "
        "raises their payments until they are built.",
    )


class MultiplierPhase(Phase):
    MULTIPLIERS = "multipliers", "The operator adjusts its offers", "The operator offers {offers}."
    BACKSTOP = (
        "backstop",
        "The operator pays directly (backstop)",
        "Its usual offers drew no secure plan, so the operator targets the projects that it needs, now with {offers}.",
    )


# What the operator does to its offers in a round of the Lagrangian loop, and why.
_STARTS = "asks for plans", "The operator offers no payment yet, to see what energy prices alone would get built."
_RESUMES = (
    "starts new offers",
    "With new requirements to meet, the operator opens a new series of rounds with {offers}.",
)
_RAISES = "raises its offers", "The last plan fell short, so the operator now offers {offers}."
_LOWERS = "lowers its offers", "The last plan met the requirements, so the operator eases off to {offers}."


class Multipliers(Mechanism):
    Rules = MultiplierRules
    rules: MultiplierRules
    disclosure_settings = ("signal_detail",)
    advice = "Raise max_rounds or max_loops, change the steps, or set backstop=true."

    def negotiate(self, briefing: Briefing) -> Dialogue[Award]:
        return by_multipliers(briefing, self.rules)

    @classmethod
    def remarks(cls, summary: Mapping[str, Any]) -> list[str]:
        if not (ticks := summary.get("backstop_ticks")):
            return []
        of_all = f"{len(ticks)} of {summary['ticks']:,} tick{'' if summary['ticks'] == 1 else 's'}"
        paid = (
            f"In {of_all} the usual offers drew no secure plan, so the operator paid projects directly (the backstop)"
        )
        if "true_path" in summary:  # the plan shown comes from many ticks, one in each year's meeting
            return [f"{paid}."]
        used = "The plan shown needed it." if summary["final_tick"] in ticks else "The plan shown did not need it."
        return [f"{paid}. {used}"]


def by_multipliers(briefing: Briefing, rules: MultiplierRules) -> Dialogue[Award]:
    """Multipliers start each tick at 0, so that a tick depends only on the prices and the cuts."""
    rounds, pool = _Rounds(briefing, rules), briefing.known.pool
    for loop in range(1, rules.max_loops + 1):
        yield from rounds.lagrangian_loop(loop)
        if not (admitted := rounds.proposals.admitted(pool)):
            break
        cheapest = least_payment(admitted)
        if not (cuts := briefing.solvers.security.cuts(cheapest.plan)):
            chosen = cheapest.award
            if cheapest.round < rounds.count:  # the firms have been asked something since
                yield Offer(chosen.signals, CommonPhase.AWARD)
            return chosen
        if not pool.add(cuts):
            break
    closest = rounds.proposals.closest(pool).award
    if not rules.backstop:
        raise SearchFailed(closest.plan)
    return (yield from _backstop(briefing, closest))


class _Rounds:
    """The rounds of one tick."""

    def __init__(self, briefing: Briefing, rules: MultiplierRules) -> None:
        self._known, self._rules, self._multipliers = briefing.known, rules, np.zeros(0)
        details = [briefing.disclosure[candidate.owner].signal_detail for candidate in briefing.system.candidates]
        self._uniform: Flags = np.array([detail == "uniform" for detail in details], dtype=bool)
        self.proposals = Proposals()
        self.count = 0  # of the rounds so far; questions about the scale of money count as one

    def lagrangian_loop(self, loop: int) -> Dialogue[None]:
        known, pool, rules = self._known, self._known.pool, self._rules
        rule: StepRule = (STEP_RULES[rules.step_rule] if isinstance(rules.step_rule, str) else rules.step_rule)()
        size_mw, tariff = np.array([cut.mismatch_mw for cut in pool.cuts]), Tariff(pool.copy(), self._uniform)
        multipliers = np.concatenate([self._multipliers, np.zeros(len(pool) - len(self._multipliers))])
        first, raises, lowers = (
            Topic(f"The operator {does} (Lagrangian loop {loop})", sentence)
            for does, sentence in (_STARTS if loop == 1 else _RESUMES, _RAISES, _LOWERS)
        )
        topic = first
        for number in range(1, rules.max_rounds + 1):
            signals = tariff.signals(multipliers)
            largest = abs(float(multipliers.min(initial=0.0)))
            plan = yield Offer(signals, MultiplierPhase.MULTIPLIERS, loop, largest, topic=topic)
            violation_mw = pool.violation_mw(plan)
            self.count += 1
            payment = capacity_payments(known.system, plan, signals)
            self.proposals.note(Proposal.of(plan, self.count, tariff, multipliers, payment), violation_mw)

            violation_mw[np.abs(violation_mw) <= TOLERANCE_MW] = 0.0
            topic = raises if (violation_mw > 0).any() else lowers
            if topic is lowers and not multipliers.any():
                break
            if not known.price_scale:
                self.count += 1
                yield from learn_price_scale(known)
            step = rule.factor(number, violation_mw) * known.price_scale * HOURS_PER_YEAR
            multipliers = updated_multipliers(multipliers, np.clip(violation_mw / size_mw, -1, 1), step, rules)
        self._multipliers = multipliers


def _backstop(briefing: Briefing, proposal: Award) -> Dialogue[Award]:
    """Where lumpy investments leave no multipliers that support a secure plan, pay for the nearest one directly."""
    nearness = np.where(proposal.plan, -1.0, 1.0)
    target = yield from feasible_plan(briefing.solvers, briefing.known, briefing.effort, nearness, gap=0.01)
    targeted = yield from persuade(briefing.known, target, proposal.signals, MultiplierPhase.BACKSTOP)
    return replace(proposal, plan=target, signals=proposal.signals + targeted, used_backstop=True)


def updated_multipliers(multipliers: Floats, violation: Floats, step: Floats | float, rules: MultiplierRules) -> Floats:
    """Return π after one subgradient step, eqs. (22)-(23), projected onto π ≤ 0."""
    return np.minimum(0.0, multipliers - step * np.where(violation > 0, rules.step_up, rules.step_down) * violation)
