"""However a session is stepped, it is the run that `run` gives."""

import random
from functools import cache

import pytest
from grids import seeds
from stepping import RESTLESS, Gated, assert_identical, hopeless

from gridmarket.experiments import InputError, Market, Settings, run
from gridmarket.experiments.results.scorecard_text import scorecard
from gridmarket.experiments.ui.stepping import market_sheets, narration
from gridmarket.experiments.ui.stepping.firm_sheets import firm_sheets
from gridmarket.experiments.ui.stepping.session import Session


@cache
def restless_run():
    return run("two-bus", RESTLESS)


@pytest.fixture
def session():
    return Session("two-bus", RESTLESS)


def wander(session, seed, moves):
    draw = random.Random(seed)
    for _ in range(moves):
        draw.choice(
            [
                lambda: session.step_round(draw.randint(1, 40)),
                session.step_loop,
                session.step_tick,
                session.step_tick,
                lambda: session.go_to(draw.randint(0, session.last_tick)),
                lambda: session.tick and session.back(),
            ]
        )()
    session.step_tick(1000)


@seeds(2, slow=10)
def test_stepping_going_back_and_stepping_again_give_the_result_of_run(session, seed):
    wander(session, seed, moves=25)
    assert session.finished
    assert_identical(session.moment.result, restless_run())


@pytest.mark.parametrize(
    ("case", "settings"),
    [
        ("two-bus", {"preset": "informed", "max_ticks": 2}),
        ("two-bus", {"contingencies": "lines", "max_rounds": 30}),
        pytest.param("ieee30", {}, marks=pytest.mark.slow),
        pytest.param("ieee30-futures", {"risk_aversion": 0.5, "max_ticks": 3}, marks=pytest.mark.slow),
    ],
)
def test_so_they_do_under_other_designs(case, settings):
    session = Session(case, settings)
    wander(session, seed=1, moves=12)
    assert_identical(session.moment.result, run(case, settings))


def test_an_earlier_tick_is_shown_as_it_was_and_the_later_ones_are_kept(session):
    session.step_tick(2)
    then = session.moment
    session.step_tick(2)
    session.go_to(2)
    assert (session.tick, session.last_tick, session.finished) == (2, 4, False)
    assert_identical(session.moment.result, then.result)
    assert firm_sheets(session.moment, "A") == firm_sheets(then, "A")
    assert market_sheets.cut_sheet(session.moment) == market_sheets.cut_sheet(then)
    assert len(session.trace.result.ticks) == 4


def test_rounds_of_a_recorded_tick_repeat_exactly_without_losing_the_later_ticks(session):
    session.step_tick()
    session.step_round(7)
    then = session.moment
    session.step_tick(3)
    session.go_to(1)
    session.step_round(7)
    assert (session.moment.round[:2], session.last_tick) == ((2, 7), 4)
    assert_identical(session.moment.standing, then.standing)


def test_back_leaves_the_tick_under_way_first(session):
    with pytest.raises(InputError, match="at its start"):
        session.back()
    session.step_tick()
    session.step_round(3)
    session.back()
    assert (session.tick, session.moment.round) == (1, None)
    session.back()
    assert narration.headline(session.moment) == "Tick 0: ready"
    with pytest.raises(InputError, match="ticks 0 to 1"):
        session.go_to(2)


def test_a_loop_ends_where_the_security_check_adds_cuts(session):
    session.step_loop()
    assert narration.headline(session.moment) == "Tick 1, round 1: The operator asks for plans (Lagrangian loop 1)"
    # Nothing is built, so the peaks of years 2 to 5 are short by 10, 20, 30 and 40 MW.
    assert "40 MW short in year 5, and notes 4 new requirements (cuts)" in narration.explanation(session.moment)
    session.step_loop()
    assert session.moment.round[:4] == (1, 1 + RESTLESS["max_rounds"], "multipliers", 2)


