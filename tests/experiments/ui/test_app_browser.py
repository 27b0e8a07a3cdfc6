"""`gridmarket app` in real headless Chromium: stepping through a market, and its views."""

import re
import zipfile
from base64 import b64decode
from importlib.util import find_spec

import pytest
from drawing import staged_case
from stepping import ODD, RESTLESS, ageing, assert_identical, hopeless, odd_names, require, two_futures

from gridmarket.experiments import Market, load_result, run
from gridmarket.experiments.results.scorecard_text import scorecard
from gridmarket.experiments.results.wording import ending, money

pytestmark = pytest.mark.slow


def figures(result, tick):
    row = result.ticks.iloc[tick - 1]
    return [money(row[column]) for column in ("social_cost", "phi", "capacity_payments")]


def test_any_day_of_a_case_with_blocks_can_be_shown(app):
    with app(staged_case(), {"max_rounds": 20}) as open_tab:
        tab = open_tab()
        tab.click("Next tick")
        tab.shows(".gm-status", "Tick 1: new prices")
        tab.shows(".gm-scores", "Emissions")
        tab.shows(".gm-prices", "long3", "DC × 2", "Pond")
        tab.slide("Day", 3)
        tab.shows(".gm-prices", "short3")
        tab.click("Dispatch")
        tab.shows(".gm-stages", "solar", "0.65 Mt")
        third = tab.pictures()[0]
        tab.slide("Day", 2)
        tab.expect(".gm-picture img >> nth=0").not_to_have_attribute("src", third)
        assert "carbon price" in tab.tour()


def test_step_play_go_back_branch_download_and_reset(app, tmp_path):
    market = Market("two-bus", RESTLESS)
    expected = market.run()
    branch = market.branch(2, price_noise=0.5).run()
    assert figures(branch, 4) != figures(expected, 4)
    with app("two-bus", RESTLESS) as open_tab:
        tab = open_tab()
        tab.click("Next round")
        tab.shows(".gm-status", "Tick 1, round 1", "40 MW")
        tab.click("Next loop")
        tab.shows(".gm-status", "Tick 1, round 31")
        tab.click("Next tick")
        tab.shows(".gm-status", "Tick 1: new prices", "The run goes on", *figures(expected, 1))
        first = expected.plan_history.query("tick == 1")
        tab.shows(".gm-timeline", *(f"new in year {year}" for year in first["year"]))
        tab.expect("td.gained").to_have_count(int((6 - first["year"]).sum()))
        tab.choose("Year", "1")
        tab.shows(".gm-prices", "year 1", "2 30.00 30.00 0.00")

        tab.click("Play")
        tab.shows(".gm-status", f"Tick 4: {ending(expected)}", *figures(expected, 4))
        tab.slide("Tick", 2)
        tab.shows(".gm-status", "Tick 2: new prices", *figures(expected, 2))
        tab.click("Firms")
        tab.choose("Firm", "T")
        tab.slide("Round", 3)
        tab.shows(".gm-view", "offered to it in round 3 ")
        tab.click("Next round")
        tab.shows(".gm-status", "Tick 3, round 1")
        tab.click("Play")
        tab.shows(".gm-status", "Tick 4: ran out of ticks", *figures(expected, 4))
        best = run("two-bus", RESTLESS, compare=True)
        tab.shows(".gm-scores", f"{best.optimality_gap:.2%}")
        with tab.page.expect_download() as download:
            tab.click("Download")
        zipfile.ZipFile(download.value.path()).extractall(tmp_path)
        assert_identical(load_result(tmp_path / "two-bus-tick-4"), load_result(best.save(tmp_path / "ran")))
        assert (tmp_path / "two-bus-tick-4/report.html").is_file()

        tab.slide("Tick", 2)
        tab.set("price_noise", "0.5", group="Information")
        tab.click("From tick 2 on")
        tab.shows(".gm-scrubber", "2 of 2")
        tab.click("Play")
        tab.shows(".gm-status", "Tick 4: ran out of ticks", *figures(branch, 4))
        assert "after tick 2: price_noise=0.5" in tab.tour()
        tab.expect(".gm-runs tbody tr").to_have_count(2)
        tab.click("Open run 1")
        tab.shows(".gm-status", "A saved result", *figures(expected, 4))
        tab.page.go_back()

        tab.click("Reset")
        tab.shows(".gm-question", "the 1 earlier run")
        tab.click("Keep it")
        tab.expect(".gm-question").to_have_count(0)
        tab.shows(".gm-status", "Tick 4: ran out of ticks", *figures(branch, 4))
        tab.click("Reset")
        tab.click("Yes, reset")
        tab.shows(".gm-status", "Tick 0: ready")
        tab.expect(".gm-runs tbody tr").to_have_count(1)
        tab.click("Next tick")
        tab.shows(".gm-status", *figures(run("two-bus", RESTLESS, price_noise=0.5), 1))
    assert (tmp_path / "log").read_text() == ""


