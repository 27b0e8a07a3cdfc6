"""The auction over the whole horizon, cleared and remembered block by block."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ...network.arrays import Flags, Floats
from ...network.errors import SolverError
from ...network.system import Service, State, System
from ..cache import Cache
from ..formulations.angles import MismatchProblems
from ..formulations.ptdf import Clearing, Dispatch
from ..rules import SecurityRules
from ..scarcity import Scarcity
from .outcome import Outcome


def sure(outcome: Outcome | None) -> Outcome:
    """Return the outcome of a plan that is known to be secure."""
    if outcome is None:
        raise SolverError("HiGHS could not clear a plan that it had found secure; the case may be badly scaled.")
    return outcome


class Auction:
    """Load that cannot be served is curtailed, as little as possible, before the rest is auctioned.

    Under scarcity pricing, the auction itself sheds load wherever serving it would cost more than its value.
    """

    def __init__(self, system: System, rules: SecurityRules) -> None:
        self.system, self.rules, self.scarcity = system, rules, Scarcity.of(system, rules)
        self.lost_load_price = self.scarcity.lost_load_price
        self._clearings: dict[object, Clearing] = {}  # by the form of their blocks
        self._curtailment = MismatchProblems(system, curtailable=True)
        periods = max(map(len, system.blocks))
        size = 2 * (system.bus_count + len(system.lines)) + len(system.is_plain) * (1 + system.reserve.applies)
        self._cleared: Cache[Outcome | None] = Cache(rules.cache, periods * size)
        self._costs: Cache[list[float]] = Cache(rules.cache, 4 * periods)

    def run(self, plan: Flags, near: Flags | None = None) -> Outcome | None:
        """Clear every period; None if some period cannot be balanced even by curtailing load.

        A block is taken from the plan `near` wherever the two differ only in units that would stand idle.
        """
        years = []
        for year, built in enumerate(plan.T):
            if (cleared := self.clear_year(year, built, None if near is None else near[:, year])) is None:
                return None
            years += cleared
        return Outcome.joined(years).by_module(self.system, plan)

    def run_secure(self, plan: Flags) -> Outcome:
        """As `run`, for a plan that is known to be secure."""
        return sure(self.run(plan))

    def clear_year(self, year: int, built: Flags, near: Flags | None = None) -> list[Outcome] | None:
        blocks = []
        flipped = [] if near is None else np.unique(self.system.first_module[built != near]).tolist()
        for block in self.system.blocks_in[year]:
            same = near if near is not None and all(map(partial(self._stands_idle, block, near), flipped)) else built
            if (cleared := self.clear(block, same)) is None:
                return None
            blocks.append(cleared)
        return blocks

    def clear(self, block: int, built: Flags) -> Outcome | None:
        return self._cleared.get((block, self.system.key_of(built)), lambda: self._clear(block, built))

    def fuel_cost(self, block: int, built: Flags, flipped: Sequence[int] = ()) -> list[float]:
        """Return the as-bid cost in $/h in each period of a block, or inf where load goes unserved against the rules.

        The candidates in `flipped` are first added to or removed from `built`. Flowgate bids are left out: they
        repay an investment, and use up no fuel.
        """
        changed = built.copy()
        for candidate in flipped:
            changed[candidate] ^= True

        def solve() -> list[float]:
            if flipped and all(map(partial(self._stands_idle, block, built), flipped)):
                return self.fuel_cost(block, built)
            return self._fuel_cost(self.system.service(State(block), changed))

        return self._costs.get((block, self.system.key_of(changed)), solve)

    def as_bid_cost(self, outcome: Outcome) -> float:
        """Return the present value of (26) over the horizon, with unserved energy at its price."""
        system = self.system
        return system.horizon.present_value(outcome.dispatch_cost(system, system.bid, self.lost_load_price))

    def has_true_prices(self, cleared: Outcome) -> bool:
        """Whether its prices say what more supply would save. They do not once load is curtailed beforehand."""
        return self.scarcity.sheds_load or not cleared.unserved_mw.any()

    def _clearing(self, service: Service) -> Clearing:
        if (form := service.block.form) not in self._clearings:
            self._clearings[form] = Clearing(self.system, service.block, self.scarcity)
        return self._clearings[form]

    def _dispatch(self, service: Service, may_curtail: bool) -> tuple[Dispatch | None, Floats | None]:
        """Return the dispatch and the load that it leaves unserved, if any."""
        dispatch = self._clearing(service).dispatch(service)
        if dispatch is None and may_curtail and not self.scarcity.sheds_load:
            unserved_mw = self._curtailment.of(service.block).least_curtailment(service)
            if unserved_mw is not None:
                return self._clearing(service).dispatch(service, unserved_mw), unserved_mw
        return dispatch, dispatch and dispatch.shed_mw

    def _clear(self, block: int, built: Flags) -> Outcome | None:
        service = self.system.service(State(block), built)
        dispatch, unserved_mw = self._dispatch(service, may_curtail=True)
        if dispatch is None:
            return None
        if (
            prices := self._clearing(service).prices(service, None if self.scarcity.sheds_load else unserved_mw)
        ) is None:
            raise SolverError("HiGHS dispatched a period but could not price it; the case may be badly scaled.")
        unserved_mw = np.zeros(prices.lmp.shape) if unserved_mw is None else unserved_mw
        reserve = (prices.reserve_price, *self._reserve(service, dispatch)) if self.system.reserve.applies else ()
        return Outcome(
            dispatch.output_mw, dispatch.flow_mw, prices.lmp, prices.rent, unserved_mw, prices.limit_price, *reserve
        )

    def _reserve(self, service: Service, dispatch: Dispatch) -> tuple[Floats, Floats, Floats]:
        """Return the reserve of `Outcome`. Holding it costs nothing, so every holder offers all its spare output."""
        reserve, spare_mw = self.system.reserve, np.zeros(dispatch.output_mw.shape)
        headroom_mw = (service.output.upper - dispatch.output_mw)[:, reserve.holders]
        spare_mw[:, reserve.holders] = held_mw = np.clip(headroom_mw, 0.0, service.reserve_mw)
        required_mw = reserve.required_mw[service.block.periods]
        short_mw = np.maximum(required_mw - held_mw @ reserve.meets.T, 0.0).round(6)
        return spare_mw, short_mw, self.scarcity.reserve_cost(required_mw, short_mw)

    def _stands_idle(self, block: int, built: Flags, candidate: int) -> bool:
        """Whether a candidate has a plain output that, built or not, would be 0."""
        system, periods = self.system, self.system.blocks[block].periods
        output = system.plain_output[system.candidate_assets[candidate]]
        if output < 0 or system.output.lower[periods, output].any() or output in system.reserve.holders:
            return False
        if (cleared := self.clear(block, built)) is None or not self.has_true_prices(cleared):
            return False
        bids = system.output_bid[periods, output]
        if cleared.limit_price is not None:
            bids = system.candidate_costs(cleared.limit_price, periods)[:, candidate]
        for step, (period, bid) in enumerate(zip(range(periods.start, periods.stop), bids, strict=True)):
            too_dear = cleared.lmp[step, system.output_bus[output]] < bid - 1e-5 * abs(bid)  # the marginal unit is not
            if system.output.upper[period, output] and not (too_dear and not cleared.output_mw[step, output]):
                return False
        return True

    def _fuel_cost(self, service: Service) -> list[float]:
        dispatch, unserved_mw = self._dispatch(service, self.rules.may_shed)
        if dispatch is None:
            return [np.inf] * len(service.block)
        cost = np.vecdot(dispatch.output_mw, self.system.output_bid[service.block.periods])
        if self.system.reserve.applies:
            cost += self._reserve(service, dispatch)[-1]
        return (cost if unserved_mw is None else cost + unserved_mw.sum(axis=1) * self.lost_load_price).tolist()
