"""One of the paper's tables beside ours, and the verdict on it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ...results.wording import sentence_case
from ..page import Cell, Table
from . import wording

CLOSE = 0.05
_LOOKS = {"same": ("", "good"), "close": ("≈\u00a0", ""), "differs": ("≠\u00a0", "bad"), "zero": ("", "muted")}


@dataclass(frozen=True, eq=False)
class Comparison:
    """`ours` has the labels of `paper`, and NaN where a study gave no figure."""

    table: str
    subject: str
    paper: pd.DataFrame
    ours: pd.DataFrame
    digits: int = 1  # decimals that the paper prints
    is_years: bool = False  # a year is right or wrong, never close, and "never built" counts as an entry
    if_different: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()

    def explained(self, *if_different: str, always: tuple[str, ...] = ()) -> "Comparison":
        return replace(self, if_different=if_different, remarks=always)

    @property
    def title(self) -> str:
        return sentence_case(wording.topic(self.subject))

    @property
    def unit(self) -> str:
        return wording.unit(self.subject)

    @cached_property
    def entries(self) -> pd.DataFrame:
        """A row for each figure. Its `agreement` is same (to the printed digit), close, differs or zero (in both)."""
        paper = self.paper.to_numpy(dtype=float).ravel()
        ours = self.ours.reindex_like(self.paper).to_numpy(dtype=float).ravel()
        error = np.abs(ours - paper)
        same = error <= 0.5001 * 10.0**-self.digits
        close = (error <= CLOSE * np.abs(paper)) & (not self.is_years)
        agreement = np.select(
            [same & (paper == 0) & (not self.is_years), same, close], ["zero", "same", "close"], "differs"
        )
        rows, columns = self.paper.index.repeat(self.paper.shape[1]), [*self.paper.columns] * len(self.paper)
        labels = {"table": self.table, "subject": self.subject, "row": rows, "column": columns}
        return pd.DataFrame(labels | {"paper": paper, "ours": ours, "agreement": agreement})

    def count(self, *agreements: str) -> int:
        return int(self.entries["agreement"].isin(agreements).sum())

    @property
    def total(self) -> int:
        return self.count("same", "close", "differs")

    @property
    def verdict(self) -> str:
        if self.count("same") == self.total:
            return "matches"
        if not self.count("differs"):
            return "close"
        return "partly matches" if self.count("differs") <= self.total / 2 else "differs"

    @property
    def tally(self) -> str:
        near = f", {self.count('close')} within {CLOSE:.0%}" if self.count("close") else ""
        return f"{self.count('same')} of {self.total} the same{near}"

    @property
    def why(self) -> list[str]:
        missing = ["A study ended without a secure plan, so some of our figures are missing."]
        reasons = missing if self.entries["ours"].isna().any() else self.if_different
        return [text for text in (*(reasons if self.verdict != "matches" else ()), *self.remarks) if text]

    def side_by_side(self) -> Table:
        """Return each of the paper's rows with ours under it."""
        rows = []
        for label, entries in self.entries.groupby("row", sort=False):
            if set(entries["agreement"]) == {"zero"} and len(self.paper) > 5:
                continue
            marks = [_LOOKS[agreement] for agreement in entries["agreement"]]
            paper = [Cell(self._text(value), "" if value else "muted") for value in entries["paper"]]
            ours = [
                Cell(sign + self._text(value), look) for value, (sign, look) in zip(entries["ours"], marks, strict=True)
            ]
            name = Cell(wording.label(label), "strong")
            rows += [[name, Cell("paper", "muted"), *paper], ["", Cell("ours", "muted"), *ours]]
        headings = map(wording.label, self.paper.columns)
        left_out = "Rows that are zero in both are left out." if len(rows) < 2 * len(self.paper) else ""
        return Table(["", "", *headings], rows, labels=2, note=left_out)

    def _text(self, value: float) -> str:
        if np.isnan(value):
            return "none"
        if round(value, self.digits) == 0:
            return "never" if self.is_years else "0"
        return f"{value:,.{self.digits}f}".replace("-", "−")
