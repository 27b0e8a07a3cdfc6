"""Plots of a sweep. Each takes what `load_sweep` returns and an optional Axes, and returns the figure."""

from .heat_map import plot_heat_map
from .margins import plot_margins
from .spread import plot_spread
from .traces import plot_traces

__all__ = ["plot_heat_map", "plot_margins", "plot_spread", "plot_traces"]
