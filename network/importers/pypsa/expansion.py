"""Extendable assets. PyPSA sizes them continuously, whereas a firm builds a candidate whole or not at all."""

import math
from dataclasses import dataclass

import numpy as np

from ...arrays import Flags, Floats
from ...case import HOURS_PER_YEAR
from ...files import limits
from .calendar import Calendar
from .components import Component
from .context import Context

_MAX_CIRCUITS = 20  # that each become a candidate
# A continuous size comes in steps of at most the peak load over this. The solvers pool modules, but not circuits.
_MODULES_TO_PEAK, _CIRCUITS_TO_PEAK = 100, 32
_FIRST_ROW, _NEXT_ROWS = 50, 16  # the least number of modules in a row that is followed by one of larger modules
_MOST_WITH_MODULES = 400  # extendable assets; the rows of more could pass the limit on a case's modules
_LONG = 500  # snapshots, beyond which storage makes a second row of each asset too slow to plan with
_ONE_ROW = 1000  # modules at most
_FAR_ABOVE = 4  # times the size that is of any use


@dataclass(frozen=True, eq=False)
class Expansion:
    """Each array is [asset], in the component's own nominal MW, or a store's MWh."""

    extendable: Flags
    existing_mw: Floats
    room_mw: Floats
    module_mw: Floats
    yearly_cost: Floats  # $/MW/year; 0 unless it is extendable

    def modules(
        self, index: int, name: str, useful_mw: float, peak_mw: float, context: Context, taken_mw: float = 0.0
    ) -> list[tuple[float, int]]:
        """Return the MW and the count of each row of candidates, for the room that is not yet taken."""
        step_mw, total = self._steps(index, name, useful_mw, peak_mw, _MODULES_TO_PEAK, context, taken_mw)
        if not total:
            return []
        is_crowded = context.extendable_count > _MOST_WITH_MODULES
        is_long = context.has_storage and len(context.calendar.keys) > _LONG
        if (
            is_long
            and context.peak_cost
            and context.extendable_count * _ONE_ROW <= limits.MODULES
            and not self.module_mw[index]
        ):
            return [self._one_row(index, name, step_mw, total, context)]
        rows = [(steps, 1) for steps in _doubling(total)] if is_crowded else _rows(total, _FIRST_ROW)
        return [(steps * step_mw, count) for steps, count in rows]

    def circuits(
        self, index: int, name: str, useful_mw: float, peak_mw: float, context: Context
    ) -> tuple[float, list[int]]:
        """Return a step in MW and each candidate's number of steps. Some of them add up to any number of steps."""
        step_mw, total = self._steps(index, name, useful_mw, peak_mw, _CIRCUITS_TO_PEAK, context)
        is_few = total <= (_MAX_CIRCUITS if self.module_mw[index] else 0)
        return step_mw, [1] * total if is_few else _doubling(total)

    def whole(self, index: int, mw: float) -> float:
        """Round a size up to whole modules, within the room."""
        room_mw, step_mw = float(self.room_mw[index]), float(self.module_mw[index])
        if not step_mw:
            return min(mw, room_mw)
        return step_mw * float(min(np.ceil(mw / step_mw - 1e-9), np.floor(room_mw / step_mw + 1e-9)))

    def _one_row(self, index: int, name: str, step_mw: float, total: int, context: Context) -> tuple[float, int]:
        """What is cheap can come in larger modules at no more loss, and so needs fewer."""
        step_cost, most_cost = step_mw * float(self.yearly_cost[index]), context.peak_cost / _MODULES_TO_PEAK
        count = min(total, max(_MODULES_TO_PEAK, math.ceil(total * step_cost / most_cost)))
        if count < total:
            text = (
                "Over this many snapshots with storage, the steps of cheap assets are larger. Each costs at most as "
                f"much as 1/{_MODULES_TO_PEAK} of the peak load in the dearest new generator"
            )
            context.notes.differs(text, [name])
        if count > _ONE_ROW:
            context.notes.may_differ(f"Room to expand was cut to {_ONE_ROW:,} modules", [name])
        return step_mw * total / count, min(count, _ONE_ROW)

    def _steps(
        self,
        index: int,
        name: str,
        useful_mw: float,
        peak_mw: float,
        to_peak: int,
        context: Context,
        taken_mw: float = 0,
    ) -> tuple[float, int]:
        """Return a step in MW, and how many there is room for. More of the asset than `useful_mw` is of no use."""
        room_mw, step_mw, notes = float(self.room_mw[index]) - taken_mw, float(self.module_mw[index]), context.notes
        needed_mw = max(useful_mw - float(self.existing_mw[index]), 0.0)
        if room_mw > _FAR_ABOVE * max(needed_mw, step_mw):
            if context.takes_more_than_load:
                text = (
                    "Room to expand was cut to several times what the load could use. Storage and losses may use more"
                )
                notes.may_differ(text, [name])
            else:
                notes.add("Room to expand was cut to the most that any dispatch could use", name)
            room_mw = math.ceil(needed_mw / step_mw - 1e-9) * step_mw if step_mw else needed_mw
        if room_mw <= 0:
            return 0.0, 0
        if step_mw:
            return step_mw, math.floor(room_mw / step_mw + 1e-9)
        notes.differs(
            "Capacity that PyPSA sizes freely is built here in whole candidates, so the best plan can cost more. "
            f"They add up to any size in steps of at most 1/{to_peak} of the peak load",
            [name],
        )
        total = max(4, math.ceil(to_peak * room_mw / peak_mw - 1e-9))
        return room_mw / total, total


