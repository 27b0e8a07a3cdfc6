"""The kinds of firm, which differ in what they sell."""

import numpy as np

from ..network.arrays import Floats
from ..network.margins import line_margin, unit_margin
from .firm import Firm
from .portfolio import Portfolio, years_alive


class Genco(Firm):
    """Sells energy, eqs. (1)-(4). It counts only the output that a unit can have in each period."""

    def operating_margins(self) -> Floats:
        portfolio, horizon = self.portfolio, self.portfolio.horizon
        cost = np.outer(horizon.cost_factor, [unit.operating_cost for unit in portfolio.units])
        min_mw = np.column_stack([unit.min_mw for unit in portfolio.unit_data])
        max_mw = np.column_stack([unit.max_mw for unit in portfolio.unit_data])
        no_load = np.column_stack([unit.no_load_cost * years_alive(unit, horizon) for unit in portfolio.units])
        return unit_margin(self.energy_price, cost, min_mw, max_mw) - no_load[horizon.year]


class Transco(Firm):
    """Sells the flowgates of its merchant lines, eqs. (5)-(7)."""

    def operating_margins(self) -> Floats:
        lines = self.portfolio.lines
        cost = np.array([line.operating_cost for line in lines], dtype=float)
        return line_margin(self.flowgate_price, cost, np.array([line.capacity_mw for line in lines], dtype=float))


class IntegratedFirm(Genco, Transco):
    """Owns units and merchant lines, and plans both in one MIP under one set of limits."""

    def operating_margins(self) -> Floats:
        return np.hstack([Genco.operating_margins(self), Transco.operating_margins(self)])


def kind_of(portfolio: Portfolio) -> type[Firm]:
    if portfolio.units and portfolio.lines:
        return IntegratedFirm
    return Genco if portfolio.units else Transco
