"""The map as plain data for `map.vue`, and its key. Tips are escaped HTML; labels are drawn as text."""

import math
from collections import defaultdict
from collections.abc import Iterable
from html import escape
from typing import Any

import numpy as np
from matplotlib.colors import LinearSegmentedColormap, to_hex

from ....plots import colours, technologies
from ....plots.layout import bus_positions, uncovered
from ....plots.scales import clipped, clipping_note, price_range
from ....results.phrases import counted, listed
from ....results.stages import technology
from ...stepping.sheet import figure
from .state import GridState, Item, Standing
from .words import about_bus, about_item, doing, megawatts

Shape = dict[str, Any]

_LABELS_UP_TO = 14  # plants, loads and lines; more have no room for their figures
_LOADS_UP_TO = 150  # on a larger map, the size of a bus shows its load
_MOST_AT_A_BUS = 4  # more rows are joined by technology
_BOX = 6.7, 4.6  # inches, as in the report, so that both have the same layout
_PRICES = LinearSegmentedColormap.from_list("prices", colours.PRICE_SCALE)
_OUTLINES = {
    Standing.EXISTING: colours.EXISTING,
    Standing.NEW: colours.NEW,
    Standing.PROPOSED: colours.GAINED,
    Standing.CANDIDATE: colours.CANDIDATE,
    Standing.CLOSED: colours.CLOSED,
}


def map_data(state: GridState) -> Shape:
    case = state.result.case
    count = len(case.buses)
    radius = float(np.clip(0.15 * math.sqrt(math.prod(_BOX) / count), 0.012, 0.135))
    points = uncovered(bus_positions(case, *_BOX, gap=3.3 * radius), gap=2.2 * radius)
    place = {bus.name: number for number, bus in enumerate(case.buses)}
    marks, branches = _marks(state, place), _branches(state, place)
    labelled = len(marks) + sum(bool(branch["label"]) for branch in branches) <= _LABELS_UP_TO and count <= 8
    return {
        "labelled": labelled,
        "buses": _buses(state, points.round(4).tolist()),
        "marks": marks,
        "branches": branches,
    }


def map_key(state: GridState) -> str:
    """Return the key to just what the map shows, as HTML."""
    palette, items = technologies.colours(state.result.case), state.items
    plants = [item for item in items if not item.asset.is_transmission]
    used = {_technology(item, palette) for item in plants if item.is_in_service}
    entries = [("plant", colour, name) for name, colour in palette.items() if name in used]
    entries += [("load", colours.LOAD, "Load")] if len(state.load_mw) <= _LOADS_UP_TO else []
    entries += [("load", colours.SHORTAGE, "Shortage")] if state.unserved_mw or state.worst_outage else []
    for standing in (own for own in Standing if any(item.standing == own for item in items)):
        look = "line" if standing in (Standing.EXISTING, Standing.NEW) else "dashed"
        entries.append((look, _OUTLINES[standing], standing.capitalize()))
    entries += [("line", colours.LINK, "DC link")] if any(item.asset.kind == "link" for item in items) else []
    entries += [("halo", colours.AT_LIMIT, "Full line")] if any(item.is_full for item in items) else []
    sized = "A larger bus has more load. " * (len(state.load_mw) > _LOADS_UP_TO)
    return (
        f'<div class="gm-legend">{key_html(entries)}{_price_key(state)}</div><p class="gm-note">{sized}'
        "A plant's disc fills as its output rises. Point at anything for its figures, or click it for more.</p>"
    )


def key_html(entries: Iterable[tuple[str, str, str]]) -> str:
    """Each entry is a shape that the style sheet knows, a colour and a name."""
    return "".join(
        f'<span><i class="gm-{shape}" style="--colour: {colour}"></i>{escape(name)}</span>'
        for shape, colour, name in entries
    )


def _price_key(state: GridState) -> str:
    if not (prices := list(state.prices.values())):
        return ""
    unit = escape(state.period.price_unit)
    if not state.period.prices_differ:
        return f"<span>The price is {figure(prices[0])} {unit} at every bus</span>"
    low, high = price_range(prices)
    below, above = clipped(prices, low, high)
    note = clipping_note(prices, low, high)
    return (
        f'<span class="gm-price-key">Price, {unit}: {"≤ " * below}{figure(low)}<i class="gm-scale"></i>'
        f"{'≥ ' * above}{figure(high)}</span>" + f"<span>{escape(note)}</span>" * bool(note)
    )


def _buses(state: GridState, points: list[list[float]]) -> list[Shape]:
    prices = state.prices if state.period.prices_differ else {}
    low, high = price_range(prices.values())
    most_load = max(map(abs, state.load_mw.values())) or 1.0
    plain = colours.BLANK if len(points) <= _LOADS_UP_TO else colours.EXISTING  # too small for an outline
    shapes = []
    for (bus, load), (x, y) in zip(state.load_mw.items(), points, strict=True):
        share = float(np.clip((prices[bus] - low) / (high - low), 0, 1)) if prices else None
        shape = {"name": bus, "x": x, "y": y, "tip": _tip(about_bus(bus, state))}
        shape["colour"] = plain if share is None else to_hex(_PRICES(share))
        shape["is_dark"] = share is not None and share < 0.6
        shape["is_short"] = bus in state.unserved_mw or bus in state.worst_outage
        shape["size"] = 1.0 if len(points) <= _LOADS_UP_TO else round(0.6 + 1.6 * math.sqrt(abs(load) / most_load), 2)
        shape["label"] = f"{figure(prices[bus])}\n{state.period.price_unit}" if prices else ""
        shapes.append(shape)
    return shapes


