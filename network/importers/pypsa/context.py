"""What the converters of the components share."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar, cast

import numpy as np

from ...arrays import Flags, Floats
from ...case import Asset
from ...errors import InputError, shown
from ...files import limits
from ..imported import Notes
from .attributes import NOT_MODELLED
from .calendar import Calendar
from .components import Component
from .profiles import Profiles
from .stored import Stored

_MAX_VALUES = 100_000_000

Row = TypeVar("Row", bound=Asset)


@dataclass
class Context:
    stored: Stored
    calendar: Calendar
    notes: Notes
    emissions: dict[str, float] = field(default_factory=dict)  # t/MWh of fuel, by carrier
    peak_cost: float = 0.0  # $/year, of as much of the dearest extendable generator as the peak load
    _service: dict[str, list[range]] = field(default_factory=dict)
    _taken: set[str] = field(default_factory=set)

    @cached_property
    def profiles(self) -> Profiles:
        return Profiles(self.calendar)

    @cached_property
    def buses(self) -> dict[str, None]:
        return dict.fromkeys(self.component("buses").names)

    @cached_property
    def has_storage(self) -> bool:
        return any(self.component(kind).flag("active", True).any() for kind in ("storage_units", "stores"))

    @cached_property
    def extendable_count(self) -> int:
        sizes = {"generators": "p_nom", "storage_units": "p_nom", "stores": "e_nom", "links": "p_nom"}
        sizes |= {"lines": "s_nom", "transformers": "s_nom"}
        return sum(int(self.component(kind).flag(f"{size}_extendable", False).sum()) for kind, size in sizes.items())

    @cached_property
    def takes_more_than_load(self) -> bool:
        """Whether storage or losses take power too, so that the load is no sure bound on what is of use."""
        links = self.component("links")
        return self.has_storage or bool((links.series("efficiency", 1.0) < 1)[:, links.flag("active", True)].any())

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

    def steady(self, table: Component, attribute: str, default: float, used: Flags) -> Floats:
        """Return [asset], for an attribute that cannot vary in a case."""
        values = self.series(table, attribute, default, used)
        text = f"A series of {attribute} of {table.kind} became its mean"
        self.notes.differs(text, table.named(used & (np.ptp(values, axis=0) > 0)))
        return np.array([self.calendar.mean(column) for column in values.T])

    def widest(self, table: Component, attribute: str, default: float, used: Flags) -> Floats:
        """As `steady`, for a lower or an upper limit."""
        values = self.series(table, attribute, default, used)
        text = f"A series of {attribute} of {table.kind} became its widest value"
        self.notes.differs(text, table.named(used & (np.ptp(values, axis=0) > 0)))
        return values.min(axis=0) if "_min_" in attribute else values.max(axis=0)

    def efficiency(self, table: Component, attribute: str, used: Flags) -> Floats:
        """Return [asset], from 0 to 1."""
        values = self.steady(table, attribute, 1.0, used)
        text = f"An {attribute} of {table.kind} that is not from 0 to 1 became the nearer of the two"
        self.notes.differs(text, table.named(used & ((values < 0) | (values > 1))))
        return values.clip(0, 1)

    def note_not_modelled(self, table: Component, used: Flags) -> None:
        for attribute, default in NOT_MODELLED[table.kind].items():
            values = table.series(attribute, default)
            is_set = (~np.isnan(values) & (values != default)).any(axis=0)
            self.notes.differs(
                f"Left out {attribute} of {table.kind}, which is not modelled", table.named(used & is_set)
            )

    def placed(self, row: Row, table: Component, index: int) -> Row:
        """Return a unit, storage or a link with the carrier and the years of the asset that it is made from."""
        service = self.service(table)[index]
        first, last = self.calendar.edges(service)
        record: Any = replace(
            cast(Any, row), technology=table.text("carrier")[index], earliest_year=first, last_year=last
        )
        vintage = self.calendar.vintage(service)
        return replace(record, earliest_year=vintage, latest_year=vintage) if row.is_candidate else record

    def service(self, table: Component) -> list[range]:
        """Return each asset's years in service."""
        if table.kind == "loads":
            return [self.calendar.years] * len(table)
        if table.kind not in self._service:
            lives = zip(table.number("build_year", 0.0), table.number("lifetime", np.inf), strict=True)
            self._service[table.kind] = [self.calendar.service(*life) for life in lives]
        return self._service[table.kind]

    def in_use(self, table: Component, *bus_columns: str) -> Flags:
        """Return which assets belong in the case."""
        used = table.flag("active", True) & np.array([bool(years) for years in self.service(table)], dtype=bool)
        self.notes.add_if_any(f"Left out {table.kind} that are not active", table.named(~used))
        for column in bus_columns:
            table.buses(column, self.buses)
        return used

    def unique(self, name: str) -> str:
        """PyPSA lets assets of different kinds share a name, and a case does not."""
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
