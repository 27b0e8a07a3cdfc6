"""A proved optimum is solved once, and is never given for another question."""

import json
import sys
from dataclasses import replace

import pytest
from closing import enumerated
from grids import small_case
from toys import random_toy_case

from gridmarket.experiments import identity, load_case, plan, run
from gridmarket.experiments.planner import memory
from gridmarket.experiments.planner.search import Planner
from gridmarket.network import Generator


@pytest.fixture
def folder(monkeypatch, tmp_path):
    monkeypatch.setenv("GRIDMARKET_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def solves(monkeypatch, folder):
    """Gains an item each time that the planner searches."""
    calls, solve = [], Planner.solve
    monkeypatch.setattr(Planner, "solve", lambda *arguments: calls.append(1) or solve(*arguments))
    return calls


@pytest.mark.parametrize("question", [("two-bus", {}), enumerated(4)[:2]], ids=["builds", "closures"])
def test_the_second_answer_is_the_first_with_no_search(solves, question):
    first, second = plan(*question), plan(*question)
    assert (first.status, len(solves)) == ("optimal", 1)
    assert second.summary == first.summary
    assert second.prices.equals(first.prices)


def test_every_design_and_all_that_firms_know_share_one_optimum(solves):
    results = [run("two-bus", compare=True, **more) for more in ({}, {"preset": "contracts"}, {"price_noise": 0.1})]
    assert (len({result.optimum for result in results}), len(solves)) == (1, 1)


def test_another_case_rule_or_release_is_solved_afresh(solves, monkeypatch):
    case = load_case("two-bus")
    plan(case)
    plan(replace(case, discount_rate=case.discount_rate + 1e-9))
    plan(case, transmission=False)
    plan(case, max_unserved_mwh=1e5)
    monkeypatch.setattr(identity, "release", lambda: "99")
    plan(case)
    monkeypatch.setattr(memory, "_source_key", lambda: "edited")
    plan(case)
    assert len(solves) == 6


@pytest.mark.parametrize("markup", ["bid_markup", "firms.A.bid_markup"])
def test_a_markup_is_another_question_where_it_sets_the_price_of_lost_load(folder, markup):
    units = [Generator("Old", "A", "1", 100, 50), Generator("New", "B", "1", 20, 10, investment_cost=4.5e5)]
    case, cap = small_case([1], units, loads=(110, 110)), {"max_unserved_mwh": 1e6}
    assert plan(case, cap | {markup: 1.0}).plan == {"New": 1}
    assert plan(case, cap).social_cost == pytest.approx(2 * 8760 * 110 * 50)


def test_nothing_is_kept_unless_it_is_proved_wanted_and_of_our_own_kinds(folder):
    assert plan("two-bus", time_limit=1e-9).status == "time_limit"
    assert plan("two-bus", cache=False).status == "optimal"
    assert plan(random_toy_case(0)).status == "optimal"
    assert not folder.exists()


@pytest.mark.parametrize(
    "spoil",
    [
        lambda entry: "",
        lambda entry: json.dumps([entry]),
        lambda entry: json.dumps(entry | {"decisions": {"A1": "soon"}}),
        lambda entry: json.dumps(entry | {"decisions": dict.fromkeys(entry["decisions"], 1)}),
        lambda entry: json.dumps(entry | {"cost": 1.0, "bound": 1.0}),
        lambda entry: json.dumps(entry | {"bound": 0.0}),
    ],
)
def test_a_spoilt_entry_is_solved_again_and_replaced(solves, folder, spoil):
    first = plan("two-bus")
    (path,) = folder.iterdir()
    whole = path.read_text()
    path.write_text(spoil(json.loads(whole)))
    assert plan("two-bus").summary == first.summary
    assert (len(solves), path.read_text()) == (2, whole)


@pytest.mark.usefixtures("no_report")
def test_the_command_says_where_an_optimum_came_from(gridmarket, folder):
    assert "proved before" not in gridmarket("plan two-bus")[2]
    assert "proved before" in gridmarket("plan two-bus")[2]


def test_the_folder_is_the_users_own_cache(monkeypatch, tmp_path):
    monkeypatch.delenv("GRIDMARKET_CACHE")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert memory.cache_folder().parent == tmp_path or sys.platform != "linux"
