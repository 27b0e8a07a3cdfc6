"""The app's main views as components for Mesa's own `SolaraViz`, in a page or notebook of your making."""

from typing import Any

import solara

from ...market.model import Market
from ...plots import plot_convergence, plot_grid
from ..moment import Moment
from .controls import Status
from .elements import STYLE, Box
from .pictures import Picture
from .timeline import timeline_html


def grid(market: Market) -> Any:
    """The grid at the last year's peak."""
    result = market.result()
    return Picture("The grid", lambda ax: plot_grid(result, ax), 560, 400, [market, market.tick])


def convergence(market: Market) -> Any:
    result = market.result()
    return Picture("Convergence", lambda ax: plot_convergence(result, ax), 560, 400, [market, market.tick])


def plan(market: Market) -> Any:
    """The status line and the build timeline."""
    moment = Moment.of(market)
    with Box("gm-narrow") as box:
        solara.Style(STYLE)
        Status(moment)
        solara.HTML(unsafe_innerHTML=timeline_html(moment))
    return box


COMPONENTS = (plan, grid, convergence)
