"""What each firm earns and spends."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ..results.phrases import money_column
from ..results.result import Result
from ..results.wording import payments_name
from . import colours, style
from .absence import no_auction
from .rows import most_telling, row_canvas, row_title

_MOST_FIRMS = 12
_PARTS = {
    "margin": ("Revenue less operating cost", colours.MARGIN),
    "capacity_payment": ("Capacity payments", colours.PAYMENTS),
    "clean_payment": ("Clean payments", colours.CLEAN),
    "carbon_cost": ("Carbon cost", colours.EMISSIONS),
    "investment_cost": ("Investment cost", colours.INVESTMENT),
}


def plot_profits(result: Result, ax: Axes | None = None) -> Figure:
    """Draw each firm's income to the right of zero and its costs to the left, as expected and as realised.

    A firm expects full output at the broadcast prices, eqs. (1) and (5). It realises what the auction gives it.
    Its expected margin is already net of carbon costs and clean payments, so only the realised bar shows those.
    """
    if result.firms.empty:
        return style.explain(ax, _no_firms(result))
    firms = result.firms.set_index("firm")
    turnover = firms[["market_revenue", "capacity_payment", "investment_cost"]].abs().sum(axis=1)
    firms = firms.loc[most_telling(turnover.to_dict(), _MOST_FIRMS)]
    views = {"realised": firms.assign(margin=firms["market_revenue"] - firms["operating_cost"])}
    if firms["expected_margin"].notna().any():
        net = {"margin": firms["expected_margin"], "carbon_cost": 0.0, "clean_payment": 0.0}
        # It plans on a contract's whole strike, of which the ISO pays only what the auction does not.
        net["capacity_payment"] = firms["expected_profit"] - firms["expected_margin"] + firms["investment_cost"]
        views = {"expected": firms.assign(**net, profit=firms["expected_profit"])} | views
    bars = pd.concat(views).reindex(columns=[*_PARTS, "profit"])
    bars[["carbon_cost", "investment_cost"]] *= -1
    ax = row_canvas(ax, [style.literal(name) for name in firms.index], row_height=0.28 * len(views), extra=1.1)
    rows = np.concatenate([np.arange(len(firms)) + 0.4 * (n - (len(views) - 1) / 2) for n in range(len(views))])
    right, left, marks = np.zeros(len(bars)), np.zeros(len(bars)), []
    for column, (label, colour) in _PARTS.items():
        amount = bars[column].fillna(0).to_numpy()
        if np.abs(amount).max() >= 0.005:
            start = np.where(amount >= 0, right, left)
            ax.barh(rows, amount, left=start, height=0.34 if len(views) > 1 else 0.6, color=colour, gid=column)
            right, left = right + np.maximum(amount, 0), left + np.minimum(amount, 0)
            marks.append(Patch(color=colour, label=payments_name(result) if column == "capacity_payment" else label))
    marks += ax.plot(bars["profit"].to_numpy(), rows, **style.DIAMOND, label="Profit", gid="profit")
    profits = money_column(bars["profit"], result.case.currency)
    for row, (view, _), profit in zip(rows, bars.index, profits, strict=True):
        text = style.literal(f"{view} {profit}".replace("-", "−"), most=40)
        ax.text(1.02, row, text, transform=ax.get_yaxis_transform(), va="center", fontsize=style.SMALL - 0.5)
    _money_across(ax, "Present value", [*right, *left], result.case.currency)
    ax.set_ylabel(row_title("Firm", len(firms), len(result.firms), "the largest"))
    style.legend(ax, marks)
    return style.figure_of(ax)


def plot_profit_spread(result: Result, ax: Axes | None = None) -> Figure:
    """Draw each firm's realised profit in each scenario, with its range and its probability-weighted mean."""
    if result.firms.empty:
        return style.explain(ax, _no_firms(result))
    if len(result.scenarios) < 2:
        return style.explain(ax, "This result has one future, so profits have no spread.")
    firms = result.firms.set_index("firm")
    firms = firms.loc[most_telling((firms["best_profit"] - firms["worst_profit"]).to_dict(), 2 * _MOST_FIRMS)]
    profits = result.scenario_profits.pivot(index="firm", columns="scenario", values="profit").loc[firms.index]
    ax = row_canvas(ax, [style.literal(name) for name in firms.index], row_height=0.36)
    rows, scenarios = np.arange(len(firms)), result.scenarios
    ax.hlines(rows, firms["worst_profit"], firms["best_profit"], color=style.PALE, lw=7, zorder=1)
    marks: list[Line2D] = []
    if len(scenarios) < len(colours.SERIES):
        for number, (name, chance) in enumerate(zip(scenarios["scenario"], scenarios["probability"], strict=True)):
            look = {"marker": style.MARKERS[number], "color": colours.SERIES[number], "mec": "white", "mew": 0.5}
            label = f"{style.literal(name, 16)} ({100 * chance:.3g}%)"
            marks += ax.plot(profits[name].to_numpy(), rows, ls="", markersize=7, **look, label=label, gid="scenario")
    else:
        each = (profits.to_numpy().ravel(), rows.repeat(len(scenarios)))
        label = f"Each of {len(scenarios)} scenarios"
        marks += ax.plot(
            *each, "o", markersize=4, mew=0, alpha=0.5, color=colours.SERIES[0], label=label, gid="scenario"
        )
    mean = {"markersize": 15, "mew": 1.3, "color": style.INK}
    marks += ax.plot(firms["profit"].to_numpy(), rows, "|", **mean, label="Mean", gid="mean")
    _money_across(ax, "Realised profit, present value", profits.to_numpy().ravel().tolist(), result.case.currency)
    ax.set_ylabel(row_title("Firm", len(firms), len(result.firms), "widest spread"))
    style.legend(ax, marks)
    return style.figure_of(ax)


def _money_across(ax: Axes, label: str, amounts: list[float], currency: str) -> None:
    ax.axvline(0, color=style.INK, lw=0.7)
    low, high = min(0.0, *amounts), max(0.0, *amounts)
    margin = 0.04 * (high - low) or 1.0
    ax.set_xlim(low - margin, high + margin)
    ax.grid(axis="x", color=style.PALE, lw=0.6)
    ax.spines["left"].set_visible(False)
    style.money_axis(ax.xaxis, label, amounts, most=8, currency=currency)


def _no_firms(result: Result) -> str:
    return no_auction(result, "profits") if result.social_cost is None else "No asset in this case has an owner."
