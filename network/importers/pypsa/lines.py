"""Lines and transformers."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...case import Line
from ..branches import flow_limit, loop_test, nonzero_reactance
from ..imported import TRANSCO, Notes, tidy
from .context import Context
from .expansion import MAX_CIRCUITS, Expansion, read_expansion
from .impedances import line_parameters, transformer_parameters
from .output_limits import Demand

BASE_MVA = 100.0
_SIZES = 8  # offered for a new branch that has more possible sizes than MAX_CIRCUITS


@dataclass(frozen=True)
class _Branch:
    line: Line  # without a capacity
    index: int  # in `expansion`
    expansion: Expansion
    usable: float  # share of the nominal MW
    max_angle_deg: float
    service: range


def read_branches(context: Context, demand: Demand) -> list[Line]:
    """Return the existing and the candidate lines."""
    branches = [*_branches(context, "lines"), *_branches(context, "transformers")]
    on_loop = loop_test((branch.line.from_bus, branch.line.to_bus) for branch in branches)
    return [line for branch in branches for line in _circuits(context, branch, demand, on_loop)]


def _branches(context: Context, kind: str) -> Iterator[_Branch]:
    table, notes = context.component(kind), context.notes
    used = context.in_use(table, "bus0", "bus1")
    start, end = table.text("bus0"), table.text("bus1")
    loops = np.array([a == b for a, b in zip(start, end, strict=True)], dtype=bool)
    notes.add_if_any("Left out branches from a bus to itself", table.named(used & loops))
    used &= ~loops
    electrical = (line_parameters if kind == "lines" else transformer_parameters)(context, table, used)
    notes.add_if_any("Left out branches with no circuit", table.named(used & ~np.isfinite(electrical.reactance_pu)))
    used &= np.isfinite(electrical.reactance_pu)
    expansion = read_expansion(table, "s_nom", electrical.nominal_mw, used, context)
    factors = context.series(table, "s_max_pu", 1.0, used)
    table.refuse(used & (factors.min(axis=0) < 0), "s_max_pu", "cannot be negative.")
    table.refuse(used & (electrical.max_angle_deg <= 0), "v_ang_max", "must be above 0.")
    notes.differs(
        "A rating that varies (s_max_pu) became its highest", table.named(used & (np.ptp(factors, axis=0) > 0))
    )
    table.note_unread(used)
    service = context.service(table)
    for i in np.flatnonzero(used).tolist():
        name, (first_year, last_year) = table.names[i], context.calendar.edges(service[i])
        if last_year is not None:
            notes.differs("Branches do not retire, so these stay after their lifetime", [name])
        reactance_pu = nonzero_reactance(name, BASE_MVA * electrical.reactance_pu[i], notes)
        line = Line(name, "", start[i], end[i], reactance_pu, None, shift_deg=float(electrical.shift_deg[i]))
        usable, angle = float(factors[:, i].max()), float(electrical.max_angle_deg[i])
        yield _Branch(replace(line, earliest_year=first_year), i, expansion, usable, angle, service[i])


def _circuits(context: Context, branch: _Branch, demand: Demand, on_loop: Callable[[str, str], bool]) -> Iterator[Line]:
    line, expansion, usable, notes = branch.line, branch.expansion, branch.usable, context.notes
    existing_mw, is_meshed = float(expansion.existing_mw[branch.index]), on_loop(line.from_bus, line.to_bus)
    yearly_cost = float(expansion.yearly_cost[branch.index])
    circuits = [(line, existing_mw)] if existing_mw and usable else []
    if usable and expansion.extendable[branch.index]:
        useful_mw = float(demand.most_mw.max()) / usable
        step_mw, counts = expansion.circuits(branch.index, line.name, useful_mw, demand.peak_mw / usable, context)
        vintage = context.calendar.vintage(branch.service)
        new = replace(line, owner=TRANSCO, bid=0.0, investment_cost=0.0, earliest_year=vintage, latest_year=vintage)
        reactance_matters = is_meshed or (branch.max_angle_deg < math.inf)
        circuits += _candidates(new, existing_mw, step_mw, counts, reactance_matters, notes) if counts else []
    if not circuits and is_meshed:
        notes.differs("Left out branches without capacity, which in PyPSA hold their ends at one angle", [line.name])
    elif not circuits:
        notes.add("Left out branches without capacity", line.name)

    angles = (-branch.max_angle_deg, branch.max_angle_deg)
    for circuit, nominal_mw in circuits:
        mw_per_radian = BASE_MVA / circuit.reactance_pu
        limit_mw = flow_limit(line.name, nominal_mw * usable, angles, line.shift_deg, mw_per_radian, notes)
        cost = tidy(yearly_cost * nominal_mw / limit_mw) if yearly_cost and limit_mw else 0.0
        yield replace(
            circuit,
            name=context.unique(circuit.name),
            capacity_mw=None if math.isinf(limit_mw) else limit_mw,
            investment_cost=cost if circuit.is_candidate else None,
            fixed_cost=0.0 if circuit.is_candidate else cost,
        )


def _candidates(
    line: Line, existing_mw: float, step_mw: float, counts: list[int], reactance_matters: bool, notes: Notes
) -> list[tuple[Line, float]]:
    """Return each candidate with its nominal MW.

    PyPSA raises a rating and leaves the reactance alone. A second circuit adds its whole rating only if it
    shares the flow in proportion, so its reactance is scaled to do that.
    """
    notes.add(f"Extendable branches became candidates of {TRANSCO} that bid 0", line.name)
    total = sum(counts)
    if reactance_matters and not existing_mw:
        sizes = range(1, total + 1) if total <= MAX_CIRCUITS else np.unique(np.geomspace(1, total, _SIZES).round())
        notes.differs(
            "New branches on a loop or with an angle limit come in a few sizes, of which one may be built. "
            "Unlike in PyPSA, they do not tie their ends' angles until then",
            [line.name],
        )
        line = replace(line, site=f"{line.name} ({line.from_bus} to {line.to_bus})")
        circuits = [(line, step_mw * float(steps)) for steps in sizes]
    else:
        if reactance_matters:
            text = "Unlike more s_nom in PyPSA, candidate parallel circuits lower the corridor's reactance"
            notes.differs(text, [line.name])
        reactance_mw = line.reactance_pu * (existing_mw or total * step_mw)
        circuits = [(replace(line, reactance_pu=tidy(reactance_mw / (n * step_mw))), n * step_mw) for n in counts]
    return [(replace(circuit, name=f"{line.name}-new{n}"), mw) for n, (circuit, mw) in enumerate(circuits, 1)]
