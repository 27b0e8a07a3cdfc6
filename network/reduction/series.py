"""Everything in a case that varies by the hour, as one matrix for each stage, and back."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints
from ..case import Availability, BusLoad, Case, Period, Profile
from ..profiles import profile_values
from ..progress import tracked
from .timeline import Timeline

Key = tuple[str, str]  # the table that a series comes from, and the name of its profile, bus or unit
LOAD: Key = ("periods", "load_mw")


@dataclass(frozen=True, eq=False)
class Stage:
    """A series may multiply an earlier one, its *base*: a bus's profile multiplies the load, and a unit's rows in
    availability.csv its profile. It is the product whose energy counts."""

    timeline: Timeline
    column: dict[Key, int]
    base: Ints  # [series]; -1 where it has none
    values: Floats  # [row, series]

    @cached_property
    def products(self) -> Floats:
        """[row, series]"""
        return self.values * self.bases

    @property
    def bases(self) -> Floats:
        """[row, series]"""
        return np.where(self.base < 0, 1.0, self.values[:, self.base])

    @cached_property
    def energy(self) -> Floats:
        """[series], the products summed over the year."""
        return np.array(self.timeline.hours) @ self.products

    def is_like(self, other: "Stage") -> bool:
        """Whether the two have the same hours and the same shapes, whatever the load's growth."""
        if (self.timeline, self.column) != (other.timeline, other.column):
            return False
        one, two = (stage.values / np.abs(stage.values).max(axis=0).clip(1e-12) for stage in (self, other))
        return np.allclose(one, two, rtol=0, atol=1e-3)


def with_own_load_profiles(case: Case) -> Case:
    """Give the buses a copy of any profile that an asset uses too, since each use has its own energy to keep."""
    rows = [row for table in case.asset_tables for row in getattr(case, table)]
    shared = {bus.profile for bus in case.buses} & {name for row in rows for name in (row.profile, row.cost_profile)}
    taken, copies = {profile.name for profile in case.profiles}, {}
    for profile in (profile for profile in case.profiles if profile.name in shared):
        name = profile.name
        while name in taken:
            name += "_load"
        taken.add(name)
        copies[profile.name] = replace(profile, name=name)
    buses = tuple(
        replace(bus, profile=copies[bus.profile].name) if bus.profile in copies else bus for bus in case.buses
    )
    return replace(case, buses=buses, profiles=(*case.profiles, *copies.values()))


def read_stages(case: Case) -> list[Stage]:
    given: dict[tuple[str, int | None], dict[str, dict[str, float]]] = defaultdict(lambda: defaultdict(dict))
    for load in case.loads:
        given["loads", load.year][load.bus][load.subperiod] = load.load_mw
    for row in case.availability:
        given["availability", row.year][row.generator][row.subperiod] = row.factor

    stages = []
    for year in tracked(case.years, "reading the stages"):
        periods = [period for period in case.periods if period.year == year]
        timeline = Timeline.of(periods)
        subperiods = timeline.subperiods
        series: dict[Key, Floats] = {LOAD: np.array([period.load_mw for period in periods], dtype=float)}
        shapes = profile_values(case, (profile.name for profile in case.profiles), [(year, s) for s in subperiods])
        series |= {("profiles", name): shape for name, shape in shapes.items() if not np.isnan(shape).any()}
        bases = {("profiles", bus.profile): LOAD for bus in case.buses}
        for bus in case.buses:
            if rows := given["loads", year].get(bus.name):
                usual_mw = (series[LOAD] * bus.load_share * shapes.get(bus.profile, 1.0)).tolist()
                series["loads", bus.name] = np.array(list(map(rows.get, subperiods, usual_mw)), dtype=float)
        for unit in case.generators:
            if rows := given["availability", None][unit.name] | given["availability", year][unit.name]:
                series["availability", unit.name] = np.array([rows.get(s, 1.0) for s in subperiods], dtype=float)
                bases["availability", unit.name] = ("profiles", unit.profile)
        column = {key: index for index, key in enumerate(series)}
        base = np.array([column.get(bases.get(key, ("", "")), -1) for key in series])
        stages.append(Stage(timeline, column, base, np.column_stack(list(series.values()))))
    return stages


def with_stages(case: Case, stages: Sequence[Stage]) -> Case:
    """Return the case with these periods and series in place of its own."""
    periods, loads = [], []
    by_year: dict[Key, dict[tuple[int | None, str], float]] = defaultdict(dict)
    for stage in stages:
        time = stage.timeline
        blocks = [run.block for run in time.runs for _ in run.rows]
        for (table, name), values in zip(stage.column, stage.values.T.tolist(), strict=True):
            if table == "periods":
                rows = zip(time.subperiods, time.hours, values, blocks, time.duration_h, strict=True)
                periods += [Period(time.year, *row) for row in rows]
            elif table == "loads":
                loads += [BusLoad(time.year, s, name, mw) for s, mw in zip(time.subperiods, values, strict=True)]
            else:
                by_year[table, name] |= {(time.year, s): v for s, v in zip(time.subperiods, values, strict=True)}

    profiles, availability = [], []
    for (table, name), values in by_year.items():
        values = _without_years(values) if len(values) == len(periods) else values
        if table == "profiles":
            years, subperiods = zip(*values, strict=True)
            profiles.append(Profile(name, subperiods, tuple(values.values()), () if years[0] is None else years))
        else:
            availability += [Availability(name, s, factor, year) for (year, s), factor in values.items()]
    return replace(
        case, periods=tuple(periods), loads=tuple(loads), profiles=tuple(profiles), availability=tuple(availability)
    )


def _without_years(values: dict[tuple[int | None, str], float]) -> dict[tuple[int | None, str], float]:
    """State a series once if every year agrees on it."""
    once: dict[tuple[int | None, str], float] = {}
    agree = all(abs(once.setdefault((None, s), value) - value) < 1e-7 for (_, s), value in values.items())
    return once if agree else values
