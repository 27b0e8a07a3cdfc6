"""Our figures in the shapes and units of the paper's tables. A study with no auction gives NaN."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from ...results.result import Result
from .printed import FIRMS


def entry_years(result: Result, names: Iterable[str]) -> dict[str, float]:
    return {name: np.nan if result.social_cost is None else result.plan.get(name, 0) for name in names}


def finances(results: Mapping[str, Result]) -> pd.DataFrame:
    """Return [case, social cost and each firm's realised profit] in $."""
    rows = {
        name: {"Social cost": result.social_cost}
        | {label: result.profits.get(firm, 0.0) for firm, label in FIRMS.items()}
        for name, result in results.items()
        if result.social_cost is not None
    }
    return pd.DataFrame(rows, dtype=float).T.reindex(index=list(results), columns=["Social cost", *FIRMS.values()])


def saving(costs: pd.DataFrame) -> float:
    """Return how much less the social cost is when lines can be built."""
    return costs["Social cost"]["G"] - costs["Social cost"]["T&G"]


def revenue_per_kw(result: Result, column: str) -> pd.DataFrame:
    """Return a column of the settlement as [candidate, year] in $/kW, which is the paper's thousands of $ per MW."""
    kw = pd.Series({asset.name: 1e3 * (asset.capacity_mw or 0.0) for asset in result.case.candidates})
    paid = result.settlement.pivot(index="name", columns="year", values=column)
    return paid.reindex(index=kw.index, columns=list(result.case.years)).div(kw, axis="index")


def yearly(result: Result, rows: pd.DataFrame, column: str) -> pd.Series:
    """Return the mean of some rows of a table in each year, and 0 for an asset that the study does not have."""
    absent = np.nan if result.social_cost is None else 0.0
    return rows.groupby("year")[column].mean().reindex(list(result.case.years), fill_value=absent)
