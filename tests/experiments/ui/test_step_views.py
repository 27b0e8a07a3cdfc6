"""The tables that the terminal and the app show, at every point of a run, however odd the case."""

import re

import numpy as np
import pytest
from drawing import staged_case
from grids import random_case, random_rules, seeds, small_case
from hourly_cases import hourly_case, hourly_rules
from stepping import RESTLESS, two_futures

from gridmarket.experiments import InputError, Market
from gridmarket.experiments.results.snapshot import Snapshot
from gridmarket.experiments.ui.app.timeline import timeline_html
from gridmarket.experiments.ui.stepping import decisions, market_sheets as sheets, narration
from gridmarket.experiments.ui.stepping.firm_sheets import firm_sheets
from gridmarket.experiments.ui.stepping.session import Session
from gridmarket.experiments.ui.stepping.sheet import Sheet
from gridmarket.iso.messages import CapacitySignal, Proposal
from gridmarket.network import Generator

NAN = re.compile(r"\bnan[Mk]?\b")
SHORT = {"max_ticks": 2, "max_rounds": 15, "max_loops": 3, "step_up": 0.1, "clock_increment": 0.05}


def check_views(session):
    moment = session.moment
    result = moment.result
    tables = [sheets.plan_sheet(moment), sheets.signal_sheet(moment), sheets.cut_sheet(moment)]
    tables += [sheets.profit_sheet(result), sheets.tick_sheet(result), sheets.scenario_sheet(result)]
    tables += [*sheets.unserved_sheets(result), *sheets.price_sheets(result, Snapshot.of(result, None, None, None))]
    tables += sheets.stage_sheets(result)
    tables += [sheet for firm in moment.firms for sheet in firm_sheets(moment, firm)]
    for sheet in tables:
        assert sheet.rows or sheet.note, sheet.title
        assert all(len(row) == len(sheet.headings) for row in sheet.rows), sheet.title
        assert not NAN.search(f"{sheet.rows} {sheet.note}"), sheet.title
    assert not NAN.search(narration.explanation(moment))
    assert narration.plan_title(moment) in timeline_html(moment)


def check_all_the_way(session):
    check_views(session)
    for move in (session.step_round, session.step_loop, session.step_tick, session.step_round, session.step_tick):
        move()
        check_views(session)
    session.go_to(0)
    check_views(session)


@seeds(2, slow=24)
def test_random_cases(seed):
    case = random_case(seed)
    information = [{}, {"preset": "informed"}, {"foresight_years": 1, "price_lag": 1}][seed % 3]
    check_all_the_way(Session(case, SHORT | random_rules(seed, case) | information))


@pytest.mark.parametrize(("owner", "load_mw"), [("", 50), ("A", 50), ("A", 500)])
def test_cases_without_candidates_or_firms(owner, load_mw):
    check_all_the_way(Session(small_case([1], [Generator("G", owner, "1", 100, 10)], loads=[load_mw]), SHORT))


@pytest.mark.slow
def test_a_case_with_stages_storage_links_and_a_policy():
    check_all_the_way(Session(staged_case(), SHORT | {"foresight_years": 6}))


@seeds(0, slow=8)
def test_random_hourly_cases(seed):
    information = [{}, {"preset": "informed"}, {"foresight_years": 1, "price_noise": 0.1}][seed % 3]
    check_all_the_way(Session(hourly_case(seed), SHORT | hourly_rules(seed) | information))


def test_a_search_that_fails_says_so_in_the_tick_where_it_did():
    session = Session("two-bus")
    session.step_tick()
    session.branch({"max_rounds": 1, "backstop": False})
    session.step_tick()
    assert narration.headline(session.moment) == "Tick 2: search failed"
    assert sheets.plan_sheet(session.moment).title == "Plan of tick 1"
    check_views(session)
    session.back()
    assert narration.headline(session.moment) == "Tick 1: new prices are set"


def test_the_timeline_marks_the_years_gained_and_lost():
    session = Session("two-bus")
    session.step_tick()
    session.step_round()  # at signals of zero, both firms withdraw from years 2 to 5
    assert decisions.plan_changes(session.moment) == dict.fromkeys(("A2", "T2"), "dropped; was year 2")
    html = timeline_html(session.moment)
    assert [html.count(f"gm-year {kind}") for kind in ("kept", "gained", "lost")] == [0, 0, 8]


def test_a_long_table_says_that_it_is_cut_short():
    html = Sheet("Buses", ["Bus"], [[str(number)] for number in range(1354)]).html()
    assert html.count("<td") == 400 and "The first 400 of 1,354 rows." in html


def test_an_inbox_holds_exactly_the_messages_of_its_firm_and_tick():
    session = Session("two-bus", RESTLESS)
    market = Market("two-bus", RESTLESS)
    for _ in range(2):
        market.step()
        session.step_tick()
    inbox = session.moment.inbox("T")
    sent = [m for m in market.log if isinstance(m, CapacitySignal) and (m.recipient, m.tick) == ("T", 2)]
    answers = [m for m in market.log if isinstance(m, Proposal) and (m.sender, m.tick) == ("T", 2)]
    assert list(inbox.signals) == [message.round for message in sent] != []
    for message, answer in zip(sent, answers, strict=True):
        assert np.array_equal(inbox.signal(message.round).payment, message.payment)
        assert np.array_equal(inbox.answers[message.round], answer.plan)
    prices = firm_sheets(session.moment, "T")[2]
    received = market.view("T").received[0].flowgate_price
    assert prices.rows[0] == ("T2 1→2", "peak", *(f"{price:.2f}" for price in received[::2, 0, 0]))


def test_the_sums_explain_the_answer_in_every_round():
    session = Session("two-bus", RESTLESS)
    session.step_tick(2)
    moment, built = session.moment, set()
    for number in moment.inbox("A").signals:
        (row,) = moment.sums("A", number).to_dict("records")
        assert row["built"] == (row["expected_profit"] > 10)
        built.add(row["built"])
    assert built == {True, False}
    final = moment.result.candidates.set_index("name").loc["A2"]
    assert moment.sums("A")["expected_profit"].item() == pytest.approx(final["expected_profit"])


def test_without_a_log_a_firm_still_shows_its_last_round():
    logged, unlogged = (Session("two-bus", RESTLESS | {"log_size": size}) for size in (10_000, 0))
    for session in (logged, unlogged):
        session.step_round(20)
    assert firm_sheets(unlogged.moment, "T") == firm_sheets(logged.moment, "T")
    with pytest.raises(InputError, match="choose from 20 to 20"):
        firm_sheets(unlogged.moment, "T", 3)


def test_a_firm_is_shown_only_what_it_may_know():
    session = Session(
        two_futures(), RESTLESS | {"price_noise": 0, "foresight_years": 2, "firms.B.price_detail": "none"}
    )
    session.step_tick(2)
    *_, sent, planned = firm_sheets(session.moment, "A", scenario="dear")
    assert (sent.headings[2:], sent.rows[0]) == (("1", "2"), ("A1, A2", "peak, dear", "60.00", "60.00"))
    assert planned.rows[0][2:] == ("60.00",) * 5
    assert firm_sheets(session.moment, "B")[2].title == "Told as tick 2 opened: no prices"


def test_a_firm_under_contract_is_told_that_the_payment_replaces_its_sales():
    session = Session("two-bus", {"preset": "contracts"})
    session.step_tick()
    assert "takes the place of sales" in firm_sheets(session.moment, "A")[0].note
