"""Which files are still as gridmarket wrote them, in a folder that keeps no record of them."""

import warnings
from collections.abc import Iterable
from pathlib import Path

from ..case import Case
from ..errors import InputError
from .case_reader import load_case
from .case_writer import case_files
from .ownership import CASE_FILES

_WRITING_SECONDS = 60  # the files of one folder are written within this time of each other


def unedited_case(folder: Path) -> Case | None:
    """Return the case in a folder if its files are, byte for byte, those that `write_case` makes of it."""
    try:
        with warnings.catch_warnings(action="ignore"):
            case = load_case(folder)
        present = {name: (folder / name).read_bytes() for name in CASE_FILES if (folder / name).exists()}
    except (InputError, OSError):
        return None
    return case if present == case_files(case) else None


def written_with(marker: Path, names: Iterable[str]) -> list[str]:
    """Return the files beside or below `marker` that were last changed when it was."""
    latest = marker.stat().st_mtime + _WRITING_SECONDS
    paths = {name: marker.parent / name for name in names}
    return [name for name, path in paths.items() if path.is_file() and path.stat().st_mtime <= latest]
