"""What the converters of the components share."""

from dataclasses import dataclass, field

import numpy as np

from ...arrays import Flags, Floats
from ...errors import InputError
from ...files import limits
from ..imported import Notes
from .calendar import Calendar
from .components import Component
from .stored import Stored

Years = tuple[int | None, int | None]  # first and last year in service


@dataclass
class Context:
    stored: Stored
    calendar: Calendar
    notes: Notes
    is_electric: dict[str, bool] = field(default_factory=dict)  # by bus
    _taken: set[str] = field(default_factory=set)

    def component(self, kind: str) -> Component:
        return Component(self.stored, kind, self.calendar.snapshots, self.notes)

    def series(self, table: Component, attribute: str, default: float) -> Floats:
        """Return [period, asset]."""
        values = table.series(attribute, default)
        if values.strides[0] == 0:  # static, so there is no need for a copy in every period
            return np.broadcast_to(values[0], (len(self.calendar.keys), len(table)))
        return values[self.calendar.snapshot]

    def in_use(self, table: Component, *bus_columns: str) -> tuple[Flags, list[Years]]:
        """Return which assets belong in the case, and the years of each."""
        used = table.flag("active", True)
        lives = zip(table.number("build_year", 0.0), table.number("lifetime", np.inf), strict=True)
        years = [self.calendar.service(*life) for life in lives]
        used &= np.array([span is not None for span in years], dtype=bool)
        self.notes.add_if_any(f"Left out {table.kind} that are not active", table.named(~used))
        for column in bus_columns:
            buses = table.buses(column, self.is_electric)
            electric = np.array([self.is_electric[bus] for bus in buses], dtype=bool)
            self.notes.add_if_any(f"Left out {table.kind} at buses of other carriers", table.named(used & ~electric))
            used &= electric
        return used, [span or (None, None) for span in years]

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

    def check_rows(self, count: int, table: str) -> None:
        if count > limits.ROWS:
            raise InputError(
                f"{self.stored.source}: {table} would have more rows than the limit of {limits.ROWS:,}. "
                "Export fewer snapshots, with larger weights."
            )
