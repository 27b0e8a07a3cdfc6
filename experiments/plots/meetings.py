"""A rolling market's meetings, on an axis of ticks."""

import numpy as np
from matplotlib.axes import Axes

from ...network.arrays import Floats
from ..results.result import Result
from ..results.rolling_text import meetings
from . import colours, style


def first_ticks(result: Result) -> Floats:
    """Return the tick that opens each meeting but the first."""
    return meetings(result)["first_tick"].to_numpy(float)[1:] if len(result.years) else np.zeros(0)


def rule_meetings(ax: Axes, result: Result, colour: str = style.GREY) -> None:
    if len(ticks := first_ticks(result)):
        ax.vlines(ticks - 0.5, 0, 1, transform=ax.get_xaxis_transform(), color=colour, lw=0.7, gid="meetings")


def name_meetings(ax: Axes, result: Result) -> None:
    """Write each meeting's year under the axis of ticks, but for any that would run into the one before."""
    held = meetings(result)
    if held.empty:
        return
    room = (style.LETTER * len(str(held["year"].max())) + 0.12) / (style.room(ax)[0] - 0.6) * held["ticks"].sum()
    names, free_from = {}, -np.inf
    for middle, year in zip((held["first_tick"] + held["last_tick"]) / 2, held["year"], strict=True):
        if middle >= free_from:
            names[middle], free_from = str(year), middle + room
    ax.set_xticks(list(names), list(names.values()), minor=True)
    ax.xaxis.remove_overlapping_locs = False
    ax.tick_params(axis="x", which="minor", length=0, pad=19, labelsize=style.SMALL, labelcolor=colours.COMMITTED)
    ax.set_xlabel("Tick, and below it the year of each meeting")
