"""Costs, revenues and profits: the auction's outcome joined with the firms' true costs."""

from dataclasses import dataclass

import numpy as np

from ...agents.portfolio import yearly_investment_cost, years_alive
from ...iso.auction.clearing import Outcome
from ...iso.auction.settlement import settle
from ...network.arrays import Flags, Floats
from ...network.case import Case
from ...network.system import System


@dataclass(frozen=True)
class Costs:
    """Expected present values in $."""

    operating: float
    investment: float
    unserved: float

    @property
    def social(self) -> float:
        return self.operating + self.investment + self.unserved


@dataclass(frozen=True, eq=False)
class Ledger:
    """Each is [scenario, asset, year], in $/year or MWh/year; assets are the system's units, then its lines."""

    energy_mwh: Floats
    market_revenue: Floats
    capacity_payment: Floats
    operating_cost: Floats
    investment_cost: Floats

    @property
    def profit(self) -> Floats:
        return self.market_revenue + self.capacity_payment - self.operating_cost - self.investment_cost


class Accounts:
    def __init__(self, case: Case, system: System) -> None:
        self.case, self.system = case, system
        horizon = system.horizon
        units, lines = {unit.name: unit for unit in case.generators}, {line.name: line for line in case.lines}
        self.units = tuple(units[unit.name] for unit in system.units)
        self.lines = tuple(lines[line.name] for line in system.lines)
        self.assets = (*self.units, *self.lines)
        self.candidates = np.concatenate([system.candidate_units, len(units) + system.candidate_lines])  # among assets
        self.investment_cost = yearly_investment_cost(tuple(self.assets[i] for i in self.candidates), horizon)
        self.unit_cost = np.outer(horizon.cost_factor, [unit.operating_cost for unit in self.units])  # $/MWh
        self.line_cost = np.array([line.operating_cost for line in self.lines], dtype=float)
        no_load = np.array([unit.no_load_cost * years_alive(unit, horizon) for unit in self.units])
        self.no_load_cost = no_load.reshape(len(units), len(horizon.years))  # [unit, year] $/h

    def costs(self, plan: Flags, outcome: Outcome, lost_load_price: float) -> Costs:
        horizon = self.system.horizon
        return Costs(
            operating=horizon.present_value(self._running_cost(plan, outcome).sum(axis=1)),
            investment=self.investment(plan),
            unserved=horizon.present_value(outcome.unserved_mw.sum(axis=1)) * lost_load_price,
        )

    def investment(self, plan: Flags) -> float:
        return float((self.investment_cost * plan).sum(axis=0) @ self.system.horizon.discount)

    def ledger(self, plan: Flags, signals: Floats, outcome: Outcome) -> Ledger:
        horizon, paid = self.system.horizon, settle(self.system, outcome)
        energy_mwh = horizon.yearly(np.hstack([outcome.output_mw, np.abs(outcome.flow_mw)]))
        payment, investment = np.zeros(energy_mwh.shape), np.zeros(energy_mwh.shape)
        payment[:, self.candidates], investment[:, self.candidates] = (
            signals * plan,
            self.investment_cost * plan,
        )
        return Ledger(
            energy_mwh=energy_mwh,
            market_revenue=horizon.yearly(np.hstack([paid.unit_revenue, paid.line_revenue])),
            capacity_payment=payment,
            operating_cost=horizon.yearly(self._running_cost(plan, outcome)),
            investment_cost=investment,
        )

    def owned_by(self, firm: str) -> Flags:
        """[asset]: a firm's units and merchant lines. Existing lines are regulated, and are in nobody's profit."""
        return np.array(
            [a.owner == firm and (index < len(self.units) or a.is_candidate) for index, a in enumerate(self.assets)],
            dtype=bool,
        )

    def _running_cost(self, plan: Flags, outcome: Outcome) -> Floats:
        """Return [period, asset] in $/h."""
        system = self.system
        no_load = self.no_load_cost.copy()
        no_load[system.candidate_units] *= plan[: len(system.candidate_units)]
        units = outcome.output_mw * self.unit_cost + no_load.T[system.horizon.year]
        return np.hstack([units, np.abs(outcome.flow_mw) * self.line_cost])
