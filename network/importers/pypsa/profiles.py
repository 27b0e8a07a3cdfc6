"""Series as profiles. Assets whose series have one shape share a profile."""

import re

import numpy as np

from ...arrays import Floats
from ...case import Profile
from ..imported import tidy
from .calendar import Calendar

_SAME_DECIMALS = 11  # shapes that agree this far differ only by the arithmetic that scaled them


class Profiles:
    def __init__(self, calendar: Calendar) -> None:
        self.records: dict[str, Profile] = {}
        self._calendar = calendar
        self._name_of: dict[bytes, str] = {}
        self._years, self._subperiods = (tuple(column) for column in zip(*calendar.keys, strict=True))
        _, first, self._label = np.unique(self._subperiods, return_index=True, return_inverse=True)
        self._first, self._in_order = first, np.sort(first)
        self._once = tuple(self._subperiods[period] for period in self._in_order)

    def name(self, wanted: str, factors: Floats) -> str:
        """Return the name of the profile with these factors [period]; blank if they are all 1."""
        shape = factors.round(_SAME_DECIMALS) + 0.0
        if (shape == 1).all():
            return ""
        if (key := shape.tobytes()) not in self._name_of:
            wanted = re.sub(r"[^\w -]", "_", wanted)  # a header reads brackets and signs as a unit
            name, number = wanted, 1
            while name in self.records:
                number += 1
                name = f"{wanted}-{number}"
            self._name_of[key], self.records[name] = name, self._record(name, factors)
        return self._name_of[key]

    def cost(self, asset: str, prices: Floats) -> tuple[float, str]:
        """Return an operating cost, and the profile that multiplies it to the prices [period]."""
        if np.ptp(prices) == 0:
            return tidy(prices[0]), ""
        typical = tidy(self._calendar.mean(np.abs(prices))) * (1 if prices.max() > 0 else -1)
        return typical, self.name(f"{asset}-cost", prices / typical)

    def _record(self, name: str, factors: Floats) -> Profile:
        if np.array_equal(factors[self._first][self._label], factors):  # alike in every stage
            return Profile(name, self._once, tuple(map(tidy, factors[self._in_order].tolist())))
        return Profile(name, self._subperiods, tuple(map(tidy, factors.tolist())), self._years)
