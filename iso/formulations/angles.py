"""The security check of one state: the least mismatch between load and what can reach it, eqs. (8)-(16)."""

from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np
from scipy import sparse

from ...network.arrays import Floats
from ...network.blocks import Block
from ...network.errors import SolverError
from ...network.linear_program import Bounds, Solution
from ...network.system import Service, System
from ...network.topology import islands
from .widening import Widening, preference

SECURE_MW = 1e-7


@dataclass(frozen=True, eq=False)
class Mismatch:
    """The duals are per MW in one period, at a weight of 1. They are empty while W is 0."""

    total_mw: float  # W of (8), summed over the block's periods by their weights
    output_mw: Floats  # [period, output], a dispatch that attains it
    bus_dual: Floats  # [period, bus], the rise in W per MW of load
    limit_dual: Floats  # [period, line], |γ| of (13): the fall in W per MW of a line's limit
    angle_dual: Floats  # [period, line], |φ| of (11): the fall in W per MW by which a flow could defy its angles
    output_dual: Floats | float = 0.0  # [output], the rise in W per MW that it takes up of the yearly limits

    @classmethod
    def none(cls, output_mw: Floats) -> "Mismatch":
        return cls(0.0, output_mw, np.zeros(0), np.zeros(0), np.zeros(0))


