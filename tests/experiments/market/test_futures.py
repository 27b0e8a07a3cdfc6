"""Variable output, retirements and uncertain futures, from the case to the result."""

import pytest
from grids import small_case
from reference import Reference

from gridmarket.experiments import evaluate, run
from gridmarket.network import Availability, Generator, Period, Scenario

PRESETS = pytest.mark.parametrize("preset", ["paper", "informed"])
OLD = Generator("G", "B", "1", 100, 40)
GAS = Generator("gas", "A", "1", 50, 40, investment_cost=50_000)
RARE_BOOM = small_case([1], [OLD, GAS], scenarios=(Scenario("usual", 0.9), Scenario("boom", 0.1, load_factor=1.2)))
BOOM_MWH = 0.1 * 20 * 8760


def solar_case(day_mw, night_mw, solar_cost):
    return small_case(
        [1],
        [OLD, GAS, Generator("solar", "S", "1", 50, 0, investment_cost=solar_cost)],
        periods=(Period(1, "day", 4380, day_mw), Period(1, "night", 4380, night_mw)),
        availability=(Availability("solar", "day", 0.8), Availability("solar", "night", 0.0)),
    )


@pytest.mark.parametrize("settings", [{}, {"signal_detail": "uniform"}, {"preset": "informed"}])
def test_solar_earns_no_capacity_payment_for_a_shortage_at_night(settings):
    result = run(solar_case(90, 120, solar_cost=100_000), settings)
    paid = result.settlement.set_index("name")["capacity_payment"]
    assert result.plan == {"gas": 1, "solar": 1}
    assert paid["solar"] == 0
    assert paid["gas"] >= 50 * 50_000
    assert result.dispatch.query("generator == 'solar'")["mw"].tolist() == pytest.approx([40, 0])


@pytest.mark.parametrize(("preset", "most_over"), [("paper", 0.03), ("informed", 0.002)])
def test_solar_is_paid_for_a_shortage_by_day(preset, most_over):
    result = run(solar_case(120, 90, solar_cost=150_000), preset=preset)
    assert result.plan == {"solar": 1}
    missing_money = 50 * 150_000 - 40 * 40 * 4380
    assert missing_money <= result.capacity_payments <= missing_money * (1 + most_over)


@PRESETS
def test_a_retirement_is_replaced_in_the_year_after_its_last(preset):
    retiring = Generator("old", "B", "1", 30, 40, last_year=2)
    result = run(small_case([1], [OLD, retiring, GAS], loads=[120] * 4), preset=preset)
    assert result.plan == {"gas": 3}
    assert result.dispatch.query("generator == 'old'")["mw"].tolist() == pytest.approx([20, 20, 0, 0])


@PRESETS
def test_an_unlikely_future_must_be_served_too_and_is_named_as_the_cause(preset):
    result = run(RARE_BOOM, preset=preset)
    assert (result.plan, result.unserved_mwh) == ({"gas": 1}, 0)
    assert set(result.payment_drivers["scenario"]) == {"boom"}
    assert result.social_cost == pytest.approx(8760 * 40 * (0.9 * 100 + 0.1 * 120) + 50 * 50_000)


@PRESETS
@pytest.mark.parametrize(("cap", "built", "unserved"), [(BOOM_MWH + 1, {}, BOOM_MWH), (BOOM_MWH - 10, {"gas": 1}, 0)])
def test_a_cap_lets_load_go_unserved_up_to_it_and_no_further(preset, cap, built, unserved):
    result = run(RARE_BOOM, preset=preset, max_unserved_mwh=cap)
    assert result.plan == built
    assert result.unserved_mwh == pytest.approx(unserved)


def test_unserved_energy_counts_in_the_social_cost_at_the_value_of_lost_load():
    result = evaluate(RARE_BOOM, max_unserved_mwh=1e6, value_of_lost_load=3000)
    assert result.status == "secure"
    assert result.social_cost == pytest.approx(8760 * 40 * 100 + 3000 * BOOM_MWH)


def test_each_firms_spread_of_profit_is_reported():
    futures = (Scenario("cheap", 0.75, cost_factor=0.5), Scenario("dear", 0.25, cost_factor=2.0))
    result = evaluate(small_case([1], [OLD, Generator("wind", "W", "1", 10, 0)], scenarios=futures))
    firm, low, high = result.firms.set_index("firm").loc["W"], 8760 * 10 * 20, 8760 * 10 * 80
    assert result.prices["lmp"].tolist() == [20, 80]
    assert firm[["worst_profit", "best_profit"]].tolist() == pytest.approx([low, high])
    assert firm["profit"] == pytest.approx(0.75 * low + 0.25 * high)
    assert firm["profit_std"] == pytest.approx((high - low) * (0.75 * 0.25) ** 0.5)


def test_sampled_futures_follow_the_seed_and_raise_what_must_be_built():
    first, again, other = (evaluate("two-bus", {"B1": 2}, sample_scenarios=6, seed=seed) for seed in (1, 1, 2))
    assert len(first.scenarios) == 6
    assert first.scenarios.equals(again.scenarios)
    assert not first.scenarios.equals(other.scenarios)
    short = set(first.shortfalls.query("year == 1")["scenario"])
    assert set() < short == set(first.scenarios.query("load_factor > 1")["scenario"])


@pytest.mark.slow
def test_the_bundled_futures_case_ends_secure_in_every_future():
    result = run("ieee30-futures", max_ticks=3)
    assert len(result.scenarios) == 3
    assert Reference(result.case).is_secure(result.plan)
