"""The view in which a student changes a case's loads and candidates."""

# Solara does not declare the hooks that it exports.
# pyright: reportPrivateImportUsage=false

import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from html import escape
from typing import Any
from uuid import uuid4

import solara

from .....network.case import Case
from .....network.errors import InputError
from ..elements import Box, Delivery, Entry, Sheets
from ..errors import described
from .columns import PARTS, Part
from .draft import Draft
from .edits import GROWTH_LABEL, SCALE_LABEL, Review, review, zipped_case
from .scaling import mean_growth
from .sheets import Window, load_sheet, table_page
from .style import STYLE

Change = Callable[[Callable[[Draft], Draft]], None]

_MOST_MESSAGES = 5
_HINT = "The edited case opens as a new run, and this one is kept. Write decimals with a point, as in 1.5."
_NOTES = {
    "periods": "The buses draw this load by their shares.",
    "buses": "A share is a fraction of the system load, and the shares should add up to 1. "
    "A fixed load is added in every period.",
    "loads": "Each row replaces one bus's share of the system load in one period. "
    "Editing that share or that period does not change it.",
    "generators": "Power plants that a firm may build. Leave the years blank to allow any year.",
    "lines": "AC lines that a firm may build. Of two parallel lines, the one with less reactance carries more.",
    "storage": "Batteries and reservoirs that a firm may build.",
    "links": "Lines whose flow the system operator controls, which a firm may build.",
}


@solara.component_vue("grid.vue")
def Grid(
    sheet: dict[str, Any],
    note: str,
    event_edit: Callable[[list[Any]], None],
    event_look: Callable[[dict[str, Any]], None],
    event_add: Callable[[None], None],
    event_toggle: Callable[[int], None],
) -> None:
    """A page of cells. All of its text is bound data, which Vue never reads as a template."""


@solara.component
def CaseEditor(case: Case, draft: solara.Reactive[Any], on_apply: Callable[[Case], None]) -> None:
    """`draft` is None without edits, and otherwise a `Draft` of this case."""
    edits: Draft = draft.value or Draft()
    checked = solara.use_memo(lambda: review(case, edits), [case, edits])
    discards, set_discards = solara.use_state(0)
    sitting = solara.use_memo(lambda: uuid4().hex, [case, draft, discards])  # a new one forgets what is half typed

    def change(how: Callable[[Draft], Draft]) -> None:
        changed = how(draft.peek() or Draft())
        draft.set(None if changed == Draft() else changed)

    def latest() -> Review:
        """A click can arrive before the page has been drawn for the last thing typed."""
        return checked if (now := draft.peek() or Draft()) == edits else review(case, now)

    def apply(edited: Case) -> None:
        if not draft.peek():
            raise InputError("Nothing has been edited yet. Change a load or a candidate first.")
        on_apply(edited)

    def discard() -> None:
        set_discards(discards + 1)
        draft.set(None)

    with Box("gm-view", "gm-editor"):
        solara.Style(STYLE)
        AllLoads(case, edits, checked, change).key(f"all {sitting}")
        for part in PARTS.values():
            if part.noun or getattr(case, part.name):
                Table(case, edits, checked, part, change).key(f"{part.name} {sitting}")
        Actions(checked, edits != Draft(), latest, apply, discard).key(f"actions {id(draft)}")


