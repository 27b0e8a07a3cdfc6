"""Small parts of the page. Users' text reaches it only as escaped HTML, which Vue never reads as a template."""

# Solara does not declare the hooks that it exports.
# pyright: reportPrivateImportUsage=false

from collections.abc import Callable, Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any

import solara
from solara.lab import ConfirmationDialog

from ...plots.colours import css_variables
from ..stepping.sheet import Sheet
from .errors import described
from .runs.run import Run

STYLE = f":root {{ {css_variables()} }}\n" + Path(__file__).with_name("page.css").read_text(encoding="utf-8")
IS_NARROW = solara.create_context(False)  # whether the window is a phone's


def Box(*classes: str) -> Any:
    """A container that the style sheet lays out."""
    return solara.Div(classes=[name for name in classes if name])


def Words(tag: str, text: str, *classes: str, role: str = "") -> None:
    solara.HTML(tag, escape(text), classes=list(classes), attributes={"role": role} if role else {})


def Sheets(*sheets: Sheet, name: str = "") -> None:
    solara.HTML(unsafe_innerHTML="".join(sheet.html() for sheet in sheets), classes=["gm-sheets", name])


def Choice(label: str, value: Any, values: Sequence[str] | Mapping[Any, str], on_value: Callable[[Any], Any]) -> None:
    """A list to choose from. A mapping gives the words for each value."""
    words = dict(values) if isinstance(values, Mapping) else {each: each for each in values}
    meaning = {text: each for each, text in words.items()}

    def choose(text: str) -> None:
        if text in meaning:
            on_value(meaning[text])

    solara.Select(label, list(meaning), words.get(value, ""), choose, dense=True, classes=["gm-choice"])


def Complaint(text: str, on_dismiss: Callable[[], Any]) -> None:
    with Box("gm-error"):
        Words("div", text, role="alert")
        solara.Button("Dismiss", on_dismiss, text=True)


@solara.component
def AskingButton(label: str, question: str, on_yes: Callable[[], Any], icon: str = "") -> None:
    """A button for what cannot be undone. With a blank question there is nothing to lose, and it does not ask."""
    is_asking, ask = solara.use_state(False)

    def agree() -> None:
        ask(False)
        on_yes()

    with Box("gm-asking"):
        solara.Button(label, (lambda: ask(True)) if question else on_yes, icon_name=icon, text=True)
        if is_asking:
            with ConfirmationDialog(
                True, on_close=lambda: ask(False), title=f"{label}?", ok=f"Yes, {label.lower()}", on_ok=agree,
                cancel="Keep it",
            ):  # fmt: skip
                Words("p", question, "gm-question")


@solara.component
def Guarded(children: list[Any] = []) -> Any:  # noqa: B006
    """Shows its child, or the error that the child raises. Otherwise one broken view would blank the whole page."""
    failure, _ = solara.use_exception()
    if isinstance(failure, Exception):
        return solara.HTML("div", escape(described(failure)), classes=["gm-error"])
    return children[0]


def use_kept(run: Run, name: str, first: Any) -> solara.Reactive[Any]:
    """Return state that the run keeps, so that it outlasts a reload. The component must be keyed by the run."""
    start = solara.use_memo(lambda: run.kept.get(name, first), [])
    return solara.use_reactive(start, on_change=lambda value: run.kept.update({name: value}))


@solara.component_vue("scrubber.vue")
def Scrubber(label: str, position: int, first: int, last: int, event_move: Callable[[int], Any]) -> None:
    """A slider that reports only the user's own moves, never those that follow from a new range."""


@solara.component_vue("entry.vue")
def Entry(label: str, text: str, event_edit: Callable[[str], Any]) -> None:
    """A text field that keeps what is being typed. Solara's own loses it whenever a tick redraws the page."""


@solara.component_vue("delivery.vue")
def Delivery(filename: str, content: bytes, serial: int) -> None:
    """Hands `content` to the browser as a download whenever `serial` changes."""


@solara.component_vue("window.vue")
def Window(address: str, visit: int, event_moved: Callable[[str], Any], event_resized: Callable[[bool], Any]) -> None:
    """Writes the browser's address, with a step in its history for each `visit`. Reports Back, and a phone's width."""
