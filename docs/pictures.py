"""Redraw the pictures in docs/images from real runs. The app's screenshot comes from screenshot.py.

    python docs/pictures.py                    # all but those of the bundled studies, in under a minute
    python docs/pictures.py --studies          # those too, in about ten minutes on two cores
    python docs/pictures.py grid study-information --out DIR

A study's runs are kept in runs/NAME, as `gridmarket sweep NAME` keeps them, and are not repeated.
"""

import argparse
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, FancyBboxPatch

from gridmarket.experiments import Market, Result, evaluate, load_case, load_sweep, plan, plots, run, sweep
from gridmarket.experiments.plots import colours, style
from gridmarket.experiments.plots.sweeps import plot_heat_map, plot_margins, plot_spread, plot_traces
from gridmarket.experiments.reports.run.days import telling_days
from gridmarket.experiments.sweeps.saved import Sweep
from gridmarket.iso.messages import CapacitySignal, Proposal

IMAGES = Path(__file__).resolve().parent / "images"
DPI = 130
INK = colours.INK
BLUE, PINK, GREEN = colours.SERIES[:3]  # they only tell a diagram's boxes apart
Point = tuple[float, float]


def sheet(height: float) -> Axes:
    """Return an empty page to draw a diagram on, measured in inches from its lower left corner."""
    ax = Figure(figsize=(style.WIDTH, height), facecolor="white").add_axes((0, 0, 1, 1))
    ax.set(xlim=(0, style.WIDTH), ylim=(0, height))
    ax.set_axis_off()
    return ax


def write(ax: Axes, at: Point, words: str, **looks: Any) -> None:
    ax.text(*at, words, **{"size": 9, "color": INK, "ha": "center", "va": "center", "linespacing": 1.35} | looks)


def box(ax: Axes, bounds: tuple[float, float, float, float], colour: str, title: str, words: str = "") -> None:
    """Draw a titled box, given its left, bottom, width and height."""
    left, bottom, width, height = bounds
    for looks in ({"fc": "white"}, {"fc": (colour, 0.08), "ec": colour, "lw": 1.5}):
        ax.add_patch(FancyBboxPatch((left, bottom), width, height, "round,pad=0,rounding_size=0.08", **looks))
    write(ax, (left + 0.12, bottom + height - 0.1), title, ha="left", va="top", weight="bold", size=10)
    write(ax, (left + 0.12, bottom + height - 0.34), words, ha="left", va="top")


def arrow(ax: Axes, start: Point, end: Point, colour: str = INK) -> None:
    ax.annotate("", end, start, arrowprops={"arrowstyle": "-|>", "color": colour, "lw": 1.4})


def actors() -> Figure:
    ax = sheet(3.5)
    duties = "Checks that load can be served.\nOffers capacity payments.\nRuns the auction that sets prices.\n\n"
    box(
        ax,
        (0.1, 1.2, 2.45, 2.2),
        BLUE,
        "System operator (ISO)",
        duties + "Knows the grid and the bids,\nnot building costs.",
    )
    for bottom, colour, title, asset in (
        (2.4, PINK, "Generation firms (GENCOs)", "plants"),
        (1.2, GREEN, "Line firms (TRANSCOs)", "lines"),
    ):
        words = f"Choose which {asset} to build, and\nwhen, for the most profit.\nKeep their costs to themselves."
        box(ax, (4.6, bottom, 2.5, 1.0), colour, title, words)
        arrow(ax, (2.58, bottom + 0.6), (4.57, bottom + 0.6), BLUE)
        write(ax, (3.57, bottom + 0.75), "prices, capacity signals")
        arrow(ax, (4.57, bottom + 0.35), (2.58, bottom + 0.35), colour)
        write(ax, (3.57, bottom + 0.2), "what it would build")
    words = "Knows every cost, and finds the plan that is cheapest for society. It takes no part in the market."
    box(ax, (0.1, 0.1, 7.0, 0.7), colours.OPTIMUM, "Central planner: the yardstick", words)
    return ax.figure


