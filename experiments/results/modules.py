"""The modules of one row, told as one line: "Wind × 37"."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

import pandas as pd

from ...network.case import Asset, Case

_MOST_YEARS = 6


def row_name(asset: Asset) -> str:
    return asset.module_of or asset.name


def by_row(assets: Iterable[Asset]) -> dict[str, list[Asset]]:
    """Return the name of each row → those of these assets that it stands for."""
    rows: dict[str, list[Asset]] = defaultdict(list)
    for asset in assets:
        rows[row_name(asset)].append(asset)
    return dict(rows)


def label(modules: Sequence[Asset]) -> str:
    """Name some modules of one row. A row without a count keeps its name."""
    first = modules[0]
    return f"{first.module_of} × {len(modules):,}" if first.module_of else first.name


def labels(assets: Iterable[Asset]) -> list[str]:
    return [label(modules) for modules in by_row(assets).values()]


def total_mw(assets: Iterable[Asset]) -> float:
    return sum(asset.capacity_mw for asset in assets)


def pooled_candidates(candidates: pd.DataFrame, case: Case) -> pd.DataFrame:
    """Return the `candidates` table with one line, of sums, for the modules of a row that share a fate.

    `capacity_mw` stays that of one module.
    """
    assets = {asset.name: asset for asset in case.candidates}
    row = candidates["name"].map(lambda name: row_name(assets[name])).rename("row")
    fates = candidates.groupby([row, "owner", "kind", "capacity_mw", "built", "year", "reason"], sort=False)
    sums = fates[candidates.select_dtypes(float).columns.drop("capacity_mw").tolist()].sum(min_count=1)
    return sums.reset_index().assign(name=[label([assets[name] for name in own]) for _, own in fates["name"]])


def entries(modules: Iterable[Asset], plan: Mapping[str, int]) -> dict[int, int]:
    """Return year → how many enter then, earliest first. Modules are alike, so it does not matter which ones do."""
    return dict(sorted(Counter(plan[asset.name] for asset in modules if asset.name in plan).items()))


def entries_in_words(modules: Sequence[Asset], plan: Mapping[str, int]) -> str:
    """Return "year 3", or for modules "12 in 2030, 25 in 2035"; "" if none is built."""
    counts = entries(modules, plan)
    if not counts or not modules[0].module_of:
        return "".join(f"year {year}" for year in counts)
    if len(counts) > _MOST_YEARS:
        return f"{sum(counts.values()):,} in years {min(counts)} to {max(counts)}"
    return ", ".join(f"{count:,} in {'year ' * (year < 1000)}{year}" for year, count in counts.items())
