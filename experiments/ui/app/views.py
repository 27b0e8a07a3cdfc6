"""The views of a moment."""

# Solara does not declare the hooks that it exports.
# pyright: reportPrivateImportUsage=false

from collections.abc import Sequence
from functools import partial
from typing import Any, TypeVar

import solara

from ... import plots
from ...plots.dispatch import peak_day
from ...results.days import days_in, is_hourly
from ...results.result import Result
from ...results.snapshot import Snapshot, likeliest_first
from ...results.stages import has_emissions
from ...results.status import Status
from ..stepping import market_sheets as sheets
from ..stepping.firm_sheets import firm_sheets
from ..stepping.moment import Moment
from ..stepping.sheet import Sheet
from ..stepping.years import year_sheets
from .driver import Scene
from .elements import Box, Choice, Scrubber, Sheets
from .pictures import Picture, plot_traces
from .scores import Scorecard
from .timeline import timeline_html

Value = TypeVar("Value")
Picks = solara.Reactive[dict[str, Any]]  # the year, day, subperiod, scenario and firm, which outlast a change of view


@solara.component
def MarketView(scene: Scene, picks: Picks) -> None:
    moment, result = scene.moment, scene.moment.result
    options = _period_options(result, {"year": str(moment.year)} | picks.value)
    year, subperiod, scenario = (_picked(picks, key, values) for key, values in options.items())
    period = Snapshot.of(result, moment.year if year is None else int(year), subperiod, scenario)
    when = {"year": period.year, "subperiod": period.subperiod, "scenario": period.scenario}
    options = _period_options(result, {"year": str(period.year)})
    days = days_in(result.case, period.year)
    holding = [number for number, own in enumerate(days, start=1) if period.subperiod in own.subperiods]
    day = _picked(picks, "day", holding) or holding[0]  # a long period lies in several days
    if len(days) > 1:  # a list of a year's hours would be of no use
        options["subperiod"] = days[day - 1].subperiods

    def move(to: int) -> None:
        """Keep the time of day."""
        names, hour = days[to - 1].subperiods, options["subperiod"].index(period.subperiod)
        picks.value = picks.value | {"day": to, "subperiod": names[min(hour, len(names) - 1)]}

    height = 380 if len(result.case.buses) <= 3 else 520
    with Box("gm-view"):
        with Box("gm-card"):
            with Box("gm-pickers"):
                solara.HTML("h4", "Grid and prices")
                for key, values in options.items():
                    if values:
                        Choice(key.capitalize(), str(when[key]), values, lambda v, k=key: _pick(picks, k, v))
            if len(days) > 1:
                Scrubber(label="Day", position=day, first=1, last=len(days), event_move=move)
            Picture("The grid", lambda ax: plots.plot_grid(result, ax, **when), 560, height, [*_auction(moment), when])
        with Box("gm-stack"):
            with Box("gm-card"):
                runs = [*_auction(moment), scene.last_tick, len(scene.earlier), result.summary.get("optimum")]
                Picture("Convergence", lambda ax: plot_traces(result, ax, scene.present, scene.earlier), 540, 280, runs)
            with Box("gm-card"):
                solara.HTML(unsafe_innerHTML=timeline_html(moment))
        with Box("gm-card", "gm-wide"):
            Sheets(*sheets.price_sheets(result, period), name="gm-prices")


@solara.component
def ScoreView(scene: Scene, picks: Picks) -> None:
    Scorecard(scene.moment.result)


@solara.component
def DispatchView(scene: Scene, picks: Picks) -> None:
    result, auction = scene.moment.result, _auction(scene.moment)
    options = _period_options(result, picks.value)
    year = int(_picked(picks, "year", options["year"]) or scene.moment.year or options["year"][-1])
    scenario = _picked(picks, "scenario", options["scenario"]) or next(iter(options["scenario"]), None)
    days = days_in(result.case, year)
    day = _picked(picks, "day", range(1, len(days) + 1)) or peak_day(result, days, scenario)
    when = {"year": year, "day": day, "scenario": scenario}
    with Box("gm-view"):
        with Box("gm-card", "gm-wide"):
            with Box("gm-pickers"):
                Choice("Year", str(year), options["year"], lambda name: _pick(picks, "year", name))
                if scenario:
                    Choice("Scenario", scenario, options["scenario"], lambda name: _pick(picks, "scenario", name))
                if len(days) > 1:
                    span = {"first": 1, "last": len(days)}
                    Scrubber(label="Day", position=day, **span, event_move=lambda to: _pick(picks, "day", to))
            Picture("Dispatch", lambda ax: plots.plot_dispatch(result, ax, **when), 1060, 480, [*auction, when])
        drawings = {"Capacity mix": plots.plot_capacity_mix, "Price duration": plots.plot_price_duration}
        drawings |= {"Emissions": plots.plot_emissions} if has_emissions(result.case) else {}
        for name, draw in drawings.items():
            with Box("gm-card"):
                solara.HTML("h4", name)
                Picture(name, partial(draw, result), 600, 440, auction)
        with Box("gm-card"):
            Sheets(*sheets.stage_sheets(result), name="gm-stages")


