"""The security check of one state: the least mismatch between load and what can reach it, eqs. (8)-(16)."""

from dataclasses import dataclass

import highspy
import numpy as np
from scipy import sparse

from ...network.arrays import Floats, Ints
from ...network.errors import SolverError
from ...network.linear_program import Bounds, LinearProgram, Widening, preference
from ...network.system import Service, System
from ...network.topology import islands

SECURE_MW = 1e-7


@dataclass(frozen=True, eq=False)
class Mismatch:
    total_mw: float  # W of (8)
    output_mw: Floats  # [unit], a dispatch that attains it
    bus_dual: Floats  # [bus], the rise in W per MW of load; unset while W is 0
    limit_dual: Floats  # [line], |γ| of (13): the fall in W per MW of a line's limit
    angle_dual: Floats  # [line], |φ| of (11): the fall in W per MW by which a flow could defy its angles


class MismatchProblem:
    """A line out of service has no flow and no angle row, which is what (11) and (13) mean for a large M.

    With `curtailable`, load may also be shed, bus by bus, and W is the least load shed.
    """

    def __init__(self, system: System, curtailable: bool = False) -> None:
        self._system = system
        self.widening = Widening(system)
        self._curtailable = curtailable
        buses, lines, units = system.bus_count, len(system.lines), len(system.units)
        self._shifters = np.flatnonzero(system.shift)
        # Columns: outputs, flows, angles, S1 and S2 of (9), load shed, and flow that defies a phase shift.
        self._flow = slice(units, units + lines)
        self._slack = slice(units + lines + buses, units + lines + 3 * buses)
        self._shed = slice(self._slack.stop, self._slack.stop + buses * curtailable)
        self._defiance = slice(self._shed.stop, self._shed.stop + 2 * len(self._shifters))
        eye, shifters = sparse.eye_array(buses), sparse.csc_array(sparse.eye_array(lines))[:, self._shifters]
        slacks = [eye, -eye, eye][: 2 + curtailable]
        balance = [system.unit_incidence, -system.line_incidence.T, None, *slacks, None, None]  # (9)
        angles = -sparse.diags_array(system.susceptance) @ system.line_incidence
        kirchhoff = [None, sparse.eye_array(lines), angles, *[None] * len(slacks), shifters, -shifters]  # (10), (11)
        self._program = LinearProgram(sparse.csr_array(sparse.block_array([balance, kirchhoff])))
        self._angle_room = np.r_[0.0, np.full(buses - 1, np.inf)]  # (16)

    def solve(self, period: int, service: Service) -> Mismatch:
        """Return the least total of S1 and S2. Load that may be shed is then shed for free."""
        charged = np.r_[self._slack, self._defiance]
        return self._read(self._least_slack(charged, period, service, widened=True), charged, period, service)

    def shed(self, period: int, service: Service) -> Mismatch | None:
        """Return the least load shed, or None if shedding alone cannot balance the grid."""
        self._charge(self._shed, 1.0)
        solution = self._solve(period, service, slack_mw=0.0, widened=True)
        return None if solution is None else self._read(solution, self._shed, period, service)

    def least_curtailment(self, period: int, service: Service) -> Floats | None:
        """Return the MW shed at each bus under the exact limits, with ties settled the same way every time."""
        self._charge(self._shed, 1e3 + 1e-3 * preference(self._system.bus_count))
        solution = self._solve(period, service, slack_mw=0.0, widened=False)
        return None if solution is None else np.round(np.array(solution.col_value)[self._shed], 9)

    def imbalance(self, period: int, service: Service) -> Floats:
        """Return the MW that each bus is short, or if negative cannot get rid of."""
        if (unserved_mw := self.least_curtailment(period, service)) is not None:
            return unserved_mw
        value = np.array(self._least_slack(slice(self._slack.start, None), period, service, widened=False).col_value)
        short, surplus, shed = value[self._slack.start : self._shed.stop].reshape(3, -1)
        forward, reverse = value[self._defiance].reshape(2, -1)
        return short - surplus + shed - self._system.line_incidence[self._shifters].T @ (forward - reverse)

    def _least_slack(
        self, charged: slice | Ints, period: int, service: Service, widened: bool
    ) -> highspy.HighsSolution:
        """No slack at a bus relieves a loop that a phase shift overloads, so then the shift itself may give."""
        self._charge(charged, 1.0)
        for defiance_mw in (0.0, np.inf):
            if (solution := self._solve(period, service, np.inf, widened, defiance_mw)) is not None:
                return solution
        raise SolverError("HiGHS could not solve the security check; the case may be badly scaled.")

    def _charge(self, columns: slice | Ints, price: Floats | float) -> None:
        cost = np.zeros(self._defiance.stop)
        cost[columns] = price
        self._program.set_costs(cost)

    def _solve(
        self, period: int, service: Service, slack_mw: float, widened: bool, defiance_mw: float = 0.0
    ) -> highspy.HighsSolution | None:
        system, load_mw = self._system, self._system.load_mw[period]
        output, limit_mw = Bounds(service.min_mw, service.max_mw), system.limit_mw  # (14), (15)
        if widened:
            output, limit_mw = self.widening.output(service.min_mw, service.max_mw), self.widening.limit_mw
        flow_mw = np.where(service.line_on, limit_mw, 0.0)  # (12), (13)
        shed_mw = np.maximum(load_mw, 0.0) if self._curtailable else np.zeros(0)
        slack, defiance = np.full(2 * system.bus_count, slack_mw), np.full(2 * len(self._shifters), defiance_mw)
        columns = Bounds(
            np.concatenate(
                [output.lower, -flow_mw, -self._angle_room, np.zeros(self._defiance.stop - self._slack.start)]
            ),
            np.concatenate([output.upper, flow_mw, self._angle_room, slack, shed_mw, defiance]),
        )
        shifted, room = -system.susceptance * system.shift, np.where(service.line_on, 0.0, np.inf)
        rows = Bounds(np.concatenate([load_mw, shifted - room]), np.concatenate([load_mw, shifted + room]))
        return self._program.solve(columns, rows)

    def _read(self, solution: highspy.HighsSolution, charged: slice | Ints, period: int, service: Service) -> Mismatch:
        system = self._system
        value = np.array(solution.col_value)
        total_mw, output_mw = float(value[charged].sum()), value[: len(system.units)].copy()
        if total_mw <= SECURE_MW:
            return Mismatch(0.0, output_mw, np.zeros(0), np.zeros(0), np.zeros(0))
        row_dual = np.round(solution.row_dual, 10)
        bus_dual, angle_dual = row_dual[: system.bus_count], row_dual[system.bus_count :]
        # An island with nothing to balance has many duals; 0 is always one, and gives the same cut every time.
        island = islands(system, service.line_on)
        duty = np.abs(system.load_mw[period]) + system.unit_incidence @ np.maximum(
            service.min_mw, -service.max_mw
        ).clip(0)
        duty += np.bincount(system.from_bus, np.abs(system.shift) * service.line_on, system.bus_count)
        bus_dual[np.bincount(island, duty)[island] == 0] = 0.0
        limit_dual = np.abs(bus_dual[system.from_bus] - bus_dual[system.to_bus] - angle_dual)
        return Mismatch(round(total_mw, 9), output_mw, bus_dual, limit_dual, np.abs(angle_dual))
