"""The buttons and the status line."""

# Solara does not declare the hooks that it exports.
# pyright: reportPrivateImportUsage=false

from collections.abc import Callable
from html import escape

import solara

from ...results import status
from ...results.phrases import counted
from ...results.result import Result
from ...results.wording import ending, is_still_moving, why_it_stopped
from ..stepping.moment import Moment
from ..stepping.narration import explanation, headline, key_figures, remarks
from .elements import AskingButton, Box, Complaint, Scrubber, Words
from .runs.driver import Driver
from .runs.run import Activity, Run, Scene
from .scores import app_scores, strip_html

_RESTLESS = (status.Status.CYCLE, status.Status.MAX_TICKS)


@solara.component
def Controls(driver: Driver, scene: Scene, activity: Activity) -> None:
    moment = scene.moment
    assert moment
    steps = {
        "Next round": (driver.step_round, "One offer from the operator, and the firms' answers"),
        "Next loop": (driver.step_loop, "Rounds, until the operator checks the plan or changes its approach"),
        "Next tick": (driver.step_tick, "Rounds until the plan is set, then the auction that gives new prices"),
    }
    if moment.year is not None:
        steps["Next year"] = driver.step_year, "Ticks, until this year's decisions are made"
    with Box("gm-controls"):
        if activity.playing or activity.lengthy:
            solara.Button("Pause", driver.pause, icon_name="mdi-pause", classes=["gm-play"])
        else:
            solara.Button("Play", driver.play, icon_name="mdi-play", disabled=scene.finished, classes=["gm-play"])
        for label, (step, meaning) in steps.items():
            is_off = scene.finished or activity.playing
            solara.Button(label, step, outlined=True, disabled=is_off, attributes={"title": meaning})
        Scrubber(label="Tick", position=moment.tick, first=0, last=scene.last_tick, event_move=driver.go_to)
        AskingButton("Reset", _what_a_reset_loses(scene), driver.reset, "mdi-restart")


def _what_a_reset_loses(scene: Scene) -> str:
    if scene.present.result.rounds.empty and not scene.earlier:
        return ""
    branches = f", and the {counted(len(scene.earlier), 'earlier run')} under History" * bool(scene.earlier)
    return f"This goes back to tick 0, and forgets all that this run has computed{branches}."


@solara.component
def Progress(run: Run, activity: Activity) -> None:
    """What is being computed, and what went wrong."""
    with Box("gm-activity", "gm-busy" if activity.doing else "gm-idle"):
        Words("div", activity.doing, "gm-doing")
        if activity.error:
            Complaint(activity.error, lambda: run.report(""))


@solara.component
def Scores(scene: Scene, measure_regret: Callable[[], None] | None) -> None:
    scores = app_scores(scene)
    with Box("gm-scores"):
        if scores:
            solara.HTML("dl", unsafe_innerHTML=strip_html(scores))
            if measure_regret and scene.result.summary.get("regret") is None:
                solara.Button("Measure regret", measure_regret, text=True)


@solara.component
def Status(result: Result, moment: Moment | None) -> None:
    mood = "running" if result.status == status.Status.RUNNING else "stopped"
    mood = "unsettled" if is_still_moving(result) or result.status in _RESTLESS else mood
    mood = "failed" if result.status in status.SEARCH_IN_VAIN else mood
    notes = "".join(f"<li>{escape(remark)}</li>" for remark in remarks(result))
    figures = "".join(
        f"<div><dt>{escape(name)}</dt><dd>{escape(text)}</dd></div>" for name, text in key_figures(result).items()
    )
    if figures and moment and moment.round:
        figures = f"<div><dt>As of</dt><dd>tick {moment.tick}</dd></div>{figures}"
    if moment:
        title, text = headline(moment), explanation(moment)
    else:
        title, text = f"A saved result: {ending(result)}", why_it_stopped(result)
    html = f"<div><h2>{escape(title)}</h2><p>{escape(text)}</p><ul>{notes}</ul></div><dl>{figures}</dl>"
    solara.HTML(unsafe_innerHTML=html, classes=["gm-status", f"gm-{mood}"], attributes={"role": "status"})