@solara.component
def IsoView(scene: Scene, picks: Picks) -> None:
    moment = scene.moment
    has_failed = moment.result.status == Status.SEARCH_FAILED
    tick = int(moment.result.rounds["tick"].max()) if has_failed else moment.shown_tick
    height = min(560, max(320, 90 + 11 * len(moment.accounts.system.candidates)))
    with Box("gm-view"):
        with Box("gm-card"):
            solara.HTML("h4", "Mismatch, multipliers and payments, round by round")
            Picture("Rounds", lambda ax: plots.plot_rounds(moment.result, ax, tick=tick or None), 540, height, [moment])
        with Box("gm-card"):
            solara.HTML("h4", "Capacity signals")
            Picture("Capacity signals", lambda ax: plots.plot_signals(moment.foreseen, ax), 540, height, [moment])
        with Box("gm-card", "gm-wide", "gm-short"):
            Sheets(sheets.cut_sheet(moment), name="gm-cuts")
        with Box("gm-card", "gm-wide"):
            Sheets(sheets.signal_sheet(moment), name="gm-signals")


@solara.component
def FirmView(scene: Scene, picks: Picks) -> None:
    moment = scene.moment
    picked: solara.Reactive[tuple[Moment | None, int]] = solara.use_reactive((None, 0))
    picked_in, picked_round = picked.value
    if not moment.firms:
        with Box("gm-view"), Box("gm-card", "gm-wide"):
            Sheets(Sheet("Firms", note="No asset in this case has an owner."))
        return
    investors = {asset.owner for asset in moment.result.case.candidates}
    firm = _picked(picks, "firm", list(moment.firms)) or max(moment.firms, key=lambda name: name in investors)
    futures = likeliest_first(moment.foreseen)
    scenario = _picked(picks, "scenario", futures) or next(iter(futures), None)
    inbox, case = moment.inbox(firm), moment.accounts.case
    days = len(days_in(case, case.years[-1])) if is_hourly(case) else 1
    day = (_picked(picks, "day", range(1, days + 1)) or 1) if days > 1 else None
    rounds = sorted(inbox.signals) if inbox else [0]
    number = picked_round if picked_in is moment and picked_round in rounds else rounds[-1]
    with Box("gm-view"):
        with Box("gm-pickers", "gm-wide"):
            Choice("Firm", firm, moment.firms, lambda name: _pick(picks, "firm", name))
            if scenario:
                Choice("Scenario", scenario, futures, lambda name: _pick(picks, "scenario", name))
            if inbox:
                span = {"first": rounds[0], "last": rounds[-1]}
                Scrubber(label="Round", position=number, **span, event_move=lambda to: picked.set((moment, to)))
            if day:
                Scrubber(label="Day", position=day, first=1, last=days, event_move=lambda to: _pick(picks, "day", to))
            if rounds[0] > 1:
                solara.HTML("p", "Earlier rounds have left the log; see the setting log_size.", classes=["gm-note"])
        for sheet in firm_sheets(moment, firm, number or None, scenario, day):
            with Box("gm-card", "gm-wide"):
                Sheets(sheet, name="gm-firm")


@solara.component
def HistoryView(scene: Scene, picks: Picks) -> None:
    moment, result = scene.moment, scene.moment.result
    with Box("gm-view"):
        with Box("gm-card", "gm-wide"):
            Sheets(sheets.run_sheet(scene.earlier, scene.present), name="gm-runs")
        with Box("gm-card"):
            Sheets(sheets.tick_sheet(result), name="gm-ticks")
        with Box("gm-card"):
            solara.HTML("h4", "Year of entry in each tick's plan")
            Picture("Plan changes", lambda ax: plots.plot_plan_changes(result, ax), 540, 330, _auction(moment))
        with Box("gm-card"):
            Sheets(sheets.profit_sheet(result), *sheets.unserved_sheets(result), name="gm-profits")
        with Box("gm-card"):
            draw = plots.plot_profit_spread if len(result.scenarios) > 1 else plots.plot_profits
            Picture("Profits", lambda ax: draw(result, ax), 680, 330, _auction(moment))


@solara.component
def YearsView(scene: Scene, picks: Picks) -> None:
    drawings = {"Forecasts and outcomes": plots.plot_forecasts, "Reserve margin, builds and prices": plots.plot_years}
    with Box("gm-view"):
        for name, draw in drawings.items():
            with Box("gm-card"):
                solara.HTML("h4", name)
                Picture(name, partial(draw, scene.moment.result), 660, 460, _auction(scene.moment))
        with Box("gm-card", "gm-wide"):
            Sheets(*year_sheets(scene.moment), name="gm-years")


VIEWS = {
    "Market": MarketView,
    "Scorecard": ScoreView,
    "Dispatch and mix": DispatchView,
    "ISO": IsoView,
    "What this firm sees": FirmView,
    "History and profits": HistoryView,
}


def views_of(moment: Moment) -> dict[str, Any]:
    return VIEWS if moment.year is None else VIEWS | {"Years": YearsView}


def _auction(moment: Moment) -> list[Any]:
    """Return what tells one auction from another. It stays the same through the rounds of a tick."""
    return [moment.accounts, moment.tick, moment.result.status]


def _period_options(result: Result, picks: dict[str, Any]) -> dict[str, list[str]]:
    years = [str(year) for year in result.case.years]
    year = picks.get("year") if picks.get("year") in years else years[-1]
    subperiods = [period.subperiod for period in result.case.periods if str(period.year) == year]
    return {"year": years, "subperiod": subperiods, "scenario": likeliest_first(result)}


def _picked(picks: Picks, key: str, values: Sequence[Value]) -> Value | None:
    """Return the user's pick, unless the case has changed under it."""
    return picks.value[key] if picks.value.get(key) in values else None


def _pick(picks: Picks, key: str, value: str | int) -> None:
    picks.value = picks.value | {key: value}
