"""What GENCOs and TRANSCOs have in common: they read prices, and answer each capacity signal with a plan."""

import mesa
import numpy as np

from ..iso.messages import ISO, CapacitySignal, Correspondent, Forecast, PriceSignal, Proposal, Registration
from ..network.arrays import Flags, Floats, frozen
from ..network.horizon import extrapolate
from .behaviour import Behaviour
from .expectations import EXPECTATIONS, Expectation
from .investment import InvestmentProblem, Outlook
from .portfolio import Portfolio


class Firm(Correspondent):
    """To model other conduct, subclass `Genco` or `Transco` and override `operating_margins` or `propose`."""

    def __init__(self, model: mesa.Model, portfolio: Portfolio, behaviour: Behaviour) -> None:
        super().__init__(model, portfolio.company.name)
        self.portfolio = portfolio
        periods = len(portfolio.horizon)
        self.energy_price: Floats = np.zeros((periods, len(portfolio.units)))  # expected, $/MWh
        self.flowgate_price: Floats = np.zeros((periods, len(portfolio.lines), 2))  # expected, $/MWh
        self._price_messages = 0
        self._outlook: Outlook | None = None
        self.adopt(behaviour)
        self.outbox.append(
            Registration(sender=self.name, recipient=ISO, tick=0, units=portfolio.unit_data, lines=portfolio.line_data)
        )

    def adopt(self, behaviour: Behaviour) -> None:
        """Behave in this way from now on, keeping the prices expected so far."""
        self.behaviour = behaviour
        rule = behaviour.expectation
        rule = EXPECTATIONS[rule] if isinstance(rule, str) else rule
        self._energy_rule: Expectation = rule(behaviour)
        self._flowgate_rule: Expectation = rule(behaviour)
        own = self.portfolio.company.risk_aversion
        self.risk_aversion = own if behaviour.risk_aversion is None else behaviour.risk_aversion
        self.problem = InvestmentProblem(self.portfolio, self.risk_aversion, behaviour.cvar_tail, behaviour.shortcuts)

    def step(self) -> None:
        for message in self.collect():
            if isinstance(message, CapacitySignal):
                plan = frozen(self.propose(message.payment))
                self.outbox.append(
                    Proposal(sender=self.name, recipient=ISO, tick=message.tick, round=message.round, plan=plan)
                )
            elif isinstance(message, Forecast | PriceSignal):
                self._expect(message)

    def propose(self, payment: Floats) -> Flags:
        """Return the plan [candidate, year] that is best for the firm at these capacity signals in $/year."""
        return self.problem.solve(self.outlook, payment)

    def operating_margins(self) -> Floats:
        """Return what each asset is expected to earn over its running cost, [period, asset] in $/h."""
        raise NotImplementedError

    @property
    def outlook(self) -> Outlook:
        if self._outlook is None:
            portfolio = self.portfolio
            margin = portfolio.horizon.yearly(self.operating_margins()) * portfolio.discount
            is_candidate = np.array([asset.is_candidate for asset in portfolio.assets], dtype=bool)
            self._outlook = Outlook(margin[:, is_candidate], margin[:, ~is_candidate].sum(axis=(1, 2)))
        return self._outlook

    def _expect(self, message: Forecast | PriceSignal) -> None:
        horizon = self.portfolio.horizon
        self._outlook = None
        if isinstance(message, Forecast):
            self.energy_price = np.outer(extrapolate(message.price, horizon), np.ones(len(self.portfolio.units)))
            return
        self._price_messages += 1
        energy, flowgate = (
            extrapolate(message.energy_price, horizon),
            extrapolate(message.flowgate_price, horizon),
        )
        self.energy_price = self._energy_rule.update(self.energy_price, energy, self._price_messages)
        self.flowgate_price = self._flowgate_rule.update(self.flowgate_price, flowgate, self._price_messages)
