"""The first screen: what this is, the cases to open, and this browser's runs."""

# Solara does not declare the hooks that it exports.
# pyright: reportPrivateImportUsage=false

import re
from collections.abc import Callable
from functools import partial
from html import escape
from pathlib import Path
from textwrap import shorten

import solara

from ....network import Case
from ...labels import choice_label
from ...results.phrases import counted, money
from ...results.status import Status
from ...results.wording import ending
from ..stepping.session import Trace, settings_label
from .address import Launch, for_case, opened, opened_saved
from .cases.upload_box import Uploader
from .cases.uploads import Opened
from .elements import AskingButton, Box, Words
from .runs.desk import Desk
from .runs.player import Player
from .runs.run import Run, Saved

Go = Callable[[Callable[[], Run | None]], None]  # shows the run that its argument returns, or the error that it raises

_INTRODUCTION = Path(__file__).with_name("welcome.html").read_text(encoding="utf-8")
_FIRST_CASE = "two-bus"
_THE_PAPERS = {  # these cases are the paper's tables as printed, which describe nothing
    "two-bus": "The paper's small example: a growing town, one far plant and a full line. The place to start.",
    "ieee30": "The paper's main study: a standard test grid, on which two firms can build plants and one lines.",
}


@solara.component
def Welcome(desk: Desk, launch: Launch, go: Go, version: int) -> None:
    def open_case(source: str, firm: str | None = None) -> None:
        case = launch.cases[source]
        go(lambda: opened(desk, case, for_case(launch.settings, case), source, firm))

    def open_upload(upload: Opened) -> None:
        go(lambda: _uploaded(upload, desk, launch))

    first = launch.source if launch.is_named else _FIRST_CASE
    with Box("gm-welcome"):
        with Box("gm-hero"), Box("gm-column"):
            Words("h1", "gridmarket")
            Words("p", "If firms that seek profit decide which power plants and lines get built, what grid results?")
            Words("p", "This app simulates that market step by step, and compares its grid with the best one.")
            with Box("gm-actions"):
                solara.Button(f"Start with {first}", partial(open_case, first), classes=["gm-primary"])
                solara.Button("Play a firm", partial(open_case, _FIRST_CASE, "A"), outlined=True)
        with Box("gm-column"):
            if desk.runs:
                Words("h2", "Your runs")
                for run in reversed(desk.runs.values()):
                    _RunRow(run, desk, go)
                Words("p", "They stay until the app is stopped. Download a run to keep it for good.", "gm-note")
            solara.HTML(unsafe_innerHTML=_INTRODUCTION)
            Words("h2", "Cases")
            with Box("gm-tiles"):
                for source, case in launch.cases.items():
                    with Box("gm-card", "gm-case"):
                        solara.HTML(unsafe_innerHTML=_case_html(source, case))
                        solara.Button(f"Open {source}", partial(open_case, source), text=True)
            Words("h2", "Your own case, or a saved run")
            Uploader(open_upload)


def title_of(run: Run) -> str:
    """Return the case and the design, and what kind of run it is."""
    parts = [run.case.name, choice_label("preset", run.settings.preset) if run.settings else ""]
    parts += [f"you play firm {run.firm}" if isinstance(run, Player) else "saved run" * isinstance(run, Saved)]
    return " · ".join(filter(None, parts))


def _RunRow(run: Run, desk: Desk, go: Go) -> None:
    with Box("gm-card", "gm-run").key(run.key):
        solara.HTML(unsafe_innerHTML=f"<b>{escape(title_of(run))}</b><br>{escape(_state(run))}")
        solara.Button("Continue", lambda: go(lambda: run), text=True)
        AskingButton("Delete", f"This forgets {title_of(run)}, with all its ticks.", partial(desk.delete, run))


def _state(run: Run) -> str:
    if run.scene is None:
        return "Under way" if isinstance(run, Player) else "Opening"
    result = run.scene.present.result
    how = "not finished" if result.status == Status.RUNNING else ending(result)
    cost = "" if result.social_cost is None else f"; social cost {money(result.social_cost, run.case.currency)}"
    settings = (
        settings_label({0: run.settings}) if isinstance(run, Player) and run.settings else run.scene.present.label
    )
    return f"{counted(result.summary['ticks'], 'tick')}, {how}{cost}. Settings: {settings}"


def _case_html(source: str, case: Case) -> str:
    facts = [
        counted(len(case.buses), "bus", "buses"),
        counted(len(case.candidates), "candidate"),
        counted(sum(case.stage_lengths), "year"),
    ]
    about = shorten(re.split(r"(?<=\w\w\.) ", case.description or _THE_PAPERS.get(source, ""))[0], 240, placeholder="…")
    return f'<h3>{escape(source)}</h3><p class="gm-note">{" · ".join(facts)}</p><p>{escape(about)}</p>'


def _uploaded(upload: Opened, desk: Desk, launch: Launch) -> Run:
    if upload.result is None:
        run = opened(desk, upload.case, for_case(launch.settings, upload.case))
    else:
        label = settings_label({0: upload.settings}) if upload.settings else "as saved"
        run = opened_saved(desk, Trace(label, upload.result), upload.settings)
    run.kept["notes"] = upload.notes
    return run
