"""Assemble a case from a `SourceData` folder."""

from pathlib import Path

from ...arrays import Floats
from ...case import HOURS_PER_YEAR, Case, Period
from ...files.decoding import neighbours
from ..imported import DISCOUNT_RATE, Notes, tidy
from .branches import read_lines, read_links
from .buses import read_buses
from .series import POINTERS, Series
from .tables import Table, found
from .units import read_units

_SOURCE_DATA = "SourceData"
_TELLING = ("bus.csv", "gen.csv", "branch.csv", POINTERS)
_KNOWN = (*_TELLING, "dc_branch.csv", "storage.csv", "reserves.csv", "simulation_objects.csv")


def is_rts_gmlc(path: Path) -> bool:
    """One of its files is enough, so that the error for a damaged folder names the file that it lacks."""
    return not (path / "buses.csv").exists() and any(found(_tables_in(path), name).is_file() for name in _TELLING)


def read_rts_gmlc(path: Path, notes: Notes, load_factor: float) -> Case:
    folder = _tables_in(path)
    series = Series(folder, notes)
    buses, load_mw = read_buses(folder, series, notes)
    names = {bus.name for bus in buses}
    units, stores = read_units(folder, names, series, notes)
    lines, links = read_lines(folder, names, notes), read_links(folder, names, notes)
    periods = _periods(series, load_mw, notes)
    _note_unread(folder, series, notes)
    whole = folder.resolve()
    name = (whole.parent if whole.name.casefold() == _SOURCE_DATA.casefold() else whole).name.strip() or whole.name
    return Case(
        name=name,
        discount_rate=DISCOUNT_RATE,
        buses=tuple(buses),
        generators=tuple(units),
        lines=tuple(lines),
        periods=periods,
        storage=tuple(stores),
        links=tuple(links),
        profiles=series.profiles(tuple(period.subperiod for period in periods)),
        description=f"Imported from {name}, a folder in the RTS-GMLC format.",
    )


def _tables_in(path: Path) -> Path:
    return inner if (inner := found(path, _SOURCE_DATA)).is_dir() else path


def _periods(series: Series, load_mw: Floats, notes: Notes) -> tuple[Period, ...]:
    """The series is one year, whatever its length. Labels are such that no spreadsheet takes them for dates."""
    days, steps = series.days, series.steps
    duration_h = tidy(24 / steps)
    hours = duration_h if len(days) in (365, 366) else tidy(HOURS_PER_YEAR / len(load_mw))
    weight = (
        "" if hours == duration_h else f", and counts {hours / duration_h:.4g} times to fill {HOURS_PER_YEAR:.0f} h"
    )
    notes.add(
        f"The series from {days[0]} to {days[-1]} became one year of {len(load_mw):,} periods. "
        f"Each day is a block{weight}"
    )
    pattern = "m%md%d" if days[0].year == days[-1].year else "y%Ym%md%d"
    letter, digits = "h" if steps == 24 else "p", len(str(steps))
    return tuple(
        Period(days[0].year, f"{block}{letter}{step:0{digits}}", hours, tidy(round(mw, 4)), block, duration_h)
        for block, day_mw in zip((day.strftime(pattern) for day in days), load_mw.reshape(-1, steps), strict=True)
        for step, mw in enumerate(day_mw.tolist(), 1)
    )


def _note_unread(folder: Path, series: Series, notes: Notes) -> None:
    path = found(folder, "reserves.csv")
    reserves = list(Table(path, ("Reserve Product",)).by("Reserve Product")) if path.exists() else []
    for (category, _, name), row in series.unread.items():
        if category == "reserve":
            reserves.append(name)
        else:
            notes.may_differ("Left out unknown series", [f"{row.text('Parameter')} of {name}"])
    notes.differs("Left out reserve requirements", reserves)
    others = (name for name in neighbours(path) if name.casefold().endswith(".csv") and name.casefold() not in _KNOWN)
    notes.add_fields("Left out unknown files", others)
    notes.add(
        "Flows are DC flows, limited by Cont Rating, and areas became zones. Emergency ratings, outage rates, "
        "maintenance, inertia, losses, reactive power and voltages are left out"
    )
