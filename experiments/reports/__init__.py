"""The pages that explain a run, a sweep and the reproduction of the paper."""

from pathlib import Path

from ...network.errors import InputError
from . import run
from .run import write_report

__all__ = ["redraw", "write_report"]


def redraw(folder: Path, image_format: str | None = None) -> list[Path]:
    """Write the report of a saved folder of any kind again, and return the files."""
    from ..sweeps.store import RESULTS  # a run's own report need not wait for these
    from . import reproduction, sweep

    if not folder.is_dir():
        cause = "it is a file; give the folder that holds it" if folder.exists() else "there is no such folder"
        raise InputError(f"Cannot report on {folder}: {cause}.")
    if (folder / RESULTS).is_file():  # a sweep, even if it has lost its marker
        return sweep.redraw(folder, image_format)
    for report in (sweep.REPORT, run.REPORT, reproduction.REPORT):
        if (folder / report.folder.marker).is_file():
            return report.redraw(folder, image_format)
    raise InputError(f"{folder} is not a saved run or sweep: it has neither summary.json nor results.csv.")
