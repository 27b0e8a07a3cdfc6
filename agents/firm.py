"""What GENCOs and TRANSCOs have in common: they read prices, and answer each capacity signal with a plan."""

import mesa
import numpy as np

from ..iso.messages import (
    ISO,
    CapacitySignal,
    Correspondent,
    Forecast,
    Impact,
    Menu,
    Message,
    PriceMessage,
    PriceSignal,
    Proposal,
    Registration,
    Subscription,
    WhatIf,
)
from ..network.arrays import Flags, Floats, frozen
from ..network.case import Line
from ..network.horizon import extrapolate
from ..network.policy import PolicyPrices
from .behaviour import Behaviour
from .expectations import EXPECTATIONS, Expectation, ExpectedPrices
from .investment import InvestmentProblem, Options, Outlook
from .portfolio import Portfolio
from .prospects import Prospects
from .questions import Question

_POLICY, _RESERVE = "policy", "reserve"


class Firm(Correspondent, ExpectedPrices):
    """To model other conduct, subclass `Genco` or `Transco` and override `operating_margins` or `propose`."""

    def __init__(self, model: mesa.Model, portfolio: Portfolio, behaviour: Behaviour) -> None:
        super().__init__(model, portfolio.company.name)
        self.portfolio = portfolio
        self.prices_by_kind = portfolio.fleet.split(np.zeros((len(portfolio.horizon), len(portfolio.fleet.asset_of))))
        self.policy_charge: Floats | None = None  # [period, unit] $/MWh expected for carbon, less any clean credit
        self.reserve_price: Floats | None = None  # [period, unit] $/MWh expected for spinning reserve
        self._price_messages = 0
        self._outlook: Outlook | None = None
        self._tick, self._prospects = 0, Prospects(portfolio)
        self._at_prices: Floats | None = None  # the margins at its expected prices, kept while quotes come and go
        self._choices: Flags | None = None  # these two are the current round's
        self._options: Options | None = None
        self._signal: CapacitySignal | None = None  # these three wait for the firm to step
        self._plan: Flags | None = None
        self._question: Question | None = None
        self._news: list[Message] = []  # of this tick, that no question has shown yet
        self._wants_impacts = False
        self.outbox.append(Registration.of(portfolio.fleet.assets, sender=self.name, recipient=ISO, tick=0))
        self.adopt(behaviour)

    def adopt(self, behaviour: Behaviour) -> None:
        """Behave in this way from now on, keeping the prices expected so far."""
        self.behaviour = behaviour
        rule = behaviour.expectation
        rule = EXPECTATIONS[rule] if isinstance(rule, str) else rule
        kinds = (*self.prices_by_kind, _POLICY, _RESERVE)
        self._rules: dict[str, Expectation] = {kind: rule(behaviour) for kind in kinds}
        own = self.portfolio.company.risk_aversion
        self.risk_aversion = own if behaviour.risk_aversion is None else behaviour.risk_aversion
        self.problem = InvestmentProblem(
            self.portfolio, self.risk_aversion, behaviour.cvar_tail, behaviour.shortcuts, behaviour.ask_markup
        )
        if (wants := behaviour.conduct == "price_maker") != self._wants_impacts:
            self._wants_impacts = wants
            self.outbox.append(Subscription(sender=self.name, recipient=ISO, tick=self._tick, wants_impacts=wants))

    def step(self) -> None:
        self._read()
        if signal := self._signal:
            plan, self._signal, self._plan = frozen(self._planned(signal)), None, None
            self.outbox.append(
                Proposal(sender=self.name, recipient=ISO, tick=signal.tick, round=signal.round, plan=plan)
            )
            self._outlook = None if self._prospects.end_round() else self._outlook
            self._question = self._options = None

    def question(self) -> Question | None:
        """Return what this round asks, for an outside player; None if it leaves the firm no choice."""
        self._read()
        if (signal := self._signal) and self._question is None:
            may_take = self.problem.limits.may_take
            choices = may_take if signal.choices is None else may_take & signal.choices
            if (choices.sum(axis=1) > 1).any():
                plan, portfolio = self._planned(signal), self.portfolio
                margin = (
                    np.tensordot(portfolio.horizon.probability, self.outlook.candidate_margin, 1) / portfolio.discount
                )
                self._question = Question((*self._news, signal), portfolio, self.problem.limits, choices, plan, margin)
                self._news = []
        return self._question

    def overrule(self, plan: Flags) -> None:
        """Send this plan in answer to the question."""
        self._plan = plan

    def answer_to(self, signal: CapacitySignal) -> Flags:
        """Return the plan for a signal. A candidate that wants what is not on offer gets the latest entry that is."""
        if self._prospects.note_contracts(signal.contracted, signal.trades):
            self._outlook = None
        choices = self._choices = signal.choices
        if choices is None:
            return self.propose(signal.payment)
        lives = self.portfolio.lives
        plan = lives.plan(choices.shape[1] - 1 - choices[:, ::-1].argmax(axis=1))
        if (choices.sum(axis=1) > 1).any():
            wanted = np.asarray(self.propose(signal.payment), dtype=bool)
            plan = np.where(np.take_along_axis(choices, lives.entry_of(wanted)[:, None], axis=1), wanted, plan)
        self._choices = None
        return plan

    def propose(self, payment: Floats) -> Flags:
        """Return the plan [candidate, year] that is best for the firm at these capacity signals in $/year."""
        return self.problem.solve(self.outlook, payment, self._choices, self._options)

    def operating_margins(self) -> Floats:
        """Return what each asset is expected to earn over its running cost, [period, asset] in $/h."""
        fleet, costs = self.portfolio.fleet, self.portfolio.costs
        if self._at_prices is None or not self._prospects:
            running = costs.operating
            if self.policy_charge is not None:  # the units come first
                others = len(fleet.assets) - len(self.portfolio.units)
                running = running + np.pad(self.policy_charge, ((0, 0), (0, others)))
            self._at_prices = fleet.margins(
                fleet.joined(self.prices_by_kind), running, reserve_price=self.reserve_price
            )
            self._at_prices *= self.portfolio.is_alive.T[fleet.horizon.year]
        return self._prospects.with_quotes(self._at_prices) - costs.no_load.T[fleet.horizon.year]

    def planned_margins(self) -> Floats:
        """A contract is no matter of belief, so it applies whatever `operating_margins` says."""
        return self._prospects.with_contracts(self.operating_margins())

    @property
    def outlook(self) -> Outlook:
        if self._outlook is None:
            portfolio = self.portfolio
            margin = portfolio.horizon.yearly(self.planned_margins()) * portfolio.discount
            own = margin[:, portfolio.is_planned] + self._prospects.impacts() * portfolio.discount
            self._outlook = Outlook(own, margin[:, ~portfolio.is_planned].sum(axis=(1, 2)))
        return self._outlook

    def _read(self) -> None:
        for message in self.collect():
            if message.tick != self._tick:
                self._outlook = None if self._prospects else self._outlook
                self._tick, self._prospects, self._at_prices = message.tick, Prospects(self.portfolio), None
                self._news = []
            if isinstance(message, CapacitySignal):
                self._signal = message
                continue
            self._news.append(message)
            if isinstance(message, Forecast | PriceSignal):
                self._expect(message)
            elif isinstance(message, WhatIf):
                self._outlook = None
                self._prospects.learn(message)
            elif isinstance(message, Impact):
                self._outlook = None
                self._prospects.weigh(message)
            elif isinstance(message, Menu):
                self._options = self._prospects.options(message)

    def _planned(self, signal: CapacitySignal) -> Flags:
        if self._plan is None:
            self._plan = self.answer_to(signal)
        return self._plan

    def _expect(self, message: Forecast | PriceSignal) -> None:
        horizon, fleet = self.portfolio.horizon, self.portfolio.fleet
        self._outlook, self.prices_by_kind = None, dict(self.prices_by_kind)
        if isinstance(message, Forecast):
            forecast = fleet.split(fleet.prices_at(extrapolate(message.price, horizon)[:, None]))
            del forecast[Line.kind]  # it has no spread between buses
            self.prices_by_kind |= forecast
            self.policy_charge = self._policy_charge(message)
            return
        self._price_messages += 1
        for kind, price in message.prices.items():
            expected, observed = self.prices_by_kind[kind], extrapolate(price, horizon)
            self.prices_by_kind[kind] = self._rules[kind].update(expected, observed, self._price_messages)
        if (charge := self._policy_charge(message)) is not None and self.policy_charge is not None:
            self.policy_charge = self._rules[_POLICY].update(self.policy_charge, charge, self._price_messages)
        if message.reserve_price is not None:
            observed = extrapolate(message.reserve_price, horizon)
            expected = np.zeros(observed.shape) if self.reserve_price is None else self.reserve_price
            self.reserve_price = self._rules[_RESERVE].update(expected, observed, self._price_messages)

    def _policy_charge(self, message: PriceMessage) -> Floats | None:
        if message.carbon_price is None or message.clean_credit is None:
            return None
        co2 = np.array([unit.co2_t_per_mwh for unit in self.portfolio.units], dtype=float)
        return extrapolate(PolicyPrices(message.carbon_price, message.clean_credit).charge(co2), self.portfolio.horizon)
