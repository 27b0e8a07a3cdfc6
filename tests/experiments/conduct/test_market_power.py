"""Price makers, and firms that overstate their bids and costs."""

from dataclasses import replace

import numpy as np
import pytest
from closing import closing_crossing, money_is_balanced
from designs import DESIGNS
from grids import seeds, small_case

from gridmarket.experiments import Market, evaluate, load_case, plan, run
from gridmarket.iso.messages import Impact
from gridmarket.network import Company, DemandBid, Generator, TechnologyCost


def cournot(firms):
    """Demand is P = 100 − Q in steps of 1 MW, and a module of 1 MW costs 20 $/MWh."""
    steps = tuple(DemandBid(f"step{value}", 0.01, value) for value in range(1, 101))
    units = [Generator(f"G{n}", f"F{n}", "1", 1, 0, investment_cost=20 * 8760, count=90) for n in range(firms)]
    return small_case([1], units, demand_bids=steps)


def incumbent(**more):
    """New would earn 30 × (30 − 10) $/h against a cost of 100, and take 20 $/MWh from the 60 MW of Base."""
    units = [
        Generator("Base", "A", "1", 60, 10),
        Generator("Mid", "B", "1", 25, 30),
        Generator("Peak", "B", "1", 100, 50),
        Generator("New", "A", "1", 30, 10, investment_cost=100 * 8760 / 30),
    ]
    return small_case([1], units, **more)


@pytest.mark.parametrize("firms", [1, pytest.param(2, marks=pytest.mark.slow), 4])
@seeds(1, slow=3)
def test_price_makers_reach_cournots_price_and_price_takers_reach_cost(firms, seed):
    makers, takers = (
        run(cournot(firms), preset="energy-only", conduct=c, seed=seed) for c in ("price_maker", "price_taker")
    )
    assert makers.status == takers.status == "converged"
    assert makers.prices["lmp"].item() == pytest.approx((100 + 20 * firms) / (firms + 1), abs=2)
    assert takers.prices["lmp"].item() == pytest.approx(20, abs=2)


@pytest.mark.parametrize("preset", DESIGNS)
def test_a_price_maker_holds_back_a_project_that_would_cost_its_other_plant_more(preset):
    settings = {"preset": preset, "stable_plan": True, "capacity_price": 0}
    assert run(incumbent(), settings, **{"firms.B.conduct": "price_maker"}).plan == {"New": 1}
    result = run(incumbent(), settings, **{"firms.A.conduct": "price_maker"})
    assert (result.status, result.plan) == ("converged", {})
    assert result.candidates["reason"].item() in ("strategy", "not awarded", "unprofitable")


@pytest.mark.parametrize("limit", [{}, {"foresight_years": 1}, {"price_noise": 0.2}])
def test_under_vesting_contracts_it_has_nothing_to_hold_back_for(limit):
    market = Market(incumbent(loads=(50, 100)), limit, preset="contracts", conduct="price_maker", vesting=True)
    assert market.run().plan == {"New": 2}
    (margin,) = (message.margin for message in market.log if isinstance(message, Impact))
    assert margin == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("preset", ["paper", "energy-only"])
def test_an_impact_is_the_difference_of_two_auctions_and_goes_only_to_a_price_maker(preset):
    market = Market(incumbent(), {"firms.A.conduct": "price_maker"}, preset=preset)
    market.run()
    impacts = [message for message in market.log if isinstance(message, Impact)]
    assert {message.recipient for message in impacts} == {"A"}
    assert [message.margin.item() for message in impacts] == pytest.approx([-60 * 20 * 8760] * len(impacts))


def test_a_price_maker_counts_what_it_does_to_the_capacity_price():
    """With New, supply goes from 185 to 215 MW, and the price from 15% of the reference to nothing."""
    rules = {"capacity_curve": "1:1,2:0", "capacity_margin": 0, "capacity_price": 1e5, "conduct": "price_maker"}
    market = Market(incumbent(), rules, preset="capacity-market")
    market.run()
    impact = next(message for message in market.log if isinstance(message, Impact))
    assert impact.margin.item() == pytest.approx(-60 * 20 * 8760 - 60 * 15_000)


