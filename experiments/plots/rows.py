"""Plots with a row for each candidate or firm: which rows to show, how tall to be, and grids of coloured cells."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import Colormap, Normalize

from ...network.arrays import Floats
from ...network.case import Asset
from ..results.result import Result
from . import style
from .years import name_places

MOST_ROWS = 40


def candidates_on_offer(result: Result) -> list[Asset]:
    lines = result.settings["transmission"]
    return [asset for asset in result.case.candidates if lines or not asset.is_transmission]


def most_telling(weights: Mapping[Any, float], most: int = MOST_ROWS) -> list[str]:
    """Return the names of greatest weight, in their given order."""
    kept = set(sorted(weights, key=lambda name: -weights[name])[:most])
    return [name for name in weights if name in kept]


def row_canvas(ax: Axes | None, labels: Sequence[str], row_height: float = 0.2, extra: float = 1.0) -> Axes:
    """Return an Axes with the labels down its side, the first at the top."""
    ax = style.canvas(ax, height=extra + row_height * max(len(labels), 3))
    ax.set_yticks(range(len(labels)), labels)
    ax.set_ylim(len(labels) - 0.5, -0.5)
    ax.tick_params(axis="y", length=0)
    ax.tick_params(axis="y", labelsize=min(style.SMALL, max(4.0, 64 * style.room(ax)[1] / len(labels))))
    return ax


def row_title(noun: str, shown: int, total: int, which: str) -> str:
    return noun if shown == total else f"{noun}\n({shown} of {total}: {which})"


def cells(ax: Axes, columns: Sequence[int], values: Floats, colours: Colormap, norm: Normalize) -> QuadMesh:
    """Colour [row, column] cells at the places of some ticks or years."""
    edges = columns[0] - 0.5 + np.arange(len(columns) + 1)
    rule = 0.6 if len(columns) <= 60 else 0.0
    row_edges, known = np.arange(len(values) + 1) - 0.5, np.ma.masked_invalid(values)
    mesh = ax.pcolormesh(edges, row_edges, known, cmap=colours, norm=norm, ec="white", lw=rule)
    ax.spines[:].set_visible(False)
    ax.tick_params(length=0)
    ax.set_xlim(edges[0], edges[-1])
    name_places(ax.xaxis, columns, most=20)
    return mesh


def room_for_text(ax: Axes, rows: int, columns: int, letters: int) -> bool:
    """Return whether each cell of a grid can hold this many small letters."""
    width, height = style.room(ax)
    return (width - 0.7) / columns >= style.LETTER * letters + 0.04 and height / rows >= 0.11  # 0.7: the colour bar
