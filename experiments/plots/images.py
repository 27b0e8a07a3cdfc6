"""Turning a figure into PNG, SVG or PDF."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from io import BytesIO
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.backend_bases import get_registered_canvas_class
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.text import Text

from ...network.errors import InputError, shown
from ...network.files.folders import write_atomically

FORMATS = ("png", "svg", "pdf")

# Dates are left out, so that the same result always gives the same bytes.
_METADATA: dict[str, dict[str, Any]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
# Matplotlib takes these only from its global settings. Journals refuse its default Type 3 fonts.
_WHILE_SAVING: dict[Any, Any] = {"svg.hashsalt": "gridmarket", "pdf.fonttype": 42}
_WHILE_SAVING |= {"figure.autolayout": False, "figure.constrained_layout.use": False}  # see _laid_out
_ASIAN_FONTS = (
    "Noto Sans CJK JP", "Droid Sans Fallback", "Microsoft YaHei", "Malgun Gothic", "Arial Unicode MS",
)  # fmt: skip
_SAVING = threading.RLock()


class PlotFigure(Figure):
    """A figure that shows itself in a notebook without pyplot."""

    def _repr_png_(self) -> bytes:
        return image_bytes(self, "png", dpi=110)


def check_format(image_format: str) -> str:
    if image_format.lower() not in FORMATS:
        raise InputError(f"Plots are saved as png, svg or pdf, not {shown(image_format)}.")
    return image_format.lower()


def image_bytes(figure: Figure, image_format: str = "png", dpi: float = 200) -> bytes:
    image_format, content = check_format(image_format), BytesIO()
    with _saving():
        _add_asian_fonts(figure)
        with _laid_out(figure, image_format, dpi):
            figure.savefig(content, format=image_format, dpi=dpi, metadata=_METADATA[image_format])
    return content.getvalue()


def save_figure(figure: Figure, path: str | Path, dpi: float = 200) -> Path:
    """Write a figure, whole or not at all, in the format that the file's ending names."""
    path = Path(path)
    write_atomically(path, image_bytes(figure, path.suffix.removeprefix(".") or path.name, dpi))
    return path


def _add_asian_fonts(figure: Figure) -> None:
    """Matplotlib's own font has no Chinese, Japanese or Korean, so names in those fall back on the system's."""
    for text in figure.findobj(Text):
        if max(text.get_text(), default="") >= "\u2e80":
            installed = [name for name in _ASIAN_FONTS if name in fontManager.get_font_names()]
            text.set_fontfamily(list(dict.fromkeys([*text.get_fontfamily(), *installed])))


@contextmanager
def _laid_out(figure: Figure, image_format: str, dpi: float) -> Iterator[None]:
    """Lay a figure out for a format. Left to do that itself, `savefig` would draw all of it twice."""
    if not isinstance(engine := figure.get_layout_engine(), ConstrainedLayoutEngine):
        yield
        return
    canvas, own_dpi = figure.canvas, figure.dpi
    try:
        get_registered_canvas_class(image_format)(figure)  # each format measures text in its own way
        figure.dpi = dpi if image_format == "png" else 72
        with suppress(ValueError):  # as in Figure.draw
            engine.execute(figure)
    finally:
        figure.dpi = own_dpi
        figure.set_canvas(canvas)
    try:
        figure.set_layout_engine(None)
        yield
    finally:
        figure.set_layout_engine(engine)


@contextmanager
def _saving() -> Iterator[None]:
    with _SAVING, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # the box that is drawn says as much
        before = {key: matplotlib.rcParams[key] for key in _WHILE_SAVING}
        matplotlib.rcParams.update(_WHILE_SAVING)
        try:
            yield
        finally:
            matplotlib.rcParams.update(before)
