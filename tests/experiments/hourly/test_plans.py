"""The planner and both markets against brute force."""

import random
from functools import cache

import pytest
from grids import seeds
from hourly_cases import candid, hourly_case, hourly_rules, reference_of, short_market, truth_of, written_out

from gridmarket.experiments import plan, run

PRESETS = pytest.mark.parametrize("preset", ["paper", "informed"])
INFORMATION = {
    "price_detail": ["nodal", "nodal", "zonal", "system", "none"],
    "flowgate_quotes": ["built", "all"],
    "price_impact": [False, True],
    "signal_detail": ["locational", "uniform"],
    "price_lag": [0, 0, 1],
    "price_noise": [0.0, 0.3],
    "foresight_years": [None, 1, 4],
    "initial_price": [None, 0.0, 500.0],
    "expectation": ["latest", "average", "exponential"],
    "step_rule": ["fixed", "diminishing", "adaptive"],
    "max_rounds": [1, 10, 20],
}
QUICK = [0, 2, 10, 18]


@cache
def planned(seed):
    return plan(hourly_case(seed), hourly_rules(seed))


def assert_secure_and_legal(truth, chosen):
    assert truth.is_possible(chosen), chosen
    assert truth.is_within_limits(chosen), chosen
    assert truth.is_secure(chosen), chosen


@seeds(QUICK, 8)
def test_the_planner_finds_the_optimum_of_brute_force_or_proves_that_there_is_none(seed):
    truth, result = truth_of(seed), planned(seed)
    assert result.status == ("optimal" if truth.has_secure_plan() else "infeasible")
    if result.status == "optimal":
        assert_secure_and_legal(truth, result.plan)
        found = (
            truth.planners_cost(result.plan),
            result.social_cost + result.carbon_tax,
            result.bound + result.carbon_tax,
        )
        assert found == pytest.approx((truth.optimum(),) * 3, rel=2e-6)


@seeds([10], 4)
def test_a_count_is_that_many_rows_to_the_planner(seed):
    counted, rows = planned(seed), plan(written_out(hourly_case(seed)), hourly_rules(seed))
    assert counted.status == rows.status
    if rows.status == "optimal":
        assert counted.social_cost + counted.carbon_tax == pytest.approx(rows.social_cost + rows.carbon_tax, rel=2e-6)


@PRESETS
@seeds(QUICK, 8)
def test_whatever_firms_know_every_tick_ends_secure_and_legal_unless_no_such_plan_exists(seed, preset):
    truth, draw = truth_of(seed), random.Random(f"{seed} {preset}")
    settings = {name: draw.choice(values) for name, values in INFORMATION.items()}
    result = short_market(seed, preset, **settings).result()
    if not truth.has_secure_plan():
        assert result.status == "infeasible"
        return
    assert result.status in ("converged", "cycle", "max_ticks")
    for tick in result.ticks.itertuples():
        rows = result.plan_history[result.plan_history["tick"] == tick.tick]
        chosen = dict(zip(rows["name"], rows["year"], strict=True))
        assert_secure_and_legal(truth, chosen)
        assert tick.social_cost == pytest.approx(truth.totals(chosen).social_cost, rel=2e-6)
    standing = {(row.name, row.year) for row in result.capacity_signals.itertuples() if row.built}
    lives = {name: range(entry, entry + (truth.assets[name].lifetime or 999)) for name, entry in result.plan.items()}
    assert standing == {(name, year) for name, life in lives.items() for year in truth.years if year in life}
    assert {(row.name, row.year) for row in result.settlement.itertuples() if row.capacity_payment} <= standing


@seeds([13, 18], 5)
def test_the_informed_market_of_candid_firms_ends_within_two_percent(seed):
    case, rules = candid(hourly_case(seed)), hourly_rules(seed)
    truth, result = reference_of(case, rules), run(case, rules, preset="informed", compare=True)
    if not truth.has_secure_plan():
        assert result.status == "infeasible"
        return
    assert_secure_and_legal(truth, result.plan)
    gap = (truth.planners_cost(result.plan) - truth.optimum()) / abs(truth.optimum())
    assert result.optimality_gap == pytest.approx(gap, abs=1e-5)
    assert (result.status, gap < 0.02) == ("converged", True), gap
