"""Profiles: each can be saved, and has a fit value in every period for whatever names it."""

import math
from collections.abc import Iterator
from dataclasses import replace

from ..case import Case, Profile, keys_of
from ..errors import listed, nearest, shown
from ..files import limits
from ..files.headings import read_heading
from ..files.places import Places
from ..files.schema import FRACTION, NOT_NEGATIVE, PROFILE_VALUE, PROFILES, Range
from ..files.spreadsheet_text import protect
from ..files.values import fault, first_fault, first_repeat
from .horizon import year_kind_fault
from .names import unknown_names

_SUBPERIOD, _YEAR = PROFILES.columns
_VALUE = replace(PROFILE_VALUE, need="value")
_ANY = Range(lambda _: True, "")
_USES = {  # by the table and column that name a profile, what it multiplies there
    ("buses", "profile"): ("load", _ANY),
    ("generators", "profile"): ("capacity", FRACTION),
    ("generators", "cost_profile"): ("cost", _ANY),
    ("storage", "profile"): ("inflow", NOT_NEGATIVE),
    ("storage", "cost_profile"): ("cost", _ANY),
    ("links", "profile"): ("capacity", FRACTION),
    ("links", "cost_profile"): ("cost", NOT_NEGATIVE),
}


def faults(case: Case, places: Places) -> Iterator[str]:
    if len(case.profiles) > (most := limits.COLUMNS - len(PROFILES.columns)):
        yield f"{places.table('profiles')}: more profiles than the limit of {most:,}."
    for index, profile in enumerate(case.profiles):
        if cause := _form_fault(profile):
            yield f"{places.profile(index)}: {cause}"
        if not _are_plain_numbers(profile) and (found := first_fault(_VALUE, profile.values)):
            yield f"{places.profile(index, found[0])}: {found[1]}"
    if repeated := first_repeat([profile.name for profile in case.profiles]):
        yield f"{places.profile(repeated[1])}: duplicate name, already in profiles[{repeated[0]}]."
    shapes = _shapes(case)
    for index in dict.fromkeys(shapes):
        yield from _row_faults(case, index, places)
    yield from _use_faults(case, shapes, places)


def _form_fault(profile: Profile) -> str | None:
    if cause := fault(_SUBPERIOD, profile.name):
        return cause
    heading = read_heading(protect(profile.name), PROFILES.columns, PROFILE_VALUE)
    if heading is None or heading.column != replace(PROFILE_VALUE, name=profile.name):
        return f"a profile cannot be named {profile.name!r}, which a header would give another meaning."
    if not all(isinstance(part, tuple | list) for part in (profile.subperiods, profile.values, profile.years)):
        return "its subperiods, values and years must be tuples."
    for name, part in (("subperiods", profile.subperiods), ("years", profile.years or profile.values)):
        if len(part) != len(profile.values):
            return f"it has {len(profile.values)} values, but {len(part)} {name}."
    return None


def _are_plain_numbers(profile: Profile) -> bool:
    """A quick test that spares most values the full one. A NaN makes the sum fail it."""
    is_float = all(issubclass(kind, float) for kind in set(map(type, profile.values)))
    return is_float and sum(map(math.fabs, profile.values)) <= limits.MAGNITUDE


def _shapes(case: Case) -> list[int]:
    """Return, for each profile, the first that has the same rows. Most do, and rows are checked once."""
    shapes: list[int] = []
    for index, profile in enumerate(case.profiles):
        before = case.profiles[index - 1]
        is_same = index and (profile.years, profile.subperiods) == (before.years, before.subperiods)
        shapes.append(shapes[-1] if is_same else index)
    return shapes


