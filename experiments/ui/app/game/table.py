"""The views of a game: choosing a firm, giving orders, and the score."""

# Solara does not declare the hooks that it exports.
# pyright: reportPrivateImportUsage=false

from collections.abc import Callable
from functools import partial
from html import escape
from typing import Any

import solara

from .....agents.orders import Order, Orders
from .....network import Case
from ....labels import PRESET_WORDS
from ....market.seat import Turn, Until
from ....results.phrases import counted
from ....settings import Settings
from ....shaping import shape_case
from ..address import opened
from ..elements import Box, Choice, Scrubber, Sheets, Words, use_kept
from ..runs.desk import Desk
from ..runs.player import Hand, Player
from ..runs.run import Activity
from ..welcome import Go
from .choices import Project, projects
from .words import holdings, message_sheets, overruled, plan_sheet, profit_sheet, score_sheet, situation, verdict

_RULES = (
    "You take the place of one firm's optimiser: the mixed-integer program (MIP) by which it finds its most profitable "
    "plan. You see your own costs and the operator's messages, and nothing of your rivals. At the end, your profit is "
    "set beside what the optimiser would have earned. Your answers are only proposals until the market has settled."
)
_SENDS = {
    Until.TICK: ("Send, until new prices", "These orders answer every round of this tick"),
    Until.OFFER: ("Send, until the next offer", "Stop again at the next round in which payments are on offer"),
    Until.END: ("Send, to the end", "These orders hold until the market stops"),
}
_PROJECTS_A_PAGE = 12


@solara.component
def GameSetup(case: Case, settings: Settings, source: str, desk: Desk, go: Go) -> None:
    planned = solara.use_memo(lambda: [asset.owner for asset in shape_case(case, settings).planned], [case, settings])
    firms = {firm: f"Firm {firm}, with {counted(planned.count(firm), 'project')}" for firm in dict.fromkeys(planned)}
    wanted, choose = solara.use_state("")
    firm = wanted if wanted in firms else next(iter(firms), "")
    with Box("gm-view"), Box("gm-card", "gm-wide", "gm-setup"):
        Words("h4", "Play a firm")
        Words("p", _RULES)
        Words(
            "p", "{}: {} The game has this run's settings, and the run is kept.".format(*PRESET_WORDS[settings.preset])
        )
        if not firms:
            Words("p", "No firm has anything to decide in this case. Add a candidate under Edit the case.")
            return
        Choice("Your firm", firm, firms, choose)
        solara.Button(
            "Start the game", lambda: go(lambda: opened(desk, case, settings, source, firm)), classes=["gm-primary"]
        )


@solara.component
def GameView(run: Player, hand: Hand | None, activity: Activity, desk: Desk, go: Go) -> None:
    orders = use_kept(run, "orders", {})
    own = solara.use_memo(lambda: projects(hand.turn, run.case.currency) if hand and hand.turn else [], [hand])
    with Box("gm-view", "gm-game"):
        if hand and hand.turn:
            _Move(run, hand.turn, own, orders, activity)
            with Box("gm-stack"):
                with Box("gm-card"):
                    Sheets(profit_sheet(hand.turn, own, run.case.currency), name="gm-expected")
                with Box("gm-card"):
                    Words("h3", "Your messages from the operator")
                    Sheets(*message_sheets(hand.turn, run.case.currency), name="gm-messages")
                with Box("gm-card"):
                    Sheets(plan_sheet(hand.plans, run.case), name="gm-plans")
        elif hand and hand.score and run.scene and (settings := run.settings):
            heading, text = verdict(hand, run.scene.result)
            text = f"{text} {overruled(orders.value, run.scene.result)}"
            with Box("gm-card", "gm-wide", "gm-score"):
                solara.HTML(unsafe_innerHTML=f"<h2>{escape(heading)}</h2><p>{escape(text)}</p>")
                Sheets(score_sheet(hand, run.scene.result, run.firm))
                again = partial(opened, desk, run.case, settings, run.source, run.firm)
                solara.Button("Play again", lambda: go(again), classes=["gm-primary"])
            with Box("gm-card", "gm-wide"):
                Sheets(plan_sheet(hand.plans, run.case), name="gm-plans")


@solara.component
def _Move(run: Player, turn: Turn, own: list[Project], orders: solara.Reactive[Orders], activity: Activity) -> None:
    wanted, turn_page = solara.use_state(1)
    pages = 1 + (len(own) - 1) // _PROJECTS_A_PAGE
    page = min(wanted, pages)
    heading, text = situation(turn)

    def order(project: Project, new: Order, count: int) -> None:
        orders.set({**orders.value, **project.ordered(new, count)})

    with Box("gm-card", "gm-move"):
        solara.HTML(unsafe_innerHTML=f"<h2>{escape(heading)}</h2><p>{escape(text)}</p>", attributes={"role": "status"})
        Words("p", holdings(turn))
        Words("p", "Choose an order for each project below, and send them.")
        with Box("gm-actions"):
            for until, (label, meaning) in _SENDS.items():
                look: dict[str, Any] = {"classes": ["gm-primary"]} if until == Until.TICK else {"outlined": True}
                send = partial(lambda until: run.send(turn, orders.value, until), until)
                solara.Button(label, send, disabled=bool(activity.doing), attributes={"title": meaning}, **look)
            if activity.lengthy:
                solara.Button("Pause", run.pause, icon_name="mdi-pause", text=True)
        for project in own[(page - 1) * _PROJECTS_A_PAGE : page * _PROJECTS_A_PAGE]:
            _Project(project, *project.order_in(orders.value), partial(order, project))
        if pages > 1:
            Scrubber(label="Page", position=page, first=1, last=pages, event_move=turn_page)
        assert run.settings
        Words("p", "{} {}: {}".format(_RULES, *PRESET_WORDS[run.settings.preset]), "gm-note")


def _Project(project: Project, order: Order, count: int, on_order: Callable[[Order, int], None]) -> None:
    with Box("gm-project").key(project.name):
        solara.HTML("p", f"<b>{escape(project.name)}</b>. {escape(project.about)} {escape(project.advice)}")
        Choice(f"Order for {project.name}", order, project.options, lambda new: on_order(new, count))
        if order.year and len(project.modules) > 1:
            most = len(project.modules)
            Scrubber(label="How many", position=count, first=1, last=most, event_move=lambda n: on_order(order, n))
