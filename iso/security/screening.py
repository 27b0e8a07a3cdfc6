"""Outage screening: one dispatch that is known to work often proves many outages harmless without a solve."""

import numpy as np

from ...network.arrays import Flags, Floats, Ints
from ...network.system import Service, System
from ...network.topology import PowerFlow

_BLOCK = 256  # outages at a time, so that memory grows with the lines and not with their square
_SPLITS = 1e-6


class OutageScreen:
    """Tests dispatches against the outages of one topology. It errs only towards "not proved"."""

    def __init__(self, system: System, line_on: Flags) -> None:
        self._system = system
        self._flow = PowerFlow(system, line_on)
        self._limit_mw = np.where(line_on, system.limit_mw, np.inf)[:, None] + 1e-9
        self._factors: Floats | None = None
        if len(system.lines) <= 2 * _BLOCK:
            self._factors = self._transfer_factors(np.arange(len(system.lines)))

    def survives_lines(self, load_mw: Floats, output_mw: Floats, lines: Ints) -> Flags:
        """Return which of the lines can be lost with no redispatch, by line outage distribution factors."""
        flow = self._flows(load_mw, output_mw)
        survives = np.zeros(len(lines), dtype=bool)
        for start in range(0, len(lines) if flow is not None else 0, _BLOCK):
            assert flow is not None
            lost = lines[start : start + _BLOCK]
            own = (lost, np.arange(len(lost)))
            factors = self._transfer_factors(lost) if self._factors is None else self._factors[:, lost]
            remaining = 1.0 - factors[own]
            splits = np.abs(remaining) < _SPLITS
            after = flow[:, None] + factors * np.where(splits, 0.0, flow[lost] / np.where(splits, 1.0, remaining))
            after[own] = 0.0
            within = (np.abs(after) <= self._limit_mw).all(axis=0)
            survives[start : start + _BLOCK] = within & (~splits | (np.abs(flow[lost]) < 1e-9))
        return survives

    def survives_units(self, load_mw: Floats, output_mw: Floats, service: Service, units: Ints) -> Flags:
        """Return which of the units can be lost if the others in its island share its output by their headroom."""
        system = self._system
        flow = self._flows(load_mw, output_mw)
        survives = np.zeros(len(units), dtype=bool)
        island = self._flow.island[system.unit_bus]
        for start in range(0, len(units) if flow is not None else 0, _BLOCK):
            assert flow is not None
            lost = units[start : start + _BLOCK]
            own = (lost, np.arange(len(lost)))
            headroom = np.maximum(service.max_mw - output_mw, 0.0)[:, None] * (island[:, None] == island[lost])
            headroom[own] = 0.0
            spare_mw = headroom.sum(axis=0)
            change = headroom * (output_mw[lost] / np.maximum(spare_mw, 1e-9))
            change[own] = -output_mw[lost]
            after = flow[:, None] + self._flow.transfer(system.unit_incidence @ change)
            within = (np.abs(after) <= self._limit_mw).all(axis=0)
            survives[start : start + _BLOCK] = within & (output_mw[lost] >= 0) & (output_mw[lost] <= spare_mw)
        return survives

    def _flows(self, load_mw: Floats, output_mw: Floats) -> Floats | None:
        """Return the flows, or None if the dispatch leaves an island out of balance."""
        injection = self._system.unit_incidence @ output_mw - load_mw
        if np.abs(np.bincount(self._flow.island, injection)).max() > 1e-7:
            return None
        return self._flow.flows(injection)

    def _transfer_factors(self, lines: Ints) -> Floats:
        return self._flow.transfer(self._system.line_incidence[lines].toarray().T)
