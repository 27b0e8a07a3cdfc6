"""Read and check a plan: the first year in service of each candidate that is built."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from ..case import Asset, Case, entry_years
from ..errors import InputError, shown
from ..validation import unknown
from ..validation.horizon import not_a_stage
from .cells import Sheet
from .csv_files import read_csv
from .headers import fold
from .schema import PLAN_COLUMNS
from .spellings import Spellings
from .tables import read_table
from .values import fault
from .workbooks import WORKBOOK_SUFFIXES, Workbook

_NAME, _YEAR = PLAN_COLUMNS


def read_plan(path: str | Path, case: Case) -> dict[str, int]:
    """Return name → first year for the candidates that a CSV file or workbook builds."""
    rows, source = read_table(_plan_sheet(Path(path).expanduser()), PLAN_COLUMNS)
    spellings = Spellings(asset.name for asset in case.assets)
    return _checked(((spellings.first(row["name"]), row["year"]) for row in rows), case, source.at)


def validate_plan(plan: Mapping[str, int | None], case: Case) -> dict[str, int]:
    """Return `plan` without the candidates that are never built (year 0 or None), or raise InputError."""
    if not hasattr(plan, "items"):
        raise InputError(f"A plan maps names to years, as in {{'A2': 2}}; this is a {type(plan).__name__}.")
    entries = list(plan.items())
    return _checked(entries, case, lambda index, _: f"Plan, entry {shown(entries[index][0])}")


def _plan_sheet(path: Path) -> Sheet:
    if path.suffix.lower() not in WORKBOOK_SUFFIXES:
        return read_csv(path, PLAN_COLUMNS)
    workbook = Workbook(path)
    names = [name for name in workbook.names if fold(name) == "plan"] or workbook.names
    sheets = [sheet for sheet in map(workbook.sheet, names) if sheet.rows]
    if len(sheets) != 1:
        raise InputError(f"{path}: the plan must be the only sheet with content, or a sheet named 'plan'.")
    return sheets[0]


def _checked(entries: Iterable[tuple[Any, Any]], case: Case, place: Callable[[int, str], str]) -> dict[str, int]:
    assets = {asset.name: asset for asset in case.assets}
    years = case.years
    seen: set[str] = set()
    sites: dict[str, list[str]] = defaultdict(list)
    plan: dict[str, int] = {}
    for index, (name, year) in enumerate(entries):
        if cause := fault(_NAME, name) or _name_fault(name, assets, seen):
            raise InputError(f"{place(index, 'name')}: {cause}")
        seen.add(name)
        if isinstance(year, float) and year.is_integer():  # as pandas gives years
            year = int(year)
        if cause := fault(_YEAR, year) or (year and _year_fault(assets[name], int(year), years)):
            raise InputError(f"{place(index, 'year')}: {cause}")
        if not year:
            continue
        plan[name] = int(year)
        if site := assets[name].site:
            for other in sites[site]:
                if cause := _site_fault(assets[name], assets[other], plan):
                    raise InputError(f"{place(index, 'name')}: {cause}")
            sites[site].append(name)
    return plan


def _site_fault(asset: Asset, other: Asset, plan: Mapping[str, int]) -> str | None:
    first, second = sorted((asset, other), key=lambda each: plan[each.name])
    shared = f"{asset.name!r} and {other.name!r} share the site {asset.site!r}"
    if first.lifetime is None:
        return f"{shared}, so only one of them can be built."
    free = plan[first.name] + first.lifetime
    return f"{shared}, which {first.name!r} holds until the end of {free - 1}." if plan[second.name] < free else None


def _name_fault(name: str, assets: Mapping[str, Asset], seen: set[str]) -> str | None:
    if name not in assets:
        if modules := [asset.name for asset in assets.values() if asset.module_of == name]:
            return f"{name!r} has a count, so a plan names its modules: {modules[0]!r} to {modules[-1]!r}."
        return unknown("candidate", name, [asset.name for asset in assets.values() if asset.is_candidate])
    if not assets[name].is_candidate:
        return f"{name!r} is an existing asset, not a candidate: it has no investment_cost or overnight_cost."
    return f"duplicate name {name!r}." if name in seen else None


def _year_fault(asset: Asset, year: int, years: tuple[int, ...]) -> str | None:
    if year not in years:
        return f"{not_a_stage(year, years)} Use 0 for never."
    if asset.earliest_year is not None and year < asset.earliest_year:
        return f"year {year} is before the earliest_year of {asset.name!r}, {asset.earliest_year}."
    if year < years[0] + asset.lead_time:
        return f"year {year} is too early: the lead_time of {asset.name!r} ends in {years[0] + asset.lead_time}."
    if year >= (too_late := entry_years(asset, years).stop):
        column = "latest_year" if asset.latest_year == too_late - 1 else "last_year"
        return f"year {year} is after the {column} of {asset.name!r}, {too_late - 1}."
    return None
