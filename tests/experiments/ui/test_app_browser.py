"""`gridmarket app` in real headless Chromium."""

import os
import re
import shutil
import signal
import subprocess
import sys
import zipfile
from base64 import b64decode
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

import pytest
import stepping
from browsing import Tab
from drawing import staged_case
from stepping import ODD, RESTLESS, ageing, assert_identical, hopeless, odd_names, require, two_futures

from gridmarket.experiments import Market, load_result, run
from gridmarket.experiments.results.scorecard_text import scorecard
from gridmarket.experiments.results.wording import ending, money
from gridmarket.network import write_case

pytestmark = pytest.mark.slow
PATIENCE_MS = 60_000


@pytest.fixture(scope="module")
def browser():
    require(find_spec("solara_assets") and find_spec("playwright"), "the app extra or Playwright")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        found = filter(None, map(shutil.which, ("chromium", "chromium-browser", playwright.chromium.executable_path)))
        require(path := next(found, None), "Chromium")
        flags = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
        yield playwright.chromium.launch(executable_path=path, args=flags)


@pytest.fixture
def app(browser, tmp_path):
    """Start the command, and give a function that opens tabs. No request may leave the server, and none may fail."""

    @contextmanager
    def start(case, settings=()):
        if not isinstance(case, str):
            write_case(case, tmp_path / "case")
        command = [sys.executable, "-c", "from gridmarket.experiments.ui.cli import main; main()", "app"]
        command += [case if isinstance(case, str) else "case", "--port", "0", "--no-browser"]
        command += [f"--set={key}={value}" for key, value in dict(settings).items()]
        paths = filter(None, [str(Path(stepping.__file__).parent), os.environ.get("PYTHONPATH")])
        environment = os.environ | {"GATE": str(tmp_path / "gate"), "PYTHONPATH": os.pathsep.join(paths)}
        del environment["PYTEST_CURRENT_TEST"]  # or Solara would hold back the calls that it makes for real users
        with (tmp_path / "log").open("w") as log:
            server = subprocess.Popen(command, cwd=tmp_path, env=environment, stdout=subprocess.PIPE, stderr=log)
        context, requests, faults = browser.new_context(viewport={"width": 1366, "height": 768}), [], []
        try:
            found = re.search(r"http://127\.0\.0\.1:\d+", server.stdout.readline().decode())
            assert found, (tmp_path / "log").read_text()
            context.set_default_timeout(PATIENCE_MS)
            context.on("request", lambda request: requests.append(request.url))
            context.on("requestfailed", lambda request: faults.append(request.url))
            context.on("response", lambda response: response.status >= 400 and faults.append(response.url))
            context.on("weberror", lambda error: faults.append(str(error.error)))
            context.on("page", lambda page: page.on("websocket", lambda ws: requests.append("http" + ws.url[2:])))
            yield lambda: Tab(context, found[0])
            assert any(".woff" in url for url in requests)
            assert [url for url in requests if not url.removeprefix("blob:").startswith(f"{found[0]}/")] == []
            assert faults == []
            server.send_signal(signal.SIGINT)
            assert server.wait(timeout=60) == 0
        finally:
            context.close()
            server.kill()
            server.communicate()

    return start


def figures(result, tick):
    row = result.ticks.iloc[tick - 1]
    return [money(row[column]) for column in ("social_cost", "phi", "capacity_payments")]


def test_any_day_of_a_case_with_blocks_can_be_shown(app):
    with app(staged_case(), {"max_rounds": 20}) as open_tab:
        tab = open_tab()
        tab.click("Next tick")
        tab.shows(".gm-status", "Tick 1: price loop")
        tab.shows(".gm-scores", "Emissions")
        tab.shows(".gm-prices", "subperiod long3", "DC × 2", "Pond")
        tab.slide("Day", 3)
        tab.shows(".gm-prices", "subperiod short3")
        tab.click("Dispatch and mix")
        tab.shows(".gm-stages", "solar", "650.0 kt")
        third = tab.pictures()[0]
        tab.slide("Day", 2)
        tab.expect(".gm-picture img >> nth=0").not_to_have_attribute("src", third)
        assert "Also received: carbon price" in tab.tour()


