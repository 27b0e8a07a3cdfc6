"""The reserve margin of every rolling run, year by year."""

from itertools import product

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...sweeps.saved import Sweep
from .. import style
from . import marks

_MOST_PANELS = 8
_MOST_COLOURS = 7


def plot_margins(sweep: Sweep, ax: Axes | None = None, *, by: str | None = None, panels: str | None = None) -> Figure:
    """Draw a line for each run, coloured `by` one varied column, with a panel for each value of another.

    By default the panels are the presets, and the colours follow the first other column that varies.
    """
    if sweep.years.empty or sweep.years["reserve_margin"].isna().all():
        return style.explain(ax, "No run has a reserve margin by year. That takes horizon=rolling.")
    panels = panels or ("preset" if "preset" in sweep.varied else None)
    by = by or next(
        (name for name in sweep.varied if name != panels and len(sweep.values(name)) <= _MOST_COLOURS), "case"
    )
    shown, looks = sweep.values(panels or "case")[: _MOST_PANELS if panels else 1], marks.looks(sweep.values(by))
    stack = style.panels(ax, [1] * len(shown), height=max(3.4, 0.6 + 1.2 * len(shown)))
    paths = dict(iter(sweep.years.groupby("run")))
    for (panel, value), run in product(zip(stack, shown, strict=True), sweep.results.to_dict("records")):
        if run["run"] in paths and (not panels or run[panels] == value):
            path, colour = paths[run["run"]], looks[run[by]]["color"]
            panel.plot(
                path["year"], 100 * path["reserve_margin"], color=colour, lw=1.1, alpha=0.75, gid=f"run-{run['run']}"
            )
    for panel, value in zip(stack, shown, strict=True):
        if panel is not stack[0]:
            panel.sharey(stack[0])
        panel.axhline(0, color=style.GREY, lw=0.8, zorder=1)
        panel.grid(axis="y", color=style.PALE, lw=0.6)
        panel.set_ylabel("Reserve margin (%)" if len(stack) == 1 else "Margin (%)")
        if panels:
            panel.set_title(marks.value_text(sweep, panels, value), loc="left", fontsize=style.SMALL, pad=2)
    stack[0].autoscale(axis="y")
    style.whole_numbers(stack[-1].xaxis)
    stack[-1].set_xlabel("Year")
    if len(looks) > 1:
        keys = [marks.key(marks.value_text(sweep, by, value), color=look["color"]) for value, look in looks.items()]
        marks.side_legend(stack[0], marks.heading(by) + keys)
    return style.figure_of(stack[0])
