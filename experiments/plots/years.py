"""Axes of years, where the listed ones may have gaps between them."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter

from ...network.arrays import Ints
from ...network.case import Case
from ..results.stages import has_stages
from . import style


def places(years: Sequence[int]) -> Ints:
    """Return where to draw each stage so that all have one width. Years without gaps are their own places."""
    return years[0] + np.arange(len(years))


def year_axis(ax: Axes, case: Case) -> None:
    """Put a case's years or stages along the bottom."""
    at = places(case.years)
    margin = 0.6 + max(0, 3 - len(at)) / 2
    ax.set(xlim=(at[0] - margin, at[-1] + margin), xlabel="First year of the stage" if has_stages(case) else "Year")
    name_places(ax.xaxis, case.years)
    if len(at) < 3:  # the margins then have room for years that the case lacks
        ax.set_xticks(at)


def name_places(axis: Axis, years: Sequence[int], most: int = 12) -> None:
    """Write each stage's first year at its place."""
    style.whole_numbers(axis, most)
    names = dict(zip(places(years).tolist(), map(str, years), strict=True))
    if years[-1] not in names:
        axis.set_major_formatter(FuncFormatter(lambda place, _: names.get(round(place), "")))
