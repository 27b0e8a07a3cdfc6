"""Market designs side by side: a panel for each figure, with a bar for each design."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ...sweeps.saved import Sweep
from .. import colours, style
from . import marks

_ACROSS = 3
_ROOM_FOR_TEXT = 0.3  # of a panel's width
_DESIGN = colours.SERIES[0]
_UNSETTLED = style.tint(_DESIGN)


@dataclass(frozen=True)
class Panel:
    title: str
    measure: str  # a column of results.csv with the same unit
    values: pd.Series  # by the names of the rows, which all panels share
    full_scale: float | None = None  # the end of a linear scale that it shares with others


def plot_designs(
    sweep: Sweep, panels: Sequence[Panel], unsettled: Collection[str] = (), yardsticks: Collection[str] = ()
) -> Figure:
    """Scales differ, so every bar carries its figure. The planner's rows are the `yardsticks`."""
    if not (panels := [panel for panel in panels if panel.values.notna().any()]):
        return style.explain(None, "No design gave a figure.")
    names = list(panels[0].values.index)
    down = math.ceil(len(panels) / _ACROSS)
    figure = style.new_figure(height=down * (0.55 + 0.2 * len(names)) + 0.25 * bool(unsettled))
    axes = figure.subplots(down, math.ceil(len(panels) / down), sharey=True, squeeze=False).flatten()
    shades = [colours.OPTIMUM if name in yardsticks else _UNSETTLED if name in unsettled else _DESIGN for name in names]
    for ax, panel in zip(axes, panels, strict=False):
        _draw(style.dress(ax), sweep, panel, shades)
    for ax in axes[len(panels) :]:
        ax.set_axis_off()
    axes[0].set_yticks(range(len(names)), [style.literal(name) for name in names])
    axes[0].set_ylim(len(names) - 0.5, -0.5)
    if unsettled:
        key = Patch(color=_UNSETTLED, label="Not settled: the figures of one tick")
        figure.legend(handles=[key], loc="outside lower right", frameon=False, fontsize=style.SMALL)
    return figure


def _draw(ax: Axes, sweep: Sweep, panel: Panel, shades: list[str]) -> None:
    values = panel.values.astype(float)
    divisor, unit = marks.unit_name(sweep, panel.measure, values.dropna())
    bend = None if panel.full_scale else marks.knee(panel.measure, values, 1e-6 if unit == "%" else 1e-3)
    # Bars are drawn at their share of the panel, which leaves the same room for the figures on any scale.
    lengths = np.nan_to_num(np.arcsinh(2 * values / bend) if bend else values).round(6)
    lengths /= panel.full_scale or max(lengths.max(), 0.0) - min(lengths.min(), 0.0) or 1.0
    ax.barh(range(len(values)), lengths, height=0.68, color=shades)
    for row, (value, length) in enumerate(zip(values, lengths, strict=True)):
        text = "n/a" if math.isnan(value) else marks.figure_text(panel.measure, value, divisor)
        ax.text(max(length, 0.0) + 0.03, row, text, va="center_baseline", fontsize=style.SMALL, in_layout=False)
    left = min(lengths.min(), 0.0)
    ax.set(xlim=(left - 0.01, left + 1 / (1 - _ROOM_FOR_TEXT)), xticks=[])
    ax.axvline(0, color=style.GREY, lw=0.8)
    ax.spines[:].set_visible(False)
    ax.tick_params(length=0)
    title = f"{style.literal(panel.title, 22)}\n{style.literal(unit)}{', log scale' if bend else ''}"
    ax.set_title(title, loc="left", fontsize=style.SMALL, fontweight="bold", pad=3)
