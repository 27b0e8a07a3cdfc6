"""The look that all plots share. Styles are set on each Axes, so the user's matplotlib settings stay as they are."""

import math
from collections.abc import Iterable, Sequence
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, to_hex, to_rgb
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, Formatter, FuncFormatter, MaxNLocator

from ...network.arrays import Floats
from ..results.result import currency_prefix
from . import colours
from .images import PlotFigure
from .scales import clipped

INK, GREY, PALE = colours.INK, "#8A8A8A", "#E6E6E6"  # of text, axes and grid lines; meanings are in colours.py
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*")
PRICES = LinearSegmentedColormap.from_list("prices", colours.PRICE_SCALE)
YEARS = LinearSegmentedColormap.from_list("years", colours.YEAR_SCALE)
AMOUNTS = LinearSegmentedColormap.from_list("amounts", colours.AMOUNT_SCALE)
TICK_AXIS = "Tick (one pass of planning, then the auction)"
DIAMOND: dict[str, Any] = {"marker": "D", "ls": "", "markersize": 5.5, "mfc": "white", "mec": INK}

WIDTH = 7.2  # inches: the text width of a two-column journal page
SMALL = 8.5  # points
LETTER = 0.062  # inches: the width of an average small letter


def new_figure(height: float = 3.6, width: float = WIDTH) -> Figure:
    """Return a figure that pyplot does not know of: it needs no display and no closing, and any thread may draw it."""
    return PlotFigure(figsize=(width, height), layout="constrained", facecolor="white")


def canvas(ax: Axes | None, height: float = 3.6) -> Axes:
    """Return the caller's Axes, or that of a new figure, in the shared style."""
    return dress(ax or new_figure(height).add_subplot())


def panels(ax: Axes | None, shares: Sequence[float], height: float) -> list[Axes]:
    """Return stacked panels with one x axis. A caller's Axes shrinks to become the top one."""
    tall = height if ax is None else room(ax)[1]
    if ax is None:
        stack = list(new_figure(height).subplots(len(shares), height_ratios=shares, squeeze=False)[:, 0])
    elif place := ax.get_subplotspec():
        cells = place.subgridspec(len(shares), 1, height_ratios=shares)
        ax.set_subplotspec(cells[0])
        stack = [ax, *(ax.figure.add_subplot(cells[row]) for row in range(1, len(shares)))]
    else:
        left, bottom, width, whole = ax.get_position().bounds
        parts = [whole * share / sum(shares) for share in shares]
        boxes = [(left, bottom + whole - sum(parts[: row + 1]), width, 0.9 * part) for row, part in enumerate(parts)]
        ax.set_position(boxes[0])
        stack = [ax, *(ax.figure.add_axes(box) for box in boxes[1:])]
    for panel in stack[:-1]:
        panel.sharex(stack[-1])
        panel.tick_params(labelbottom=False)
    for panel in map(dress, stack):
        panel.yaxis.label.set_fontsize(float(np.clip(6.5 * tall / len(shares), 5.5, SMALL + 0.5)))
    return stack


def dress(ax: Axes) -> Axes:
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(GREY)
    ax.tick_params(labelsize=SMALL, color=GREY, length=3)
    ax.set_axisbelow(True)
    for axis in (ax.xaxis, ax.yaxis):
        axis.label.set_fontsize(SMALL + 0.5)
    return ax


def room(ax: Axes) -> tuple[float, float]:
    """Estimate the width and height in inches that an Axes will have once its figure is laid out."""
    width, height = np.array(ax.figure.bbox.size) / ax.figure.dpi
    if not (place := ax.get_subplotspec()) or figure_of(ax).get_layout_engine() is None:
        return width * ax.get_position().width, height * ax.get_position().height
    cell = place.get_topmost_subplotspec()
    rows, columns = cell.get_gridspec().get_geometry()
    is_named = isinstance(ax.yaxis.get_major_locator(), FixedLocator)
    letters = max((len(label.get_text()) for label in ax.get_yticklabels()), default=0) if is_named else 5
    return width * len(cell.colspan) / columns - 0.4 - LETTER * letters, height * len(cell.rowspan) / rows - 0.7


def figure_of(ax: Axes) -> Figure:
    return ax.figure.figure  # the root, also for an Axes in a subfigure


