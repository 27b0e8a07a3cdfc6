"""What an auction has decided, and the prices and costs that follow from it."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from ...network.arrays import Flags, Floats
from ...network.components.line import flowgate_mw
from ...network.system import System


@dataclass(frozen=True, eq=False)
class Outcome:
    """The auction of one block or, for the methods, of every period under one plan."""

    output_mw: Floats  # [period, output]; under a plan, shared among each pool's modules
    flow_mw: Floats  # [period, line], positive from from_bus to to_bus
    lmp: Floats  # [period, bus] $/MWh
    rent: Floats  # [period, line] $/MWh, the shadow price of a full line
    unserved_mw: Floats  # [period, bus]
    limit_price: Floats | None = None  # [period, limit], of the policy's caps and clean shares, if it has any
    # All four are None where no spinning reserve is required.
    reserve_price: Floats | None = None  # [period, need] $/MWh
    reserve_mw: Floats | None = None  # [period, output], on offer. Wherever it has a price, all of it is needed
    reserve_short_mw: Floats | None = None  # [period, need]
    reserve_cost: Floats | None = None  # [period] $/h, of what is short

    @classmethod
    def joined(cls, blocks: Sequence["Outcome"]) -> "Outcome":
        names = [field.name for field in fields(cls) if getattr(blocks[0], field.name) is not None]
        return cls(**{name: np.concatenate([getattr(block, name) for block in blocks]) for name in names})

    def by_module(self, system: System, plan: Flags) -> "Outcome":
        if not system.pools.has_modules:
            return self

        def shared(mw: Floats) -> Floats:
            years = enumerate(system.horizon.periods_in)
            return np.concatenate(
                [system.pools.shared(mw[own], system.in_service(at, plan[:, at])) for at, own in years]
            )

        reserve_mw = None if self.reserve_mw is None else shared(self.reserve_mw)
        return replace(self, output_mw=shared(self.output_mw), reserve_mw=reserve_mw)

    def mw(self) -> Floats:
        """Return the value of every variable, [period, variable]."""
        return np.hstack([self.output_mw, flowgate_mw(self.flow_mw).reshape(len(self.lmp), -1)])

    def prices(self, system: System) -> Floats:
        """Return what every variable is paid, [period, variable] in $/MWh."""
        fmp = flowgate_prices(system, self).reshape(len(self.lmp), -1)
        return np.hstack([system.pools.members.prices_at(self.lmp), fmp])

    def sold_mw(self, system: System) -> Floats:
        """Return what each asset sells, [period, asset]."""
        fleet = system.pools.members
        return np.hstack([fleet.total(self.output_mw * fleet.sells), np.abs(self.flow_mw)])

    def reserve_revenue(self, system: System) -> Floats:
        """Return what each asset is paid for spinning reserve, [period, asset] in $/h."""
        if self.reserve_price is None or self.reserve_mw is None:
            return np.zeros((len(self.lmp), len(system.assets)))
        held_mw = np.hstack([system.pools.members.total(self.reserve_mw), np.zeros(self.flow_mw.shape)])
        return held_mw * system.reserve.asset_prices(self.reserve_price)

    def dispatch_cost(self, system: System, rate: Floats, lost_load_price: float) -> Floats:
        """Return (26) and the cost of shortages, [period] in $/h, at bids or costs `rate` [period, asset].

        The stated carbon price counts too, as it does in the auction.
        """
        return (self.sold_mw(system) * (rate + system.policy.tax)).sum(axis=1) + self.shortage_cost(lost_load_price)

    def shortage_cost(self, lost_load_price: float) -> Floats:
        """Return the cost of unserved load and missing reserve, [period] in $/h."""
        cost = self.unserved_mw.sum(axis=1) * lost_load_price
        return cost if self.reserve_cost is None else cost + self.reserve_cost


def flowgate_prices(system: System, outcome: Outcome) -> Floats:
    """Return the FMPs [period, line, direction]: bid plus rent in the direction of flow, otherwise 0."""
    return (system.line_bid + outcome.rent)[..., None] * (flowgate_mw(outcome.flow_mw) > 0)
