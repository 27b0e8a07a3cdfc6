"""The page of one run: the bar, the settings, the status and the views."""

# Solara does not declare the hooks that it exports.
# pyright: reportPrivateImportUsage=false

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import solara

from ...planning import compared
from ...settings import Settings
from ..stepping.session import Trace
from . import views
from .address import for_case, opened, opened_saved
from .cases.editor import CaseEditor
from .controls import Controls, Progress, Scores, Status
from .download import DownloadButton
from .elements import Box, Complaint, Guarded, Words, use_kept
from .game.table import GameSetup, GameView
from .grid.view import GridView
from .optimum import Question, answer_to, seek
from .runs.desk import Desk
from .runs.driver import Driver
from .runs.player import Player
from .runs.run import Run, Saved, Scene
from .settings_panel import SettingsPanel
from .welcome import Go, title_of


@solara.component
def RunPage(run: Run, desk: Desk, go: Go, version: int) -> None:
    with_settings = use_kept(run, "with_settings", False)
    notes = use_kept(run, "notes", ())
    scene, activity = use_optimum(run, desk), run.activity
    solara.use_effect(run.watched, [])
    moment = scene.moment if scene and isinstance(run, Driver) else None
    with Box("gm-app", "gm-with-settings" * bool(with_settings.value and moment)):
        with Box("gm-bar"):
            home = {"title": "The first screen, with the cases and your runs"}
            solara.Button("gridmarket", lambda: go(lambda: None), "mdi-home", text=True, attributes=home)
            Words("h1", title_of(run))
            with Box("gm-tools"):
                if moment:
                    label = "Settings •" if isinstance(run, Driver) and run.edits else "Settings"
                    solara.Button(label, lambda: with_settings.set(not with_settings.value), "mdi-tune", text=True)
                if isinstance(run, Saved) and (settings := run.settings):
                    again = partial(opened, desk, run.case, settings, run.source)
                    is_market = scene is None or scene.result.command == "run"
                    label = "Run it again, step by step" if is_market else "Run the market on this case"
                    solara.Button(label, lambda: go(again), outlined=True)
                if scene:
                    DownloadButton(scene.result, run.report)
        if isinstance(run, Driver) and scene and moment:
            Controls(run, scene, activity)
            with Box("gm-side"):
                if with_settings.value:
                    SettingsPanel(run, moment, run.edits, lambda: with_settings.set(False))
        with Box("gm-main").key("main"):
            Progress(run, activity)
            if notes.value:
                with Box("gm-remarks"):
                    Complaint(" ".join(notes.value), lambda: notes.set(()))
            if scene:
                Status(scene.result, scene.moment)
                Scores(scene, run.measure_regret if isinstance(run, Driver) else None)
            Views(run, scene, desk, go, (run.hand, activity) if isinstance(run, Player) else None).key("views")


def use_optimum(run: Run, desk: Desk) -> Scene | None:
    """Return the scene with the optimum beside its result, once the planner has found that in the background."""
    scene = run.scene
    settings = scene.moment.result_settings if scene and scene.moment else run.settings
    lacks_it = scene and scene.result.command == "run" and "optimum" not in scene.result.summary
    question = Question.of(run.case, settings) if lacks_it and settings else None
    best = answer_to(question, desk.optima) if question else None

    def start() -> Callable[[], None] | None:
        return None if question is None or best is not None else seek(question, partial(desk.remember, question))

    def beside() -> Scene | None:
        if scene is None or best is None or scene.result.social_cost is None:
            return scene
        result = compared(scene.result, best)
        return replace(scene, result=result, moment=scene.moment and replace(scene.moment, result=result))

    solara.use_effect(start, [question])  # another question, or leaving the run, stops the search
    return solara.use_memo(beside, [scene, best])


@solara.component
def Views(run: Run, scene: Scene | None, desk: Desk, go: Go, game: object) -> None:
    """`game` is there so that a new turn draws the views again."""
    wanted, picks, draft = use_kept(run, "view", ""), use_kept(run, "picks", {}), use_kept(run, "draft", None)
    tabs: dict[str, Callable[[], Any]] = {}
    if isinstance(run, Player):
        tabs["Your game"] = lambda: GameView(run, run.hand, run.activity, desk, go)
    if scene:
        shown = {"Grid": GridView} | views.views_of(scene)
        tabs |= {name: partial(view, scene, picks) for name, view in shown.items()}
        tabs["History"] = lambda: views.HistoryView(scene, partial(_open_trace, desk, go))
        if settings := run.settings:
            tabs["Edit the case"] = lambda: CaseEditor(
                run.case, draft, lambda case: go(lambda: opened(desk, case, for_case(settings, case)))
            )
            if not isinstance(run, Player):
                tabs["Play a firm"] = lambda: GameSetup(run.case, settings, run.source, desk, go)
    name = wanted.value if wanted.value in tabs else next(iter(tabs), "")
    with Box("gm-views"):
        if len(tabs) > 1:
            with Box("gm-tabs"):
                for view in tabs:
                    solara.Button(view, partial(wanted.set, view), text=True, classes=["gm-chosen"] * (view == name))
        if name:
            with Guarded().key(name):
                tabs[name]()


def _open_trace(desk: Desk, go: Go, trace: Trace) -> None:
    go(lambda: opened_saved(desk, trace, Settings.of(trace.result.settings)))
