"""Assemble a case from a MATPOWER file."""

from pathlib import Path

import numpy as np

from ...case import HOURS_PER_YEAR, Case, Period
from ..imported import DISCOUNT_RATE, Notes
from .buses import read_buses
from .columns import DCLINE
from .fields import Fields, read_fields
from .lines import read_candidate_lines, read_lines
from .units import read_units

_READ = {"version", "baseMVA", "bus", "gen", "branch", "gencost", "ne_branch", "dcline", "dclinecost"}
_NOT_MODELLED = {
    "storage": "storage",
    "switch": "switches",
    "reserves": "reserve requirements",
    "if": "interface flow limits",
    "softlims": "soft limits",
    "A": "extra constraints",
    "N": "extra costs",
    "userfcn": "callback functions",
    "branchdc": "a DC grid",
    "dcbranch": "a DC grid",
    "bus3p": "a three-phase grid",
}
_HEADROOM = 10  # "unlimited" is this many times the load, so that it stays so when the load grows


def read_matpower(path: Path, notes: Notes) -> Case:
    fields = read_fields(path, notes)
    buses, load_mw, numbers = read_buses(fields, notes)
    notes.add(
        f"The file's snapshot became one period of {HOURS_PER_YEAR:.0f} h a year. Flows are MATPOWER's "
        "DC flows, limited by RATE_A; losses, reactive power and voltages are left out"
    )
    unlimited_mw = float(np.ceil(_HEADROOM * max(load_mw + sum(abs(bus.fixed_load_mw) for bus in buses), 1.0)))
    generators = read_units(fields, numbers, unlimited_mw, notes)
    lines = read_lines(fields, numbers, notes) + read_candidate_lines(fields, numbers, unlimited_mw, notes)
    _note_unread(fields, notes)
    return Case(
        name=path.stem.strip(),
        discount_rate=DISCOUNT_RATE,
        buses=tuple(buses),
        generators=tuple(generators),
        lines=tuple(lines),
        periods=(Period(1, "1", HOURS_PER_YEAR, load_mw),),
        base_mva=fields.base_mva,
        description=f"Imported from the MATPOWER file {path.name}.",
    )


def _note_unread(fields: Fields, notes: Notes) -> None:
    dc_lines = fields.table("dcline", DCLINE)
    ends = zip(*(dc_lines.column(name) for name in DCLINE), strict=True)
    notes.add_if_any(
        "Left out DC lines (mpc.dcline), which are not modelled, so prices and flows may differ",
        (
            f"row {row} (bus {start:.15g} to {end:.15g}{'' if status > 0 else ', out of service'})"
            for row, (start, end, status) in enumerate(ends, 1)
        ),
    )
    for name, value in fields.values.items():
        if name in _READ or (isinstance(value, np.ndarray) and not value.size):
            continue
        if name in _NOT_MODELLED:
            text = "Left out what is not modelled, so prices and flows may differ"
            notes.add(text, f"{_NOT_MODELLED[name]} (mpc.{name})")
        else:
            notes.add("Left out fields that a DC optimal power flow does not use", f"mpc.{name}")
