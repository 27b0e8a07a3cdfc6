"""A measure for each combination of settings, and how far the seeds scatter it."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...sweeps.effects import chosen_measure, combinations, figures, ranked, tolerance
from ...sweeps.saved import Sweep
from ...sweeps.unrest import is_cycling, is_unsettled, swings
from .. import colours, style
from . import marks

_MOST_ROWS = 30
_MOST_COLOURS = 4
_BAND: dict[str, Any] = {"lw": 6, "alpha": 0.3}
_LOOP: dict[str, Any] = {"marker": "o", "ls": "", "markersize": 12, "mfc": "none", "mew": 0.8}


def plot_spread(
    sweep: Sweep, ax: Axes | None = None, *, measure: str | None = None, by: str | Sequence[str] | None = None
) -> Figure:
    """Draw the mean for each combination of the columns `by`, with a tick for each of its runs and their range.

    By default these are all the varied columns, so that the ticks are the seeds. Of two or more, the last is shown
    by colour if it has few values. A marker is hollow if a run had not settled, and ringed if one cycled. For social
    cost and the gap, a band gives the range of those runs' ticks.
    """
    name = chosen_measure(sweep, measure)
    columns = spread_columns(sweep, name) if by is None else [by] if isinstance(by, str) else list(by)
    sizes = [len(sweep.values(column)) for column in columns]
    values, ends = figures(sweep, name), swings(sweep, name)
    if values.isna().all():
        return style.explain(ax, f"No run has a figure for {name}.")
    coloured = columns.pop() if len(columns) > 1 and sizes[-1] <= _MOST_COLOURS else None
    shades = sweep.values(coloured) if coloured else [None]
    keys = combinations(sweep, columns)
    rows = {key: row for row, key in enumerate(dict.fromkeys(keys))}
    places = keys.map(rows.__getitem__).to_numpy()

    ax = style.canvas(ax, height=min(9.0, 1.1 + len(rows) * (0.16 + 0.11 * len(shades))))
    handles, is_scattered, least = [], False, tolerance(sweep, name)
    unrest = ends.assign(unsettled=is_unsettled(sweep), cycling=is_cycling(sweep))
    for index, shade in enumerate(shades):
        look = {"color": colours.SERIES[index], "marker": style.MARKERS[index], "ls": "", "markersize": 6.5}
        own = (sweep.results[coloured] == shade).to_numpy() if coloured else np.ones(len(values), dtype=bool)
        shift = 0.72 * ((index + 0.5) / len(shades) - 0.5)
        table = values[own].groupby(places[own]).agg(["mean", "min", "max"])
        heights = table.index.to_numpy() + shift
        if (table["max"] - table["min"]).max() > least:
            is_scattered = True
            ax.hlines(heights, table["min"], table["max"], color=look["color"], lw=0.9, alpha=0.6)
            ax.plot(values[own], places[own] + shift, "|", color=look["color"], markersize=6, alpha=0.6, gid="runs")
        ax.plot(table["mean"], heights, **look, markeredgecolor="white", markeredgewidth=0.5, zorder=3, gid="means")
        moving = (
            unrest.loc[own]
            .groupby(places[own])
            .agg({"low": "min", "high": "max", "unsettled": "any", "cycling": "any"})
        )
        _mark_unrest(ax, moving.assign(mean=table["mean"], height=heights), look)
        if coloured and shade is not None:
            handles.append(marks.key(marks.value_text(sweep, coloured, shade), **look))
    for row in set(rows.values()) - set(places[values.notna()]):
        ax.text(0.01, row, "no figure", transform=ax.get_yaxis_transform(), va="center", color=style.GREY, size=7.5)
    each = "Each seed" if set(sweep.varied) <= {*columns, coloured} else "Each run"
    ink = style.INK if coloured else colours.SERIES[0]
    scatter = [marks.key("Mean", color=ink, marker="o", ls=""), marks.key(each, color=ink, marker="|", lw=0.9)]
    by_colour = marks.heading(coloured) + handles if coloured else []
    marks.side_legend(ax, by_colour, scatter if is_scattered else [], _unrest_keys(unrest, ink))
    _name_rows(ax, sweep, columns, list(rows))
    values = pd.concat([values, ends["low"], ends["high"]])
    marks.measure_axis(ax.xaxis, sweep, name, values)
    if values.max() - values.min() <= least:  # do not magnify rounding errors
        margin = 0.05 * abs(values.max()) or 1.0
        ax.set_xlim(values.max() - margin, values.max() + margin)
    ax.grid(axis="x", color=style.PALE, lw=0.6)
    return style.figure_of(ax)


def spread_columns(sweep: Sweep, name: str) -> list[str]:
    """Return the varied columns, less those that matter least if there would be too many rows to read."""
    columns = ranked(sweep, name)
    size = {column: len(sweep.values(column)) for column in columns}
    while len(columns) > 1:
        fewest = min(size[column] for column in columns)
        if math.prod(size[column] for column in columns) <= _MOST_ROWS * (fewest if fewest <= _MOST_COLOURS else 1):
            break
        columns.pop()
    return sorted((column for column in sweep.varied if column in columns), key=size.__getitem__, reverse=True)


def _mark_unrest(ax: Axes, rows: pd.DataFrame, look: dict[str, Any]) -> None:
    if len(ranged := rows.dropna(subset="low")):
        ax.hlines(ranged["height"], ranged["low"], ranged["high"], color=look["color"], **_BAND, gid="ranges")
    if len(moving := rows.loc[rows["unsettled"]]):
        ax.plot(moving["mean"], moving["height"], **look, mfc="white", mew=1.2, zorder=4, gid="unsettled")
    if len(cycling := rows.loc[rows["cycling"]]):
        ax.plot(cycling["mean"], cycling["height"], color=look["color"], **_LOOP, zorder=4, gid="cycling")


def _unrest_keys(unrest: pd.DataFrame, ink: str) -> list[Line2D]:
    keys = [
        (marks.key("Not settled", color=ink, marker="o", ls="", mfc="white"), unrest["unsettled"]),
        (marks.key("In a cycle", color=ink, **_LOOP | {"markersize": 10}), unrest["cycling"]),
        (marks.key("Range over its ticks", color=ink, solid_capstyle="butt", **_BAND), unrest["low"].notna()),
    ]
    return [key for key, runs in keys if runs.any()]


def _name_rows(ax: Axes, sweep: Sweep, columns: list[str], rows: list[tuple]) -> None:
    most = max(12, 44 // max(1, len(columns)))
    named = range(0, len(rows), math.ceil(len(rows) / (_MOST_ROWS + 10)))
    texts = (map(partial(marks.value_text, sweep, most=most), columns, rows[row]) for row in named)
    ax.set_yticks(named, [", ".join(parts) or "All runs" for parts in texts])
    ax.set_ylim(len(rows) - 0.5, -0.5)
    ax.tick_params(axis="y", length=0)
    for row in range(0, len(rows) if len(rows) > 1 else 0, 2):
        ax.axhspan(row - 0.5, row + 0.5, color=colours.BLANK, lw=0, zorder=0)
    if columns != ["variant"]:  # above the rows, as a label beside a few rows would be taller than the plot
        heading = ", ".join(style.literal(column, 36) for column in columns)
        ax.set_title(heading, loc="left", fontsize=style.SMALL, fontweight="bold", pad=4)
