"""What is built or closed and when, and how that changes from tick to tick."""

from itertools import groupby
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle

from ...network.assets import in_service
from ...network.case import Asset
from ..results.closures import closable
from ..results.modules import by_row, entries, label, total_mw
from ..results.phrases import kind_in_words
from ..results.result import Result
from ..results.stages import has_stages, last_years
from ..results.status import Status
from . import colours, style
from .absence import no_candidates, no_market
from .meetings import name_meetings, rule_meetings
from .rows import candidates_on_offer, cells, most_telling, room_for_text, row_canvas, row_title
from .years import name_places, places

_NEW, _EXISTING = "New, in service", "Existing, in service"
_CLOSED: dict[str, Any] = {"fc": "white", "ec": colours.CLOSED, "hatch": "////", "lw": 0.6}
_BEST = style.DIAMOND | {"mfc": colours.OPTIMUM, "mec": "white", "markersize": 7}


def plot_timeline(result: Result, ax: Axes | None = None) -> Figure:
    """Draw a bar over the years in service of each candidate that is built, and of each existing asset that closes.

    After `compare`, marks give the optimum's entries and closures. The modules of a row share a bar, which says how
    many of them stand.
    """
    assets = by_row([*candidates_on_offer(result), *closable(result)])
    if not assets:
        return style.explain(ax, no_candidates(result))
    if "plan" not in result.tables:
        return style.explain(ax, no_market(result, "builds"))
    best_plan, best_closures = (result.summary.get(key) or {} for key in ("optimum_plan", "optimum_closures"))
    decided, best, ends = result.plan | result.closures, best_plan | best_closures, last_years(result.case)
    if not decided and not best:
        return style.explain(ax, "Nothing is built, and nothing closes." if closable(result) else "Nothing is built.")
    years, never = list(ends), max(ends.values()) + 1
    shown = {
        name: chosen if own[0].is_candidate else own
        for name, own in assets.items()
        if (chosen := [a for a in own if a.name in decided] or [a for a in own if a.name in best])
    }
    order = sorted(shown, key=lambda n: (not shown[n][0].is_candidate, min(entries(shown[n], decided), default=never)))
    names = most_telling({name: total_mw(shown[name]) for name in order})
    ax = row_canvas(
        ax, [_described(shown[name]) for name in names], row_height=0.22, extra=1.0 + 0.3 * bool(closable(result))
    )
    ax.set(xlim=(years[0] - 0.5, never - 0.5), xlabel="Year")
    noun = "Asset" if result.closures or best_closures else "Candidate"
    ax.set_ylabel(row_title(noun, len(names), len(order), "the largest"))
    looks = {}
    for row, name in enumerate(names):
        looks |= _draw_service(ax, row, shown[name], result)
    marks: list[Patch | Line2D] = [Patch(**look, label=name) for name, look in looks.items()]
    yardstick = "central optimum" if result.summary.get("optimum_status") == Status.OPTIMAL else "best plan found"
    for own, title, look, gid in (
        (best_plan, "First year", _BEST, "optimum"),
        (best_closures, "Closure", _BEST | {"marker": "X", "markersize": 8}, "optimum_closures"),
    ):
        if points := [(year, row) for row, name in enumerate(names) for year in entries(assets[name], own)]:
            marks += ax.plot(*zip(*points, strict=True), **look, label=f"{title} in the {yardstick}", gid=gid)
    ax.vlines(np.array(list(ends.values())) + 0.5, -0.5, len(names) - 0.5, color=style.PALE, lw=0.6, zorder=0)
    style.whole_numbers(ax.xaxis)
    if has_stages(result.case) and min(np.diff([*years, never])) * style.room(ax)[0] >= 0.4 * (never - years[0]):
        ax.set_xticks(years)
    style.legend(ax, marks)
    return style.figure_of(ax)


