"""The reactance that PyPSA's optimisation gives each branch, per unit on 1 MVA."""

import math
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd

from ...arrays import Flags, Floats
from ...errors import shown
from .components import Component
from .context import Context
from .stored import Stored, read_table


@dataclass(frozen=True, eq=False)
class Electrical:
    """Each array is [branch]."""

    reactance_pu: Floats
    nominal_mw: Floats
    shift_deg: Floats
    max_angle_deg: Floats


def line_parameters(context: Context, lines: Component, used: Flags) -> Electrical:
    kilovolts, is_dc = _at_start(context, lines, used)
    lines.refuse(used & (kilovolts <= 0), "bus0", "the bus's v_nom must be above 0.")
    carriers = zip(lines.text("carrier"), is_dc, strict=True)
    has_angle = [carrier == "AC" if carrier else not dc for carrier, dc in carriers]
    max_angle = np.where(has_angle, lines.number("v_ang_max", math.inf), math.inf)

    ohms = np.where(is_dc, lines.number("r", 0.0), lines.number("x", 0.0))
    typed, (x, r) = _type_values(context, lines, "line_types", used, ("x_per_length", "r_per_length"))
    circuits = lines.number("num_parallel", 1.0)
    lines.refuse(typed & (circuits < 0), "num_parallel", "cannot be negative.")
    with np.errstate(all="ignore"):  # no circuit is an infinite reactance, which the caller leaves out
        ohms = np.where(typed, np.where(is_dc, r, x) * lines.number("length", 0.0) / circuits, ohms)
        nominal_mw = lines.number("s_nom", 0.0, infinite=True)
        return Electrical(ohms / kilovolts**2, nominal_mw, np.zeros(len(lines)), max_angle)


def transformer_parameters(context: Context, table: Component, used: Flags) -> Electrical:
    """A transformer's x is per unit of its own s_nom, and is multiplied by its tap ratio."""
    shifts = context.series(table, "phase_shift", 0.0, used)
    shift_deg = np.array([context.calendar.mean(column) for column in shifts.T])
    context.notes.differs("A phase shift that varies became its mean", table.named(used & (np.ptp(shifts, axis=0) > 0)))
    controlled = used & (table.number("phase_shift_min", 0.0) < table.number("phase_shift_max", 0.0))
    context.notes.differs("Phase shifts that PyPSA would optimise are fixed at phase_shift", table.named(controlled))

    wanted = ("vsc", "vscr", "s_nom", "phase_shift", "tap_neutral", "tap_step")
    typed, (vsc, vscr, s_nom, shift, neutral, step) = _type_values(context, table, "transformer_types", used, wanted)
    shift_deg = np.where(typed, table.as_written("phase_shift", np.nan_to_num(shift), 0.0), shift_deg)
    _, is_dc = _at_start(context, table, used)
    nominal_mw = np.where(typed, s_nom, table.number("s_nom", 0.0))
    table.refuse(used & (nominal_mw <= 0), "s_nom", "must be above 0, since it is the base of the reactance.")
    table.refuse(typed & (vscr > vsc), "type", "its vscr is above its vsc.")
    with np.errstate(all="ignore"):
        of_type = np.where(is_dc, vscr, np.sqrt(vsc**2 - vscr**2)) / 100 / table.number("num_parallel", 1.0)
        x = np.where(typed, of_type, np.where(is_dc, table.number("r", 0.0), table.number("x", 0.0)))
        tap = np.where(
            typed,
            1 + (table.number("tap_position", 0.0) - neutral) * step / 100,
            table.number("tap_ratio", 1.0),
        )
        return Electrical(x * tap / nominal_mw, nominal_mw, shift_deg, table.number("v_ang_max", math.inf))


def _at_start(context: Context, table: Component, used: Flags) -> tuple[Floats, Flags]:
    """Return the voltage in kV of each branch's bus0, and whether that bus is other than AC."""
    buses = context.component("buses")
    position = {name: index for index, name in enumerate(buses.names)}
    start = np.array([position[bus] for bus in table.text("bus0")], dtype=np.intp)
    is_dc = np.array([carrier != "AC" for carrier in buses.text("carrier", "AC")], dtype=bool)[start]
    text = "Branches between buses that are not AC share flow by resistance"
    context.notes.add_if_any(text, table.named(used & is_dc))
    return buses.number("v_nom", 1.0)[start], is_dc


def _type_values(
    context: Context, table: Component, kind: str, used: Flags, attributes: tuple[str, ...]
) -> tuple[Flags, Floats]:
    """Return which branches take their data from a type, and the types' values as [attribute, branch]."""
    names = table.text("type")
    values = np.full((len(attributes), len(table)), math.nan)
    wants_type = used & np.array([bool(name) for name in names], dtype=bool)
    if wants_type.any():
        for types in (_standard_types(kind), context.component(kind)):
            known = dict(zip(types.names, np.transpose([types.number(name, 0.0) for name in attributes]), strict=True))
            for index in np.flatnonzero(wants_type):
                values[:, index] = known.get(names[index], values[:, index])
            types.note_unread(np.isin(types.names, names))
    typed = ~np.isnan(values[0])
    stored_x = table.number("x", 0.0)
    for index in np.flatnonzero(wants_type & ~typed).tolist():
        if not stored_x[index]:
            cause = (
                f"{shown(names[index])} is not among the network's {kind}. PyPSA does not export "
                "its standard types: install pypsa, or call calculate_dependent_values() on the network "
                "before exporting it."
            )
            raise table.error(index, "type", cause)
        text = "Branches whose type is not in the network keep their stored reactance"
        context.notes.may_differ(text, [table.names[index]])
    return typed, values


def _standard_types(kind: str) -> Component:
    """Return PyPSA's own table of types if PyPSA is installed, without importing it."""
    spec = find_spec("pypsa")
    folder = Path(spec.origin).parent if spec and spec.origin else None
    path = next(folder.glob(f"**/standard_types/{kind}.csv"), None) if folder else None
    frame = read_table(path).set_index("name") if path else pd.DataFrame()
    return Component(Stored(str(path), static={kind: frame}), kind)
