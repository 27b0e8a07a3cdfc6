"""The Benders and Lagrangian loops inside one tick."""

from itertools import groupby

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...network.errors import InputError
from ..results.result import Result
from ..results.status import Status
from ..results.wording import counted
from . import style
from .absence import no_market

_PHASES = {
    "backstop": ("Backstop", style.ORANGE),
    "clock": ("Clock: finding the asks", style.SKY),
    "strikes": ("Clock: finding the strikes", style.SKY),
    "limits": ("Asking about limits", style.GREY),
    "scale": ("Asking about scale", style.GREY),
}


def plot_rounds(result: Result, ax: Axes | None = None, *, tick: int | None = None, round: int | None = None) -> Figure:
    """Draw the mismatch, the largest multiplier and the capacity payments by round, in panels.

    `tick` is by default the one that gave the final plan, or else the latest. Rounds in which the ISO only asks
    the firms a question have no figures, and are shaded.
    """
    if result.rounds.empty:
        return style.explain(ax, no_market(result, "rounds"))
    tick = _default_tick(result) if tick is None else tick
    rounds = result.rounds.loc[result.rounds["tick"] == tick]
    if rounds.empty:
        raise InputError(f"There is no tick {tick}: this result has ticks 1 to {result.rounds['tick'].max()}.")
    if rounds["mismatch_mw"].count() < 2 or (rounds["phase"] == "turn").any():
        return style.explain(ax, _nothing_to_trace(rounds, tick))
    series = [
        ("mismatch_mw", "Worst cut\nviolation (MW)", style.RED),
        ("multiplier", "Largest multiplier\n", style.BLUE),
        ("capacity_payments", "Capacity\npayments", style.PURPLE),
    ]
    if not (rounds["phase"] == "multipliers").any():
        del series[1]
    axes = style.panels(ax, [1] * len(series), height=0.7 + 1.35 * len(series))
    for panel, (column, label, colour) in zip(axes, series, strict=True):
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
            style.money_axis(panel.yaxis, label, values, per, currency=result.case.currency)
        _mark_phases(panel, rounds)
        if round is not None:
            panel.axvline(round, color=style.INK, lw=1.5, label=f"Round {round}", gid="chosen")
    axes[-1].set(xlim=(0.5, 1.01 * rounds["round"].max() + 0.5), xlabel=f"Round of tick {tick}")
    style.whole_numbers(axes[-1].xaxis, most=10)
    style.legend(axes[0])
    axes[0].figure.align_ylabels(axes)
    return style.figure_of(axes[0])


def _default_tick(result: Result) -> int:
    final = result.summary.get("final_tick")
    is_partway = result.status in (Status.RUNNING, Status.SEARCH_FAILED)
    return final if final and not is_partway else int(result.rounds["tick"].max())


def _nothing_to_trace(rounds: pd.DataFrame, tick: int) -> str:
    if turns := int((rounds["phase"] == "turn").sum()):
        return (
            f"In tick {tick} the firms revised one project at a time, in {counted(turns, 'round')}. "
            "There are no multipliers or mismatches to trace."
        )
    if clock := int(rounds["phase"].isin(["clock", "strikes"]).sum()):
        return (
            f"In tick {tick} the ISO used a clock auction: {counted(clock, 'round')} that only ask each firm at what "
            "payment it would build. There are no multipliers or mismatches to trace."
        )
    return f"Tick {tick} has had no second set of capacity signals, so there is nothing to trace from round to round."


def _mark_phases(ax: Axes, rounds: pd.DataFrame) -> None:
    spans: dict[str, list[tuple[float, int]]] = {}
    start = rounds["round"].iloc[0] - 0.5
    for phase, run in groupby(rounds["phase"]):
        length = len(list(run))
        spans.setdefault(phase, []).append((start, length))
        start += length
    for phase, (label, colour) in _PHASES.items():
        for number, (start, length) in enumerate(spans.get(phase, ())):
            ax.axvspan(start, start + length, color=colour, alpha=0.2, lw=0, label="" if number else label, gid=phase)
    new_cuts = rounds.loc[rounds["cuts"].diff() > 0, "round"] - 0.5
    if len(new_cuts):
        look = {"color": style.INK, "lw": 0.8, "ls": ":", "label": "Cuts added", "gid": "cuts"}
        ax.vlines(new_cuts, 0, 1, transform=ax.get_xaxis_transform(), **look)
