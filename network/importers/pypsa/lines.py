"""Lines and transformers."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from ...case import Bus, Line, Link
from ..branches import flow_limit, loop_test, nonzero_reactance
from ..imported import TRANSCO, Notes, tidy
from .context import Context
from .expansion import Expansion, read_expansion
from .impedances import line_parameters, transformer_parameters
from .output_limits import Demand

BASE_MVA = 100.0
_PIN_MW = 1e-3  # the limit of a line that is there only to hold two buses at one angle


@dataclass(frozen=True)
class _Branch:
    line: Line  # without a capacity
    index: int  # in `expansion`
    expansion: Expansion
    usable: float  # share of the nominal MW
    max_angle_deg: float
    service: range


@dataclass
class Grid:
    buses: dict[str, Bus]
    lines: list[Line] = field(default_factory=list)
    links: list[Link] = field(default_factory=list)


def read_branches(context: Context, buses: list[Bus], demand: Demand) -> Grid:
    """Return the existing and the candidate branches, and the buses with any that those need."""
    grid = Grid({bus.name: bus for bus in buses})
    branches = [*_branches(context, "lines"), *_branches(context, "transformers")]
    on_loop = loop_test((branch.line.from_bus, branch.line.to_bus) for branch in branches)
    for branch in branches:
        is_meshed, expansion = on_loop(branch.line.from_bus, branch.line.to_bus), branch.expansion
        is_new = branch.usable and expansion.extendable[branch.index] and not expansion.existing_mw[branch.index]
        if is_new and (is_meshed or branch.max_angle_deg < math.inf):
            _add_with_free_rating(grid, context, branch, demand)
        else:
            grid.lines += _circuits(context, branch, demand, is_meshed)
    return grid


def _add_with_free_rating(grid: Grid, context: Context, branch: _Branch, demand: Demand) -> None:
    """In PyPSA a branch has its reactance whatever its rating, even none. So here the two lie in series.

    An unrated line leads to a bus of its own. From there candidate links carry the flow on, and beside them a line
    that can carry next to nothing keeps the angle from changing.
    """
    line, usable, notes = branch.line, branch.usable, context.notes
    text = (
        "New branches on a loop or with an angle limit keep their reactance at any rating, as in PyPSA. Each became an "
        f"unrated line to a bus NAME-end, and from there candidate links of {TRANSCO} beside a line NAME-angle"
    )
    notes.add(text, line.name)
    end = f"{line.name}-end"
    while end in grid.buses:
        end += "-end"
    far = grid.buses[line.to_bus]
    grid.buses[end] = Bus(end, 0.0, zone=far.zone, x=far.x, y=far.y)
    angles = (-branch.max_angle_deg, branch.max_angle_deg)
    limit_mw = flow_limit(line.name, math.inf, angles, line.shift_deg, BASE_MVA / line.reactance_pu, notes)
    grid.lines += [
        replace(
            line, name=context.unique(line.name), to_bus=end, capacity_mw=None if math.isinf(limit_mw) else limit_mw
        ),
        replace(line, name=context.unique(f"{line.name}-angle"), from_bus=end, capacity_mw=_PIN_MW, shift_deg=0.0),
    ]
    vintage, cost = context.calendar.vintage(branch.service), tidy(branch.expansion.yearly_cost[branch.index] / usable)
    link = Link("", TRANSCO, end, far.name, 0.0, cost, earliest_year=vintage, latest_year=vintage)
    useful_mw, peak_mw = float(demand.most_mw.max()) / usable, demand.peak_mw / usable
    for n, (mw, count) in enumerate(branch.expansion.modules(branch.index, line.name, useful_mw, peak_mw, context), 1):
        name = context.unique(f"{line.name}-new{n}")
        grid.links.append(replace(link, name=name, capacity_mw=tidy(mw * usable), count=count))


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


def _circuits(context: Context, branch: _Branch, demand: Demand, is_meshed: bool) -> Iterator[Line]:
    line, expansion, usable, notes = branch.line, branch.expansion, branch.usable, context.notes
    existing_mw = float(expansion.existing_mw[branch.index])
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
    if reactance_matters:
        notes.differs(
            "Unlike more s_nom in PyPSA, candidate parallel circuits lower the corridor's reactance", [line.name]
        )
    reactance_mw = line.reactance_pu * (existing_mw or sum(counts) * step_mw)
    circuits = [(replace(line, reactance_pu=tidy(reactance_mw / (n * step_mw))), n * step_mw) for n in counts]
    return [(replace(circuit, name=f"{line.name}-new{n}"), mw) for n, (circuit, mw) in enumerate(circuits, 1)]
