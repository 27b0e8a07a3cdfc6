"""What must leave a run as it is: repeating it, shortcuts, caches, the currency, rewinding and stepping by rounds."""

import os
import subprocess
import sys
from dataclasses import replace
from functools import cache

import pytest
from grids import in_currency, random_case, random_rules, seeds
from pandas.testing import assert_frame_equal

from gridmarket.experiments import InputError, Market, load_case, run
from gridmarket.network import Scenario

PRESETS = pytest.mark.parametrize("preset", ["paper", "informed"])
SHORT = {"max_ticks": 3, "max_rounds": 30, "max_loops": 4, "step_up": 0.1, "clock_increment": 0.01}
RESTLESS = {"epsilon": 0.0, "price_noise": 0.2, "expectation": "average", "max_ticks": 4, "max_rounds": 30}


def run_of(seed, preset, case=None, **changes):
    case = case or random_case(seed)
    return run(case, SHORT | random_rules(seed, case), preset=preset, **changes)


plain_run = cache(run_of)


def assert_same(one, other, rate=1.0):
    """`rate` is what one unit of the first run's money is worth in the second's."""
    assert (one.status, one.plan) == (other.status, other.plan)
    assert_frame_equal(one.plan_history, other.plan_history)
    assert_frame_equal(one.rounds[["tick", "round", "phase"]], other.rounds[["tick", "round", "phase"]])
    for table, column in (("ticks", "phi"), ("prices", "lmp"), ("capacity_signals", "signal_per_mw_year")):
        found, expected = getattr(other, table)[column] / rate, getattr(one, table)[column]
        assert found.tolist() == pytest.approx(expected.tolist(), rel=1e-6, abs=1e-5), table
    assert one.dispatch["mw"].tolist() == pytest.approx(other.dispatch["mw"].tolist(), abs=1e-5)


def assert_identical(one, other):
    assert one.summary == other.summary
    for name, frame in one.tables.items():
        assert_frame_equal(frame, other.tables[name], check_exact=True)


@PRESETS
@seeds([0, 44], 6)
def test_solving_every_firms_mip_gives_the_same_run(seed, preset):
    assert_same(plain_run(seed, preset, max_ticks=2), run_of(seed, preset, max_ticks=2, shortcuts=False))


@PRESETS
@seeds([0, 9, 11, 42], 16)
def test_caches_and_screening_change_nothing(seed, preset):
    assert_same(plain_run(seed, preset), run_of(seed, preset, cache=False, screening=False))


@PRESETS
@seeds([0, 9, 11, 44], 16)
def test_the_currency_changes_nothing_but_the_amounts(seed, preset):
    rate, rules = [1e4, 1e-3][seed % 2], random_rules(seed, random_case(seed))
    lost_load = {name: value * rate for name, value in rules.items() if name == "value_of_lost_load"}
    converted = run_of(seed, preset, in_currency(random_case(seed), rate), **lost_load)
    assert_same(plain_run(seed, preset), converted, rate)


@pytest.mark.parametrize("rate", [1e-3, 1e5])
def test_the_currency_changes_nothing_where_no_bid_shows_its_scale(rate):
    case = load_case("two-bus")
    free = replace(
        case,
        generators=tuple(replace(unit, operating_cost=0.0) for unit in case.generators),
        lines=tuple(replace(line, bid=0.0) for line in case.lines),
    )
    one, other = run(free), run(in_currency(free, rate))
    assert one.plan == other.plan
    assert one.capacity_payments > 0
    assert other.capacity_payments / rate == pytest.approx(one.capacity_payments, rel=1e-6)


@PRESETS
@seeds([0, 9], 8)
def test_one_future_of_probability_one_is_the_plain_run(seed, preset):
    case = random_case(seed, scenarios=False)
    plain, single = run_of(seed, preset, case), run_of(seed, preset, replace(case, scenarios=(Scenario("only", 1.0),)))
    assert_same(plain, single)
    assert plain.profits == single.profits


def test_the_same_seed_gives_the_same_noise_and_another_seed_other_noise():
    first, again, other = (run(random_case(0), RESTLESS, seed=seed) for seed in (1, 1, 2))
    assert_identical(first, again)
    assert first.firms["expected_margin"].tolist() != other.firms["expected_margin"].tolist()


@pytest.mark.slow
def test_another_process_writes_the_same_files(tmp_path):
    script = (
        "import sys; from gridmarket.experiments import run;"
        "run('ieee30-futures', price_noise=0.1, price_detail='zonal', max_ticks=2, max_rounds=20)"
        ".save(sys.argv[1], report=False)"
    )
    files = []
    for hash_seed in "12":
        folder, environment = tmp_path / hash_seed, os.environ | {"PYTHONHASHSEED": hash_seed}
        subprocess.run([sys.executable, "-c", script, folder], env=environment, check=True)
        files.append({path.name: path.read_bytes() for path in folder.glob("*.*")})
    assert "prices.csv" in files[0]
    assert files[0] == files[1]


@pytest.fixture(scope="module")
def finished():
    market = Market(random_case(0), RESTLESS)
    assert len(market.run().ticks) == 4
    return market


def test_stepping_by_ticks_or_by_rounds_and_looking_on_the_way_gives_the_run(finished):
    market = Market(random_case(0), RESTLESS)
    market.step()
    assert (market.tick, market.status) == (1, "running")
    market.step_round()
    assert market.result().status == "running"
    while market.running:
        market.step_round()
        market.view("A")
    market.step()
    assert_identical(market.result(), finished.result())


@pytest.mark.parametrize("tick", [0, 2, 4])
def test_a_rewound_market_stands_where_it_stood_and_goes_on_to_the_same_end(finished, tick):
    rewound = finished.rewind(tick)
    assert rewound.tick == tick
    assert_identical(rewound.result(), finished.result(tick))
    assert_identical(rewound.run(), finished.result())


def test_a_branch_shares_the_past_changes_the_future_and_leaves_its_parent_alone(finished):
    before = finished.result()
    branch = finished.branch(2, contingencies="lines", price_noise=0.0)
    result = branch.run()
    assert_frame_equal(result.ticks[:2], before.ticks[:2])
    assert result.ticks["phi"][2] != before.ticks["phi"][2]
    assert result.outages > 0
    assert_identical(finished.result(), before)
    assert_identical(branch.rewind(3).run(), result)
    assert_identical(branch.rewind(2).run(), before)


def test_a_branch_with_more_ticks_continues_as_the_longer_run_would(finished):
    assert_same(run(random_case(0), RESTLESS, max_ticks=6), finished.branch(max_ticks=6).run())


def test_a_branch_that_relaxes_security_forgets_the_stricter_cuts():
    market = Market("two-bus", contingencies="lines")
    market.step()
    assert market.result().plan["T2"] == 1
    assert min(market.branch(contingencies="none", price_detail="none").run().plan.values()) == 2


def test_a_tick_that_never_was_and_a_late_change_of_case_are_refused(finished):
    with pytest.raises(InputError, match="no tick 5"):
        finished.rewind(5)
    with pytest.raises(InputError, match=r"'transmission'.*only at tick 0"):
        finished.branch(1, transmission=False)
