"""The auction of one block at a time. It remembers no answers, so each worker can have a desk of its own."""

from typing import NamedTuple

import numpy as np

from ...network.arrays import Flags, Floats
from ...network.errors import SolverError
from ...network.system import Service, State, System
from ..formulations.angles import MismatchProblems
from ..formulations.ptdf import Clearings, Dispatch
from ..scarcity import Scarcity
from .outcome import Outcome


class Fuel(NamedTuple):
    cost: list[float]  # [period] $/h as bid, or inf where load goes unserved against the rules
    serves_all: bool = False  # no load is shed


class Desk:
    def __init__(self, system: System, scarcity: Scarcity, may_shed: bool) -> None:
        self._system, self._scarcity, self._may_shed = system, scarcity, may_shed
        self._clearings = Clearings(system, scarcity)
        self._curtailment = MismatchProblems(system, curtailable=True)

    def clear(self, block: int, built: Flags) -> tuple[Outcome | None, Fuel]:
        service, sheds_load = self._system.service(State(block), built), self._scarcity.sheds_load
        dispatch, unserved_mw = self._dispatch(service, may_curtail=True)
        fuel = self._fuel(service, dispatch if self._may_shed or unserved_mw is None else None, unserved_mw)
        if dispatch is None:
            return None, fuel
        if (prices := self._clearings.of(service.block).prices(service, None if sheds_load else unserved_mw)) is None:
            raise SolverError("HiGHS dispatched a period but could not price it; the case may be badly scaled.")
        unserved_mw = np.zeros(prices.lmp.shape) if unserved_mw is None else unserved_mw
        reserve = (prices.reserve_price, *self._reserve(service, dispatch)) if self._system.reserve.applies else ()
        figures = dispatch.output_mw, dispatch.flow_mw, prices.lmp, prices.rent, unserved_mw, prices.limit_price
        return Outcome(*figures, *reserve), fuel

    def fuel(self, block: int, built: Flags) -> Fuel:
        service = self._system.service(State(block), built)
        return self._fuel(service, *self._dispatch(service, self._may_shed))

    def _dispatch(self, service: Service, may_curtail: bool) -> tuple[Dispatch | None, Floats | None]:
        """Return the dispatch and the load that it leaves unserved, if any."""
        clearing = self._clearings.of(service.block)
        dispatch = clearing.dispatch(service)
        if dispatch is None and may_curtail and not self._scarcity.sheds_load:
            unserved_mw = self._curtailment.of(service.block).least_curtailment(service)
            if unserved_mw is not None:
                return clearing.dispatch(service, unserved_mw), unserved_mw
        return dispatch, dispatch and dispatch.shed_mw

    def _reserve(self, service: Service, dispatch: Dispatch) -> tuple[Floats, Floats, Floats]:
        """Return the reserve of `Outcome`. Holding it costs nothing, so every holder offers all its spare output."""
        reserve, spare_mw = self._system.reserve, np.zeros(dispatch.output_mw.shape)
        headroom_mw = (service.output.upper - dispatch.output_mw)[:, reserve.holders]
        spare_mw[:, reserve.holders] = held_mw = np.clip(headroom_mw, 0.0, service.reserve_mw)
        required_mw = reserve.required_mw[service.block.periods]
        short_mw = np.maximum(required_mw - held_mw @ reserve.meets.T, 0.0).round(6)
        return spare_mw, short_mw, self._scarcity.reserve_cost(required_mw, short_mw)

    def _fuel(self, service: Service, dispatch: Dispatch | None, unserved_mw: Floats | None) -> Fuel:
        if dispatch is None:
            return Fuel([np.inf] * len(service.block))
        cost = np.vecdot(dispatch.output_mw, self._system.output_bid[service.block.periods])
        if self._system.reserve.applies:
            cost += self._reserve(service, dispatch)[-1]
        if unserved_mw is not None:
            cost += unserved_mw.sum(axis=1) * self._scarcity.lost_load_price
        return Fuel(cost.tolist(), unserved_mw is None)
