"""The map of the grid in one period."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...network.arrays import Floats
from ...network.assets import in_service
from ...network.case import Asset, Line, Link
from ..results import modules
from ..results.result import Result
from ..results.snapshot import Snapshot
from . import colours, style
from .labels import Labeller
from .layout import bus_positions, uncovered
from .scales import clipping_note, price_range

_FIGURES_UP_TO = 8  # buses; larger maps have no room for each price and flow
_NAMES_UP_TO = 150
_MOST_LABELS = 40
_BRANCHES = ("line", "link")
_DASHED, _DOTTED = (0, (3, 1.2)), (0, (1, 1.5))


@dataclass(frozen=True)
class _Map:
    """Lengths are in inches, which are also the units of the Axes."""

    ax: Axes
    at: dict[str, Floats]  # bus → position
    radius: float
    font: float  # points

    @property
    def points(self) -> Floats:
        return np.array(list(self.at.values()))


def plot_grid(
    result: Result,
    ax: Axes | None = None,
    *,
    year: int | None = None,
    subperiod: str | None = None,
    scenario: str | None = None,
) -> Figure:
    """Draw the buses coloured by price, lines at their limits, links, storage, new and closed assets, and shortfalls.

    The period is by default the last year's peak in the likeliest scenario, or that of the worst shortfall.
    """
    state = Snapshot.of(result, year, subperiod, scenario)
    chart = _blank_map(result, ax)
    standing, closed = state.of_kind(*_BRANCHES), _closed(result, state.year)
    cut = [asset for asset in closed if asset.is_transmission]
    every_path = _paths(chart, standing + cut)
    paths, cut_paths = every_path[: len(standing)], every_path[len(standing) :]
    marks = _draw_lines(chart, state, paths) + _draw_buses(chart, state)
    wires = np.concatenate([np.zeros((0, 2)), *(_along(path) for path in every_path)])
    labeller = Labeller(chart.ax, chart.points, chart.radius, wires, chart.font)
    new_units = [unit for unit in state.of_kind("unit") if unit.is_candidate]
    marks += _draw_plants(
        chart, state, labeller, new_units, "New plant", marker="^", color=colours.NEW, gid="new_units"
    )
    stores = state.of_kind("storage")
    marks += _draw_plants(chart, state, labeller, stores, "Storage", marker="s", color=colours.STORAGE, gid="storage")
    shut, idle = [asset for asset in closed if not asset.is_transmission], replace(state, flow_mw={})
    marks += _draw_plants(chart, idle, labeller, shut, "Closed plant", marker="X", color=colours.CLOSED, gid="closed")
    marks += _draw_closed_branches(chart, labeller, cut, cut_paths)
    _write_labels(chart, state, paths, labeller)
    period = f"Year {state.year}, subperiod {style.literal(state.subperiod)}"
    period += "" if state.scenario is None else f", scenario {style.literal(state.scenario)}"
    if not state.lmp:
        period += ": no auction, so no prices or flows"
    elif not state.prices_differ:
        period += f": the price is {max(state.lmp.values()):,.2f} {style.literal(state.price_unit)} at every bus"
    chart.ax.set_xlabel(period)
    style.legend(chart.ax, marks, columns=5)
    return style.figure_of(chart.ax)


def _closed(result: Result, year: int) -> list[Asset]:
    """Return those that would stand had they not closed. The modules of a row make one asset, as in a snapshot."""
    alive = (asset for asset in result.case.assets if in_service(asset, result.plan, year))
    closed = (asset for asset in alive if not in_service(asset, result.plan, year, result.closures))
    return [replace(own[0], name=modules.label(own)) for own in modules.by_row(closed).values()]


def _blank_map(result: Result, given: Axes | None) -> _Map:
    buses = [bus.name for bus in result.case.buses]
    ax = style.canvas(given, height=2.4 if len(buses) <= 2 else 4.6 if len(buses) <= 60 else 6.4)
    ax.set(xticks=[], yticks=[])
    box = np.maximum(np.add(style.room(ax), (-0.5, 0.15)), 1.0)  # less a colour bar, and with no tick labels
    radius = float(np.clip(0.15 * np.sqrt(box.prod() / len(buses)), 0.012, 0.135))
    margin = min(0.5 if len(buses) <= _FIGURES_UP_TO else 2.4 * radius, box.min() / 4)
    width, height = box - 2 * margin
    ax.set(xlim=(-box[0] / 2, box[0] / 2), ylim=(-box[1] / 2, box[1] / 2), aspect="equal")
    ax.spines[:].set_visible(False)
    points = uncovered(bus_positions(result.case, width, height, gap=3.3 * radius), gap=2.2 * radius)
    at = dict(zip(buses, points, strict=True))
    return _Map(ax, at, radius, font=float(np.clip(72 * radius, 6, 8)))


def _paths(chart: _Map, lines: list[Line | Link]) -> list[Floats]:
    """Return each line's points, with parallel circuits bowed apart."""
    corridors = defaultdict(list)
    for place, line in enumerate(lines):
        corridors[frozenset((line.from_bus, line.to_bus))].append(place)
    paths = []
    for place, line in enumerate(lines):
        start, end = chart.at[line.from_bus], chart.at[line.to_bus]
        circuits = corridors[frozenset((line.from_bus, line.to_bus))]
        if len(circuits) == 1:
            paths.append(np.array([start, (start + end) / 2, end]))
            continue
        length, share = np.linalg.norm(end - start) or 1.0, np.linspace(0, 1, 13)[:, None]
        side = (end - start)[::-1] * (-1, 1) / length * (1 if line.from_bus < line.to_bus else -1)
        spacing = (4 if len(chart.at) <= 2 else 0.9) * chart.radius * min(1.0, 3 / len(circuits))
        bow = ((len(circuits) - 1) / 2 - circuits.index(place)) * spacing
        paths.append(start + share * (end - start) + 4 * share * (1 - share) * bow * side)
    return paths


