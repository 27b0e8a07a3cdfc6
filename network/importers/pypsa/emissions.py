"""What each unit emits, and the limits on it."""

import math

import numpy as np

from ...arrays import Flags, Floats
from ...case import Policy
from ..imported import tidy
from .components import Component
from .context import Context


def carrier_emissions(context: Context) -> dict[str, float]:
    """Return carrier → t for each MWh of fuel."""
    table = context.component("carriers")
    rates = table.number("co2_emissions", 0.0)
    if not context.calendar.stages:
        table.text("max_growth")  # it acts only on investment periods
    table.note_unread()
    return dict(zip(table.names, rates.tolist(), strict=True))


def fuel_emissions(context: Context, table: Component) -> Floats:
    """Return [asset], the rate of its carrier."""
    return np.array([context.emissions.get(carrier, 0.0) for carrier in table.text("carrier")])


def unit_emissions(context: Context, table: Component, used: Flags) -> Floats:
    """Return [generator], in t for each MWh of its own power."""
    rates = np.where(used, fuel_emissions(context, table), 0.0)
    efficiency = context.series(table, "efficiency", 1.0, rates != 0)
    table.refuse((rates != 0) & (efficiency <= 0).any(axis=0), "efficiency", "must be above 0 for a unit that emits.")
    text = "Emissions that vary with a series of efficiency became their mean"
    context.notes.differs(text, table.named((rates != 0) & (np.ptp(efficiency, axis=0) > 0)))
    for index in np.flatnonzero(rates):
        rates[index] *= context.calendar.mean(1 / efficiency[:, index])
    return rates


def read_policy(context: Context) -> list[Policy]:
    """Return the caps on CO2, each the tightest of those on its stage."""
    table, notes, calendar = context.component("global_constraints"), context.notes, context.calendar
    kinds = zip(table.text("type", "primary_energy"), table.text("carrier_attribute", "co2_emissions"), strict=True)
    on_co2 = np.array([kind == ("primary_energy", "co2_emissions") for kind in kinds], dtype=bool)
    sense, period = np.array(table.text("sense", "=="), dtype=object), table.number("investment_period", math.nan)
    limit_t = table.number("constant", 0.0, infinite=True)
    table.refuse(~np.isin(sense, ["<=", "==", ">="]), "sense", "must be <=, == or >=.")
    is_cap = on_co2 & (sense != ">=") & (limit_t >= 0)
    if not calendar.stages:
        table.refuse(is_cap & ~np.isnan(period), "investment_period", "the network has no investment periods.")
    notes.differs("Left out global constraints other than a cap of 0 or more on CO2", table.named(~is_cap))
    notes.may_differ("CO2 that must equal a limit may also stay below it here", table.named(is_cap & (sense == "==")))
    if len(calendar.stages) > 1:
        text = "A CO2 budget for all investment periods together became the same cap in every year"
        notes.differs(text, table.named(is_cap & np.isnan(period)))
    table.note_unread(is_cap)

    policy: list[Policy] = []
    all_years = sum(stage.stated_years for stage in calendar.stages.values()) or 1.0
    for label, year in {label: stage.years[0] for label, stage in calendar.stages.items()}.items() or [(1, 1)]:
        yearly_t = limit_t / np.where(np.isnan(period), all_years, calendar.stated_years(label))
        cap_t = yearly_t[is_cap & (np.isnan(period) | (period == label))].min(initial=math.inf)
        if cap_t < math.inf:
            policy.append(Policy(year, carbon_cap_t=tidy(cap_t * _hours_for_each_counted(context, year))))
        elif policy and policy[-1].carbon_cap_t is not None:
            policy.append(Policy(year))  # or the cap before would hold on
    return policy


def _hours_for_each_counted(context: Context, year: int) -> float:
    """PyPSA counts emissions by the snapshots' generators weights, and a case by their hours."""
    calendar = context.calendar
    hours, counted = (weights[calendar.year == year] for weights in (calendar.hours, calendar.emitting_hours))
    scale = hours.sum() / counted.sum() if counted.any() else 1.0
    if not np.allclose(counted * scale, hours, rtol=1e-6, atol=1e-5):
        text = (
            "The CO2 cap counts snapshots by their objective weights, which are out of proportion to their generators"
        )
        context.notes.differs(f"{text} weights")
    return float(scale)
