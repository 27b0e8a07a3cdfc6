"""The first view of a run: the map, why something must be built, and what the firms have planned."""

# Solara does not declare the hooks that it exports.
# pyright: reportPrivateImportUsage=false

from collections.abc import Callable
from functools import partial
from html import escape
from typing import Any

import solara

from .....network.assets import in_service
from ....results.days import days_in
from ....results.result import Result
from ....results.snapshot import Snapshot
from ...stepping import market_sheets as sheets
from ..elements import Box, Choice, Scrubber, Sheets, Words
from ..picks import Picks, period_options, pick, picked
from ..pictures import Picture, plot_traces
from ..runs.run import Scene
from ..timeline import timeline_html
from .drawing import map_data, map_key
from .state import GridState
from .supply import supply_chart, supply_key
from .words import bus_sheet, candidate_sheet, why_build

_ECHARTS = "echarts@5.4.0/dist/echarts.min.js"  # among the files of solara-assets, which the app serves itself
_SUPPLY = "Plant in service and peak load by year, in MW"
_PLANS = {False: "The plan", True: "Nothing built"}
_LABELS = {"year": "Year", "subperiod": "Period", "scenario": "Future"}


@solara.component_vue("map.vue")
def Map(script: str, drawing: dict[str, Any], chosen: str, event_choose: Callable[[str], Any]) -> None:
    """Draws `map_data` with ECharts, and reports the bus that is clicked or sought."""


@solara.component_vue("chart.vue")
def Chart(script: str, label: str, option: dict[str, Any], event_choose: Callable[[str], Any]) -> None:
    """An ECharts chart that reports the category of a click. Solara's own fails if it is taken away while loading."""


@solara.component
def GridView(scene: Scene, picks: Picks) -> None:
    moment, untouched = scene.moment, scene.untouched
    has_plan = "plan" in scene.result.tables
    is_bare = untouched is not None and (not has_plan or bool(picks.value.get("bare")))
    result = untouched if untouched and is_bare else scene.result
    period, options, day = _period(result, picks, None if moment is None or is_bare else moment.year)
    when = {"year": period.year, "subperiod": period.subperiod, "scenario": period.scenario}
    proposed = _proposed(scene, period.year)
    state = solara.use_memo(lambda: GridState.of(result, period, not is_bare, proposed), [result, when, proposed])
    drawing = solara.use_memo(lambda: map_data(state), [state])
    supply = solara.use_memo(lambda: supply_chart(result, period.year), [result, period.year])
    heading, *reasons = solara.use_memo(lambda: why_build(untouched) if untouched else [""], [untouched])
    bus, days = picked(picks, "bus", state.load_mw), days_in(result.case, period.year)

    def move(to: int) -> None:
        """Keep the time of day."""
        names, hour = days[to - 1].subperiods, options["subperiod"].index(period.subperiod)
        picks.value = picks.value | {"day": to, "subperiod": names[min(hour, len(names) - 1)]}

    with Box("gm-view", "gm-grid-view"):
        if is_bare:
            html = f"<b>{escape(heading)}.</b> {escape(' '.join(filter(None, reasons)))}"
            solara.HTML("p", html, classes=["gm-card", "gm-wide", "gm-need"])
        with Box("gm-card").key("grid"):
            with Box("gm-pickers"):
                if has_plan and untouched:
                    Choice("Grid", is_bare, _PLANS, partial(pick, picks, "bare"))
                for key, values in options.items():
                    if values:
                        Choice(_LABELS[key], str(when[key]), values, partial(pick, picks, key))
            if len(days) > 1:
                Scrubber(label="Day", position=day, first=1, last=len(days), event_move=move)
            choose_bus, choose_year = partial(pick, picks, "bus"), partial(pick, picks, "year")
            Map(script=_ECHARTS, drawing=drawing, chosen=bus or "", event_choose=choose_bus).key("map")
            solara.HTML(unsafe_innerHTML=map_key(state))
        with Box("gm-stack").key("plan"):
            if bus:
                with Box("gm-card", "gm-bus"):
                    Sheets(bus_sheet(bus, state))
                    close = {"aria-label": "Close the bus"}
                    solara.Button(icon_name="mdi-close", icon=True, on_click=lambda: choose_bus(None), attributes=close)
            with Box("gm-card").key("supply"):
                Words("h4", _SUPPLY)
                Chart(script=_ECHARTS, label=_SUPPLY, option=supply, event_choose=choose_year)
                solara.HTML(unsafe_innerHTML=supply_key(supply))
            with Box("gm-card"):
                if moment and not moment.shown_tick:
                    Sheets(candidate_sheet(state), name="gm-timeline")
                elif moment:
                    solara.HTML(unsafe_innerHTML=timeline_html(moment))
                else:
                    Sheets(sheets.builds_sheet(scene.result), name="gm-timeline")
        if not is_bare:
            with Box("gm-card"):
                Sheets(*sheets.price_sheets(result, period), name="gm-prices")
            with Box("gm-card"):
                Words("h4", "Is the market settling?")
                runs = [*scene.auction, scene.last_tick, len(scene.earlier), result.summary.get("optimum")]
                Picture("Convergence", lambda ax: plot_traces(result, ax, scene.present, scene.earlier), 460, 330, runs)


def _period(result: Result, picks: Picks, default_year: int | None) -> tuple[Snapshot, dict[str, list[str]], int]:
    """Return the period to show, the others that can be chosen, and the number of its day."""
    options = period_options(result, {"year": str(default_year)} | picks.value)
    year, subperiod, scenario = (picked(picks, key, values) for key, values in options.items())
    period = Snapshot.of(result, default_year if year is None else int(year), subperiod, scenario)
    options = period_options(result, {"year": str(period.year)})
    days = days_in(result.case, period.year)
    holding = [number for number, own in enumerate(days, start=1) if period.subperiod in own.subperiods]
    day = picked(picks, "day", holding) or holding[0]  # a long period lies in several days
    if len(days) > 1:  # a list of a year's hours would be of no use
        options["subperiod"] = days[day - 1].subperiods
    return period, options, day


def _proposed(scene: Scene, year: int) -> frozenset[str]:
    """Return the candidates that the round under way would have in service in a year."""
    if scene.moment is None or scene.moment.round is None:
        return frozenset()
    plan = scene.moment.standing.plan
    return frozenset(asset.name for asset in scene.result.case.candidates if in_service(asset, plan, year))