def test_a_price_maker_closes_a_profitable_plant_to_raise_the_price():
    case = incumbent()
    case = replace(case, generators=(*case.generators[:3], Generator("Old", "A", "1", 30, 10, fixed_cost=1000)))
    assert run(case, preset="energy-only", closures=True).closures == {}
    assert run(case, preset="energy-only", closures=True, conduct="price_maker").closures == {"Old": 1}


@pytest.mark.parametrize("limit", [{"price_detail": "system"}, {"price_lag": 1}, {"what_if_quotes": False}])
def test_a_firm_that_may_not_know_the_latest_nodal_prices_is_told_no_impact(limit):
    market = Market(incumbent(), limit, conduct="price_maker", patience=3)
    assert market.run().plan == {"New": 1}
    assert not [message for message in market.log if isinstance(message, Impact)]


def test_an_impact_tells_nothing_of_the_years_beyond_a_firms_foresight():
    def impacts(loads):
        market = Market(incumbent(loads=loads), preset="energy-only", conduct="price_maker", foresight_years=1)
        market.step()
        return np.concatenate([message.margin for message in market.log if isinstance(message, Impact)])

    assert impacts((100, 100)).tolist() == impacts((100, 150)).tolist()


def test_a_firm_can_turn_price_maker_between_ticks():
    market = Market(incumbent(), preset="energy-only")
    assert market.run().plan == {"New": 1}
    assert market.branch(conduct="price_maker").run().plan == {}


def test_a_marked_up_bid_sets_the_price_and_results_are_counted_at_true_costs():
    case = incumbent(loads=(100, 100), costs=(TechnologyCost("oil", 2, operating_cost=60),))
    case = replace(case, generators=(*case.generators[:2], replace(case.generators[2], technology="oil")))
    honest, result = run(case), run(case, {"firms.B.bid_markup": 0.2})
    assert result.prices["lmp"].tolist() == pytest.approx([60, 72])
    assert result.social_cost == pytest.approx(8760 * (2 * (60 * 10 + 25 * 30) + 15 * (50 + 60))) == honest.social_cost
    assert result.profits["B"] - honest.profits["B"] == pytest.approx(8760 * 40 * (10 + 12))


def test_a_markup_that_changes_the_dispatch_costs_society_and_leaves_the_planner_alone():
    case, settings = incumbent(), {"firms.A.bid_markup": 4.5}
    assert evaluate(case, settings=settings).social_cost == pytest.approx(8760 * (25 * 30 + 75 * 50))
    assert plan(case, settings).social_cost == pytest.approx(plan(case).social_cost)


def test_an_overstated_ask_is_paid_under_contracts_and_uses_up_no_more_budget():
    case = load_case("two-bus")
    honest = run(case, preset="contracts")
    budgets = honest.settlement.groupby(["owner", "year"])["investment_cost"].sum().groupby("owner").max()
    case = replace(case, companies=tuple(replace(c, budget=budgets.get(c.name)) for c in map(Company, "AT")))
    result = run(case, preset="contracts", ask_markup=0.1)
    assert (result.plan, result.social_cost) == (honest.plan, pytest.approx(honest.social_cost))
    assert result.settlement.query("name in @result.plan")["profit"].sum() == pytest.approx(
        0.1 * result.settlement["investment_cost"].sum(), rel=0.02
    )


@pytest.mark.slow
def test_the_gain_from_asking_half_as_much_again_is_the_published_one():
    gain = (
        run("ieee30", {"firms.A.ask_markup": 0.5}, preset="informed").profits["A"]
        - run("ieee30", preset="informed").profits["A"]
    )
    assert gain == pytest.approx(51.6e6, abs=0.1e6)


@seeds([9], slow=72)
def test_every_design_bears_strategic_firms_and_counts_true_costs(seed):
    case, settings = closing_crossing(seed)
    settings |= {"conduct": "price_maker", "bid_markup": seed % 3 / 10, "ask_markup": seed % 4 / 10}
    result = run(
        case, settings | {"price_noise": 0.1 * (seed % 5 == 0), "foresight_years": 1 if seed % 7 == 0 else None}
    )
    if result.social_cost is None:
        assert result.status == plan(case, settings).status == "infeasible"
        return
    assert money_is_balanced(case, result)
    if not result.strategic_reserve:  # which may leave the market short of its rules
        best = plan(case, settings | {"value_of_lost_load": result.lost_load_price})
        assert result.social_cost + result.carbon_tax >= (best.social_cost + best.carbon_tax) * (1 - 1e-6)
