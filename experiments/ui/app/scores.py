"""The scorecard on the page: a strip that is always in sight, and a view with the meanings and the design's tables."""

# Solara does not declare the hooks that it exports.
# pyright: reportPrivateImportUsage=false

from dataclasses import replace
from html import escape

import solara

from ...reports.page import Table
from ...reports.run import designs
from ...results.scorecard_text import Score, scorecard
from ..stepping.market_sheets import score_sheet
from ..stepping.sheet import Sheet
from .elements import Box, Sheets
from .picks import Picks
from .runs.run import Scene

_SEEKING = "The central planner is looking for the optimum in the background, and the gap will appear here."
_TABLES = {
    "Who pays, in present values": designs.consumer_table,
    "Contracts": designs.contract_table,
    "Capacity market": designs.capacity_table,
    "Capacity credits": designs.credit_table,
    "Strategic reserve": designs.strategic_reserve_table,
    "Spinning reserve": designs.spinning_reserve_table,
}


def strip_html(scores: list[Score]) -> str:
    """Each figure's meaning shows when the pointer rests on it."""
    return "".join(
        f'<div title="{escape(score.note)}"{" class=gm-doubt" * score.is_warning}>'
        f"<dt>{escape(score.label)}</dt><dd>{escape(score.figure)}</dd></div>"
        for score in scores
    )


def app_scores(scene: Scene) -> list[Score]:
    scores = scorecard(
        scene.result, _SEEKING * scene.can_be_judged, "Press Measure regret, in a run that you step through."
    )
    return [replace(score, figure="searching…") if score.note.endswith(_SEEKING) else score for score in scores]


@solara.component
def ScoreView(scene: Scene, picks: Picks) -> None:
    with Box("gm-view"):
        with Box("gm-card", "gm-wide"):
            Sheets(score_sheet(app_scores(scene)), name="gm-scorecard")
        for title, make in _TABLES.items():
            if table := make(scene.result):
                with Box("gm-card", "gm-wide" if len(table.headings) > 5 else ""):
                    Sheets(_as_sheet(title, table), name="gm-design")


def _as_sheet(title: str, table: Table) -> Sheet:
    return Sheet(title, table.headings, [list(map(str, row)) for row in table.rows], table.note, table.labels)
