"""The page that sets the paper's results beside ours."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ....network.files.folders import new_folder
from ....network.files.ownership import Kind
from ....network.files.spreadsheet_text import marked
from ...results.phrases import money_column
from ...results.storage import RUN_FOLDER
from ...results.wording import dotted, ending
from ...settings import Settings, as_text
from ..page import Cell, Page, Table
from ..report import Report
from . import thirty_bus, two_bus
from .comparison import CLOSE, Comparison
from .fig5 import plot_fig5
from .findings import findings
from .studies import RUN_FOLDERS, Studies

MARKER = "comparison.csv"
_FILES = (MARKER, "report.html", "fig5.png")
_LOOKS = {"matches": "good strong", "close": "good", "partly matches": "", "differs": "bad"}


def _unrecorded_files(folder: Path) -> list[str]:
    runs = [f"{run}/{name}" for run in RUN_FOLDERS for name in RUN_FOLDER.unrecorded(folder / run)]
    return [*_FILES, *runs] if runs else []


_RESERVED = (*_FILES, *(f"{run}/{RUN_FOLDER.marker}" for run in RUN_FOLDERS))
FOLDER = Kind("reproduction", MARKER, _RESERVED, _unrecorded_files)


@dataclass(frozen=True)
class Part:
    key: str
    title: str
    comparisons: list[Comparison]


def parts(studies: Studies) -> list[Part]:
    return [
        Part("two-bus", "Two buses", two_bus.comparisons(studies.two_bus)),
        Part("market", "30 buses: the plans that our market finds", thirty_bus.market_comparisons(studies)),
        Part("paper-plan", "30 buses: the paper's plans in our auction", thirty_bus.plan_comparisons(studies)),
    ]


def save(studies: Studies, folder: str | Path, overwrite: bool = False) -> None:
    """Write the page, every compared figure and each study's run folder, whole or not at all."""
    with new_folder(folder, FOLDER, overwrite) as draft:
        studies.save(draft)
        REPORT.write(studies, draft)


def _fill(page: Page, studies: Studies) -> None:
    found = parts(studies)
    entries = pd.concat(table.entries.assign(part=part.key) for part in found for table in part.comparisons)
    page.files[MARKER] = marked(entries.to_csv(index=False, lineterminator="\n")).encode()
    page.render(
        "reproduction/reproduction.html",
        title="The paper's results beside ours",
        subtitle="Roh, Shahidehpour and Fu (2007), DOI 10.1109/TPWRS.2007.907894",
        answer=findings(studies),
        parts=found,
        looks=_LOOKS,
        close=f"{CLOSE:.0%}",
        runs=_run_table(studies),
        changed=_changed_settings(studies),
        two_readings=thirty_bus.two_readings(studies),
        fig5=page.picture(plot_fig5(studies), "fig5", "png", saved_as=["png", page.image_format]),
        versions={},
    )


REPORT = Report(FOLDER, Studies.load, _fill)


def _run_table(studies: Studies) -> Table:
    names, results = zip(*studies.markets(), strict=True)
    costs = money_column(result.social_cost for result in results)
    payments = money_column(result.capacity_payments for result in results)
    rows = [
        [
            name,
            Cell(ending(result), "" if result.social_cost else "bad"),
            result.summary["ticks"],
            len(result.plan),
            *own,
        ]
        for name, result, *own in zip(names, results, costs, payments, strict=True)
    ]
    return Table(["Study", "How it ended", "Ticks", "Built", "Social cost", "Capacity payments"], rows, prose=[1])


def _changed_settings(studies: Studies) -> str:
    usual, used = Settings.of().as_json(), studies.two_bus["T&G"].settings
    changed = {name: value for name, value in used.items() if name != "firms" and value != usual.get(name)}
    changed |= dotted(used["firms"])
    return ", ".join(f"{name}={as_text(value)}" for name, value in changed.items())
