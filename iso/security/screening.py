"""Outage screening: one well-chosen dispatch often proves most outages harmless, with no solve for each."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from scipy import sparse

from ...network.arrays import Flags, Floats, Ints
from ...network.errors import SolverError
from ...network.linear_program import Bounds, LinearProgram
from ...network.system import Service, System
from ...network.topology import PowerFlow

_BLOCK = 256  # outages at a time, so that memory grows with the lines and not with their square
_SPLITS = 1e-6
_PASSES = 15
_ROWS_AT_ONCE = 40
_HEADROOM = 1 - 1e-5


class OutageScreen:
    """Tests dispatches against the outages of one topology. It errs only towards "not proved"."""

    def __init__(self, system: System, line_on: Flags) -> None:
        self._system = system
        self._flow = PowerFlow(system, line_on)
        self._limit_mw = np.where(line_on, system.limit_mw, np.inf)[:, None] + 1e-9
        self._factors: Floats | None = None
        if len(system.lines) <= 2 * _BLOCK:
            self._factors = self._outage_factors(np.arange(len(system.lines)))

    def survives_lines(self, load_mw: Floats, output_mw: Floats, lines: Ints) -> Flags:
        """Return which of the lines can be lost with no redispatch, by line outage distribution factors."""
        survives = np.zeros(len(lines), dtype=bool)
        if (flow := self._flows(load_mw, output_mw)) is not None:
            for block, _, after in self._after_each(flow, lines):
                survives[block] = (np.abs(after) <= self._limit_mw).all(axis=0)
        return survives

    def survives_units(self, load_mw: Floats, output_mw: Floats, service: Service, units: Ints) -> Flags:
        """Return which of the units can be lost if the others in its island share its output by their headroom."""
        system, survives = self._system, np.zeros(len(units), dtype=bool)
        if (flow := self._flows(load_mw, output_mw)) is None:
            return survives
        island = self._flow.island[system.unit_bus]
        for start in range(0, len(units), _BLOCK):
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

    def safest_dispatch(self, load_mw: Floats, output_mw: Floats, service: Service, lines: Ints) -> Floats:
        """Return a dispatch that survives many of the outages of `lines`, starting from `output_mw`.

        Each pass adds the worst overloads of the last dispatch, as soft limits, to a small linear program, and
        gives up on the outages that it could not relieve.
        """
        system, island, count = self._system, self._flow.island, len(output_mw)
        slacks = _PASSES * _ROWS_AT_ONCE
        demand, idle_flow = np.bincount(island, load_mw), self._flow.flows(-load_mw)
        balance = (np.ones(count), (island[system.unit_bus], np.arange(count)))
        program = LinearProgram(sparse.csr_array(balance, shape=(len(demand), count + slacks)))
        program.set_costs(np.r_[np.zeros(count), np.ones(slacks)])
        columns = Bounds(np.r_[service.min_mw, np.zeros(slacks)], np.r_[service.max_mw, np.full(slacks, np.inf)])
        outage_of_row, room_mw = np.zeros(0, dtype=np.intp), np.zeros(0)
        for _ in range(_PASSES):
            flow = self._flows(load_mw, output_mw)
            if flow is None or not (worst := self._overloads(flow, lines)[:_ROWS_AT_ONCE]):
                break
            lost, line, factor, sign = map(np.array, zip(*worst, strict=True))
            ptdf = np.round(self._flow.ptdf(line) + factor[:, None] * self._flow.ptdf(lost), 9)
            excess = -np.eye(len(line), slacks, k=len(room_mw))
            program.add_rows(sparse.csr_array(np.hstack([sign[:, None] * ptdf[:, system.unit_bus], excess])))
            idle_mw = sign * (idle_flow[line] + factor * idle_flow[lost])
            outage_of_row, room_mw = (
                np.r_[outage_of_row, lost],
                np.r_[room_mw, _HEADROOM * system.limit_mw[line] - idle_mw],
            )
            upper = np.where(np.isin(outage_of_row, lines), room_mw, np.inf)
            rows, solution = Bounds(np.r_[demand, np.full(len(upper), -np.inf)], np.r_[demand, upper]), None
            with suppress(SolverError):  # the outages are then solved one by one
                solution = program.solve(columns, rows)
            if solution is None:
                break
            output_mw, excess_mw = np.split(np.array(solution.col_value), [count])
            lines = np.setdiff1d(lines, outage_of_row[excess_mw[: len(upper)] > 1e-6])
        return output_mw

    def _overloads(self, flow: Floats, lines: Ints) -> list[tuple[int, int, float, float]]:
        """Return (lost line, overloaded line, its factor, direction): each line's worst overload, worst first."""
        worst: dict[int, tuple[float, tuple[int, int, float, float]]] = {}
        for block, factors, after in self._after_each(flow, lines):
            loading = np.nan_to_num(np.abs(after) / self._limit_mw)
            for line in np.flatnonzero(loading.max(axis=1) > 1).tolist():
                at = int(loading[line].argmax())
                overload = (int(lines[block][at]), line, float(factors[line, at]), float(np.sign(after[line, at])))
                worst[line] = max(worst.get(line, (0.0, overload)), (float(loading[line, at]), overload))
        return [overload for _, overload in sorted(worst.values(), reverse=True)]

    def _after_each(self, flow: Floats, lines: Ints) -> Iterator[tuple[slice, Floats, Floats]]:
        """Yield a block of `lines`, its factors, and the flows [line, lost line] after each loss."""
        for start in range(0, len(lines), _BLOCK):
            block = slice(start, start + _BLOCK)
            lost = lines[block]
            factors = self._outage_factors(lost) if self._factors is None else self._factors[:, lost]
            moved = np.where(np.abs(flow[lost]) < 1e-9, 0.0, factors * flow[lost])
            yield block, factors, flow[:, None] + moved

    def _flows(self, load_mw: Floats, output_mw: Floats) -> Floats | None:
        """Return the flows, or None if the dispatch leaves an island out of balance."""
        injection = self._system.unit_incidence @ output_mw - load_mw
        if np.abs(np.bincount(self._flow.island, injection)).max() > 1e-7:
            return None
        return self._flow.flows(injection)

    def _outage_factors(self, lost: Ints) -> Floats:
        """Return the share [line, lost line] of a lost line's flow that each line takes; NaN if the grid splits."""
        factors = self._flow.transfer(self._system.line_incidence[lost].toarray().T)
        own = (lost, np.arange(len(lost)))
        remaining = 1.0 - factors[own]
        factors[own] = -remaining
        return factors / np.where(np.abs(remaining) < _SPLITS, np.nan, remaining)
