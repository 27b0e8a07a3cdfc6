"""Extendable assets. PyPSA sizes them continuously, whereas a firm builds a candidate whole or not at all."""

import math
from dataclasses import dataclass

import numpy as np

from ...arrays import Flags, Floats
from ...case import HOURS_PER_YEAR
from ..imported import Notes, tidy
from .calendar import Calendar
from .components import Component

LUMPS = 4
MAX_MODULES = 20


@dataclass(frozen=True, eq=False)
class Expansion:
    """Each array is [asset], in the component's own nominal MW."""

    extendable: Flags
    existing_mw: Floats
    room_mw: Floats
    module_mw: Floats
    yearly_cost: Floats  # $/MW/year

    def lumps(self, index: int, name: str, useful_mw: float, notes: Notes) -> list[float]:
        """Return the sizes of an asset's candidates, which together add at most about `useful_mw`."""
        room_mw, module_mw = float(self.room_mw[index]), float(self.module_mw[index])
        if room_mw <= 0 or useful_mw <= 0 or module_mw > room_mw:
            return []
        if math.isinf(room_mw) or room_mw > LUMPS * max(useful_mw, module_mw):
            notes.add(
                "Expansion without a limit, or with one far above the load, was limited to suit the load",
                name,
            )
            room_mw = math.ceil(useful_mw / module_mw) * module_mw if module_mw else float(math.ceil(useful_mw))
        if not module_mw:
            return [tidy(room_mw / LUMPS)] * LUMPS
        count = math.floor(room_mw / module_mw + 1e-9)
        if count > MAX_MODULES:
            notes.add(f"Modules were grouped into {MAX_MODULES} candidates", name)
        return [tidy(len(group) * module_mw) for group in _groups(count)]


def _groups(count: int) -> list[range]:
    return [range(first, count, MAX_MODULES) for first in range(min(count, MAX_MODULES))]


def read_expansion(
    table: Component, size: str, nominal_mw: Floats, used: Flags, calendar: Calendar, notes: Notes
) -> Expansion:
    """`size` is the name of the nominal power, p_nom or s_nom."""
    table.refuse(used & (nominal_mw < 0), size, "cannot be negative.")
    extendable = table.flag(f"{size}_extendable", False) & used
    least, most = table.number(f"{size}_min", 0.0), table.number(f"{size}_max", math.inf)
    table.refuse(extendable & (least > most), f"{size}_min", f"is above {size}_max.")
    table.refuse(extendable & np.isinf(nominal_mw), size, "must be finite for an extendable asset.")
    module_mw = table.number(f"{size}_mod", 0.0)
    table.refuse(extendable & (module_mw < 0), f"{size}_mod", "cannot be negative.")
    existing_mw = np.where(extendable, np.clip(nominal_mw, least, most), nominal_mw)
    notes.add_if_any(
        f"Extendable {table.kind} keep {size} as existing capacity, which PyPSA could shrink",
        table.named(extendable & (existing_mw > least)),
    )
    notes.add_if_any(
        f"{size}_min counts as existing capacity, without its capital cost",
        table.named(extendable & (least > nominal_mw)),
    )
    room_mw = np.subtract(most, existing_mw, out=np.zeros(len(table)), where=extendable)
    return Expansion(extendable, existing_mw, room_mw, module_mw, _yearly_cost(table, extendable, calendar))


def _yearly_cost(table: Component, extendable: Flags, calendar: Calendar) -> Floats:
    cost = table.number("capital_cost", 0.0).copy()
    overnight, rate = table.number("overnight_cost", math.nan), table.number("discount_rate", math.nan)
    lifetime = table.number("lifetime", math.inf)
    annuitised = extendable & ~np.isnan(overnight)
    table.refuse(annuitised & ~(rate >= 0), "discount_rate", "overnight_cost needs a rate of 0 or more.")
    table.refuse(annuitised & (lifetime <= 0), "lifetime", "must be above 0.")
    modelled_years = calendar.hours.sum() / len(calendar.years) / HOURS_PER_YEAR / calendar.cost_scale
    for i in np.flatnonzero(annuitised):
        annuity = rate[i] / -np.expm1(-lifetime[i] * np.log1p(rate[i])) if rate[i] else 1 / lifetime[i]
        cost[i] = overnight[i] * annuity * modelled_years
    cost = (cost + table.number("fom_cost", 0.0)) * calendar.cost_scale
    table.refuse(extendable & (cost < 0), "capital_cost", "cannot be negative.")
    return cost