def test_the_scorecard_gains_the_gap_by_itself_and_regret_on_request(app, tmp_path):
    expected = run("ieee30", transmission=False, compare=True)
    with app("ieee30", {"transmission": False}) as open_tab:
        tab = open_tab()
        tab.click("Play")
        tab.shows(".gm-status", f"Tick {expected.summary['ticks']}: {ending(expected)}")
        tab.shows(".gm-scores", f"{expected.optimality_gap:.2%}", money(expected.losses), "not measured")
        assert b"optimum" in b64decode(tab.pictures()[0].partition(",")[2]).lower()
        tab.click("Measure regret")
        tab.click("Scorecard")
        tab.shows(".gm-scorecard", *(text for score in scorecard(expected) for text in (score.figure, score.note)))
        tab.shows(".gm-design", "Who pays", money(expected.consumer_cost).strip("$M"))
    assert (tmp_path / "log").read_text() == ""


@pytest.mark.parametrize("preset", ["energy-only", "capacity-market", "strategic-reserve", "contracts"])
def test_every_design_can_be_chosen_and_has_a_picture_and_words_for_its_rounds(app, tmp_path, preset):
    expected = run("two-bus", preset=preset, compare=True, max_ticks=1)
    with app("two-bus") as open_tab:
        tab = open_tab()
        tab.set("preset", preset)
        tab.click("Next round")
        tab.shows(".gm-status", "Tick 1")
        assert tab.address(f"preset={preset}&")
        tab.tour()
        tab.click("Next tick")
        tab.shows(".gm-scores", f"{expected.optimality_gap:.2%}", money(expected.consumer_cost))
        tab.tour()
        tab.click("Rounds")
        tab.shows(".gm-view .gm-scrubber", f"{len(expected.rounds)} of")
        story, picture = tab.page.locator(".gm-story").inner_text(), tab.pictures()[0]
        tab.slide("Round", 2)
        tab.expect(".gm-story").not_to_have_text(story)
        tab.expect(".gm-picture img >> nth=0").not_to_have_attribute("src", picture)
        assert b"Round 2" in b64decode(tab.pictures()[0].partition(",")[2])
    assert (tmp_path / "log").read_text() == ""


def test_the_page_answers_while_a_tick_computes_and_tabs_are_apart(app, tmp_path):
    gate = tmp_path / "gate"
    with app("two-bus", RESTLESS | {"expectation": "stepping:Gated"}) as open_tab:
        tab = open_tab()
        gate.write_text("wait")
        tab.click("Play")
        tab.shows(".gm-status", "Tick 1: new prices")
        while not gate.with_name("waiting").exists():
            tab.shows(".gm-controls", "Pause")
        assert "as tick 1 opened" in tab.tour()

        other = open_tab()
        other.set("transmission")
        other.click("Apply")
        other.shows(".gm-pending", "Change a setting")
        other.click("Next tick")
        other.shows(".gm-status", "$194.7M")
        assert "transmission" not in tab.page.locator(".gm-runs").inner_text()

        tab.click("Pause")
        tab.click("Rounds")
        tab.shows(".gm-chosen", "Rounds")  # so the pause has been heard
        gate.unlink()
        tab.shows(".gm-status", "Tick 2, round 1:")

        gate.write_text("fail")
        other.click("Next tick")
        other.shows("[role=alert]", "ZeroDivisionError: <b>broken</b> rule")
        other.click("Dismiss")
        other.expect("[role=alert]").to_have_count(0)
        tab.expect("[role=alert]").to_have_count(0)


def test_bad_settings_infeasibility_and_unserved_energy_appear_on_the_page(app):
    with app(hopeless(), {"max_rounds": 20}) as open_tab:
        tab = open_tab()
        tab.tour()
        tab.click("Play")
        tab.shows(".gm-failed", "Tick 1:", "bus 2 is short of 30 MW")
        assert "The closest plan found" in tab.tour()
        tab.set("max_unserved_mwh", "lots", group="Security and steps")
        tab.click("Apply")
        tab.shows("[role=alert]", "Setting 'max_unserved_mwh' cannot be 'lots'")
        tab.set("max_unserved_mwh", "140000")
        tab.click("Apply")
        tab.shows(".gm-status", "Tick 0: ready")
        tab.click("Next tick")
        expected = run(hopeless(), max_rounds=20, max_unserved_mwh=140_000, max_ticks=1)
        tab.shows(".gm-status", money(expected.social_cost))
        tab.shows(".gm-scores", next(score.figure for score in scorecard(expected) if "Unserved" in score.label))
        tab.shows(".gm-profits", "Load that goes unserved")


def test_outages_scenarios_and_one_firms_settings(app):
    with app(two_futures()) as open_tab:
        tab = open_tab()
        tab.set("preset", "informed")
        tab.set("contingencies", "lines")
        tab.set("risk_aversion", "0.5", group="Firms", applied_to="firm A")
        tab.shows(".gm-pending", "Market design: Clock auction", "Any one line", "(firm A): 0.5")
        tab.click("Next tick")  # applies them first
        tab.shows(".gm-pending", "Change a setting")
        settings = {"preset": "informed", "firms.A.risk_aversion": 0.5, "contingencies": "lines", "max_ticks": 1}
        tab.shows(".gm-status", *figures(run(two_futures(), settings), 1))
        tab.shows(".gm-prices", "cheap", "1 30.00 30.00")
        tab.choose("Future", "dear")
        tab.shows(".gm-prices", "dear", "1 60.00 60.00")
        text = tab.tour()
        assert re.search(r"1\speak\scheap\sT1", text), "a cut names its year, subperiod, scenario and outage"
        assert "0.5 on its worst futures" in text and "Worst future" in text


