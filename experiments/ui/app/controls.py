"""The buttons and the status line."""

# Solara does not declare the hooks that it exports.
# pyright: reportPrivateImportUsage=false

from html import escape

import solara

from ...results import status
from ...results.wording import is_still_moving
from ..stepping.moment import Moment
from ..stepping.narration import explanation, headline, key_figures, remarks
from .download import DownloadButton
from .driver import Activity, Driver, Scene
from .elements import Box, Scrubber
from .scores import app_scores, strip_html

_RESTLESS = (status.Status.CYCLE, status.Status.MAX_TICKS)


@solara.component
def Controls(driver: Driver, scene: Scene, activity: solara.Reactive[Activity]) -> None:
    steps = {"Next round": driver.step_round, "Next loop": driver.step_loop, "Next tick": driver.step_tick}
    steps |= {} if scene.moment.year is None else {"Next year": driver.step_year}
    with Box("gm-controls"):
        if activity.value.playing or activity.value.lengthy:
            solara.Button("Pause", driver.pause, icon_name="mdi-pause", classes=["gm-play"])
        else:
            solara.Button("Play", driver.play, icon_name="mdi-play", disabled=scene.finished, classes=["gm-play"])
        for label, step in steps.items():
            solara.Button(label, step, outlined=True, disabled=scene.finished or activity.value.playing)
        Scrubber(label="Tick", position=scene.moment.tick, first=0, last=scene.last_tick, event_move=driver.go_to)
        solara.Button("Reset", driver.reset, icon_name="mdi-restart", text=True)
        DownloadButton(scene.moment.result, driver.report)


@solara.component
def Progress(driver: Driver, activity: solara.Reactive[Activity]) -> None:
    """What is being computed, and what went wrong."""
    doing, error = activity.value.doing, activity.value.error
    with Box("gm-activity", "gm-busy" if doing else "gm-idle"):
        solara.HTML(unsafe_innerHTML=escape(doing), classes=["gm-doing"])
        if error:
            with Box("gm-error"):
                solara.HTML(unsafe_innerHTML=escape(error), attributes={"role": "alert"})
                solara.Button("Dismiss", lambda: driver.report(""), text=True)


@solara.component
def Scores(driver: Driver, moment: Moment) -> None:
    scores = app_scores(moment.result)
    with Box("gm-scores"):
        if scores:
            solara.HTML("dl", unsafe_innerHTML=strip_html(scores))
            if moment.result.summary.get("regret") is None:
                solara.Button("Measure regret", driver.measure_regret, text=True)


@solara.component
def Status(moment: Moment) -> None:
    result = moment.result
    mood = "running" if result.status == status.Status.RUNNING else "stopped"
    mood = "unsettled" if is_still_moving(result) or result.status in _RESTLESS else mood
    mood = "failed" if result.status in status.SEARCH_IN_VAIN else mood
    notes = "".join(f"<li>{escape(remark)}</li>" for remark in remarks(result))
    figures = "".join(
        f"<div><dt>{escape(name)}</dt><dd>{escape(text)}</dd></div>" for name, text in key_figures(result).items()
    )
    if figures and moment.round:
        figures = f"<div><dt>As of</dt><dd>tick {moment.tick}</dd></div>{figures}"
    html = (
        f"<div><h2>{escape(headline(moment))}</h2><p>{escape(explanation(moment))}</p><ul>{notes}</ul></div>"
        f"<dl>{figures}</dl>"
    )
    solara.HTML(unsafe_innerHTML=html, classes=["gm-status", f"gm-{mood}"], attributes={"role": "status"})
