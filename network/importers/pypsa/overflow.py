"""profiles.csv has a limited number of columns. Loads and availabilities beyond it go to the tables with rows."""

from dataclasses import replace

from ...case import Availability, BusLoad, Case
from ...files import limits
from ...files.schema import PROFILES
from ...profiles import profile_values
from ..imported import tidy
from .context import Context


def within_column_limit(case: Case, context: Context) -> Case:
    excess = len(case.profiles) + len(PROFILES.columns) - limits.COLUMNS
    if excess <= 0:
        return case
    others = (*case.storage, *case.links)
    needed = {row.cost_profile for row in (*case.generators, *others)} | {row.profile for row in others}
    names = [profile.name for profile in case.profiles if profile.name not in needed][:excess]
    keys = context.calendar.keys
    values = {name: factors.tolist() for name, factors in profile_values(case, names, keys).items()}
    buses = [bus for bus in case.buses if bus.profile in values]
    units = [unit for unit in case.generators if unit.profile in values]
    context.check_rows(len(case.loads) + len(buses) * len(keys), "loads.csv")
    context.check_rows(len(units) * len(keys), "availability.csv")
    context.notes.add(
        f"Series beyond the {limits.COLUMNS:,} columns of profiles.csv became rows of loads.csv and availability.csv"
    )

    loads = {
        (*key, bus.name): tidy(period.load_mw * bus.load_share * factor)
        for bus in buses
        for key, period, factor in zip(keys, case.periods, values[bus.profile], strict=True)
    } | {(row.year, row.subperiod, row.bus): row.load_mw for row in case.loads}
    return replace(
        case,
        buses=tuple(replace(bus, profile="") if bus.profile in values else bus for bus in case.buses),
        generators=tuple(replace(unit, profile="") if unit.profile in values else unit for unit in case.generators),
        profiles=tuple(profile for profile in case.profiles if profile.name not in values),
        loads=tuple(BusLoad(*key, mw) for key, mw in loads.items()),
        availability=tuple(
            Availability(unit.name, subperiod, factor, year if context.calendar.stages else None)
            for unit in units
            for (year, subperiod), factor in zip(keys, values[unit.profile], strict=True)
            if factor < 1
        ),
    )
