"""Costs, revenues and profits: the auction's outcome joined with the firms' true costs."""

from dataclasses import dataclass

import numpy as np

from ...agents.costs import TrueCosts
from ...iso.auction import Outcome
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
    """Each is [scenario, asset, year], in $/year or MWh/year."""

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
        records = {asset.name: asset for asset in case.assets}
        self.assets = tuple(records[asset.name] for asset in system.assets)
        self.true = TrueCosts.of(self.assets, system.fleet)

    def costs(self, plan: Flags, outcome: Outcome, lost_load_price: float) -> Costs:
        horizon = self.system.horizon
        return Costs(
            operating=horizon.present_value(self._running_cost(plan, outcome).sum(axis=1)),
            investment=self.investment(plan),
            unserved=horizon.present_value(outcome.unserved_mw.sum(axis=1)) * lost_load_price,
        )

    def investment(self, plan: Flags) -> float:
        return float((self.true.investment * plan).sum(axis=0) @ self.system.horizon.discount)

    def ledger(self, plan: Flags, paid: Floats | float, outcome: Outcome) -> Ledger:
        """`paid` is what the mechanism pays, as in `TickRecord`."""
        system, horizon = self.system, self.system.horizon
        energy_mwh = horizon.yearly(outcome.sold_mw(system))
        investment = np.zeros(energy_mwh.shape)
        investment[:, system.candidate_assets] = self.true.investment * plan
        return Ledger(
            energy_mwh=energy_mwh,
            market_revenue=horizon.yearly(settle(system, outcome).revenue),
            capacity_payment=np.broadcast_to(paid, energy_mwh.shape),
            operating_cost=horizon.yearly(self._running_cost(plan, outcome)),
            investment_cost=investment,
        )

    def owned_by(self, firm: str) -> Flags:
        """[asset]: what is in a firm's profit."""
        return np.array([asset.owner == firm and not asset.is_regulated for asset in self.assets], dtype=bool)

    def _running_cost(self, plan: Flags, outcome: Outcome) -> Floats:
        """Return [period, asset] in $/h."""
        system, no_load = self.system, self.true.no_load.copy()
        no_load[system.candidate_assets] *= plan
        return outcome.sold_mw(system) * self.true.operating + no_load.T[system.horizon.year]
