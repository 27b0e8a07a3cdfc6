"""A measure over two settings."""

import math
from collections.abc import Callable
from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import Normalize, SymLogNorm
from matplotlib.figure import Figure

from ....network.arrays import Floats
from ....network.errors import InputError
from ...results.wording import typeset
from ...sweeps.columns import measure as about
from ...sweeps.effects import chosen_measure, combinations, figures, ranked, tolerance
from ...sweeps.saved import Sweep
from ...sweeps.study import Label
from ...sweeps.unrest import is_cycling, is_unsettled, swings
from .. import style
from . import marks

_MOST_WRITTEN = (24, 12)  # rows and columns of cells that still have room for their figures
_LETTERS_ACROSS = 62  # of tick labels that fit under the map without slanting


def plot_heat_map(
    sweep: Sweep, ax: Axes | None = None, *, measure: str | None = None, x: str | None = None, y: str | None = None
) -> Figure:
    """Draw the mean of a measure for each pair of values, by default of the two columns that move it most.

    A grey cell has no figure, and a star marks a mean that leaves out runs with none. † marks a cell with an
    unsettled run, and ‡ one with a cycle. For social cost and the gap, such a cell gives the range of its runs' ticks,
    and each of those runs counts in its colour at the middle of its range.
    """
    name = chosen_measure(sweep, measure)
    if x is not None and x == y:
        raise InputError(f"A heat map needs two different columns, not {x!r} twice.")
    spare = [column for column in ranked(sweep, name) if column not in (x, y)][: (x, y).count(None)]
    if len(spare) < (x, y).count(None):
        return style.explain(ax, "A heat map needs two varied settings.")
    spare.sort(key=lambda column: _need_for_rows(sweep.values(column)))
    x, y = x or spare.pop(0), y or spare.pop(0)
    across, down = sweep.values(x), sweep.values(y)
    mean = np.full((len(down), len(across)), np.nan)
    table = {(down.index(row), across.index(column)): cell for (row, column), cell in _cells(sweep, name, y, x).items()}
    for place, cell in table.items():
        mean[place] = cell["mean"]
    if np.isnan(mean).all():
        return style.explain(ax, f"No run has a figure for {name}.")

    ax = style.canvas(ax, height=min(7.0, max(2.4, 1.0 + 0.36 * len(down))))
    low, high = float(np.nanmin(mean)), float(np.nanmax(mean))
    # Rounding errors are not coloured.
    margin = (
        0.0 if high - low > tolerance(sweep, name) else 0.05 * abs(high) or (0.01 if about(name).unit == "%" else 1.0)
    )
    bend = marks.knee(name, mean.flat)
    norm = SymLogNorm(bend, vmin=low, vmax=high) if bend else Normalize(low, high + margin)
    cells = ax.pcolormesh(np.ma.masked_invalid(mean), cmap=style.AMOUNTS, norm=norm, ec="white")
    is_written = len(down) <= _MOST_WRITTEN[0] and len(across) <= _MOST_WRITTEN[1]
    cells.set_linewidth(1.0 if is_written else 0.0)
    divisor, label = marks.unit_of(sweep, name, (low, high))
    bar = style.colour_bar(ax, cells, label)
    marks.measure_axis(bar.yaxis, sweep, name, mean.flat)
    bar.set_ylabel(fill(bar.get_ylabel(), max(26, 5 * len(down))))
    write = _writer(name, mean, divisor, is_steep=bool(bend), is_flat=bool(margin))
    for (row, column), value in np.ndenumerate(mean):
        if np.isnan(value):
            text, ink = "n/a" * is_written, style.INK
        else:
            cell, ink = table[row, column], style.ink_on(cells, value)
            ends = [cell["low"], cell["high"]] if cell["is_range"] else [value]
            texts = list(map(write, ends))
            text = (" to " if len(across) <= 4 else " to\n").join(dict.fromkeys(texts)) + "*" * cell["is_partial"]
            text = text * is_written + ("‡" if cell["cycling"] else "†" * cell["unsettled"])
        if text:
            style.note(ax, column + 0.5, row + 0.5, text, ink, style.SMALL if len(across) <= 8 else 7.0)
    signs = {"† not settled": is_unsettled(sweep) & ~is_cycling(sweep), "‡ in a cycle": is_cycling(sweep)}
    ax.set_title("    ".join(sign for sign, runs in signs.items() if runs.any()), loc="right", fontsize=style.SMALL)

    ax.set(facecolor=style.PALE, ylim=(len(down), 0))
    ax.spines[:].set_visible(False)
    ax.tick_params(length=0)
    _name_cells(ax.yaxis, sweep, y, _MOST_WRITTEN[0])
    names = _name_cells(ax.xaxis, sweep, x, _MOST_WRITTEN[1])
    if len(names) * (max(map(len, names)) + 1) > _LETTERS_ACROSS:
        for text in ax.get_xticklabels():
            text.set(rotation=30, ha="right", rotation_mode="anchor")
    return style.figure_of(ax)


