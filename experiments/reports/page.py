"""Self-contained HTML pages: one layout, escaped text, and figures inside the file.

A template extends "templates/base.html", fills the blocks `lead`, `content` and `footer`, and can import `figure` and
`table` from "templates/parts.html". It is given `title`, `subtitle`, the paragraphs of its `answer` and `versions`.
"""

from base64 import b64encode
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from matplotlib.figure import Figure

from ..plots.colours import css_variables
from ..plots.images import image_bytes
from .terms import terms_in

MOST_UNFOLDED = 15  # rows

_TEMPLATES = Environment(
    loader=FileSystemLoader(Path(__file__).parent),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.globals.update(css_variables=css_variables, terms_in=terms_in)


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

    @property
    def is_long(self) -> bool:
        """Whether a page folds it away."""
        return len(self.rows) > MOST_UNFOLDED


@dataclass(frozen=True)
class Picture:
    """A plot as the page shows it, and its files. The address is blank if it has nothing to show."""

    address: str
    files: dict[str, bytes]


DrawnElsewhere = Callable[[str], Picture | None]  # by the plot's name; None if the page must draw it


class Page:
    """report.html in the making, with the files that go beside it."""

    def __init__(self, image_format: str | None = None, elsewhere: DrawnElsewhere | None = None) -> None:
        self.elsewhere: DrawnElsewhere = elsewhere or (lambda _: None)
        self.image_format = image_format  # in which the user wants the plots as files
        self.files: dict[str, bytes] = {}

    def picture(self, figure: Figure, stem: str, shown_as: str, saved_as: Sequence[str | None]) -> str:
        """Return a figure as an address for <img src>, and add its file in each format of `saved_as` but None.

        SVG is sharp and quick; PNG is smaller for thousands of marks.
        """
        drawn = cache(partial(image_bytes, figure))
        address = data_address(drawn(shown_as), shown_as)
        self.files |= {f"{stem}.{kind}": drawn(kind) for kind in saved_as if kind}
        return address

    def render(self, template: str, **context: Any) -> None:
        self.files = {"report.html": _TEMPLATES.get_template(template).render(context).encode()} | self.files


def data_address(image: bytes, image_format: str) -> str:
    kind = "svg+xml" if image_format == "svg" else image_format
    return f"data:image/{kind};base64,{b64encode(image).decode()}"
