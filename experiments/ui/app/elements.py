"""Small parts of the page. Users' text reaches it only as escaped HTML, which Vue never reads as a template."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import solara

from ..stepping.sheet import Sheet

STYLE = Path(__file__).with_name("page.css").read_text(encoding="utf-8")


def Box(*classes: str) -> Any:
    """A container that the style sheet lays out."""
    return solara.Div(classes=list(classes))


def Sheets(*sheets: Sheet, name: str = "") -> None:
    solara.HTML(unsafe_innerHTML="".join(sheet.html() for sheet in sheets), classes=["gm-sheets", name])


def Choice(label: str, value: str, values: Sequence[str], on_value: Callable[[str], Any]) -> None:
    solara.Select(label, value=value, values=list(values), on_value=on_value, dense=True, classes=["gm-choice"])


@solara.component_vue("scrubber.vue")
def Scrubber(label: str, position: int, first: int, last: int, event_move: Callable[[int], Any]) -> None:
    """A slider that reports only the user's own moves, never those that follow from a new range."""


@solara.component_vue("entry.vue")
def Entry(label: str, text: str, event_edit: Callable[[str], Any]) -> None:
    """A text field that keeps what is being typed. Solara's own loses it whenever a tick redraws the page."""


@solara.component_vue("delivery.vue")
def Delivery(filename: str, content: bytes, serial: int) -> None:
    """Hands `content` to the browser as a download whenever `serial` changes."""
