"""For how many hours of a year each price is reached."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..results.operation import Operation
from ..results.result import Result
from ..results.snapshot import chosen, chosen_future
from . import style
from .absence import no_auction

_MOST_CURVES = 8


def plot_price_duration(
    result: Result, ax: Axes | None = None, *, bus: str | None = None, scenario: str | None = None
) -> Figure:
    """Draw each stage's prices from the highest down, each as wide as its period's hours in the year.

    The price is by default the load-weighted mean LMP, and each future's hours count by its probability.
    Of more than eight stages, eight are drawn, evenly spread from the first to the last.
    """
    if result.prices.empty:
        return style.explain(ax, no_auction(result, "prices"))
    operation, buses = Operation.of(result), [bus.name for bus in result.case.buses]
    horizon, price, label = operation.horizon, operation.price, "Mean price, weighted by load"
    if bus is not None:
        price = operation.lmp[:, buses.index(chosen("bus", bus, buses, ""))]
        label = f"Price at bus {style.literal(bus, 14)}"
    hours, title = horizon.expected_hours, "Hours of the year with at least this price"
    if scenario is not None:
        number = [future.name for future in horizon.scenarios].index(chosen_future(result, scenario) or "")
        hours, title = horizon.hours * (horizon.scenario == number), f"{title}, scenario {style.literal(scenario)}"
    ax, count = style.canvas(ax, height=3.4), len(horizon.years)
    shown = np.unique(np.linspace(0, count - 1, min(count, _MOST_CURVES)).round().astype(int))
    for stage, late in zip(shown, np.linspace(0, 1, len(shown)), strict=True):
        periods = np.flatnonzero((horizon.year == stage) & (hours > 0))
        periods = periods[np.argsort(-price[periods], kind="stable")]
        edges, year = np.append(0.0, hours[periods].cumsum()), horizon.years[stage]
        # Later curves are thinner, so that an earlier one still shows where the two coincide.
        look = {"color": style.YEARS(0.8 * late), "lw": 2.2 - 1.1 * late, "gid": "duration"}
        ax.step(edges, np.append(price[periods], price[periods[-1]]), where="post", **look, label=f"Year {year}")
    style.price_axis(ax, label, price[np.isin(horizon.year, shown) & (hours > 0)], result.case.currency)
    ax.set(xlim=(-0.005 * ax.dataLim.x1, ax.dataLim.x1), xlabel=title)  # a spike of one hour stays clear of the spine
    ax.grid(axis="y", color=style.PALE, lw=0.6)
    style.plain_numbers(ax.xaxis, most=9)
    style.legend(ax, columns=_MOST_CURVES)
    return style.figure_of(ax)
