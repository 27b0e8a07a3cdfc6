"""Buses and their loads."""

import numpy as np

from ...arrays import Floats
from ...case import Bus, BusLoad, Period
from ..imported import tidy
from .context import Context


def find_electric_buses(context: Context) -> dict[str, bool]:
    """In a sector-coupled network, buses of heat or fuel are tied to the grid only by links."""
    table = context.component("buses")
    wired = {
        bus
        for kind in ("lines", "transformers")
        for end in ("bus0", "bus1")
        for bus in context.component(kind).text(end)
    }
    electric = {
        name: name in wired or carrier.upper() in ("AC", "DC") or "electric" in carrier.lower() or "voltage" in carrier
        for name, carrier in zip(table.names, table.text("carrier", "AC"), strict=True)
    }
    if not any(electric.values()):
        return dict.fromkeys(electric, True)
    others = (name for name, is_electric in electric.items() if not is_electric)
    context.notes.differs("Left out buses of other carriers than electricity", others)
    return electric


def read_loads(context: Context) -> tuple[list[Bus], list[Period], list[BusLoad], Floats]:
    """Loads that keep their proportions become shares. A bus that departs from them gets rows of its own.

    The last result is [period], the MW that the buses' loads draw or inject in all.
    """
    buses, loads, calendar = context.component("buses"), context.component("loads"), context.calendar
    used = context.in_use(loads, "bus")
    context.check_size(buses)
    position = {name: index for index, name in enumerate(buses.names)}
    drawn_mw, sign = context.series(loads, "p_set", 0.0, used), loads.number("sign", -1.0)
    load_mw = np.zeros((len(calendar.keys), len(buses)))  # [period, bus]
    for index, bus in enumerate(loads.text("bus")):
        if used[index]:
            load_mw[:, position[bus]] -= sign[index] * drawn_mw[:, index]
    loads.note_unread(used)

    injects = (load_mw[0] < 0) & (np.ptp(load_mw, axis=0) == 0)
    context.notes.add_if_any("Negative load became a fixed injection that does not grow, at bus", buses.named(injects))
    fixed_mw = load_mw[0] * injects
    load_mw[:, injects] = 0.0
    total_mw, energy = load_mw.sum(axis=1), calendar.hours @ load_mw.clip(min=0)
    shares = energy / energy.sum() if energy.any() else energy
    departs = ~np.isclose(load_mw, np.outer(total_mw, shares), rtol=1e-11, atol=0.0)
    context.check_rows(int(departs.sum()), "loads.csv")

    x, y = buses.number("x", 0.0), buses.number("y", 0.0)
    has_map = x.any() or y.any()
    zones = buses.text("country")
    kept = np.array([context.is_electric[name] for name in buses.names], dtype=bool)
    buses.number("v_nom", 1.0)  # so that a blank is noted
    buses.note_unread(kept)
    return (
        [
            Bus(
                buses.names[i],
                float(shares[i]),
                tidy(fixed_mw[i]),
                zones[i],
                *((float(x[i]), float(y[i])) if has_map else ()),
            )
            for i in np.flatnonzero(kept).tolist()
        ],
        [Period(*key, float(calendar.hours[i]), tidy(total_mw[i])) for i, key in enumerate(calendar.keys)],
        [
            BusLoad(*calendar.keys[i], buses.names[bus], tidy(load_mw[i, bus]))
            for i, bus in np.argwhere(departs).tolist()
        ],
        np.abs(load_mw).sum(axis=1) - fixed_mw.sum(),
    )
