"""What is built and when, and how that changes from tick to tick."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle

from ...network.case import Asset, Line
from ..results.result import Result
from ..results.status import Status
from . import style
from .absence import no_candidates, no_market
from .rows import candidates_on_offer, cells, most_telling, room_for_text, row_canvas, row_title

_KINDS = {False: ("Unit in service", style.BLUE), True: ("Line in service", style.ORANGE)}


def plot_timeline(result: Result, ax: Axes | None = None) -> Figure:
    """Draw a bar over each built candidate's years in service. After `compare`, marks give the optimum's entries."""
    assets = {asset.name: asset for asset in candidates_on_offer(result)}
    if not assets:
        return style.explain(ax, no_candidates(result))
    if "plan" not in result.tables:
        return style.explain(ax, no_market(result, "builds"))
    plan, best, years = result.plan, result.summary.get("optimum_plan") or {}, result.case.years
    if not plan and not best:
        return style.explain(ax, "Nothing is built.")
    never = years[-1] + 1
    order = sorted((name for name in assets if name in plan or name in best), key=lambda name: plan.get(name, never))
    names = most_telling({name: assets[name].capacity_mw or 0.0 for name in order})
    ax = row_canvas(ax, [_described(assets[name]) for name in names], row_height=0.22)
    marks: list[Patch | Line2D] = []
    for is_line, (label, colour) in _KINDS.items():
        rows = [row for row, name in enumerate(names) if name in plan and isinstance(assets[name], Line) == is_line]
        if rows:
            first = np.array([plan[names[row]] for row in rows])
            last = np.array([min(assets[names[row]].retires_after or never, years[-1]) for row in rows])
            ax.barh(rows, np.maximum(last - first + 1, 0), left=first - 0.5, height=0.62, color=colour)
            marks.append(Patch(color=colour, label=label))
    if rows := [row for row, name in enumerate(names) if name in best]:
        label = "First year in the " + (
            "central optimum" if result.optimum_status == Status.OPTIMAL else "best plan found"
        )
        marks += ax.plot([best[names[row]] for row in rows], rows, **style.DIAMOND, label=label, gid="optimum")
    ax.vlines(np.array(years) + 0.5, -0.5, len(names) - 0.5, color=style.PALE, lw=0.6, zorder=0)
    ax.set(xlim=(years[0] - 0.5, years[-1] + 0.5), xlabel="Year")
    ax.set_ylabel(row_title("Candidate", len(names), len(order), "the largest"))
    style.whole_numbers(ax.xaxis)
    style.legend(ax, marks)
    return style.figure_of(ax)


def plot_plan_changes(result: Result, ax: Axes | None = None) -> Figure:
    """Colour each candidate's year of entry in each tick's plan. In a long run, few are written out."""
    if result.ticks.empty:
        return style.explain(ax, no_market(result, "ticks"))
    if not (assets := candidates_on_offer(result)):
        return style.explain(ax, no_candidates(result))
    if result.plan_history.empty:
        return style.explain(ax, "Nothing is built in any tick.")
    ticks, years = result.ticks["tick"].tolist(), result.case.years
    history = result.plan_history.pivot(index="name", columns="tick", values="year").reindex(columns=ticks)
    history = history.loc[[asset.name for asset in assets if asset.name in history.index]]
    changed = history.fillna(0).diff(axis=1).ne(0)
    names = most_telling(changed.sum(axis=1).to_dict())
    entry = history.loc[names].to_numpy(dtype=float)
    ax = row_canvas(ax, [style.literal(name) for name in names])
    colours = colormaps[style.SEQUENTIAL].resampled(max(len(years), 2)).with_extremes(bad="#F2F2F2")
    mesh = cells(ax, ticks, entry, colours, BoundaryNorm(np.arange(years[0] - 0.5, years[-1] + 1), colours.N))
    if room_for_text(ax, len(names), len(ticks), len(str(years[-1]))):
        is_final = np.equal(ticks, result.summary.get("final_tick") or 0)
        written = changed.loc[names].to_numpy() | is_final | (len(ticks) <= 8)
        for row, column in np.argwhere(written & np.isfinite(entry)):
            year = entry.item(row, column)
            style.note(ax, ticks[column], row, f"{year:.0f}", color=style.ink_on(mesh, year))
    marks = [Patch(fc="#F2F2F2", ec=style.GREY, lw=0.5, label="Not built")]
    if (final := result.summary.get("final_tick")) and result.status != Status.RUNNING:
        marks.append(Rectangle((final - 0.5, -0.5), 1, len(names), fill=False, ec=style.RED, lw=1.5, clip_on=False))
        ax.add_patch(marks[-1]).set(label="Final plan", gid="final")
    style.whole_numbers(style.colour_bar(ax, mesh, "Year of entry").yaxis, most=min(10, max(4, len(names))))
    ax.set_xlabel("Tick (price iteration)")
    ax.set_ylabel(row_title("Candidate", len(names), len(history), "most changed"))
    style.legend(ax, marks)
    return style.figure_of(ax)


def _described(asset: Asset) -> str:
    first, *others = asset.buses
    place = "–".join(style.literal(bus, 10) for bus in asset.buses) if others else f"bus {style.literal(first, 14)}"
    name, size = style.literal(asset.name), f"{asset.capacity_mw:,.5g} MW"
    return f"{name} ({place}, {size})" if len(name) + len(place) <= 32 else f"{name} ({size})"
