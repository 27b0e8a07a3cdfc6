"""The runs whose plan had not settled, and how far their figures swing from tick to tick."""

import pandas as pd

from ..results.status import Status
from .saved import Sweep


def is_cycling(sweep: Sweep) -> pd.Series:
    """A cycle of prices alone leaves the plan settled, and does not count."""
    return sweep.results["status"].eq(Status.CYCLE) & is_unsettled(sweep)


def is_unsettled(sweep: Sweep) -> pd.Series:
    """Where `settled` is blank, as in an earlier release's sweep, the status is all that there is to go by."""
    settled, by_status = sweep.results["settled"], sweep.results["status"].isin([Status.MAX_TICKS, Status.CYCLE])
    return (~settled).fillna(by_status).astype(bool)


def swings(sweep: Sweep, name: str) -> pd.DataFrame:
    """Return each run's `low` and `high`. Only an unsettled run has them, and only for social cost and the gap."""
    ends = sweep.results.reindex(columns=[f"{name}_low", f"{name}_high"])
    return ends.set_axis(["low", "high"], axis=1)
