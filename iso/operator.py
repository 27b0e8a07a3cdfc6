"""The ISO as a Mesa agent."""

from collections.abc import Mapping
from typing import Any

import mesa
import numpy as np

from ..network.arrays import Flags, frozen
from ..network.errors import SolverError
from ..network.grid import Grid
from ..network.system import System
from .auction.quotes import Quotes
from .broadcast import Broadcaster, Member
from .mechanisms.clock.auction import by_clock
from .mechanisms.dialogue import Award, Dialogue, Knowledge, Offer, capacity_payments
from .mechanisms.multipliers.lagrangian import by_multipliers
from .messages import ISO, CapacitySignal, Correspondent, Proposal, Registration
from .records import RoundRecord, TickRecord
from .rules import Disclosure, MarketRules, SecurityRules


class Iso(Correspondent):
    """Knows the existing grid and the load. It learns assets, bids and plans from messages, and never a cost."""

    def __init__(self, model: mesa.Model, grid: Grid, rules: MarketRules, disclosure: Mapping[str, Disclosure]) -> None:
        super().__init__(model, ISO)
        self._grid, self._rules, self._disclosure = grid, rules, dict(disclosure)
        self.ticks: list[TickRecord] = []
        self.rounds: list[RoundRecord] = []
        self.in_tick = False
        self._dialogue: Dialogue[Award] | None = None
        self._answers: list[Flags] = []  # the firms' plans in each round of the tick under way
        self._round = 0

    def __getstate__(self) -> dict[str, Any]:
        """A dialogue under way cannot be pickled or copied, so the copy goes through it again when it next steps."""
        return vars(self) | {"_dialogue": None}

    def register_firms(self) -> None:
        """Learn the assets from the registrations in the inbox."""
        firms = [message for message in self.collect() if isinstance(message, Registration)]
        units = [unit for firm in firms for unit in firm.units]
        self.system = System(self._grid, units, [line for firm in firms for line in firm.lines])
        self.known = Knowledge.initial(self.system, self._rules)
        self._members = [Member.of(firm, self.system) for firm in firms]
        self._broadcaster = Broadcaster(self.system)
        self.proposed = np.zeros(self.system.plan_shape, dtype=bool)  # the firms' latest answer

    def adopt(self, rules: MarketRules, disclosure: Mapping[str, Disclosure]) -> None:
        """Follow other rules from the next tick on. Cuts hold only under the security rule that gave them."""
        if any(getattr(rules, name) != getattr(self._rules, name) for name in SecurityRules.model_fields):
            self.known = Knowledge.initial(self.system, rules)
        self.known.rules = self._rules = rules
        self._disclosure = dict(disclosure)

    def open_tick(self) -> None:
        """Broadcast prices, and post the first capacity signals."""
        tick = len(self.ticks) + 1
        for member in self._members:
            if message := self._broadcaster.message(tick, member, self._disclosure[member.name], self._rules.seed):
                self.outbox.append(message)
        self._round, self._answers, self._known_at_opening = 0, [], self.known.copy()
        self._dialogue, self.in_tick = self._negotiate(), True
        self._post(next(self._dialogue))

    def step(self) -> None:
        """Read the firms' proposals, then post new signals or, once the plan is secure, run the auction.

        Raises `NoSecurePlan` or `SearchFailed` if the tick cannot end in a secure plan.
        """
        assert self.in_tick, "open_tick comes first"
        dialogue, self._dialogue, self.in_tick = self._dialogue or self._repeat_dialogue(), None, False
        self.proposed = self._gather_proposals()
        self._answers.append(self.proposed)
        self._record_round()
        try:
            offer = dialogue.send(self.proposed)
        except StopIteration as end:
            self._close_tick(end.value)
        else:
            self._dialogue, self.in_tick = dialogue, True
            self._post(offer)

    def _repeat_dialogue(self) -> Dialogue[Award]:
        """Go back to what was known as the tick opened, and hear the same answers again."""
        vars(self.known).update(vars(self._known_at_opening.copy()))
        dialogue = self._negotiate()
        self.offer = next(dialogue)
        for plan in self._answers:
            self.offer = dialogue.send(plan)
        return dialogue

    def _negotiate(self) -> Dialogue[Award]:
        if self._rules.coordination == "clock" and self.system.candidates:
            standing = self.ticks[-1].award.plan if self.ticks else None
            return (yield from by_clock(self.known, self._broadcaster.quoted_margin, standing))
        uniform = np.zeros(len(self.system.candidates), dtype=bool)
        for member in self._members:
            uniform[member.candidates] = self._disclosure[member.name].signal_detail == "uniform"
        award = yield from by_multipliers(self.known, uniform)
        if self.offer.signals is not award.signals and not award.used_backstop:
            yield Offer(award.signals, "award")  # the firms' last word is then the chosen plan
        return award

    def _post(self, offer: Offer) -> None:
        self.offer = offer
        self._round += 1
        tick = len(self.ticks) + 1
        for member in self._members:
            payment = frozen(offer.signals[member.candidates])
            self.outbox.append(
                CapacitySignal(sender=ISO, recipient=member.name, tick=tick, round=self._round, payment=payment)
            )

    def _gather_proposals(self) -> Flags:
        answers = {message.sender: message.plan for message in self.collect() if isinstance(message, Proposal)}
        plan = np.zeros(self.system.plan_shape, dtype=bool)
        for member in self._members:
            plan[member.candidates] = answers[member.name]
        return plan

    def _record_round(self) -> None:
        offer, pool = self.offer, self.known.pool
        figures = (np.nan, np.nan, np.nan)
        if not offer.is_question:
            mismatch_mw = round(float(pool.violation_mw(self.proposed).max(initial=0.0)), 5)
            figures = (
                mismatch_mw,
                offer.multiplier,
                capacity_payments(self.system, self.proposed, offer.signals),
            )
        self.rounds.append(RoundRecord(len(self.ticks) + 1, self._round, offer.phase, offer.loop, len(pool), *figures))

    def _close_tick(self, award: Award) -> None:
        """Step 4: the auction, and φ of (33)."""
        auction, tick = self.known.auction, len(self.ticks) + 1
        outcome = auction.run(award.plan)
        if outcome is None:
            raise SolverError("HiGHS could not clear a plan that it had found secure; the case may be badly scaled.")
        payments = capacity_payments(self.system, award.plan, award.signals)
        loops = max(record.loop for record in self.rounds[-self._round :])
        phi = auction.as_bid_cost(outcome) + payments
        self.ticks.append(TickRecord(tick, award, outcome, payments, phi, self._round, loops, len(self.known.pool)))
        longest_lag = max((rule.price_lag for rule in self._disclosure.values()), default=0)
        self._broadcaster.record(tick, Quotes(auction, award.plan, outcome), longest_lag)
