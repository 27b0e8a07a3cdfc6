"""`Market` does what users expect of any Mesa model."""

import copy
import gc
import pickle
import weakref

import mesa
import numpy as np
import pandas as pd
import pytest
from grids import random_case

from gridmarket.experiments import InputError, Market, run

PRESETS = pytest.mark.parametrize("preset", ["paper", "informed"])
NOISY = {"price_noise": 0.3, "epsilon": 0, "max_ticks": 3}


class Counting(Market):
    def __init__(self, label, case="two-bus", **settings):
        super().__init__(case, **settings)
        self.label, self.calls = label, 0
        self.datacollector = mesa.DataCollector({"calls": "calls"})

    def step(self):
        super().step()
        self.calls += 1
        self.datacollector.collect(self)


def pickled(market):
    return pickle.loads(pickle.dumps(market))


def batch(parameters, **more):
    return pd.DataFrame(mesa.batch_run(Market, parameters, display_progress=False, **more))


def test_batch_run_reports_how_each_market_ended():
    rows = batch({"case": ["two-bus"], "transmission": [False, True]})
    assert rows["status"].tolist() == ["converged"] * 2
    assert rows["social_cost"].tolist() == pytest.approx([194.688e6, 166.963e6], abs=500)
    assert rows["plan"].tolist() == [{"B1": 2}, {"A2": 2, "T2": 2}]


def test_batch_run_reports_every_tick_and_stops_at_max_steps():
    rows = batch({"case": ["ieee30"], "epsilon": 0}, data_collection_period=1, max_steps=2)
    expected = run("ieee30", epsilon=0, max_ticks=3).ticks
    assert len(rows) in (2, 3)  # Mesa 3.3 takes one step more than it is asked to
    assert rows["phi"].tolist() == expected["phi"].tolist()[: len(rows)]


@pytest.mark.slow
def test_batch_run_works_in_several_processes():
    rows = batch({"case": ["two-bus"], "preset": ["paper", "informed"]}, number_processes=2)
    assert rows["social_cost"].tolist() == pytest.approx([166.963e6] * 2, abs=500)


def test_rng_is_the_seed():
    assert Market("two-bus", rng=7).settings.seed == 7
    seeds = [Market("two-bus", rng=np.random.default_rng(number)).settings.seed for number in (1, 1, 2)]
    assert seeds[0] == seeds[1] != seeds[2]
    with pytest.raises(InputError, match="either rng or seed"):
        Market("two-bus", rng=1, seed=1)
    with pytest.raises(InputError, match="rng must be"):
        Market("two-bus", rng="lucky")


@pytest.mark.parametrize("to_the_end", [Market.run, Market.run_model])
def test_running_goes_through_a_subclasss_step(to_the_end):
    market = Counting("mine", **NOISY)
    to_the_end(market)
    assert market.calls == market.steps == market.tick > 1
    assert market.datacollector.get_model_vars_dataframe()["calls"].tolist() == list(range(1, market.tick + 1))


def test_rewind_and_branch_keep_a_subclass_and_its_arguments():
    market = Counting("mine", **NOISY)
    market.run()
    for again, tick in ((market.rewind(1), 1), (market.branch(0, step_up=0.1), 0), (market.branch(1, step_up=0.1), 1)):
        assert (type(again), again.label, again.calls, again.tick) == (Counting, "mine", tick, tick)
        assert again.rewind(0).settings.price_noise == 0.3
    assert market.branch(0, step_up=0.1).rewind(0).settings.step_up == 0.1


@pytest.mark.parametrize("duplicate", [lambda market: market, copy.deepcopy, lambda market: market.rewind(0)])
def test_every_agent_has_an_id_of_its_own(duplicate):
    market = duplicate(Market("two-bus"))
    mesa.Agent(market)
    assert sorted(agent.unique_id for agent in market.agents) == [1, 2, 3, 4, 5]


def test_a_market_that_nobody_holds_is_freed():
    market = weakref.ref(Market("two-bus"))
    gc.collect()
    assert market() is None


@PRESETS
@pytest.mark.parametrize(
    ("duplicate", "ticks", "rounds"),
    [(pickled, 0, 0), (copy.copy, 0, 3), (pickled, 1, 0), (pickled, 1, 2), (copy.deepcopy, 1, 2)],
)
def test_a_copy_goes_on_as_the_original_does_and_leaves_it_alone(preset, duplicate, ticks, rounds):
    market = Market(random_case(0), NOISY, preset=preset, max_ticks=2, max_rounds=5)
    for step in [market.step] * ticks + [market.step_round] * rounds:
        step()
    seen = len(market.iso.rounds)
    ending = duplicate(market).run()
    assert (len(market.iso.rounds), market.status) == (seen, "running")
    expected = market.run()
    assert ending.summary == expected.summary
    pd.testing.assert_frame_equal(ending.rounds, expected.rounds)


def test_a_firm_that_has_compiled_its_mip_can_be_pickled():
    market = Market("two-bus", shortcuts=False, max_rounds=3, max_ticks=2)
    market.step()
    assert pickled(market).run().summary == market.run().summary


def test_a_callback_that_raises_leaves_a_market_that_can_go_on():
    market = Market("two-bus")
    with pytest.raises(ZeroDivisionError):
        market.run(on_round=lambda market: 1 / 0)
    assert market.run().summary == run("two-bus").summary


def test_a_collector_that_a_subclass_sets_first_stays():
    class Early(Market):
        def __init__(self):
            self.datacollector = self.mine = mesa.DataCollector({"tick": "tick"})
            super().__init__("two-bus")

    market = Early()
    assert market.datacollector is market.mine


def test_a_subclass_that_steps_by_rounds_is_still_watched():
    class Slow(Market):
        def step(self):
            self.step_round()

    seen = []
    result = Slow("two-bus").run(on_round=seen.append)
    assert len(seen) == len(result.rounds)


def test_a_copy_made_in_a_callback_does_not_take_the_callback_along():
    copies = []
    Market("two-bus", preset="paper", max_ticks=1, max_rounds=2).run(lambda market: copies.append(pickled(market)))
    made = len(copies)
    copies[0].step()
    assert copies[0].tick == 1
    assert len(copies) == made > 1
