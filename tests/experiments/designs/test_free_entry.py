"""The energy-only market, and the strategic reserve that stands behind one."""

from dataclasses import replace

import pytest
from designs import TEN_BIDS, present, screening_case
from grids import in_currency, random_case, seeds, small_case
from hourly_cases import reference_of, tight_case

from gridmarket.experiments import InputError, Market, Settings, evaluate, run
from gridmarket.experiments.results.wording import ending
from gridmarket.iso.messages import CapacitySignal, WhatIf
from gridmarket.network import BusLoad, Generator, Line, Period


@seeds([0], slow=3)
def test_the_screening_case_rests_within_a_percent_of_its_optimum_with_no_payment_and_no_losses(seed):
    market = Market(screening_case(TEN_BIDS), preset="energy-only", value_of_lost_load=1012, seed=seed)
    result = market.run()
    assert (result.status, result.settled, result.capacity_payments, result.losses) == ("converged", True, 0, 0)
    assert 0 <= result.social_cost / 8760 / 14_215.55 - 1 < 0.01
    assert not any(message.payment.any() for message in market.log if isinstance(message, CapacitySignal))


def test_the_seed_sets_the_order_of_turns_and_so_which_rest_point_is_reached():
    units = [Generator("old", "", "1", 100, 50), *(Generator(n, n, "1", 60, 10, investment_cost=1e5) for n in "AB")]
    plans = {tuple(run(small_case([1], units), preset="energy-only", seed=seed).plan) for seed in range(4)}
    assert plans == {("A",), ("B",)}


def test_entry_is_judged_at_the_price_after_entry_and_without_that_quote_firms_herd():
    units = [Generator("old", "", "1", 200, 50), Generator("new", "A", "1", 30, 10, investment_cost=1e5, count=6)]
    quoted = run(small_case([1], units), preset="energy-only")
    assert (len(quoted.plan), quoted.prices["lmp"].item(), quoted.settled) == (3, pytest.approx(50), True)
    for blind in ({"what_if_quotes": False}, {"price_detail": "system"}, {"price_lag": 1}):
        market = Market(small_case([1], units), blind, preset="energy-only")
        result = market.run()
        assert (result.status, result.settled) == ("cycle", False)
        assert result.social_cost_range == pytest.approx([100 * 10 * 8760 + 180 * 1e5, 100 * 50 * 8760])
        assert not [message for message in market.log if isinstance(message, WhatIf)]


def test_free_entry_that_has_no_rest_point_ends_as_a_cycle():
    """The unit earns only by day, with the line to export on. The line earns only by night, without the unit."""
    units = [
        Generator("cheap", "", "1", 100, 10),
        *(Generator(f"dear{bus}", "", bus, 300, 50) for bus in "12"),
        Generator("unit", "A", "2", 45, 10, investment_cost=5e4),
    ]
    loads = (BusLoad(1, "day", "1", 300), BusLoad(1, "day", "2", 20), BusLoad(1, "night", "2", 40))
    periods = (Period(1, "day", 4380, 0), Period(1, "night", 4380, 0))
    case = small_case([0.5, 0.5], units, [Line("line", "T", "1", "2", 0.1, 30, 1e4, bid=0)], periods=periods)
    result = run(replace(case, loads=loads), preset="energy-only")
    assert (result.status, result.settled, ending(result)) == ("cycle", False, "stopped in a cycle")
    assert result.social_cost_range[0] < result.social_cost_range[1]


@seeds([4], slow=30)
def test_at_rest_no_project_loses_and_none_would_gain_by_another_entry(seed):
    case = tight_case(seed) if seed % 2 else random_case(seed)
    neutral = tuple(replace(company, risk_aversion=0.0, discount_rate=None) for company in case.companies)
    case = replace(case, companies=neutral)
    result = run(case, preset="energy-only", seed=seed)
    assert result.capacity_payments in (0, None)
    if not result.settled or evaluate(case, scarcity_pricing=True).social_cost is None:
        assert result.status in ("cycle", "infeasible") or result.plan  # or must-run output forces some entry
        return
    assert result.losses == 0
    for plan in reference_of(case, {}).allowed_plans():
        moved = [asset.name for asset in case.candidates if plan.get(asset.name) != result.plan.get(asset.name)]
        if len(moved) == 1 and (other := evaluate(case, plan, scarcity_pricing=True)).social_cost is not None:
            now, then = (r.settlement.loc[r.settlement["name"] == moved[0]] for r in (result, other))
            assert present(case, then, "profit") <= present(case, now, "profit") + 1e-6 * result.social_cost