def loops() -> Figure:
    ax = sheet(4.1)
    box(ax, (0.1, 0.1, 7.0, 3.9), BLUE, "Tick (price loop)", "1. The ISO sends each firm the latest prices.")
    box(ax, (0.45, 0.8, 6.3, 2.55), GREEN, "Loop (security loop)")
    rounds = (
        "2. The ISO offers each project a capacity signal.\n"
        "3. Each firm answers with its most profitable plan.\n"
        "4. The ISO raises signals where too little is built,\n    and lowers them elsewhere."
    )
    box(ax, (0.8, 1.7, 5.6, 1.25), PINK, "Round (payment loop)", rounds)
    check = (
        "5. The ISO picks the cheapest answer that covers the known\n"
        "    shortages, and checks it on the grid for new ones."
    )
    write(ax, (0.57, 1.25), check, ha="left")
    write(ax, (0.22, 0.45), "6. The ISO runs the auction on the secure plan,\n    which gives new prices.", ha="left")
    for right, height, colour, until in (
        (6.25, 2.25, PINK, "again, up to\n200 times"),
        (6.6, 1.25, GREEN, "again, until the\nplan is secure"),
        (6.95, 0.45, BLUE, "again, until the ISO's\ntotal bill stops moving"),
    ):
        write(ax, (right, height), "↻", size=24, color=colour, ha="right")
        write(ax, (right - 0.38, height), until, ha="right", style="italic")
    return ax.figure


def two_bus() -> Figure:
    case, ax = load_case("two-bus"), sheet(4.5)
    assets = {asset.name: asset for asset in case.assets}

    def facts(name: str) -> str:
        asset = assets[name]
        running = "" if asset.is_transmission else f" at ${asset.operating_cost:g}/MWh"
        building = f"\n${asset.investment_cost:,.0f}/MW/year to build" if asset.investment_cost else ", exists"
        return f"{name}: {asset.capacity_mw:g} MW{running}{building}".replace("$", r"\$")

    def looks(name: str) -> dict[str, Any]:
        is_candidate = assets[name].investment_cost is not None
        return {"color": colours.CANDIDATE, "ls": "--"} if is_candidate else {"color": colours.EXISTING}

    for x, name in ((2.55, "Bus 1"), (4.65, "Bus 2")):
        ax.plot([x, x], [2.75, 4.1], color=INK, lw=5, solid_capstyle="butt")
        write(ax, (x, 4.27), name, weight="bold", size=10)
    for name, y, label_y in (("T1", 3.8, 3.94), ("T2", 3.1, 2.86)):
        ax.plot([2.55, 4.65], [y, y], lw=2.5, zorder=1, **looks(name))
        write(ax, (3.6, label_y), facts(name), size=8)
    for name, bus, side, y in (("A1", 2.55, -1, 3.8), ("A2", 2.55, -1, 3.1), ("B1", 4.65, 1, 3.1)):
        ax.plot([bus, bus + 0.2 * side], [y, y], lw=2.5, zorder=1, **looks(name))
        ax.add_patch(Circle((bus + 0.36 * side, y), 0.16, fill=False, lw=2.5, **looks(name)))
        write(ax, (bus + 0.36 * side, y), "~", size=12)
        write(ax, (bus + 0.58 * side, y), facts(name).replace(", ", "\n"), size=8, ha="left" if side > 0 else "right")
    arrow(ax, (4.65, 3.8), (5.2, 3.8))
    write(ax, (5.23, 3.8), "All of the load", size=8, ha="left")
    write(ax, (7.1, 4.27), "dashed: could be built", size=8, ha="right", style="italic")

    peaks = pd.Series({period.year: period.load_mw for period in case.periods if period.subperiod == "peak"})
    short = evaluate(case).shortfalls.query("subperiod == 'peak'").set_index("year")["mw"]
    short = short.reindex(peaks.index, fill_value=0.0)
    bars = style.dress(ax.figure.add_axes((0.1, 0.1, 0.62, 0.4)))
    bars.bar(peaks.index, peaks - short, 0.6, color=colours.EXISTING, label="served by A1 over T1")
    label = "short, if nothing is built"
    missing = bars.bar(peaks.index, short, 0.6, bottom=peaks - short, color=colours.SHORTAGE, label=label)
    bars.bar_label(missing, [f"{mw:.0f} MW" if mw else "" for mw in short], size=style.SMALL)
    bars.set(xlabel="Year", ylabel="Peak load (MW)", ylim=(0, 160))
    bars.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize=style.SMALL, reverse=True)
    return ax.figure