def _along(path: Floats) -> Floats:
    count = 2 + int(np.linalg.norm(path[-1] - path[0]) / 0.04)
    steps, corners = np.linspace(0, len(path) - 1, count), np.arange(len(path))
    return np.column_stack([np.interp(steps, corners, path[:, 0]), np.interp(steps, corners, path[:, 1])])


def _draw_lines(chart: _Map, state: Snapshot, paths: list[Floats]) -> list[Artist]:
    thin = float(np.clip(9 * chart.radius, 0.3, 1.1))
    layers = (
        ("congested", "Full (at its limit)", colours.AT_LIMIT, 2.2 + 2.6 * thin, None),
        ("existing", "Existing line", colours.EXISTING, thin, ("line", False)),
        ("new_lines", "New line", colours.NEW, 0.9 + thin, ("line", True)),
        ("links", "Existing link", colours.LINK, 0.3 + thin, ("link", False)),
        ("new_links", "New link", colours.LINK, 1.4 + thin, ("link", True)),
    )
    marks: list[Artist] = []
    for gid, label, colour, width, sort in layers:
        branches = zip(state.of_kind(*_BRANCHES), paths, strict=True)
        if chosen := [path for b, path in branches if (state.at_limit(b) if sort is None else _sort(b) == sort)]:
            look: dict[str, Any] = {"color": colour, "lw": width, "ls": _DASHED if colour == colours.LINK else "-"}
            chart.ax.add_collection(LineCollection(chosen, **look, gid=gid), autolim=False)
            marks.append(Line2D([], [], **look, label=label))
    if len(chart.at) <= _NAMES_UP_TO:
        _draw_arrows(chart, state, paths)
    return marks


