"""Periods, loads and available output over years and futures, and futures drawn from a seed."""

from dataclasses import replace

import numpy as np
import pytest
import reference
from grids import FUTURES, random_case, seeds, small_case

from gridmarket.network import Generator, Scenario
from gridmarket.network.horizon import Horizon
from gridmarket.network.sampling import sample_scenarios
from gridmarket.network.system import State, System

CASE = small_case([1], [Generator("G", "", "1", 100, 10)], loads=(50, 60, 70), discount_rate=0.1)
SPREADS = {"load_spread": 0.05, "growth_spread": 0.01, "cost_spread": 0.2}


@seeds(20)
def test_loads_and_output_ranges_equal_the_reference_in_every_period(seed):
    case = random_case(seed)
    system, units = System.of(case), {unit.name: unit for unit in case.generators}
    everything = np.ones(len(system.candidates), dtype=bool)
    assert len(system.horizon) == len(reference.moments(case))
    for period, moment in enumerate(reference.moments(case)):
        assert (system.horizon.calendar_year[period], system.horizon.subperiod[period]) == (
            moment.year,
            moment.subperiod,
        )
        assert system.load_mw[period] == pytest.approx(moment.load_mw)
        output = system.service(State(period), everything).output
        for name, unit in units.items():
            runs, index = reference.in_service(unit, moment.year, units), system.asset_index[name]
            expected = reference.output_range(case, unit, moment) if runs else (0, 0)
            assert (output.lower[0, index], output.upper[0, index]) == pytest.approx(expected)


def test_the_first_year_is_not_discounted():
    assert Horizon.of(CASE).present_value(np.array([1.0, 2.0, 3.0])) == pytest.approx(8760 * (1 + 2 / 1.1 + 3 / 1.21))


def test_yearly_sums_keep_futures_apart_and_expectations_weigh_them():
    horizon = Horizon.of(replace(CASE, scenarios=FUTURES))
    hourly = np.arange(1.0, 7.0)[:, None]
    assert horizon.yearly(hourly)[:, 0] / 8760 == pytest.approx(np.array([[1, 3, 5], [2, 4, 6]]))
    assert horizon.expected_yearly(hourly)[0] / 8760 == pytest.approx([1.4, 3.4, 5.4])


def test_rounded_probabilities_are_made_to_sum_to_one():
    thirds = tuple(Scenario(name, 0.33) for name in "abc")
    assert Horizon.of(replace(CASE, scenarios=thirds)).probability == pytest.approx([1 / 3] * 3)


def test_the_order_of_years_in_the_file_does_not_matter():
    assert System.of(replace(CASE, periods=CASE.periods[::-1])).load_mw.ravel().tolist() == [50, 60, 70]


def test_sampled_futures_depend_on_the_seed_alone():
    assert sample_scenarios(5, 1, **SPREADS) == sample_scenarios(5, 1, **SPREADS) != sample_scenarios(5, 2, **SPREADS)


def test_sampled_futures_are_equally_likely_and_centred_on_the_case():
    futures = sample_scenarios(20_000, 0, **SPREADS)
    factors = np.array([(s.load_factor, 1 + s.extra_growth, s.cost_factor) for s in futures])
    assert {future.probability for future in futures} == {1 / 20_000}
    assert factors.mean(axis=0) == pytest.approx(1, abs=0.005)
    assert factors.std(axis=0) == pytest.approx(list(SPREADS.values()), rel=0.04)
