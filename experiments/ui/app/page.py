"""The page. All its state lives in hooks, so every tab has a market of its own."""

# Solara does not declare the hooks that it exports.
# pyright: reportPrivateImportUsage=false

from collections.abc import Callable
from functools import partial
from html import escape
from typing import Any

import solara

from .controls import Controls, Progress, Status
from .driver import Activity, Driver, Scene, described
from .elements import STYLE, Box
from .server import launches
from .settings_panel import SettingsPanel
from .views import VIEWS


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
    with Box("gm-app", "" if with_settings else "gm-no-settings"):
        solara.Style(STYLE)
        solara.Title("gridmarket")
        with Box("gm-bar"):
            toggle = {"aria-label": "Show or hide the settings"}
            solara.Button(
                icon_name="mdi-tune", icon=True, on_click=lambda: show_settings(not with_settings), attributes=toggle
            )
            solara.HTML("h1", "gridmarket")
            if scene.value:
                Controls(driver, scene.value, activity)
        with Box("gm-side"):
            if scene.value:
                SettingsPanel(driver, scene.value.moment, launch)
        with Box("gm-main"):
            Progress(driver, activity)
            if scene.value:
                Status(scene.value.moment)
                Views(scene.value)


@solara.component
def Views(scene: Scene) -> None:
    name, choose = solara.use_state(next(iter(VIEWS)))
    picks: solara.Reactive[dict[str, Any]] = solara.use_reactive({})
    failure, forget = solara.use_exception()  # without it, one broken view would blank the whole page

    def show(view: str) -> None:
        choose(view)
        forget()

    with Box("gm-views"):
        with Box("gm-tabs"):
            for view in VIEWS:
                solara.Button(view, partial(show, view), text=True, classes=["gm-chosen"] * (view == name))
        if isinstance(failure, Exception):
            solara.HTML(unsafe_innerHTML=escape(described(failure)), classes=["gm-error"])
        else:
            VIEWS[name](scene, picks).key(name)


@solara.component
def Layout(children: list[Any] = []) -> None:  # noqa: B006
    """Solara's own layout would add a second bar and margins."""
    solara.Div(children=children)
