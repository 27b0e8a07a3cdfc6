"""The app's main views inside Mesa's own `SolaraViz`, for a notebook or a page of your making."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import solara
from mesa.visualization import SolaraViz

from ....iso.rules import Disclosure
from ....network import Case
from ...market.model import Market
from ...plots import plot_convergence, plot_grid
from ...results.scorecard_text import scorecard
from ...settings import Settings
from ..stepping.moment import Moment
from .controls import Status
from .elements import STYLE, Box
from .pictures import Picture
from .scores import strip_html
from .settings_panel import user_param
from .timeline import timeline_html


def grid(market: Market) -> Any:
    """The grid at the last year's peak."""
    result = market.result()
    return Picture("The grid", lambda ax: plot_grid(result, ax), 560, 400, [market, market.tick])


def convergence(market: Market) -> Any:
    result = market.result()
    return Picture("Convergence", lambda ax: plot_convergence(result, ax), 560, 400, [market, market.tick])


def plan(market: Market) -> Any:
    """The status line, the scorecard and the build timeline."""
    moment = Moment.of(market)
    with Box("gm-narrow") as box:
        solara.Style(STYLE)
        Status(moment.result, moment)
        with Box("gm-scores"):
            solara.HTML("dl", unsafe_innerHTML=strip_html(scorecard(moment.result)))
        solara.HTML(unsafe_innerHTML=timeline_html(moment))
    return box


class _Market(Market):
    """Mesa's page takes any catch-all argument that is not named `kwargs` for a missing parameter."""

    def __init__(self, case: str | Path | Case, **kwargs: Any) -> None:
        kwargs.pop("scenario", None)  # Mesa 3.5 passes its own, which is not one of the case's futures
        super().__init__(case, kwargs)


def market_viz(
    case: str | Path | Case,
    settings: Settings | Mapping[str, Any] | None = None,
    components: Sequence[Callable[[Market], Any]] = (plan, grid, convergence),
) -> Any:
    """Return Mesa's page for a market. Its Step is a tick, and its Reset applies the information settings."""
    settings = Settings.of(settings)
    controls = {name: user_param(name, getattr(settings, name)) for name in Disclosure.model_fields}
    fixed = {"case": case, **settings.changed()}
    panels: Any = list(components)  # Mesa's annotation leaves out the plain functions that it accepts
    return SolaraViz(_Market(**fixed), components=panels, model_params=fixed | controls, name="gridmarket")