def explain(ax: Axes | None, message: str) -> Figure:
    """Return a plot that only says why there is nothing to draw."""
    ax = canvas(ax, height=1.2)
    ax.set_axis_off()
    text = fill(literal(message, len(message)), int(np.clip(room(ax)[0] / (1.2 * LETTER), 20, 70)))
    ax.text(0.5, 0.5, text, transform=ax.transAxes, ha="center", va="center", color=colours.MUTED, gid="explanation")
    return figure_of(ax)


def is_explanation(figure: Figure) -> bool:
    return any(text.get_gid() == "explanation" for text in figure.axes[0].texts)


def literal(text: object, most: int = 28) -> str:
    """Return a user's name so that matplotlib draws it as it is, cut in the middle if it is too long to fit."""
    plain = "".join(letter if letter.isprintable() else " " for letter in str(text))
    if len(plain) > most:
        plain = f"{plain[: most // 2]}…{plain[-((most - 1) // 2) :]}"
    plain = plain.replace("$", r"\$")
    return f"\u200b{plain}" if plain.startswith("_") else plain  # legends drop labels that start with "_"


def money_unit(amounts: Iterable[float | None], currency: str = "$") -> tuple[float, str]:
    """Return the divisor and the name (such as $, €k or CHF M) of the unit in which these amounts read best."""
    largest = max((abs(amount) for amount in amounts if amount is not None and math.isfinite(amount)), default=0.0)
    prefix = currency_prefix(currency)
    return (1e6, f"{prefix}M") if largest >= 2e6 else (1e3, f"{prefix}k") if largest >= 1e4 else (1.0, currency)


def money_axis(
    axis: Axis, label: str, amounts: Iterable[float | None], per: str = "", most: int = 5, currency: str = "$"
) -> None:
    """Label an axis whose data are money, showing them in the unit that suits `amounts`: "Social cost ($M)"."""
    divisor, unit = money_unit(amounts, currency)
    plain_numbers(axis, divisor, most)
    axis.set_label_text(f"{label} ({literal(unit)}{per})".replace("\n ", "\n"))


