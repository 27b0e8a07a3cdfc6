"""The yearly payments that the operator offers: its capacity signals, α and β of (24)-(25)."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ...network.arrays import Flags, Floats
from ..results.closures import closable
from ..results.modules import by_row, label
from ..results.phrases import money
from ..results.result import Result
from ..results.wording import may_shed_load, typeset
from . import colours, style
from .absence import no_candidates, no_market
from .rows import MOST_ROWS, candidates_on_offer, cells, most_telling, room_for_text, row_canvas, row_title
from .years import places

_CHARGE_TO_PAYMENT = LinearSegmentedColormap.from_list(
    "signals", [colours.CHARGES, colours.BLANK, colours.PAYMENTS], N=255
)


def plot_signals(result: Result, ax: Axes | None = None) -> Figure:
    """Colour the signal offered to each candidate in each year, and frame the years in which it is paid.

    A case of one year gets bars. Of many candidates, those with the same signals and the same fate share a row,
    and so do such modules of one row, however few. Existing assets that may close come last.
    """
    existing = closable(result)
    assets = [*candidates_on_offer(result), *existing]
    if not (names := [asset.name for asset in assets]):
        return style.explain(ax, no_candidates(result))
    if result.capacity_signals.empty:
        return style.explain(ax, no_market(result, "offers of payment"))
    offered, built = (
        result.capacity_signals.pivot(index="name", columns="year", values=column).loc[names].to_numpy()
        for column in ("signal_per_mw_year", "built")
    )
    if not offered.any():
        why = "the firms built on prices alone" if may_shed_load(result) else "the firms' own plan was secure"
        return style.explain(ax, f"The operator offers no payment, so every capacity signal is zero: {why}.")
    twins: dict[object, list[int]] = {}
    is_crowded = len(by_row(assets)) > MOST_ROWS
    for row, asset in enumerate(assets):
        key = (asset.module_of, *offered[row].round(2), *built[row]) if is_crowded or asset.module_of else row
        twins.setdefault(key, []).append(row)
    groups = {names[first]: (first, len(others)) for first, *others in twins.values()}
    size = np.abs(offered).sum(axis=1)
    shown = most_telling({name: size[row] + 2 * size.max() * built[row].any() for name, (row, _) in groups.items()})
    rows, others = np.array([groups[name] for name in shown]).T
    labels = [
        style.literal(label([assets[row]] * (1 + more)))
        + (f" and {more} more" if more and not assets[row].module_of else "")
        + ("" if assets[row].is_candidate else " (existing)")
        for row, more in zip(rows, others, strict=True)
    ]
    noun, stands = ("Asset", "In service") if existing else ("Candidate", "Built")
    ax = row_canvas(ax, labels, row_height=0.21)
    ax.set_ylabel(row_title(noun, len(rows) + others.sum(), len(names), f"{stands.lower()} first"))
    if len(result.case.years) == 1:
        _draw_bars(ax, offered[rows, 0], built[rows, 0], result.case.currency, stands)
    else:
        _draw_cells(ax, list(result.case.years), offered[rows], built[rows], result.case.currency, stands)
    return style.figure_of(ax)


def _draw_bars(ax: Axes, signal: Floats, built: Flags, currency: str, stands: str) -> None:
    declined = style.tint(colours.PAYMENTS, 0.3)
    ax.barh(range(len(signal)), signal, height=0.65, color=[colours.PAYMENTS if paid else declined for paid in built])
    ax.axvline(0, color=style.INK, lw=0.7)
    ax.grid(axis="x", color=style.PALE, lw=0.6)
    style.money_axis(ax.xaxis, "Payment offered", signal, "/MW/year", most=8, currency=currency)
    style.legend(ax, [Patch(color=colours.PAYMENTS, label=stands), Patch(color=declined, label="Declined")])


def _draw_cells(ax: Axes, years: list[int], signal: Floats, built: Flags, currency: str, stands: str) -> None:
    # A charge that only keeps a candidate out can dwarf every payment, so it does not set the scale.
    top = float(max(np.abs(signal[built]).max(initial=0.0), signal.max()) or np.abs(signal).max() or 1.0)
    mesh = cells(ax, years, signal, _CHARGE_TO_PAYMENT, Normalize(-top, top))
    at = places(years)
    divisor, _ = style.money_unit([top])
    texts = {
        (row, column): _rounded(signal.item(row, column) / divisor) for row, column in np.argwhere(signal).tolist()
    }
    if room_for_text(ax, len(signal), len(years), max(map(len, texts.values()), default=1)):
        for (row, column), text in texts.items():
            style.note(ax, at[column], row, text, color=style.ink_on(mesh, signal.item(row, column)))
    frames = []
    for row in np.flatnonzero(built.any(axis=1)):
        left, right, up, down = at[built[row]][0] - 0.48, at[built[row]][-1] + 0.48, row - 0.43, row + 0.43
        frames.append([(left, up), (right, up), (right, down), (left, down), (left, up)])
    ax.add_collection(LineCollection(frames, colors=style.INK, linewidths=0.8, gid="built"), autolim=False)
    bar = style.colour_bar(ax, mesh, "")  # which points, and names, an end that is clipped
    bar.set_ylim(max(-top, min(signal.min(), 0.0)), top if signal.max() > 0 or not signal.any() else 0.0)
    title = "Offer\n" if len(signal) < 8 else "Payment offered"
    style.money_axis(bar.yaxis, title, [top], "/MW/year", currency=currency)
    ax.set_xlabel("Year")
    keys = [Patch(fill=False, ec=style.INK, lw=0.8, label=f"{stands}, and so paid")]
    if signal.min() < 0:
        beyond = f", off the scale up to {money(-signal.min(), currency)}" if signal.min() < -1.001 * top else ""
        keys.append(Patch(color=colours.CHARGES, label=style.literal(f"A charge{beyond}", 60)))
    style.legend(ax, keys)


def _rounded(value: float) -> str:
    return typeset(value, 0 if abs(value) >= 999.5 else 1)
