"""One operating state as CVXPY constraints, for the problems in which the plan is a variable."""

from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np

from ...network.arrays import Floats
from ...network.system import State, System


@dataclass(frozen=True, eq=False)
class FlowModel:
    output_mw: cp.Expression  # [unit]
    flow_mw: cp.Expression  # [line]
    unserved_mw: cp.Expression  # total
    constraints: list[cp.Constraint]


def flow_model(system: System, state: State, built: cp.Expression, big_m: Floats, curtailable: bool) -> FlowModel:
    """Return (9)-(16) with no mismatch, where `built` [candidate] is this year's column of the plan."""
    count = len(system.candidates)
    fixed = system.service(state, np.zeros(count, dtype=bool))
    full = system.service(state, np.ones(count, dtype=bool))
    load_mw, line_mw = system.load_mw[state.period], np.where(full.line_on, system.limit_mw, 0.0)

    output = _variable(np.minimum(fixed.min_mw, full.min_mw), np.maximum(fixed.max_mw, full.max_mw))  # (14)
    flow = _variable(-line_mw, line_mw)  # (12)
    shed = _variable(np.zeros_like(load_mw), np.maximum(load_mw, 0.0)) if curtailable else cp.Constant(0 * load_mw)
    angle = cp.Variable(system.bus_count)
    supply = shed + (system.unit_incidence @ output if system.units else 0)
    export = system.line_incidence.T @ flow if system.lines else 0
    constraints: list[cp.Constraint] = [supply - export == load_mw, angle[0] == 0]  # (9), (16)

    def defiance(lines: np.ndarray) -> cp.Expression:
        driven = system.line_incidence[lines] @ angle - system.shift[lines]
        return flow[lines] - cp.multiply(system.susceptance[lines], driven)

    if fixed.line_on.any():
        constraints.append(defiance(np.flatnonzero(fixed.line_on)) == 0)  # (10)
    if len(units := system.candidate_units):
        stands = built[: len(units)]
        constraints.append(output[units] <= cp.multiply(full.max_mw[units], stands))  # (15)
        if full.min_mw[units].any():
            constraints.append(output[units] >= cp.multiply(full.min_mw[units], stands))
    if len(usable := np.flatnonzero(full.line_on[system.candidate_lines])):
        lines, stands = system.candidate_lines[usable], built[len(units) + usable]
        room, capacity = cp.multiply(big_m[usable], 1 - stands), cp.multiply(line_mw[lines], stands)
        constraints += [defiance(lines) <= room, defiance(lines) >= -room]  # (11)
        constraints += [flow[lines] <= capacity, flow[lines] >= -capacity]  # (13)
    return FlowModel(output, flow, cp.sum(shed), constraints)  # pyright: ignore[reportArgumentType]


def _variable(lower: Floats, upper: Floats) -> Any:
    return cp.Variable(len(lower), bounds=[lower, upper]) if len(lower) else lower  # older CVXPY has no empty vector
