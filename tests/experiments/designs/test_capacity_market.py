"""The capacity market against sums by hand."""

import math
from dataclasses import replace

import pytest
from grids import small_case

from gridmarket.experiments import InputError, Settings, run
from gridmarket.network import Bus, Generator, Line, Period, Profile, Storage

# The price falls from 100,000 $/MW/year at 1,100 MW to 0 at 1,210 MW.
CURVE = {"preset": "capacity-market", "capacity_curve": "1:1 1.1:0", "capacity_price": 1e5, "capacity_margin": 0.1}


def stack():
    """Old plant serves all the load, so new plant lives on capacity payments alone."""
    units = [
        Generator("old", "A", "1", 1100, 20),
        Generator("cheap", "B", "1", 1, 90, investment_cost=2e4, count=30),
        Generator("middling", "C", "1", 1, 90, investment_cost=4.95e4, count=60),
        Generator("dear", "D", "1", 1, 90, investment_cost=8e4, count=20),
    ]
    return small_case([1], units, periods=(Period(1, "peak", 760, 1000), Period(1, "rest", 8000, 500)))


@pytest.mark.parametrize("seed", [0, 1])
def test_it_clears_where_supply_meets_the_curve_and_pays_existing_units_too(seed):
    result = run(stack(), CURVE, seed=seed)
    assert [sum(name.startswith(row) for name in result.plan) for row in ("cheap", "middling", "dear")] == [30, 25, 0]
    (year,) = result.capacity_market.itertuples()
    assert [year.requirement_mw, year.supply_mw, year.price] == pytest.approx([1100, 1155, 5e4])
    assert result.capacity_payments == pytest.approx(1155 * 5e4)
    assert result.profits == pytest.approx({"A": 1100 * 5e4, "B": 30 * 3e4, "C": 25 * 500, "D": 0})
    assert (result.settled, result.losses) == (True, 0)


def test_regret_clears_the_capacity_auction_again():
    case = stack()
    case = replace(
        case, generators=(case.generators[0], replace(case.generators[2], capacity_mw=11, count=6, owner="A"))
    )
    (firm,) = run(case, CURVE).firms.itertuples()
    assert firm.regret == pytest.approx(1144 * 6e4 - 1155 * 5e4 + 11 * 4.95e4)


def test_without_a_reference_price_a_small_bargain_does_not_set_the_cost_of_new_entry():
    """A twentieth of the requirement is 55 MW, which takes more than the 30 cheap ones."""
    result = run(stack(), CURVE, capacity_price=None, capacity_curve=[[1, 1e5 / 4.95e4], [1.1, 0]])
    assert result.capacity_market["price"].item() == pytest.approx(5e4, rel=1e-3)


def a_day(solar_mw=0.0, battery_mw=0.0):
    """Load peaks at 1,000 MW at 3 in the afternoon, and the sun shines from 6 to 6."""
    hours = range(24)
    periods = tuple(Period(1, f"h{h}", 365, 1000 - 25 * min(abs(h - 15), h + 9), "day") for h in hours)
    sun = Profile(
        "sun", tuple(f"h{h}" for h in hours), tuple(max(0.0, math.sin((h - 6) * math.pi / 12)) for h in hours)
    )
    units = [Generator("old", "A", "1", 1000, 20), Generator("solar", "A", "1", solar_mw or 1e-3, 0, profile="sun")]
    stores = (Storage("battery", "A", "1", battery_mw, 4 * battery_mw),) if battery_mw else ()
    return small_case([1], units, periods=periods, profiles=(sun,), storage=stores)


def credit_of(name, case):
    return run(case, CURVE).capacity_credits.set_index("name").loc[name, "credit"]


def test_the_credit_of_solar_falls_as_more_is_built():
    credits = [credit_of("solar", a_day(solar_mw=mw)) for mw in (10, 115, 400)]
    # The tightest hour moves from 3 o'clock to 6, when the sun has set.
    assert credits == pytest.approx([math.sin(0.75 * math.pi), 0, 0], abs=1e-6)
    assert credit_of("old", a_day(solar_mw=400)) == 1


def test_the_credit_of_four_hour_batteries_falls_as_more_is_built():
    credits = [credit_of("battery", a_day(battery_mw=mw)) for mw in (10, 120, 200)]
    # 480 MWh flatten the 9 highest hours, and 800 MWh the highest 11. A MW more then lasts for 4 of those.
    assert credits == pytest.approx([1, 4 / 9, 4 / 11], abs=1e-6)


def test_a_zone_that_cannot_import_enough_pays_a_price_of_its_own():
    units = [
        Generator("west", "A", "w", 2000, 20),
        Generator("east", "A", "e", 900, 30),
        Generator("new", "B", "e", 11, 90, investment_cost=4.95e4, count=9),
    ]
    buses = (Bus("w", 0.2, zone="West"), Bus("e", 0.8, zone="East"))
    case = small_case([], units, [Line("tie", "", "w", "e", 0.1, 200)], loads=[1250], buses=buses)
    assert run(case, CURVE).capacity_payments == 0
    result = run(case, CURVE, capacity_zones="zonal")
    prices = result.capacity_market.set_index("zone")["price"].to_dict()
    assert (len(result.plan), prices) == (5, pytest.approx({"": 0, "East": 5e4, "West": 0}))
    assert result.capacity_payments == pytest.approx(955 * 5e4)


def test_with_nothing_to_build_and_no_reference_price_the_result_says_why_nothing_is_paid():
    result = run(a_day(), preset="capacity-market")
    assert (result.capacity_payments, "Set capacity_price" in result.design_notes[0]) == (0, True)


@pytest.mark.parametrize("curve", ["", "steep", "1:1 1.1", "1.1:1 1:0", "1:0 1.1:1", "1:nan", "1:1 1.1:-1"])
def test_a_curve_that_is_none_is_refused(curve):
    with pytest.raises(InputError, match=r"Setting 'capacity_curve' cannot be .*: it should"):
        Settings.of(capacity_curve=curve)
