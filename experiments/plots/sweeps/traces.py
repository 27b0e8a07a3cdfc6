"""Every run's path from tick to tick, on one Axes."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ....network.errors import InputError, shown
from ...results.status import Status
from ...sweeps.effects import ranked
from ...sweeps.saved import Sweep
from ...sweeps.unrest import is_cycling, is_unsettled, swings
from .. import colours, style
from . import marks

TRACED = ("social_cost", "optimality_gap", "phi", "capacity_payments", "rounds")
MOST_TRACES = 200
_DASHES = ("-", (0, (4, 1.5)), (0, (1, 1.2)), (0, (5, 1.2, 1, 1.2)))
_MOST_IN_LEGEND = 14


def plot_traces(sweep: Sweep, ax: Axes | None = None, *, measure: str | None = None, by: str | None = None) -> Figure:
    """Draw a line for each run, with a marker on its final plan, and coloured `by` a varied column.

    By default the measure is the gap to the optimum, or else social cost, and the colours follow the column that
    moves it most. Dashes follow the next such column. Of a large sweep, a sample of the runs is drawn. The marker
    of an unsettled run is hollow, and a bar at the right gives its range, with a ring if it cycled.
    """
    has_optimum = "optimum" in sweep.results and sweep.results["optimum"].gt(0).any()
    name = measure or ("optimality_gap" if has_optimum else "social_cost")
    if name not in TRACED:
        raise InputError(f"Only {', '.join(TRACED)} are kept tick by tick, not {shown(name)}.")
    if sweep.ticks.empty or (name == "optimality_gap" and not has_optimum):
        return style.explain(ax, "No run completed a tick." if sweep.ticks.empty else "No run has an optimum.")
    order = ranked(sweep, name)
    by = by or (order[0] if order else "seed")
    dashed = next((column for column in order if column != by and len(sweep.values(column)) <= len(_DASHES)), None)
    labels = sweep.values(by)
    looks = marks.looks(labels)
    dash = dict(zip(sweep.values(dashed), _DASHES, strict=False)) if dashed else {}

    listed = labels[:: math.ceil(len(labels) / _MOST_IN_LEGEND)]
    legend_lines = 8 + len(dash) + sum(1 + (len(str(label)) > marks.LEGEND_WIDTH) for label in listed)
    ax = style.canvas(ax, height=max(3.8, 0.7 + 0.17 * legend_lines))
    runs = _sample(sweep).join(swings(sweep, name).assign(moving=is_unsettled(sweep), cycling=is_cycling(sweep)))
    paths = dict(iter(sweep.ticks.loc[sweep.ticks["run"].isin(runs["run"])].groupby("run")))
    faint: dict[str, Any] = {"lw": 1.4, "alpha": 0.85} if len(runs) <= 20 else {"lw": 0.9, "alpha": 0.6}
    drawn = []
    for run in runs.to_dict("records"):
        path = paths[run["run"]]
        values = _gaps(path, run) if name == "optimality_gap" else path[name]
        look = (
            looks[run[by]] | {"ls": dash[run[dashed]] if dashed else "-"} | ({"mfc": "white"} if run["moving"] else {})
        )
        # In a cycle, the final plan need not be the last tick's.
        final = np.flatnonzero(np.isclose(path["social_cost"], run["social_cost"], rtol=1e-9))[-1:].tolist()
        ax.plot(path["tick"], values, **look, **faint, markevery=final, markersize=4.5, gid=f"run-{run['run']}")
        drawn += [values.min(), values.max()]

    by_colour, by_dash = [], []
    if len(labels) > 1:
        by_colour = marks.heading(by) + [marks.key(marks.value_text(sweep, by, v), **looks[v]) for v in listed]
    if dashed:
        by_dash = marks.heading(dashed)
        by_dash += [marks.key(marks.value_text(sweep, dashed, v), color=style.INK, ls=ls) for v, ls in dash.items()]
    last = max(len(path) for path in paths.values())
    unrest, right = _mark_unrest(ax, runs, [looks[label]["color"] for label in runs[by]], last)
    marks.side_legend(ax, by_colour, by_dash, unrest, _optimum(ax, sweep, name))
    marks.measure_axis(ax.yaxis, sweep, name, drawn)
    style.whole_numbers(ax.xaxis)
    ticks = [tick for tick in ax.xaxis.get_major_locator().tick_values(0.5, last + 0.5) if 1 <= tick <= last]
    ax.grid(axis="y", color=style.PALE, lw=0.6)
    ax.set(xlabel=style.TICK_AXIS, xticks=ticks, xlim=(0.5, right))
    return style.figure_of(ax)


def _gaps(path: pd.DataFrame, run: dict[Any, Any]) -> pd.Series:
    """An earlier release did not keep each tick's carbon tax, so the final plan's stands in."""
    extra_tax = path["carbon_tax"].fillna(run["carbon_tax"]) - run["optimum_carbon_tax"]
    return (path["social_cost"] + extra_tax - run["optimum"]) / (abs(run["optimum"]) or np.nan)


def _mark_unrest(ax: Axes, runs: pd.DataFrame, shades: list[str], last: int) -> tuple[list[Line2D], float]:
    """Draw the ranges side by side beyond the last tick. Return the legend's entries, and where the axis ends."""
    keys = [marks.key("Not settled", color=style.INK, marker="o", ls="", mfc="white")] if runs["moving"].any() else []
    ranged = runs.assign(colour=shades).dropna(subset="low")
    if ranged.empty:
        return keys, last + 0.5
    step = last * min(0.025, 0.2 / len(ranged))
    ranged = ranged.assign(x=last + 0.5 + step * (0.5 + np.arange(len(ranged))))
    width = min(4.0, 40 / len(ranged))
    ax.vlines(
        ranged["x"], ranged["low"], ranged["high"], colors=list(ranged["colour"]), lw=width, alpha=0.6, gid="ranges"
    )
    keys.append(marks.key("Its range", color=style.INK, marker="|", ls="", mew=4, markersize=9, alpha=0.6))
    if len(cycles := ranged.loc[ranged["cycling"]]):
        ring: dict[str, Any] = {"color": style.INK, "marker": "o", "ls": "", "mfc": "none", "mew": 0.8, "markersize": 8}
        ax.plot(cycles["x"], (cycles["low"] + cycles["high"]) / 2, **ring, gid="cycling")
        keys.append(marks.key("In a cycle", **ring))
    return keys, last + 0.5 + step * (len(ranged) + 0.5)


def _sample(sweep: Sweep) -> pd.DataFrame:
    """Draw at random, since every n-th run could all share one value of a setting."""
    runs = sweep.results.loc[sweep.results["run"].isin(sweep.ticks["run"])]
    return runs if len(runs) <= MOST_TRACES else runs.sample(MOST_TRACES, random_state=0).sort_index()


def _optimum(ax: Axes, sweep: Sweep, name: str) -> list[Line2D]:
    if "optimum" not in sweep.results or name not in ("social_cost", "optimality_gap"):
        return []
    optima = [0.0] if name == "optimality_gap" else sweep.results["optimum"].dropna().unique()
    is_proved = sweep.results["optimum_status"].ne(Status.TIME_LIMIT).all()
    label = "Central optimum" if is_proved else "Planner's best plan"
    return [ax.axhline(optima[0], color=colours.OPTIMUM, lw=1.4, zorder=1.5, label=label)] if len(optima) == 1 else []
