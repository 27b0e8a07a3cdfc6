"""The report's plots on the page, drawn off the thread that answers clicks."""

# Solara does not declare the hooks that it exports.
# pyright: reportPrivateImportUsage=false

import threading
from collections.abc import Callable, Sequence
from html import escape
from textwrap import fill
from typing import Any

import solara
from matplotlib.axes import Axes

from ...plots import colours, plot_convergence, style
from ...plots.images import image_bytes
from ...reports.page import data_address
from ...results.result import Result
from ..stepping.session import Trace
from .elements import IS_NARROW
from .errors import described

_DRAWING = threading.Lock()  # one at a time, so that a picture that is out of date by its turn is never drawn
_PIXELS_AN_INCH = 100
_PHONE_PIXELS = 420
_DASHES = ((4, 2), (1, 1.5), (5, 1.5, 1, 1.5), (8, 2))


@solara.component
def Picture(name: str, draw: Callable[[Axes], Any], width: int, height: int, depends_on: list[Any]) -> None:
    """Show what `draw` puts on an Axes of about this many pixels. The old picture stays until the new is ready."""
    drawn: solara.Reactive[tuple[object, str]] = solara.use_reactive((None, ""))
    drawn_for, html = drawn.value
    width = min(width, _PHONE_PIXELS) if solara.use_context(IS_NARROW) else width
    wanted = solara.use_memo(object, [*depends_on, width])

    def start() -> Callable[[], None]:
        outdated = threading.Event()

        def work() -> None:
            with _DRAWING:
                if not outdated.is_set():
                    drawn.set((wanted, _image(name, draw, width, height)))

        threading.Thread(target=work, daemon=True).start()
        return outdated.set

    solara.use_effect(start, [wanted])
    classes = ["gm-picture", *([] if drawn_for is wanted else ["gm-drawing"])]
    solara.HTML(unsafe_innerHTML=html, classes=classes, style=f"aspect-ratio: {width} / {height}")


def _image(name: str, draw: Callable[[Axes], Any], width: int, height: int) -> str:
    try:
        figure = style.new_figure(height / _PIXELS_AN_INCH, width / _PIXELS_AN_INCH)
        draw(figure.add_subplot())
        if len(figure.axes) > 1:  # stacked panels are too low here for labels that run upwards
            for panel in figure.axes:
                label = fill(" ".join(panel.get_ylabel().split()), 11, break_long_words=False)
                panel.set_ylabel(label, rotation=0, ha="right", va="center", fontsize=style.SMALL)
        address = data_address(image_bytes(figure, "svg"), "svg")
        return f'<img alt="{escape(name)}" src="{address}">'
    except Exception as error:
        return f'<p class="gm-failure">{escape(name)} could not be drawn. {escape(described(error))}</p>'


def plot_traces(result: Result, ax: Axes, present: Trace, earlier: Sequence[Trace]) -> None:
    """Draw the convergence so far, over the runs that branches have left and any ticks that lie ahead."""
    others = [
        (f"Run {number}", trace.result, {"color": colours.INK, "dashes": _DASHES[number % len(_DASHES) - 1], "lw": 1})
        for number, trace in list(enumerate(earlier, start=1))[-len(_DASHES) :]
    ]
    if len(present.result.ticks) > len(result.ticks):
        others.append(("Later ticks", present.result, {"color": colours.LOST, "lw": 1.2}))
    plot_convergence(result, ax)
    if result.ticks.empty or not others:
        return
    panels = {line.get_gid(): panel for panel in ax.figure.axes for line in panel.lines}
    for column in ("phi", "social_cost", "capacity_payments"):
        panel = panels[column]
        for label, other, look in others:
            panel.plot(other.ticks["tick"], other.ticks[column], marker=".", zorder=1.5, label=label, **look)
        panel.autoscale(axis="y")
        panel.set_xlim(0.5, max(len(result.ticks), *(len(other.ticks) for _, other, _ in others)) + 0.5)
    style.legend(ax)
