"""Plots of one result. Each takes the result and an optional Axes, and returns the figure that it drew on.

Where a result lacks the data, the plot says so in words.
"""

from matplotlib.figure import Figure

from ..results.days import is_hourly
from ..results.result import Result
from ..results.stages import has_technologies
from .builds import plot_plan_changes, plot_timeline
from .convergence import plot_convergence
from .dispatch import plot_dispatch
from .grid import plot_grid
from .images import save_figure
from .mix import plot_capacity_mix, plot_emissions
from .prices import plot_price_duration
from .profits import plot_profit_spread, plot_profits
from .rolling import plot_forecasts, plot_years
from .rounds import plot_rounds
from .signals import plot_signals
from .style import is_explanation
from .unserved import plot_unserved

__all__ = [
    "plot_capacity_mix",
    "plot_convergence",
    "plot_dispatch",
    "plot_emissions",
    "plot_forecasts",
    "plot_grid",
    "plot_plan_changes",
    "plot_price_duration",
    "plot_profit_spread",
    "plot_profits",
    "plot_rounds",
    "plot_signals",
    "plot_timeline",
    "plot_unserved",
    "plot_years",
    "save_figure",
]

PLOTS = {
    "convergence": plot_convergence,
    "rounds": plot_rounds,
    "timeline": plot_timeline,
    "plan_changes": plot_plan_changes,
    "grid": plot_grid,
    "signals": plot_signals,
    "profits": plot_profits,
    "profit_spread": plot_profit_spread,
    "unserved": plot_unserved,
    "capacity_mix": plot_capacity_mix,
    "emissions": plot_emissions,
    "dispatch": plot_dispatch,
    "price_duration": plot_price_duration,
}
ROLLING_PLOTS = {"years": plot_years, "forecasts": plot_forecasts}
ALL_PLOTS = PLOTS | ROLLING_PLOTS
# These can draw any case, but tell little of one that has no technologies or only a few levels of load.
_ONLY_IF = {"capacity_mix": has_technologies, "dispatch": is_hourly, "price_duration": is_hourly}


def figure_named(result: Result, name: str) -> Figure | None:
    """Return a plot by the name of its file, or None if it has nothing to show."""
    if name in _ONLY_IF and not _ONLY_IF[name](result.case):
        return None
    return None if is_explanation(figure := ALL_PLOTS[name](result)) else figure
