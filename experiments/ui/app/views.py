"""The views of a run, other than its grid."""

# Solara does not declare the hooks that it exports.
# pyright: reportPrivateImportUsage=false

from collections.abc import Callable
from functools import partial
from typing import Any

import solara

from ... import plots
from ...plots.dispatch import peak_day
from ...results.days import days_in, is_hourly
from ...results.snapshot import likeliest_first
from ...results.stages import has_emissions
from ...results.status import Status
from ..stepping import market_sheets as sheets
from ..stepping.firm_sheets import firm_sheets
from ..stepping.moment import Moment
from ..stepping.narration import round_story
from ..stepping.session import Trace
from ..stepping.sheet import Sheet
from ..stepping.years import year_sheets
from .elements import Box, Choice, Scrubber, Sheets, Words
from .picks import Picks, period_options, pick, picked
from .pictures import Picture
from .runs.run import Scene
from .scores import ScoreView


@solara.component
def DispatchView(scene: Scene, picks: Picks) -> None:
    result, auction = scene.result, scene.auction
    options = period_options(result, picks.value)
    year = int(picked(picks, "year", options["year"]) or (scene.moment and scene.moment.year) or options["year"][-1])
    scenario = picked(picks, "scenario", options["scenario"]) or next(iter(options["scenario"]), None)
    days = days_in(result.case, year)
    day = picked(picks, "day", range(1, len(days) + 1)) or peak_day(result, days, scenario)
    when = {"year": year, "day": day, "scenario": scenario}
    with Box("gm-view"):
        with Box("gm-card", "gm-wide"):
            with Box("gm-pickers"):
                Choice("Year", str(year), options["year"], lambda name: pick(picks, "year", name))
                if scenario:
                    Choice("Future", scenario, options["scenario"], lambda name: pick(picks, "scenario", name))
                if len(days) > 1:
                    span = {"first": 1, "last": len(days)}
                    Scrubber(label="Day", position=day, **span, event_move=lambda to: pick(picks, "day", to))
            Picture("Dispatch", lambda ax: plots.plot_dispatch(result, ax, **when), 940, 420, [*auction, when])
        drawings = {"Capacity mix": plots.plot_capacity_mix, "Price duration": plots.plot_price_duration}
        drawings |= {"Emissions": plots.plot_emissions} if has_emissions(result.case) else {}
        for name, draw in drawings.items():
            with Box("gm-card"):
                Words("h4", name)
                Picture(name, partial(draw, result), 470, 360, auction)
        with Box("gm-card"):
            Sheets(*sheets.stage_sheets(result), name="gm-stages")


@solara.component
def RoundsView(scene: Scene, picks: Picks) -> None:
    moment, result = scene.moment, scene.result
    has_failed = result.status == Status.SEARCH_FAILED
    tick = None if moment is None or has_failed else moment.shown_tick or None
    rounds = result.rounds.loc[result.rounds["tick"] == tick, "round"].tolist()
    number = _picked_round(picks, moment, rounds) if moment and rounds else None
    height = min(560, max(360, 90 + 11 * len(result.case.candidates)))
    with Box("gm-view"):
        if moment and number:
            with Box("gm-card", "gm-wide"):
                move = partial(_pick_round, picks, moment)
                Scrubber(label="Round", position=number, first=rounds[0], last=rounds[-1], event_move=move)
                Words("p", round_story(moment, number), "gm-story")
        with Box("gm-card"):
            Words("h4", "The tick, round by round")
            draw = partial(plots.plot_rounds, result, tick=tick, round=number)
            Picture("Rounds", draw, 470, height, [moment or result, number])
        with Box("gm-card"):
            Words("h4", "The operator's latest offers (capacity signals)")
            Picture("Offers", partial(plots.plot_signals, moment.foreseen if moment else result), 470, height, [scene])
        if moment:
            with Box("gm-card", "gm-wide", "gm-short"):
                Sheets(sheets.cut_sheet(moment), name="gm-cuts")
            with Box("gm-card", "gm-wide"):
                Sheets(sheets.signal_sheet(moment), name="gm-signals")


