"""Assemble a case from a MATPOWER file."""

from pathlib import Path

from ...case import HOURS_PER_YEAR, Case, Period
from ..imported import DISCOUNT_RATE, Notes
from .buses import note_tied_angles, read_buses
from .dc_lines import read_dc_lines
from .fields import read_fields
from .lines import read_candidate_lines, read_lines
from .units import read_units
from .unread import note_unread


def read_matpower(path: Path, notes: Notes, load_factor: float) -> Case:
    fields = read_fields(path, notes)
    note_unread(fields, notes)
    buses, load_mw, numbers = read_buses(fields, notes)
    notes.add(
        f"The file's snapshot became one period of {HOURS_PER_YEAR:.0f} h a year. Flows are MATPOWER's "
        "DC flows, limited by RATE_A; emergency ratings, ramp rates, losses, reactive power and voltages are left out"
    )
    most_mw = load_factor * load_mw + sum(abs(bus.fixed_load_mw) for bus in buses)
    generators, unlimited = read_units(fields, numbers, most_mw, notes)
    lines = read_lines(fields, numbers, notes) + read_candidate_lines(fields, numbers, unlimited.output_mw, notes)
    note_tied_angles(fields, lines, notes)
    dc = read_dc_lines(fields, numbers, unlimited.output_mw, notes)
    return Case(
        name=path.stem.strip(),
        discount_rate=DISCOUNT_RATE,
        buses=tuple(map(dc.loaded, buses)),
        generators=(*generators, *dc.constant_costs),
        lines=tuple(lines),
        periods=(Period(1, "1", HOURS_PER_YEAR, load_mw),),
        base_mva=fields.base_mva,
        links=tuple(dc.links),
        description=f"Imported from the MATPOWER file {path.name}.",
    )
