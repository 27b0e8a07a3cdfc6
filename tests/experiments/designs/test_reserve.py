"""Spinning reserve in cases that are worked by hand. Each has one period of 8,760 hours a year."""

from dataclasses import replace

import pytest
from grids import small_case

from gridmarket.experiments import evaluate, plan, run
from gridmarket.network import Availability, Bus, Generator, Line, Policy

CHEAP = Generator("cheap", "A", "1", 100, 20, reserve_mw=40)
DEAR = Generator("dear", "B", "1", 100, 50, reserve_mw=10)


def wanting(reserve_mw, load_mw, units=(CHEAP, DEAR), **more):
    return small_case([1], units, loads=[load_mw], policy=(Policy(1, reserve_mw=reserve_mw),), **more)


def hourly(result, column):
    return (result.settlement.set_index("name")[column] / 8760).to_dict()


def test_the_price_is_what_the_cheap_unit_gives_up_to_hold_it():
    result = evaluate(wanting(30, 150), {})
    assert result.dispatch["mw"].tolist() == pytest.approx([80, 70])
    assert result.prices["lmp"].item() == pytest.approx(50)
    row = {"year": 1, "subperiod": "all", "zone": "", "requirement_mw": 30, "held_mw": 30, "short_mw": 0, "price": 30}
    assert result.reserves.to_dict("records") == [pytest.approx(row)]
    assert hourly(result, "reserve_revenue") == pytest.approx({"cheap": 20 * 30, "dear": 10 * 30})
    assert hourly(result, "market_revenue") == pytest.approx({"cheap": 80 * 50 + 600, "dear": 70 * 50 + 300})
    assert hourly(result, "profit") == pytest.approx({"cheap": 100 * 30, "dear": 300})
    assert (result.social_cost / 8760, result.reserve_shortage_cost) == pytest.approx((80 * 20 + 70 * 50, 0))
    assert result.consumer_cost / 8760 == pytest.approx(150 * 50 + 30 * 30)


def test_spare_capacity_holds_it_for_nothing():
    result = evaluate(wanting(30, 50), {})
    assert (result.prices["lmp"].item(), result.reserves["price"].item()) == pytest.approx((20, 0))
    assert result.social_cost / 8760 == pytest.approx(50 * 20)


@pytest.mark.parametrize(
    ("load_mw", "price", "cost"),
    [(65, 100, 500), (75, 500, 1000 + 2500), (85, 2000, 6000 + 10_000), (95, 5000, 26_000 + 25_000)],
)
def test_a_shortage_climbs_the_curve_lifts_the_price_of_energy_and_is_still_secure(load_mw, price, cost):
    result, short_mw = evaluate(wanting(40, load_mw, [CHEAP]), {}), load_mw - 60
    assert (result.status, result.unserved_mwh, result.lost_load_price) == ("secure", 0, 10_000)
    assert result.reserves.loc[0, ["held_mw", "short_mw", "price"]].tolist() == pytest.approx(
        [40 - short_mw, short_mw, price]
    )
    assert result.prices["lmp"].item() == pytest.approx(20 + price)
    assert (result.reserve_shortage_cost / 8760, result.social_cost / 8760) == pytest.approx(
        (cost, cost + 20 * load_mw)
    )
    assert result.policy.loc[0, ["reserve_mw", "reserve_price", "reserve_short_mwh"]].tolist() == pytest.approx(
        [40, price, 8760 * short_mw]
    )


def test_it_is_left_short_where_that_is_cheaper_than_holding_it():
    result = evaluate(wanting(30, 150), {}, value_of_lost_load=100, reserve_curve="0.1 0.6")
    assert result.dispatch["mw"].tolist() == pytest.approx([95, 55])
    assert result.reserves.loc[0, ["short_mw", "price"]].tolist() == pytest.approx([15, 30])
    assert result.reserve_shortage_cost / 8760 == pytest.approx(15 * 10)


def test_only_what_a_unit_can_give_counts_and_each_module_has_its_own_limit():
    modules = replace(CHEAP, capacity_mw=50, reserve_mw=8, count=3)
    for factor, held_mw in ((1, 24), (0.5, 15)):
        result = evaluate(wanting(40, 60, [modules], availability=(Availability("cheap", "all", factor),)), {})
        assert result.reserves["held_mw"].item() == pytest.approx(held_mw)


def test_a_unit_counts_for_its_zone_and_the_system_and_is_paid_by_both():
    case = small_case(
        [],
        [CHEAP, replace(DEAR, bus="2")],
        [Line("L", "", "1", "2", 0.1, None)],
        buses=(Bus("1", 1, zone="west"), Bus("2", 0, zone="east")),
        loads=[150],
        policy=(Policy(1, reserve_mw=30), Policy(1, zone="east", reserve_mw=12)),
    )
    result = evaluate(case, {})
    zones = result.reserves.set_index("zone")
    assert zones["price"].to_dict() == pytest.approx({"": 30, "east": 100})
    assert zones["short_mw"].to_dict() == pytest.approx({"": 0, "east": 2})
    assert hourly(result, "reserve_revenue") == pytest.approx({"cheap": 20 * 30, "dear": 10 * 130})


def test_a_requirement_holds_until_the_next_row():
    case = small_case([1], [CHEAP, DEAR], loads=[150] * 4, policy=(Policy(2, reserve_mw=30), Policy(4)))
    assert evaluate(case, {}).policy["reserve_price"].fillna(0).tolist() == pytest.approx([0, 30, 30, 0])


@pytest.mark.filterwarnings("ignore:.*cannot be met")
def test_a_requirement_that_nobody_can_hold_costs_the_whole_curve_and_leaves_energy_alone():
    result = evaluate(wanting(40, 60, [replace(CHEAP, reserve_mw=0)]), {})
    assert result.reserve_shortage_cost / 8760 == pytest.approx(10 * (100 + 500 + 2000 + 5000))
    assert (result.prices["lmp"].item(), result.reserves["price"].item()) == pytest.approx((20, 5000))


def with_standby(hourly_cost):
    """A unit that never runs would save 5 MW of shortage, at 100 $/MWh, and leave 3 MW short."""
    standby = Generator("standby", "B", "1", 5, 900, hourly_cost * 8760, reserve_mw=5)
    return wanting(40, 68, [CHEAP, standby])


@pytest.mark.parametrize(("hourly_cost", "expected"), [(99, {"standby": 1}), (101, {})])
def test_the_planner_and_a_firm_build_for_reserve_alone_where_it_pays(hourly_cost, expected):
    case = with_standby(hourly_cost)
    best = plan(case)
    assert (best.status, best.plan) == ("optimal", expected)
    assert best.social_cost / 8760 == pytest.approx(68 * 20 + 300 + 5 * min(hourly_cost, 100))
    assert run(case, preset="informed").plan == expected
    market = run(case, patience=3)
    assert (market.plan, market.capacity_payments) == (expected, 0)
    assert market.candidates["expected_margin"].item() / 8760 == pytest.approx(5 * 100)
