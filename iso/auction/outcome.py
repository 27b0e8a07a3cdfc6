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

    @classmethod
    def joined(cls, blocks: Sequence["Outcome"]) -> "Outcome":
        names = [field.name for field in fields(cls) if getattr(blocks[0], field.name) is not None]
        return cls(*(np.concatenate([getattr(block, name) for block in blocks]) for name in names))

    def by_module(self, system: System, plan: Flags) -> "Outcome":
        if not system.pools.has_modules:
            return self
        years = enumerate(system.horizon.periods_in)
        mw = [system.pools.shared(self.output_mw[own], system.in_service(year, plan[:, year])) for year, own in years]
        return replace(self, output_mw=np.concatenate(mw))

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

    def dispatch_cost(self, system: System, rate: Floats, lost_load_price: float) -> Floats:
        """Return (26) and the unserved energy, [period] in $/h, at bids or costs `rate` [period, asset].

        The stated carbon price counts too, as it does in the auction.
        """
        return (self.sold_mw(system) * (rate + system.policy.tax)).sum(axis=1) + self.unserved_mw.sum(
            axis=1
        ) * lost_load_price


def flowgate_prices(system: System, outcome: Outcome) -> Floats:
    """Return the FMPs [period, line, direction]: bid plus rent in the direction of flow, otherwise 0."""
    return (system.line_bid + outcome.rent)[..., None] * (flowgate_mw(outcome.flow_mw) > 0)
