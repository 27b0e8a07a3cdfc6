"""The day-ahead time series, found through `timeseries_pointers.csv`."""

from collections.abc import Collection
from datetime import date
from itertools import zip_longest
from pathlib import Path

import numpy as np

from ...arrays import Floats
from ...case import Profile
from ...errors import InputError, shown
from ..imported import Notes
from .tables import Row, Table, found

POINTERS = "timeseries_pointers.csv"
_SIMULATION = "DAY_AHEAD"
_DATE = ("Year", "Month", "Day")
_DIGITS = 6  # of a profile: a watt in a megawatt


class Series:
    """Hands out the series in MW, and keeps the profiles that are made of them. All must cover the same days."""

    def __init__(self, folder: Path, notes: Notes) -> None:
        self._folder, self._notes = folder, notes
        self._files: dict[Path, Table] = {}
        self._profiles: dict[bytes, tuple[str, Floats]] = {}
        self.days: list[date] = []
        self.steps = _steps_a_day(folder)
        self.unread: dict[tuple[str, str, str], Row] = {}  # by category, parameter and object
        pointers = Table(found(folder, POINTERS), ("Simulation", "Category", "Object", "Parameter", "Data File"))
        for row in pointers:
            if (simulation := row.text("Simulation").upper()) != _SIMULATION:
                notes.add("Only the day-ahead series were read, and not those of", simulation)
                continue
            key = (row.text("Category").casefold(), row.text("Parameter").casefold(), row.text("Object"))
            if (other := self.unread.setdefault(key, row)) is not row:
                raise row.error("Object", f"row {other.line} already points to this series of {shown(key[2])}")

    def take(self, category: str, parameter: str, known: Collection[str], file: str) -> dict[str, Row]:
        """Return object → pointer for one kind of series, which then counts as read."""
        rows = [self.unread.pop(key) for key in list(self.unread) if key[:2] == (category, parameter)]
        return {row.one_of("Object", known, file): row for row in rows}

    def mw(self, pointer: Row, alias: str = "") -> Floats:
        """Return the series of a pointer's object, whose column may be headed `alias`."""
        table, name = self._table(pointer), pointer.text("Object")
        if table.has("Period"):
            values = table.amounts(alias if alias and not table.has(name) else name)
        else:  # one series, with a row for each day
            values = np.column_stack([table.amounts(str(step + 1)) for step in range(self.steps)]).ravel()
        # The published series are in MW, and their factor is about their peak.
        if 0 < values.max() <= 1 and (factor := pointer.number("Scaling Factor", 1.0, least=0)) > 2:
            self._notes.may_differ("Series that never pass 1 were taken as shares of their Scaling Factor", [name])
            return values * factor
        return values

    def profile(self, name: str, shares: Floats) -> str:
        """Return the name of the profile with these values, which is `name` unless an earlier one has them."""
        shares = shares.round(_DIGITS)
        return "" if (shares == 1).all() else self._profiles.setdefault(shares.tobytes(), (name, shares))[0]

    def profiles(self, subperiods: tuple[str, ...]) -> tuple[Profile, ...]:
        return tuple(Profile(name, subperiods, tuple(shares.tolist())) for name, shares in self._profiles.values())

    def _table(self, pointer: Row) -> Table:
        path = found(self._folder, pointer.text("Data File"))
        if path not in self._files:
            if not path.is_file():
                raise pointer.error("Data File", f"there is no file {path}")
            table = Table(path, _DATE)
            days = _days(table, self.steps)
            self.days = self.days or list(days)
            for day, due in zip_longest(days, self.days):
                if day != due:
                    first = next(iter(self._files)).name
                    if day is None:
                        raise table.rows[-1].error("Day", f"the series ends here, but {first} goes on to {due}")
                    raise days[day].error("Day", f"this is {day}, where {first} has {due or 'ended'}")
            self._files[path] = table
        return self._files[path]


def _steps_a_day(folder: Path) -> int:
    path = found(folder, "simulation_objects.csv")
    rows = Table(path, ("Simulation_Parameters", _SIMULATION)).by("Simulation_Parameters") if path.exists() else {}
    if (row := rows.get("Period_Resolution")) is None:
        return 24
    steps = 86_400 / row.number(_SIMULATION, least=1)
    if not steps.is_integer():
        raise row.error(_SIMULATION, f"a day is not a whole number of periods of {row.text(_SIMULATION)} seconds")
    return int(steps)


def _days(table: Table, steps: int) -> dict[date, Row]:
    """Return each day's first row, having checked that the days are whole and in order."""
    if not table.rows:
        raise InputError(f"{table.path}: there are no rows below the header.")
    is_by_day = not table.has("Period") and table.has(str(steps)) and not table.has(str(steps + 1))
    rows_a_day = 1 if is_by_day else steps
    if not is_by_day:
        due = np.arange(len(table.rows)) % steps + 1
        for at in np.flatnonzero(table.amounts("Period") != due)[:1].tolist():
            raise table.rows[at].error("Period", f"period {due[at]} of {steps} is due here")
        if due[-1] != steps:
            raise table.rows[-1].error("Period", f"the last day ends after {due[-1]} of its {steps} periods")
    stamps = np.column_stack([table.amounts(column) for column in _DATE])
    for at, column in np.argwhere(stamps != stamps[::rows_a_day].repeat(rows_a_day, axis=0))[:1].tolist():
        raise table.rows[at].error(_DATE[column], "the date changes within a day")
    days: dict[date, Row] = {}
    for row in table.rows[::rows_a_day]:
        written = "-".join(f"{row.number(column):02g}" for column in _DATE)
        try:
            day = date.fromisoformat(written)
        except ValueError:
            raise row.error("Day", f"{written} is not a date") from None
        if days and day <= (before := next(reversed(days))):
            raise row.error("Day", f"{day} does not come after {before}")
        days[day] = row
    return days
