"""What stands, what it makes and what it emits in one year of each stage."""

import math
from collections.abc import Iterable

import pandas as pd

from ...network.assets import in_service
from ...network.case import Asset, Case
from .result import Result

_KINDS = {"unit": "Units", "storage": "Storage"}


def technology(asset: Asset) -> str:
    return asset.technology or _KINDS.get(asset.kind, asset.kind)


def has_stages(case: Case) -> bool:
    """Whether some listed year stands for more than itself."""
    return max(case.stage_lengths) > 1


def last_years(case: Case) -> dict[int, int]:
    """Return the first year of each stage → its last."""
    return {year: year + length - 1 for year, length in zip(case.years, case.stage_lengths, strict=True)}


def has_technologies(case: Case) -> bool:
    return bool(case.storage) or any(unit.technology for unit in case.generators)


def has_emissions(case: Case) -> bool:
    is_ruled = any(r.carbon_price or r.carbon_cap_t is not None or r.clean_share is not None for r in case.policy)
    return is_ruled or any(unit.co2_t_per_mwh for unit in case.generators)


def capacity_mw(result: Result) -> pd.DataFrame:
    """Return [year, technology] for the units and storage in service. What has no limit is left out."""
    plants = [a for a in result.case.assets if not a.is_transmission and math.isfinite(a.capacity_mw)]
    years = result.case.years
    standing = ((a, year) for a in plants for year in years if in_service(a, result.plan, year, result.closures))
    rows = [(year, technology(a), a.capacity_mw) for a, year in standing]
    return _by_technology(rows, years)


def yearly(result: Result, column: str, zone: str = "") -> pd.DataFrame:
    """Return the units' sums of a column of `settlement` as [year, technology], in one zone or in all."""
    case, settlement = result.case, result.settlement
    buses = {bus.name for bus in case.buses if zone in ("", bus.zone)}
    units = {a.name: technology(a) for a in case.assets if a.kind == "unit" and a.buses[0] in buses}
    rows = zip(settlement["year"], settlement["name"], settlement[column], strict=True)
    return _by_technology([(year, units[name], amount) for year, name, amount in rows if name in units], case.years)


def mean_policy(result: Result) -> pd.DataFrame:
    """Return `policy` with one row for each zone and year, as the mean of the futures."""
    policy = result.policy
    if result.scenarios.empty or policy.empty:
        return policy.drop(columns="scenario", errors="ignore").set_index(["zone", "year"])
    chance = policy["scenario"].map(result.scenarios.set_index("scenario")["probability"])
    figures = policy.drop(columns=["zone", "year", "scenario"]).mul(chance, axis=0)
    sums = figures.groupby([policy["zone"], policy["year"]], sort=False).sum(min_count=1)
    return sums / result.scenarios["probability"].sum()


def _by_technology(rows: Iterable[tuple[int, str, float]], years: tuple[int, ...]) -> pd.DataFrame:
    frame = pd.DataFrame(list(rows), columns=["year", "technology", "amount"]).astype({"amount": float})
    sums = frame.groupby(["year", "technology"])["amount"].sum().unstack(fill_value=0)
    return sums.reindex(years, fill_value=0.0)
