"""What the lower floors ask of the upper ones, which they may not import.

`experiments/__init__.py` fills these slots. Python runs it before any module beneath it, so they are never empty.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any


class Presenters:
    write_report: Callable[[Any, Path], list[Path]]  # of a Result, into its folder
    redraw_sweep: Callable[[str | Path, str | None], list[Path]]  # a folder, in an image format
    result_html: Callable[[Any], str]
    market_html: Callable[[Any], str]


presenters = Presenters()
