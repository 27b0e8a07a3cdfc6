"""The app in Chromium as a class meets it: the first screen, the map, a reload, a game, a projector and a phone."""

import pytest
from browsing import PHONE, PROJECTOR

from gridmarket.experiments import load_case
from gridmarket.experiments.plots import colours

pytestmark = pytest.mark.slow


def test_the_first_screen_leads_to_a_map_that_shows_why_something_must_be_built(app, tmp_path):
    with app("two-bus") as open_tab:
        tab = open_tab("", PROJECTOR)
        tab.shows(".gm-welcome", "which power plants and lines get built", "operator (ISO)", "garver6")
        tab.click("Start with two-bus")
        tab.shows(".gm-need", "Why something must be built", "bus 2 is 40 MW short", "line T1 is full")
        tab.shows(".gm-canvas", "100 of 100 MW, full", "Load 140 MW", "40 MW short", "A2", "B1", "T2")
        for part in (".gm-need", ".gm-canvas", ".gm-legend >> nth=0", ".gm-chart"):
            tab.expect(part).to_be_in_viewport(ratio=1)
        tab.expect(f'.gm-canvas path[stroke="{colours.AT_LIMIT}" i]').to_have_count(1)
        tab.page.mouse.move(*tab.spot("B1"))
        tab.shows(".gm-tip", "Candidate: plant at bus 2, 50 MW", "$7.50M a year")
        tab.page.mouse.click(*tab.spot("Bus 2"))
        tab.shows(".gm-bus", "Short of 40 MW", "existing line to bus 1")
        tab.choose("Year", "2")
        tab.shows(".gm-canvas", "Load 110 MW", "10 MW short")

        tab.click("Next tick")
        tab.shows(".gm-canvas", "T2: 55 of 100 MW")
        tab.expect(f'.gm-canvas path[stroke="{colours.AT_LIMIT}" i]').to_have_count(0)
        tab.choose("Grid", "Nothing built")
        tab.shows(".gm-canvas", "10 MW short")
    assert (tmp_path / "log").read_text() == ""


def test_a_reload_keeps_the_runs_and_the_address_opens_the_same_market_elsewhere(app, tmp_path):
    with app("two-bus") as open_tab:
        tab = open_tab()
        tab.set("preset", "contracts")
        tab.click("Next tick")
        tab.shows(".gm-status", "Tick 1: new prices")
        tab.click("Scorecard")
        tab.set("ask_markup", "0.25")
        tab.shows(".gm-pending", "0.25")
        tab.page.reload()
        tab.shows(".gm-status", "Tick 1: new prices")
        tab.shows(".gm-chosen", "Scorecard")
        tab.shows(".gm-pending", "0.25")
        tab.click("Next tick")  # the page that was left no longer stands in the way
        tab.shows(".gm-status", "Tick 2:")
        address = tab.address(r"\?case=two-bus&preset=contracts&ask_markup=0.25&run=\w+$")[0]

        tab.page.context.clear_cookies()
        stranger = open_tab(address)
        stranger.shows(".gm-status", "Tick 0: ready")
        stranger.shows(".gm-bar", "two-bus · Long-term contracts")
        stranger.click("gridmarket")
        stranger.expect(".gm-run").to_have_count(1)

        tab.click("gridmarket")
        tab.click("Open ieee30")
        tab.shows(".gm-need", "435 MW")
        tab.page.go_back()
        tab.expect(".gm-run").to_have_count(2)
        tab.click("Delete")
        tab.click("Keep it")
        tab.click("Delete")
        tab.click("Yes, delete")
        tab.expect(".gm-run").to_have_count(1)
        tab.click("Continue")
        tab.shows(".gm-status", "Tick 2:")

        wrong = open_tab("?case=two-bus&expectation=stepping:Gated")
        wrong.shows("[role=alert]", "may not name a class")
        wrong.shows(".gm-hero", "gridmarket")
    assert (tmp_path / "log").read_text() == ""


def test_a_person_plays_a_firm_and_is_scored_beside_its_optimiser(app, tmp_path):
    with app("two-bus", {"preset": "contracts"}) as open_tab:
        tab = open_tab("", PROJECTOR)
        tab.click("Play a firm")
        tab.shows(".gm-move", "Tick 1, round 1: your move as firm A")
        tab.shows(".gm-messages", "forecast", "30.00")
        assert "B1" not in tab.page.locator(".gm-app").inner_text()
        tab.choose("Order for A2", "Only if it earns 50% over its cost")
        tab.click("Send, until the next offer")
        tab.shows(".gm-messages", "$7.5")  # a year's $5M, and half as much again
        tab.page.reload()
        tab.shows(".gm-project", "Only if it earns 50% over its cost")
        tab.click("Send, until new prices")
        tab.shows(".gm-move", "Tick 2")
        tab.shows(".gm-plans", "A2 (year 2)")
        tab.click("Send, to the end")
        tab.shows(".gm-score", "You earned $10.0M", "more than your optimiser")
        assert "B1" in tab.tour()
        tab.click("Your game")
        tab.click("Play again")
        tab.shows(".gm-project", "Let my optimiser decide")
    assert (tmp_path / "log").read_text() == ""


@pytest.mark.parametrize("size", [PROJECTOR, PHONE], ids=["projector", "phone"])
def test_nothing_sticks_out_of_a_small_screen(app, size):
    def fits():
        assert tab.overflow() == []

    with app("coast", {"preset": "capacity-market"}) as open_tab:
        tab = open_tab("", size)
        tab.shows(".gm-hero", "gridmarket")
        fits()
        tab.click("Start with coast")
        tab.click("Next tick")
        tab.shows(".gm-status", "Tick 1:")
        tab.tour(fits)
        tab.click("Settings")
        tab.expect(".gm-buttons").to_be_in_viewport(ratio=1)
        fits()
        tab.click("Close")
        tab.click("Play a firm")
        tab.click("Start the game")
        tab.shows(".gm-move", "your move")
        fits()
        tab.page.locator(".gm-move").evaluate("move => move.style.minWidth = '2000px'")
        assert tab.overflow()


def test_a_map_of_1354_buses_answers_search_hover_click_and_zoom(app, shared):
    case = load_case(shared / "cases" / "pegase1354")
    first, second = case.lines[700].buses

    def zoom():
        return tab.page.locator(".gm-canvas").evaluate("canvas => canvas.chart.getOption().series[0].zoom")

    with app(case) as open_tab:
        tab = open_tab(size=PROJECTOR)
        tab.shows(".gm-need", "first in year 7")
        tab.shows(".gm-legend", "Full line")
        tab.expect(".gm-ready").to_be_visible()
        tab.type("Find a bus", first)
        tab.page.keyboard.press("Enter")
        tab.shows(".gm-bus", f"Bus {first}.", case.lines[700].name)
        close = zoom()
        assert close > 5
        tab.page.mouse.move(*tab.spot(f"Bus {first}"))
        tab.shows(".gm-tip", f"Bus {first}")
        tab.page.mouse.click(*tab.spot(f"Bus {second}"))
        tab.shows(".gm-bus", f"Bus {second}.")
        tab.click("Next tick")
        tab.shows(".gm-legend", "Scale cut short")
        assert zoom() == close
        tab.click("Whole grid")
        assert zoom() == 1
