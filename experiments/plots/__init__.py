"""Plots of one result. Each takes the result and an optional Axes, and returns the figure that it drew on.

Where a result lacks the data, the plot says so in words.
"""

from .builds import plot_plan_changes, plot_timeline
from .convergence import plot_convergence
from .grid import plot_grid
from .images import save_figure
from .profits import plot_profit_spread, plot_profits
from .rounds import plot_rounds
from .signals import plot_signals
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
