"""Stepping through closures, a price maker's messages and a rolling market's meetings."""

import io
import re
from dataclasses import replace

import numpy as np
import pytest
from stepping import ageing, assert_identical, two_futures

from gridmarket.experiments import InputError, Market, load_case, run
from gridmarket.experiments.plots import plot_signals
from gridmarket.experiments.results.snapshot import Snapshot
from gridmarket.experiments.results.wording import money
from gridmarket.experiments.settings import PRESETS
from gridmarket.experiments.ui.app.timeline import timeline_html
from gridmarket.experiments.ui.stepping import decisions, market_sheets as sheets
from gridmarket.experiments.ui.stepping.firm_sheets import firm_sheets
from gridmarket.experiments.ui.stepping.narration import explanation, headline
from gridmarket.experiments.ui.stepping.session import Session
from gridmarket.experiments.ui.stepping.years import year_sheets
from gridmarket.experiments.ui.terminal.prompt import converse
from gridmarket.iso.messages import Impact
from gridmarket.network import Generator, Scenario

SHORT = {"max_ticks": 3, "max_rounds": 15, "max_loops": 3, "step_up": 0.1, "clock_increment": 0.05}
ROLLING = SHORT | {"horizon": "rolling", "forecast": "trend", "load_shock": 0.03}


def everything_shown(moment):
    """Return every sheet, sentence and bar of a moment, after checking that each is whole."""
    result = moment.result
    found = [sheets.plan_sheet(moment), sheets.signal_sheet(moment), sheets.cut_sheet(moment), *year_sheets(moment)]
    found += [sheets.profit_sheet(result), sheets.tick_sheet(result), *sheets.stage_sheets(result)]
    found += sheets.price_sheets(result, Snapshot.of(result, moment.year, None, None))
    for firm in moment.firms:
        inbox = moment.inbox(firm)
        found += [
            sheet for at in {min(inbox.signals) if inbox else None, None} for sheet in firm_sheets(moment, firm, at)
        ]
    for sheet in found:
        assert sheet.rows or sheet.note, sheet.title
        assert all(len(row) == len(sheet.headings) for row in sheet.rows), sheet.title
    texts = [headline(moment), explanation(moment), timeline_html(moment), *sorted(sheet.html() for sheet in found)]
    assert not re.search(r"\bnan[Mk]?\b", "".join(texts))
    return texts


def titled(found, words):
    (sheet,) = (sheet for sheet in found if words in sheet.title)
    return sheet


def bars(moment, name):
    (row,) = (row for row in timeline_html(moment).split("<tr>") if re.match(f"<th[^>]*>{name} ?<", row))
    return re.findall(r'gm-year (\w*)">(\d*)', row)


@pytest.fixture
def typed(capsys, monkeypatch):
    def converse_with(session, lines):
        monkeypatch.setattr("sys.stdin", io.StringIO(lines))
        converse(session)
        return [" ".join(text.split()) for text in capsys.readouterr()]

    return converse_with


def test_closures_are_in_the_plan_the_timeline_and_the_owners_sums():
    session = Session(ageing(), SHORT | {"preset": "informed", "closures": True})
    assert bars(session.moment, "Old") == [("kept", "")] * 5
    session.step_round()
    assert decisions.proposal(session.moment)[-2:] == ["closing Old in year 2", "closing Set (3 in year 2)"]
    assert session.moment.standing.tables["plan"].set_index("name")["closed"]["Old"] == 2
    session.step_tick()
    moment = session.moment
    assert moment.result.closures["Old"] == 1
    assert ["Old", "A", "bus 2", "closes in year 1", "20", "closes in year 1"] in sheets.plan_sheet(moment).rows
    assert bars(moment, "Old") == [("lost", "")] * 5
    assert [count for _, count in bars(moment, "Set × 3")] == ["2", "2", "", "", ""]
    building, closing, *_ = firm_sheets(moment, "A")
    assert [row[:3] for row in building.rows] == [("A2", "build: it pays", "3")]
    # At the forecast it earns $5/MWh in two peaks of 4,380 h, and costs $30,000/MW in each of five years.
    margin, upkeep = 20 * 5 * 2 * 4380, 20 * 30_000 * 5
    assert (margin, upkeep) == (876_000, 3_000_000)
    assert closing.rows == [("Old", "close in year 1", "$0.876M", "$0", "$3.00M", "-$2.12M", "$0")]
    undone = replace(
        moment, closures_before=moment.result.closures | {"Old": 4, "A1": 2}, plan_before=moment.result.plan
    )
    assert decisions.plan_changes(undone) == {"Old": "closes in year 4 → 1", "A1": "no longer closes in year 2"}


