"""A person's standing orders, and the stops at which they are given."""

from dataclasses import replace

import numpy as np
import pytest
from stepping import ageing, assert_identical

from gridmarket.agents.orders import Order
from gridmarket.experiments import InputError, Settings, load_case, run
from gridmarket.experiments.market.seat import Seat, Until
from gridmarket.experiments.settings import PRESETS
from gridmarket.network import Company, Generator

TWO_BUS = load_case("two-bus")
BRISK = {"max_rounds": 30, "step_up": 0.2, "step_down": 0.02, "max_ticks": 4}


def played(case, firm, orders, **settings):
    seat = Seat(case, firm, Settings.of(BRISK, settings))
    seat.play(orders, Until.END)
    assert seat.turn is None
    return seat.game


@pytest.mark.parametrize("preset", PRESETS)
def test_without_orders_the_game_is_the_ordinary_run(preset):
    game = played(TWO_BUS, "A", {"A2": Order()}, preset=preset)
    assert_identical(game.result(), run(TWO_BUS, BRISK, preset=preset))


@pytest.mark.parametrize("preset", ["paper", "informed", "energy-only"])
def test_building_too_early_loses_the_whole_investment(preset):
    """A2 never sells above its running cost, and costs 50 MW × $100,000 in each of five years."""
    game = played(TWO_BUS, "A", {"A2": Order(year=1)}, preset=preset)
    assert game.result().plan["A2"] == 1
    assert game.scores()["A"].played == pytest.approx(-25e6, rel=1e-3)


@pytest.mark.parametrize("preset", PRESETS)
def test_never_is_never(preset):
    assert "A2" not in played(TWO_BUS, "A", {"A2": Order(year=0)}, preset=preset).result().plan


def test_a_markup_is_paid_until_the_rival_is_cheaper():
    """A2 costs $5M a year for four years. With T2 it is $27.7M cheaper than B1, so it can ask for half more."""
    assert played(TWO_BUS, "A", {"A2": Order(markup=0.5)}, preset="contracts").scores()["A"].played == pytest.approx(
        10e6, rel=0.01
    )
    assert played(TWO_BUS, "A", {"A2": Order(markup=3)}, preset="contracts").result().plan == {"B1": 2}


def test_the_stops_are_real_offers_and_new_ticks():
    seat = Seat(TWO_BUS, "A", Settings.of(preset="contracts"))
    stops = []
    while turn := seat.turn:
        stops.append((turn.question.signal.tick, str(turn.phase)))
        seat.play({}, Until.OFFER)
    assert stops == [(1, "strikes"), (1, "award"), (2, "strikes"), (2, "award")]
    assert seat.plans == [{"A2": 2}, {"A2": 2}]


def test_a_pause_stops_after_one_round_and_keeps_the_ticks_prices():
    seat = Seat(TWO_BUS, "A", Settings.of(BRISK))
    seat.play({}, Until.TICK)
    seat.play({}, Until.END, is_paused=lambda: True)
    prices, signal = seat.turn.view.received
    assert (prices.tick, prices.auction_tick, signal.tick, signal.round) == (2, 1, 2, 2)


def test_orders_beyond_the_budget_are_refused_and_change_nothing():
    second = Generator("A3", "A", "2", 50, 30, 100_000)
    case = replace(TWO_BUS, generators=(*TWO_BUS.generators, second), companies=(Company("A", budget=6e6),))
    seat = Seat(case, "A", Settings.of())
    with pytest.raises(InputError, match="limit on: budget"):
        seat.play({"A2": Order(1), "A3": Order(3)}, Until.END)
    assert seat.turn.question.signal.round == 1


def test_a_firm_with_nothing_to_decide_cannot_be_played():
    with pytest.raises(InputError, match="nothing to decide"):
        Seat(TWO_BUS, "T", Settings.of(transmission=False))


@pytest.mark.parametrize("preset", ["informed", "energy-only"])
def test_an_old_plant_closes_when_it_is_ordered_to(preset):
    orders = {"Set-1": Order(0), "Set-2": Order(0), "Set-3": Order(3)}
    closures = played(ageing(), "C", orders, preset=preset, closures=True).result().closures
    assert {name: year for name, year in closures.items() if name != "Old"} == {"Set-3": 3}


@pytest.mark.parametrize("seed", [*range(6), *(pytest.param(n, marks=pytest.mark.slow) for n in range(6, 48))])
def test_any_orders_under_any_rules_end_in_a_plan_that_obeys_them(seed):
    """Rivals can always serve the load, so no order may leave the operator without a plan."""
    rng = np.random.default_rng(seed)
    own = (Generator("M", "C", "2", 10, 40, 90_000, count=3), Generator("Brief", "C", "2", 20, 50, 60_000, lifetime=2))
    case = replace(ageing(), generators=(*ageing().generators, *own))
    settings = {
        "preset": list(PRESETS)[seed % 6],
        "closures": bool(rng.integers(2)),
        "horizon": str(rng.choice(["whole", "whole", "rolling"])),
        "line_regime": str(rng.choice(["merchant", "regulated", "surplus"])),
    }
    years = {row: int(rng.integers(6)) for row in ("M", "Brief", "Set")}
    orders = {f"M-{n}": Order(years["M"] * (n < 3)) for n in (1, 2, 3)} | {"Brief": Order(years["Brief"])}
    orders |= {f"Set-{n}": Order(years["Set"]) for n in (1, 2, 3)}
    result = played(case, "C", orders, **settings).result()
    assert result.social_cost is not None
    assert sum(name.startswith("M-") for name in result.plan) <= 2
    for name, year in result.plan.items():
        if ordered := years.get(name.partition("-")[0]):
            assert year >= ordered if settings["horizon"] == "rolling" else year == ordered
        else:
            assert ordered is None