def _draw_closed_branches(chart: _Map, labeller: Labeller, branches: list[Asset], paths: list[Floats]) -> list[Artist]:
    """Draw each as a dotted line with a cross at its middle."""
    if not branches:
        return []
    look: dict[str, Any] = {"color": colours.CLOSED, "lw": 1.2, "ls": _DOTTED}
    cross: dict[str, Any] = {"marker": "X", "mec": "white", "mew": 0.4, "markersize": 8}
    middles = np.array([path[len(path) // 2] for path in paths])
    chart.ax.add_collection(LineCollection(paths, **look, gid="closed_links"), autolim=False)
    chart.ax.plot(*middles.T, **cross, color=colours.CLOSED, ls="", zorder=5)
    if len(chart.at) <= _NAMES_UP_TO:
        for branch, middle in zip(branches[:_MOST_LABELS], middles, strict=False):
            labeller.write(middle, 0.08, style.literal(branch.name, 14), colours.CLOSED)
    kinds = " or ".join(sorted({branch.kind for branch in branches}))
    return [Line2D([], [], **look, **cross, label=f"Closed {kinds}")]


def _sort(branch: Asset) -> tuple[str, bool]:
    return branch.kind, branch.is_candidate


def _draw_arrows(chart: _Map, state: Snapshot, paths: list[Floats]) -> None:
    heads, inks = [], []
    for line, path in zip(state.of_kind(*_BRANCHES), paths, strict=True):
        mw, span = state.flow_mw.get(line.name, 0.0), path[-1] - path[0]
        if abs(mw) > 1e-6 and span.any() and (len(chart.at) <= 60 or state.at_limit(line) or line.kind == "link"):
            ahead = np.sign(mw) * span / np.linalg.norm(span) * (0.55 if line.kind == "link" else 0.4) * chart.radius
            side = 0.75 * ahead[::-1] * (-1, 1)
            heads.append(path[len(path) // 2] + np.array([ahead, side - ahead, -side - ahead]))
            own = colours.NEW if line.is_candidate else style.INK if state.at_limit(line) else colours.EXISTING
            inks.append(colours.LINK if line.kind == "link" else own)
    chart.ax.add_collection(PolyCollection(heads, facecolors=inks, lw=0, zorder=2.5, gid="arrows"), autolim=False)


def _draw_buses(chart: _Map, state: Snapshot) -> list[Artist]:
    ax, area = chart.ax, (144 * chart.radius) ** 2
    dots = ax.scatter(*chart.points.T, s=area, ec=style.INK, lw=4 * chart.radius, zorder=3, gid="buses")
    inks = [style.INK] * len(chart.at)
    if state.prices_differ:
        lmp = np.array([state.lmp[bus] for bus in chart.at])
        low, high = price_range(lmp)
        dots.set(array=lmp, cmap=style.PRICES, norm=Normalize(low, high))
        unit = style.literal(state.price_unit)
        label = f"Price\n({unit})" if len(lmp) <= 2 else f"Price at each bus (LMP), {unit}"
        label += f"\n{note}" if (note := clipping_note(lmp, low, high)) else ""
        bar = style.colour_bar(ax, dots, label, span=0.9 if len(lmp) <= 2 else 0.6)
        style.plain_numbers(bar.yaxis)
        inks = [style.ink_on(dots, price) for price in lmp]
    else:
        dots.set_facecolor(colours.BLANK)
    if _names_fit(chart):
        for (bus, (x, y)), ink in zip(chart.at.items(), inks, strict=True):
            style.note(ax, x, y, style.literal(bus), color=ink, size=min(8.0, 64 * chart.radius))
    if not state.short_mw:
        return []
    short = np.array([chart.at[bus] for bus in state.short_mw])
    ax.scatter(*short.T, s=(144 * chart.radius + 4) ** 2, fc="none", ec=colours.SHORTAGE, lw=1.8, zorder=4, gid="short")
    return [
        Line2D(
            [], [], marker="o", ls="", mfc="none", mec=colours.SHORTAGE, mew=1.8, markersize=8, label="Short of power"
        )
    ]


def _names_fit(chart: _Map) -> bool:
    return chart.radius >= 0.06 and max(map(len, chart.at)) <= 3


def _draw_plants(
    chart: _Map, state: Snapshot, labeller: Labeller, plants: list[Asset], label: str, gid: str, **look: Any
) -> list[Artist]:
    """Put a mark beside each bus that has any of these, with their names and what its storage gives or takes."""
    names = defaultdict(list)
    for plant in plants:
        names[plant.buses[0]].append(plant.name)
    if not names:
        return []
    has_labels = len(chart.at) <= _NAMES_UP_TO
    half, spots = max(0.5 * chart.radius, 0.04), {}
    for bus in names:
        spot = labeller.place(chart.at[bus], 1.1 * chart.radius, np.full(2, half)) if has_labels else None
        spots[bus] = chart.at[bus] + (0, chart.radius + half) if spot is None else spot
    look |= {"ls": "", "mec": "white", "mew": 0.4}
    stems = [(chart.at[bus], spot) for bus, spot in spots.items()]
    chart.ax.add_collection(LineCollection(stems, colors=style.INK, linewidths=0.8), autolim=False)
    chart.ax.plot(*np.array(list(spots.values())).T, **look, markersize=144 * half, zorder=5, gid=gid)
    if has_labels and len(names) <= _MOST_LABELS:
        for bus, spot in spots.items():
            mw = sum(state.flow_mw.get(name, 0.0) for name in names[bus])
            flow = f"\n{'gives' if mw > 0 else 'takes'} {_megawatts(abs(mw))}" if abs(mw) > 1e-4 else ""
            labeller.write(spot, half + 0.01, _listed(names[bus], "\n") + flow)
    return [Line2D([], [], **look, markersize=8, label=label)]


def _write_labels(chart: _Map, state: Snapshot, paths: list[Floats], labeller: Labeller) -> None:
    if len(chart.at) > _NAMES_UP_TO:
        return
    small = len(chart.at) <= _FIGURES_UP_TO
    corridors = defaultdict(list)
    for line, path in zip(state.of_kind(*_BRANCHES), paths, strict=True):
        if small or line.is_candidate or line.kind == "link":
            ends = line.name if len(chart.at) <= 2 else (line.kind, frozenset(line.buses))
            corridors[ends].append((line, path[len(path) // 2]))
    for bus, point in chart.at.items():
        rows = [] if _names_fit(chart) else [style.literal(bus, 14)]
        if small and state.prices_differ:
            rows.append(f"{state.lmp[bus]:,.2f} {style.literal(state.price_unit)}")
        if bus in state.short_mw and len(state.short_mw) <= 10:
            rows.append(f"{_megawatts(state.short_mw[bus])} short")
        if rows:
            colour = colours.SHORTAGE if bus in state.short_mw else style.INK
            labeller.write(point, chart.radius + 0.05, "\n".join(rows), colour)
    for circuits in list(corridors.values())[:_MOST_LABELS]:
        is_link = circuits[0][0].kind == "link"
        named = [line.name for line, _ in circuits if line.is_candidate or is_link or len(chart.at) <= 2]
        rows = [_listed(named)] if named else []
        if (small or is_link) and state.flow_mw:
            rows.append(_megawatts(sum(abs(state.flow_mw[line.name]) for line, _ in circuits)))
        if rows:
            middle = np.mean([point for _, point in circuits], axis=0)
            labeller.write(middle, 0.06 * len(circuits), "\n".join(rows), colours.LINK if is_link else style.INK)


def _megawatts(mw: float) -> str:
    return f"{mw:,.0f} MW" if mw >= 100 else f"{round(mw, 4):.3g} MW"


def _listed(names: list[str], between: str = ", ") -> str:
    if len(names) > 2:
        return f"{style.literal(names[0], 14)}{between.lstrip(',')}and {len(names) - 1} more"
    return between.join(style.literal(name, 14) for name in names)
