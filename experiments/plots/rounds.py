"""The rounds inside one tick: offers that rise and fall, a clock that closes in, or firms that take turns."""

from collections.abc import Callable

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...network.errors import InputError
from ..results.phrases import counted
from ..results.result import Result
from ..results.status import Status
from . import style
from .absence import no_market
from .round_views.answers import draw_turns, turn_height
from .round_views.clock import clock_height, draw_clock
from .round_views.tick import CLOCKS, TURNS, TickRounds
from .round_views.traces import draw_traces, trace_height

View = tuple[Callable[[TickRounds, Axes | None], Axes], Callable[[TickRounds], float]]
_TRACES: View = draw_traces, trace_height
_TURNS: View = draw_turns, turn_height
_CLOCK: View = draw_clock, clock_height


def plot_rounds(result: Result, ax: Axes | None = None, *, tick: int | None = None, round: int | None = None) -> Figure:
    """Draw what the operator offered in each round of a tick, and what the firms answered.

    Rising offers are drawn with the shortfall that they close, a clock auction as it closes in on each project's ask,
    and free entry as who entered or left in each turn. A tick with several of these gets them all, unless `round` or
    `ax` is given. `round` is marked, and picks the part that holds it.

    `tick` is by default the one that gave the final plan, or else the latest. Under free entry nothing moves in the
    last tick, so the default there is the one in which most does.
    """
    if result.rounds.empty:
        return style.explain(ax, no_market(result, "rounds"))
    shown = TickRounds(result, _default_tick(result) if tick is None else tick, round)
    if shown.rounds.empty:
        raise InputError(f"There is no tick {tick}: this result has ticks 1 to {result.rounds['tick'].max()}.")
    if round is not None and round not in shown.phases.index:
        raise InputError(f"There is no round {round}: tick {shown.tick} has rounds 1 to {len(shown.rounds)}.")
    if not (views := _views(shown)):
        return style.explain(ax, _nothing_to_trace(shown.rounds, shown.tick))
    if len(views) == 1 or ax is not None or round is not None:
        return style.figure_of(views[0][0](shown, ax))
    heights = [height(shown) for _, height in views]
    figure = style.new_figure(sum(heights))
    for (draw, _), part in zip(views, figure.subfigures(len(views), height_ratios=heights), strict=True):  # pyright: ignore[reportArgumentType]
        draw(shown, part.add_subplot())
    return figure


def _views(shown: TickRounds) -> list[View]:
    """Return those that have something to show, and first the one that holds the chosen round."""
    phases, has_figures = shown.phases, shown.rounds["mismatch_mw"].notna().to_numpy()
    has_turns = phases.isin(TURNS).any() and not shown.answers.empty
    has_offers = (has_figures & ~phases.isin([*TURNS, "award", "close"])).any()
    can_trace = has_figures.sum() > 1 and not (phases == "turn").any()
    applies = {
        _TRACES: can_trace and (has_offers or not (has_turns or shown.clocks)),
        _TURNS: has_turns,
        _CLOCK: bool(shown.clocks),
    }
    phase = None if shown.chosen is None else phases[shown.chosen]
    wanted = _CLOCK if phase in CLOCKS else _TURNS if phase in TURNS else None
    return sorted((view for view in applies if applies[view]), key=lambda view: view is not wanted)


def _default_tick(result: Result) -> int:
    final = result.summary.get("final_tick")
    if not final or result.status in (Status.RUNNING, Status.SEARCH_FAILED):
        return int(result.rounds["tick"].max())
    if result.offers.empty or final not in result.rounds.loc[result.rounds["phase"] == "turn", "tick"].to_numpy():
        return final
    return int(result.ticks["tick"].iloc[result.ticks["plan_changes"].to_numpy().argmax()])


def _nothing_to_trace(rounds: pd.DataFrame, tick: int) -> str:
    unkept = "This result holds no record of the answers."
    if turns := int((rounds["phase"] == "turn").sum()):
        return f"In tick {tick} the firms revised one project at a time, in {counted(turns, 'round')}. {unkept}"
    if (clock := int(rounds["phase"].isin(CLOCKS).sum())) > 1:
        return (
            f"In tick {tick} the operator used a clock auction: {counted(clock, 'round')} that ask each firm at what "
            f"payment it would build. {unkept}"
        )
    return f"Tick {tick} has had no second set of offers, so there is nothing to trace from round to round."
