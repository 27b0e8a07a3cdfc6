"""Scarcity pricing in cases that are worked by hand."""

from dataclasses import replace

import pytest
from grids import small_case

from gridmarket.experiments import evaluate, plan, run
from gridmarket.network import DemandBid, Generator, Line, Period, Policy

UNIT = Generator("G", "A", "1", 100, 20)
SCARCITY = {"scarcity_pricing": True, "value_of_lost_load": 1000}
BIDS = tuple(DemandBid(f"step{n}", 0.02, 50 * n) for n in range(1, 11))


@pytest.mark.parametrize(("settings", "price"), [(SCARCITY, 1000), ({"scarcity_pricing": True}, 10_000)])
def test_the_price_rises_to_that_of_lost_load_and_only_the_load_served_pays_it(settings, price):
    result = evaluate(small_case([1], [UNIT], loads=[120]), {}, settings)
    assert (result.status, result.lost_load_price) == ("secure", price)
    assert result.prices["lmp"].item() == pytest.approx(price)
    figures = ("unserved_mwh", "unserved_cost", "social_cost", "load_payments", "consumer_cost")
    assert [result.summary[name] / 8760 for name in figures] == pytest.approx(
        [20, 20 * price, 20 * price + 100 * 20, 100 * price, 100 * price]
    )
    assert result.profits["A"] / 8760 == pytest.approx(100 * (price - 20))


def test_load_is_shed_sooner_than_run_a_dearer_unit():
    result = evaluate(small_case([1], [UNIT, Generator("gold", "B", "1", 50, 1500)], loads=[120]), {}, SCARCITY)
    assert result.dispatch["mw"].tolist() == pytest.approx([100, 0])
    assert result.unserved_mwh / 8760 == pytest.approx(20)


def test_only_the_bus_behind_a_full_line_is_scarce():
    case = small_case([0.5, 0.5], [UNIT], [Line("L", "", "1", "2", 0.1, 30)], loads=[80])
    result = evaluate(case, {}, SCARCITY)
    assert result.prices["lmp"].tolist() == pytest.approx([20, 1000])
    assert result.unserved_mwh / 8760 == pytest.approx(10)
    assert result.consumer_cost / 8760 == pytest.approx(70 * 20)  # the line's rent is handed back


def test_an_island_without_plant_loses_its_load_at_that_price():
    result = evaluate(small_case([0.5, 0.5], [UNIT], loads=[80]), {}, SCARCITY)
    assert result.prices["lmp"].tolist() == pytest.approx([20, 1000])
    assert result.unserved_mwh / 8760 == pytest.approx(40)


@pytest.mark.parametrize(
    ("value", "fraction", "price", "stepped_mw", "shed_mw"),
    [(300, 0.1, 1000, 20, 80), (300, 0.6, 300, 100, 0), (4000, 0.1, 1000, 0, 100), (4000, 0.6, 4000, 20, 80)],
)
def test_load_under_a_bid_steps_back_at_its_own_value_and_is_never_shed(value, fraction, price, stepped_mw, shed_mw):
    case = small_case([1], [UNIT], loads=[200], demand_bids=(DemandBid("D", fraction, value),))
    result = evaluate(case, {}, SCARCITY)
    assert (result.prices["lmp"].item(), result.demand_response_mwh / 8760, result.unserved_mwh / 8760) == (
        pytest.approx((price, stepped_mw, shed_mw))
    )


def test_all_reserve_is_given_up_before_any_load():
    case = small_case([1], [replace(UNIT, reserve_mw=40)], loads=[120], policy=(Policy(1, reserve_mw=40),))
    result = evaluate(case, {}, SCARCITY)
    assert (result.unserved_mwh / 8760, result.reserves["short_mw"].item()) == pytest.approx((20, 40))
    assert result.social_cost / 8760 == pytest.approx(100 * 20 + 20 * 1000 + 10 * (10 + 50 + 200 + 500))
    assert result.prices["lmp"].item() == pytest.approx(1000)
    assert 500 - 1e-6 <= result.reserves["price"].item() <= 980 + 1e-6  # from the last step to the unit's margin


def with_peaker(hourly_cost):
    """The peaker would save 10 MW of lost load, at 1000 − 100 $/MWh, and leave 10 MW unserved."""
    return small_case([1], [UNIT, Generator("peaker", "B", "1", 10, 100, hourly_cost * 8760)], loads=[120])


@pytest.mark.parametrize(
    ("hourly_cost", "expected", "rules"),
    [(899, {"peaker": 1}, {}), (901, {}, {"contingencies": "units", "max_unserved_mwh": 1})],
)
def test_the_planner_and_both_markets_shed_where_that_is_cheaper_whatever_security_asks(hourly_cost, expected, rules):
    case, settings = with_peaker(hourly_cost), SCARCITY | rules
    best = plan(case, settings)
    assert (best.status, best.plan) == ("optimal", expected)
    assert best.social_cost / 8760 == pytest.approx(100 * 20 + 10 * 1000 + 10 * min(100 + hourly_cost, 1000))
    for preset in ("paper", "informed"):
        result = run(case, settings, preset=preset, patience=3)
        assert (result.status, result.plan) == ("converged", expected), preset


def test_what_an_outage_would_cut_off_is_still_reported():
    result = evaluate(with_peaker(899), {"peaker": 1}, SCARCITY, contingencies="units", max_unserved_mwh=1)
    assert result.status == "secure"
    assert (result.unserved.loc[0, ["expected_mwh", "with_outages_mwh"]] / 8760).tolist() == pytest.approx([10, 110])


@pytest.mark.parametrize(
    ("bids", "peak_mw", "hourly_cost"), [((), 490, 14_700), pytest.param(BIDS, 420, 14_215.6, marks=pytest.mark.slow)]
)
def test_the_planner_finds_the_screening_curves_mix(bids, peak_mw, hourly_cost):
    units = [
        Generator("base", "A", "1", 10, 2, investment_cost=15 * 8760, count=100),
        Generator("peak", "B", "1", 10, 12, investment_cost=10 * 8760, count=100),
    ]
    periods = tuple(Period(1, f"t{i}", 8760 / 200, 1000 * (1 - (i + 0.5) / 200)) for i in range(200))
    case = small_case([1], units, periods=periods, demand_bids=bids)
    result = plan(case, scarcity_pricing=True, value_of_lost_load=1012)
    assert result.status == "optimal"
    assert [10 * sum(name.startswith(unit.name) for name in result.plan) for unit in units] == [500, peak_mw]
    assert result.social_cost / 8760 == pytest.approx(hourly_cost, abs=0.05)
