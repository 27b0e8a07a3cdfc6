"""The scorecard of a sweep's runs, as a table."""

import math
from collections.abc import Sequence
from itertools import islice

import pandas as pd

from ...results.status import Status
from ...sweeps.effects import combinations, label_text
from ...sweeps.saved import Sweep
from ...sweeps.unrest import is_cycling, is_unsettled, swings
from ..page import Cell, Table
from .wording import amounts, between

SCORECARD = {
    "optimality_gap": "Gap to the optimum",
    "losses": "Investors' losses",
    "regret": "Regret",
    "consumer_cost": "Consumers' cost",
    "unserved_mwh": "Unserved energy",
    "emissions_t": "Emissions",
}
_NOT_MEASURED = Cell("not measured", "muted")
_NO_FIGURE = Cell("n/a", "muted")


def scorecard_table(sweep: Sweep, columns: Sequence[str], most: int) -> Table:
    """Return a row for each of the first combinations of these columns, with any unsettled run's range under it."""
    groups, distinct = pd.factorize(combinations(sweep, columns))
    gaps, costs = swings(sweep, "optimality_gap"), swings(sweep, "social_cost")
    runs = sweep.results.assign(moving=is_unsettled(sweep), cycling=is_cycling(sweep))
    parts = [own for _, own in islice(runs.groupby(groups), most)]
    figures = [_column(sweep, parts, name) for name in SCORECARD]
    rows, remarks = [], []
    for labels, own, *cells in zip(distinct, parts, *figures, strict=False):
        names = (label_text(sweep, column, label) for column, label in zip(columns, labels, strict=True))
        rows.append((*names, _settled(own), *cells))
        remarks.append(_swing(sweep, costs.loc[own.index], gaps.loc[own.index]))
    headings = [*columns, "Settled", *SCORECARD.values()]  # first, since it says how far to trust the rest
    return Table(headings, rows, len(columns), note=" ".join(_notes(sweep)), remarks=remarks if any(remarks) else ())


def _notes(sweep: Sweep) -> list[str]:
    """Say what a range means, and how to get what was not measured."""
    runs, said = sweep.results.loc[sweep.results["social_cost"].notna()], []
    if not sweep.manifest.optima:
        said.append("For the gap, and for regret on all but tiny cases, add compare = true to the study.")
    elif runs["optimum_status"].eq(Status.TIME_LIMIT).any():
        said.append(
            "Where the planner did not finish, the gap is a range: from its best plan to the least cost possible."
        )
        if runs["optimality_gap"].lt(-0.00005).any():
            said.append("Below 0, the market did better than the planner in its time.")
    if is_unsettled(sweep).any():
        said.append(
            "Where a plan did not settle, the figures are those of one tick, and the swing is that of the later ticks."
        )
    if runs["losses"].isna().any():
        said.append("An earlier release saved runs without the scorecard: pass --overwrite to run them again.")
    return said


def _column(sweep: Sweep, parts: list[pd.DataFrame], name: str) -> list[Cell]:
    means = [float(runs[name].mean()) if name in runs else math.nan for runs in parts]
    return [_figure(sweep, runs, name, text) for runs, text in zip(parts, amounts(sweep, name, means), strict=True)]


def _figure(sweep: Sweep, runs: pd.DataFrame, name: str, text: str) -> Cell:
    if runs["social_cost"].isna().all():
        return _NO_FIGURE
    if name not in runs:
        return _NOT_MEASURED
    if math.isnan(mean := float(runs[name].mean())):
        return _NO_FIGURE if name == "optimality_gap" else _NOT_MEASURED
    if name != "optimality_gap" or (known := runs.dropna(subset=name))["optimum_status"].eq(Status.OPTIMAL).all():
        return Cell(text)
    upper = known["optimality_gap_upper"].mask(known["optimum_status"].eq(Status.OPTIMAL), known[name])
    if upper.isna().any():
        return Cell(f"{text} or more")
    return Cell(between(sweep, name, mean, float(upper.mean())))


def _settled(runs: pd.DataFrame) -> Cell:
    runs = runs.loc[runs["social_cost"].notna()]
    if runs.empty:
        return _NO_FIGURE
    if not runs["moving"].any():
        return Cell("yes") if runs["settled"].notna().all() else _NOT_MEASURED
    if not runs["moving"].all():
        return Cell(f"{(~runs['moving']).sum():,} of {len(runs):,}", "doubt")
    return Cell("cycles" if runs["cycling"].all() else "no", "doubt")


def _swing(sweep: Sweep, costs: pd.DataFrame, gaps: pd.DataFrame) -> str:
    cost, gap = (
        between(sweep, name, float(ends["low"].min()), float(ends["high"].max()))
        for name, ends in (("social_cost", costs), ("optimality_gap", gaps))
    )
    if " to " not in cost:
        return ""
    return f"Social cost swings from {cost}" + (f", and the gap from {gap}." if " to " in gap else ".")