@pytest.mark.parametrize(("settings", "closes"), [({}, "never"), (ROLLING, "1")])
def test_the_years_in_which_an_asset_may_close_are_not_read_as_entries(settings, closes):
    session = Session(ageing(), settings | {"preset": "energy-only", "closures": True})
    session.step_tick()
    assert str(session.moment.result.closures.get("Old", "never")) == closes
    assert titled(firm_sheets(session.moment, "A"), "when it may close").rows == [("Old", closes)]


@pytest.mark.parametrize("preset", ["informed", "energy-only"])
def test_a_price_maker_is_shown_what_its_project_does_to_its_other_assets(preset):
    case = load_case("two-bus")
    units = [
        Generator("Base", "A", "2", 70, 10),
        Generator("Dear", "", "2", 200, 60),
        Generator("New", "A", "2", 100, 20, investment_cost=50_000),
    ]
    case = replace(case, generators=tuple(units), lines=case.lines[:1])
    settings = SHORT | {"preset": preset, "firms.A.conduct": "price_maker"}
    session, market = Session(case, settings), Market(case, settings)
    session.step_tick(2)
    market.step()
    market.step()
    (told, *_) = (message for message in market.log if isinstance(message, Impact) and message.tick == 2)
    assert np.allclose(told.margin, -70 * (60 - 20) * 8760)
    inbox = session.moment.inbox("A")
    found = firm_sheets(session.moment, "A", min(inbox.quotes, default=None))
    assert titled(found, "would do to").rows[1] == ("New", "Earnings", *["-$24.5M"] * 5)
    assert titled(found, "would do to").title.startswith("Told as tick 2 opened" if told.lasts else "Also told")
    (row,) = found[0].rows
    assert (found[0].headings[-1], row[-1]) == ("Impact", money(-24_528_000 * (6 - int(row[2]))))


def test_a_year_is_one_meeting_and_the_narration_tells_what_came_of_it():
    session = Session("two-bus", ROLLING | {"preset": "contracts"})
    assert headline(session.moment) == "Year 1, tick 0: ready"
    session.step_year()
    first = session.tick
    assert headline(session.moment) == f"Year 1, tick {first}: the meeting has ended"
    assert "committed to nothing. The year brought a peak load of 100.3 MW (forecast 100.0)" in explanation(
        session.moment
    )
    assert "1,157.4 MWh went unserved" in explanation(session.moment)
    session.step_round()
    assert headline(session.moment).startswith(f"Year 2, tick {first + 1}, round 1:")
    assert "The meeting of year 2 has opened on a forecast peak load of 100.3 MW." in explanation(session.moment)
    years, _ = year_sheets(session.moment)
    assert [(row[1], row[4]) for row in years.rows[:3]] == [("converged", "100.3"), ("running", ""), ("to come", "")]
    session.step_year()
    assert "committed to A2 in year 2 and T2 in year 2." in explanation(session.moment)
    session.step_round()
    moment = session.moment
    assert "with 2 earlier commitments" in explanation(moment)
    assert [look for look, _ in bars(moment, "A2")] == ["", *["committed"] * 4]
    assert sheets.plan_sheet(moment).rows[0] == ["A2", "A", "bus 1", "", "year 2", "50", "2"]
    assert sheets.signal_sheet(moment).headings == ["Year", "3", "4", "5"]
    assert [row[0] for row in sheets.signal_sheet(moment).rows] == ["B1"]
    assert "A2" not in "".join(decisions.proposal(moment))
    assert [row[0] for row in sheets.tick_sheet(moment.result).rows] == ["1"] * first + ["2"] * (moment.tick - first)


