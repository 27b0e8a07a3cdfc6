"""What the editor shows, as plain data: one page of a table's cells, and the loads of each year."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from .....network.case import Case
from ...stepping.sheet import Sheet, figure
from .columns import Part
from .draft import Draft, as_typed
from .edits import Review, row_label
from .scaling import yearly_loads

PAGE_ROWS = 10


@dataclass(frozen=True)
class Window:
    """Which part of a table is in view."""

    search: str = ""
    page: int = 0
    all_columns: bool = False


def table_page(case: Case, draft: Draft, checked: Review, part: Part, window: Window) -> dict[str, Any]:
    """Return the rows in view, for `grid.vue`."""
    table, every = part.name, draft.rows(case, part.name)
    rows = _matching(case, draft, part, every, window.search)
    page = max(0, min(window.page, (len(rows) - 1) // PAGE_ROWS))
    faults = {problem.cell: problem.message for problem in checked.problems}
    editable = part.editable if window.all_columns else _in_use(case, draft, part, faults)
    labels = (*part.labels, *["profile"] * (table == "buses" and any(bus.profile for bus in case.buses)))
    scaled = _scaled_column(draft, checked.case, part)

    def cell(row: int, column: str) -> dict[str, Any]:
        key = (table, row, column)
        return {"text": draft.text(case, key), "edited": key in draft.texts, "fault": faults.get(key, "")}

    def line(row: int) -> dict[str, Any]:
        return {
            "row": row,
            "label": row_label(case, draft, part, row),
            "removed": (table, row) in draft.removed,
            "cells": [cell(row, column) for column in (*labels, *editable)],
            "scaled": f"{getattr(getattr(checked.case, table)[row], scaled):.6g}" if scaled else "",
        }

    columns = [
        {
            "name": name,
            "heading": "Bus" if (table, name) == ("buses", "name") else part.heading(name, case.currency),
            "fixed": name in labels,
            "number": part.column(name).kind != "text",
            "blank": as_typed(part.column(name).blank),
            "options": [] if name in labels else _options(case, name),
        }
        for name in (*labels, *editable)
    ]
    return {
        "title": part.title,
        "noun": part.noun,
        "columns": columns,
        "scaled": "After scaling (MW)" if scaled else "",
        "rows": [line(row) for row in rows[page * PAGE_ROWS : (page + 1) * PAGE_ROWS]],
        "page": page,
        "first": page * PAGE_ROWS + 1,
        "found": len(rows),
        "paged": len(every) > PAGE_ROWS or bool(window.search),
        "search": window.search,
        "all_columns": window.all_columns,
    }


def load_sheet(case: Case, edited: Case | None) -> Sheet:
    """Return each year's peak and energy, beside those of the edited case where they differ."""
    before = yearly_loads(case)
    after = before if edited is None or edited is case else yearly_loads(edited)
    headings, rows = ["Year"], [[str(year)] for year in before]
    for position, (name, unit, size) in enumerate([("peak", "MW", 1), ("energy", "GWh", 1000)]):
        for heading, loads in [(name.capitalize(), before), (f"Edited {name}", after)][: 1 + (after != before)]:
            headings.append(f"{heading} ({unit})")
            for row, figures in zip(rows, loads.values(), strict=True):
                row.append(figure(figures[position] / size, 1))
    return Sheet("The whole load in each year", headings, rows)


def _matching(case: Case, draft: Draft, part: Part, rows: list[int], search: str) -> list[int]:
    """Return the rows whose names hold all the words. Whole words come first, so bus 3 is before bus 1038."""
    if not (words := search.casefold().split()):
        return rows
    columns = [c for c in (*part.labels, *part.editable) if c == "year" or part.column(c).kind == "text"]
    drafts = (draft, Draft()) if part.noun else (draft,)  # a row that is being renamed stays in view
    whole, partial = [], []
    for row in rows:
        names = " ".join(each.text(case, (part.name, row, c)) for c in columns for each in drafts).casefold()
        if set(words) <= set(names.split()):
            whole.append(row)
        elif all(word in names for word in words) or (part.name, row) in draft.added:
            partial.append(row)
    return whole + partial


def _in_use(case: Case, draft: Draft, part: Part, faults: Iterable[Any]) -> tuple[str, ...]:
    """Return the main columns, and those in which some candidate has a value, an edit or a fault."""
    records = [record for record in getattr(case, part.name) if record.is_candidate] if part.noun else []
    touched = {cell[2] for cell in (*draft.texts, *faults) if cell and cell[0] == part.name}
    blanks = {name: part.column(name).blank for name in part.editable}
    used = {name for name, blank in blanks.items() if any(getattr(record, name) != blank for record in records)}
    main = set(part.main) - {"count", "overnight_cost", "lifetime", *["investment_cost"] * ("overnight_cost" in used)}
    return tuple(name for name in part.editable if name in {*main, *touched, *used})


def _scaled_column(draft: Draft, edited: Case | None, part: Part) -> str | None:
    """Return the column of loads that the changes to all loads act on, after what is typed in it."""
    if edited is None or part.noun or not (draft.scale or draft.growth):
        return None
    return part.main[-1] if any(getattr(row, part.main[-1]) for row in getattr(edited, part.name)) else None


def _options(case: Case, column: str) -> list[str]:
    """Return the names to suggest in a column."""
    if column in ("bus", "from_bus", "to_bus"):
        return [bus.name for bus in case.buses]
    if column in ("profile", "cost_profile"):
        return [profile.name for profile in case.profiles]
    return list(case.owners) if column == "owner" else []