@solara.component
def Actions(
    checked: Review,
    has_edits: bool,
    latest: Callable[[], Review],
    on_apply: Callable[[Case], None],
    discard: Callable[[], None],
) -> None:
    asking, set_asking = solara.use_state(False)
    refusal, set_refusal = solara.use_state("")
    delivery: solara.Reactive[tuple[str, bytes, int]] = solara.use_reactive(("", b"", 0))
    filename, content, serial = delivery.value
    solara.use_effect(
        lambda: None if checked.problems else set_refusal(""), [checked.problems, checked.notes, has_edits]
    )

    def with_valid_case(use: Callable[[Case], None]) -> None:
        try:
            if case := latest().case:
                use(case)
            set_refusal("" if case else "Correct this first. Your edits are kept.")
        except Exception as error:
            set_refusal(described(error))

    def answer(discarding: bool) -> None:
        set_asking(False)
        if discarding:
            discard()

    def download(case: Case) -> None:
        delivery.set((*zipped_case(case), serial + 1))

    with Box("gm-card", "gm-wide", "gm-editor-actions"):
        with Box("gm-editor-buttons"):
            solara.Button("Run the edited case", lambda: with_valid_case(on_apply), classes=["gm-primary"])
            solara.Button("Download the case", lambda: with_valid_case(download), outlined=True)
            solara.Button("Discard edits", lambda: set_asking(True), outlined=True, disabled=not has_edits)
        with Box("gm-editor-messages"):
            if asking:
                with Box("gm-editor-buttons"):
                    solara.HTML("b", "Discard all your edits?", attributes={"role": "alert"})
                    solara.Button("Keep them", lambda: answer(False), outlined=True)
                    solara.Button("Discard them", lambda: answer(True), outlined=True)
            else:
                problems = [*filter(None, [refusal]), *(problem.message for problem in checked.problems)]
                _messages(problems, "gm-editor-problems", "alert")
                _messages(checked.notes or [_HINT] * (not problems), "gm-editor-notes" * bool(checked.notes), "status")
        Delivery(filename=filename, content=content, serial=serial)


@solara.component
def AllLoads(case: Case, edits: Draft, checked: Review, change: Change) -> None:
    growth = solara.use_memo(lambda: mean_growth(case), [case])
    years = solara.use_memo(lambda: load_sheet(case, checked.case), [case, edits])

    def entry(label: str, name: str, note: str) -> None:
        def edit(text: str | None) -> None:
            change(lambda draft: replace(draft, **{name: str(text or "")}))

        Entry(label=label, text=getattr(edits, name), event_edit=edit)
        solara.HTML("p", escape(note), classes=["gm-note"])

    with Box("gm-card", "gm-wide", "gm-editor-loads"):
        with Box():
            solara.HTML("h4", "All loads at once")
            entry(SCALE_LABEL, "scale", "10 adds a tenth to every load, and -20 takes a fifth away.")
            if len(case.years) > 1:
                now = "" if growth is None else f" It now averages {round(100 * growth, 2) + 0.0:g}% a year."
                entry(GROWTH_LABEL, "growth", f"Blank keeps the case's own growth.{now} Fixed loads do not grow.")
        Sheets(years)


@solara.component
def Table(case: Case, edits: Draft, checked: Review, part: Part, change: Change) -> None:
    window: solara.Reactive[Window] = solara.use_reactive(Window())

    def add(_: None) -> None:
        change(lambda draft: draft.with_new_row(case, part.name))
        window.set(replace(window.peek(), search="", page=sys.maxsize))

    with Box("gm-card", "gm-wide" if part.noun or part.name == "loads" else ""):
        Grid(
            sheet=table_page(case, edits, checked, part, window.value),
            note=_NOTES[part.name],
            event_edit=lambda cell: change(lambda draft: draft.with_text(case, (part.name, *cell[:2]), str(cell[2]))),
            event_look=lambda changes: window.set(replace(window.peek(), **changes)),
            event_add=add,
            event_toggle=lambda row: change(lambda draft: draft.with_row_toggled(case, part.name, row)),
        )


def _messages(texts: Sequence[str], name: str, role: str) -> None:
    more = [f"And {len(texts) - _MOST_MESSAGES} more."] * (len(texts) > _MOST_MESSAGES)
    items = "".join(f"<li>{escape(text)}</li>" for text in (*texts[:_MOST_MESSAGES], *more))
    solara.HTML("ul", items, classes=[name], attributes={"role": role})
