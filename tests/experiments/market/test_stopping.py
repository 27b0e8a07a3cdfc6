"""Rule (34), cycles and the other ends of a run."""

import numpy as np
import pytest
from grids import small_case

from gridmarket.experiments import Expectation, run
from gridmarket.experiments.results.wording import ending
from gridmarket.iso.stopping import has_converged
from gridmarket.network import Generator

OLD = Generator("G", "", "1", 200, 50)
# At a price of 50 the new unit pays. Once built it sets the price at 20, where it does not.
COBWEB = small_case([1], [OLD, Generator("N", "A", "1", 150, 20, investment_cost=100_000)])
AT_REST = small_case([1], [OLD, Generator("N", "A", "1", 50, 20, investment_cost=100_000)])


def ticks_built(result):
    return result.plan_history["tick"].tolist()


@pytest.mark.parametrize(
    ("phis", "patience", "expected"),
    [
        ([100], 1, False),
        ([100, 100.9], 1, True),
        ([100, 99.1], 1, True),
        ([100, 102], 1, False),
        ([100, 98], 1, False),
        ([-100, -100.5], 1, True),
        ([0, 0], 1, True),
        ([0, 1e-9], 1, False),
        ([100, 100], 2, False),
        ([100, 100, 50, 50], 2, False),
        ([100, 50, 50, 50], 2, True),
    ],
)
def test_phi_rests_when_it_moves_little_either_way_for_long_enough(phis, patience, expected):
    assert has_converged(phis, 0.01, patience) == expected


@pytest.mark.parametrize(("settings", "ticks"), [({}, 2), ({"patience": 5}, 6), ({"price_lag": 2}, 4)])
def test_a_market_at_rest_converges_once_patience_and_lag_have_run_out_and_is_no_cycle(settings, ticks):
    result = run(AT_REST, settings)
    assert (result.status, result.summary["ticks"], result.cycle_length) == ("converged", ticks, 0)


def test_a_cobweb_is_reported_as_a_cycle_of_two_ending_on_the_least_phi():
    result = run(COBWEB)
    assert (result.status, result.cycle_length, result.plan) == ("cycle", 2, {"N": 1})
    assert ticks_built(result) == [1, 3]
    assert result.phi == pytest.approx(8760 * 100 * 20)
    assert result.prices["lmp"].tolist() == [20]


def test_another_cycle_rule_chooses_another_tick():
    result = run(COBWEB, cycle_rule="last")
    assert (result.final_tick, result.plan, result.prices["lmp"].tolist()) == (4, {}, [50])


def test_a_lag_lengthens_the_cycle_and_its_pauses_are_not_taken_for_rest():
    result = run(COBWEB, price_lag=1)
    assert (result.status, result.cycle_length) == ("cycle", 4)
    assert ticks_built(result)[:4] == [1, 2, 5, 6]


def test_a_repeated_plan_whose_prices_still_move_is_not_a_cycle():
    class Drifting(Expectation):
        def update(self, expected, observed, count):
            return observed + np.log(count) / 100

    result = run(COBWEB, expectation=Drifting, max_ticks=9)
    assert ticks_built(result) == [1, 3, 5, 7, 9]
    assert (result.status, result.summary["ticks"], result.final_tick) == ("max_ticks", 9, 9)


def test_a_wide_epsilon_stops_the_cobweb_before_it_repeats():
    assert run(COBWEB, epsilon=1.6).summary["ticks"] == 2
    assert run(COBWEB, epsilon=1.4).summary["ticks"] == 3


def test_a_market_that_converges_while_its_plan_moves_says_so():
    moving, resting = run("ieee30", epsilon=1), run("two-bus")
    assert (moving.status, moving.settled, resting.settled) == ("converged", False, True)
    assert ending(moving) == "stopped by the paper's rule; the plan is still moving"
    assert ending(resting) == "converged"
