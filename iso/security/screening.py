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

_BATCH = 256  # outages at a time, so that memory grows with the lines and not with their square
_SPLITS = 1e-6
_WORTH_A_SAFER_DISPATCH = 30  # line outages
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
        if len(system.lines) <= 2 * _BATCH:
            self._factors = self._outage_factors(np.arange(len(system.lines)))

    def survives(self, service: Service, output_mw: Floats, outages: Ints) -> Flags:
        """Return which of the assets can be lost in every period of a dispatch [period, output]."""
        system = self._system
        line, output = outages - system.line_assets.start, system.plain_output[outages]
        is_line, is_plain = line >= 0, output >= 0
        survives = is_line | is_plain
        for load_mw, mw, max_mw in zip(
            system.load_mw[service.block.periods], output_mw, service.output.upper, strict=True
        ):
            if (flow := self._flows(load_mw, mw)) is None:
                return np.zeros(len(outages), dtype=bool)
            survives[is_line] &= self._survives_lines(flow, line[is_line])
            survives[is_plain] &= self._survives_outputs(flow, mw, max_mw, output[is_plain])
        return survives

    def safer_dispatch(self, service: Service, output_mw: Floats, outages: Ints) -> Floats:
        """Return a dispatch [period, output] that survives many of the lines' outages. Only plain outputs move."""
        system = self._system
        lines = outages[outages >= system.line_assets.start] - system.line_assets.start
        if len(lines) < _WORTH_A_SAFER_DISPATCH:
            return output_mw
        room = Bounds(
            *(np.where(system.is_plain, mw, output_mw) for mw in (service.output.lower, service.output.upper))
        )
        periods = enumerate(system.load_mw[service.block.periods])
        return np.array([self._safer(load_mw, output_mw[period], room[period], lines) for period, load_mw in periods])

    def _survives_lines(self, flow: Floats, lines: Ints) -> Flags:
        """Return which of the lines can be lost with no redispatch, by line outage distribution factors."""
        survives = np.zeros(len(lines), dtype=bool)
        for batch, _, after in self._after_each(flow, lines):
            survives[batch] = (np.abs(after) <= self._limit_mw).all(axis=0)
        return survives

    def _survives_outputs(self, flow: Floats, output_mw: Floats, max_mw: Floats, outputs: Ints) -> Flags:
        """Return which plain outputs can be lost if the others in the island make up for it, by their headroom."""
        system, survives = self._system, np.zeros(len(outputs), dtype=bool)
        island, spare = self._flow.island[system.output_bus], np.maximum(max_mw - output_mw, 0.0) * system.is_plain
        for start in range(0, len(outputs), _BATCH):
            lost = outputs[start : start + _BATCH]
            own = (lost, np.arange(len(lost)))
            headroom = spare[:, None] * (island[:, None] == island[lost])
            headroom[own] = 0.0
            spare_mw = headroom.sum(axis=0)
            change = headroom * (output_mw[lost] / np.maximum(spare_mw, 1e-9))
            change[own] = -output_mw[lost]
            after = flow[:, None] + self._flow.transfer(system.injection @ change)
            within = (np.abs(after) <= self._limit_mw).all(axis=0)
            survives[start : start + _BATCH] = within & (output_mw[lost] >= 0) & (output_mw[lost] <= spare_mw)
        return survives

    def _safer(self, load_mw: Floats, output_mw: Floats, output: Bounds, lines: Ints) -> Floats:
        """Each pass adds the worst overloads of the last dispatch, as soft limits, to a small linear program, and
        gives up on the outages that it could not relieve.
        """
        system, count, slacks = self._system, len(output_mw), _PASSES * _ROWS_AT_ONCE
        demand, idle_flow = np.bincount(self._flow.island, load_mw), self._flow.flows(-load_mw)
        balance = sparse.csr_array(self._flow.membership @ system.injection).sorted_indices()
        balance.resize((len(demand), count + slacks))
        program = LinearProgram(balance)
        program.set_costs(np.r_[np.zeros(count), np.ones(slacks)])
        columns = Bounds(np.r_[output.lower, np.zeros(slacks)], np.r_[output.upper, np.full(slacks, np.inf)])
        outage_of_row, room_mw = np.zeros(0, dtype=np.intp), np.zeros(0)
        for _ in range(_PASSES):
            flow = self._flows(load_mw, output_mw)
            if flow is None or not (worst := self._overloads(flow, lines)[:_ROWS_AT_ONCE]):
                break
            lost, line, factor, sign = map(np.array, zip(*worst, strict=True))
            ptdf = np.round(self._flow.ptdf(line) + factor[:, None] * self._flow.ptdf(lost), 9)
            excess = -np.eye(len(line), slacks, k=len(room_mw))
            program.add_rows(sparse.csr_array(np.hstack([sign[:, None] * (ptdf @ system.injection), excess])))
            idle_mw = sign * (idle_flow[line] + factor * idle_flow[lost])
            outage_of_row = np.r_[outage_of_row, lost]
            room_mw = np.r_[room_mw, _HEADROOM * system.limit_mw[line] - idle_mw]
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
        for batch, factors, after in self._after_each(flow, lines):
            loading = np.nan_to_num(np.abs(after) / self._limit_mw)
            for line in np.flatnonzero(loading.max(axis=1) > 1).tolist():
                at = int(loading[line].argmax())
                overload = (int(lines[batch][at]), line, float(factors[line, at]), float(np.sign(after[line, at])))
                worst[line] = max(worst.get(line, (0.0, overload)), (float(loading[line, at]), overload))
        return [overload for _, overload in sorted(worst.values(), reverse=True)]

    def _after_each(self, flow: Floats, lines: Ints) -> Iterator[tuple[slice, Floats, Floats]]:
        """Yield a batch of `lines`, its factors, and the flows [line, lost line] after each loss."""
        for start in range(0, len(lines), _BATCH):
            batch = slice(start, start + _BATCH)
            lost = lines[batch]
            factors = self._outage_factors(lost) if self._factors is None else self._factors[:, lost]
            moved = np.where(np.abs(flow[lost]) < 1e-9, 0.0, factors * flow[lost])
            yield batch, factors, flow[:, None] + moved

    def _flows(self, load_mw: Floats, output_mw: Floats) -> Floats | None:
        """Return the flows, or None if the dispatch leaves an island out of balance."""
        injection = self._system.injection @ output_mw - load_mw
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
