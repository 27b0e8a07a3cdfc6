"""Workers, and each shortcut of the auction and the security check, give the answer of the plain method."""

import pickle

import numpy as np
import pytest
from grids import seeds
from hourly_cases import SHORT, hourly_case, hourly_rules, some_plans, tight_case, tight_rules
from pandas.testing import assert_frame_equal

from gridmarket.experiments import Market, evaluate
from gridmarket.experiments.settings import PRESETS
from gridmarket.iso.auction import Auction
from gridmarket.iso.auction.clearing import flip
from gridmarket.iso.rules import SecurityRules
from gridmarket.network import crew
from gridmarket.network.system import System


def study(seed):
    """Odd seeds add spinning reserve or scarcity pricing to the storage, caps, outages, futures and modules."""
    return (tight_case(seed), tight_rules(seed)) if seed % 2 else (hourly_case(seed), hourly_rules(seed))


def evaluated(seed, **changes):
    case, rules = study(seed)
    return [evaluate(case, plan, rules, **changes) for plan in some_plans(seed, 2)]


def assert_same(results, others):
    for one, other in zip(results, others, strict=True):
        assert (one.status, one.plan, list(one.tables)) == (other.status, other.plan, list(other.tables))
        for name, table in one.tables.items():
            assert_frame_equal(table, other.tables[name], rtol=1e-6, atol=1e-2, obj=name)


@seeds(4, 12)
def test_sifting_and_dropping_void_rows_change_nothing(seed, monkeypatch):
    plain = evaluated(seed)
    for name in ("blocks.WIDE_PROGRAM", "blocks.WIDE_PER_ROW", "sifting.COLUMNS_PER_ROW"):
        monkeypatch.setattr(f"gridmarket.network.{name}", 0)
    monkeypatch.setattr("gridmarket.iso.formulations.ptdf._MANY_VOID_ROWS", 1)
    assert_same(evaluated(seed), plain)


@seeds(4, 12)
def test_the_auctions_dispatch_proves_only_what_the_security_check_would(seed):
    assert_same(evaluated(seed), evaluated(seed, screening=False))


@seeds(4, 12)
def test_changes_cost_together_what_each_plan_does_by_itself(seed, monkeypatch):
    case, rules = study(seed)
    system, rules, rng = System.of(case), SecurityRules(**rules), np.random.default_rng(seed)
    count, blocks = len(system.candidates), range(len(system.blocks))
    flips = [[], *([candidate] for candidate in range(count)), [0, count - 1]]
    changes = [(b, built, each) for built in rng.random((2, count)) < 0.6 for each in flips for b in blocks]
    plain = Auction(system, rules.model_copy(update={"cache": False}))
    expected = [plain.fuel_cost(block, flip(built, flipped)) for block, built, flipped in changes]
    monkeypatch.setattr("gridmarket.iso.formulations.ptdf._MANY_VOID_ROWS", 1)
    found = Auction(system, rules).fuel_costs(changes)
    assert np.concatenate(found) == pytest.approx(np.concatenate(expected), rel=1e-7, abs=1e-3)


class TestTwoWorkers:
    @pytest.fixture(scope="class", autouse=True)
    @classmethod
    def two(cls):
        with crew.working(2):
            yield

    @pytest.fixture
    def orders(self, monkeypatch):
        """Those that the other worker is sent."""
        sent, send = [], crew._LocalSeat.send
        monkeypatch.setattr(crew._LocalSeat, "send", lambda seat, order: (sent.append(order), send(seat, order)))
        return sent

    @pytest.fixture
    def check(self, orders, monkeypatch):
        def check(job):
            alone = job()
            assert not orders  # work as small as this stays in one process
            monkeypatch.setattr("gridmarket.iso.formulations.sharing.LARGE_BLOCK", 0)
            assert_same(job(), alone)
            assert orders

        return check

    @seeds(4, 8)
    def test_a_plan_is_evaluated_as_by_one(self, seed, check):
        check(lambda: evaluated(seed))

    @pytest.mark.parametrize(
        ("seed", "preset", "horizon"),
        [
            (18, "contracts", "whole"),
            *(
                pytest.param(seed, preset, horizon, marks=pytest.mark.slow)
                for seed, horizon in ((5, "whole"), (18, "rolling"))
                for preset in PRESETS
            ),
        ],
    )
    def test_a_market_runs_as_on_one_even_if_pickled_on_the_way(self, seed, preset, horizon, check):
        def job():
            case, rules = study(seed)
            market = Market(case, SHORT | rules, preset=preset, horizon=horizon, max_ticks=2)
            market.step()
            return [pickle.loads(pickle.dumps(market)).run(regret=True)]

        check(job)
