"""Extendable assets. PyPSA sizes them continuously, whereas a firm builds a candidate whole or not at all."""

import math
from dataclasses import dataclass

import numpy as np

from ...arrays import Flags, Floats
from ...case import HOURS_PER_YEAR
from ..imported import Notes
from .calendar import Calendar
from .components import Component

MAX_MODULES = 20  # that each become a candidate
STEPS_TO_PEAK = 32  # a continuous size comes in steps of at most the peak load over this
_FAR_ABOVE = 4  # times the size that is of any use


@dataclass(frozen=True, eq=False)
class Expansion:
    """Each array is [asset], in the component's own nominal MW."""

    extendable: Flags
    existing_mw: Floats
    room_mw: Floats
    module_mw: Floats
    yearly_cost: Floats  # $/MW/year

    def steps(self, index: int, name: str, useful_mw: float, peak_mw: float, notes: Notes) -> tuple[float, list[int]]:
        """Return a step in MW and each candidate's number of steps. Some of them add up to any number of steps.

        No dispatch can use more of the asset than `useful_mw`, so a limit there does not bind.
        """
        room_mw, step_mw = float(self.room_mw[index]), float(self.module_mw[index])
        needed_mw = max(useful_mw - float(self.existing_mw[index]), 0.0)
        if room_mw > _FAR_ABOVE * max(needed_mw, step_mw):
            notes.add("Room to expand was cut to the most that any dispatch could use", name)
            room_mw = math.ceil(needed_mw / step_mw - 1e-9) * step_mw if step_mw else needed_mw
        if room_mw <= 0:
            return 0.0, []
        if step_mw:
            count = math.floor(room_mw / step_mw + 1e-9)
            return step_mw, [1] * count if count <= MAX_MODULES else _doubling(count)
        notes.differs(
            "Capacity that PyPSA sizes freely is built here in whole candidates, so the best plan can cost more. "
            f"They add up to any size in steps of at most 1/{STEPS_TO_PEAK} of the peak load",
            [name],
        )
        count = 2 ** max(2, math.ceil(math.log2(STEPS_TO_PEAK * room_mw / peak_mw)))
        return room_mw / count, _doubling(count)


def _doubling(count: int) -> list[int]:
    """Split a count into 1, 2, 4, ... and the rest."""
    powers = [2**power for power in range(count.bit_length() - 1)]
    return sorted([*powers, count - sum(powers)])


def read_expansion(
    table: Component, size: str, nominal_mw: Floats, used: Flags, calendar: Calendar, notes: Notes
) -> Expansion:
    """`size` is the name of the nominal power, p_nom or s_nom. For an extendable asset it sets no bound."""
    table.refuse(used & (nominal_mw < 0), size, "cannot be negative.")
    extendable = table.flag(f"{size}_extendable", False) & used
    least, most = table.number(f"{size}_min", 0.0), table.number(f"{size}_max", math.inf)
    module_mw, fixed_mw = table.number(f"{size}_mod", 0.0), table.number(f"{size}_set", math.nan)
    table.refuse(extendable & (least < 0), f"{size}_min", "cannot be negative.")
    table.refuse(extendable & (least > most), f"{size}_min", f"is above {size}_max.")
    table.refuse(extendable & ((fixed_mw < least) | (fixed_mw > most)), f"{size}_set", "is outside the limits.")
    table.refuse(extendable & (module_mw < 0), f"{size}_mod", "cannot be negative.")
    least, most = np.fmax(least, fixed_mw), np.fmin(most, fixed_mw)
    with np.errstate(all="ignore"):
        least = np.where(module_mw > 0, np.ceil(least / module_mw - 1e-9) * module_mw, least)
    table.refuse(extendable & (least > most * (1 + 1e-9)), f"{size}_mod", "no multiple of it is within the limits.")
    notes.add_if_any(
        f"As in PyPSA, extendable {table.kind} need not keep their {size}. Only {size}_min exists, and the rest "
        "must be built",
        table.named(extendable & (nominal_mw > least)),
    )
    notes.add_if_any(
        f"Costs here omit the capital cost of the capacity that {size}_min or {size}_set requires",
        table.named(extendable & (least > 0)),
    )
    notes.differs(
        f"Left out the piecewise capital_cost of {table.kind}, so candidates cost their plain capital_cost",
        (
            name
            for i, name in enumerate(table.names)
            if extendable[i] and table.curve("capital_cost", i, size) is not None
        ),
    )
    existing_mw, room_mw = np.where(extendable, least, nominal_mw), np.where(extendable, most - least, 0.0)
    return Expansion(extendable, existing_mw, room_mw, module_mw, _yearly_cost(table, extendable, calendar))


def _yearly_cost(table: Component, extendable: Flags, calendar: Calendar) -> Floats:
    cost = table.number("capital_cost", 0.0).copy()
    overnight, rate = table.number("overnight_cost", math.nan), table.number("discount_rate", math.nan)
    lifetime = table.number("lifetime", math.inf)
    annuitised = extendable & ~np.isnan(overnight)
    table.refuse(annuitised & ~(rate >= 0), "discount_rate", "overnight_cost needs a rate of 0 or more.")
    table.refuse(annuitised & (lifetime <= 0), "lifetime", "must be above 0.")
    hours = np.bincount(calendar.year - calendar.years[0], calendar.hours)
    cause = "PyPSA cannot make it an annuity, since the investment periods differ in their hours."
    table.refuse(annuitised & (np.ptp(hours) > 1e-6 * hours[0]), "overnight_cost", cause)
    for i in np.flatnonzero(annuitised):
        annuity = rate[i] / -np.expm1(-lifetime[i] * np.log1p(rate[i])) if rate[i] else 1 / lifetime[i]
        cost[i] = overnight[i] * annuity * hours[0] / HOURS_PER_YEAR / calendar.cost_scale
    cost = (cost + table.number("fom_cost", 0.0)) * calendar.cost_scale
    table.refuse(extendable & (cost < 0), "capital_cost", "cannot be negative.")
    return cost