def _marks(state: GridState, place: dict[str, int]) -> list[Shape]:
    """Return the plants and loads, which hang from their buses. Areas go roughly with MW."""
    palette = technologies.colours(state.result.case)
    groups = [(bus, group) for bus in place for group in _grouped(state.at_bus.get(bus, []), palette)]
    sizes = [_total(item.capacity_mw for item in group) for _, group in groups]
    most = max([*filter(math.isfinite, sizes), *state.load_mw.values(), 1e-9])
    marks = []
    for (bus, group), mw in zip(groups, sizes, strict=True):
        first, output = group[0], _total(item.mw or 0.0 for item in group)
        text, tip = f"{first.name}\n{doing(first)}", _tip(about_item(first, state))
        if len(group) > 1:
            name = f"{_technology(first, palette)}: {counted(sum(len(item.modules) for item in group), 'plant')}"
            text = f"{name}\n{megawatts(mw)}"
            tip = _tip([f"{name}, {first.standing}", *(f"{item.name}: {doing(item)}" for item in group[:12])])
        mark = {"bus": place[bus], "label": text, "tip": tip, "size": round(math.sqrt(min(mw / most, 1)), 3)}
        mark["shape"] = "roundRect" if first.asset.kind == "storage" else "circle"
        mark["layer"] = "Plants" if first.is_in_service or first.standing == Standing.CLOSED else "Candidates"
        mark["colour"] = palette[_technology(first, palette)] if first.is_in_service else None
        mark["outline"] = mark["colour"] if first.standing == Standing.EXISTING else _OUTLINES[first.standing]
        mark["is_new"], mark["filled"] = first.standing != Standing.EXISTING, _share(output, mw)
        marks.append(mark)
    for bus, load in state.load_mw.items() if len(place) <= _LOADS_UP_TO else ():
        if load > 0:
            short = state.unserved_mw.get(bus, 0.0)
            parts = {"given up": state.given_up_mw.get(bus, 0.0), "short": short}
            text = f"Load {megawatts(load)}" + "".join(f"\n{megawatts(mw)} {how}" for how, mw in parts.items() if mw)
            mark = {"bus": place[bus], "label": text, "tip": _tip(about_bus(bus, state)), "layer": "Loads"}
            mark |= {"size": round(math.sqrt(load / most), 3), "shape": "house", "colour": colours.LOAD}
            marks.append(mark | {"rest": colours.SHORTAGE, "filled": _share(load - short, load), "is_short": short > 0})
    return marks


def _branches(state: GridState, place: dict[str, int]) -> list[Shape]:
    """Return the lines and links, with parallel ones bowed apart. A corridor's unbuilt candidates share one."""
    corridors: dict[tuple[int, ...], dict[object, list[Item]]] = defaultdict(lambda: defaultdict(list))
    for item in state.items:
        if item.asset.is_transmission:
            ends = tuple(sorted(place[bus] for bus in item.asset.buses))
            corridors[ends][item.standing if item.standing == Standing.CANDIDATE else id(item)].append(item)
    limits = [item.capacity_mw for item in state.items if item.asset.is_transmission and item.capacity_mw]
    usual = float(np.quantile([mw for mw in limits if math.isfinite(mw)] or [1.0], 0.9))
    shapes = []
    for ends, circuits in corridors.items():
        for number, (item, *others) in enumerate(circuits.values()):
            start, end = (place[bus] for bus in item.asset.buses[:: -1 if (item.mw or 0) < 0 else 1])
            bow = (number - (len(circuits) - 1) / 2) * min(1, 3 / len(circuits))
            also = [f"Also here: {listed([other.name for other in others], 6)}"] if others else []
            is_link = item.asset.kind == "link" and item.standing == Standing.EXISTING
            shapes.append(
                {
                    "start": start,
                    "end": end,
                    "bow": bow if start == ends[0] else -bow,
                    "tip": _tip([*about_item(item, state), *also]),
                    "label": f"{item.name}: {doing(item)}" if item.is_in_service or len(place) <= 3 else "",
                    "colour": colours.LINK if is_link else _OUTLINES[item.standing],
                    "size": round(math.sqrt(min((item.capacity_mw or math.inf) / usual, 1)), 2),
                    "layer": "Lines" if item.is_in_service or item.standing == Standing.CLOSED else "Candidates",
                    "is_dashed": not item.is_in_service,
                    "is_new": item.standing in (Standing.NEW, Standing.PROPOSED),
                    "is_full": item.is_full,
                    "flows": abs(item.mw or 0) > 1e-6,
                }
            )
    return shapes


def _grouped(items: list[Item], palette: dict[str, str]) -> list[list[Item]]:
    plants = [item for item in items if not item.asset.is_transmission]
    if len(plants) <= _MOST_AT_A_BUS:
        return [[plant] for plant in plants]
    groups = defaultdict(list)
    for plant in plants:
        groups[_technology(plant, palette), plant.standing].append(plant)
    return list(groups.values())


def _technology(item: Item, palette: dict[str, str]) -> str:
    return name if (name := technology(item.asset)) in palette else technologies.OTHER


def _total(amounts: Iterable[float | None]) -> float:
    return sum(math.inf if amount is None else amount for amount in amounts)


def _share(part: float, whole: float) -> float:
    return round(min(max(part / whole, 0.0), 1.0), 3) if whole > 0 else 0.0


def _tip(lines: list[str]) -> str:
    return "<br>".join([f"<b>{escape(lines[0])}</b>", *map(escape, lines[1:])])
