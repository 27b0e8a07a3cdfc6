"""A table of text, ready for the terminal or a page."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import escape

from ....network.case import Asset
from ...results.modules import label, row_name
from ...results.phrases import money_column

_MOST_ROWS = 400


@dataclass(frozen=True)
class Sheet:
    """A sheet without rows is only its title and its note, which then says why."""

    title: str
    headings: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    note: str = ""
    labels: int = 1  # the leading columns, which hold text; the others hold figures
    marked: frozenset[int] = frozenset()  # rows that deserve the eye

    @property
    def shown_rows(self) -> Sequence[Sequence[str]]:
        return self.rows[:_MOST_ROWS]

    @property
    def footnote(self) -> str:
        cut = f"The first {_MOST_ROWS} of {len(self.rows):,} rows." if len(self.rows) > _MOST_ROWS else ""
        return f"{cut} {self.note}".strip()

    def html(self) -> str:
        parts = [f"<h4>{escape(self.title)}</h4>"]
        if self.rows:
            body = "".join(
                f"<tr{' class=marked' * (number in self.marked)}>{self._cells('td', row)}</tr>"
                for number, row in enumerate(self.shown_rows)
            )
            table = f"<table><thead><tr>{self._cells('th', self.headings)}</tr></thead><tbody>{body}</tbody></table>"
            parts.append(f'<div class="gm-scroll">{table}</div>')
        if self.footnote:
            parts.append(f'<p class="gm-note">{escape(self.footnote)}</p>')
        return f'<section class="gm-sheet">{"".join(parts)}</section>'

    def _cells(self, tag: str, texts: Sequence[str]) -> str:
        return "".join(
            f'<{tag} style="text-align:{"left" if column < self.labels else "right"}">{escape(text)}</{tag}>'
            for column, text in enumerate(texts)
        )


def pooled_rows(rows: Iterable[tuple[Asset, tuple[str, ...]]]) -> list[tuple[str, ...]]:
    """Put each asset's name before its cells. Modules of one row that have the same cells share a line."""
    alike = defaultdict(list)
    for asset, cells in rows:
        alike[row_name(asset), cells].append(asset)
    return [(label(own), *cells) for (_, cells), own in alike.items()]


def money_cells(amounts: Iterable[Iterable[float | None]], currency: str) -> list[tuple[str, ...]]:
    """Return rows of amounts in one unit, so that they can be compared down a column and added up along a row."""
    rows = [list(row) for row in amounts]
    texts = iter(money_column([amount for row in rows for amount in row], currency))
    return [tuple(next(texts) for _ in row) for row in rows]


def price(value: float) -> str:
    """Return a price for a cell: to the cent, but with no more than four digits unless they are all whole."""
    return figure(value, 2 if abs(value) < 99.995 else 1 if abs(value) < 999.95 else 0)


def figure(value: float, decimals: int = 2) -> str:
    """Return a number for a cell, without the minus sign of a rounded-off negative."""
    return f"{value:.3g}" if abs(value) >= 1e10 else f"{round(value, decimals) + 0.0:,.{decimals}f}"