def test_a_branch_keeps_the_old_run_and_survives_going_back(session):
    session.step_tick(4)
    session.go_to(2)
    session.branch({"price_noise": "0.5"})
    session.branch({"firms.A.expectation": "average"})
    wander(session, seed=2, moves=20)
    market = Market("two-bus", RESTLESS)
    market.run()
    expected = market.branch(2, {"price_noise": 0.5, "firms.A.expectation": "average"}).run()
    assert_identical(session.moment.result, expected)
    (old,) = session.earlier
    assert_identical(old.result, restless_run())
    assert expected.ticks["phi"].tolist() != old.result.ticks["phi"].tolist()
    assert session.trace.label == f"{old.label}; after tick 2: price_noise=0.5, firms.A.expectation=average"


def test_a_branch_from_the_start_and_a_reset_are_plain_runs(session):
    session.step_tick(2)
    session.branch({"transmission": False}, tick=0)
    session.step_tick(4)
    expected = run("two-bus", RESTLESS, transmission=False)
    assert_identical(session.moment.result, expected)
    assert len(session.earlier) == 1
    session.reset()
    assert (session.last_tick, session.earlier) == (0, ())
    session.step_tick(4)
    assert_identical(session.moment.result, expected)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"step_up": "fast"}, "step_up"),
        ({"transmission": False}, "only at tick 0"),
        ({"contingencies": "T9"}, "no line or unit 'T9'"),
        ({"price_noise": 0.2}, "already in force"),
    ],
)
def test_a_refused_branch_changes_nothing(session, changes, words):
    session.step_tick()
    with pytest.raises(InputError, match=words):
        session.branch(changes)
    assert (session.tick, session.earlier, session.settings) == (1, (), Settings.of(RESTLESS))


def test_pausing_stops_between_rounds_and_loses_nothing(session):
    session.on_round = lambda record: session.paused.set() if record[:2] == (2, 5) else None
    session.step_tick(4)
    assert session.moment.round[:2] == (2, 5)
    session.paused.clear()
    session.step_tick(4)
    assert_identical(session.moment.result, restless_run())


def test_a_round_that_fails_leaves_the_complete_ticks_and_can_be_tried_again(tmp_path, monkeypatch):
    gate = tmp_path / "gate"
    gate.write_text("fail")
    monkeypatch.setenv("GATE", str(gate))
    session = Session("two-bus", RESTLESS | {"expectation": Gated})
    with pytest.raises(ZeroDivisionError, match="broken"):
        session.step_tick(4)
    assert narration.headline(session.moment) == "Tick 1: new prices are set"
    gate.unlink()
    session.step_tick(4)
    assert_identical(session.moment.result, run("two-bus", RESTLESS, expectation=Gated))


def test_an_infeasible_case_says_where_and_can_be_rescued_by_a_branch():
    session = Session(hopeless(), {"max_rounds": 20})
    session.step_tick()
    assert narration.headline(session.moment) == "Tick 1: infeasible"
    assert narration.remarks(session.moment.result) == ["Year 5, subperiod peak: bus 2 is short of 30 MW."]
    assert market_sheets.plan_sheet(session.moment).title == "The closest plan found, which is insecure"
    session.branch({"max_unserved_mwh": 140_000})
    session.step_tick()
    assert "Unserved energy" in [score.label for score in scorecard(session.moment.result) if score.is_warning]
    (unserved,) = market_sheets.unserved_sheets(session.moment.result)
    assert 30 * 4380 - 1 <= float(unserved.rows[-1][1].replace(",", "")) <= 140_001


def test_a_cycle_shows_the_tick_that_gives_the_plan():
    session = Session("two-bus", RESTLESS)
    session.step_tick(4)
    market = session._market
    market.stop = type(market.stop)("cycle", 3, 2)
    session.go_to(4)
    assert market_sheets.plan_sheet(session.moment).title == "Plan of tick 3"
    assert session.moment.inbox("A").signal().tick == 3
