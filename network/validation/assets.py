"""Units, lines, storage and links: their sizes, years, costs, names and owners."""

from collections.abc import Iterator, Sequence
from itertools import chain

from ..case import Asset, Case, Generator, Line, Storage, entry_years
from ..files import limits
from ..files.places import Places
from .horizon import year_kind_fault
from .names import look, unknown_names

Causes = Iterator[tuple[str, str]]  # a column of one row, and what is wrong in it


def asset_rows(case: Case) -> Iterator[tuple[str, int, Asset]]:
    """Yield each row as it was written, with its table and index."""
    return ((table, index, row) for table in case.asset_tables for index, row in enumerate(getattr(case, table)))


def faults(case: Case, places: Places) -> Iterator[str]:
    years = case.years
    for table, index, asset in asset_rows(case):
        for column, cause in chain(_size_faults(asset), _investment_faults(asset), _year_faults(asset, years)):
            yield f"{places.at(table, index, column)}: {cause}"
    yield from _name_faults(case, places)
    for table in case.asset_tables:
        for column in rows[0].bus_columns if (rows := getattr(case, table)) else ():
            yield from unknown_names(places, table, column, "bus", (bus.name for bus in case.buses))
    yield from unknown_names(places, "companies", "name", "owner", (row.owner for _, _, row in asset_rows(case)))


def _size_faults(asset: Asset) -> Causes:
    capacity = asset.capacity_mw
    if asset.is_transmission and len(set(asset.buses)) == 1:
        yield asset.bus_columns[-1], f"the {asset.kind} begins and ends at the same bus, {asset.buses[0]!r}."
    if capacity is None:
        if asset.is_candidate or asset.fixed_cost:
            what = "a candidate line" if asset.is_candidate else "a line with a fixed_cost"
            yield "capacity_mw", f"{what} needs a capacity, since its cost is per MW."
        return
    if asset.is_candidate and capacity <= 0:
        yield "capacity_mw", f"a candidate's capacity must be above 0, not {capacity:g}."
    if isinstance(asset, Generator):
        if capacity < min(asset.min_mw, 0):
            yield "capacity_mw", f"a negative capacity ({capacity:g}) needs a min_mw at or below it."
        if asset.min_mw > capacity:
            yield "min_mw", f"{asset.min_mw:g} is above the capacity of {capacity:g} MW."
        if asset.reserve_mw > max(capacity, 0):
            each = " Both are those of one module." * (asset.count > 1)
            yield "reserve_mw", f"{asset.reserve_mw:g} is above the capacity of {capacity:g} MW.{each}"
        if capacity < 0 and asset.fixed_cost:
            yield "fixed_cost", f"it is a cost per MW, but the capacity is negative ({capacity:g})."
    if isinstance(asset, Storage):
        if asset.is_candidate and not asset.energy_mwh:
            yield "energy_mwh", "a candidate's energy must be above 0."
        if (asset.initial_mwh or 0) > asset.energy_mwh:
            yield "initial_mwh", f"{asset.initial_mwh:g} is above the energy_mwh, {asset.energy_mwh:g}."


def _investment_faults(asset: Asset) -> Causes:
    if asset.overnight_cost is not None and asset.investment_cost is not None:
        yield "overnight_cost", "the row has an investment_cost too. Give one: the cost each year, or that paid once."
    if asset.overnight_cost is not None and asset.lifetime is None:
        yield "lifetime", "an overnight_cost needs a lifetime, over which it is paid off."
    if asset.is_candidate and not asset.owner:
        cost = "investment_cost" if asset.overnight_cost is None else "overnight_cost"
        yield "owner", f"a candidate needs an owner. For an existing asset, leave {cost} blank."
    if asset.count > 1 and asset.site:
        yield "count", f"only one asset can stand on the site {asset.site!r}, so the count cannot be {asset.count}."


def _year_faults(asset: Asset, years: Sequence[int]) -> Causes:
    first = asset.earliest_year
    for column in ("earliest_year", "last_year", "latest_year"):
        if cause := year_kind_fault(year := getattr(asset, column, None), years):
            yield column, cause
        if first is not None and year is not None and year < first:
            yield column, f"{year} is before the earliest_year, {first}."
    if asset.is_candidate:
        return
    if asset.latest_year is not None:
        yield "latest_year", "only a candidate has a latest year of entry. To retire an existing unit, use last_year."
    if asset.lead_time:
        yield "lead_time", "only a candidate has a lead time. To delay an existing asset, use earliest_year."
    if asset.lifetime and isinstance(asset, Line):
        yield "lifetime", "an existing line does not retire, so it cannot have a lifetime."
    if asset.lifetime and first is None:
        yield "lifetime", "an existing asset's life counts from its earliest_year. Give that too, or use last_year."


def _name_faults(case: Case, places: Places) -> Iterator[str]:
    seen: dict[str, tuple[str, int]] = {}
    for table, index, asset in asset_rows(case):
        if (other := seen.setdefault(asset.name, (table, index))) != (table, index):
            yield f"{places.at(table, index, 'name')}: duplicate name {asset.name!r}, already in {places.row(*other)}."
        if asset.module_of:
            yield f"{places.at(table, index, 'module_of')}: a table holds rows as written, so this must be blank."
    total, counted = 0, [(places.at(table, at, "count"), row) for table, at, row in asset_rows(case) if row.count > 1]
    for place, asset in counted:
        if (total := total + asset.count) > limits.MODULES:
            yield f"{place}: the case has more modules than the limit of {limits.MODULES:,}. Use fewer and larger ones."
    for place, asset in counted:
        if len(asset.modules[-1].name) > limits.NAME_LENGTH:
            yield f"{place}: its modules' names would be longer than the limit of {limits.NAME_LENGTH} characters."
        for name in (module.name for module in asset.modules if module.name in seen):
            yield f"{place}: one of its modules would be named {name!r}, as is {places.row(*seen[name])}."


def doubts(case: Case, places: Places) -> Iterator[str]:
    rows = list(asset_rows(case))
    for kind, names in (
        ("owners", [row.owner for _, _, row in rows]),
        ("sites", [row.site for _, _, row in rows if row.is_candidate]),
        ("technologies", [row.technology for _, _, row in rows]),
        ("zones", [bus.zone for bus in case.buses if any(row.zone for row in case.policy)]),
    ):
        first: dict[str, str] = {}
        for name in filter(None, dict.fromkeys(names)):
            if (other := first.setdefault(look(name), name)) != name:
                yield f"Case {case.name!r}: {other!r} and {name!r} are taken as two different {kind}."
    stages, told = dict(zip(case.years, case.stage_lengths, strict=True)), set()
    for table, index, asset in rows:
        for column, cause in _entry_doubts(asset, stages) if asset.is_candidate else ():
            if column not in told:
                told.add(column)
                yield f"{places.at(table, index, column)}: {cause}"


def _entry_doubts(candidate: Asset, stages: dict[int, int]) -> Causes:
    years = tuple(stages)
    span = entry_years(candidate, years)
    longest = max((length for year, length in stages.items() if year in span), default=0)
    if candidate.lifetime and candidate.lifetime < longest:
        yield (
            "lifetime",
            (
                f"{candidate.lifetime} years are fewer than the {longest} of a stage. An asset stands, and is paid "
                "for, through the whole of the stage in which it enters."
            ),
        )
    if not longest and max(years[0], candidate.earliest_year or 0) < span.stop:
        yield (
            "lead_time" if candidate.lead_time else "earliest_year",
            (
                f"{candidate.name!r} can never be built: its first possible year is {span.start}, and no stage begins "
                "from then until its last chance to enter."
            ),
        )
