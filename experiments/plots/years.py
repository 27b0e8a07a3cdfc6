"""Axes of years, where the listed ones may have gaps between them."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter

from ...network.arrays import Ints
from . import style


def places(years: Sequence[int]) -> Ints:
    """Return where to draw each stage so that all have one width. Years without gaps are their own places."""
    return years[0] + np.arange(len(years))


def name_places(axis: Axis, years: Sequence[int], most: int = 12) -> None:
    """Write each stage's first year at its place."""
    style.whole_numbers(axis, most)
    names = dict(zip(places(years).tolist(), map(str, years), strict=True))
    if years[-1] not in names:
        axis.set_major_formatter(FuncFormatter(lambda place, _: names.get(round(place), "")))