@solara.component
def FirmView(scene: Scene, picks: Picks) -> None:
    moment = scene.moment
    assert moment
    if not moment.firms:
        with Box("gm-view"), Box("gm-card", "gm-wide"):
            Sheets(Sheet("Firms", note="No asset in this case has an owner."))
        return
    investors = {asset.owner for asset in moment.result.case.candidates}
    firm = picked(picks, "firm", list(moment.firms)) or max(moment.firms, key=lambda name: name in investors)
    futures = likeliest_first(moment.foreseen)
    scenario = picked(picks, "scenario", futures) or next(iter(futures), None)
    inbox, case = moment.inbox(firm), moment.accounts.case
    days = len(days_in(case, case.years[-1])) if is_hourly(case) else 1
    day = (picked(picks, "day", range(1, days + 1)) or 1) if days > 1 else None
    rounds = sorted(inbox.signals) if inbox else [0]
    number = _picked_round(picks, moment, rounds)
    with Box("gm-view"):
        with Box("gm-pickers", "gm-wide"):
            Choice("Firm", firm, moment.firms, lambda name: pick(picks, "firm", name))
            if scenario:
                Choice("Future", scenario, futures, lambda name: pick(picks, "scenario", name))
            if inbox:
                span = {"first": rounds[0], "last": rounds[-1]}
                Scrubber(label="Round", position=number, **span, event_move=partial(_pick_round, picks, moment))
            if day:
                Scrubber(label="Day", position=day, first=1, last=days, event_move=lambda to: pick(picks, "day", to))
            if rounds[0] > 1:
                solara.HTML("p", "Earlier rounds have left the log; see the setting log_size.", classes=["gm-note"])
        for sheet in firm_sheets(moment, firm, number or None, scenario, day):
            with Box("gm-card", "gm-wide"):
                Sheets(sheet, name="gm-firm")


@solara.component
def HistoryView(scene: Scene, on_open: Callable[[Trace], None]) -> None:
    result = scene.result
    with Box("gm-view"):
        with Box("gm-card", "gm-wide"):
            Sheets(sheets.run_sheet(scene.earlier, scene.present), name="gm-runs")
            for number, trace in enumerate(scene.earlier, start=1):
                solara.Button(f"Open run {number}", partial(on_open, trace), text=True)
        with Box("gm-card"):
            Sheets(sheets.tick_sheet(result), name="gm-ticks")
        with Box("gm-card"):
            Words("h4", "When each tick's plan builds each candidate")
            Picture("Plan changes", partial(plots.plot_plan_changes, result), 470, 330, scene.auction)
        with Box("gm-card"):
            Sheets(sheets.profit_sheet(result), *sheets.unserved_sheets(result), name="gm-profits")
        with Box("gm-card"):
            draw = plots.plot_profit_spread if len(result.scenarios) > 1 else plots.plot_profits
            Picture("Profits", partial(draw, result), 560, 330, scene.auction)


@solara.component
def YearsView(scene: Scene, picks: Picks) -> None:
    drawings = {"Forecasts and outcomes": plots.plot_forecasts, "Reserve margin, builds and prices": plots.plot_years}
    with Box("gm-view"):
        for name, draw in drawings.items():
            with Box("gm-card"):
                Words("h4", name)
                Picture(name, partial(draw, scene.result), 540, 460, scene.auction)
        if scene.moment:
            with Box("gm-card", "gm-wide"):
                Sheets(*year_sheets(scene.moment), name="gm-years")


def views_of(scene: Scene) -> dict[str, Any]:
    """Return the views that have something to show for this kind of run."""
    is_rolling = scene.moment.year is not None if scene.moment else len(scene.result.years)
    views = {
        "Rounds": scene.result.command == "run" and RoundsView,
        "Firms": scene.moment and FirmView,
        "Scorecard": ScoreView,
        "Dispatch": DispatchView,
        "Years": is_rolling and YearsView,
    }
    return {name: view for name, view in views.items() if view}


def _picked_round(picks: Picks, moment: Moment, rounds: list[int]) -> int:
    """Return the round that was picked at this very point of the run, or else the latest."""
    point, number = picks.value.get("round", (None, 0))
    return (
        number if point == (moment.shown_tick, moment.round and moment.round.round) and number in rounds else rounds[-1]
    )


def _pick_round(picks: Picks, moment: Moment, number: int) -> None:
    pick(picks, "round", ((moment.shown_tick, moment.round and moment.round.round), number))