def quantity_axis(axis: Axis, label: str, units: Sequence[str], most: int = 5) -> None:
    """Label an axis that has been drawn on, in the best of `units`. Each is a thousand of the one before."""
    largest = max(1.0, *np.abs(axis.get_view_interval()))
    power = int(np.clip(math.log10(largest / 5) // 3, 0, len(units) - 1))
    plain_numbers(axis, 1000.0**power, most)
    axis.set_label_text(f"{label} ({units[power]})".replace("\n ", "\n"))


def price_axis(ax: Axes, label: str, prices: Floats, currency: str, most: int = 6) -> None:
    """Put prices up the side. Where a few spikes would flatten the rest, the scale turns logarithmic beyond those."""
    low, high, sizes = min(prices.min(), 0.0), max(prices.max(), 0.0), np.abs(prices)
    usual = np.quantile(sizes[sizes >= 0.005], 0.6) if sizes.max() >= 0.005 else 1.0
    knee = 10.0 ** math.ceil(math.log10(usual))
    if sizes.max() > max(10 * usual, 3 * knee):
        ax.set_yscale("symlog", linthresh=knee, linscale=1.5)
        powers = knee * 10.0 ** np.arange(math.log10(sizes.max() / knee) + 1)
        ticks = [tick for tick in (*-powers, 0, knee / 2, *powers) if low <= tick <= 1.3 * high]
        ax.set_yticks(ticks, [f"{tick:,.10g}".replace("-", "−") for tick in ticks])
        ax.set_ylim(min(1.3 * low, -0.04 * knee), max(1.3 * high, 0.04 * knee))
        ax.minorticks_off()
        label = label.replace("\n", ",\n") if "\n" in label else f"{label},"
        label += f" log above {knee:,.10g}\n"
    else:
        margin = 0.06 * (high - low) or 1.0
        ax.set_ylim(low - margin, high + margin)
        plain_numbers(ax.yaxis, most=most)
    ax.set_ylabel(f"{label} ({literal(currency)}/MWh)".replace("\n ", "\n"))


def plain_numbers(axis: Axis, divisor: float = 1.0, most: int = 5) -> None:
    """Write ticks in full, with no offset or power of ten in the corner."""
    axis.set_major_locator(MaxNLocator(_fitting(axis, most, 0.6), steps=[1, 2, 2.5, 5, 10]))
    axis.set_major_formatter(_InFull(divisor))


def whole_numbers(axis: Axis, most: int = 12) -> None:
    """Put ticks on whole numbers only, as for years, ticks and rounds."""
    digits = len(f"{max(axis.get_view_interval()):.0f}")
    axis.set_major_locator(
        MaxNLocator(_fitting(axis, most, 0.12 + 0.09 * digits), integer=True, min_n_ticks=1, steps=[1, 2, 5, 10])
    )
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.0f}"))


def legend(ax: Axes, handles: Sequence[Artist] | None = None, columns: int = 4) -> None:
    """Put the legend above the Axes, where it can hide no data."""
    handles = ax.get_legend_handles_labels()[0] if handles is None else handles
    # A legend wider than its Axes would make the layout squeeze the Axes to nothing.
    widths = [0.5 + LETTER * len(str(handle.get_label())) for handle in handles]
    columns = min(columns, len(handles))
    while columns > 1 and sum(map(max, np.array_split(widths, columns))) > room(ax)[0]:
        columns -= 1
    if handles:
        ax.legend(
            handles=handles,
            loc="lower left",
            bbox_to_anchor=(0, 1.01),
            ncols=columns,
            frameon=False,
            fontsize=SMALL,
            borderaxespad=0,
            columnspacing=1.3,
            handlelength=1.7,
            handletextpad=0.5,
        )


def colour_bar(ax: Axes, shaded: ScalarMappable, label: str, span: float = 1.0) -> Axes:
    """Return the Axes of a colour bar beside `ax`. It is a child of `ax`, so clearing that removes it too.

    Where values lie beyond an end of the scale, that end is pointed, and says so.
    """
    below, above = clipped(np.ma.asarray(shaded.get_array(), float).compressed(), *shaded.get_clim())
    span = min(span, 0.8) if below or above else span
    bar = dress(ax.inset_axes((1.02, (1 - span) / 2, 0.022, span)))
    extend = (("neither", "max"), ("min", "both"))[below][above]
    drawn = ax.figure.colorbar(shaded, cax=bar, label=label, extend=extend)
    drawn.outline.set_visible(False)  # pyright: ignore[reportCallIssue]
    bar.minorticks_off()
    for is_clipped, words, height, side in ((below, "or less", -0.07, "top"), (above, "or more", 1.07, "bottom")):
        if is_clipped:
            bar.text(0, height, words, transform=bar.transAxes, va=side, fontsize=SMALL - 1, gid="clipped")
    return bar


def tint(colour: str, strength: float = 0.4) -> str:
    """Return a paler shade, for a lesser form of what the colour means."""
    red, green, blue = (1 - strength * (1 - part) for part in to_rgb(colour))
    return to_hex((red, green, blue))


def note(ax: Axes, x: float, y: float, text: str, color: str = INK, size: float = 7.0) -> None:
    """Write a small text centred on a point. The layout need not measure it, which saves half the drawing time."""
    ax.text(x, y, text, ha="center", va="center_baseline", fontsize=size, color=color, in_layout=False, zorder=6)


def ink_on(shaded: ScalarMappable, value: float) -> str:
    """Return the colour of text that can be read on the colour of this value."""
    red, green, blue, _ = shaded.to_rgba(np.array([value]))[0]
    return "white" if 0.299 * red + 0.587 * green + 0.114 * blue < 0.55 else INK


def _fitting(axis: Axis, most: int, inches_each: float) -> int:
    return max(2, min(most, int(room(axis.axes)[0] / inches_each))) if isinstance(axis, XAxis) else most


class _InFull(Formatter):
    """Gives all ticks the fewest decimals that tell them apart."""

    def __init__(self, divisor: float) -> None:
        self._divisor = divisor

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.format_ticks([x])[0]

    def format_ticks(self, values: list[float]) -> list[str]:
        scaled = [round(value / self._divisor, 9) + 0.0 for value in values]
        digits = max((len(f"{value:.9f}".rstrip("0").partition(".")[2]) for value in scaled), default=0)
        return [f"{value:,.{digits}f}".replace("-", "−") for value in scaled]
