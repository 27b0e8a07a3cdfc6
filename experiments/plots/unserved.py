"""The energy that a plan is expected to leave unserved."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..results.result import Result
from ..results.wording import may_shed_load
from . import colours, style
from .absence import no_auction
from .years import name_places, places


def plot_unserved(result: Result, ax: Axes | None = None) -> Figure:
    """Draw each year's expected unserved energy, on the intact grid and with each period's worst outage."""
    unserved, cap = result.unserved, None if may_shed_load(result) else result.settings["max_unserved_mwh"]
    if unserved.empty:
        return style.explain(ax, no_auction(result, "figures for unserved energy"))
    if not has_unserved(result):
        return style.explain(ax, "All load is served in every year.")
    ax = style.canvas(ax, height=2.8)
    series = {
        "expected_mwh": ("With nothing out of service" if result.outages else "Unserved energy", colours.SHORTAGE)
    }
    if result.outages:
        series["with_outages_mwh"] = ("With each period's worst outage", style.tint(colours.SHORTAGE))
    width, years = 0.7 / len(series), places(result.case.years)
    marks = []
    for number, (column, (label, colour)) in enumerate(series.items()):
        centres = years + width * (number - (len(series) - 1) / 2)
        marks.append(ax.bar(centres, unserved[column], width, color=colour, label=label, gid=column))
    if cap is not None:
        marks.append(ax.axhline(cap, color=style.INK, ls="--", lw=1, label=f"Cap of {cap:,.6g} MWh", gid="cap"))
    ax.set_ylim(0, 1.08 * max(unserved[list(series)].max().max(), cap or 0.0))
    ax.set(xlim=(years[0] - 0.5, years[-1] + 0.5), xlabel="Year", ylabel="Expected unserved\nenergy (MWh)")
    ax.grid(axis="y", color=style.PALE, lw=0.6)
    style.plain_numbers(ax.yaxis)
    name_places(ax.xaxis, result.case.years)
    style.legend(ax, marks)
    return style.figure_of(ax)


def has_unserved(result: Result) -> bool:
    return len(unserved_years(result)) > 0


def unserved_years(result: Result) -> pd.DataFrame:
    unserved = result.unserved
    return unserved[(unserved["expected_mwh"] > 1e-6) | (unserved["with_outages_mwh"] > 1e-6)]
