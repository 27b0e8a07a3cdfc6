"""The page. All its state lives in hooks, so every tab has a market of its own."""

# Solara does not declare the hooks that it exports.
# pyright: reportPrivateImportUsage=false

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from html import escape
from typing import Any

import solara

from ...planning import compared
from .controls import Controls, Progress, Scores, Status
from .driver import Activity, Driver, Scene, described
from .elements import STYLE, Box
from .optimum import Answers, Question, answer_to, seek
from .server import launches
from .settings_panel import SettingsPanel
from .views import views_of


@solara.component
def Page() -> None:
    launch = launches[-1]
    scene: solara.Reactive[Scene | None] = solara.use_reactive(None)
    activity = solara.use_reactive(Activity())
    with_settings, show_settings = solara.use_state(True)
    driver = solara.use_memo(lambda: Driver(scene.set, activity.set), [])

    def start() -> Callable[[], None]:
        driver.open(launch.case, launch.settings)
        return driver.pause  # a closed tab computes no further

    solara.use_effect(start, [])
    shown = use_optimum(scene.value)
    with Box("gm-app", "" if with_settings else "gm-no-settings"):
        solara.Style(STYLE)
        solara.Title("gridmarket")
        with Box("gm-bar"):
            toggle = {"aria-label": "Show or hide the settings"}
            solara.Button(
                icon_name="mdi-tune", icon=True, on_click=lambda: show_settings(not with_settings), attributes=toggle
            )
            solara.HTML("h1", "gridmarket")
            if shown:
                Controls(driver, shown, activity)
        with Box("gm-side"):
            if shown:
                SettingsPanel(driver, shown.moment, launch)
        with Box("gm-main"):
            Progress(driver, activity)
            if shown:
                Status(shown.moment)
                Scores(driver, shown.moment)
                Views(shown)


def use_optimum(scene: Scene | None) -> Scene | None:
    """Return the scene with the optimum beside its result, once the planner has found that in the background."""
    answers: solara.Reactive[Answers] = solara.use_reactive(())
    question = Question.of(scene.moment.result.case, scene.moment.result_settings) if scene else None
    best = answer_to(question, answers.value) if question else None

    def start() -> Callable[[], None] | None:
        if question is None or best is not None:
            return None
        asked = question
        return seek(asked, lambda found: answers.set((*answers.value, (asked, found))))

    def beside() -> Scene | None:
        if scene is None or best is None or scene.moment.result.social_cost is None:
            return scene
        return replace(scene, moment=replace(scene.moment, result=compared(scene.moment.result, best)))

    solara.use_effect(start, [question])  # another question, or closing the tab, stops the search
    return solara.use_memo(beside, [scene, best])


@solara.component
def Views(scene: Scene) -> None:
    views = views_of(scene.moment)
    wanted, choose = solara.use_state("")
    name = wanted if wanted in views else next(iter(views))
    picks: solara.Reactive[dict[str, Any]] = solara.use_reactive({})
    failure, forget = solara.use_exception()  # without it, one broken view would blank the whole page

    def show(view: str) -> None:
        choose(view)
        forget()

    with Box("gm-views"):
        with Box("gm-tabs"):
            for view in views:
                solara.Button(view, partial(show, view), text=True, classes=["gm-chosen"] * (view == name))
        if isinstance(failure, Exception):
            solara.HTML(unsafe_innerHTML=escape(described(failure)), classes=["gm-error"])
        else:
            views[name](scene, picks).key(name)


@solara.component
def Layout(children: list[Any] = []) -> None:  # noqa: B006
    """Solara's own layout would add a second bar and margins."""
    solara.Div(children=children)
