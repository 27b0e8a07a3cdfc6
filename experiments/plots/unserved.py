from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..results.result import Result
from .style import explain


def plot_unserved(result: Result, ax: Axes | None = None) -> Figure:
    return explain(ax, "Not drawn yet.")
