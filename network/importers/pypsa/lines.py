"""Lines and transformers."""

import math
from dataclasses import replace
from itertools import accumulate

import numpy as np

from ...case import Line
from ..branches import flow_limit, nonzero_reactance
from ..imported import TRANSCO, tidy
from .context import Context
from .expansion import read_expansion
from .impedances import line_parameters, transformer_parameters

BASE_MVA = 100.0


def read_branches(context: Context, kind: str, peak_mw: float) -> list[Line]:
    """Return the existing and candidate lines of the component `kind`: lines or transformers."""
    table, notes = context.component(kind), context.notes
    used, years = context.in_use(table, "bus0", "bus1")
    start, end = table.text("bus0"), table.text("bus1")
    loops = np.array([a == b for a, b in zip(start, end, strict=True)], dtype=bool)
    notes.add_if_any("Left out branches from a bus to itself", table.named(used & loops))
    used &= ~loops
    electrical = (line_parameters if kind == "lines" else transformer_parameters)(context, table, used)
    notes.add_if_any("Left out branches with no circuit", table.named(used & ~np.isfinite(electrical.reactance_pu)))
    used &= np.isfinite(electrical.reactance_pu)
    expansion = read_expansion(table, "s_nom", electrical.nominal_mw, used, context.calendar, notes)
    factors = context.series(table, "s_max_pu", 1.0)
    usable, max_angle = factors.min(axis=0), table.number("v_ang_max", math.inf)
    table.refuse(used & (usable < 0), "s_max_pu", "cannot be negative.")
    table.refuse(used & (max_angle <= 0), "v_ang_max", "must be above 0.")
    notes.add_if_any(
        "A rating that varies (s_max_pu) became its lowest", table.named(used & (np.ptp(factors, axis=0) > 0))
    )

    lines = []
    for index in np.flatnonzero(used).tolist():
        name, shift_deg = table.names[index], float(electrical.shift_deg[index])
        existing_mw, factor = float(expansion.existing_mw[index]), float(usable[index])
        lumps = expansion.lumps(index, name, peak_mw / factor, notes) if factor else []
        if not (factor and (existing_mw or lumps)):
            notes.add("Left out branches without capacity, which in PyPSA also hold their ends at one angle", name)
            continue
        first_year, last_year = years[index]
        if last_year is not None:
            notes.add("Branches do not retire, so these stay after their lifetime", name)
        reactance_pu = nonzero_reactance(name, BASE_MVA * electrical.reactance_pu[index], notes)
        line = Line(
            name,
            "",
            start[index],
            end[index],
            reactance_pu,
            None,
            shift_deg=shift_deg,
            earliest_year=first_year,
        )
        circuits = [(line, existing_mw)] if existing_mw else []
        if lumps:
            candidate = replace(line, owner=TRANSCO, bid=0.0, investment_cost=float(expansion.yearly_cost[index]))
            circuits += _candidates(context, candidate, existing_mw, lumps)
        for circuit, nominal_mw in circuits:
            angles = (-float(max_angle[index]), float(max_angle[index]))
            limit_mw = flow_limit(name, nominal_mw * factor, angles, shift_deg, BASE_MVA / circuit.reactance_pu, notes)
            cost = circuit.investment_cost
            lines.append(
                replace(
                    circuit,
                    name=context.unique(circuit.name),
                    capacity_mw=None if math.isinf(limit_mw) else limit_mw,
                    investment_cost=None if cost is None else tidy(cost * nominal_mw / limit_mw),
                )
            )
    table.note_unread(used)
    return lines


def _candidates(context: Context, line: Line, existing_mw: float, lumps: list[float]) -> list[tuple[Line, float]]:
    """Return each candidate with its nominal MW.

    PyPSA raises a rating and leaves the reactance alone. A second circuit adds its whole rating only if it
    shares the flow in proportion, so its reactance is scaled to do that.
    """
    if existing_mw:
        context.notes.add(
            f"Extendable branches got candidate parallel circuits of {TRANSCO} that bid 0. "
            "Unlike more s_nom in PyPSA, they lower the corridor's reactance",
            line.name,
        )
        return [
            (
                replace(line, name=f"{line.name}-new{n}", reactance_pu=tidy(line.reactance_pu * existing_mw / mw)),
                mw,
            )
            for n, mw in enumerate(lumps, 1)
        ]
    context.notes.add(
        f"Extendable branches without capacity became candidates of {TRANSCO} that bid 0, in several sizes "
        "of which one may be built. Unlike in PyPSA, they do not tie their ends' angles until then",
        line.name,
    )
    site = f"{line.name} ({line.from_bus} to {line.to_bus})"
    return [(replace(line, name=f"{line.name}-new{n}", site=site), mw) for n, mw in enumerate(accumulate(lumps), 1)]
