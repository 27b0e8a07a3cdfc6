"""The joint energy and flowgate auction of one period, eqs. (26)-(32), in the paper's PTDF form.

The PTDFs are those of the permanent lines that bid nothing. Every other line is a pair of flowgates that
carry power between its ends, tied to the angles by one row while it is in service. A line's row joins the
model only once it is needed, so the linear program stays small on a large grid.
"""

from dataclasses import dataclass

import highspy
import numpy as np
from scipy import sparse

from ...network.arrays import Flags, Floats, Ints
from ...network.linear_program import Bounds, LinearProgram, Widening, preference
from ...network.system import Service, System
from ...network.topology import PowerFlow, islands

_TYPICAL_COST = 100.0  # bids are rescaled to this, so that the solver's tolerances suit any currency
_TIE_BREAK = 1e-4
_OVERLOAD_MW = 1e-7
_ROWS_AT_ONCE = 25
_DECIMALS = 8  # drops the rounding noise that differs with the starting basis


@dataclass(frozen=True, eq=False)
class Dispatch:
    output_mw: Floats  # [unit]
    flow_mw: Floats  # [line], positive from from_bus to to_bus


@dataclass(frozen=True, eq=False)
class Prices:
    lmp: Floats  # [bus] $/MWh
    rent: Floats  # [line] $/MWh: the shadow price μ of a full line


@dataclass(frozen=True, eq=False)
class _Solved:
    dispatch: Dispatch
    solution: highspy.HighsSolution


