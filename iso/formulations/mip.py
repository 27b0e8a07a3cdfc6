"""Operating states as CVXPY constraints, for the problems in which the plan is a variable.

A *step* is one period of one state. All steps are stated at once, in vectors that run by step and then by output,
line or bus. CVXPY compiles a few large constraints far faster than many small ones.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from ...network.angle_bounds import AngleBounds
from ...network.arrays import Flags, Floats, Ints
from ...network.deadline import check_time
from ...network.system import State, System
from ..scarcity import Scarcity


@dataclass(frozen=True, eq=False)
class FlowModel:
    system: System
    output_mw: Any  # [step × output]
    flow_mw: Any  # [step × line]
    unserved_mw: cp.Expression  # [state], summed over its periods by their weights
    constraints: list[cp.Constraint]
    running: Callable[[Ints], cp.Expression]  # how many modules are in service, at some places of `output_mw`

    def yearly_cost(self, rate: Floats, scarcity: Scarcity) -> tuple[cp.Expression, list[cp.Constraint]]:
        """Return `Outcome.dispatch_cost` in expected present $ [year], and the constraints of any spinning reserve.

        The intact grid's states must come first.
        """
        system, horizon = self.system, self.system.horizon
        hours = horizon.present_hours[:, None]
        block_year = np.array([block.year for block in system.blocks])
        block_hours = np.array([block.hours for block in system.blocks]) * horizon.discount[block_year]
        per_output = hours * system.pools.by_output(rate + system.policy.tax)
        cost = summed(horizon.year, per_output) @ self.output_mw[: per_output.size]
        if len(paying := np.flatnonzero(rate[:, system.line_assets].any(axis=0))):
            carried_mw = cp.abs(self.flow_mw[_position(len(horizon), len(system.lines), paying).ravel()])
            cost += summed(horizon.year, hours * rate[:, system.line_assets][:, paying]) @ carried_mw
        lost_load = summed(block_year, block_hours[:, None] * scarcity.lost_load_price)
        cost += lost_load @ self.unserved_mw[: len(block_year)]
        if not system.reserve.applies:
            return cost, []
        missing_mw, constraints = self._reserve(len(scarcity.step_prices))
        step_prices = np.tile(scarcity.step_prices, len(system.reserve.zone))
        return cost + summed(horizon.year, hours * step_prices) @ missing_mw, constraints

    def _reserve(self, steps: int) -> tuple[cp.Variable, list[cp.Constraint]]:
        """Return the reserve that is missing, [period × need × step], and the rows of `Shortage`."""
        system, reserve, periods = self.system, self.system.reserve, len(self.system.horizon)
        step_mw = reserve.required_mw.repeat(steps) / steps
        missing_mw = _variable(np.zeros(len(step_mw)), step_mw)
        covered_mw = (
            summed(np.arange(reserve.required_mw.size), np.ones((reserve.required_mw.size, steps))) @ missing_mw
        )
        constraints = []
        if len(at := _position(periods, len(system.is_plain), reserve.holders).ravel()):
            held_mw, running = cp.Variable(len(at), nonneg=True), self.running(at)
            constraints += [
                held_mw <= cp.multiply(np.tile(reserve.most_mw, periods), running),
                held_mw + self.output_mw[at] <= cp.multiply(system.dispatched.bounds.upper.ravel()[at], running),
            ]
            covered_mw += sparse.csr_array(sparse.kron(sparse.eye_array(periods), reserve.meets * 1.0)) @ held_mw
        return missing_mw, [*constraints, covered_mw >= reserve.required_mw.ravel()]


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

    # [state, pool]: how many of it are in service if all are built, and where `counts` has how many are.
    running = np.array([system.pools.running(on)[: len(system.pools.size)] for on in is_on], dtype=float)
    counts, place, counting = _module_counts(system, states, plan, cell)

    asset_of, load_mw = system.dispatched.asset_of, system.load_mw[period].ravel()
    output_place, line_cell = by_step(place, asset_of), by_step(cell, system.line_assets)
    runs, line_on, is_new = by_step(running, asset_of), by_step(is_on, system.line_assets), output_place >= 0
    each = system.dispatched.bounds
    each_min_mw, each_max_mw = (mw[period].ravel() * (runs > 0) for mw in (each.lower, each.upper))
    min_mw, max_mw = each_min_mw * runs, each_max_mw * runs
    line_mw = np.where(line_on, np.tile(system.limit_mw, len(period)), 0.0)
    output = _variable(np.minimum(min_mw * ~is_new, min_mw), np.maximum(max_mw * ~is_new, max_mw))  # (14)
    flow = _variable(-line_mw, line_mw)  # (12)
    shed = (
        _variable(np.zeros_like(load_mw), system.rigid_mw[period].ravel()) if curtailable else cp.Constant(0 * load_mw)
    )
    angle = cp.Variable(len(load_mw))
    incidence = in_each_step(system.line_incidence)
    supply = shed + (in_each_step(system.injection) @ output if len(asset_of) else 0)
    export = incidence.T @ flow if system.lines else 0
    constraints: list[cp.Constraint] = [supply - export == load_mw, angle[:: system.bus_count] == 0]  # (9), (16)

    def defiance(at: Ints) -> cp.Expression:
        """Return by how much each flow differs from the one that its angles drive."""
        line = at % len(system.lines)
        return flow[at] - cp.multiply(system.susceptance[line], incidence[at] @ angle - system.shift[line])

    def standing(place: Ints, running: Floats) -> cp.Expression:
        """Return how many modules are in service. Existing ones stand whatever the plan."""
        counts_then_one = cp.hstack([counts, np.ones(1)])
        return cp.multiply(np.where(place < 0, running, running > 0), counts_then_one[place % (counts.size + 1)])

    if len(at := np.flatnonzero(line_on & (line_cell < 0))):
        constraints.append(defiance(at) == 0)  # (10)
    if len(at := np.flatnonzero(is_new)):
        constraints.append(output[at] <= cp.multiply(each_max_mw[at], counts[output_place[at]]))  # (15)
        if min_mw[at].any():
            constraints.append(output[at] >= cp.multiply(each_min_mw[at], counts[output_place[at]]))
    if len(at := np.flatnonzero(line_on & (line_cell >= 0))):
        usable: Flags = is_on[:, system.line_assets][:, system.candidate_lines][state]
        big_m, stands = np.array([bounds.big_m(each.outage) for each in states])[state][usable], cells[line_cell[at]]
        room, capacity = cp.multiply(big_m, 1 - stands), cp.multiply(line_mw[at], stands)
        constraints += [defiance(at) <= room, defiance(at) >= -room]  # (11)
        constraints += [flow[at] <= capacity, flow[at] >= -capacity]  # (13)
    if coupled := [block.couplings for block in blocks if block.couplings]:
        row = (
            np.arange(len(blocks)).repeat([len(own.asset) for own in coupled]),
            np.concatenate([own.asset for own in coupled]),
        )
        equals = np.concatenate([own.equals for own in coupled])
        matrix = sparse.csr_array(sparse.block_diag([own.matrix for own in coupled]))
        constraints.append(matrix @ output == cp.multiply(equals, standing(place[row], running[row])))
    for index, (each_state, block) in enumerate(zip(states, blocks, strict=True)):
        if block.limits and not each_state.outage and len(asset_of):
            rate = sparse.csr_array(np.kron(block.weight, block.limits.rate))
            constraints.append(rate @ output[np.flatnonzero(state.repeat(len(asset_of)) == index)] <= block.limits.most)
    constraints += counting
    weight = np.concatenate([block.weight for block in blocks])
    unserved_mw = summed(state, np.outer(weight, np.ones(system.bus_count))) @ shed
    return FlowModel(system, output, flow, unserved_mw, constraints, lambda at: standing(output_place[at], runs[at]))


def _module_counts(
    system: System, states: Sequence[State], plan: cp.Variable, cell: Ints
) -> tuple[cp.Expression, Ints, list[cp.Constraint]]:
    """Return a vector of counts, the place [state, pool] in it of each pool's or else -1, and what defines them.

    A pool of modules has a whole number of its own for each year, on which the solver can branch.
    """
    pools, cells, years = system.pools, cp.vec(plan, order="C"), plan.shape[1]
    place = cell[:, pools.leader]
    if not len(many := np.flatnonzero((pools.size > 1) & system.is_candidate[pools.leader])):
        return cells, place, []
    belongs = np.zeros((len(many), len(system.assets)))
    belongs[:, : len(pools.of)] = many[:, None] == pools.of
    count = cp.Variable((len(many), years), integer=True)
    parts = [cells, cp.vec(count, order="C")]
    year = np.array([system.blocks[state.block].year for state in states])
    place[:, many] = plan.size + np.arange(len(many)) * years + year[:, None]
    for index, state in enumerate(states):
        lost = system.asset_index.get(state.outage)
        for row in () if lost is None else np.flatnonzero(belongs[:, lost]):
            place[index, many[row]] = sum(part.size for part in parts)
            parts.append(cp.reshape(count[row, year[index]] - cells[cell[index, lost]], (1,), order="C"))
    return cp.hstack(parts), place, [count == belongs[:, system.candidate_assets] @ plan]


def summed(group: Ints, weight: Floats) -> cp.Expression:
    """Return the matrix that sums weight [row, item] × a vector [row × item] over each rising `group` [row]."""
    cells = group.repeat(weight.shape[1]), np.arange(weight.size)
    return cp.Constant(sparse.csr_array((weight.ravel(), cells), shape=(group[-1] + 1, weight.size)))


def _position(steps: int, width: int, items: Ints) -> Ints:
    """Return where the items stand in a vector with `width` entries for each step, [step, item]."""
    return np.arange(steps)[:, None] * width + items


def _variable(lower: Floats, upper: Floats) -> Any:
    return cp.Variable(lower.size, bounds=[lower, upper]) if lower.size else lower  # older CVXPY has no empty vector
