"""The case that a meeting is given: what is committed exists in it, and what has closed is gone.

So no meeting can undo a commitment, whichever mechanism runs.
"""

import math
from dataclasses import replace
from itertools import groupby
from typing import Any

from ....network.case import Asset, Case, Line, entry_years
from ....network.trends import annuities
from .book import Book


def with_commitments(case: Case, book: Book) -> Case:
    """`case` is a forecast. Its rows become single modules, since those of one row may have met different fates."""
    system, years = book.system, case.years
    entered, closed = system.first_years(book.plan), system.closures(book.plan)
    taken = [
        (a.site, entered[a.name], _end(a, entered[a.name])) for a in case.candidates if a.site and a.name in entered
    ]

    def now(asset: Any) -> Asset | None:
        if asset.name in entered:
            asset = _committed(asset, entered[asset.name], case, book)
        elif asset.is_candidate:
            return _still_possible(asset, years, [(start, end) for site, start, end in taken if site == asset.site])
        has_retired = asset.retires_after is not None and asset.retires_after < years[0]
        return None if has_retired or asset.name in closed else asset

    modules = {table: [now(a) for row in getattr(case, table) for a in row.modules] for table in case.asset_tables}
    case = replace(case, **{table: tuple(filter(None, assets)) for table, assets in modules.items()})
    rows = {asset.name: asset.module_of for asset in book.accounts.assets}
    pools = {(rows[asset.name], asset.module_of) for asset in case.generators if asset.module_of != rows[asset.name]}
    copies = [
        replace(given, generator=pool)
        for row, pool in sorted(pools)
        for given in case.availability
        if given.generator == row
    ]
    return replace(case, availability=(*case.availability, *copies))


def _end(asset: Asset, entry: int) -> float:
    """Return the year from which its site is free again."""
    return entry + (asset.lifetime or math.inf)


def _still_possible(candidate: Any, years: tuple[int, ...], taken: list[tuple[int, float]]) -> Asset | None:
    """Where commitments hold its site for some years, it is left the first gap that it fits. Later ones can wait."""

    def fits(entry: int) -> bool:
        return all(_end(candidate, entry) <= start or end <= entry for start, end in taken)

    entries = (year for year in years if year in entry_years(candidate, years))
    if not (gap := next((list(run) for is_free, run in groupby(entries, fits) if is_free), None)):
        return None
    return replace(candidate, earliest_year=gap[0], latest_year=gap[-1]) if taken else candidate


def _committed(asset: Any, year: int, case: Case, book: Book) -> Asset:
    system = book.system
    stands_by = bool(book.withheld[system.candidate_index[asset.name]].any())
    role = replace(
        asset.role,
        annuity=float(annuities(asset, case.costs, [year], case.discount_rate)[0]),
        is_hedged=bool(book.is_strike[system.asset_index[asset.name]].any()),
        stands_by=stands_by,
    )
    pool = asset.module_of and f"{asset.module_of} ({year}{', in reserve' * stands_by})"
    as_existing = {"investment_cost": None, "overnight_cost": None, "latest_year": None, "lead_time": 0, "site": ""}
    as_existing |= {
        "earliest_year": year,
        "bid": asset.offer_at(case.discount_rate) if isinstance(asset, Line) else asset.bid,
    }
    return replace(asset, role=role, module_of=pool, **as_existing)
