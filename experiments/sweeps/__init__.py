"""Many runs from one study file: in parallel, resumable, and drawn up as a report."""

from pathlib import Path

from ..results.presenters import presenters
from .comparison import compare
from .driver import sweep
from .saved import Sweep, load_sweep

__all__ = ["Sweep", "compare", "load_sweep", "redraw", "sweep"]


def redraw(folder: str | Path, image_format: str | None = None) -> list[Path]:
    """Write a saved sweep's report and plots again, without solving, and return the files.

    `image_format` is png (the default), svg or pdf.
    """
    return presenters.redraw_sweep(folder, image_format)