def test_step_play_go_back_branch_download_and_reset(app, tmp_path):
    market = Market("two-bus", RESTLESS)
    expected = market.run()
    branch = market.branch(2, price_noise=0.5).run()
    assert figures(branch, 4) != figures(expected, 4)
    with app("two-bus", RESTLESS) as open_tab:
        tab = open_tab()
        tab.click("Next round")
        tab.shows(".gm-status", "Tick 1, round 1", "breaks 4 of 4 cuts, the worst by 40 MW")
        tab.click("Next loop")
        tab.shows(".gm-status", "Tick 1, round 31: Benders iteration 2")
        tab.click("Next tick")
        tab.shows(".gm-status", "Tick 1: price loop", *figures(expected, 1))
        first = expected.plan_history.query("tick == 1")
        tab.shows(".gm-timeline", *(f"new in year {year}" for year in first["year"]))
        tab.expect("td.gained").to_have_count(int((6 - first["year"]).sum()))
        before = tab.pictures()
        tab.choose("Year", "1")
        tab.shows(".gm-prices", "year 1, subperiod peak", "2 30.00 30.00 0.00")
        assert tab.pictures()[0] != before[0]

        tab.click("Play")
        tab.shows(".gm-status", "Tick 4: stopped at max_ticks", *figures(expected, 4))
        tab.slide("Tick", 2)
        tab.shows(".gm-status", "Tick 2: price loop", *figures(expected, 2))
        tab.click("What this firm sees")
        tab.choose("Firm", "T")
        tab.slide("Round", 3)
        signal_3 = next(m for m in market.log if (m.recipient, m.tick, getattr(m, "round", 0)) == ("T", 2, 3))
        tab.shows(".gm-view", "Received in round 3", " ".join(f"{amount:,.0f}" for amount in signal_3.payment[0]))
        tab.click("Next round")
        tab.shows(".gm-status", "Tick 3, round 1")
        tab.click("Play")
        tab.shows(".gm-status", "Tick 4: stopped", *figures(expected, 4))
        best = run("two-bus", RESTLESS, compare=True)
        tab.shows(".gm-scores", f"{best.optimality_gap:.2%}")
        with tab.page.expect_download() as download:
            tab.click("Download")
        zipfile.ZipFile(download.value.path()).extractall(tmp_path)
        assert_identical(load_result(tmp_path / "two-bus-tick-4"), load_result(best.save(tmp_path / "ran")))
        assert (tmp_path / "two-bus-tick-4/report.html").is_file()

        tab.slide("Tick", 2)
        tab.type("price_noise", "0.5")
        tab.click("Branch at tick 2")
        tab.shows(".gm-scrubber", "2 of 2")
        tab.click("Play")
        tab.shows(".gm-status", "Tick 4: stopped", *figures(branch, 4))
        assert "after tick 2: price_noise=0.5" in tab.tour()
        tab.shows(".gm-runs", money(expected.capacity_payments), money(branch.capacity_payments))

        tab.click("Reset")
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
        assert b"Central optimum" in b64decode(tab.pictures()[1].partition(",")[2])
        tab.click("Measure regret")
        tab.click("Scorecard")
        tab.shows(".gm-scorecard", *(text for score in scorecard(expected) for text in (score.figure, score.note)))
        tab.shows(".gm-design", "Who pays", f"{expected.consumer_cost / 1e6:,.3f}")
    assert (tmp_path / "log").read_text() == ""


@pytest.mark.parametrize("preset", ["energy-only", "capacity-market", "strategic-reserve", "contracts"])
def test_every_design_can_be_chosen_and_seen_in_every_view(app, tmp_path, preset):
    expected = run("two-bus", preset=preset, compare=True, max_ticks=1)
    with app("two-bus") as open_tab:
        tab = open_tab()
        tab.choose("Preset", preset)
        tab.click("Next round")
        tab.shows(".gm-status", "Tick 1")
        tab.tour()
        tab.click("Next tick")
        tab.shows(".gm-scores", f"{expected.optimality_gap:.2%}", money(expected.consumer_cost))
        assert ("was secure" in tab.tour()) == (preset == "contracts")
    assert (tmp_path / "log").read_text() == ""


def test_the_page_answers_while_a_tick_computes_and_tabs_are_apart(app, tmp_path):
    gate = tmp_path / "gate"
    with app("two-bus", RESTLESS | {"expectation": "stepping:Gated"}) as open_tab:
        tab = open_tab()
        gate.write_text("wait")
        tab.click("Play")
        tab.shows(".gm-status", "Tick 1: price loop")
        while not gate.with_name("waiting").exists():
            tab.shows(".gm-controls", "Pause")
        assert "Received as tick 1 opened" in tab.tour()

        other = open_tab()
        other.choose("Settings for", "Case")
        other.page.get_by_text("transmission", exact=True).click()
        other.click("Apply")
        other.shows(".gm-pending", "Change a setting")
        other.click("Next tick")
        other.shows(".gm-status", "$194.688M")
        assert "transmission" not in tab.page.locator(".gm-runs").inner_text()

        tab.click("Pause")
        tab.click("ISO")
        tab.shows(".gm-chosen", "ISO")  # so the pause has been heard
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
        tab.shows(".gm-failed", "Tick 1: infeasible", "Year 5, subperiod peak: bus 2 is short of 30 MW")
        assert "The closest plan found" in tab.tour()
        tab.choose("Settings for", "Security and steps")
        tab.type("max_unserved_mwh", "lots")
        tab.click("Apply")
        tab.shows("[role=alert]", "Setting 'max_unserved_mwh' cannot be 'lots'")
        tab.type("max_unserved_mwh", "140000")
        tab.click("Apply")
        tab.shows(".gm-status", "Tick 0: ready")
        tab.click("Next tick")
        expected = run(hopeless(), max_rounds=20, max_unserved_mwh=140_000, max_ticks=1)
        tab.shows(".gm-status", money(expected.social_cost))
        tab.shows(".gm-scores", f"{expected.unserved_mwh:,.1f} MWh")
        tab.shows(".gm-profits", "Expected unserved energy in MWh")


