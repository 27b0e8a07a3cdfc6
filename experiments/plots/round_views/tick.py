"""One tick's part of a result, and the marks that every picture of its rounds shares."""

from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from ...results.result import Result
from .. import colours, style

CLOCKS = ("clock", "strikes")
TURNS = ("turn", "menu")
STRIP_HEIGHT = 0.42  # inches
_NAMES = {
    "multipliers": "Offers",
    "clock": "Clock auctions",
    "strikes": "Clock auctions",
    "limits": "Questions",
    "scale": "Questions",
    "turn": "Turns",
    "menu": "Lines",
}


@dataclass(frozen=True, eq=False)
class TickRounds:
    result: Result
    tick: int
    chosen: int | None  # the round to mark

    @cached_property
    def rounds(self) -> pd.DataFrame:
        return self.result.rounds.loc[self.result.rounds["tick"] == self.tick]

    @cached_property
    def phases(self) -> pd.Series:
        """By round."""
        return self.rounds.set_index("round")["phase"]

    @cached_property
    def answers(self) -> pd.DataFrame:
        """The rows of `offers` in which a firm proposes something."""
        return self._offers.loc[~self._is_question]

    @cached_property
    def clocks(self) -> list[pd.DataFrame]:
        """The rows of `offers` for each clock. A round that tries no price lies between any two."""
        rows = self._offers.loc[self._is_question]
        return [own for _, own in rows.groupby((rows["round"].diff() > 1).cumsum())]

    @cached_property
    def _offers(self) -> pd.DataFrame:
        return self.result.offers.loc[self.result.offers["tick"] == self.tick]

    @cached_property
    def _is_question(self) -> pd.Series:
        return self._offers["round"].isin(self.rounds.loc[self.rounds["mismatch_mw"].isna(), "round"])

    def spans(self) -> list[tuple[str, int, int]]:
        """Return each series of rounds of one phase, with its first round and its length."""
        found, first = [], int(self.phases.index[0])
        for phase, run in groupby(self.phases):
            found.append((phase, first, length := len(list(run))))
            first += length
        return found


def round_axis(ax: Axes, shown: TickRounds, first: int, last: int, what: str = "") -> None:
    ax.set(xlim=(first - 0.5, last + 0.5 + 0.005 * (last - first)), xlabel=f"Round of tick {shown.tick}{what}")
    style.whole_numbers(ax.xaxis, most=10)


def mark_chosen(ax: Axes, shown: TickRounds, first: int, last: int) -> None:
    if shown.chosen is not None and first <= shown.chosen <= last:
        ax.axvspan(shown.chosen - 0.5, shown.chosen + 0.5, color=colours.CHOSEN, lw=0, zorder=0)
        ax.axvline(shown.chosen, color=colours.INK, lw=1.3, zorder=2.5, label=f"Round {shown.chosen:,}", gid="chosen")


def under_a_strip(ax: Axes | None, shown: TickRounds, first: int, last: int, height: float) -> tuple[Axes, Axes]:
    """Return the top Axes and the one to draw these rounds in. If they are few of the tick's, a strip shows which."""
    total = len(shown.rounds)
    if last - first + 1 == total:
        return (ax := style.canvas(ax, height)), ax
    tall = height - 1.0 if ax is None else style.room(ax)[1]
    strip, main = style.panels(ax, [STRIP_HEIGHT, max(tall - STRIP_HEIGHT, 2 * STRIP_HEIGHT)], height)
    strip.set_axis_off()
    place: dict[str, Any] = {"transform": strip.transAxes}
    width = style.room(strip)[0]
    for phase, start, length in shown.spans():
        left, share = (start - 1) / total, length / total
        strip.add_artist(Rectangle((left, 0.5), share, 0.5, fc=colours.RULE, ec="white", lw=0.6, **place))
        name = style.literal(_NAMES.get(phase, phase.capitalize()))
        if share * width > style.LETTER * len(name) + 0.1:
            strip.text(left + share / 2, 0.73, name, ha="center", va="center", fontsize=7.5, zorder=4, **place)
    part = {"fc": colours.CHOSEN, "ec": colours.MUTED, "lw": 0.8, "clip_on": False, "gid": "part"}
    strip.add_artist(Rectangle(((first - 1) / total, 0.5), (last - first + 1) / total, 0.5, **part, **place))
    note = f"All {total:,} rounds of the tick. The yellow part is drawn below."
    if shown.chosen is not None:
        at, note = (shown.chosen - 0.5) / total, f"Round {shown.chosen:,} of {total:,}. The yellow part is drawn below."
        strip.plot([at, at], [0.45, 1.05], color=colours.INK, lw=1.6, clip_on=False, gid="chosen", **place)
    strip.text(0, 0.38, note, va="top", fontsize=7.5, color=colours.MUTED, in_layout=False, **place)
    return strip, main
