"""The ISO as a Mesa agent."""

from collections.abc import Iterator, Mapping
from copy import copy, deepcopy
from typing import Any

import mesa
import numpy as np

from ..network.arrays import Flags
from ..network.grid import Grid
from ..network.system import System
from .auction.clearing import sure
from .auction.estimates import Informant
from .auction.quotes import Quotes
from .broadcast import Broadcaster, Member
from .impacts import opening_quotes
from .mechanisms import MarketRules, mechanism_for
from .mechanisms.contract import checked_payments
from .mechanisms.dialogue import Award, Dialogue, Offer, capacity_payments
from .mechanisms.interface import Briefing, Mechanism
from .mechanisms.knowledge import Effort, Knowledge
from .mechanisms.lines.regime import under_line_regime
from .messages import ISO, Correspondent, Message, Proposal, Registration, Subscription
from .minutes import Minutes
from .records import RoundRecord, TickRecord
from .rules import Disclosure, SecurityRules
from .solvers import Solvers


class Iso(Correspondent):
    """Knows the existing grid and the load. It learns assets, bids and plans from messages, and never a cost."""

    def __init__(self, model: mesa.Model, rules: MarketRules) -> None:
        super().__init__(model, ISO)
        self._rules = rules
        self.ticks: list[TickRecord] = []
        self.rounds: list[RoundRecord] = []
        self.minutes: dict[int, Minutes] = {}  # by tick
        self.in_tick = False
        self._dialogue: Dialogue[Award] | None = None
        self._answers: list[Flags] = []  # the firms' plans in each round of the tick under way
        self._round = 0
        self._mechanisms: dict[type[Mechanism], Mechanism] = {}

    def __getstate__(self) -> dict[str, Any]:
        """A dialogue under way cannot be pickled or copied, so the copy goes through it again when it next steps."""
        return vars(self) | {"_dialogue": None}

    def convene(self, grid: Grid, disclosure: Mapping[str, Disclosure]) -> None:
        """Start on a grid and its load, with the assets that the inbox registers. Ticks and rounds count on."""
        self._disclosure, self._ticks_before = dict(disclosure), len(self.ticks)
        firms = [message for message in self.inbox if isinstance(message, Registration)]
        self._subscribed: dict[str, bool] = {}
        self._read_subscriptions()
        self.system = System(grid, [asset for firm in firms for asset in firm.assets])
        self._members = [Member.of(firm, self.system) for firm in firms]
        self._broadcaster = Broadcaster(self.system, len(self.ticks) + 1)
        self.proposed = np.zeros(self.system.plan_shape, dtype=bool)  # the firms' latest answer
        earlier = self._mechanisms
        self._start_afresh()
        self._mechanisms = {kind: mechanism.successor() for kind, mechanism in earlier.items()}

    def adopt(self, rules: MarketRules, disclosure: Mapping[str, Disclosure]) -> None:
        """Follow other rules from the next tick on. Cuts hold only under the security rule that gave them."""
        before, self._rules, self._disclosure = self._rules, rules, dict(disclosure)
        if any(getattr(rules, name) != getattr(before, name) for name in SecurityRules.model_fields):
            self._start_afresh()

    @property
    def mechanism(self) -> Mechanism:
        """The one that the rules name. One that they named before keeps its state, in case they do again."""
        if (kind := mechanism_for(self._rules, self.system)) not in self._mechanisms:
            self._mechanisms[kind] = kind()
        return self._mechanisms[kind]

    def open_tick(self) -> None:
        """Broadcast prices, and post the first capacity signals."""
        rules, mechanism, tick = self._rules, self.mechanism, len(self.ticks) + 1
        self._read_subscriptions()
        self.outbox += self._broadcaster.messages(tick, self._members, self._disclosure, rules.seed)
        self.outbox += self._impacts(tick)
        mechanism.rules = mechanism.Rules(
            **{name: value for name, value in rules if name in mechanism.Rules.model_fields}
        )
        self._round = self._round if self.rounds and self.rounds[-1].tick == tick else 0  # a second try counts on
        self._answers = []
        if not self._round:
            standing = self._last.award.plan & ~self._withheld if self._last else self.system.lives.untouched
            self.minutes[tick] = Minutes(self.system, standing)
        self._at_opening = self.known.copy(), copy(self._effort), deepcopy(self._mechanisms)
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
        minutes = self.minutes[len(self.ticks) + 1]
        minutes.note(self.offer, self.proposed)
        try:
            offer = dialogue.send(self.proposed)
        except StopIteration as end:
            minutes.turn_page()
            self._close_tick(end.value)
        else:
            self._dialogue, self.in_tick = dialogue, True
            self._post(offer)
        finally:
            minutes.note_cuts(self.known.pool.cuts[self.rounds[-1].cuts :])

    @property
    def _last(self) -> TickRecord | None:
        return self.ticks[-1] if len(self.ticks) > self._ticks_before else None

    @property
    def _withheld(self) -> Flags:
        standby = self._last.award.standby if self._last else None
        return standby.withheld if standby else np.zeros(self.system.plan_shape, dtype=bool)

    @property
    def _subscribers(self) -> frozenset[str]:
        return frozenset(
            name for name, wants in self._subscribed.items() if wants and self._disclosure[name].gets_what_ifs
        )

    def _read_subscriptions(self) -> None:
        self._subscribed |= {
            sent.sender: sent.wants_impacts for sent in self.collect() if isinstance(sent, Subscription)
        }

    def _impacts(self, tick: int) -> Iterator[Message]:
        """A design that takes turns quotes each plant in its turn. Its lines may have none, under a line regime."""
        system, subscribers = self.system, self._subscribers
        for member in (member for member in self._members if member.name in subscribers):
            own = [
                c for c in member.candidates if not self.mechanism.takes_turns or len(system.candidates[c].buses) > 1
            ]
            if not (own and self._last):
                continue
            informant = Informant(system, self._disclosure[member.name], (self._rules.seed, tick, member.name))
            for quote, effect, promised in opening_quotes(informant, self.solvers.auction, self._last, np.array(own)):
                self._broadcaster.quoted_margin[quote.candidates] = promised
                yield from member.what_ifs(quote, effect, tick, lasts=True)

    def _start_afresh(self) -> None:
        self.solvers = Solvers.of(self.system, self._rules)
        self.known, self._effort = Knowledge.initial(self.system, self._rules.big_m), Effort()
        self._mechanisms = {}

    def _negotiate(self) -> Dialogue[Award]:
        last, nobody = self._last.award if self._last else None, np.zeros(len(self.system.candidates), dtype=bool)
        briefing = Briefing(
            self.system,
            self.solvers,
            self.known,
            self._effort,
            standing=last.plan if last else None,
            quoted_margin=self._broadcaster.quoted_margin,
            disclosure=self._disclosure,
            subscribers=self._subscribers,
            tick=len(self.ticks) + 1,
            seed=self._rules.seed,
            held=nobody,
            contracted=nobody,
            withheld=self._withheld,
        )
        return under_line_regime(self.mechanism, briefing, self._rules)

    def _repeat_dialogue(self) -> Dialogue[Award]:
        """Go back to what was known as the tick opened, and hear the same answers again."""
        known, effort, mechanisms = self._at_opening
        self.known, self._effort, self._mechanisms = known.copy(), copy(effort), deepcopy(mechanisms)
        dialogue = self._negotiate()
        self.offer = next(dialogue)
        for plan in self._answers:
            self.offer = dialogue.send(plan)
        return dialogue

    def _post(self, offer: Offer) -> None:
        self.offer = offer
        self._round += 1
        for member in self._members:
            self.outbox += member.round_messages(offer, len(self.ticks) + 1, self._round)

    def _gather_proposals(self) -> Flags:
        answers = {message.sender: message.plan for message in self.collect() if isinstance(message, Proposal)}
        plan = np.zeros(self.system.plan_shape, dtype=bool)
        for member in self._members:
            plan[member.candidates] = answers[member.name]
        return plan

    def _record_round(self) -> None:
        offer, pool = self.offer, self.known.pool
        figures = (np.nan, np.nan, np.nan)
        if not offer.phase.is_question:
            mismatch_mw = round(float(pool.violation_mw(self.proposed).max(initial=0.0)), 5)
            figures = (mismatch_mw, offer.multiplier, capacity_payments(self.system, self.proposed, offer.signals))
        tick, heading = len(self.ticks) + 1, offer.topic.heading
        self.rounds.append(RoundRecord(tick, self._round, offer.phase, offer.loop, len(pool), *figures, heading))

    def _close_tick(self, award: Award) -> None:
        """Step 4: the auction, and φ of (33)."""
        system, auction, tick = self.system, self.solvers.auction, len(self.ticks) + 1
        outcome, horizon = sure(award.clear(auction, award.plan)), system.horizon
        paid = checked_payments(self.mechanism, system, award, outcome)
        payments = float(horizon.probability @ (paid.sum(axis=1) @ horizon.discount))
        loops = max(record.loop for record in self.rounds[-self._round :])
        phi, cuts = auction.as_bid_cost(outcome) + payments, len(self.known.pool)
        self.ticks.append(
            TickRecord(tick, award, outcome, paid, payments, phi, self._round, loops, cuts, copy(self.mechanism))
        )
        longest_lag = max((rule.price_lag for rule in self._disclosure.values()), default=0)
        self._broadcaster.record(tick, Quotes(auction, award.plan, outcome), longest_lag)
