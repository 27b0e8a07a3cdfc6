"""Plots of one result. Each takes the result and an optional Axes, and returns the figure that it drew on.

Where a result lacks the data, the plot says so in words.
"""

from collections.abc import Iterator

from matplotlib.figure import Figure

from ..results.result import Result
from .builds import plot_plan_changes, plot_timeline
from .convergence import plot_convergence
from .grid import plot_grid
from .images import save_figure
from .profits import plot_profit_spread, plot_profits
from .rounds import plot_rounds
from .signals import plot_signals
from .style import is_explanation
from .unserved import plot_unserved

__all__ = [
    "plot_convergence",
    "plot_grid",
    "plot_plan_changes",
    "plot_profit_spread",
    "plot_profits",
    "plot_rounds",
    "plot_signals",
    "plot_timeline",
    "plot_unserved",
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
}


def figures(result: Result) -> Iterator[tuple[str, Figure]]:
    """Yield every plot that has something to show, by the name of its file."""
    for name, plot in PLOTS.items():
        if not is_explanation(figure := plot(result)):
            yield name, figure
