"""The rules that a case obeys, whether it was read from files or built in Python."""

import math
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from itertools import pairwise
from operator import attrgetter
from statistics import median_low

from .case import HOURS_PER_YEAR, Asset, Case
from .errors import InputError, shown, suggestion, warn
from .files import limits
from .files.places import Places, Source
from .files.schema import CASE_KEYS, ROW_TABLES, Table
from .files.values import fault, first_fault

_FIRST_CALENDAR_YEAR = 1000
_SHARE_TOLERANCE = 0.02  # printed shares are rounded: the paper's sum to 0.99
_HOURS_TOLERANCE = 0.01  # admits leap years, and 52 weeks
_PROBABILITY_TOLERANCE = 0.0101  # admits 0.33 three times
_LEAST_HOURS_OF_RUNNING = 50  # a MW of plant costs as much a year as some thousands of hours of running it
_LEAST_UNIT_COST = 5000  # $/MW/year
_LINE_COSTS_PER_KW = (1, 100)  # 1 or less is typical of the nominal costs of test grids


def validate_case(case: Case, sources: Mapping[str, Source] | None = None) -> Case:
    """Return `case` if it is valid, with an InputWarning for each doubtful figure; else raise InputError.

    `sources` says where each table was read from, so that messages can name files and rows.
    """
    places = Places(case, sources or {})
    check_rules(case, places)
    for doubt in _doubts(case, places):
        warn(doubt)
    return case


def check_rules(case: Case, places: Places) -> None:
    """Raise an InputError for the first rule that `case` breaks."""
    _check_keys(case, places)
    for table in ROW_TABLES:
        _check_values(case, table, places)
        _check_unique(case, table, places)
    for name in ("buses", "generators", "periods"):
        if not getattr(case, name):
            raise InputError(f"{places.table(name)}: there are no rows, and at least one is needed.")
    _check_horizon(case, places)
    _check_generators(case, places)
    _check_lines(case, places)
    _check_assets(case, places)
    _check_references(case, places)
    _check_probabilities(case, places)


def unknown(kind: str, name: str, known: Collection[str]) -> str:
    """Say that `name` is not among `known`, and what may have been meant."""
    message = f"unknown {kind} {shown(name)}."
    for other in known:
        if name.isdigit() and other.lstrip("0") == name.lstrip("0"):
            return f"{message} Did you mean {other!r}? Names are text, and spreadsheets drop leading zeros."
    return message + suggestion(_look(name), known)


