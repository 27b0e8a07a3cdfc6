"""Operating states as CVXPY constraints, for the problems in which the plan is a variable.

A *step* is one period of one state. All steps are stated at once, in vectors that run by step and then by output,
line or bus. CVXPY compiles a few large constraints far faster than many small ones.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from ...network.angle_bounds import AngleBounds
from ...network.arrays import Flags, Floats, Ints
from ...network.deadline import check_time
from ...network.system import State, System


@dataclass(frozen=True, eq=False)
class FlowModel:
    system: System
    output_mw: Any  # [step × output]
    flow_mw: Any  # [step × line]
    unserved_mw: cp.Expression  # [state], summed over its periods by their weights
    constraints: list[cp.Constraint]

    def yearly_cost(self, rate: Floats, lost_load_price: float) -> cp.Expression:
        """Return `Outcome.dispatch_cost` in expected present $ [year]. The intact grid's states must come first."""
        system, horizon = self.system, self.system.horizon
        hours = horizon.present_hours[:, None]
        block_year = np.array([block.year for block in system.blocks])
        block_hours = np.array([block.hours for block in system.blocks]) * horizon.discount[block_year]
        per_output = hours * system.dispatched.by_variable(rate)
        cost = summed(horizon.year, per_output) @ self.output_mw[: per_output.size]
        if len(paying := np.flatnonzero(rate[:, system.line_assets].any(axis=0))):
            carried_mw = cp.abs(self.flow_mw[_position(len(horizon), len(system.lines), paying).ravel()])
            cost += summed(horizon.year, hours * rate[:, system.line_assets][:, paying]) @ carried_mw
        return cost + summed(block_year, block_hours[:, None] * lost_load_price) @ self.unserved_mw[: len(block_year)]


def flow_model(
    system: System, states: Sequence[State], plan: cp.Variable, bounds: AngleBounds, curtailable: bool
) -> FlowModel:
    """Return (9)-(16) with no mismatch, in each of the states."""
    check_time()
    blocks = [system.blocks[state.block] for state in states]
    state = np.arange(len(states)).repeat([len(block) for block in blocks])  # [step]
    period = np.concatenate([np.arange(block.periods.start, block.periods.stop) for block in blocks])  # [step]
    everything = np.ones(len(system.candidates), dtype=bool)
    # [state, asset]: whether it is in service if it is built, and its place among the plan's cells, or else -1.
    is_on = np.array([system.in_service(b.year, everything, s.outage) for s, b in zip(states, blocks, strict=True)])
    cell, cells = np.full(is_on.shape, -1), cp.vec(plan, order="C")
    cell[:, system.candidate_assets] = np.arange(plan.size).reshape(plan.shape).T[[block.year for block in blocks]]

    def in_each_step(matrix: Any) -> sparse.csr_array:
        return sparse.csr_array(sparse.kron(sparse.eye_array(len(period)), matrix, format="csr"))

    def by_step(values: Any, assets: Ints | slice) -> Any:
        return values[:, assets][state].ravel()

    asset_of, load_mw = system.dispatched.asset_of, system.load_mw[period].ravel()
    output_cell, line_cell = by_step(cell, asset_of), by_step(cell, system.line_assets)
    runs, line_on, is_new = by_step(is_on, asset_of), by_step(is_on, system.line_assets), output_cell >= 0
    min_mw, max_mw = system.output.lower[period].ravel() * runs, system.output.upper[period].ravel() * runs
    line_mw = np.where(line_on, np.tile(system.limit_mw, len(period)), 0.0)

    output = _variable(np.minimum(min_mw * ~is_new, min_mw), np.maximum(max_mw * ~is_new, max_mw))  # (14)
    flow = _variable(-line_mw, line_mw)  # (12)
    shed = _variable(np.zeros_like(load_mw), np.maximum(load_mw, 0.0)) if curtailable else cp.Constant(0 * load_mw)
    angle = cp.Variable(len(load_mw))
    incidence = in_each_step(system.line_incidence)
    supply = shed + (in_each_step(system.injection) @ output if len(asset_of) else 0)
    export = incidence.T @ flow if system.lines else 0
    constraints: list[cp.Constraint] = [supply - export == load_mw, angle[:: system.bus_count] == 0]  # (9), (16)

    def defiance(at: Ints) -> cp.Expression:
        """Return by how much each flow differs from the one that its angles drive."""
        line = at % len(system.lines)
        return flow[at] - cp.multiply(system.susceptance[line], incidence[at] @ angle - system.shift[line])

    if len(at := np.flatnonzero(line_on & (line_cell < 0))):
        constraints.append(defiance(at) == 0)  # (10)
    if len(at := np.flatnonzero(is_new)):
        constraints.append(output[at] <= cp.multiply(max_mw[at], cells[output_cell[at]]))  # (15)
        if min_mw[at].any():
            constraints.append(output[at] >= cp.multiply(min_mw[at], cells[output_cell[at]]))
    if len(at := np.flatnonzero(line_on & (line_cell >= 0))):
        usable: Flags = is_on[:, system.line_assets][:, system.candidate_lines][state]
        big_m, stands = np.array([bounds.big_m(each.outage) for each in states])[state][usable], cells[line_cell[at]]
        room, capacity = cp.multiply(big_m, 1 - stands), cp.multiply(line_mw[at], stands)
        constraints += [defiance(at) <= room, defiance(at) >= -room]  # (11)
        constraints += [flow[at] <= capacity, flow[at] >= -capacity]  # (13)
    if links := [block.links for block in blocks if block.links]:
        row = np.arange(len(links)).repeat([len(own.asset) for own in links]), np.concatenate([o.asset for o in links])
        cells_then_one = cp.hstack([cells, np.ones(1)])  # an existing asset always stands
        stands = cells_then_one[np.where(cell[row] < 0, plan.size, cell[row])]
        equals = np.concatenate([own.equals for own in links]) * is_on[row]
        matrix = sparse.csr_array(sparse.block_diag([own.matrix for own in links]))
        constraints.append(matrix @ output == cp.multiply(equals, stands))
    weight = np.concatenate([block.weight for block in blocks])
    return FlowModel(
        system, output, flow, summed(state, np.outer(weight, np.ones(system.bus_count))) @ shed, constraints
    )


def summed(group: Ints, weight: Floats) -> cp.Expression:
    """Return the matrix that sums weight [row, item] × a vector [row × item] over each rising `group` [row]."""
    cells = group.repeat(weight.shape[1]), np.arange(weight.size)
    return cp.Constant(sparse.csr_array((weight.ravel(), cells), shape=(group[-1] + 1, weight.size)))


def _position(steps: int, width: int, items: Ints) -> Ints:
    """Return where the items stand in a vector with `width` entries for each step, [step, item]."""
    return np.arange(steps)[:, None] * width + items


def _variable(lower: Floats, upper: Floats) -> Any:
    return cp.Variable(lower.size, bounds=[lower, upper]) if lower.size else lower  # older CVXPY has no empty vector