def test_a_design_that_leaves_load_unserved_must_price_it():
    assert Settings.of(coordination="energy-only").scarcity_pricing
    with pytest.raises(InputError, match="'scarcity_pricing' cannot be false: under capacity-market"):
        Settings.of(preset="capacity-market", scarcity_pricing=False)


def short_case(**more):
    """The peak is 10 MW short for 10 hours. Either candidate would end the shortage, and with it the high price."""
    units = [
        Generator("old", "A", "1", 100, 50),
        Generator("small", "B", "1", 20, 30, investment_cost=2e5),
        Generator("large", "C", "1", 40, 20, investment_cost=3e5),
    ]
    return small_case([1], units, periods=(Period(1, "peak", 10, 110), Period(1, "rest", 8750, 60)), **more)


def test_the_reserve_runs_only_in_the_shortage_leaves_the_price_alone_and_earns_its_ask():
    alone, backed = (run(short_case(), preset=preset) for preset in ("energy-only", "strategic-reserve"))
    assert (alone.plan, alone.unserved_mwh) == ({}, pytest.approx(100))
    assert (backed.plan, backed.strategic_reserve, backed.unserved_mwh) == ({"small": 1}, ["small"], 0)
    assert backed.dispatch.query("generator == 'small'")["mw"].tolist() == pytest.approx([10, 0])  # though it is cheap
    assert backed.prices["lmp"].tolist() == alone.prices["lmp"].tolist() == pytest.approx([10_000, 50])
    assert 0 <= backed.profits["B"] < 1e-3 * 20 * 2e5
    assert backed.profits["A"] == pytest.approx(alone.profits["A"])
    assert backed.consumer_cost - alone.consumer_cost == pytest.approx(20 * 2e5 + 100 * 30, rel=1e-3)


@pytest.mark.parametrize(
    ("rule", "reserve"), [({"max_unserved_mwh": 100}, []), ({"contingencies": ("small",)}, ["large"])]
)
def test_the_security_rule_sizes_the_reserve(rule, reserve):
    assert run(short_case(), rule, preset="strategic-reserve").strategic_reserve == reserve


def test_a_reserve_that_cannot_end_the_shortage_buys_what_lessens_it():
    case = short_case()
    case = replace(case, periods=(replace(case.periods[0], load_mw=170), case.periods[1]))
    result = run(case, preset="strategic-reserve", value_of_lost_load=200)
    assert (result.strategic_reserve, result.unserved_mwh) == (["small", "large"], pytest.approx(100))


def test_a_reserve_unit_that_bids_below_its_cost_asks_for_the_difference():
    case = short_case()
    case = replace(case, generators=(case.generators[0], replace(case.generators[1], operating_cost=900, bid=30)))
    result = run(case, preset="strategic-reserve")
    assert result.losses == 0
    assert result.contracts["strike_per_mw_year"].item() == pytest.approx(2e5 + 870 * 100 / 20, rel=1e-3)


def test_the_usual_value_of_lost_load_is_refused_in_a_currency_that_it_does_not_suit():
    with pytest.raises(InputError, match=r"Set value_of_lost_load.*typical bid is 39,000"):
        run(in_currency(short_case(), 1300), preset="energy-only")
    converted = run(in_currency(short_case(), 1300), preset="strategic-reserve", value_of_lost_load=1.3e7)
    assert converted.consumer_cost / 1300 == pytest.approx(run(short_case(), preset="strategic-reserve").consumer_cost)


def test_security_is_enforced_again_once_the_design_can_ensure_it():
    market = Market(short_case(), preset="energy-only")
    market.step()
    assert market.branch(coordination="clock").run().unserved_mwh == 0
