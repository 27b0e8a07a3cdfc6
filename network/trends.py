"""Figures that change by year: each holds from its row's year until the next row that gives one."""

from collections.abc import Iterable, Sequence

import numpy as np

from .arrays import Floats
from .assets import Asset, annuity_factor
from .case import TechnologyCost


def held(given: Iterable[tuple[int, float | None]], years: Sequence[int], before: float) -> Floats:
    """Return [year] from pairs of a year and its figure, in any order. A blank figure changes nothing."""
    values = np.full(len(years), before, dtype=float)
    for year, figure in sorted(pair for pair in given if pair[1] is not None):
        values[np.greater_equal(years, year)] = figure
    return values


def operating_costs(asset: Asset, costs: Iterable[TechnologyCost], years: Sequence[int]) -> Floats:
    """Return [year] in $/MWh."""
    own = (row for row in costs if row.technology == asset.technology)
    return held(((row.year, row.operating_cost) for row in own), years, asset.operating_cost)


def annuities(candidate: Asset, costs: Iterable[TechnologyCost], years: Sequence[int], rate: float) -> Floats:
    """Return the investment cost in $/MW/year that a candidate keeps if it enters in each year, [year]."""
    factor = annuity_factor(rate, candidate.lifetime or 1)
    given = (
        (row.year, row.investment_cost if row.overnight_cost is None else row.overnight_cost * factor)
        for row in costs
        if row.technology == candidate.technology
    )
    return held(given, years, candidate.annuity(rate))
