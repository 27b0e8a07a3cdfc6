"""Under any settings, a run ends secure exactly when brute force finds a secure plan, and its books add up."""

import random
from functools import cache

import pytest
from grids import random_case, random_rules, seeds, small_case
from reference import Reference, within_limits

from gridmarket.experiments import run
from gridmarket.network import Company, Generator, Line

CHOICES = {
    "price_detail": ["nodal", "nodal", "zonal", "system", "none"],
    "flowgate_quotes": ["built", "all"],
    "price_impact": [False, True],
    "signal_detail": ["locational", "uniform"],
    "price_lag": [0, 0, 1],
    "price_noise": [0.0, 0.3],
    "foresight_years": [None, 1],
    "initial_price": [None, 0.0, 500.0],
    "expectation": ["latest", "average", "exponential"],
    "step_rule": ["fixed", "diminishing", "adaptive"],
    "step_up": [1e-6, 0.02, 0.2, 50.0],
    "step_down": [0.0, 0.002, 1.0],
    "max_rounds": [1, 10, 30],
    "max_loops": [1, 5],
    "big_m": [None, 1.0, 100.0],
}
QUICK = [0, 3, 4, 9, 10, 11, 22, 24, 29, 38, 42, 43]
PRESETS = pytest.mark.parametrize("preset", ["paper", "informed"])


@cache
def truth_of(seed):
    case = random_case(seed)
    return Reference(case, **random_rules(seed, case))


@cache
def random_run(seed, preset):
    case, draw = truth_of(seed).case, random.Random(f"{seed} {preset}")
    settings = {name: draw.choice(values) for name, values in CHOICES.items()}
    return run(case, settings | random_rules(seed, case), preset=preset, max_ticks=3, seed=seed)


def test_the_quick_cases_include_the_backstop_and_both_kinds_of_infeasibility():
    hopeless = [truth for truth in map(truth_of, QUICK) if not truth.has_secure_plan()]
    everything = [{asset.name: truth.case.years[0] for asset in truth.case.candidates} for truth in hopeless]
    assert {truth.is_secure(plan) for truth, plan in zip(hopeless, everything, strict=True)} == {True, False}
    assert any(random_run(seed, "paper").backstop_ticks for seed in QUICK)


@PRESETS
@seeds(QUICK, 32)
def test_every_tick_ends_secure_and_within_limits_unless_no_such_plan_exists(seed, preset):
    truth, result = truth_of(seed), random_run(seed, preset)
    assert within_limits(truth.case, result.plan)
    if not truth.has_secure_plan():
        assert result.status == "infeasible"
        assert not result.shortfalls.empty
        return
    assert result.status in ("converged", "cycle", "max_ticks")
    for tick in result.ticks["tick"]:
        rows = result.plan_history[result.plan_history["tick"] == tick]
        plan = dict(zip(rows["name"], rows["year"], strict=True))
        assert truth.is_secure(plan)
        assert within_limits(truth.case, plan)
    assert truth.is_secure(result.plan)


@PRESETS
@seeds([0, 4, 9, 10, 22], 32)
def test_the_tables_of_a_run_agree_with_its_summary(seed, preset):
    result = random_run(seed, preset)
    if result.social_cost is None:
        assert result.settlement.empty
        return
    case, rows = result.case, result.settlement
    money = ["market_revenue", "capacity_payment", "operating_cost", "investment_cost", "profit"]
    present = rows[money].div((1 + case.discount_rate) ** (rows["year"] - case.years[0]), axis=0)
    total, close = present.sum(), {"rel": 1e-7, "abs": 1.0}
    assert total["capacity_payment"] == pytest.approx(result.capacity_payments, **close)
    costs = total["operating_cost"] + total["investment_cost"] + result.unserved_cost
    assert costs == pytest.approx(result.social_cost, **close)
    if not any(line.shift_deg for line in case.lines):
        assert total["market_revenue"] == pytest.approx(result.load_payments, **close)
    assert present.groupby(rows["owner"])["profit"].sum().drop("", errors="ignore").to_dict() == pytest.approx(
        result.profits, **close
    )
    explained = result.payment_drivers.groupby(["name", "year"])["payment"].sum().to_dict()
    for row in rows.itertuples():
        assert explained.get((row.name, row.year), 0.0) == pytest.approx(row.capacity_payment, **close)


def test_without_the_backstop_a_failed_search_is_not_called_infeasible():
    settings = {"step_up": 1e-6, "max_rounds": 3}
    failed, rescued = run("two-bus", settings, backstop=False), run("two-bus", settings)
    assert (failed.status, failed.social_cost) == ("search_failed", None)
    assert rescued.status == "converged"
    assert rescued.backstop_ticks
    assert Reference(rescued.case).is_secure(rescued.plan)


def two_units(company, loads):
    units = [Generator(name, "A", "1", 50, 20, investment_cost=1000) for name in ("N1", "N2")]
    return small_case([1], [Generator("G", "", "1", 100, 20), *units], loads=loads, companies=(company,))


@PRESETS
def test_a_firm_that_builds_one_a_year_is_paid_to_start_early(preset):
    result = run(two_units(Company("A", max_builds_per_year=1), [100, 100, 200]), preset=preset)
    assert sorted(result.plan.values()) == [2, 3]


@PRESETS
def test_a_budget_that_forbids_security_is_infeasible_with_the_least_shortfall_named(preset):
    result = run(two_units(Company("A", budget=60_000), [100, 180]), preset=preset)
    assert result.status == "infeasible"
    assert result.shortfalls[["year", "bus", "mw"]].to_numpy().tolist() == [[2, "1", 30]]


@PRESETS
def test_rival_firms_never_both_build_on_one_site(preset):
    units = [Generator(name, name, "1", 50, 10, investment_cost=1000, site="hill") for name in "AB"]
    result = run(small_case([1], [Generator("G", "", "1", 200, 90), *units], loads=[150, 150]), preset=preset)
    assert len(result.plan) == 1


@PRESETS
def test_a_profitable_unit_that_would_break_security_is_charged_until_it_stays_away(preset):
    units = [Generator("G", "", "1", 200, 90), Generator("N", "A", "2", 80, 10, investment_cost=1000, min_mw=80)]
    result = run(small_case([1, 0], units, [Line("L", "", "1", "2", 0.1, 50)]), preset=preset)
    assert (result.plan, result.capacity_payments) == ({}, 0)
    assert (result.capacity_signals["signal_per_mw_year"] < 0).all()


@PRESETS
def test_a_case_with_no_firm_is_only_checked(preset):
    unit = Generator("G", "", "1", 100, 10)
    assert run(small_case([1], [unit], loads=[100]), preset=preset).social_cost == pytest.approx(8760 * 1000)
    assert run(small_case([1], [unit], loads=[101]), preset=preset).status == "infeasible"