def _draw_service(ax: Axes, row: int, modules: list[Asset], result: Result) -> dict[str, dict[str, Any]]:
    """Draw a bar over each run of stages in which the same number stand. Return label → look, for the legend."""
    asset, ends, looks = modules[0], last_years(result.case), {}
    first, last = ax.get_xlim()
    colour = colours.NEW if asset.is_candidate else colours.EXISTING

    def standing(year: int) -> tuple[int, bool]:
        """Return how many stand, and whether any would, had none closed."""
        count = sum(in_service(module, result.plan, year, result.closures) for module in modules)
        return count, any(in_service(module, result.plan, year) for module in modules)

    for (count, is_alive), run in groupby(ends, standing):
        stages = list(run)
        left, length = stages[0] - 0.5, ends[stages[-1]] + 1 - stages[0]
        if count:
            looks[_NEW if asset.is_candidate else _EXISTING] = {"color": colour}
            rim = {"ec": "white", "lw": 0.8} if asset.module_of else {}
            ax.barh(row, length, left=left, height=0.7 if rim else 0.62, color=colour, **rim)
            if rim and length / (last - first) * style.room(ax)[0] >= style.LETTER * len(str(count)) + 0.12:
                first_stage = ends[stages[0]] + 1 - stages[0]  # the number keeps clear of the optimum's marks
                style.note(ax, left + 0.3 + first_stage / 2, row, str(count), color="white")
        elif is_alive:
            looks["Closed"] = _CLOSED
            ax.barh(row, length, left=left, height=0.62, **_CLOSED, gid="closed")
    return looks


def plot_plan_changes(result: Result, ax: Axes | None = None) -> Figure:
    """Colour each candidate's year of entry in each tick's plan. In a long run, few are written out.

    The modules of a row share a line, which has the colour of their first entry and says how many are built.
    """
    if result.ticks.empty:
        return style.explain(ax, no_market(result, "ticks"))
    if not (assets := candidates_on_offer(result)):
        return style.explain(ax, no_candidates(result))
    if result.plan_history.empty:
        return style.explain(ax, "Nothing is built in any tick.")
    ticks, years = result.ticks["tick"].tolist(), result.case.years
    history = result.plan_history.pivot(index="name", columns="tick", values="year").reindex(columns=ticks)
    rows = by_row(asset for asset in assets if asset.name in history.index)
    # [module, tick] for each row, earliest first: which of the modules are built makes no difference.
    plans = {name: np.sort(history.loc[[a.name for a in own]].to_numpy(float), axis=0) for name, own in rows.items()}
    changed = {name: (np.diff(np.nan_to_num(own), prepend=np.nan) != 0).any(axis=0) for name, own in plans.items()}
    names = most_telling({name: ticks.sum() for name, ticks in changed.items()})
    entry, at = np.array([plans[name][0] for name in names]), places(years)
    shades = np.where(np.isfinite(entry), at[0] + np.searchsorted(years, entry), np.nan)
    ax = row_canvas(ax, [style.literal(name) for name in names])
    scale = style.YEARS.resampled(max(len(years), 2)).with_extremes(bad=colours.BLANK)
    mesh = cells(ax, ticks, shades, scale, BoundaryNorm(np.arange(at[0] - 0.5, at[-1] + 1), scale.N))
    is_final = np.equal(ticks, result.summary.get("final_tick") or 0)
    written = np.array([changed[name] for name in names]) | is_final | (len(ticks) <= 8)
    texts = {
        (row, column): f"× {np.isfinite(plans[names[row]][:, column]).sum()}"
        if rows[names[row]][0].module_of
        else f"{entry[row, column]:.0f}"
        for row, column in np.argwhere(written & np.isfinite(entry))
    }
    if room_for_text(ax, len(names), len(ticks), max(map(len, [str(years[-1]), *texts.values()]))):
        for (row, column), text in texts.items():
            style.note(ax, ticks[column], row, text, color=style.ink_on(mesh, shades.item(row, column)))
    marks = [Patch(fc=colours.BLANK, ec=style.GREY, lw=0.5, label="Not built")]
    if (final := result.summary.get("final_tick")) and result.status != Status.RUNNING:
        marks.append(Rectangle((final - 0.5, -0.5), 1, len(names), fill=False, ec=style.INK, lw=1.5, clip_on=False))
        ax.add_patch(marks[-1]).set(label="Final plan", gid="final")
    name_places(style.colour_bar(ax, mesh, "First year in service").yaxis, years, most=min(10, max(4, len(names))))
    ax.set_xlabel(style.TICK_AXIS)
    rule_meetings(ax, result, style.INK)
    name_meetings(ax, result)
    ax.set_ylabel(row_title("Candidate", len(names), len(rows), "most changed"))
    style.legend(ax, marks)
    return style.figure_of(ax)


def _described(modules: list[Asset]) -> str:
    asset = modules[0]
    first, *others = asset.buses
    place = "–".join(style.literal(bus, 10) for bus in asset.buses) if others else f"at bus {style.literal(first, 14)}"
    name, size, kind = style.literal(label(modules)), f"{total_mw(modules):,.6g} MW", kind_in_words(asset.kind)
    return f"{name} ({kind} {place}, {size})" if len(name) + len(place) <= 28 else f"{name} ({kind}, {size})"
