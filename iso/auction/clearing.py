"""The auction over the whole horizon: dispatch, LMPs, FMPs and as-bid costs for a plan."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...network.arrays import Flags, Floats
from ...network.errors import SolverError
from ...network.system import Service, State, System
from ..cache import Cache
from ..formulations.angles import MismatchProblem
from ..formulations.ptdf import Clearing, Dispatch, Prices
from ..rules import SecurityRules


@dataclass(frozen=True, eq=False)
class Cleared:
    """One period's auction."""

    dispatch: Dispatch
    prices: Prices
    unserved_mw: Floats  # [bus]


@dataclass(frozen=True, eq=False)
class Outcome:
    """Every period's auction under one plan."""

    output_mw: Floats  # [period, unit]
    flow_mw: Floats  # [period, line]
    lmp: Floats  # [period, bus] $/MWh
    rent: Floats  # [period, line] $/MWh, the shadow price of a full line
    unserved_mw: Floats  # [period, bus]


def flowgate_mw(flow_mw: Floats) -> Floats:
    """Return FG of (30), [..., direction]: a flow dispatches the flowgate of its own direction only."""
    return np.stack([np.maximum(flow_mw, 0.0), np.maximum(-flow_mw, 0.0)], axis=-1)


def flowgate_prices(system: System, outcome: Outcome) -> Floats:
    """Return the FMPs [period, line, direction]: bid plus rent in the direction of flow, otherwise 0."""
    return (system.line_bid + outcome.rent)[..., None] * (flowgate_mw(outcome.flow_mw) > 0)


def lost_load_price(system: System, rules: SecurityRules) -> float:
    if rules.value_of_lost_load is not None:
        return rules.value_of_lost_load
    return float(system.unit_bid.max(initial=0.0) * system.horizon.cost_factor.max())


class Auction:
    """Load that cannot be served is curtailed, as little as possible, before the rest is auctioned."""

    def __init__(self, system: System, rules: SecurityRules) -> None:
        self.system = system
        self.lost_load_price = lost_load_price(system, rules)
        self._may_curtail = rules.max_unserved_mwh is not None
        self._clearing = Clearing(system)
        self._none_unserved = np.zeros(system.bus_count)
        size = 2 * (system.bus_count + len(system.lines)) + len(system.units)
        self._cleared: Cache[Cleared | None] = Cache(rules.cache, size)
        self._costs: Cache[float] = Cache(rules.cache, 0)

    def run(self, plan: Flags) -> Outcome | None:
        """Clear every period; None if some period cannot be balanced even by curtailing load."""
        periods: list[Cleared] = []
        for period, year in enumerate(self.system.horizon.year):
            if (cleared := self.clear(period, plan[:, year])) is None:
                return None
            periods.append(cleared)
        return Outcome(
            output_mw=np.array([period.dispatch.output_mw for period in periods]),
            flow_mw=np.array([period.dispatch.flow_mw for period in periods]),
            lmp=np.array([period.prices.lmp for period in periods]),
            rent=np.array([period.prices.rent for period in periods]),
            unserved_mw=np.array([period.unserved_mw for period in periods]),
        )

    def clear(self, period: int, built: Flags) -> Cleared | None:
        return self._cleared.get((period, built.tobytes()), lambda: self._clear(period, built))

    def energy_cost(self, period: int, built: Flags, flipped: Sequence[int] = ()) -> float:
        """Return the units' as-bid cost in $/h, or inf where load would go unserved against the rules.

        The candidates in `flipped` are first added to or removed from `built`. Flowgate bids are left out: they
        repay an investment, and use up no fuel.
        """
        changed = built.copy()
        for candidate in flipped:
            changed[candidate] ^= True

        def solve() -> float:
            if len(flipped) and all(self._stands_idle(period, built, candidate) for candidate in flipped):
                return self.energy_cost(period, built)
            return self._energy_cost(period, changed)

        return self._costs.get((period, changed.tobytes()), solve)

    def as_bid_cost(self, outcome: Outcome) -> float:
        """Return the present value of (26) over the horizon, with unserved energy at its price."""
        system = self.system
        hourly = (
            outcome.output_mw @ system.unit_bid * system.horizon.cost_factor
            + np.abs(outcome.flow_mw) @ system.line_bid
            + outcome.unserved_mw.sum(axis=1) * self.lost_load_price
        )
        return system.horizon.present_value(hourly)

    @cached_property
    def _curtailment(self) -> MismatchProblem:
        return MismatchProblem(self.system, curtailable=True)

    def _dispatch(self, period: int, service: Service, may_curtail: bool) -> tuple[Dispatch | None, Floats]:
        load_mw = self.system.load_mw[period]
        dispatch = self._clearing.dispatch(period, service, load_mw)
        if dispatch is None and may_curtail:
            unserved_mw = self._curtailment.least_curtailment(period, service)
            if unserved_mw is not None:
                return self._clearing.dispatch(period, service, load_mw - unserved_mw), unserved_mw
        return dispatch, self._none_unserved

    def _clear(self, period: int, built: Flags) -> Cleared | None:
        service = self.system.service(State(period), built)
        dispatch, unserved_mw = self._dispatch(period, service, may_curtail=True)
        if dispatch is None:
            return None
        prices = self._clearing.prices(period, service, self.system.load_mw[period] - unserved_mw)
        if prices is None:
            raise SolverError("HiGHS dispatched a period but could not price it; the case may be badly scaled.")
        return Cleared(dispatch, prices, unserved_mw)

    def _stands_idle(self, period: int, built: Flags, candidate: int) -> bool:
        """Whether a candidate is a unit that, built or not, would produce nothing."""
        system = self.system
        if candidate >= len(system.candidate_units) or system.min_mw[period, system.candidate_units[candidate]]:
            return False
        unit, cleared = system.candidate_units[candidate], self.clear(period, built)
        if cleared is None or cleared.unserved_mw.any():
            return False
        bid = system.unit_bid[unit] * system.horizon.cost_factor[period]
        too_dear = cleared.prices.lmp[system.unit_bus[unit]] < bid - 1e-5 * abs(bid)  # the marginal unit is not
        return not system.max_mw[period, unit] or (too_dear and not cleared.dispatch.output_mw[unit])

    def _energy_cost(self, period: int, built: Flags) -> float:
        system = self.system
        dispatch, unserved_mw = self._dispatch(period, system.service(State(period), built), self._may_curtail)
        if dispatch is None:
            return np.inf
        bid_cost = dispatch.output_mw @ system.unit_bid * system.horizon.cost_factor[period]
        return float(bid_cost + unserved_mw.sum() * self.lost_load_price)