def _rows(total: int, least: int) -> list[tuple[int, int]]:
    """Split a number of steps into rows of (steps in a module, modules), of which some add up to any smaller number."""
    larger, over = divmod(total - least, least)
    if larger < 1:
        return [(1, total)]
    return [(1, least + over), *((steps * least, count) for steps, count in _rows(larger, _NEXT_ROWS))]


def _doubling(count: int) -> list[int]:
    """Split a count into 1, 2, 4, ... and the rest."""
    powers = [2**power for power in range(count.bit_length() - 1)]
    return sorted([*powers, count - sum(powers)])


def read_expansion(table: Component, size: str, nominal_mw: Floats, used: Flags, context: Context) -> Expansion:
    """`size` is the name of the nominal size: p_nom, s_nom or e_nom. For an extendable asset it sets no bound."""
    notes = context.notes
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
        f"The capacity that {size}_min or {size}_set requires exists, with its capital cost as fixed_cost",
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
    return Expansion(extendable, existing_mw, room_mw, module_mw, _yearly_cost(table, extendable, context.calendar))


def _yearly_cost(table: Component, extendable: Flags, calendar: Calendar) -> Floats:
    cost = table.number("capital_cost", 0.0).copy()
    overnight, rate = table.number("overnight_cost", math.nan), table.number("discount_rate", math.nan)
    lifetime = table.number("lifetime", math.inf)
    annuitised = extendable & ~np.isnan(overnight)
    table.refuse(annuitised & ~(rate >= 0), "discount_rate", "overnight_cost needs a rate of 0 or more.")
    table.refuse(annuitised & (lifetime <= 0), "lifetime", "must be above 0.")
    hours = np.bincount(np.searchsorted(calendar.first_years, calendar.year), calendar.hours)
    cause = "PyPSA cannot make it an annuity, since the investment periods differ in their hours."
    table.refuse(annuitised & (np.ptp(hours) > 1e-6 * hours[0]), "overnight_cost", cause)
    for i in np.flatnonzero(annuitised):
        annuity = rate[i] / -np.expm1(-lifetime[i] * np.log1p(rate[i])) if rate[i] else 1 / lifetime[i]
        cost[i] = overnight[i] * annuity * hours[0] / HOURS_PER_YEAR / calendar.cost_scale
    cost = (cost + table.number("fom_cost", 0.0)) * calendar.cost_scale
    table.refuse(extendable & (cost < 0), "capital_cost", "cannot be negative.")
    return np.where(extendable, cost, 0.0)