def test_going_back_shows_each_meeting_as_it_was_and_a_branch_goes_on_from_it():
    settings = ROLLING | {"preset": "energy-only", "closures": True}
    session = Session(ageing(), settings)
    session.step_tick()
    early = everything_shown(session.moment)
    session.step_year()
    session.step_round()
    opened = everything_shown(session.moment)
    assert firm_sheets(session.moment, "C")[0].note.endswith("it is not at the meeting of year 2.")
    session.step_year()
    session.step_year()
    session.go_to(1)
    assert everything_shown(session.moment) == early
    session.step_year()
    session.step_round()
    assert everything_shown(session.moment) == opened
    with pytest.raises(InputError, match="only at tick 0"):
        session.branch({"load_shock": 0})
    session.branch({"forecast": "perfect"})
    session.step_year()
    assert "a peak load of 107.6 MW (forecast 107.6)" in explanation(session.moment)


def test_a_meeting_that_writes_off_load_says_so_and_starts_again():
    case = load_case("two-bus")
    case = replace(case, generators=tuple(replace(unit, lead_time=2 * unit.is_candidate) for unit in case.generators))
    session = Session(case, SHORT | {"horizon": "rolling", "preset": "informed"})
    while not session.moment.concession:
        assert session.tick == 0
        session.step_round()
    assert "gives up on as much as 10 MW of load, and starts over" in explanation(session.moment)
    assert "no message yet" in firm_sheets(session.moment, "A")[0].note
    everything_shown(session.moment)
    session.step_round()
    assert not session.moment.concession
    everything_shown(session.moment)
    session.step_year()
    assert "gave up on 10 MW of forecast load" in explanation(session.moment)


def test_a_plan_that_no_auction_clears_on_the_true_path_can_still_be_shown():
    case = replace(load_case("two-bus"), scenarios=(Scenario("slump", 1.0, 0.5),))
    case = replace(case, generators=(replace(case.generators[0], min_mw=39), *case.generators[1:]))
    session = Session(case, ROLLING | {"preset": "energy-only", "load_shock": 0.3})
    session.step_year()
    assert sheets.profit_sheet(session.moment.result).note.startswith("As the years turn out, no energy auction")
    assert "mean price" not in explanation(session.moment)
    everything_shown(session.moment)


def test_the_terminal_steps_by_years(typed):
    session = Session(two_futures(), {"preset": "energy-only"})
    lines = (
        "year\nset horizon=rolling true_future=dear firms.A.bid_markup=0.1\nscenario cheap\ny 2\nyears\nprices\nf A\n"
    )
    out, err = typed(session, lines + "set load_shock=0.1\nyear 9\n")
    assert "settles all years at once" in err and "'load_shock' changes the case itself" in err
    assert "year 2, tick 4> years" in out and "2 converged 2" in out and "3 to come" in out
    assert "Prices in $/MWh, year 2, subperiod peak Bus" in out
    assert "peak, cheap" in out and "peak, dear" not in out
    assert_identical(session.moment.result, run(two_futures(), session.settings))


@pytest.mark.slow
@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize(
    ("name", "horizon"), [("ageing", "whole"), ("ageing", "rolling"), ("futures", "rolling"), ("coast", "rolling")]
)
def test_every_design_can_be_shown_at_every_tick(name, preset, horizon):
    case = {"ageing": ageing, "futures": two_futures}.get(name, lambda: load_case(name))()
    units = (
        unit if unit.is_candidate or unit.fixed_cost else replace(unit, fixed_cost=40_000) for unit in case.generators
    )
    settings = (ROLLING if horizon == "rolling" else SHORT) | {"max_ticks": 2, "log_size": 100_000}
    settings |= {"preset": preset, "closures": True, "conduct": "price_maker"}
    session, seen = Session(replace(case, generators=tuple(units)), settings), {}
    while not session.finished and session.tick < (6 if name == "ageing" else 3):
        session.step_round()
        everything_shown(session.moment)
        if session.moment.round:
            session.step_tick()
        seen[session.tick] = everything_shown(session.moment)
    plot_signals(session.moment.foreseen)
    for tick, texts in list(seen.items())[:-1]:
        session.go_to(tick)
        assert everything_shown(session.moment) == texts
