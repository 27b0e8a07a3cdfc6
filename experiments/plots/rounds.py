from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..results.result import Result
from .style import explain


def plot_rounds(result: Result, ax: Axes | None = None, *, tick: int | None = None) -> Figure:
    return explain(ax, "Not drawn yet.")
