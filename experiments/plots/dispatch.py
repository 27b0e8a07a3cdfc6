"""One day or block hour by hour: what runs, at what prices, and what the storage holds."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MultipleLocator

from ...network.arrays import Floats, Ints
from ...network.assets import Storage, in_service
from ..results.days import Stretch, blocks_in, days_in
from ..results.operation import Operation
from ..results.result import Result
from ..results.snapshot import chosen, chosen_future
from . import colours, style, technologies
from .absence import no_auction
from .technologies import stacked

_MOST_IN_VECTORS = 400  # periods
_BESIDES_UNITS = {
    "Storage discharging": colours.STORAGE,
    "Demand response": colours.DEMAND_RESPONSE,
    "Unserved load": colours.SHORTAGE,
    "Storage charging": style.tint(colours.STORAGE, 0.35),
    "Losses in links": colours.LINK,
}


def plot_dispatch(
    result: Result,
    ax: Axes | None = None,
    *,
    year: int | None = None,
    block: str | None = None,
    day: int | None = None,
    scenario: str | None = None,
) -> Figure:
    """Stack the dispatch by technology against the load, above the prices and the energy in storage.

    `day` counts from 1 through the year's blocks, or within `block`. A `block` alone is drawn whole, however long.
    The default is the day of the last year's peak load, in the likeliest scenario.
    """
    if result.prices.empty:
        return style.explain(ax, no_auction(result, "figures for dispatch"))
    case, operation, scenario = result.case, Operation.of(result), chosen_future(result, scenario)
    year = chosen("year", year, case.years, case.years[-1])
    blocks = blocks_in(case, year)
    if block is None:
        days = days_in(case, year)
    else:
        whole = blocks[chosen("block", block, list(blocks), "")]
        days = [whole] if day is None else whole.days
    number = chosen("day", day, range(1, len(days) + 1), peak_day(result, days, scenario))
    stretch = days[number - 1]
    periods = operation.periods(year, stretch.subperiods, scenario)
    edges = stretch.edges[stretch.rows.start : stretch.rows.stop + 1] - stretch.start
    stores = [a for a in case.assets if isinstance(a, Storage) and in_service(a, result.plan, year, result.closures)]
    axes = style.panels(ax, (1, 0.42, 0.36)[: 2 + bool(stores)], height=5.6 if stores else 4.8)
    marks = _draw_stack(axes[0], result, periods, edges)
    _draw_prices(axes[1], result, periods, edges)
    if stores:
        axes[2].plot(edges, _levels(result, stretch, scenario), color=colours.STORAGE, lw=_pen(edges), gid="level")
        full = sum(store.energy_mwh for store in stores)
        look = {"color": style.GREY, "lw": 0.8, "ls": "--", "label": "Storage full", "gid": "full"}
        # A reservoir can be so large that its limit would flatten the day's movements.
        if full <= 20 * axes[2].dataLim.y1 or not axes[2].dataLim.y1:
            marks += axes[2].plot(edges[[0, -1]], [full, full], **look)
        axes[2].set_ylim(0, 1.1 * axes[2].dataLim.y1 or 1.0)
        style.quantity_axis(axes[2].yaxis, "Stored\n", ("MWh", "GWh", "TWh"), most=3)
    for panel in axes:
        panel.grid(axis="y", color=style.PALE, lw=0.6)
        for artist in panel.collections:
            artist.set_rasterized(len(periods) > _MOST_IN_VECTORS)
    place = [f"block {style.literal(stretch.block)}" if stretch.block else "", f"day {number}" * (len(days) > 1)]
    title = ", ".join(filter(None, [f"Year {year}", *(place[::-1] if block is None else place)]))
    _time_axis(axes[-1], stretch, edges, title + ("" if scenario is None else f", scenario {style.literal(scenario)}"))
    style.legend(axes[0], marks, columns=5)
    axes[0].figure.align_ylabels(axes)
    return style.figure_of(axes[0])


def peak_day(result: Result, days: Sequence[Stretch], scenario: str | None) -> int:
    """Return the number of the day that has the highest load."""
    operation = Operation.of(result)
    peaks = [operation.load_mw[operation.periods(day.year, day.subperiods, scenario)].max() for day in days]
    return 1 + int(np.argmax(peaks))


def _draw_stack(ax: Axes, result: Result, periods: Ints, edges: Floats) -> list[Artist]:
    """What lies above zero, less what lies below it, is the load."""
    operation, palette = Operation.of(result), technologies.colours(result.case)
    units, load = stacked(operation.generation_mw.iloc[periods], palette), operation.load_mw[periods]
    given, taken, stepped_back = (
        operation.total(*source)[periods]
        for source in (("storage", "discharge_mw"), ("storage", "charge_mw"), ("demand_response", "mw"))
    )
    lost = operation.link_losses_mw[periods]
    unserved = load + taken + lost - units.sum(axis=1).to_numpy() - given - stepped_back
    unserved[unserved < 1e-5 * np.abs(load).max() + 1e-4] = 0.0
    rest = pd.DataFrame(dict(zip(_BESIDES_UNITS, (given, stepped_back, unserved, -taken, -lost), strict=True)))
    above, below, marks = np.zeros(len(edges)), np.zeros(len(edges)), []
    for frame, shades in ((units, palette), (stacked(rest, _BESIDES_UNITS), _BESIDES_UNITS)):
        for name in frame.columns:
            mw = _steps(frame[name].to_numpy())
            start = np.where(mw >= 0, above, below)
            ax.fill_between(edges, start, start + mw, step="post", fc=shades[name], lw=0, gid=f"dispatch: {name}")
            above, below = above + mw.clip(0), below + mw.clip(None, 0)
            marks.append(Patch(color=shades[name], label=style.literal(name, 20)))
    marks += ax.step(edges, _steps(load), where="post", color=colours.LOAD, lw=_pen(edges), label="Load", gid="load")
    ax.set_ylim(1.1 * below.min(), 1.04 * max(above.max(), load.max()) or 1.0)
    style.quantity_axis(ax.yaxis, "Power", ("MW", "GW"))
    return marks


def _draw_prices(ax: Axes, result: Result, periods: Ints, edges: Floats) -> None:
    operation, look = Operation.of(result), {"color": colours.PRICE, "lw": _pen(edges)}
    low, high = _steps(operation.lmp[periods].min(axis=1)), _steps(operation.lmp[periods].max(axis=1))
    ax.step(
        edges, _steps(operation.price[periods]), where="post", **look, label="Mean price, weighted by load", gid="price"
    )
    if (high - low).max() >= 0.005:
        look = {"fc": colours.PRICE, "alpha": 0.18, "lw": 0, "label": "Range over the buses", "gid": "price_range"}
        ax.fill_between(edges, low, high, step="post", **look)
        style.legend(ax)
    style.price_axis(ax, "Price\n", np.concatenate([low, high]), result.case.currency, most=4)


def _levels(result: Result, stretch: Stretch, scenario: str | None) -> Floats:
    """Return the MWh in storage as the stretch's first period begins, and as each of its periods ends."""
    operation, stores = Operation.of(result), [asset for asset in result.case.assets if isinstance(asset, Storage)]
    periods = operation.periods(stretch.year, [period.subperiod for period in stretch.periods], scenario)
    level = operation.by_name("storage", "level_mwh", [store.name for store in stores])[periods]
    opening = [
        closing
        if store.initial_mwh is None
        else store.initial_mwh * in_service(store, result.plan, stretch.year, result.closures)
        for store, closing in zip(stores, level[-1], strict=True)
    ]
    return np.append(sum(opening), level.sum(axis=1))[stretch.rows.start : stretch.rows.stop + 1]


def _time_axis(ax: Axes, stretch: Stretch, edges: Floats, title: str) -> None:
    length = stretch.end - stretch.start
    ax.set_xlim(0, length)
    if stretch.block:
        ax.set_xlabel(f"{title}: hours")
        style.plain_numbers(ax.xaxis, most=8)
        if step := next((step for step in (1, 3, 6, 12, 24, 168) if 3 <= length / step <= 9), None):
            ax.xaxis.set_major_locator(MultipleLocator(step))
        return
    # Periods that stand alone tell no time of day, so they go by their names.
    names = [style.literal(name, 20) for name in stretch.subperiods]
    every = 1 + int(len(names) * (0.2 + 1.2 * style.LETTER * max(map(len, names))) / style.room(ax)[0])
    ax.set_xticks((edges[:-1].clip(0) + stretch.durations / 2)[::every], names[::every])
    ax.set_xlabel(f"{title}: subperiods")


def _steps(values: Floats) -> Floats:
    """Return [period] as [edge], for a line that steps after each edge."""
    return np.append(values, values[-1])


def _pen(edges: Floats) -> float:
    return 1.3 if len(edges) <= _MOST_IN_VECTORS else 0.3
