"""The runs whose plan had not settled, and how far their figures swing from tick to tick."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..results.status import Status
from .saved import Sweep


def is_cycling(sweep: Sweep) -> pd.Series:
    return sweep.results["status"].eq(Status.CYCLE)


def is_unsettled(sweep: Sweep) -> pd.Series:
    """Where `settled` is blank, as in an earlier release's sweep, the status is all that there is to go by."""
    settled, by_status = sweep.results["settled"], sweep.results["status"].eq(Status.MAX_TICKS)
    return (~settled).fillna(by_status).astype(bool) | is_cycling(sweep)


def swings(sweep: Sweep, name: str) -> pd.DataFrame:
    """Return each run's `low` and `high`. Only an unsettled run has them, and only for social cost and the gap."""
    runs = sweep.results
    ends = {end: runs[f"social_cost_{end}"] for end in ("low", "high")}
    if name == "optimality_gap" and name in runs:
        return pd.DataFrame({end: gap_at(cost, runs) for end, cost in ends.items()})
    return pd.DataFrame(ends) * (1.0 if name == "social_cost" else np.nan)


def gap_at(social_cost: pd.Series, run: Mapping[Any, Any] | pd.DataFrame) -> pd.Series:
    """Return the gap at another tick's social cost. Any carbon tax is taken as the final plan's, the only one kept."""
    gaps = run["optimality_gap"] + (social_cost - run["social_cost"]) / abs(run["optimum"])
    return gaps.where(np.isfinite(gaps))
