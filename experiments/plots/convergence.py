"""The price loop from tick to tick."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator

from ..results.result import Result
from ..results.rolling_text import meetings
from ..results.status import Status
from ..results.wording import counts_carbon, payments_name
from . import colours, style
from .absence import no_market
from .meetings import first_ticks, name_meetings, rule_meetings


def plot_convergence(result: Result, ax: Axes | None = None) -> Figure:
    """Draw φ of (33), social cost and capacity payments by tick, in three panels.

    The bar behind each φ spans ±ε about the previous tick's φ: rule (34) holds where the point lies on it.
    In a rolling market φ and the payments are each meeting's own, over the years that are left, so their lines break.
    """
    ticks = result.ticks
    if ticks.empty:
        return style.explain(ax, no_market(result, "ticks"))
    axes = style.panels(ax, (1, 1, 0.8), height=5.2)
    tick, summary = ticks["tick"].to_numpy(), result.summary
    series = (
        ("phi", "Bids plus\npayments, φ", colours.PHI),
        ("social_cost", "Social cost", colours.SOCIAL_COST),
        ("capacity_payments", payments_name(result).replace(" ", "\n"), colours.PAYMENTS),
    )
    for panel, (column, label, colour) in zip(axes, series, strict=True):
        values = ticks[column].to_numpy()
        breaks = [] if column == "social_cost" else np.searchsorted(tick, first_ticks(result))
        line = (np.insert(along.astype(float), breaks, np.nan) for along in (tick, values))
        panel.plot(*line, color=colour, marker="o", markersize=4 if len(tick) <= 60 else 0, lw=1.4, gid=column)
        middle = np.nan_to_num(ticks[column].mean())
        if len(result.years) and ax is None:  # a caller's Axes may have no room for more
            label += " in\nall years" if column == "social_cost" else ",\nyears left"
        panel.update_datalim([(1, 0.999 * middle), (1, 1.001 * middle)])  # or rounding errors would fill the panel
        panel.grid(axis="y", color=style.PALE, lw=0.6)
        panel.margins(y=0.15)
        style.money_axis(panel.yaxis, label, values, currency=result.case.currency)
        for first, last, name in _cycles(result):
            panel.axvspan(first - 0.5, last + 0.5, color=colours.WARNING, alpha=0.1, lw=0, label=name, gid="cycle")
        panel.tick_params(axis="x", which="minor", bottom=False, labelbottom=panel is axes[-1])
        rule_meetings(panel, result, style.tint(style.GREY, 0.5))
        if (final := summary.get("final_tick")) and result.status != Status.RUNNING:
            ring = {"marker": "o", "markersize": 10, "fillstyle": "none", "ls": "", "color": style.INK}
            panel.plot(final, values[tick == final], **ring, clip_on=False, label="Final plan", gid="final")
    _epsilon_band(axes[0], result)
    _swing(axes[1], result)
    _optimum(axes[1], result)
    _log_if_steep(axes[1], result)
    _from_zero(axes[2])
    axes[2].set(xlim=(0.5, tick[-1] + 0.5), xlabel=style.TICK_AXIS)
    style.whole_numbers(axes[2].xaxis, most=20)
    name_meetings(axes[2], result)
    marks = {mark.get_label(): mark for panel in axes for mark in panel.get_legend_handles_labels()[0]}
    style.legend(axes[0], list(marks.values()))
    axes[0].figure.align_ylabels(axes)
    return style.figure_of(axes[0])


def _cycles(result: Result) -> list[tuple[int, int, str]]:
    """Return the first and last tick of each stretch to shade, and its label."""
    if len(result.years):
        held = meetings(result).query("status == 'cycle'")
        return [(*span, "Meeting that cycled") for span in zip(held["first_tick"], held["last_tick"], strict=True)]
    length, last = result.summary.get("cycle_length"), result.ticks["tick"].iloc[-1]
    return [(last - length + 1, last, f"Cycle of {length} ticks")] if length else []


def _epsilon_band(ax: Axes, result: Result) -> None:
    tick, before = result.ticks["tick"].to_numpy()[1:], result.ticks["phi"].to_numpy()[:-1]
    follows_on = ~np.isin(tick, first_ticks(result))
    tick, before = tick[follows_on], before[follows_on]
    if not len(tick):
        return
    stages = result.summary.get("settings_after_tick") or {0: result.settings}
    epsilon = np.zeros(len(tick))
    for start in sorted(stages, key=int):
        epsilon[tick > int(start)] = stages[start]["epsilon"]
    size = f"{100 * epsilon[0]:g}%" if len(set(epsilon)) == 1 else "the tolerance"
    ax.fill_between(
        np.column_stack([tick - 0.3, tick + 0.3, tick + 0.3]).ravel(),
        np.repeat(before * (1 - epsilon), 3),
        np.repeat(before * (1 + epsilon), 3),
        where=[True, True, False] * len(tick),
        color=colours.PHI,
        alpha=0.22,
        lw=0.8,
        label=f"Close enough to stop: within {size} of the tick before",
        gid="epsilon",
    )


def _swing(ax: Axes, result: Result) -> None:
    least, most = result.summary.get("social_cost_range") or (0.0, 0.0)
    if least < most and result.status != Status.RUNNING:
        ax.axhspan(
            least, most, color=colours.SOCIAL_COST, alpha=0.15, lw=0, label="Range of the unsettled plan", gid="swing"
        )


def _optimum(ax: Axes, result: Result) -> None:
    if (optimum := result.summary.get("optimum")) is not None:
        label = "Central optimum" if result.optimum_status == Status.OPTIMAL else "Best central plan found"
        label += " with hindsight" * (not result.years.empty)
        label += ", without its carbon tax" * counts_carbon(result)
        ax.axhline(optimum, color=colours.OPTIMUM, ls="--", lw=1.4, label=label, gid="optimum")
        ax.update_datalim([(1, optimum)])
        ax.autoscale(axis="y")


def _log_if_steep(ax: Axes, result: Result) -> None:
    """A plan made on a low forecast leaves later years short, at a cost that would flatten all other ticks."""
    low, high = ax.dataLim.intervaly
    if len(result.years) and 0 < 4 * low < high:
        in_full = ax.yaxis.get_major_formatter()
        ax.set_yscale("log")
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 10 * low else (1,)))
        ax.yaxis.set_major_formatter(in_full)
        ax.yaxis.set_minor_locator(NullLocator())
        ax.set(ylim=(low / 1.4, high * 1.4), ylabel=f"{ax.get_ylabel()}, log")


def _from_zero(ax: Axes) -> None:
    low, high = ax.dataLim.intervaly
    ax.set_ylim(1.15 * min(low, 0.0), 1.2 * high if high > 0 else max(-0.15 * low, 1.0))
