"""Turn the wide table of profiles, with a column for each, into `Profile` records and back."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from graphlib import CycleError, TopologicalSorter
from itertools import chain, compress, pairwise
from typing import Any

from ..case import Profile, keys_of
from ..errors import InputError, shown
from .cells import Sheet
from .places import Source
from .schema import PROFILE_VALUE, PROFILES
from .spellings import Spellings
from .tables import read_columns
from .values import first_fault, first_repeat

Key = tuple[int | None, str]  # a row's year and subperiod


def read_profiles(sheet: Sheet, spellings: Spellings) -> tuple[tuple[Profile, ...], Source]:
    columns, source = read_columns(sheet, PROFILES.columns, other=PROFILE_VALUE)
    for key in PROFILES.columns:
        if found := first_fault(key, columns[key.name]):
            raise InputError(f"{source.at(found[0], key.name)}: {found[1]}")
    subperiods, years = tuple(map(spellings.first, columns.pop("subperiod"))), tuple(columns.pop("year"))
    if repeated := first_repeat(periods := list(zip(years, subperiods, strict=True))):
        first, index = repeated
        what = f"year {years[index]}, " * bool(years[index]) + f"subperiod {shown(subperiods[index])}"
        raise InputError(f"{source.at(index, 'subperiod')}: duplicate {what}, already in row {source.rows[first]}.")
    profiles, rows = [], []
    for name, values in columns.items():
        parts: Any = (subperiods, values, years, source.rows)
        if None in values:
            is_given = [value is not None for value in values]
            parts = [tuple(compress(part, is_given)) for part in parts]
        profiles.append(Profile(spellings.first(name), parts[0], tuple(parts[1]), parts[2] if any(parts[2]) else ()))
        rows.append(parts[3])
    return tuple(profiles), Source(source.label, source.rows, rows, periods)


def profile_columns(profiles: Sequence[Profile]) -> Iterator[tuple[str, Sequence[Any]]]:
    """Yield each column of the table with its name."""
    shapes = {(tuple(profile.years), tuple(profile.subperiods)): profile for profile in profiles}
    rows = _merged([keys_of(profile) for profile in shapes.values()])
    if any(year for year, _ in rows):
        yield "year", [year for year, _ in rows]
    yield "subperiod", [subperiod for _, subperiod in rows]
    for profile in profiles:
        values = dict(zip(keys_of(profile), profile.values, strict=True))
        yield profile.name, list(map(values.get, rows))


def _merged(orders: Sequence[Sequence[Key]]) -> list[Key]:
    """Return every row once, in an order that keeps each profile's own unless they contradict each other."""
    position = {key: at for at, key in enumerate(dict.fromkeys(chain(*sorted(orders, key=len, reverse=True))))}
    steps = [step for order in orders for step in pairwise(order)]
    if any(position[before] > position[after] for before, after in steps):
        sorter: TopologicalSorter[Key] = TopologicalSorter(dict.fromkeys(position, ()))
        for before, after in steps:
            sorter.add(after, before)
        with suppress(CycleError):
            return list(sorter.static_order())
    return list(position)
