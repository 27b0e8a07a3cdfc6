"""A clock auction, closing in on the least that each project's owner would accept."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ...results.modules import row_name
from ...results.phrases import money
from ...results.result import currency_prefix
from .. import colours, style
from .tick import TickRounds, mark_chosen, round_axis, under_a_strip

_SHORT = ((1e12, "T"), (1e9, "B"), (1e6, "M"), (1e3, "k"), (1.0, ""))


def clock_height(shown: TickRounds) -> float:
    return 4.2


def draw_clock(shown: TickRounds, ax: Axes | None) -> Axes:
    """Draw the clock that holds the chosen round, or else the first for a year in which one of its projects enters."""
    rows, currency = _clock_to_show(shown), shown.result.case.currency
    first, last, year = int(rows["round"].min()), int(rows["round"].max()), int(rows["year"].iloc[0])
    inches = clock_height(shown) - 1.6 if ax is None else style.room(ax)[1] - 0.9
    top, ax = under_a_strip(ax, shown, first, last, clock_height(shown))
    keys = []
    for colour, marker, (name, own) in zip(
        colours.SERIES, style.MARKERS, rows.groupby("name", sort=False), strict=False
    ):
        number, offer, is_taken = own["round"].to_numpy(), own["offer_per_mw_year"].to_numpy(), own["mw"].to_numpy() > 0
        ax.plot(number, offer, color=colour, lw=0.9, gid="offers")
        for among, face, gid in ((is_taken, colour, "taken"), (~is_taken, "white", "declined")):
            ax.plot(
                number[among], offer[among], ls="", marker=marker, ms=4.5, color=colour, mfc=face, zorder=3, gid=gid
            )
        least = f"takes {money(offer[is_taken].min(), currency)}" if is_taken.any() else "has not said yes"
        label = f"{style.literal(name, 16)} {style.literal(least).replace('-', '−')}"
        keys.append(Line2D([], [], color=colour, lw=0.9, marker=marker, ms=4.5, label=label))
    for label, face in (("Owner says yes", colours.INK), ("Owner says no", "white")):
        keys.append(Line2D([], [], ls="", marker="o", ms=4.5, color=colours.INK, mfc=face, label=label))
    is_strike = shown.phases[first] == "strikes"
    _offer_axis(ax, rows, currency, inches)
    ax.set_ylabel(f"{'Guaranteed income' if is_strike else 'Payment'} tried,\nper MW a year (log scale)")
    mark_chosen(ax, shown, first, last)
    round_axis(ax, shown, first, last, f": the clock for year {year}" if year else ": one clock")
    is_narrow = style.room(top)[0] < 5
    style.legend(top, keys, columns=2 if is_narrow else 3)
    if is_narrow and (legend := top.get_legend()):
        legend.set_bbox_to_anchor((-0.2, 1.01))  # it borrows the room above the axis's labels
    return ax


def _clock_to_show(shown: TickRounds) -> pd.DataFrame:
    if shown.chosen is not None:
        return next((rows for rows in shown.clocks if rows["round"].max() >= shown.chosen), shown.clocks[-1])
    history, row_of = shown.result.plan_history, {a.name: row_name(a) for a in shown.result.case.assets}
    plan = history.loc[history["tick"] == shown.tick]
    entering = set(zip(plan["name"].map(row_of), plan["year"], strict=True))
    return max(shown.clocks, key=lambda rows: not entering.isdisjoint(zip(rows["name"], rows["year"], strict=True)))


def _offer_axis(ax: Axes, rows: pd.DataFrame, currency: str, inches: float) -> None:
    """The first offers are far too high or low on purpose, so the scale is logarithmic on both sides of zero."""
    offers, latest = rows["offer_per_mw_year"].to_numpy(), rows.groupby("name")["offer_per_mw_year"].last().abs()
    largest = float(np.abs(offers).max()) or 1.0
    knee = 10.0 ** math.floor(math.log10(max(float(latest.median()) / 3, largest / 1e5)))
    ax.set_yscale("symlog", linthresh=knee, linscale=0.8)
    powers = knee * 10.0 ** np.arange(math.ceil(math.log10(largest / knee)) + 2)
    low, high = min(2 * offers.min(), -0.3 * knee), max(2 * offers.max(), 1.2 * knee)
    step = math.ceil(sum(low <= tick <= high for tick in (*-powers, *powers)) * 0.2 / max(inches, 0.4))
    powers = powers[step - 1 :: step]
    ticks = [tick for tick in (*-powers[::-1], 0.0, *powers) if low <= tick <= high]
    ax.set_yticks(ticks, [style.literal(_round_amount(tick, currency)) for tick in ticks])
    ax.set_ylim(low, high)
    ax.minorticks_off()
    ax.grid(axis="y", color=style.PALE, lw=0.6)
    if offers.min() < 0:
        words = "Below zero, the owner would pay"
        ax.text(0.99, 0.02, words, transform=ax.transAxes, ha="right", fontsize=7.5, color=colours.MUTED)


def _round_amount(amount: float, currency: str) -> str:
    worth, letter = next((unit for unit in _SHORT if abs(amount) >= unit[0]), _SHORT[-1])
    return f"{'−' if amount < 0 else ''}{currency_prefix(currency)}{abs(amount) / worth:g}{letter}"