def test_names_stay_text(app):
    with app(odd_names()) as open_tab:
        tab = open_tab()
        tab.shows(".gm-need", ODD["A2"], f"bus {ODD['2']}")
        tab.click("Next tick")
        tab.shows(".gm-status", "$167.0M")
        tab.shows(".gm-legend", "New")
        tab.page.mouse.click(*tab.spot("&lt;img src=x&gt;"))
        tab.shows(".gm-bus", ODD["A2"])
        tab.page.mouse.move(*tab.spot("B1"))
        tab.shows(".gm-tip", f"firm {ODD['B']}", f"bus {ODD['2']}")
        tab.click("Firms")
        for firm in (ODD["T"], ODD["B"], ODD["A"]):
            tab.choose("Firm", firm)
            tab.shows(".gm-firm", f"irm {firm}")
        text = tab.tour(lambda: tab.expect("img[src=x], .katex, b:text-is('A'), i:text-is('odd')").to_have_count(0))
        assert [name for name in (*ODD.values(), "<i>odd</i> {{y}}") if name not in text] == []
        tab.click("Play a firm")
        tab.click("Start the game")
        tab.shows(".gm-move", f"as firm {ODD['A']}", f"Order for {ODD['A2']}")
        tab.click("gridmarket")
        tab.shows(".gm-run", "<i>odd</i> {{y}}", ODD["A"])
        tab.expect("img[src=x], .katex, b:text-is('A'), i:text-is('odd')").to_have_count(0)


@pytest.mark.lowest
@pytest.mark.filterwarnings("ignore:.*use_state. found despite early return")  # Solara's remark on a line of Mesa
def test_mesas_own_page_steps_and_resets_the_market():
    require(find_spec("solara"), "the app extra")
    import ipyvuetify
    import solara
    from solara.widgets import GridLayout

    from gridmarket.experiments.ui.app.components import market_viz, plan

    viz = market_viz("two-bus", {"transmission": False}, components=[plan])
    _, page = solara.render(solara.AppLayout(children=[viz]), handle_error=False)
    for button, words in (("Step", "$194.7M"), ("Reset", "Tick 0: ready"), ("Step", "$194.7M")):
        page.find(ipyvuetify.Btn, children=[button]).widget.click()
        (panel,) = page.find(GridLayout).widget.items
        assert any(words in getattr(part, "unsafe_innerHTML", "") for part in panel.children)
    page.close()


@pytest.mark.lowest
def test_a_view_that_breaks_shows_its_error_and_spares_the_page():
    require(find_spec("solara"), "the app extra")
    import ipyvue
    import solara

    from gridmarket.experiments.ui.app.elements import Box, Guarded, Words

    divisor = solara.reactive(1)

    @solara.component
    def View():
        Words("p", f"{1 / divisor.value}")

    @solara.component
    def Page():
        with Box():
            Words("h1", "Title")
            with Guarded():
                View()

    _, page = solara.render(Page(), handle_error=False)
    divisor.value = 0
    shown = " ".join(getattr(part, "unsafe_innerHTML", "") for part in page.find(ipyvue.VueTemplate).widgets)
    assert "Title" in shown and "Unexpected ZeroDivisionError" in shown
    page.close()


def test_the_panel_sets_up_a_rolling_market_and_a_button_steps_through_its_years(app):
    with app(ageing(), {"preset": "energy-only"}) as open_tab:
        tab = open_tab()
        tab.expect(".gm-controls").not_to_contain_text("Next year")
        tab.set("closures", group="Firms")
        tab.set("conduct", "price_maker", applied_to="firm A")
        tab.set("horizon", "rolling", group="Year by year")
        tab.set("forecast", "trend")
        tab.shows(".gm-pending", "Firms may close plants: yes", "The recent trend")
        tab.click("Apply")
        tab.click("Next year")
        tab.shows(".gm-status", "Year 1, tick 2:", "closing Old in year 1")
        tab.shows(".gm-timeline", "Old", "Set × 3")
        tab.shows(".gm-legend", "Closed")
        tab.click("Next round")
        tab.shows(".gm-status", "Year 2, tick 3, round 1")
        tab.tour()
        tab.expect(".gm-scores").not_to_contain_text("searching")
        tab.click("Years")
        tab.shows(".gm-years", "to come", "closing Set (3 in year 1)")
        assert len(tab.pictures()) == 2

        tab.set("load_shock", "0.1")
        tab.shows(".gm-pending", "in load: 0.1")
        tab.expect(".gm-buttons").not_to_contain_text("From tick")  # it changes the case itself
        tab.set("horizon", "whole")
        tab.click("From the start")
        tab.shows(".gm-status", "Tick 0: ready")
        tab.shows(".gm-tabs .gm-chosen", "Grid")
