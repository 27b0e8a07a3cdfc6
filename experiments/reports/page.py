"""Self-contained HTML pages: one layout, escaped text, and figures inside the file.

A page's template extends "base.html", fills the block `content`, and can import `figure` and `table` from
"parts.html". It is given `title`, and may be given `subtitle`.
"""

from base64 import b64encode
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from matplotlib.figure import Figure

from ..plots.images import image_bytes
from ..results.wording import counted, money

TEMPLATES = Path(__file__).parent / "templates"


@dataclass(frozen=True)
class Cell:
    """A table cell with a CSS class: good, bad, muted or strong."""

    text: str
    style: str = ""

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Table:
    """The first `labels` columns, and any in `prose`, are text. The others are figures, set to the right."""

    headings: Sequence[str]
    rows: Sequence[Sequence[object]]
    labels: int = 1
    prose: Sequence[int] = ()
    note: str = ""
    remarks: Sequence[str] = ()  # a sentence under each row


def embed(figure: Figure, image_format: str = "svg") -> str:
    """Return a figure as an address for <img src>. SVG is sharp and quick; PNG is smaller for thousands of marks."""
    return data_address(image_bytes(figure, image_format), image_format)


def data_address(image: bytes, image_format: str) -> str:
    kind = "svg+xml" if image_format == "svg" else image_format
    return f"data:image/{kind};base64,{b64encode(image).decode()}"


def render_page(template: Path, **context: Any) -> str:
    """Fill a template file, which may lie in any folder."""
    return _environment(template.parent).get_template(template.name).render(context)


@cache
def _environment(folder: Path) -> Environment:
    environment = Environment(
        loader=FileSystemLoader([folder, TEMPLATES]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"money": money, "counted": counted}
    return environment
