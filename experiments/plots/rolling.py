"""A market that meets year by year: what each meeting foresaw, and what came of it."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure

from ..results.result import Result
from ..results.rolling_text import with_own_forecast
from . import colours, style
from .absence import no_meetings
from .years import places, year_axis

_OUTCOME = {"color": style.INK, "lw": 1.8, "marker": "o", "markersize": 4, "zorder": 3}
_FORESEEN = {"color": colours.FORECAST, "marker": "o", "markersize": 5, "mfc": "white", "mew": 1.0}
_WIDTH = 0.6  # of a bar


def plot_forecasts(result: Result, ax: Axes | None = None) -> Figure:
    """Draw the true peak load and mean price by year, and each meeting's forecast of them as a thin line.

    A forecast sets out from the last year that its meeting had seen, and has a ring on the meeting's own year.
    """
    if result.years.empty:
        return style.explain(ax, no_meetings(result, "forecasts"))
    axes, years, at = style.panels(ax, (1, 1), height=5.0), result.years, places(result.case.years)
    marks: list[Artist] = []
    ink = colours.FORECAST if len(at) <= 10 else to_rgba(colours.FORECAST, 0.4)  # many lines would hide the outcome
    for panel, column in zip(axes, ("peak_mw", "price"), strict=True):
        truth = years[column].to_numpy()
        marks = [*panel.plot(at, truth, **_OUTCOME, label="Outcome", gid=column)]
        for _, own in result.forecasts.groupby("meeting"):
            seen = truth[: len(at) - len(own)][-1:]
            values = np.append(seen, own[column])
            look = _FORESEEN | {
                "color": ink,
                "mec": colours.FORECAST,
                "lw": 0.8,
                "markevery": [len(seen)],
                "gid": f"forecast: {column}",
            }
            marks[1:] = panel.plot(at[-len(values) :], values, **look, label="A meeting's forecast, ringed in its year")
    style.quantity_axis(axes[0].yaxis, "Peak load", ("MW", "GW"))
    _price_axis(axes[1], result, pd.concat([years["price"], result.forecasts["price"]]))
    return _finished(result, axes, marks)


def plot_years(result: Result, ax: Axes | None = None) -> Figure:
    """Draw the reserve margin, the MW built and closed, the mean price and any unserved energy, year by year.

    Rings give the margin and price that each year's own meeting planned on.
    """
    if result.years.empty:
        return style.explain(ax, no_meetings(result, "yearly outcomes"))
    years, at = with_own_forecast(result), places(result.case.years)
    is_short = bool(years["unserved_mwh"].gt(1e-6).any())
    axes = style.panels(ax, (1, 1, 1, 0.7)[: 3 + is_short], height=5.2 + 1.0 * is_short)
    marks: list[Artist] = []
    for panel, column, scale in ((axes[0], "reserve_margin", 100), (axes[2], "price", 1)):
        planned = _FORESEEN | {"ls": "", "markersize": 7, "label": "As planned that year", "gid": f"planned: {column}"}
        marks = [
            *panel.plot(at, scale * years[column], **_OUTCOME, label="Outcome", gid=column),
            *panel.plot(at, scale * years[f"forecast_{column}"], **planned),
        ]
    axes[0].axhline(0, color=style.GREY, lw=0.8)
    axes[0].margins(y=0.12)
    axes[0].set_ylabel("Reserve margin\n(%)")
    style.plain_numbers(axes[0].yaxis, most=4)
    _draw_changes(axes[1], years)
    _price_axis(axes[2], result, pd.concat([years["price"], years["forecast_price"]]))
    if is_short:
        axes[3].bar(at, years["unserved_mwh"], _WIDTH, color=colours.SHORTAGE, gid="unserved_mwh")
        style.quantity_axis(axes[3].yaxis, "Unserved\n", ("MWh/year", "GWh/year", "TWh/year"), most=3)
    return _finished(result, axes, marks)


def _draw_changes(ax: Axes, years: pd.DataFrame) -> None:
    at = places(years["year"].tolist())
    marks: list[Any] = [ax.bar(at, years["built_mw"], _WIDTH, color=colours.NEW, label="Built", gid="built_mw")]
    if years["closed_mw"].any():
        marks.append(ax.bar(at, -years["closed_mw"], _WIDTH, color=colours.CLOSED, label="Closed", gid="closed_mw"))
    if years["committed_mw"].any() and not np.allclose(years["committed_mw"], years["built_mw"]):
        committed = years["committed_mw"].where(years["committed_mw"] > 0)
        look = style.DIAMOND | {"mfc": colours.COMMITTED, "mec": "white", "markersize": 6.5}
        marks += ax.plot(at, committed, **look, label="Committed, to enter then or later", gid="committed_mw")
    low, high = ax.dataLim.intervaly
    ax.set_ylim(1.15 * low, 1.15 * high or -0.15 * low or 1.0)
    ax.axhline(0, color=style.GREY, lw=0.8)
    style.quantity_axis(ax.yaxis, "Capacity\n", ("MW", "GW"), most=4)
    style.legend(ax, marks)


def _price_axis(ax: Axes, result: Result, prices: pd.Series) -> None:
    """It need not reach zero, as the differences are what matters."""
    known = prices.dropna().to_numpy() if prices.count() else np.zeros(1)
    style.price_axis(ax, "Mean price\n", known, result.case.currency, most=4)
    if ax.get_yscale() == "linear":
        margin = max(0.1 * np.ptp(known), 0.05 * np.abs(known).max()) or 1.0
        ax.set_ylim(known.min() - margin, known.max() + margin)


def _finished(result: Result, axes: list[Axes], marks: list[Artist]) -> Figure:
    """Shade the years whose meeting has yet to begin."""
    to_come = places(result.case.years)[result.years["ticks"] == 0]
    year_axis(axes[-1], result.case)
    for panel in axes:
        panel.grid(axis="y", color=style.PALE, lw=0.6)
    if len(to_come):
        look = {"color": style.GREY, "alpha": 0.15, "lw": 0, "label": "No meeting yet", "gid": "to_come"}
        marks += [panel.axvspan(to_come[0] - 0.5, to_come[-1] + 0.5, **look) for panel in axes][:1]
    style.legend(axes[0], marks)
    axes[0].figure.align_ylabels(axes)
    return style.figure_of(axes[0])
