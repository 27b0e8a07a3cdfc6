"""The central planner's optimum, against brute force and published values."""

import math
from dataclasses import replace
from functools import cache

import pytest
from grids import random_case, random_rules, seeds, small_case
from reference import Reference, within_limits

from gridmarket.experiments import InputError, evaluate, load_case, plan, run
from gridmarket.network import Generator

slow = pytest.mark.slow


@cache
def planned(seed):
    case = random_case(seed)
    rules = random_rules(seed, case)
    return case, rules, plan(case, rules)


@seeds([0, 3, 4, 5, 9, 10, 11, 22, 23, 24, 28, 42], 40)
def test_the_planner_finds_the_optimum_of_brute_force_or_proves_that_there_is_none(seed):
    case, rules, result = planned(seed)
    truth = Reference(case, **rules)
    optimum = truth.optimum()
    assert result.status == ("infeasible" if optimum is None else "optimal")
    assert within_limits(case, result.plan)
    if optimum is not None:
        assert truth.is_secure(result.plan)
        assert truth.social_cost(result.plan) == pytest.approx(optimum, rel=1e-6)
        assert (result.social_cost, result.bound) == pytest.approx((optimum, optimum), rel=1e-6)


def without(asset, case, rules):
    """Return a case and its rules less one candidate."""
    fewer = replace(
        case,
        generators=tuple(unit for unit in case.generators if unit is not asset),
        lines=tuple(line for line in case.lines if line is not asset),
        availability=tuple(row for row in case.availability if row.generator != asset.name),
    )
    if isinstance(outages := rules.get("contingencies"), tuple):
        rules = rules | {"contingencies": tuple(name for name in outages if name != asset.name)}
    return replace(fewer, companies=tuple(firm for firm in case.companies if firm.name in fewer.owners)), rules


def least_cost(result):
    assert result.status in ("optimal", "infeasible")
    return result.social_cost if result.status == "optimal" else math.inf


@seeds([0, 5, 10], 12)
def test_one_more_candidate_never_raises_the_optimum(seed):
    case, rules, full = planned(seed)
    smaller = {asset.name: without(asset, case, rules) for asset in case.candidates}
    # Without a candidate, more outages may be beyond rescue and left out, which is a laxer rule.
    left_out = Reference(case, **rules).left_out
    costs = {
        name: least_cost(plan(fewer, its_rules))
        for name, (fewer, its_rules) in smaller.items()
        if Reference(fewer, **its_rules).left_out <= left_out
    }
    unbuilt = [cost for name, cost in costs.items() if name not in full.plan]
    assert min(costs.values()) * (1 + 1e-6) >= least_cost(full)
    assert unbuilt == pytest.approx([least_cost(full)] * len(unbuilt), rel=1e-6)


@pytest.mark.parametrize(
    ("name", "transmission", "millions"),
    [
        ("two-bus", False, 194.688),
        ("two-bus", True, 166.963),
        pytest.param("ieee30", False, 484.808, marks=slow),
        pytest.param("ieee30", True, 430.571, marks=slow),
    ],
)
def test_the_optima_of_the_papers_cases(name, transmission, millions):
    result = plan(name, transmission=transmission)
    assert result.status == "optimal"
    assert result.social_cost == pytest.approx(millions * 1e6, abs=500)


@pytest.mark.parametrize(
    ("name", "cost"), [("garver6", 110e3), ("garver6-fixed", 200e3), pytest.param("ieee24-tep", 152e6, marks=slow)]
)
def test_the_published_optima_of_the_expansion_benchmarks(shared, name, cost):
    result = plan(shared / "cases" / name)
    assert (result.status, result.social_cost) == ("optimal", pytest.approx(cost))
    assert Reference(result.case).is_secure(result.plan)


def test_the_planner_dispatches_by_costs_and_the_market_by_bids():
    units = [Generator("cheap", "A", "1", 100, 10, bid=90.0), Generator("dear", "B", "1", 100, 40)]
    result = run(small_case([1], units), compare=True)
    assert (result.social_cost, result.optimum) == pytest.approx((8760 * 4000, 8760 * 1000))
    assert result.optimality_gap == pytest.approx(3)


def test_under_a_cap_no_secure_plan_costs_less_than_one_called_optimal():
    old = [Generator("base", "", "1", 90, 10), Generator("peaker", "", "1", 5, 500)]
    case = small_case([1], [*old, Generator("N", "A", "1", 20, 10, investment_cost=1e5)], loads=[95])
    rules = {"max_unserved_mwh": 1e6, "value_of_lost_load": 20}
    best, least = plan(case, rules), min(evaluate(case, other, rules).social_cost for other in ({}, {"N": 1}))
    assert best.bound <= least * (1 + 1e-9)
    assert (best.status, best.social_cost) == ("optimal", pytest.approx(least, rel=1e-9))


def test_a_unit_is_never_planned_for_after_its_last_year():
    units = [Generator("G", "", "1", 200, 10), Generator("N", "A", "1", 50, 10, investment_cost=1e5, last_year=1)]
    assert plan(small_case([1], units, loads=[100, 100, 100])).plan == {}


def test_out_of_time_the_planner_still_returns_a_secure_plan_and_claims_no_optimum():
    result = plan("two-bus", time_limit=1e-9)
    assert (result.status, result.bound) == ("time_limit", None)
    assert Reference(load_case("two-bus")).is_secure(result.plan)


@pytest.mark.parametrize("seconds", [0, -1, float("nan"), float("inf")])
def test_a_time_limit_must_be_positive_and_finite(seconds):
    with pytest.raises(InputError, match="time limit"):
        plan("two-bus", time_limit=seconds)
