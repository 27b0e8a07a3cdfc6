"""What must leave a run as it is under the designs and line regimes, and what may change between ticks."""

import pickle

from designs import DESIGNS, crossing
from grids import seeds
from pandas.testing import assert_frame_equal

from gridmarket.experiments import Market, load_result, run


def assert_same(one, other):
    assert (one.status, one.plan) == (other.status, other.plan)
    for name in ("plan_history", "ticks", "firms", "consumers", "contracts", "capacity_credits"):
        assert_frame_equal(getattr(one, name), getattr(other, name), rtol=1e-6, atol=1e-2)


@seeds([], slow=18)
def test_solving_every_mip_and_remembering_nothing_gives_the_same_run(seed):
    case, settings = crossing(seed)
    settings |= {"max_ticks": 2, "clock_increment": 0.1}
    assert_same(run(case, settings), run(case, settings, shortcuts=False, cache=False))


@seeds([16], slow=18)
def test_a_market_pickled_in_mid_tick_ends_the_same_and_its_result_opens_whole(seed, tmp_path):
    case, settings = crossing(seed)
    market = Market(case, settings)
    market.step()
    for _ in range(4):
        market.step_round()
    result = pickle.loads(pickle.dumps(market)).run()
    assert_same(market.run(), result)
    saved = load_result(result.save(tmp_path / "run", report=False))
    assert saved.summary == result.summary
    assert_same(result, saved)


@seeds([1], slow=18)
def test_a_market_can_go_on_under_another_design(seed):
    case, settings = crossing(seed)
    market = Market(case, settings)
    market.step()
    if market.tick:
        other = DESIGNS[(seed + 1 + seed // 6 % 5) % 6]
        result = market.branch(preset=other).run()
        assert result.status in ("converged", "cycle", "max_ticks", "infeasible")
        assert result.status == "infeasible" or len(result.ticks) > 1
    else:
        assert market.status == "infeasible"
