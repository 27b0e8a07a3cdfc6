"""How the sweep plots show a measure and tell a setting's values apart."""

import math
from collections.abc import Iterable, Sequence
from itertools import cycle
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis
from matplotlib.colors import to_hex
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator

from ...results.phrases import MoneyUnit
from ...results.wording import sentence_case, typeset
from ...sweeps.columns import measure
from ...sweeps.effects import label_text
from ...sweeps.saved import Sweep
from ...sweeps.study import Label
from .. import colours, style

LEGEND_WIDTH = 30  # letters in a line
_LONGEST_LABEL = 40
_MILLIONS = {"t": "Mt", "MWh": "TWh"}
_WIDEST_RATIO = 40  # of the largest value to the small ones, on a linear scale
_SMALL_GAP = 0.05  # smaller ones need not be told apart from 0


def measure_words(name: str) -> str:
    """Return what a column of results.csv holds, as it stands in a sentence."""
    return "total of accepted bids and payments (φ)" if name == "phi" else measure(name).words


def unit_name(sweep: Sweep, name: str, values: Iterable[float]) -> tuple[float, str]:
    """Return the divisor that puts a measure in a readable unit, and that unit."""
    unit, values = measure(name).unit, list(values)
    if unit == "$":
        return style.money_unit(values, sweep.currency)
    if unit in _MILLIONS and max(map(abs, values), default=0.0) >= 2e6:
        return 1e6, _MILLIONS[unit]
    return 0.01 if unit == "%" else 1.0, unit


def unit_of(sweep: Sweep, name: str, values: Iterable[float]) -> tuple[float, str]:
    """Return the divisor that puts a measure in a readable unit, and the axis label that names it."""
    about = measure(name)
    divisor, unit = unit_name(sweep, name, values)
    words = style.literal(sentence_case(measure_words(name)), 60)
    return divisor, words if about.unit == "count" else f"{words} ({style.literal(unit)})"


def knee(name: str, values: Iterable[float], negligible: float = 1e-6) -> float | None:
    """Return the size beyond which a scale must turn logarithmic, if the largest values would flatten the rest.

    Values under the `negligible` share of the largest may as well be 0.
    """
    sizes, unit = np.abs([value for value in values if math.isfinite(value)]), measure(name).unit
    if unit == "count" or not len(telling := sizes[sizes > negligible * sizes.max(initial=0.0)]):
        return None
    small = max(float(np.quantile(telling, 0.25, method="lower")), _SMALL_GAP if unit == "%" else 0.0)
    return 10.0 ** math.ceil(math.log10(small)) if sizes.max() > _WIDEST_RATIO * small else None


def measure_axis(axis: Axis, sweep: Sweep, name: str, values: Iterable[float]) -> None:
    values = [value for value in values if math.isfinite(value)]
    divisor, label = unit_of(sweep, name, values)
    if bend := knee(name, values):
        set_scale = axis.axes.set_xscale if isinstance(axis, XAxis) else axis.axes.set_yscale
        set_scale("symlog", linthresh=bend, linscale=1.5)
        axis.axes.autoscale_view()  # its margins were those of the linear scale
        _log_ticks(axis, bend, divisor, min(values), max(values))
        label += f", log above {bend / divisor:,.10g}"
    else:
        style.plain_numbers(axis, divisor, most=7)
    if measure(name).unit == "count":
        style.whole_numbers(axis, most=7)
    axis.set_label_text(label)


def _log_ticks(axis: Axis, bend: float, divisor: float, low: float, high: float) -> None:
    powers = bend * 10.0 ** np.arange(math.log10(max(high, -low) / bend) + 1)
    ticks = [tick for tick in (*-powers[::-1], 0, bend / 2, *powers) if low - 0.05 * bend <= tick <= high]
    axis.set_ticks(ticks, [f"{tick / divisor:,.10g}".replace("-", "−") for tick in ticks])
    axis.set_minor_locator(NullLocator())


def figure_text(name: str, value: float, divisor: float, more_digits: int = 0) -> str:
    """Return a measure in the unit of `unit_name` to about three digits, for very different sizes side by side."""
    if measure(name).unit == "$":
        return MoneyUnit("", divisor).figure(value, more_digits).replace("-", "−")
    value /= divisor
    return typeset(value, 0 if abs(value) >= 100 or not round(value, 2) else 1 if abs(value) >= 10 else 2)


def value_text(sweep: Sweep, column: str, label: Label, most: int = _LONGEST_LABEL) -> str:
    return style.literal(label_text(sweep, column, label), most)


def column_text(column: str) -> str:
    """A variant's name speaks for itself."""
    return "" if column == "variant" else style.literal(column, _LONGEST_LABEL)


def looks(labels: Sequence[Label]) -> dict[Label, dict[str, Any]]:
    """Return each value's colour and marker: a ramp for numbers in order, and otherwise distinct hues and shapes."""
    if len(labels) > 3 and all(type(label) in (int, float) for label in labels):
        ramp = style.AMOUNTS(np.linspace(0.25, 1, len(labels)))
        return {label: {"color": to_hex(c), "marker": "o"} for label, c in zip(sorted(labels), ramp, strict=True)}
    pairs = zip(labels, cycle(colours.SERIES), cycle(style.MARKERS))
    return {label: {"color": colour, "marker": marker} for label, colour, marker in pairs}


def key(label: str, **look: Any) -> Line2D:
    """Return one entry of a legend."""
    look = {"lw": 1.4, "markersize": 5} | look
    return Line2D([], [], label=label or " ", **look)


def heading(column: str) -> list[Line2D]:
    return [key(text, ls="", gid="heading")] if (text := column_text(column)) else []


def side_legend(ax: Axes, *groups: Sequence[Line2D]) -> None:
    """Put the legend beside the Axes, where long names have room and hide no data."""
    handles = [handle for group in groups if group for handle in (key("", ls=""), *group)][1:]
    if not handles:
        return
    legend = ax.legend(
        handles=handles,
        loc="upper left",
        bbox_to_anchor=(1.02, 1),
        frameon=False,
        fontsize=style.SMALL,
        borderaxespad=0,
        labelspacing=0.3,
    )
    for text, handle in zip(legend.get_texts(), handles, strict=True):
        text.set_text(fill(text.get_text(), LEGEND_WIDTH, break_long_words=False, break_on_hyphens=False))
        if handle.get_gid() == "heading":
            text.set_fontweight("bold")
        elif not text.get_text():
            text.set_fontsize(2)
