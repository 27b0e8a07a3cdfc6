"""Operating states as CVXPY constraints, for the problems in which the plan is a variable.

All states are stated at once, in vectors that run by state and then by unit, line or bus. CVXPY compiles a few
large constraints far faster than many small ones.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from ...network.angle_bounds import AngleBounds
from ...network.arrays import Flags, Floats
from ...network.deadline import check_time
from ...network.system import State, System


@dataclass(frozen=True, eq=False)
class FlowModel:
    output_mw: cp.Expression  # [state × unit]
    flow_mw: cp.Expression  # [state × line]
    unserved_mw: cp.Expression  # [state]
    constraints: list[cp.Constraint]


def flow_model(
    system: System, states: Sequence[State], plan: cp.Variable, bounds: AngleBounds, curtailable: bool
) -> FlowModel:
    """Return (9)-(16) with no mismatch, in each of the states."""
    count, units, lines = len(system.candidates), system.candidate_units, system.candidate_lines
    fixed_min_mw, fixed_max_mw, fixed_on = _services(system, states, np.zeros(count, dtype=bool))
    min_mw, max_mw, line_on = _services(system, states, np.ones(count, dtype=bool))
    periods = [state.period for state in states]
    load_mw, line_mw = system.load_mw[periods].ravel(), np.where(line_on, system.limit_mw, 0.0)

    def in_each_state(matrix: Any) -> sparse.csr_array:
        return sparse.csr_array(sparse.kron(sparse.eye_array(len(states)), matrix, format="csr"))

    def position(items: np.ndarray, width: int) -> np.ndarray:
        """Return where the items stand in a vector with `width` entries for each state, [state, item]."""
        return np.arange(len(states))[:, None] * width + items

    output = _variable(np.minimum(fixed_min_mw, min_mw), np.maximum(fixed_max_mw, max_mw))  # (14)
    flow = _variable(-line_mw, line_mw)  # (12)
    shed = _variable(np.zeros_like(load_mw), np.maximum(load_mw, 0.0)) if curtailable else cp.Constant(0 * load_mw)
    angle = cp.Variable(len(load_mw))
    incidence = in_each_state(system.line_incidence)
    supply = shed + (in_each_state(system.unit_incidence) @ output if system.units else 0)
    export = incidence.T @ flow if system.lines else 0
    constraints: list[cp.Constraint] = [supply - export == load_mw, angle[:: system.bus_count] == 0]  # (9), (16)

    def defiance(at: np.ndarray) -> cp.Expression:
        """Return by how much each flow differs from the one that its angles drive."""
        line = at % len(system.lines)
        return flow[at] - cp.multiply(system.susceptance[line], incidence[at] @ angle - system.shift[line])

    if fixed_on.any():
        constraints.append(defiance(np.flatnonzero(fixed_on)) == 0)  # (10)
    cells = cp.vec(plan, order="C")
    cell = np.arange(count) * system.plan_shape[1] + system.horizon.year[periods][:, None]  # [state, candidate]
    if len(units):
        at, stands = position(units, len(system.units)).ravel(), cells[cell[:, : len(units)].ravel()]
        constraints.append(output[at] <= cp.multiply(max_mw.ravel()[at], stands))  # (15)
        if min_mw[:, units].any():
            constraints.append(output[at] >= cp.multiply(min_mw.ravel()[at], stands))
    if (usable := line_on[:, lines]).any():
        at, stands = position(lines, len(system.lines))[usable], cells[cell[:, len(units) :][usable]]
        big_m = np.array([bounds.big_m(state.outage) for state in states])[usable]
        room, capacity = cp.multiply(big_m, 1 - stands), cp.multiply(line_mw.ravel()[at], stands)
        constraints += [defiance(at) <= room, defiance(at) >= -room]  # (11)
        constraints += [flow[at] <= capacity, flow[at] >= -capacity]  # (13)
    return FlowModel(output, flow, in_each_state(np.ones((1, system.bus_count))) @ shed, constraints)


def _services(system: System, states: Sequence[State], built: Flags) -> tuple[Floats, Floats, Flags]:
    """Return each unit's least and most output [state, unit], and the lines in service [state, line]."""
    check_time()
    services = [system.service(state, built) for state in states]
    return (
        np.array([service.min_mw for service in services]),
        np.array([service.max_mw for service in services]),
        np.array([service.line_on for service in services]),
    )


def _variable(lower: Floats, upper: Floats) -> Any:
    if not lower.size:  # older CVXPY has no empty vector
        return lower.ravel()
    return cp.Variable(lower.size, bounds=[lower.ravel(), upper.ravel()])
