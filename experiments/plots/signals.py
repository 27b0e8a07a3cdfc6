"""Capacity signals, α and β of (24)-(25)."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ..results.result import Result
from . import style
from .absence import no_candidates, no_market
from .rows import candidates_on_offer, cells, most_telling, room_for_text, row_canvas, row_title

_CHARGE_TO_PAYMENT = LinearSegmentedColormap.from_list("signals", [style.RED, "#F5F5F5", style.BLUE], N=255)


def plot_signals(result: Result, ax: Axes | None = None) -> Figure:
    """Colour the signal offered to each candidate in each year, and frame the years in which it is paid."""
    if not (assets := candidates_on_offer(result)):
        return style.explain(ax, no_candidates(result))
    if result.capacity_signals.empty:
        return style.explain(ax, no_market(result, "capacity signals"))
    wide = result.capacity_signals.pivot(index="name", columns="year").loc[[asset.name for asset in assets]]
    offered, built = wide["signal_per_mw_year"], wide["built"].astype(bool)
    if not offered.to_numpy().any():
        return style.explain(ax, "Every capacity signal is zero: the firms' own plan was secure.")
    weight = built.any(axis=1) + 1e-3 * (offered.abs() * (1 + built)).sum(axis=1).rank(pct=True)
    names, years = most_telling(weight.to_dict()), offered.columns.tolist()
    values, standing = offered.loc[names].to_numpy(dtype=float), built.loc[names].to_numpy()
    ax = row_canvas(ax, [style.literal(name) for name in names], row_height=0.21)
    # A charge that only keeps a candidate out can dwarf every payment, so what is paid sets the scale.
    top = float(max(np.abs(values[standing]).max(initial=0.0), values.max()) or np.abs(values).max() or 1.0)
    mesh = cells(ax, years, values, _CHARGE_TO_PAYMENT, Normalize(-top, top))
    divisor, _ = style.money_unit([top])
    texts = {(row, column): _rounded(values[row, column] / divisor) for row, column in np.argwhere(values)}
    if room_for_text(ax, len(names), len(years), max(map(len, texts.values()), default=1)):
        for (row, column), text in texts.items():
            style.note(ax, years[column], row, text, color=style.ink_on(mesh, values[row, column]))
    frames = []
    for row in np.flatnonzero(standing.any(axis=1)):
        left, right = years[standing[row].argmax()] - 0.48, years[-1] + 0.48
        frames.append(
            [(left, row - 0.43), (right, row - 0.43), (right, row + 0.43), (left, row + 0.43), (left, row - 0.43)]
        )
    ax.add_collection(LineCollection(frames, colors=style.INK, linewidths=0.8, gid="built"), autolim=False)
    bar = style.colour_bar(ax, mesh, "")
    bar.set_ylim(max(-top, min(values.min(), 0.0)), top if values.max() > 0 else 0.0)
    style.money_axis(bar.yaxis, "Signal\n" if len(names) < 8 else "Capacity signal", [top], "/MW/year")
    ax.set(xlabel="Year", ylabel=row_title("Candidate", len(names), len(assets), "built first"))
    style.legend(ax, [Patch(fill=False, ec=style.INK, lw=0.8, label="Built, and so paid (or charged, if negative)")])
    return style.figure_of(ax)


def _rounded(value: float) -> str:
    text = f"{value:,.0f}" if abs(value) >= 999.5 else f"{value:.1f}"
    return ("0.0" if text == "-0.0" else text).replace("-", "−")