class MismatchProblem:
    """Checks any block that has the form of `block`. With `curtailable`, load may also be shed, bus by bus.

    A line out of service has no flow and no angle row, which is what (11) and (13) mean for a large M.
    """

    def __init__(self, system: System, block: Block, widening: Widening, curtailable: bool) -> None:
        self._system, self._widening, self._curtailable = system, widening, curtailable
        self._shifters = np.flatnonzero(system.shift)
        each_bus, each_line = sparse.eye_array(system.bus_count), sparse.eye_array(len(system.lines))
        shifters = sparse.csc_array(each_line)[:, self._shifters]
        self._bidding = np.flatnonzero(system.line_bid.any(axis=0) & (curtailable and block.form is not None))
        bidding = sparse.csc_array(each_line)[:, self._bidding]
        # Each period's columns, as they stand in the balance (9) of each bus and in the flow (10)-(11) of each line.
        columns = [
            (system.injection, None),  # outputs
            (-system.line_incidence.T, each_line),  # flows
            (system.line_incidence.T @ bidding, -bidding),  # reverse flows of lines whose bids settle ties
            (None, -sparse.diags_array(system.susceptance) @ system.line_incidence),  # angles
            (sparse.hstack([each_bus, -each_bus]), None),  # S1 and S2: what a bus is short of, or cannot get rid of
            (each_bus if curtailable else sparse.csr_array((system.bus_count, 0)), None),  # load shed
            (None, sparse.hstack([shifters, -shifters])),  # flow that defies a phase shift, either way
            (sparse.csr_array((system.bus_count, len(block.limits.index) if block.limits else 0)), None),  # excess
        ]
        widths = [(in_flow if in_balance is None else in_balance).shape[1] for in_balance, in_flow in columns]  # pyright: ignore
        self._outputs, self._flow, self._reverse, angle, self._slack, self._shed, self._defiance, self._excess = (
            slice(*ends) for ends in pairwise(accumulate(widths, initial=0))
        )
        rows = sparse.csr_array(sparse.block_array(list(zip(*columns, strict=True))))
        self._program = block.program(rows, self._excess)
        self._lower, self._upper = np.zeros((2, len(block), sum(widths)))
        free = slice(angle.start + 1, angle.stop)  # (16)
        self._lower[:, free], self._upper[:, free] = -np.inf, np.inf

    def solve(self, service: Service) -> Mismatch:
        """Return the least total of S1 and S2. Load that may be shed is then shed for free."""
        cost = self._charge(service.block, self._slack, self._defiance, self._excess)
        return self._read(self._least_slack(service, widened=True), cost, service)

    def shed(self, service: Service) -> Mismatch | None:
        """Return the least load shed, or None if shedding alone cannot balance the grid."""
        cost = self._charge(service.block, self._shed)
        solution = self._solve(service, slack_mw=0.0, widened=True)
        return None if solution is None else self._read(solution, cost, service)

    def least_curtailment(self, service: Service) -> Floats | None:
        """Return the MW shed [period, bus] under the exact limits, with ties settled the same way every time.

        Stored energy or a yearly limit can be spent in many places and hours, so then the bids settle most ties.
        """
        system, block = self._system, service.block
        order = preference(len(block) * system.bus_count).reshape(len(block), -1)
        if block.form is None:
            self._charge(block, self._shed, price=1e3 + 1e-3 * order)
        else:
            cost = np.zeros(self._lower.shape)
            cost[:, self._outputs] = system.output_bid[block.periods]
            cost[:, self._flow] = system.line_bid[block.periods]
            cost[:, self._reverse] = system.line_bid[block.periods, self._bidding]
            cost *= 10 / (np.abs(cost).max() or 1.0)
            cost[:, self._shed] = 1e5 + 1e-5 * order
            self._program.set_costs((cost * block.weight[:, None]).ravel())
        solution = self._solve(service, slack_mw=0.0, widened=False, by_direction=True)
        if solution is None:
            return None
        shed_mw = np.round(self._values(solution)[:, self._shed], 9)
        if block.limits:  # a trace more, or rounding could leave no dispatch that keeps the yearly limits exactly
            shed_mw = np.minimum(shed_mw + 1e-7 * (shed_mw > 0), system.rigid_mw[block.periods])
        return shed_mw

    def imbalance(self, service: Service) -> Floats:
        """Return the MW [period, bus] that each bus is short, or if negative cannot get rid of."""
        if (unserved_mw := self.least_curtailment(service)) is not None:
            return unserved_mw
        self._charge(service.block, self._slack, self._shed, self._defiance, self._excess)
        value = self._values(self._least_slack(service, widened=False))
        (short, surplus), (forward, reverse) = (np.hsplit(value[:, part], 2) for part in (self._slack, self._defiance))
        return (
            short - surplus + value[:, self._shed] - (forward - reverse) @ self._system.line_incidence[self._shifters]
        )

    def _least_slack(self, service: Service, widened: bool) -> Solution:
        """No slack at a bus relieves a loop that a phase shift overloads, so then the shift itself may give.

        So may a yearly limit that the units that must run would break by themselves.
        """
        for defiance_mw in (0.0, np.inf):
            if (solution := self._solve(service, np.inf, widened, defiance_mw)) is not None:
                return solution
        raise SolverError("HiGHS could not solve the security check; the case may be badly scaled.")

    def _charge(self, block: Block, *parts: slice, price: Floats | float = 1.0) -> Floats:
        cost = np.zeros(self._lower.shape)
        for columns in parts:
            cost[:, columns] = price * block.weight[:, None]
        self._program.set_costs(cost.ravel())
        return cost

    def _values(self, solution: Solution) -> Floats:
        return np.array(solution.col_value).reshape(self._lower.shape)

    def _solve(
        self, service: Service, slack_mw: float, widened: bool, defiance_mw: float = 0.0, by_direction: bool = False
    ) -> Solution | None:
        system, lower, upper = self._system, self._lower, self._upper
        load_mw = system.load_mw[service.block.periods]
        output = self._widening.output(service.output) if widened else service.output  # (14), (15)
        flow_mw = np.where(service.line_on, self._widening.limit_mw if widened else system.limit_mw, 0.0)  # (12), (13)
        lower[:, self._outputs], upper[:, self._outputs] = output.lower, output.upper
        lower[:, self._flow], upper[:, self._flow] = -flow_mw, flow_mw
        if len(self._bidding):
            upper[:, self._reverse] = flow_mw[self._bidding] if by_direction else 0.0
            lower[:, self._flow.start + self._bidding] = 0.0 if by_direction else -flow_mw[self._bidding]
        upper[:, self._slack], upper[:, self._defiance] = slack_mw, defiance_mw
        if limits := service.block.limits:  # more than any plan could need, but finite, or a part might be unbounded
            everything = system.output[service.block.periods]
            reach_mw = (np.abs(everything.lower) + np.abs(everything.upper)).max(axis=0)
            upper[:, self._excess] = np.minimum(defiance_mw, 2 * np.abs(limits.rate) @ reach_mw)
        if self._curtailable:
            upper[:, self._shed] = system.rigid_mw[service.block.periods]
        shifted, room = -system.susceptance * system.shift, np.where(service.line_on, 0.0, np.inf)
        coupled = self._widening.coupled(service) if widened else service.coupled
        rows = (
            np.concatenate([*(part for load in load_mw for part in (load, flows)), own])
            for flows, own in ((shifted - room, coupled.lower), (shifted + room, coupled.upper))
        )
        return self._program.solve(Bounds(lower.ravel(), upper.ravel()), Bounds(*rows))

    def _read(self, solution: Solution, cost: Floats, service: Service) -> Mismatch:
        system, block, value = self._system, service.block, self._values(solution)
        total_mw, output_mw = float(np.vdot(cost, value)), value[:, self._outputs].copy()
        if total_mw <= SECURE_MW:
            return Mismatch.none(output_mw)
        grid_rows = len(block) * (system.bus_count + len(system.lines))
        row_dual, own_dual = np.split(np.round(solution.row_dual, 10), [grid_rows])
        output_dual = -own_dual[-len(block.limits.index) :] @ block.limits.rate if block.limits else 0.0
        bus_dual, angle_dual = np.hsplit(row_dual.reshape(len(block), -1) / block.weight[:, None], [system.bus_count])
        # An island with nothing to balance has many duals; 0 is always one, and gives the same cut every time.
        island, output = islands(system, service.line_on), service.output
        reaches_further = ~system.is_plain | (output_dual != 0)  # to another bus or period, or to a yearly limit
        has_duty = (output.lower > 0) | (output.upper < 0) | (reaches_further & (output.upper > 0))
        duty = np.abs(system.load_mw[block.periods]) + (system.touches @ has_duty.T).T
        duty += np.bincount(system.from_bus, np.abs(system.shift) * service.line_on, system.bus_count)
        for dual, own in zip(bus_dual, duty, strict=True):
            dual[np.bincount(island, own)[island] == 0] = 0.0
        limit_dual = np.abs(bus_dual[:, system.from_bus] - bus_dual[:, system.to_bus] - angle_dual)
        return Mismatch(round(total_mw, 9), output_mw, bus_dual, limit_dual, np.abs(angle_dual), output_dual)


class MismatchProblems:
    """One problem for each form of block, made when it is first needed."""

    def __init__(self, system: System, curtailable: bool) -> None:
        self._system, self._curtailable, self.widening = system, curtailable, Widening(system)
        self._by_form: dict[object, MismatchProblem] = {}

    def of(self, block: Block) -> MismatchProblem:
        if block.form not in self._by_form:
            self._by_form[block.form] = MismatchProblem(self._system, block, self.widening, self._curtailable)
        return self._by_form[block.form]
