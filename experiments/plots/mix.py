"""The mix of technologies and its emissions, stage by stage."""

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ..results import stages
from ..results.operation import Operation
from ..results.result import Result
from ..results.snapshot import chosen
from . import colours, style, technologies
from .absence import no_auction, no_market
from .technologies import stacked
from .years import places, year_axis

_WIDTH = 0.68  # of a bar


def plot_capacity_mix(result: Result, ax: Axes | None = None) -> Figure:
    """Stack the units and storage in service by technology, against the peak load, and below it what the units make.

    The peak is the highest of any future, and generation is the mean of the futures.
    """
    if "plan" not in result.tables:
        return style.explain(ax, no_market(result, "builds"))
    palette, operation = technologies.colours(result.case), Operation.of(result)
    capacity = stacked(stages.capacity_mw(result), palette)
    axes = style.panels(ax, (1,) if result.settlement.empty else (1, 0.8), 3.4 if result.settlement.empty else 5.0)
    marks = _bars(axes[0], capacity, palette, "capacity")
    peaks = [operation.load_mw[periods].max() for periods in operation.horizon.periods_in]
    look = style.DIAMOND | {"mfc": colours.LOAD, "mec": "white", "markersize": 6.5}
    marks += axes[0].plot(places(result.case.years), peaks, **look, label="Peak load", gid="peak")
    style.quantity_axis(axes[0].yaxis, "Capacity", ("MW", "GW"))
    if not result.settlement.empty:
        _bars(axes[1], stacked(stages.yearly(result, "energy_mwh"), palette), palette, "generation")
        style.quantity_axis(axes[1].yaxis, "Generation", ("MWh/year", "GWh/year", "TWh/year"))
    return _finished(result, axes, marks)


def plot_emissions(result: Result, ax: Axes | None = None, *, zone: str | None = None) -> Figure:
    """Stack one year's emissions in each stage against the cap, with the policy's prices and clean share below.

    `zone` is one that the policy names; by default the plot is of the whole system. Futures are averaged.
    """
    if not stages.has_emissions(result.case):
        return style.explain(ax, "No unit in this case emits CO₂, and it has no policy.")
    if result.policy.empty:
        return style.explain(ax, no_auction(result, "emissions"))
    zones: list[str] = [name for name in result.policy["zone"].unique() if name]
    zone = str(chosen("zone", zone, zones, "")) if zone else ""
    policy, at = stages.mean_policy(result).loc[[zone]].droplevel("zone"), places(result.case.years)
    has_price = policy["carbon_price"].any() or policy["carbon_cap_t"].notna().any()
    below = ([_carbon] if has_price else []) + ([_clean] if policy["clean_target"].notna().any() else [])
    axes = style.panels(ax, [1] + [0.5] * len(below), height=3.2 + 1.15 * len(below))
    palette = technologies.colours(result.case)
    marks = _bars(axes[0], stacked(stages.yearly(result, "emissions_t", zone), palette), palette, "emissions")
    if len(result.scenarios) > 1:
        each = result.policy.loc[result.policy["zone"] == zone].groupby("year")["emissions_t"]
        look = {"color": style.GREY, "lw": 1.5, "label": "Range of the futures", "gid": "futures"}
        marks.append(axes[0].vlines(at, each.min(), each.max(), **look))
    marks += _levels(axes[0], policy["carbon_cap_t"], "Cap")
    title = f"Emissions in {style.literal(zone, 14)}\n" if zone else "Emissions"
    style.quantity_axis(axes[0].yaxis, title, ("t CO₂/year", "kt CO₂/year", "Mt CO₂/year"))
    for panel, draw in zip(axes[1:], below, strict=True):
        style.legend(panel, draw(panel, policy, style.literal(result.case.currency)))
    return _finished(result, axes, marks)


def _carbon(ax: Axes, policy: pd.DataFrame, currency: str) -> list[Artist]:
    names = {"carbon_price": "Stated carbon price", "cap_price": "Price of the cap"}
    palette: dict[str, str] = dict(zip(names.values(), (colours.EMISSIONS, style.tint(colours.EMISSIONS)), strict=True))
    marks = _bars(ax, stacked(policy[list(names)].rename(columns=names), palette), palette, "price")
    ax.set_ylim(0, None if marks else 1)
    ax.set_ylabel(f"Carbon price\n({currency}/t)")
    style.plain_numbers(ax.yaxis, most=4)
    return marks


def _clean(ax: Axes, policy: pd.DataFrame, currency: str) -> list[Artist]:
    share = pd.DataFrame({"Clean share": 100 * policy["clean_share"]})
    marks = _bars(ax, share, {"Clean share": colours.CLEAN}, "clean") + _levels(
        ax, 100 * policy["clean_target"], "Target"
    )
    if len(policy) <= 12:
        for place, price, height in zip(
            places(policy.index.tolist()), policy["clean_price"], share["Clean share"], strict=True
        ):
            if price >= 0.005:
                style.note(ax, place, height + 12, f"{price:,.2f}")
                marks[-1].set_label(f"Target (the figures are its price in {currency}/MWh)")
    ax.set(ylim=(0, 122), yticks=(0, 50, 100), ylabel="Clean share\n(%)")
    return marks


def _bars(ax: Axes, amounts: pd.DataFrame, palette: dict[str, str], what: str) -> list[Artist]:
    """Stack [year, name], gains upwards and losses downwards."""
    at, marks = places(amounts.index.tolist()), []
    above, below = np.zeros(len(at)), np.zeros(len(at))
    for name in amounts.columns:
        amount = amounts[name].to_numpy()
        look = {"color": palette[name], "ec": "white", "lw": 0.3, "gid": f"{what}: {name}"}
        for bar in ax.bar(at, amount, _WIDTH, np.where(amount >= 0, above, below), **look):
            bar.sticky_edges.y[:] = [0]  # or an empty bar on top would leave no margin above the stack
        above, below = above + amount.clip(0), below + amount.clip(None, 0)
        marks.append(Patch(color=palette[name], label=style.literal(name, 20)))
    ax.grid(axis="y", color=style.PALE, lw=0.6)
    return marks


def _levels(ax: Axes, levels: pd.Series, label: str) -> list[Artist]:
    """Rule a line across each stage that has a level."""
    at = places(levels.index.tolist())[levels.notna()]
    look = {"color": style.INK, "lw": 1.4, "ls": (0, (3, 1)), "label": label, "gid": label.lower(), "zorder": 3}
    return [ax.hlines(levels.dropna(), at - 0.46, at + 0.46, **look)] if len(at) else []


def _finished(result: Result, axes: list[Axes], marks: list[Artist]) -> Figure:
    year_axis(axes[-1], result.case)
    style.legend(axes[0], marks, columns=6)
    axes[0].figure.align_ylabels(axes)
    return style.figure_of(axes[0])
