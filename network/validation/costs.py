"""Costs by technology and year."""

from collections import defaultdict
from collections.abc import Iterator

from ..case import Asset, Case, TechnologyCost
from ..files.places import Places
from .assets import Causes, asset_rows
from .names import unknown_names


def faults(case: Case, places: Places) -> Iterator[str]:
    assets = by_technology(case)
    yield from unknown_names(places, "costs", "technology", "technology", assets, "No asset has it as its technology.")
    for index, row in enumerate(case.costs):
        for column, cause in _row_faults(row, assets[row.technology]):
            yield f"{places.at('costs', index, column)}: {cause}"


def by_technology(case: Case) -> dict[str, list[Asset]]:
    assets: dict[str, list[Asset]] = defaultdict(list)
    for _, _, asset in asset_rows(case):
        assets[asset.technology].append(asset)
    return assets


def _row_faults(row: TechnologyCost, assets: list[Asset]) -> Causes:
    if row.overnight_cost is not None and row.investment_cost is not None:
        yield "overnight_cost", "the row has an investment_cost too. Give one: the cost each year, or that paid once."
    for asset in assets:
        if row.overnight_cost is not None and asset.is_candidate and asset.lifetime is None:
            yield "overnight_cost", f"it is paid off over a lifetime, but the candidate {asset.name!r} has none."
        if row.operating_cost is not None and asset.is_transmission:
            if row.operating_cost < 0:
                yield (
                    "operating_cost",
                    f"must be 0 or more for the {asset.kind} {asset.name!r}, not {row.operating_cost:g}.",
                )
            if asset.bid is not None and (bid := asset.bid + row.operating_cost - asset.operating_cost) < 0:
                yield "operating_cost", f"it would move the bid of the {asset.kind} {asset.name!r} below 0, to {bid:g}."


def doubts(case: Case, places: Places) -> Iterator[str]:
    can_be_built = {asset.technology for _, _, asset in asset_rows(case) if asset.is_candidate}
    for index, row in enumerate(case.costs):
        for column in ("investment_cost", "overnight_cost"):
            if getattr(row, column) is not None and row.technology not in can_be_built:
                yield (
                    f"{places.at('costs', index, column)}: not used, since no candidate has the technology "
                    f"{row.technology!r}. An asset is a candidate only if its own row has such a cost."
                )
                return
