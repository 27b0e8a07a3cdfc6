"""Buses and their loads."""

import re

import numpy as np

from ...arrays import Floats
from ...case import Bus, BusLoad, Period
from ..imported import tidy
from .context import Context


def read_loads(context: Context) -> tuple[list[Bus], list[Period], list[BusLoad], Floats]:
    """Loads that keep their proportions become shares. A bus that departs from them gets a profile.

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
    total_mw, energy = load_mw.clip(min=0).sum(axis=1), calendar.hours @ load_mw.clip(min=0)
    shares = energy / energy.sum() if energy.any() else energy
    shared_mw = np.outer(total_mw, shares)
    factors = np.divide(load_mw.clip(min=0), shared_mw, out=np.ones(load_mw.shape), where=shared_mw > 0)
    context.check_rows(int((load_mw < 0).sum()), "loads.csv")  # a profile cannot turn a load round

    x, y = buses.number("x", 0.0), buses.number("y", 0.0)
    has_map = x.any() or y.any()
    zones = buses.text("country")
    carriers = enumerate(buses.text("carrier", "AC"))
    others = [buses.names[i] for i, carrier in carriers if not re.search("^ac$|^dc$|electric|voltage", carrier.lower())]
    context.notes.add_if_any("Buses of other carriers than electricity are buses like any other, in MW", others)
    buses.number("v_nom", 1.0)  # so that a blank is noted
    buses.note_unread()
    return (
        [
            Bus(
                buses.names[i],
                float(shares[i]),
                tidy(fixed_mw[i]),
                zones[i],
                *((float(x[i]), float(y[i])) if has_map else (None, None)),
                context.profiles.name(f"{buses.names[i]}-load", factors[:, i]),
            )
            for i in range(len(buses))
        ],
        calendar.periods(total_mw, context.has_storage),
        [
            BusLoad(*calendar.keys[i], buses.names[bus], tidy(load_mw[i, bus]))
            for i, bus in np.argwhere(load_mw < 0).tolist()
        ],
        np.abs(load_mw).sum(axis=1) - fixed_mw.sum(),
    )
