"""The scorecard's keys in a summary, and whether a market's plan has settled."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from ...network.case import Case
from ...network.horizon import Horizon

Tables = dict[str, pd.DataFrame]


def blank_scorecard() -> dict[str, Any]:
    figures = ("losses", "losing_assets", "regret", "consumer_cost", "settled", "social_cost_range")
    return dict.fromkeys(figures) | {"design_notes": [], "strategic_reserve": []}


def has_settled(changes: Sequence[int], cycle_length: int) -> bool:
    """A plan has settled if it was the same in the last two ticks, and all through any cycle. `changes` is by tick."""
    return len(changes) > 1 and not any(changes[-max(cycle_length, 1) :])


def settledness(ticks: pd.DataFrame, cycle_length: int) -> dict[str, Any]:
    """The range is over the cycle, or else over the later half of the ticks, and at least the last two."""
    if ticks.empty:
        return {"settled": None, "social_cost_range": None}
    if has_settled(ticks["plan_changes"].tolist(), cycle_length):
        return {"settled": True, "social_cost_range": None}
    costs = ticks["social_cost"].tail(cycle_length or max((len(ticks) + 1) // 2, 2))
    return {"settled": False, "social_cost_range": [float(costs.min()), float(costs.max())]}


def range_with_tax(ticks: pd.DataFrame, cycle_length: int) -> list[float] | None:
    """Return the range of social cost plus carbon tax, which is what the gap compares."""
    with_tax = ticks.assign(social_cost=ticks["social_cost"] + ticks["carbon_tax"])
    return settledness(with_tax, cycle_length)["social_cost_range"]


def recovered(case: Case, summary: dict[str, Any], tables: Tables) -> tuple[dict[str, Any], Tables]:
    """Return a run that was saved without a scorecard, with as much of one as its tables hold."""
    if "losses" in summary:
        return summary, tables
    scores = blank_scorecard() | ({"optimality_gap_range": None} if "optimum" in summary else {})
    if "ticks" in tables:
        scores |= settledness(tables["ticks"], summary.get("cycle_length", 0))
    if "settlement" in tables and "firms" in tables:
        rows = tables["settlement"].loc[tables["settlement"]["name"].isin(summary["plan"])]
        discount = rows["year"].map(dict(zip(case.years, Horizon.of(case).discount, strict=True)))
        sums = rows[["profit", "investment_cost"]].mul(discount, axis=0).groupby([rows["owner"], rows["name"]]).sum()
        losses = -sums["profit"].loc[is_loss(sums["profit"], sums["investment_cost"])]
        scores |= {"losses": float(losses.sum()), "losing_assets": len(losses)}
        by_firm = tables["firms"]["firm"].map(losses.groupby(level="owner").sum()).astype(float).fillna(0.0)
        tables = tables | {"firms": tables["firms"].assign(losses=by_firm)}
    return summary | scores, tables


def is_loss(profit: Any, invested: Any) -> Any:
    """Rounding is no loss."""
    return profit < -1e-7 * invested - 1e-9
