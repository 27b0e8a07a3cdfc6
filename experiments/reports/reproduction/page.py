"""The page that sets the paper's results beside ours."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ....network.files.folders import new_folder
from ....network.files.ownership import Kind
from ....network.files.spreadsheet_text import marked
from ...results.storage import RUN_FOLDER
from ...results.wording import dotted, listed, money
from ...settings import Settings, as_text
from ..page import Cell, Page, Table
from ..report import Report
from . import thirty_bus, two_bus
from .comparison import CLOSE, Comparison
from .fig5 import plot_fig5
from .studies import RUN_FOLDERS, Studies

MARKER = "comparison.csv"
_FILES = (MARKER, "report.html", "fig5.png")
_LOOKS = {"matches": "good strong", "close": "good", "partly matches": "", "differs": "bad"}
_PHRASES = {
    "matches": "the same",
    "close": f"within {CLOSE:.0%}",
    "partly matches": "partly the same",
    "differs": "different",
}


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

    def sentence(self) -> str:
        """Return the part's verdicts, as in "Two buses. The same: Table V. Different: Table III (profit)."."""
        tables = [table.table for table in self.comparisons]
        named: dict[str, list[str]] = {verdict: [] for verdict in _PHRASES}
        for table in self.comparisons:
            detail = f" ({table.subject.partition(' (')[0].lower()})" if tables.count(table.table) > 1 else ""
            named[table.verdict].append(table.table + detail)
        groups = [
            f"{_PHRASES[verdict].capitalize()}: {listed(names, 20)}." for verdict, names in named.items() if names
        ]
        return " ".join([f"{self.title}.", *groups])


def parts(studies: Studies) -> list[Part]:
    return [
        Part("two-bus", "Two buses", two_bus.comparisons(studies.two_bus)),
        Part("market", "30 buses, our market", thirty_bus.market_comparisons(studies)),
        Part("paper-plan", "30 buses, the paper's plans on refitted loads", thirty_bus.plan_comparisons(studies)),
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
        answer=[_headline(found), *(part.sentence() for part in found)],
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


def _headline(found: list[Part]) -> str:
    small, large = ([table for table in part.comparisons if table.is_years] for part in found[:2])
    on_two, on_thirty = (all(table.verdict == "matches" for table in tables) for tables in (small, large))
    if on_two:
        where = "both grids" if on_thirty else "two buses, but not on 30"
    else:
        where = "30 buses, but not on two" if on_thirty else "neither grid"
    text = f"Our market builds the paper's plans on {where}."
    if found[2].comparisons[0].verdict in ("matches", "close"):
        text += " On the paper's own 30-bus plan, with refitted loads, our auction comes close to its units' revenues."
    return text


def _run_table(studies: Studies) -> Table:
    rows = []
    for name, result in studies.markets():
        status = Cell(result.status, "" if result.social_cost else "bad")
        amounts = money(result.social_cost), money(result.capacity_payments)
        rows.append([name, status, result.summary["ticks"], len(result.plan), *amounts])
    return Table(["Study", "Status", "Ticks", "Built", "Social cost", "Capacity payments"], rows, labels=2)


def _changed_settings(studies: Studies) -> str:
    usual, used = Settings.of().as_json(), studies.two_bus["T&G"].settings
    changed = {name: value for name, value in used.items() if name != "firms" and value != usual.get(name)}
    changed |= dotted(used["firms"])
    return ", ".join(f"{name}={as_text(value)}" for name, value in changed.items())
