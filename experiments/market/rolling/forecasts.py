"""What is believed of the years to come. Only `forecast = "perfect"` reads the truth of a year that has not passed."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ....network.case import Case, Profile, keys_of
from ....network.horizon import Horizon
from ....network.loads import bus_loads
from ...settings import Rolling


def forecast(stated: Case, truth: Case, position: int, rules: Rolling) -> Case:
    """Return the case from the year at `position` on, as it is foreseen before that year begins.

    The stated scenarios fan out afresh from the forecast. Policy and retirements are announced, and so always known.
    """
    years = stated.years
    ahead, end_year = years[position:], years[-1] + stated.stage_lengths[-1] - 1
    if rules.forecast == "perfect":
        return _only(replace(truth, end_year=end_year), ahead)
    known = years[max(position - 1, 0)]  # at first, the figures stated for the first year
    _, load, cost = truth.path[position - 1] if position else (known, 1.0, 1.0)
    growth = 0.0
    if rules.forecast == "trend":
        stated, growth = _as_in(stated, known), _growth(truth, years[:position], rules)
    path = tuple((year, load * (1 + growth) ** (year - known), cost) for year in ahead)
    return _only(replace(stated, end_year=end_year, path=path), ahead)


def _only(case: Case, years: Sequence[int]) -> Case:
    periods, loads = (tuple(row for row in rows if row.year in years) for rows in (case.periods, case.loads))
    return replace(case, periods=periods, loads=loads)


def _as_in(case: Case, year: int) -> Case:
    """Return the case with every year's load, weather and costs as they are in one."""

    def repeated(rows: Sequence[Any]) -> tuple[Any, ...]:
        own = [row for row in rows if row.year == year]
        return tuple(replace(row, year=each) for each in case.years for row in own)

    def timeless(profile: Profile) -> Profile:
        rows = [(own, name, value) for (own, name), value in zip(keys_of(profile), profile.values, strict=True)]
        values = {name: value for wanted in (None, year) for own, name, value in rows if own == wanted}
        return Profile(profile.name, tuple(values), tuple(values.values())) if profile.years else profile

    return replace(
        case,
        periods=repeated(case.periods),
        loads=repeated(case.loads),
        availability=(*(row for row in case.availability if row.year is None), *repeated(case.availability)),
        profiles=tuple(map(timeless, case.profiles)),
        costs=tuple(row for row in case.costs if row.year <= year),
    )


def _growth(truth: Case, past: Sequence[int], rules: Rolling) -> float:
    """Return the mean yearly growth of energy over the last `trend_years`, or over the last stage if that is longer."""
    if len(past) < 2:
        return rules.initial_growth
    first = next(at for at, year in enumerate(past[:-1]) if past[-1] - year <= rules.trend_years or year == past[-2])
    seen = _only(truth, (past[first], past[-1]))
    horizon = Horizon.of(seen)
    growing_mw = bus_loads(seen, horizon).sum(axis=1) - sum(bus.fixed_load_mw for bus in seen.buses)
    then, now = np.bincount(horizon.year, growing_mw * horizon.hours) / np.bincount(horizon.year, horizon.hours)
    return float((now / then) ** (1 / (past[-1] - past[first])) - 1) if min(then, now) > 0 else 0.0
