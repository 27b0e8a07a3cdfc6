"""Storage units and stores."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Flags, Floats
from ...case import Storage
from ..imported import GENCO, tidy
from .components import Component
from .context import Context
from .emissions import fuel_emissions
from .expansion import Expansion, read_expansion
from .output_limits import Demand
from .versions import version_of


@dataclass(frozen=True, eq=False)
class _Kind:
    """What storage units and stores state differently. Ratings are [asset], for a nominal size of 1."""

    table: Component
    used: Flags
    expansion: Expansion
    discharge_mw: Floats
    charge_mw: Floats
    energy_mwh: Floats
    efficiencies: tuple[Floats, Floats]  # of charge and discharge
    is_cyclic: Flags
    initial_mwh: Floats  # whatever its size
    inflow_mw: Floats  # [period, asset], whatever its size
    price: Floats  # [period, asset]
    loss: Floats


def read_storage(context: Context, demand: Demand) -> list[Storage]:
    rows: list[Storage] = []
    for kind in (_storage_units(context), _stores(context)):
        table, used = kind.table, kind.used
        table.refuse(used & ~((kind.loss >= 0) & (kind.loss < 1)), "standing_loss", "must be from 0 to below 1.")
        context.note_not_modelled(table, used)
        text = "Left out the CO2 of the energy that storage gains or loses between its first and last snapshot"
        context.notes.differs(text, table.named(used & ~kind.is_cyclic & (fuel_emissions(context, table) != 0)))
        for index in np.flatnonzero(used).tolist():
            rows += _rows(context, kind, index, demand)
        table.note_unread(used)
    return rows


def _storage_units(context: Context) -> _Kind:
    table = context.component("storage_units")
    used = context.in_use(table, "bus")
    expansion = read_expansion(table, "p_nom", table.number("p_nom", 0.0, infinite=True), used, context)
    high, low = (context.widest(table, name, default, used) for name, default in (("p_max_pu", 1), ("p_min_pu", -1)))
    hours, inflow_mw = table.number("max_hours", 1.0), context.series(table, "inflow", 0.0, used)
    table.refuse(used & (high < 0), "p_max_pu", "cannot be negative.")
    table.refuse(used & (low > 0), "p_min_pu", "cannot be above 0.")
    table.refuse(used & (hours < 0), "max_hours", "cannot be negative.")
    context.notes.differs("Left out negative inflow", table.named(used & (inflow_mw < 0).any(axis=0)))
    into, out = (context.efficiency(table, name, used) for name in ("efficiency_store", "efficiency_dispatch"))
    table.refuse(used & (out == 0), "efficiency_dispatch", "must be above 0.")
    is_cyclic, initial_mwh = _start(context, table, used, "cyclic_state_of_charge", "state_of_charge_initial")
    # A reservoir is often given a charging efficiency of 0, to say that it has no pump.
    charge_mw, efficiencies = np.where(into == 0, 0.0, -low), (np.where(into == 0, 1.0, into), out)
    price, loss = context.series(table, "marginal_cost", 0.0, used), context.steady(table, "standing_loss", 0.0, used)
    rest = (is_cyclic, initial_mwh, inflow_mw.clip(min=0), price, loss)
    return _Kind(table, used, expansion, high, charge_mw, hours, efficiencies, *rest)


def _stores(context: Context) -> _Kind:
    table, notes = context.component("stores"), context.notes
    used = context.in_use(table, "bus")
    expansion = read_expansion(table, "e_nom", table.number("e_nom", 0.0, infinite=True), used, context)
    high, low = context.widest(table, "e_max_pu", 1.0, used), context.widest(table, "e_min_pu", 0.0, used)
    table.refuse(used & (low > high), "e_min_pu", "is above e_max_pu.")
    is_cyclic, initial_mwh = _start(context, table, used, "e_cyclic", "e_initial")
    price, loss = context.series(table, "marginal_cost", 0.0, used), context.steady(table, "standing_loss", 0.0, used)

    has_floor = used & (low != 0)
    is_sized = expansion.extendable | np.isinf(expansion.existing_mw)
    above_floor_mwh = initial_mwh - low * np.where(np.isinf(expansion.existing_mw), 0.0, expansion.existing_mw)
    is_moved = (loss > 0) | (~is_cyclic & (is_sized | (above_floor_mwh < 0)))
    notes.add_if_any("A store's level counts from its e_min_pu", table.named(has_floor))
    notes.differs("The energy below a store's e_min_pu is neither bought nor lost", table.named(has_floor & is_moved))
    cancels = is_cyclic & (loss == 0) & (np.ptp(price, axis=0) == 0)  # PyPSA pays it back for all that is charged
    text = (
        "A store's marginal_cost counts where it is above 0 and the store discharges, and is not paid back on charging"
    )
    notes.differs(text, table.named(used & ~cancels & price.any(axis=0)))
    text = "A store has no limit on power, so its capacity_mw is what empties it in the shortest snapshot"
    notes.add_if_any(text, table.named(used))

    power_mw, whole = (high - low) / context.calendar.shortest_h, np.ones(len(table))
    rest = (is_cyclic, above_floor_mwh.clip(min=0), np.zeros(price.shape), np.where(cancels, 0.0, price.clip(min=0)))
    return _Kind(table, used, expansion, power_mw, power_mw, high - low, (whole, whole), *rest, loss)


def _start(context: Context, table: Component, used: Flags, cyclic: str, initial: str) -> tuple[Flags, Floats]:
    """Return [asset]: whether it ends as full as it began, and otherwise the level at which it begins."""
    is_old = version_of(context.stored) < (1, 0)
    is_cyclic, cycles_each = table.flag(cyclic, False), table.flag(f"{cyclic}_per_period", is_old)
    restarts = cycles_each | table.flag(f"{initial}_per_period", False)
    if context.calendar.stages and not is_old:
        is_cyclic = np.where(restarts, cycles_each, is_cyclic)
    stages = [len(set(years) & set(context.calendar.first_years)) for years in context.service(table)]
    text = "Storage carries no energy from one investment period to the next, and begins or cycles in each"
    context.notes.differs(text, table.named(used & ~restarts & (np.array(stages) > 1)))
    initial_mwh = np.where(is_cyclic, 0.0, table.number(initial, 0.0))
    table.refuse(used & (initial_mwh < 0) & (table.kind != "stores"), initial, "cannot be negative.")
    return is_cyclic, initial_mwh


def _rows(context: Context, kind: _Kind, index: int, demand: Demand) -> Iterator[Storage]:
    """Yield what exists of an asset, then its candidates. Inflow and the first level go to the first of them."""
    table, expansion, notes = kind.table, kind.expansion, context.notes
    name, mw, mwh = table.names[index], float(kind.discharge_mw[index]), float(kind.energy_mwh[index])
    into, out = (tidy(efficiency[index]) for efficiency in kind.efficiencies)
    price, cost_profile = context.profiles.cost(name, kind.price[:, index])
    blank = Storage(name, "", table.text("bus")[index], 0.0, 0.0, None, into, out, tidy(kind.loss[index]), price)
    blank = replace(blank, cost_profile=cost_profile, initial_mwh=None if kind.is_cyclic[index] else 0.0)

    def sized(nominal: float, suffix: str = "") -> Storage:
        power_mw, charge_mw = tidy(nominal * mw), tidy(nominal * kind.charge_mw[index])
        row = replace(blank, name=context.unique(name + suffix), capacity_mw=power_mw, energy_mwh=tidy(nominal * mwh))
        return replace(row, charge_mw=None if charge_mw == power_mw else charge_mw)

    def candidate(nominal: float, number: int, count: int) -> Storage:
        cost = tidy(expansion.yearly_cost[index] / mw)
        row = replace(sized(nominal, f"-new{number}"), owner=GENCO, count=count, investment_cost=cost)
        return context.placed(row, table, index)

    inflow_mw, initial_mwh, existing = kind.inflow_mw[:, index], kind.initial_mwh[index], expansion.existing_mw[index]
    useful = max(demand.most_mw.max() / (mw or math.inf), (demand.most_mwh / out + initial_mwh) / (mwh or math.inf))
    if math.isinf(existing):
        notes.may_differ("Storage of infinite size became large enough to hold what the load takes in a year", [name])
        existing = useful
    rows, has_own_energy = [], inflow_mw.any() or initial_mwh > 0
    if existing or not expansion.extendable[index]:
        row = replace(sized(existing), fixed_cost=tidy(expansion.yearly_cost[index] / mw) if mw else 0.0)
        rows.append(context.placed(row, table, index))
    if expansion.extendable[index] and not mw:
        notes.differs("Left out the expansion of storage that cannot discharge", [name])
    elif expansion.extendable[index] and expansion.room_mw[index]:
        notes.add(f"Extendable storage became candidates of {GENCO}", name)
        first = 0.0
        if has_own_energy:
            text = (
                "The inflow and initial level of extendable storage do not grow with its size, so they belong to what "
                "exists, or else to a first candidate that is large enough for them, and no other can use them"
            )
            notes.differs(text, [name])
        if has_own_energy and not rows:
            first = expansion.whole(index, max(inflow_mw.max() * out / mw, initial_mwh / (mwh or math.inf)))
        sizes = [(first, 1)] * bool(first) + expansion.modules(index, name, useful, demand.peak_mw / mw, context, first)
        rows += [candidate(nominal, number, count) for number, (nominal, count) in enumerate(sizes, 1)]
    if rows and has_own_energy:
        rows[0] = _filled(context, rows[0], float(initial_mwh), inflow_mw)
    yield from rows


def _filled(context: Context, row: Storage, initial_mwh: float, inflow_mw: Floats) -> Storage:
    """PyPSA spares the initial level the first snapshot's standing loss, so the case begins that much fuller."""
    calendar = context.calendar
    if row.initial_mwh is not None:
        kept = (1 - row.standing_loss) ** calendar.duration_h
        level_mwh = min(initial_mwh / kept[calendar.begins].max(), row.energy_mwh)
        rest_mw = np.where(calendar.begins, initial_mwh - level_mwh * kept, 0.0) / calendar.duration_h
        if rest_mw.max() > 1e-9 * initial_mwh:
            text = "The part of an initial level that initial_mwh cannot hold became inflow, which may be spilt"
            context.notes.may_differ(text, [row.name])
            inflow_mw = inflow_mw + rest_mw.clip(min=0)
        row = replace(row, initial_mwh=tidy(level_mwh))
    if not (top_mw := inflow_mw.max()):
        return row
    return replace(row, inflow_mw=tidy(top_mw), profile=context.profiles.name(f"{row.name}-inflow", inflow_mw / top_mw))
