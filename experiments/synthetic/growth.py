"""Stretch a one-year case over several stages, and cut one stage out again."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from ...network import Case, InputError, Period, Profile
from ...network.files import limits
from ...network.importers.imported import tidy
from ...network.profiles import profile_values

_FIRST_CALENDAR_YEAR = 1000


def over_years(case: Case, years: tuple[int, ...], growth: float) -> Case:
    """Let the case's one year stand for each of `years`. All but the fixed loads grow yearly from the first."""
    if len(years) * max(len(case.periods), len(case.loads)) > limits.ROWS:
        raise InputError(f"{len(years)} years of this grid need more rows than the limit of {limits.ROWS:,}.")
    own, first = case.years[0], years[0]

    def grown(rows: tuple[Any, ...]) -> tuple[Any, ...]:
        return tuple(
            replace(row, year=year, load_mw=tidy(row.load_mw * (1 + growth) ** (year - first)))
            for year in years
            for row in rows
        )

    def moved(rows: tuple[Any, ...], *columns: str) -> tuple[Any, ...]:
        return tuple(
            replace(row, **{name: year + first - own for name in columns if (year := getattr(row, name, None))})
            for row in rows
        )

    # An asset's calendar years are real dates, which stay where the study has calendar years too.
    dates = () if min(own, first) >= _FIRST_CALENDAR_YEAR else ("earliest_year", "latest_year", "last_year")
    return replace(
        case,
        **{table: moved(getattr(case, table), *dates) for table in case.asset_tables},
        periods=grown(case.periods),
        loads=grown(case.loads),
        availability=tuple(replace(row, year=None) for row in case.availability),
        profiles=_profiles_of(case, case.periods),
        policy=moved(case.policy, "year"),
        costs=moved(case.costs, "year"),
        end_year=None,
    )


def busiest_year(case: Case, among: Collection[int] | None = None) -> int:
    """Return the last year with the highest load."""
    return max((row.load_mw, row.year) for row in case.periods if among is None or row.year in among)[1]


def one_year(case: Case, year: int, subperiods: Collection[str] | None = None) -> Case:
    """Return one stage alone, or only its blocks that hold `subperiods`, which is much cheaper to evaluate."""
    periods = tuple(row for row in case.periods if row.year == year)
    if subperiods is not None:
        blocks = {row.block for row in periods if row.block and row.subperiod in subperiods}
        periods = tuple(row for row in periods if row.block in blocks or row.subperiod in subperiods)
    kept = {row.subperiod for row in periods}
    # What had to enter service earlier still stands in that year.
    free: dict[str, Any] = {
        table: tuple(replace(row, latest_year=None, lead_time=0) for row in getattr(case, table))
        for table in case.asset_tables
    }
    return replace(
        case,
        **free,
        periods=periods,
        loads=tuple(row for row in case.loads if row.year == year and row.subperiod in kept),
        availability=tuple(row for row in case.availability if row.year in (None, year) and row.subperiod in kept),
        profiles=_profiles_of(case, periods),
        end_year=None,
    )


def _profiles_of(case: Case, periods: tuple[Period, ...]) -> tuple[Profile, ...]:
    """Return the profiles for these periods of one year, as values that hold in any year."""
    subperiods = tuple(row.subperiod for row in periods)
    names = [profile.name for profile in case.profiles]
    values = profile_values(case, names, [(row.year, row.subperiod) for row in periods])
    whole = (name for name in names if not np.isnan(values[name]).any())  # one with gaps cannot be in use
    return tuple(Profile(name, subperiods, tuple(values[name].tolist())) for name in whole)
