"""Offers that rise until the firms' plan is secure: the Benders and Lagrangian loops, or a user's own rounds."""

import numpy as np
from matplotlib.axes import Axes

from .. import colours, style
from .answers import ROW_HEIGHT, draw_answers
from .tick import TickRounds, mark_chosen, round_axis

_PANEL_HEIGHT = 1.1  # inches
_LEAST_FOR_ANSWERS = 3.0
_SHADED = {
    "backstop": ("Paying directly (backstop)", colours.WARNING),
    "clock": ("Clock auction", colours.ACCENT),
    "strikes": ("Clock auction for contracts", colours.ACCENT),
    "limits": ("Asking what can be built", colours.MUTED),
    "scale": ("Finding a price level", colours.MUTED),
}


def trace_height(shown: TickRounds) -> float:
    return 0.9 + _PANEL_HEIGHT * len(_series(shown)) + _answer_height(shown)


def draw_traces(shown: TickRounds, ax: Axes | None) -> Axes:
    """Rounds in which the operator only asks the firms a question have no figures, and are shaded."""
    rounds, series, height = shown.rounds, _series(shown), trace_height(shown)
    inches = height - 0.9 if ax is None else style.room(ax)[1]
    shares = [_PANEL_HEIGHT] * len(series)
    if _answer_height(shown) and (ax is None or inches >= _LEAST_FOR_ANSWERS):
        shares.append(_answer_height(shown))
    axes, keys = style.panels(ax, shares, height), []
    for panel, (column, label, colour) in zip(axes, series, strict=False):
        values = rounds[column].to_numpy()
        if column == "multiplier":
            values = np.where(rounds["phase"] == "multipliers", values, np.nan)
        dots = 4 if np.isfinite(values).sum() <= 60 else 0
        panel.plot(rounds["round"], values, color=colour, lw=0.9, marker="o", markersize=dots, gid=column)
        panel.update_datalim([(1, 0)] if np.nansum(np.abs(values)) else [(1, 0), (1, 1)])
        panel.margins(y=0.08)
        panel.grid(axis="y", color=style.PALE, lw=0.6)
        if column == "mismatch_mw":
            panel.set_ylabel(label)
            style.plain_numbers(panel.yaxis, most=4)
        else:
            per = "/MW/year" if column == "multiplier" else ""
            style.money_axis(panel.yaxis, label, values, per, most=4, currency=shown.result.case.currency)
        _mark_phases(panel, shown)
    if len(axes) > len(series):
        keys = draw_answers(axes[-1], shown, inches * shares[-1] / sum(shares))[1]
    for panel in axes:
        mark_chosen(panel, shown, 1, len(rounds))
    round_axis(axes[-1], shown, 1, len(rounds))
    style.legend(axes[0], [*axes[0].get_legend_handles_labels()[0], *keys])
    axes[0].figure.align_ylabels(axes)
    return axes[0]


def _series(shown: TickRounds) -> list[tuple[str, str, str]]:
    series = [
        ("mismatch_mw", "Worst known\nshortfall (MW)", colours.SHORTAGE),
        ("multiplier", "Top price on\na shortfall\n", colours.PRICE),
        ("capacity_payments", "Payments for\nthat plan", colours.PAYMENTS),
    ]
    return series if (shown.phases == "multipliers").any() else series[::2]


def _answer_height(shown: TickRounds) -> float:
    rows = shown.answers["name"].nunique()
    return rows and max(0.8 * ROW_HEIGHT * rows, 0.9)


def _mark_phases(ax: Axes, shown: TickRounds) -> None:
    named = set()
    for phase, first, length in shown.spans():
        if phase in _SHADED:
            label, colour = _SHADED[phase]
            look = {"color": colour, "alpha": 0.16, "lw": 0, "label": "" if phase in named else label, "gid": phase}
            ax.axvspan(first - 0.5, first + length - 0.5, **look)
            named.add(phase)
    new_cuts = shown.rounds.loc[shown.rounds["cuts"].diff() > 0, "round"] - 0.5
    if len(new_cuts):
        look = {"color": colours.INK, "lw": 0.8, "ls": ":", "label": "Grid check finds shortfalls", "gid": "cuts"}
        ax.vlines(new_cuts, 0, 1, transform=ax.get_xaxis_transform(), **look)
