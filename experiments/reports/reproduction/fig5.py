"""Our counterpart of Fig. 5."""

from matplotlib.figure import Figure

from ...plots import colours, style
from ...plots.absence import no_market
from . import printed
from .studies import Studies


def plot_fig5(studies: Studies) -> Figure:
    """Draw social cost by tick in Case T&G. The paper states only the end of its curve as numbers."""
    result, theirs = studies.thirty_bus["T&G"], studies.paper_plan["T&G"]
    if result.ticks.empty:
        return style.explain(None, no_market(result, "ticks"))
    ax, ticks = style.canvas(None, height=3.4), result.ticks
    ax.plot(
        ticks["tick"], ticks["social_cost"], marker="o", markersize=4, color=colours.SOCIAL_COST, label="Our market"
    )
    if len(onward := studies.unstopped.ticks.iloc[len(ticks) - 1 :]) > 1:
        look = {
            "marker": "o",
            "markersize": 4,
            "mfc": "white",
            "ls": ":",
            "lw": 1,
            "color": colours.SOCIAL_COST,
            "zorder": 1.9,
        }
        ax.plot(onward["tick"], onward["social_cost"], **look, label="Our market, had it not been stopped")
    if theirs.social_cost is not None:
        ax.axhline(theirs.social_cost, color=colours.INK, lw=1, label="The paper's plan, on the same loads")
    if (optimum := result.summary.get("optimum")) is not None:
        ax.axhline(optimum, color=colours.OPTIMUM, ls="--", lw=1.4, label="The central planner's plan")
    end = 1e6 * printed.XVI["Social cost"]["T&G"]
    ax.plot(printed.PRICE_ITERATIONS, end, "D", color=colours.INK, label="The paper's last tick, as printed")
    ax.set(xlim=(0.5, max(len(ticks), printed.PRICE_ITERATIONS) + 0.5), xlabel=style.TICK_AXIS)
    ax.margins(y=0.08)
    ax.grid(axis="y", color=style.PALE, lw=0.6)
    style.money_axis(ax.yaxis, "Social cost", [end])
    style.whole_numbers(ax.xaxis, most=16)
    style.legend(ax, columns=2)
    return style.figure_of(ax)