def first_tick() -> pd.DataFrame:
    """Return each candidate's mean signal over years 2 to 5 in $/MW/year, and whether its owner builds it, by round."""
    market = Market("two-bus")
    market.step()
    owned = {asset.owner: asset for asset in load_case("two-bus").candidates}
    rows = {}
    for message in market.log:
        if isinstance(message, CapacitySignal):
            asset = owned[message.recipient]
            rows[asset.name, message.round] = {"signal": message.payment[0, 1:].mean() / asset.capacity_mw}
        elif isinstance(message, Proposal):
            rows[owned[message.sender].name, message.round]["builds"] = bool(message.plan.any())
    return pd.DataFrame.from_dict(rows, orient="index").sort_index()


def two_bus_rounds() -> Figure:
    rounds, costs = first_tick(), {asset.name: asset.investment_cost for asset in load_case("two-bus").candidates}
    kinds = {"T2": "Line", "A2": "Cheap plant", "B1": "Dear plant"}
    panels = style.panels(None, [1] * len(kinds), 4.6)
    for ax, (name, kind) in zip(panels, kinds.items(), strict=True):
        signal, builds = rounds.loc[name, "signal"] / 1e3, rounds.loc[name, "builds"]
        ax.plot(signal, color=colours.PAYMENTS, lw=1, label="signal offered")
        ax.axhline(costs[name] / 1e3, color=colours.INVESTMENT, ls="--", lw=1, label="cost of building")
        if builds.any():
            ax.plot(signal[builds], "o", color=colours.NEW, ms=2, label="its owner would build")
        ax.set_title(f"{kind} {name}", loc="left", size=9.5, weight="bold")
        ax.set(ylabel=r"\$k/MW/year", ylim=(0, 1.1 * max(signal.max(), costs[name] / 1e3)))
        ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize=style.SMALL)
    panels[-1].set_xlabel("Round of the first tick")
    return panels[0].figure


def storage_day() -> Figure:
    result = plan("coast")
    year, day = next(when for title, when in telling_days(result).items() if "storage" in title)
    return plots.plot_dispatch(result, year=year, day=day)


@cache
def thirty_bus() -> Result:
    return run("ieee30", compare=True)


@cache
def study(name: str) -> Sweep:
    sweep(name, out=Path("runs", name))
    return load_sweep(Path("runs", name))


PICTURES: dict[str, Callable[[], Figure]] = {
    "actors": actors,
    "loops": loops,
    "two-bus": two_bus,
    "two-bus-rounds": two_bus_rounds,
    "convergence": lambda: plots.plot_convergence(thirty_bus()),
    "grid": lambda: plots.plot_grid(thirty_bus()),
    "dispatch": storage_day,
    "study-information": lambda: plot_heat_map(study("information"), x="expectation", y="variant"),
    "study-information-traces": lambda: plot_traces(study("information"), by="variant"),
    "study-step-sizes": lambda: plot_heat_map(study("step-sizes"), x="step_up", y="step_rule"),
    "study-informed-firm": lambda: plot_spread(study("informed-firm"), measure="profit.B"),
    "study-risk-and-security": lambda: plot_heat_map(
        study("risk-and-security"), measure="generation_mw", x="risk_aversion", y="variant"
    ),
    "study-boom-and-bust": lambda: plot_margins(study("boom-and-bust")),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"draw only these: {', '.join(PICTURES)}")
    parser.add_argument("--studies", action="store_true", help="also run the bundled studies, and draw them")
    parser.add_argument("--out", type=Path, default=IMAGES, metavar="DIR", help="where to save; docs/images by default")
    given = parser.parse_args()
    if unknown := [name for name in given.names if name not in PICTURES]:
        parser.error(f"there is no picture {unknown[0]!r}; choose from {', '.join(PICTURES)}")
    given.out.mkdir(parents=True, exist_ok=True)
    for name in given.names or [name for name in PICTURES if given.studies or not name.startswith("study-")]:
        print(plots.save_figure(PICTURES[name](), given.out / f"{name}.png", DPI))


if __name__ == "__main__":
    main()
