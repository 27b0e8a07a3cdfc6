"""Hourly shapes, looked up by period."""

from collections.abc import Iterable, Sequence

import numpy as np

from .arrays import Floats, Ints
from .case import Case, keys_of


def profile_values(case: Case, names: Iterable[str], periods: Sequence[tuple[int, str]]) -> dict[str, Floats]:
    """Return name → [period] for each (year, subperiod); NaN where a profile has no value. Blank names are skipped."""
    wanted, values = set(names), {}
    positions: dict[object, Ints] = {}  # most profiles have the same rows
    for profile in (profile for profile in case.profiles if profile.name in wanted):
        if (rows := (profile.years, profile.subperiods)) not in positions:
            row = {key: at for at, key in enumerate(keys_of(profile))}
            positions[rows] = np.array([row.get(key, row.get((None, key[1]), -1)) for key in periods], dtype=np.intp)
        values[profile.name] = np.array([*profile.values, np.nan], dtype=float)[positions[rows]]
    return values
