"""Costs, revenues and profits: the auction's outcome joined with the firms' true costs."""

from dataclasses import dataclass

import numpy as np

from ...agents.costs import TrueCosts
from ...iso.auction import Outcome
from ...iso.auction.settlement import settle
from ...network.arrays import Flags, Floats
from ...network.case import Case
from ...network.components.demand import demand_steps
from ...network.system import System
from .scorecard import is_loss


@dataclass(frozen=True)
class Costs:
    """Expected present values in $."""

    operating: float
    investment: float
    unserved: float
    demand_response: float  # load that stepped back, at its stated value
    reserve_shortage: float  # spinning reserve that was missing, at the prices of its curve
    carbon_tax: float  # a transfer, and so no part of the social cost

    @property
    def social(self) -> float:
        return self.operating + self.investment + self.unserved + self.demand_response + self.reserve_shortage


@dataclass(frozen=True, eq=False)
class Ledger:
    """Each is [scenario, asset, year], in $/year, MWh/year or t/year."""

    energy_mwh: Floats
    market_revenue: Floats
    capacity_payment: Floats
    operating_cost: Floats
    investment_cost: Floats
    carbon_cost: Floats  # at the stated prices and the caps'
    clean_payment: Floats  # negative for a unit that must buy credits
    emissions_t: Floats
    reserve_revenue: Floats  # the part of the market revenue that is for spinning reserve

    @property
    def profit(self) -> Floats:
        return self.market_revenue + self.capacity_payment - self.operating_cost - self.investment_cost + self.by_policy

    @property
    def by_policy(self) -> Floats:
        return self.clean_payment - self.carbon_cost


class Accounts:
    def __init__(self, case: Case, system: System) -> None:
        self.case, self.system = case, system
        records = {asset.name: asset for asset in (*case.assets, *demand_steps(case))}
        self.assets = tuple(records[asset.name] for asset in system.assets)
        self.true = TrueCosts.of(self.assets, system.fleet, case.costs)

    def costs(self, plan: Flags, outcome: Outcome, lost_load_price: float) -> Costs:
        system, horizon, running = self.system, self.system.horizon, self._running_cost(plan, outcome)
        tax = (outcome.sold_mw(system) * system.policy.tax).sum(axis=1) if system.policy.applies else None
        return Costs(
            operating=horizon.present_value((running * ~system.is_load).sum(axis=1)),
            investment=self.investment(plan),
            unserved=horizon.present_value(outcome.unserved_mw.sum(axis=1)) * lost_load_price,
            demand_response=horizon.present_value(running[:, system.is_load].sum(axis=1)),
            reserve_shortage=0.0 if outcome.reserve_cost is None else horizon.present_value(outcome.reserve_cost),
            carbon_tax=0.0 if tax is None else horizon.present_value(tax),
        )

    def investment(self, plan: Flags) -> float:
        return float(self.true.investment.carried(plan).sum(axis=0) @ self.system.horizon.discount)

    def ledger(self, plan: Flags, paid: Floats | float, outcome: Outcome) -> Ledger:
        """`paid` is what the mechanism pays, as in `TickRecord`."""
        system, horizon = self.system, self.system.horizon
        sold_mw = outcome.sold_mw(system)
        energy_mwh = horizon.yearly(sold_mw)
        investment, carbon_cost, clean_payment, for_reserve = (np.zeros(energy_mwh.shape) for _ in range(4))
        investment[:, system.candidate_assets] = self.true.investment.carried(plan)
        if system.policy.applies:
            prices = system.policy.prices(outcome.limit_price)
            carbon_cost = horizon.yearly(sold_mw * system.policy.co2 * prices.carbon_price)
            clean_payment = horizon.yearly(sold_mw * prices.clean_credit)
        if system.reserve.applies:
            for_reserve = horizon.yearly(outcome.reserve_revenue(system))
        return Ledger(
            energy_mwh=energy_mwh,
            market_revenue=horizon.yearly(settle(system, outcome).revenue),
            capacity_payment=np.broadcast_to(paid, energy_mwh.shape),
            operating_cost=horizon.yearly(self._running_cost(plan, outcome)),
            investment_cost=investment,
            carbon_cost=carbon_cost,
            clean_payment=clean_payment,
            emissions_t=energy_mwh * system.policy.co2[:, None],
            reserve_revenue=for_reserve,
        )

    def losses(self, ledger: Ledger) -> Floats:
        """Return what each new asset loses, [asset] in expected present $."""
        horizon = self.system.horizon
        profit, invested = (
            horizon.probability @ (a @ horizon.discount) for a in (ledger.profit, ledger.investment_cost)
        )
        is_new = np.array([asset.is_candidate for asset in self.assets], dtype=bool)
        return np.where(is_new & is_loss(profit, invested), -profit, 0.0)

    def owned_by(self, firm: str) -> Flags:
        """[asset]: what is in a firm's profit."""
        return np.array([asset.owner == firm and not asset.is_regulated for asset in self.assets], dtype=bool)

    def _running_cost(self, plan: Flags, outcome: Outcome) -> Floats:
        """Return [period, asset] in $/h."""
        system, no_load = self.system, self.true.no_load.copy()
        no_load[system.candidate_assets] *= plan
        return outcome.sold_mw(system) * self.true.operating + no_load.T[system.horizon.year]