def _look(name: str) -> str:
    """Drop what a typist varies without meaning to: letter case and width, spacing, and a closing stop."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".,;: ")


def _check_keys(case: Case, places: Places) -> None:
    for key in CASE_KEYS:
        if key.name in ("format_version", "description"):
            continue
        if cause := fault(key, getattr(case, key.name)):
            raise InputError(f"{places.key(key.name)}: {cause}")
    if not isinstance(case.description, str):
        raise InputError(f"{places.key('description')}: must be text, not {shown(case.description)}.")


def _check_values(case: Case, table: Table, places: Places) -> None:
    records = getattr(case, table.name)
    if not isinstance(records, tuple | list) or not all(isinstance(row, table.record) for row in records):
        raise InputError(f"{places.table(table.name)}: must be a tuple of {table.record.__name__} records.")
    if len(records) > limits.ROWS:
        raise InputError(f"{places.table(table.name)}: more rows than the limit of {limits.ROWS:,}.")
    for column in table.columns:
        if found := first_fault(column, list(map(attrgetter(column.name), records))):
            raise places.error(table.name, found[0], column.name, found[1])


def _check_unique(case: Case, table: Table, places: Places) -> None:
    first: dict[object, int] = {}
    records = getattr(case, table.name)
    for index, key in enumerate(map(attrgetter(*table.key), records)):
        if first.setdefault(key, index) != index:
            values = ((column, getattr(records[index], column)) for column in table.key)
            what = ", ".join(f"{column} {shown(value)}" for column, value in values if value is not None)
            cause = f"duplicate {what}, already in {places.row(table.name, first[key])}."
            raise places.error(table.name, index, table.key[-1], cause)


def _check_horizon(case: Case, places: Places) -> None:
    years = case.years
    for before, year in pairwise(years):
        if not before < _FIRST_CALENDAR_YEAR <= year:
            continue
        cause = f"calendar year {year} is mixed with years counted 1, 2, ... Use one kind throughout."
        index = next(index for index, period in enumerate(case.periods) if period.year == year)
        raise places.error("periods", index, "year", cause)
    if len(years) > limits.YEARS:
        raise InputError(f"{places.table('periods')}: {len(years)} years exceed the limit of {limits.YEARS}.")


def _check_references(case: Case, places: Places) -> None:
    buses = dict.fromkeys(bus.name for bus in case.buses)
    subperiods = dict.fromkeys(period.subperiod for period in case.periods)
    for table, column, kind, known in (
        *((table, column, "bus", buses) for table, assets in _asset_tables(case) for column in assets[0].bus_columns),
        ("loads", "bus", "bus", buses),
        ("loads", "subperiod", "subperiod", subperiods),
        ("availability", "subperiod", "subperiod", subperiods),
        ("availability", "generator", "generator", dict.fromkeys(unit.name for unit in case.generators)),
        ("companies", "name", "owner", dict.fromkeys(case.owners)),
    ):
        for index, name in enumerate(map(attrgetter(column), getattr(case, table))):
            if name not in known:
                raise places.error(table, index, column, unknown(kind, name, known))

    years = case.years
    periods = {(period.year, period.subperiod) for period in case.periods}
    for table, records in (("loads", case.loads), ("availability", case.availability)):
        for index, row in enumerate(records):
            if row.year is None or (row.year, row.subperiod) in periods:
                continue
            if row.year in years:
                own = (subperiod for year, subperiod in periods if year == row.year)
                cause = f"year {row.year} has no subperiod {row.subperiod!r}.{suggestion(row.subperiod, own)}"
                raise places.error(table, index, "subperiod", cause)
            cause = f"year {row.year} is outside the case's years, {years[0]} to {years[-1]}."
            raise places.error(table, index, "year", cause)


def _check_generators(case: Case, places: Places) -> None:
    for index, unit in enumerate(case.generators):
        if unit.is_candidate and unit.capacity_mw <= 0:
            column, cause = (
                "capacity_mw",
                f"a candidate's capacity must be above 0, not {unit.capacity_mw:g}.",
            )
        elif unit.capacity_mw < min(unit.min_mw, 0):
            column, cause = (
                "capacity_mw",
                f"a negative capacity ({unit.capacity_mw:g}) needs a min_mw at or below it.",
            )
        elif unit.min_mw > unit.capacity_mw:
            column, cause = "min_mw", f"{unit.min_mw:g} is above the capacity of {unit.capacity_mw:g} MW."
        else:
            continue
        raise places.error("generators", index, column, cause)


def _check_lines(case: Case, places: Places) -> None:
    for index, line in enumerate(case.lines):
        if line.from_bus == line.to_bus:
            column, cause = "to_bus", f"the line begins and ends at the same bus, {line.to_bus!r}."
        elif line.is_candidate and line.capacity_mw is None:
            column, cause = "capacity_mw", "a candidate line needs a capacity, since its cost is per MW."
        else:
            continue
        raise places.error("lines", index, column, cause)


def _asset_tables(case: Case) -> list[tuple[str, tuple[Asset, ...]]]:
    return [(table, assets) for table in case.asset_tables if (assets := getattr(case, table))]


def _check_assets(case: Case, places: Places) -> None:
    years = case.years
    calendar = years[0] >= _FIRST_CALENDAR_YEAR
    seen: dict[str, tuple[str, int]] = {}
    for table, assets in _asset_tables(case):
        for index, asset in enumerate(assets):
            if (other := seen.setdefault(asset.name, (table, index))) != (table, index):
                cause = f"duplicate name {asset.name!r}, already in {places.row(*other)}."
                raise places.error(table, index, "name", cause)
            if asset.is_candidate and not asset.owner:
                cause = "a candidate needs an owner. For an existing asset, leave investment_cost blank."
                raise places.error(table, index, "owner", cause)
            first, last = asset.earliest_year, asset.retires_after
            for column, year in (("earliest_year", first), ("last_year", last), ("latest_year", asset.latest_year)):
                if year is not None and (year >= _FIRST_CALENDAR_YEAR) != calendar:
                    cause = (
                        f"{year} is {'not ' if calendar else ''}a calendar year, but the periods run "
                        f"from {years[0]} to {years[-1]}. Use one kind of year throughout."
                    )
                    raise places.error(table, index, column, cause)
                if first is not None and year is not None and year < first:
                    raise places.error(table, index, column, f"{year} is before the earliest_year, {first}.")
            if asset.latest_year is not None and not asset.is_candidate:
                cause = "only a candidate has a latest year of entry. To retire an existing unit, use last_year."
                raise places.error(table, index, "latest_year", cause)


def _check_probabilities(case: Case, places: Places) -> None:
    total = math.fsum(scenario.probability for scenario in case.scenarios)
    if case.scenarios and abs(total - 1) > _PROBABILITY_TOLERANCE:
        cause = f"the probabilities sum to {total:g}, not 1."
        raise places.error("scenarios", len(case.scenarios) - 1, "probability", cause)


def _doubts(case: Case, places: Places) -> Iterator[str]:
    shares = math.fsum(bus.load_share for bus in case.buses)
    if abs(shares - 1) > _SHARE_TOLERANCE and _shares_matter(case):
        hint = " Shares are fractions, not percentages." if abs(shares - 100) < 2 else ""
        yield (
            f"{places.table('buses')}: load_share sums to {shares:g}, not 1. Shares are used as given, "
            f"so the buses draw {shares:g} times each period's load_mw.{hint}"
        )
    hours: dict[int, float] = defaultdict(float)
    for period in case.periods:
        hours[period.year] += period.hours
    odd = [year for year in case.years if abs(hours[year] / HOURS_PER_YEAR - 1) > _HOURS_TOLERANCE]
    if odd:
        others = f" ({len(odd)} years are off in all)" if len(odd) > 1 else ""
        yield (
            f"{places.table('periods')}: the hours of year {odd[0]} sum to {hours[odd[0]]:g}, "
            f"not 8760{others}. Investment costs are still charged for whole years."
        )
    for kind, names in (("owner", case.owners), ("site", [asset.site for asset in case.candidates])):
        first: dict[str, str] = {}
        for name in dict.fromkeys(names):
            if (other := first.setdefault(_look(name), name)) != name:
                yield f"Case {case.name!r}: {other!r} and {name!r} are taken as two different {kind}s."
    if 1 < case.years[0] < _FIRST_CALENDAR_YEAR:
        yield f"{places.table('periods')}: the years begin at {case.years[0]}. Is year 1 missing?"
    yield from _costs_per_kw(case, places, min(1.0, max(hours.values()) / HOURS_PER_YEAR))


def _costs_per_kw(case: Case, places: Places, year_share: float) -> Iterator[str]:
    """Point out investment costs in files that are about a thousandth of the usual, as a cost per kW is.

    A case whose hours are only a `year_share` of a year has costs to match.
    """
    running = {unit.operating_cost for unit in case.generators if unit.operating_cost >= 0}
    # The running costs show the size of the currency.
    least = max(_LEAST_UNIT_COST, _LEAST_HOURS_OF_RUNNING * median_low(running or [0.0]))
    for table, assets, (floor, limit) in (
        ("generators", case.generators, (0, least)),
        ("lines", case.lines, _LINE_COSTS_PER_KW),
    ):
        low = [index for index, asset in enumerate(assets) if floor < (asset.investment_cost or 0) < limit * year_share]
        if low and table in places.sources:
            cost, currency = assets[low[0]].investment_cost, case.currency
            others = f" ({len(low)} rows are as low)" if len(low) > 1 else ""
            yield (
                f"{places.sources[table].at(low[0], 'investment_cost')}: {cost:g} {currency}/MW/year is very low, and "
                f"looks like a cost in {currency}/kW{others}. If it is per kW and year, head the column "
                f"'investment_cost ({currency}/kW/year)'. If it is paid once, turn it into a yearly amount first."
            )


def _shares_matter(case: Case) -> bool:
    """Shares say nothing where there is no load to share, or where `loads` gives it bus by bus."""
    by_bus = {(load.year, load.subperiod) for load in case.loads}
    return any(period.load_mw and (period.year, period.subperiod) not in by_bus for period in case.periods)