def _cells(sweep: Sweep, name: str, y: str, x: str) -> dict[Any, dict[Any, Any]]:
    """Return each pair of labels → what its cell shows."""
    values, ends = figures(sweep, name), swings(sweep, name)
    runs = pd.DataFrame({"value": ends.mean(axis=1).fillna(values), "is_range": ends["low"].notna()})
    runs = runs.assign(low=ends["low"].fillna(values), high=ends["high"].fillna(values), is_blank=values.isna())
    numbers, pairs = pd.factorize(combinations(sweep, [y, x]))
    table = runs.assign(unsettled=is_unsettled(sweep), cycling=is_cycling(sweep)).groupby(numbers).agg(
        mean=("value", "mean"), low=("low", "min"), high=("high", "max"), is_range=("is_range", "any"),
        is_partial=("is_blank", "any"), unsettled=("unsettled", "any"), cycling=("cycling", "any"),
    )  # fmt: skip
    return dict(zip(pairs, table.to_dict("records"), strict=True))


def _need_for_rows(labels: list[Label]) -> tuple[bool, bool, int]:
    """Numbers read best across, and many values or long names down the side."""
    return len(labels) > _MOST_WRITTEN[1], isinstance(labels[0], str), max(len(str(label)) for label in labels)


def _name_cells(axis: Axis, sweep: Sweep, column: str, most: int) -> list[str]:
    labels = sweep.values(column)
    places = range(0, len(labels), math.ceil(len(labels) / most))
    names = [marks.value_text(sweep, column, labels[place]) for place in places]
    axis.set_ticks([place + 0.5 for place in places], names)
    axis.set_label_text(marks.column_text(column))
    return names


def _writer(name: str, mean: Floats, divisor: float, is_steep: bool, is_flat: bool) -> Callable[[float], str]:
    """Money has its usual digits, or more where the two ends of the scale would otherwise read alike."""
    if about(name).unit == "$" and not is_flat:
        ends = float(np.nanmin(mean)), float(np.nanmax(mean))
        more = next((n for n in range(6) if len({marks.figure_text(name, end, divisor, n) for end in ends}) > 1), 0)
        return lambda value: marks.figure_text(name, value, divisor, more)
    if about(name).unit == "$" or is_steep:
        return lambda value: marks.figure_text(name, value, divisor)
    digits = _digits(mean / divisor, about(name).unit == "count")
    return lambda value: typeset(value / divisor, digits)


def _digits(values: Floats, is_count: bool) -> int:
    """Return enough decimals to tell the cells apart."""
    known = values[~np.isnan(values)]
    if is_count:
        return int(not np.allclose(known, known.round()))
    span = float(np.ptp(known))
    scale = span if span > 1e-6 * np.abs(known).max() else float(np.abs(known).max())
    return int(np.clip(1 - math.floor(math.log10(scale / 3)), 0, 4)) if scale else 0