def test_outages_scenarios_presets_and_other_cases(app):
    with app(two_futures()) as open_tab:
        tab = open_tab()
        tab.choose("Preset", "informed")
        tab.choose("Settings for", "Firms")
        tab.choose("Applied to", "firm A")
        tab.type("firms.A.risk_aversion", "0.5")
        tab.choose("Settings for", "Security and steps")
        tab.choose("contingencies", "lines")
        tab.shows(".gm-pending", "preset=informed, firms.A.risk_aversion=0.5, contingencies=lines")
        tab.click("Next tick")  # applies them first
        tab.shows(".gm-pending", "Change a setting")
        settings = {"preset": "informed", "firms.A.risk_aversion": 0.5, "contingencies": "lines", "max_ticks": 1}
        tab.shows(".gm-status", *figures(run(two_futures(), settings), 1))
        tab.shows(".gm-prices", "scenario cheap", "1 30.00 30.00")
        tab.choose("Scenario", "dear")
        tab.shows(".gm-prices", "scenario dear", "1 60.00 60.00")
        text = tab.tour()
        assert re.search(r"1\speak\scheap\sT1", text), "a cut names its year, subperiod, scenario and outage"
        assert "weight of 0.5 on its worst futures" in text and "Worst future" in text

        tab.choose("Case", "two-bus")
        tab.shows(".gm-runs", "informed, contingencies=lines running 0")
        assert "cheap" not in tab.tour()


def test_names_stay_text(app):
    with app(odd_names()) as open_tab:
        tab = open_tab()
        tab.click("Next tick")
        tab.shows(".gm-status", "$166.963M")
        tab.click("What this firm sees")
        for firm in (ODD["T"], ODD["B"], ODD["A"]):
            tab.choose("Firm", firm)
            tab.shows(".gm-firm", f"Sums of firm {firm}")
        text = tab.tour()
        assert [name for name in (*ODD.values(), "<i>odd</i> {{y}}") if name not in text] == []
        tab.expect("img[src=x], .katex, .gm-main b").to_have_count(0)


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
    for button, words in (("Step", "$194.688M"), ("Reset", "Tick 0: ready"), ("Step", "$194.688M")):
        page.find(ipyvuetify.Btn, children=[button]).widget.click()
        (panel,) = page.find(GridLayout).widget.items
        assert any(words in getattr(part, "unsafe_innerHTML", "") for part in panel.children)
    page.close()


def test_the_panel_sets_up_a_rolling_market_and_a_button_steps_through_its_years(app):
    with app(ageing(), {"preset": "energy-only"}) as open_tab:
        tab = open_tab()
        tab.expect(".gm-controls").not_to_contain_text("Next year")
        tab.choose("Settings for", "Firms")
        tab.page.get_by_text("closures", exact=True).click()
        tab.choose("Applied to", "firm A")
        tab.choose("firms.A.conduct", "price_maker")
        tab.choose("Settings for", "Year by year")
        tab.choose("horizon", "rolling")
        tab.choose("forecast", "trend")
        tab.shows(".gm-pending", "closures=true", "forecast=trend")
        tab.click("Apply")
        tab.click("Next year")
        tab.shows(".gm-status", "Year 1, tick 2: the meeting has ended", "committed to closing Old in year 1")
        tab.shows(".gm-timeline", "Old", "Set × 3")
        tab.click("Next round")
        tab.shows(".gm-status", "Year 2, tick 3, round 1", "bound by 4 earlier commitments")
        assert "Sums of firm A in tick 3, round 1" in tab.tour()
        tab.expect(".gm-scores").not_to_contain_text("searching")
        tab.click("Years")
        tab.shows(".gm-years", "to come", "closing Set (3 in year 1)")
        assert len(tab.pictures()) == 2

        tab.type("load_shock", "0.1")
        tab.shows(".gm-pending", "load_shock=0.1")
        tab.click("Branch at tick 2")
        tab.shows(".gm-error", "'load_shock' changes the case itself")
        tab.choose("horizon", "whole")
        tab.click("From the start")
        tab.shows(".gm-status", "Tick 0: ready")
        tab.shows(".gm-tabs .gm-chosen", "Market")
