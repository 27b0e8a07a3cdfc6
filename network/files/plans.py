"""Read and check a plan: the first year in service of each candidate that is built, and of each closure."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from ..case import Asset, Case, entry_years
from ..errors import InputError, shown, warn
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

_NAME, _YEAR, _ = PLAN_COLUMNS


def read_plan(path: str | Path, case: Case) -> dict[str, int]:
    """Return name → first year for the candidates that a CSV file or workbook builds."""
    plan, closures = read_decisions(path, case)
    if closures:
        warn(f"{path}: read_plan leaves out the column closed. Give evaluate the file itself to count the closures.")
    return plan


def read_decisions(path: str | Path, case: Case) -> tuple[dict[str, int], dict[str, int]]:
    """As `read_plan`, and also name → first year closed, from the column `closed`."""
    rows, source = read_table(_plan_sheet(Path(path).expanduser()), PLAN_COLUMNS)
    spellings = Spellings(asset.name for asset in case.assets)
    named = [(index, spellings.first(row["name"]), row) for index, row in enumerate(rows)]
    closures = _checked_closures(
        ((at, name, row["closed"]) for at, name, row in named if row["closed"]), case, source.at
    )
    builds = ((at, name, row["year"]) for at, name, row in named if row["year"] or not row["closed"])
    return _checked(builds, case, source.at), closures


def validate_plan(plan: Mapping[str, int | None], case: Case) -> dict[str, int]:
    """Return `plan` without the candidates that are never built (year 0 or None), or raise InputError."""
    if not hasattr(plan, "items"):
        raise InputError(f"A plan maps names to years, as in {{'A2': 2}}; this is a {type(plan).__name__}.")
    entries = list(plan.items())
    numbered = ((index, *entry) for index, entry in enumerate(entries))
    return _checked(numbered, case, lambda index, _: f"Plan, entry {shown(entries[index][0])}")


def validate_closures(closures: Mapping[str, int | None], case: Case) -> dict[str, int]:
    """Return name → first year closed, without those that stay open (year 0 or None), or raise InputError."""
    if not hasattr(closures, "items"):
        raise InputError(f"Closures map names to years, as in {{'A1': 2}}; this is a {type(closures).__name__}.")
    entries = list(closures.items())
    numbered = ((index, *entry) for index, entry in enumerate(entries))
    return _checked_closures(numbered, case, lambda index, _: f"Closures, entry {shown(entries[index][0])}")


def _plan_sheet(path: Path) -> Sheet:
    if path.suffix.lower() not in WORKBOOK_SUFFIXES:
        return read_csv(path, PLAN_COLUMNS)
    workbook = Workbook(path)
    names = [name for name in workbook.names if fold(name) == "plan"] or workbook.names
    sheets = [sheet for sheet in map(workbook.sheet, names) if sheet.rows]
    if len(sheets) != 1:
        raise InputError(f"{path}: the plan must be the only sheet with content, or a sheet named 'plan'.")
    return sheets[0]


def _checked_closures(
    entries: Iterable[tuple[int, Any, Any]], case: Case, place: Callable[[int, str], str]
) -> dict[str, int]:
    assets, closures = {asset.name: asset for asset in case.assets}, {}
    for index, name, year in entries:
        if cause := fault(_NAME, name) or _closure_fault(name, assets, closures):
            raise InputError(f"{place(index, 'name')}: {cause}")
        if year is None or year == 0:
            continue
        year = int(year) if isinstance(year, float) and year.is_integer() else year
        if cause := fault(_YEAR, year) or (year not in case.years and not_a_stage(int(year), case.years)):
            raise InputError(f"{place(index, 'closed')}: {cause}")
        closures[name] = int(year)
    return closures


def _closure_fault(name: str, assets: Mapping[str, Asset], seen: Mapping[str, int]) -> str | None:
    if name not in assets:
        return _module_fault(name, assets) or unknown("asset", name, list(assets))
    if assets[name].is_candidate or assets[name].is_regulated:
        return f"{name!r} cannot close: only an existing unit, store or link can."
    return f"duplicate name {name!r}." if name in seen else None


def _module_fault(name: str, assets: Mapping[str, Asset]) -> str | None:
    modules = [asset.name for asset in assets.values() if asset.module_of == name]
    return f"{name!r} has a count, so a plan names its modules: {modules[0]!r} to {modules[-1]!r}." if modules else None


def _checked(entries: Iterable[tuple[int, Any, Any]], case: Case, place: Callable[[int, str], str]) -> dict[str, int]:
    assets = {asset.name: asset for asset in case.assets}
    years = case.years
    seen: set[str] = set()
    sites: dict[str, list[str]] = defaultdict(list)
    plan: dict[str, int] = {}
    for index, name, year in entries:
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
        candidates = [asset.name for asset in assets.values() if asset.is_candidate]
        return _module_fault(name, assets) or unknown("candidate", name, candidates)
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
