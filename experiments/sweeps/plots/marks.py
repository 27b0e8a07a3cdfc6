"""How the sweep plots show a measure and tell a setting's values apart."""

from collections.abc import Iterable, Sequence
from textwrap import fill

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import to_hex

from ...plots import style
from ..columns import measure
from ..effects import label_text
from ..saved import Sweep
from ..study import Label

_LONGEST_LABEL = 40


def unit_of(name: str, values: Iterable[float]) -> tuple[float, str]:
    """Return the divisor that puts a measure in a readable unit, and the axis label that names it."""
    about = measure(name)
    divisor, unit = {"$": style.money_unit(values), "%": (0.01, "%")}.get(about.unit, (1.0, about.unit))
    words = about.words if name == "phi" else about.words[0].upper() + about.words[1:]
    return divisor, style.literal(words, 60) + ("" if unit == "count" else f" ({style.literal(unit)})")


def measure_axis(axis: Axis, name: str, values: Iterable[float]) -> None:
    divisor, label = unit_of(name, values)
    style.plain_numbers(axis, divisor, most=7)
    if measure(name).unit == "count":
        style.whole_numbers(axis, most=7)
    axis.set_label_text(label)


def value_text(sweep: Sweep, column: str, label: Label, most: int = _LONGEST_LABEL) -> str:
    return style.literal(label_text(sweep, column, label), most)


def column_text(column: str) -> str:
    """A variant's name speaks for itself."""
    return "" if column == "variant" else style.literal(column, _LONGEST_LABEL)


def colours(labels: Sequence[Label]) -> list[str]:
    """Return a colour for each value: a ramp for many or for numbers in order, else distinct hues."""
    is_ramp = len(labels) > 3 and all(type(label) in (int, float) for label in labels)
    if len(labels) <= len(style.PALETTE) and not is_ramp:
        return list(style.PALETTE[: len(labels)])
    rank = np.argsort(np.argsort(labels)) if is_ramp else np.arange(len(labels))
    return [to_hex(colormaps[style.SEQUENTIAL](0.88 * place / (len(labels) - 1))) for place in rank]


def side_legend(ax: Axes, handles: Sequence[Artist]) -> None:
    """Put the legend beside the Axes, where long names have room and hide no data."""
    if handles:
        legend = ax.legend(
            handles=handles,
            loc="upper left",
            bbox_to_anchor=(1.02, 1),
            frameon=False,
            fontsize=style.SMALL,
            borderaxespad=0,
            labelspacing=0.35,
        )
        for text, handle in zip(legend.get_texts(), handles, strict=True):
            text.set_text(fill(text.get_text(), 28, break_long_words=False, break_on_hyphens=False))
            if handle.get_gid() == "heading":
                text.set_fontweight("bold")