class Clearing:
    def __init__(self, system: System) -> None:
        self._system = system
        self._is_gate = ~system.permanent | (system.line_bid != 0)
        self._gates = np.flatnonzero(self._is_gate)
        self._flow = PowerFlow(system, ~self._is_gate)
        self._island_count = int(self._flow.island.max()) + 1
        self._widening = Widening(system)
        self._money = (system.typical_bid() or 1.0) / _TYPICAL_COST
        self._price_decimals = _DECIMALS - int(np.floor(np.log10(self._money * _TYPICAL_COST)))

        # Columns: outputs, forward flowgates, reverse flowgates, and each island's angle against the first's.
        units, gates = len(system.units), len(self._gates)
        self._forward, self._reverse = slice(units, units + gates), slice(units + gates, units + 2 * gates)
        self._angle = slice(units + 2 * gates, None)
        ends = system.line_incidence[self._gates].T
        nothing = sparse.csr_array((system.bus_count, self._island_count))
        self._injection = sparse.csr_array(sparse.hstack([system.unit_incidence, -ends, ends, nothing]))
        self._angle_room = np.r_[0.0, np.full(self._island_count - 1, np.inf)]
        self._tie_break = _TIE_BREAK * np.r_[preference(units), np.zeros(2 * gates + self._island_count)]

        # Rows: the balance (27) of each island, then (28) or (29) for each watched line.
        membership = sparse.csr_array((np.ones(system.bus_count), (self._flow.island, np.arange(system.bus_count))))
        self._program = LinearProgram(sparse.csr_array(membership @ self._injection))
        self._no_flow = np.zeros(len(system.lines))
        self._watched: Ints = np.zeros(0, dtype=np.intp)
        self._unwatched = np.ones(len(system.lines), dtype=bool)
        self._loaded: tuple[Floats, Floats, Floats] = (np.zeros(0), np.zeros(0), np.zeros(0))
        self._corridor = np.unique(
            np.minimum(system.from_bus, system.to_bus) * system.bus_count + np.maximum(system.from_bus, system.to_bus),
            return_inverse=True,
        )[1]

    def dispatch(self, period: int, service: Service, load_mw: Floats) -> Dispatch | None:
        """Return the dispatch of least as-bid cost, or None if the load cannot be served."""
        self._program.set_costs(self._bids(period) + self._tie_break)
        exact = Bounds(service.min_mw, service.max_mw)
        solved = self._solve(exact, Bounds(self._no_flow, self._system.limit_mw), service.line_on, load_mw)
        solved = solved or self._solve_widened(service, load_mw)
        return solved.dispatch if solved else None

    def prices(self, period: int, service: Service, load_mw: Floats) -> Prices | None:
        """Return the prices of the last MW served: LMP = ρ + PTDFᵀ μ, from the duals of (27)-(29)."""
        system = self._system
        self._program.set_costs(self._bids(period))
        solved = self._solve_widened(service, load_mw)
        if solved is None:
            return None
        row_dual, column_dual = np.array(solved.solution.row_dual), np.array(solved.solution.col_dual)
        line_dual = np.zeros(len(system.lines))
        line_dual[self._watched] = row_dual[self._island_count :]
        lmp = row_dual[self._flow.island] + self._flow.congestion(line_dual)
        rent = np.abs(line_dual)
        rent[self._gates] = np.maximum(0.0, -np.minimum(column_dual[self._forward], column_dual[self._reverse]))
        rent = self._share_between_parallel_lines(rent * service.line_on, solved.dispatch.flow_mw)
        lmp, rent = (np.round(price * self._money, self._price_decimals) + 0.0 for price in (lmp, rent))
        if self._island_count > 1:
            self._price_idle_islands(lmp, period, service, load_mw, solved.dispatch)
        return Prices(lmp, rent)

    def _bids(self, period: int) -> Floats:
        system = self._system
        gate_bid = system.line_bid[self._gates]
        unit_bid = system.unit_bid * system.horizon.cost_factor[period]
        return np.concatenate([unit_bid, gate_bid, gate_bid, np.zeros(self._island_count)]) / self._money

    def _solve_widened(self, service: Service, load_mw: Floats) -> _Solved | None:
        output = self._widening.output(service.min_mw, service.max_mw)
        return self._solve(output, Bounds(self._widening.idle_mw, self._widening.limit_mw), service.line_on, load_mw)

    def _solve(self, output: Bounds, forward: Bounds, line_on: Flags, load_mw: Floats) -> _Solved | None:
        limit_mw, gate_on = forward.upper, line_on[self._gates]
        gate_mw = np.where(gate_on, limit_mw[self._gates], 0.0)
        columns = Bounds(
            np.concatenate(
                [output.lower, forward.lower[self._gates] * gate_on, np.zeros(len(gate_mw)), -self._angle_room]
            ),
            np.concatenate([output.upper, gate_mw, gate_mw, self._angle_room]),
        )
        demand, idle_flow = self._loading(load_mw)
        # A flowgate's row is an equality in service and void otherwise; any other line's is its limit.
        room = np.where(self._is_gate, np.where(line_on, 0.0, np.inf), limit_mw)
        missing = np.flatnonzero(self._is_gate & line_on & self._unwatched)
        while True:
            if len(missing):
                self._watch(missing)
            centre, half = -idle_flow[self._watched], room[self._watched]
            rows = Bounds(np.concatenate([demand, centre - half]), np.concatenate([demand, centre + half]))
            solution = self._program.solve(columns, rows)
            if solution is None:
                return None
            value = np.array(solution.col_value)
            flow = idle_flow + self._flow.transfer(self._injection @ value)
            flow[self._gates] = value[self._forward] - value[self._reverse]
            missing = np.flatnonzero((np.abs(flow) > limit_mw + _OVERLOAD_MW) & self._unwatched)
            if not len(missing):
                output_mw = value[: self._forward.start]
                dispatch = Dispatch(np.round(output_mw, _DECIMALS) + 0.0, np.round(flow, _DECIMALS) + 0.0)
                return _Solved(dispatch, solution)
            missing = missing[np.argsort(limit_mw[missing] / np.abs(flow[missing]))[:_ROWS_AT_ONCE]]

    def _loading(self, load_mw: Floats) -> tuple[Floats, Floats]:
        """Return each island's demand, and the flows if its first bus alone served it."""
        if not np.array_equal(load_mw, self._loaded[0]):
            demand = np.bincount(self._flow.island, load_mw).astype(float)
            self._loaded = (load_mw, demand, self._flow.flows(-load_mw))
        return self._loaded[1:]

    def _watch(self, lines: Ints) -> None:
        system, island = self._system, self._flow.island
        rows = np.asarray(self._flow.ptdf(lines) @ self._injection)
        for row, line in zip(rows, lines, strict=True):
            if self._is_gate[line]:
                gate = np.searchsorted(self._gates, line)
                row[self._forward][gate] -= 1.0
                row[self._reverse][gate] += 1.0
                row[self._angle][island[system.from_bus[line]]] += system.susceptance[line]
                row[self._angle][island[system.to_bus[line]]] -= system.susceptance[line]
        rows[np.abs(rows) < 1e-11] = 0.0
        self._program.add_rows(sparse.csr_array(rows))
        self._watched = np.concatenate([self._watched, lines])
        self._unwatched[lines] = False

    def _share_between_parallel_lines(self, rent: Floats, flow_mw: Floats) -> Floats:
        """Parallel lines that fill together limit one angle, so any split of the rent is a dual: make it even."""
        system = self._system
        weight = np.abs(system.susceptance) * (np.abs(flow_mw) >= system.limit_mw * (1 - 1e-6))
        total = np.bincount(self._corridor, weight)[self._corridor]
        pooled = np.bincount(self._corridor, weight * rent)[self._corridor]
        return np.divide(pooled, total, out=rent, where=weight > 0)

    def _price_idle_islands(
        self, lmp: Floats, period: int, service: Service, load_mw: Floats, dispatch: Dispatch
    ) -> None:
        """An island that serves nothing has no last MW: its price is its cheapest bid, or 0 without a unit."""
        system = self._system
        island = islands(system, service.line_on)
        activity = np.bincount(island, np.abs(load_mw) + system.unit_incidence @ np.abs(dispatch.output_mw))
        for idle in np.flatnonzero(activity == 0):
            bids = system.unit_bid[(island[system.unit_bus] == idle) & (service.max_mw > 0)]
            lmp[island == idle] = bids.min() * system.horizon.cost_factor[period] if len(bids) else 0.0
