from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..results.result import Result
from .style import explain


def plot_grid(result: Result, ax: Axes | None = None, *, year: int | None = None, subperiod: str | None = None, scenario: str | None = None) -> Figure:
    return explain(ax, "Not drawn yet.")
