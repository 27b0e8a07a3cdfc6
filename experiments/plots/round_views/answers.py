"""Which projects the firms would build or close, round by round."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ...results.modules import by_row
from .. import colours, style
from .tick import STRIP_HEIGHT, TURNS, TickRounds, mark_chosen, round_axis, under_a_strip

ROW_HEIGHT = 0.19  # inches
_LEAST_ROW_HEIGHT = 0.09
_PIXELS = 12  # to a row. The picture is an image, as thousands of bars would make a page slow
_MOVES = {"Enters": ("^", colours.GOOD), "Leaves": ("v", colours.BAD), "Changes year": ("D", colours.WARNING)}


def turn_height(shown: TickRounds) -> float:
    return 1.3 + STRIP_HEIGHT + ROW_HEIGHT * max(shown.answers["name"].nunique(), 4)


def draw_turns(shown: TickRounds, ax: Axes | None) -> Axes:
    """Mark each turn on its project's row, with what came of it."""
    held = [phase for phase in TURNS if (shown.phases == phase).any()]  # a long clock can lie between the two
    wanted = shown.phases.get(shown.chosen)
    turns = shown.phases.index[shown.phases == (wanted if wanted in held else held[0])]
    first, last = int(turns.min()), int(turns.max())
    if len(shown.rounds) - (last - first) <= 2:  # all but the round that confirms them
        first, last = 1, len(shown.rounds)
    height = turn_height(shown)
    inches = height if ax is None else style.room(ax)[1] - 2 * STRIP_HEIGHT
    top, ax = under_a_strip(ax, shown, first, last, height)
    names, keys = draw_answers(ax, shown, inches)
    rows = shown.answers.loc[shown.answers["name"].isin(names)]
    before = rows.groupby("name")[["year", "mw"]].shift(fill_value=0)
    grows = (rows["mw"] - before["mw"]) * np.where(rows["name"].isin(_existing(shown)), -1, 1)
    moves = pd.Series(np.select([grows > 0, grows < 0, rows["year"] != before["year"]], list(_MOVES), ""), rows.index)
    size = float(np.clip(150 * style.room(ax)[0] / (last - first + 30), 3, 6.5))
    for move, (marker, colour) in (_MOVES | {"": ("o", "white")}).items():
        if len(own := rows.loc[(moves == move) & rows["asked"] & rows["round"].between(first, last)]):
            look = {"ls": "", "marker": marker, "mfc": colour, "mec": "white" if move else colours.MUTED, "mew": 0.7}
            look |= {"ms": size + 1.5 * (marker in "^v") if move else 0.7 * size}
            ax.plot(own["round"], own["name"].map(names.index), zorder=3, gid=move or "Stays", **look)
            keys.append(Line2D([], [], label=move or "Asked, no change", **look))
    mark_chosen(ax, shown, first, last)
    round_axis(ax, shown, first, last)
    style.legend(top, [*keys, *ax.get_legend_handles_labels()[0] * (top is ax)])
    return ax


def draw_answers(ax: Axes, shown: TickRounds, inches: float) -> tuple[list[str], list[Patch | Line2D]]:
    """Give a row to each project that fits the height, and return their names and the legend's keys.

    A bar's colour is the year of entry. For modules, its thickness is how many there are.
    """
    answers, years, existing = shown.answers, shown.result.case.years, _existing(shown)
    changes = answers.loc[answers["mw"] > 0, "name"].value_counts().reindex(answers["name"].unique(), fill_value=0)
    kept = set(changes.sort_values(ascending=False, kind="stable").index[: max(int(inches / _LEAST_ROW_HEIGHT), 1)])
    projects = by_row(shown.result.case.assets)
    names, numbers = [name for name in projects if name in kept], np.arange(1, len(shown.rounds) + 1)
    named, figures = answers["name"].to_numpy(), answers[["round", "year", "mw"]].to_numpy()
    shades = {year: style.YEARS(at / max(len(years) - 1, 1)) for at, year in enumerate(years)}
    image, used = np.zeros((len(names), _PIXELS, len(shown.rounds), 4), dtype=np.uint8), set()
    for row, name in enumerate(names):
        own = np.vstack([np.zeros(3), figures[named == name]])  # each holds until the next
        _, year, mw = own[np.searchsorted(own[:, 0], numbers, side="right") - 1].T
        thickness = np.ceil((_PIXELS - 4) * mw / (mw.max() or 1.0))
        is_filled = np.arange(_PIXELS - 4)[::-1, None] < thickness  # [pixel, round]
        for each in np.unique(year[mw > 0]):
            shade = to_rgba(colours.CLOSED) if name in existing else shades[each]
            image[row, 2:-2][is_filled & (year == each)] = np.round(255 * np.array(shade))
            used.add(None if name in existing else int(each))
    extent = (0.5, len(shown.rounds) + 0.5, len(names) - 0.5, -0.5)
    pixels = image.reshape(-1, len(shown.rounds), 4)
    ax.imshow(pixels, extent=extent, aspect="auto", interpolation="nearest", zorder=1, gid="answers")
    ax.set_yticks(range(len(names)), [style.literal(name, 18) for name in names])
    ax.set_ylim(extent[2:])
    ax.tick_params(axis="y", length=0, labelsize=float(np.clip(58 * inches / len(names), 5, style.SMALL)))
    ax.grid(axis="y", color=style.PALE, lw=0.6)
    on_offer = sum(own[0].is_candidate for own in projects.values()) + len(existing & kept)
    ax.set_ylabel("Firms' plan" + f"\n({len(names)} of {on_offer})" * (len(names) < on_offer))
    built = sorted(year for year in used if year is not None)
    told = {year: f"Built in year {year}" for year in built}
    if len(built) > 3:
        told = {built[0]: f"Darkest: built in year {built[0]}", built[-1]: f"Palest: built in year {built[-1]}"}
    keys: list[Patch | Line2D] = [Patch(color=shades[year], label=label) for year, label in told.items()]
    return names, keys + [Patch(color=colours.CLOSED, label="Closed")] * (None in used)


def _existing(shown: TickRounds) -> set[str]:
    return {name for name, own in by_row(shown.result.case.assets).items() if not own[0].is_candidate}
