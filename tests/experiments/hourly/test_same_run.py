"""What must leave a run with storage, links and policy as it is: caches, shortcuts, counts, copies and rewinding."""

import pickle
from dataclasses import replace
from functools import cache

import pytest
from grids import seeds
from hourly_cases import SHORT, hourly_case, hourly_rules, short_market, some_plans, written_out
from pandas.testing import assert_frame_equal
from stepping import assert_identical

from gridmarket.experiments import Market, evaluate, load_result

PRESETS = pytest.mark.parametrize("preset", ["paper", "informed"])
RESTLESS = {"epsilon": 0.0, "price_noise": 0.2, "expectation": "average", "price_detail": "zonal"}


@cache
def plain_run(seed, preset):
    return short_market(seed, preset, max_ticks=2).result()


def assert_same(one, other):
    assert (one.status, one.plan) == (other.status, other.plan)
    for table in ("plan_history", "ticks", "prices", "policy", "capacity_signals", "firms"):
        assert_frame_equal(getattr(one, table), getattr(other, table), rtol=1e-6, atol=1e-3, obj=table)


@PRESETS
@seeds([18], 4)
def test_caches_and_screening_change_nothing(seed, preset):
    assert_same(plain_run(seed, preset), short_market(seed, preset, max_ticks=2, cache=False, screening=False).result())


@PRESETS
@seeds([18], 2)
def test_solving_every_firms_mip_gives_the_same_run(seed, preset):
    assert_same(plain_run(seed, preset), short_market(seed, preset, max_ticks=2, shortcuts=False).result())


@seeds(4, 16)
def test_a_count_is_that_many_rows_to_the_auction(seed):
    case, keys = hourly_case(seed), ("social_cost", "emissions_t", "unserved_mwh", "outages")
    for plan in some_plans(seed, 2):
        counted, rows = (evaluate(each, plan, hourly_rules(seed)) for each in (case, written_out(case)))
        assert (counted.status, counted.broken_limits) == (rows.status, rows.broken_limits)
        close = {"rel": 1e-6, "abs": 2}
        assert [counted.summary[key] for key in keys] == [pytest.approx(rows.summary[key], **close) for key in keys]
        assert counted.settlement["name"].tolist() == rows.settlement["name"].tolist()
        assert counted.profits == pytest.approx(rows.profits, **close)


@PRESETS
@seeds([18], 1)
def test_a_rewound_or_pickled_market_goes_on_to_the_same_end_and_its_result_reads_back(seed, preset, tmp_path):
    finished = short_market(seed, preset, **RESTLESS)
    result = finished.result()
    assert_identical(finished.rewind(min(finished.tick, 1)).run(), result)
    market = Market(hourly_case(seed), SHORT | hourly_rules(seed) | RESTLESS, preset=preset)
    market.step()
    market.step_round()
    assert_identical(pickle.loads(pickle.dumps(market)).run(), result)
    result.save(tmp_path / "run", report=False)
    assert_identical(load_result(tmp_path / "run"), result)


@seeds(8, 24)
def test_the_quick_check_of_long_blocks_changes_no_verdict(seed, monkeypatch):
    case = replace(hourly_case(seed), policy=())

    def verdicts():
        results = (evaluate(case, plan, hourly_rules(seed), screening=bool(seed % 2)) for plan in some_plans(seed, 3))
        return [(result.status, result.shortfalls.round(4).to_dict("list")) for result in results]

    plain = verdicts()
    monkeypatch.setattr("gridmarket.iso.security.inspector.LONG_BLOCK", 0)
    assert verdicts() == plain