def _row_faults(case: Case, index: int, places: Places) -> Iterator[str]:
    profile, years = case.profiles[index], case.years
    for column, values in ((_SUBPERIOD, profile.subperiods), (_YEAR, profile.years)):
        if found := first_fault(column, values):
            yield f"{places.profile(index, found[0], column.name)}: {found[1]}"
    for year in dict.fromkeys(profile.years):
        if cause := year_kind_fault(year, years):
            yield f"{places.profile(index, profile.years.index(year), 'year')}: {cause}"
    if repeated := first_repeat(keys_of(profile)):
        yield f"{places.profile(index, repeated[1])}: a second value for the period of value {repeated[0]}."


def _use_faults(case: Case, shapes: list[int], places: Places) -> Iterator[str]:
    indices, complete = {profile.name: index for index, profile in enumerate(case.profiles)}, set()
    advice = "Each profile is a column of the table 'profiles'" + ("." if indices else ", and the case has none.")
    for (table, column), (meaning, allowed) in _USES.items():
        yield from unknown_names(places, table, column, "profile", indices, advice)
        users = {getattr(row, column): (at, row.name) for at, row in reversed(list(enumerate(getattr(case, table))))}
        for name, (at, user) in reversed(users.items()):
            if not name:
                continue
            profile = case.profiles[index := indices[name]]
            if shapes[index] not in complete and (gap := _gap(case, index, places)):
                yield f"{gap} It is needed by {user!r}, in {places.row(table, at)}."
            complete.add(shapes[index])
            if not (allowed.holds(min(profile.values)) and allowed.holds(max(profile.values))):
                position, value = next(pair for pair in enumerate(profile.values) if not allowed.holds(pair[1]))
                is_percent = allowed.is_fraction and 2 < max(profile.values) <= 100
                yield (
                    f"{places.profile(index, position)}: must be {allowed.demand}, not {value:.12g}, since it "
                    f"multiplies the {meaning} of {user!r}, in {places.row(table, at)}."
                    + f" If these are percentages, head the column '{name} (%)'."
                    * is_percent
                )


def _gap(case: Case, index: int, places: Places) -> str | None:
    """Name the first period in which a profile has no value: at its blank cell, or else at the period's own row."""
    profile = case.profiles[index]
    keys = set(keys_of(profile))
    for at, period in enumerate(case.periods):
        if (None, period.subperiod) not in keys and (period.year, period.subperiod) not in keys:
            cause = f"has no value for subperiod {shown(period.subperiod)} of year {period.year}"
            if cell := places.profile_cell(index, period):
                return f"{cell}: the profile {cause}."
            spare = set(profile.subperiods) - {other.subperiod for other in case.periods if other.year == period.year}
            near = nearest(period.subperiod, sorted(spare))
            hint = f", though it has one for {near!r}" if near else ""
            return f"{places.at('periods', at, 'subperiod')}: the profile {profile.name!r} {cause}{hint}."
    return None


def doubts(case: Case, places: Places) -> Iterator[str]:
    used = {getattr(row, column) for table, column in _USES for row in getattr(case, table)}
    unused = [profile.name for profile in case.profiles if profile.name not in used]
    if unused and "profiles" in places.sources:
        yield (
            f"{places.table('profiles')}: nothing uses the profile{'s' * (len(unused) > 1)} {listed(unused)}. "
            "A bus or an asset names its own in the column 'profile'."
        )
    for index, store in enumerate(case.storage):
        if store.profile and not store.inflow_mw:
            yield f"{places.at('storage', index, 'profile')}: it has no effect, since it multiplies an inflow_mw of 0."
            break
    yield from _idle_override(case, places)


def _idle_override(case: Case, places: Places) -> Iterator[str]:
    """A mistyped row leaves a gap, which is refused, unless a row without a year fills it."""
    periods = {(period.year, period.subperiod) for period in case.periods}
    for index in (index for index in dict.fromkeys(_shapes(case)) if None in case.profiles[index].years):
        for position, (year, subperiod) in enumerate(keys_of(case.profiles[index])):
            if year and (year, subperiod) not in periods:
                place = places.profile(index, position)
                yield f"{place}: not used, since the periods have no subperiod {shown(subperiod)} in year {year}."
                return
