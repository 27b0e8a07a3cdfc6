"""What the planner can be asked: a gap, its progress, the market's plan as a start, and workers."""

import os
import signal
from itertools import pairwise

import pytest
from closing import with_upkeep
from grids import shaken
from hourly_cases import hourly_case
from pandas.testing import assert_frame_equal

from gridmarket.experiments import Failed, InputError, Interrupted, evaluate, load_result, plan, planning, run
from gridmarket.experiments.planner import search
from gridmarket.experiments.planner.tree import Tree
from gridmarket.experiments.ui.cli import planner_progress
from gridmarket.network import InputWarning, crew, deadline
from gridmarket.network.errors import SolverError

CASE, _ = shaken(2)


@pytest.fixture(scope="module")
def proved():
    seen = []
    return plan(CASE, on_progress=seen.append), seen


def test_the_plan_and_the_bound_close_in_on_the_optimum(proved):
    best, seen = proved
    costs, bounds = [s.cost for s in seen], [s.bound for s in seen if s.bound is not None]
    assert all(later <= earlier for earlier, later in pairwise(costs))
    assert all(later >= earlier * (1 - 1e-9) for earlier, later in pairwise(bounds))
    assert bounds[0] < 0.99 * best.social_cost < 0.99 * costs[0]
    assert (seen[-1].cost, seen[-1].bound, seen[-1].built) == (best.social_cost, best.bound, len(best.plan))


@pytest.mark.parametrize("method", ["years", "whole"])
def test_it_stops_once_the_gap_asked_for_is_proved(proved, method):
    result = plan(CASE, gap=0.03, method=method)
    assert result.status == "within_gap"
    assert result.bound <= proved[0].social_cost <= result.social_cost * (1 + 1e-9) <= 1.03 * result.bound


@pytest.mark.usefixtures("no_report")
def test_the_command_shows_its_progress_and_saves_why_it_stopped(gridmarket, monkeypatch):
    monkeypatch.setattr(planner_progress, "_QUIET_SECONDS", 0)
    code, out, err = gridmarket("plan ieee30 --gap 0.05 --out out")
    assert (code, load_result("out").status) == (0, "within_gap")
    assert out.startswith("ieee30: within the gap asked for")
    assert "No plan can cost less than" in " ".join(out.split())
    assert "bound" in err and "allowing fractions of assets" in err


@pytest.mark.slow
def test_cut_short_it_is_no_worse_than_the_informed_market(monkeypatch, proved):
    monkeypatch.setattr(search, "_SMALL_GRID", 0)
    monkeypatch.setattr(Tree, "weigh", lambda *_: deadline.hurry(0))
    seen = []
    result, market = plan(CASE, on_progress=seen.append), run(CASE, preset="informed")
    before_the_market = next(standing.cost for standing in seen if "market" in standing.stage)
    assert result.status == "time_limit"
    assert before_the_market > market.social_cost * (1 + 1e-6)
    assert result.bound <= proved[0].social_cost <= result.social_cost * (1 + 1e-9)
    assert result.social_cost <= market.social_cost * (1 + 1e-9)


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [
        {"closures": True, "carbon_price": 40},
        {"horizon": "rolling", "load_shock": 0.02},
        {"preset": "energy-only"},
        {"sample_scenarios": 2, "contingencies": "lines", "max_unserved_mwh": 1e7},
    ],
    ids=lambda settings: next(iter(settings)),
)
def test_the_market_that_it_starts_from_meets_under_its_own_rules(monkeypatch, settings):
    monkeypatch.setattr(search, "_SMALL_GRID", 0)
    monkeypatch.setattr(search.Planner, "_is_proved", lambda _: False)
    plans, market = [], planning._market_plans
    monkeypatch.setattr(planning, "_market_plans", lambda *given: plans.extend(market(*given)) or plans)
    case = with_upkeep(hourly_case(4), 4)
    best = plan(case, settings, method="years")
    builds = {name: year for name, year in plans[-1].items() if name in {asset.name for asset in case.candidates}}
    closed = {name: year for name, year in plans[-1].items() if name not in builds}
    start = evaluate(case, builds, settings, closed=closed)
    assert start.status == "secure"
    assert start.social_cost + start.carbon_tax == pytest.approx(best.social_cost + best.carbon_tax, rel=0.02)


def test_with_no_time_at_all_it_is_no_worse_than_the_market_that_it_judges():
    result = run(CASE, preset="informed", search_effort=0, compare=True, time_limit=1e-9)
    assert plan(CASE, time_limit=1e-9).social_cost > 1.001 * result.social_cost
    assert result.optimum_status == "time_limit"
    assert result.optimum <= result.social_cost


def test_ctrl_c_keeps_the_plan_and_the_bound(proved):
    def press(standing):
        if standing.stage == "solving the years":
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(Interrupted) as stop:
        plan(CASE, on_progress=press)
    result = stop.value.result
    assert 0.9 * result.social_cost < result.bound < proved[0].social_cost <= result.social_cost * (1 + 1e-9)


def test_if_the_years_fail_the_one_mip_takes_over_and_says_so(monkeypatch):
    def fail(*_):
        raise SolverError("HiGHS failed.")

    monkeypatch.setattr(Tree, "weigh", fail)
    with pytest.warns(InputWarning, match="goes on with one MIP"):
        result = plan("two-bus", method="years")
    assert (result.status, result.social_cost) == ("optimal", pytest.approx(166.963e6, abs=500))


def test_two_workers_take_the_same_steps_to_the_same_plan(proved):
    seen = []
    result = plan(CASE, workers=2, on_progress=seen.append)
    assert seen == proved[1]
    assert result.summary == proved[0].summary
    assert_frame_equal(result.prices, proved[0].prices)


@pytest.mark.slow
def test_a_lost_worker_is_named_and_the_best_plan_is_kept(monkeypatch):
    children, start = [], crew.Child
    monkeypatch.setattr(crew, "Child", lambda module: children.append(start(module)) or children[-1])

    def kill(standing):
        if standing.stage == "solving the years":
            os.kill(children[0]._process.pid, signal.SIGKILL)

    with pytest.raises(Failed, match="worker process was killed") as failure:
        plan(CASE, workers=2, on_progress=kill)
    assert failure.value.result.bound < failure.value.result.social_cost


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"gap": 1}, "0.001 for 0.1%"),
        ({"gap": -0.1}, "fraction"),
        ({"gap": float("nan")}, "fraction"),
        ({"gap": "1%"}, "fraction"),
        ({"method": "year"}, "Did you mean 'years'"),
        ({"workers": 0}, "number of workers"),
    ],
)
def test_bad_arguments_are_named(arguments, words):
    with pytest.raises(InputError, match=words):
        plan("two-bus", **arguments)
