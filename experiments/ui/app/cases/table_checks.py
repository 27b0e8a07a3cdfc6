"""Whether a saved run's summary and tables fit its case: no strange names, no lost rows and no lost figures."""

from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd

from .....network.errors import shown
from ....results.result import Result
from ....results.schema import TABLES

# The tables that have a row for each period and each of these things.
_BY_PERIOD = {
    "prices": ("bus",),
    "dispatch": ("generator",),
    "flows": ("line",),
    "flowgates": ("line", "direction"),
    "storage": ("name",),
    "links": ("name",),
}
_OF_AN_AUCTION = ("prices", "dispatch", "flows", "settlement", "firms", "candidates")


def table_faults(result: Result) -> Iterator[tuple[str, str]]:
    """Yield a file of the run folder, and what is wrong with it."""
    case, summary = result.case, result.summary
    assets = {asset.name for asset in case.assets}
    known: dict[str, Collection[object]] = {
        "bus": {bus.name for bus in case.buses},
        "generator": assets,
        "line": assets,
        "firm": set(case.owners),
        "subperiod": {"", *(period.subperiod for period in case.periods)},
        "year": {0, *case.years},
    }
    for key in ("plan", "closures", "optimum_plan", "optimum_closures"):
        for name, year in (summary.get(key) or {}).items():
            if name not in assets or year not in case.years:
                yield "summary.json", f"{key!r} has {shown(name)} in year {shown(year)}, which does not fit the case."
    for name in _OF_AN_AUCTION if result.social_cost is not None else ():
        if name not in result.tables:
            yield "summary.json", f"its 'tables' lack {name!r}."
    for name, frame in result.tables.items():
        file = f"{name}.csv"
        if not isinstance(frame.index, pd.RangeIndex):  # pandas makes an index of cells that have no header
            yield file, "a row has more cells than the header."
        for column in (column for column in TABLES[name] if column in known):
            if len(strange := frame[column][~frame[column].isin(known[column])]):
                yield file, f"the case has no {column} {shown(strange.iloc[0])}."
        if name in _BY_PERIOD and len(frame):
            yield from ((file, fault) for fault in _period_faults(frame, _BY_PERIOD[name], result))
    if result.social_cost is not None and set(result.prices["bus"]) != known["bus"]:
        yield "prices.csv", "some buses have no price."
    if result.command == "run" and result.ticks["tick"].tolist() != list(range(1, min(summary["ticks"], 10**7) + 1)):
        yield "ticks.csv", f"it should have one row for each of the {summary['ticks']} ticks."


def _period_faults(frame: pd.DataFrame, labels: tuple[str, ...], result: Result) -> Iterator[str]:
    futures = max(len(result.scenarios), 1)
    expected = len(result.case.periods) * futures * len(frame[list(labels)].drop_duplicates())
    keys = [column for column in ("year", "subperiod", "scenario", *labels) if column in frame]
    if (found := len(frame[keys].drop_duplicates())) != expected or found != len(frame):
        yield f"it has {len(frame):,} rows, where the case needs {expected:,} different ones."
    for column in ("lmp", "mw"):
        if column in frame and not np.isfinite(frame[column]).all():
            yield f"the column {column!r} has a blank or infinite figure."
