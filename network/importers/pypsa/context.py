"""What the converters of the components share."""

from dataclasses import dataclass, field

import numpy as np

from ...arrays import Flags, Floats
from ...errors import InputError, shown
from ...files import limits
from ..imported import Notes
from .calendar import Calendar
from .components import Component
from .stored import Stored

_MAX_VALUES = 100_000_000


@dataclass
class Context:
    stored: Stored
    calendar: Calendar
    notes: Notes
    is_electric: dict[str, bool] = field(default_factory=dict)  # by bus
    _taken: set[str] = field(default_factory=set)

    def component(self, kind: str) -> Component:
        return Component(self.stored, kind, self.calendar.snapshots, self.notes)

    def series(self, table: Component, attribute: str, default: float, used: Flags) -> Floats:
        """Return [period, asset]. Only where the default is NaN does a gap in a series have a meaning."""
        calendar, values = self.calendar, table.series(attribute, default)
        if values.strides[0] == 0:  # static, so there is no need for a copy in every period
            return np.broadcast_to(values[0], (len(calendar.keys), len(table)))
        self.check_size(table)
        values = values[calendar.snapshot]
        for index, years in enumerate(self.service(table)):
            if years and years != calendar.years:  # values outside its service must not shape an asset
                serves = (years.start <= calendar.year) & (calendar.year < years.stop)
                values[~serves, index] = np.resize(values[serves, index], (~serves).sum())
        if not np.isnan(default):
            for period, index in np.argwhere(np.isnan(values) & used)[:1]:
                raise table.error(index, attribute, f"the series has no value at {shown(calendar.keys[period][1])}.")
        return values

    def service(self, table: Component) -> list[range]:
        """Return each asset's years in service."""
        if table.kind == "loads":
            return [self.calendar.years] * len(table)
        lives = zip(table.number("build_year", 0.0), table.number("lifetime", np.inf), strict=True)
        return [self.calendar.service(*life) for life in lives]

    def in_use(self, table: Component, *bus_columns: str) -> Flags:
        """Return which assets belong in the case."""
        used = table.flag("active", True) & np.array([bool(years) for years in self.service(table)], dtype=bool)
        self.notes.add_if_any(f"Left out {table.kind} that are not active", table.named(~used))
        for column in bus_columns:
            buses = table.buses(column, self.is_electric)
            electric = np.array([self.is_electric[bus] for bus in buses], dtype=bool)
            self.notes.differs(f"Left out {table.kind} at buses of other carriers", table.named(used & ~electric))
            used &= electric
        return used

    def unique(self, name: str) -> str:
        """PyPSA lets a generator, a line and a transformer share a name, and a case does not."""
        free, number = name, 1
        while free in self._taken:
            number += 1
            free = f"{name} ({number})"
        if free != name:
            self.notes.add("Renamed assets whose name was taken", free)
        self._taken.add(free)
        return free

    def check_size(self, table: Component) -> None:
        self._check(len(self.calendar.keys) * len(table), _MAX_VALUES, f"the {table.kind} would have more values")

    def check_rows(self, count: int, table: str) -> None:
        self._check(count, limits.ROWS, f"{table} would have more rows")

    def _check(self, count: int, limit: int, cause: str) -> None:
        if count > limit:
            raise InputError(
                f"{self.stored.source}: {cause} than the limit of {limit:,}. "
                "Export fewer snapshots, with larger weights."
            )
