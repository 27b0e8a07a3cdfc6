"""Stages, storage, links, demand bids, costs and policy on cases that can be worked by hand."""

from dataclasses import replace

import pytest
from grids import small_case
from hourly_reference import Reference

from gridmarket.experiments import InputError, evaluate, plan, run
from gridmarket.iso.rules import SecurityRules
from gridmarket.iso.solvers import Solvers
from gridmarket.network import Bus, Company, DemandBid, Generator, Line, Link, Period, Policy, Storage, TechnologyCost
from gridmarket.network.system import System

PRESETS = pytest.mark.parametrize("preset", ["paper", "informed"])
NEVER = 1e9  # an investment cost that no price here repays


def stages(loads):
    return tuple(Period(year, "all", 8760, load) for year, load in loads.items())


def costed(case, chosen=None, **rules):
    """Evaluate a plan. The reference must agree, so these figures check it too."""
    result = evaluate(case, chosen, rules)
    assert Reference(case, **rules).totals(chosen or {}).social_cost == pytest.approx(result.social_cost, rel=1e-7)
    return result


def test_a_stage_repeats_until_the_next_and_is_discounted_year_by_year():
    periods = stages({2030: 100, 2035: 110, 2040: 120, 2050: 130})
    case = small_case([1], [Generator("G", "", "1", 200, 10, co2_t_per_mwh=0.5)], periods=periods, discount_rate=0.05)
    result = costed(case)
    assert result.social_cost == pytest.approx(161.267e6, abs=500)
    assert result.emissions_t == pytest.approx(0.5 * 8760 * (5 * 100 + 5 * 110 + 10 * 120 + 10 * 130))
    assert result.settlement["operating_cost"].tolist() == pytest.approx([8.76e6, 9.636e6, 10.512e6, 11.388e6])
    shorter = costed(replace(case, end_year=2050, discount_rate=0.0))
    assert shorter.social_cost == pytest.approx(87_600 * (5 * 100 + 5 * 110 + 10 * 120 + 130))


def battery_case(**columns):
    units = [Generator("base", "", "1", 100, 20), Generator("peak", "", "1", 100, 80)]
    periods = (Period(1, "night", 4380, 50, "day", 12), Period(1, "noon", 4380, 150, "day", 12))
    battery = Storage("S", "B", "1", 20, 240, charge_efficiency=0.9, **columns)
    return small_case([1], units, periods=periods, storage=(battery,))


def test_a_battery_charges_20_mw_gives_18_and_earns_the_spread():
    result = costed(battery_case())
    assert result.storage["charge_mw"].tolist() == pytest.approx([20, 0], abs=1e-6)
    assert result.storage["discharge_mw"].tolist() == pytest.approx([0, 18], abs=1e-6)
    assert result.prices["lmp"].tolist() == pytest.approx([20, 80])
    assert (result.social_cost, result.profits["B"]) == pytest.approx((26_104_800, 4_555_200))


@PRESETS
@pytest.mark.parametrize(("share_of_margin", "expected"), [(0.98, {"S": 1}), (1.02, {})])
def test_a_battery_is_built_only_if_its_arbitrage_repays_it(preset, share_of_margin, expected):
    case = battery_case(investment_cost=share_of_margin * 4_555_200 / 20)
    assert run(case, preset=preset).plan == plan(case).plan == expected


def long_shortage(steps, battery_h, unit_cost=1e5, battery_cost=NEVER):
    """Each day, in this many steps, the 100 MW that stand are 10 MW short for twelve hours."""
    periods = tuple(
        Period(1, f"t{at}", 8760 / steps, 110 if at >= steps / 2 else 50, "day", 24 / steps) for at in range(steps)
    )
    units = [Generator("G", "", "1", 100, 20), Generator("N", "A", "1", 20, 20, investment_cost=unit_cost)]
    return small_case([1], units, periods=periods, storage=(Storage("S", "B", "1", 10, 10 * battery_h, battery_cost),))


@pytest.mark.parametrize("steps", [2, 24])
def test_a_four_hour_battery_does_not_cover_a_twelve_hour_shortage(steps):
    short = costed(long_shortage(steps, 4), {"S": 1}, value_of_lost_load=1000)
    assert (short.status, short.unserved_mwh) == ("insecure", pytest.approx(365 * (120 - 40)))
    assert costed(long_shortage(steps, 12), {"S": 1}).status == "secure"


@pytest.mark.parametrize("steps", [2, 24])
@pytest.mark.parametrize(("battery_h", "share"), [(4, 1 / 3), (6, 1 / 2)])
def test_a_batterys_capacity_signal_is_the_share_of_the_shortage_that_it_lasts(steps, battery_h, share):
    result = run(long_shortage(steps, battery_h), preset="paper")
    per_mw = result.capacity_signals.set_index("name")["signal_per_mw_year"]
    assert (result.plan, result.backstop_ticks) == ({"N": 1}, [])
    assert per_mw["N"] >= 1e5
    assert per_mw["S"] / per_mw["N"] == pytest.approx(share, rel=1e-4)


@PRESETS
@pytest.mark.parametrize(("battery_h", "status"), [(4, "infeasible"), (12, "converged")])
def test_a_market_with_only_a_battery_on_offer_is_secure_if_that_lasts(preset, battery_h, status):
    case = long_shortage(2, battery_h, battery_cost=5e4)
    assert run(replace(case, generators=case.generators[:1]), preset=preset).status == status


BIDS = tuple(DemandBid(f"step {n}", 0.02, 50.0 * n) for n in range(1, 11))


@pytest.mark.parametrize(("bids", "peak_mw", "hourly_cost"), [((), 490, 14_700), (BIDS, 420, 14_215.6)])
def test_the_planner_finds_the_screening_curves_mix_among_200_modules(bids, peak_mw, hourly_cost):
    units = [
        Generator("base", "A", "1", 10, 2, investment_cost=15 * 8760, count=100),
        Generator("peak", "B", "1", 10, 12, investment_cost=10 * 8760, count=100),
    ]
    periods = tuple(Period(1, f"t{i}", 8760 / 200, 1000 * (1 - (i + 0.5) / 200)) for i in range(200))
    result = plan(
        small_case([1], units, periods=periods, demand_bids=bids), max_unserved_mwh=1e9, value_of_lost_load=1012
    )
    assert result.status == "optimal"
    assert [10 * sum(name.startswith(unit.name) for name in result.plan) for unit in units] == [500, peak_mw]
    assert result.social_cost / 8760 == pytest.approx(hourly_cost, abs=0.05)


def test_demand_that_steps_back_sets_the_price_counts_as_secure_and_pays_nothing():
    bids = (DemandBid("first", 0.05, 100), DemandBid("second", 0.2, 300))
    result = costed(small_case([1], [Generator("G", "", "1", 100, 20)], loads=[120], demand_bids=bids))
    assert (result.status, result.prices["lmp"].item()) == ("secure", pytest.approx(300))
    assert result.demand_response.set_index("name")["mw"].to_dict() == pytest.approx({"first": 6, "second": 14})
    assert result.demand_response_cost == pytest.approx(8760 * (6 * 100 + 14 * 300))
    assert result.load_payments == pytest.approx(8760 * 100 * 300)


def two_islands(*links, far_mw=100):
    units = [Generator("cheap", "", "1", 200, 18), Generator("dear", "", "2", far_mw, 50)]
    return small_case([0, 1], units, loads=[72], links=links)


@pytest.mark.parametrize(("capacity_mw", "sent_mw", "price"), [(100, 80, 20), (50, 50, 50)])
@pytest.mark.parametrize(("ends", "column"), [("12", "forward_mw"), ("21", "reverse_mw")])
def test_a_link_between_islands_loses_a_tenth_and_earns_only_when_full(ends, column, capacity_mw, sent_mw, price):
    result = costed(two_islands(Link("DC", "T", *ends, capacity_mw, efficiency=0.9)))
    assert result.links[column].item() == pytest.approx(sent_mw)
    assert result.prices["lmp"].tolist() == pytest.approx([18, price])
    assert result.profits["T"] == pytest.approx(8760 * sent_mw * (0.9 * price - 18), abs=1e-3)


def test_a_link_is_one_of_the_lines_that_may_fail_unless_nothing_could_make_up_for_it():
    case = two_islands(Link("DC", "T", "1", "2", 100), Link("twin", "T", "1", "2", 100, 1000), far_mw=10)
    assert evaluate(case, contingencies="lines").status == "insecure"
    assert evaluate(case, {"twin": 1}, contingencies="lines").status == "secure"
    alone = evaluate(replace(case, links=case.links[:1]), contingencies="lines")
    assert (alone.status, alone.outages_left_out) == ("secure", ["DC"])


def fleet(*candidates, loads=None, **more):
    periods = stages(loads or dict.fromkeys((2030, 2035, 2040), 100))
    return small_case([1], [Generator("G", "", "1", 100, 0), *candidates], periods=periods, **more)


def yearly(result, name, column):
    return result.settlement.query("name == @name")[column].tolist()


def test_an_overnight_cost_is_an_annuity_that_ends_with_the_life_as_does_the_fixed_cost():
    unit = Generator("N", "A", "1", 10, 5, overnight_cost=1e6, lifetime=10, fixed_cost=2e4)
    result = costed(fleet(unit, discount_rate=0.05), {"N": 2030})
    assert yearly(result, "N", "investment_cost") == pytest.approx([1_295_045.75, 1_295_045.75, 0])
    assert yearly(result, "N", "operating_cost") == pytest.approx([2e5, 2e5, 0])
    assert result.investment_cost == pytest.approx(1.05 * 1e7)  # the first payment is not discounted


@pytest.mark.parametrize(("entry", "paid"), [(2030, [900, 900, 900]), (2035, [0, 400, 400]), (2040, [0, 0, 2000])])
def test_an_asset_keeps_the_investment_cost_of_its_year_of_entry(entry, paid):
    costs = (TechnologyCost("pv", 2033, investment_cost=40), TechnologyCost("pv", 2040, overnight_cost=4000))
    unit = Generator("N", "A", "1", 10, 5, investment_cost=90, lifetime=20, technology="pv")
    assert yearly(costed(fleet(unit, costs=costs), {"N": entry}), "N", "investment_cost") == pytest.approx(paid)


SOLVERS = pytest.mark.parametrize(
    "solve", [plan, run, lambda case: run(case, preset="informed")], ids=["plan", "paper", "informed"]
)


@SOLVERS
def test_a_unit_that_is_needed_late_is_built_early_if_its_cost_will_soar(solve):
    unit = Generator("N", "A", "1", 10, 5, investment_cost=1e4, technology="gas")
    loads, costs = {2030: 100, 2035: 110}, (TechnologyCost("gas", 2035, investment_cost=1.5e4),)
    assert solve(fleet(unit, loads=loads, costs=costs)).plan == {"N": 2035}
    dearer = fleet(unit, loads=loads, costs=(replace(costs[0], investment_cost=1e6),))
    assert solve(dearer).plan == {"N": 2030}


@SOLVERS
def test_a_second_unit_takes_over_a_site_when_the_life_of_the_first_ends(solve):
    first = Generator("first", "A", "1", 10, 5, investment_cost=1e4, lifetime=10, site="hill")
    second = Generator("second", "B", "1", 10, 5, investment_cost=2e4, lifetime=5, site="hill", lead_time=7)
    case = fleet(first, second, loads=dict.fromkeys((2030, 2035, 2040), 110))
    assert solve(case).plan == {"first": 2030, "second": 2040}
    with pytest.raises(InputError, match="hill"):
        evaluate(case, {"first": 2035, "second": 2040})


@SOLVERS
@pytest.mark.parametrize(("short_mw", "built"), [(50, 5), (60, None)])
def test_a_firm_that_builds_one_a_year_builds_five_in_a_stage_of_five_years(solve, short_mw, built):
    unit = Generator("N", "A", "1", 10, 5, investment_cost=1e4, count=8)
    firm = Company("A", max_builds_per_year=1)
    result = solve(fleet(unit, loads={2030: 100 + short_mw}, end_year=2034, companies=(firm,)))
    assert (None if result.status == "infeasible" else len(result.plan)) == built


def test_the_clock_buys_nothing_for_a_long_stage_because_the_next_has_fewer_slots():
    units = [Generator(f"N{n}", "A", "1", 10, 5, investment_cost=1e4 * n) for n in (1, 2, 3)]
    case = fleet(*units, loads={2030: 100, 2034: 110}, end_year=2034, companies=(Company("A", max_builds_per_year=1),))
    assert run(case, preset="informed").plan == {"N1": 2034}


def test_the_clock_weighs_a_project_that_its_owner_can_afford_only_now():
    def plan_at(cost):
        unit = Generator("N", "A", "1", 10, -5, investment_cost=cost, technology="t")
        rising, firm = TechnologyCost("t", 2031, investment_cost=1e9), Company("A", budget=1e8)
        case = fleet(unit, loads={2030: 100, 2031: 100}, companies=(firm,), costs=(rising,))
        return run(case, preset="informed").plan, plan(case).plan

    assert plan_at(1e3) == ({"N": 2030},) * 2
    assert plan_at(5e6) == ({},) * 2


def coal_and(other, *policy):
    units = [Generator("coal", "A", "1", 200, 20, co2_t_per_mwh=1.0), other]
    return small_case([1], units, policy=policy)


GAS = Generator("gas", "B", "1", 200, 50, co2_t_per_mwh=0.4)


@pytest.mark.parametrize(("tax", "cap_price"), [(0, 50), (20, 30)])
def test_a_cap_is_priced_at_what_it_costs_to_switch_from_coal_to_gas(tax, cap_price):
    result = costed(coal_and(GAS, Policy(1, carbon_price=tax, carbon_cap_t=70 * 8760)))
    assert result.dispatch["mw"].tolist() == pytest.approx([50, 50])
    assert (result.policy["cap_price"].item(), result.prices["lmp"].item()) == pytest.approx((cap_price, 70))
    assert result.social_cost == pytest.approx(8760 * 3500)
    assert (result.carbon_tax, result.carbon_revenue) == pytest.approx((8760 * 70 * tax, 8760 * 70 * 50))
    assert result.profits == pytest.approx({"A": 0, "B": 0}, abs=1e-3)


@pytest.mark.parametrize(("tax", "price", "cost"), [(40, 60, 20), (60, 74, 50)])
def test_a_carbon_price_moves_the_merit_order_and_is_no_part_of_social_cost(tax, price, cost):
    result = costed(coal_and(GAS, Policy(1, carbon_price=tax)))
    assert (result.prices["lmp"].item(), result.social_cost) == pytest.approx((price, 8760 * 100 * cost))


def test_a_clean_share_is_priced_at_the_premium_for_clean_energy_and_load_pays_its_share_of_that():
    result = costed(coal_and(replace(GAS, co2_t_per_mwh=0.0), Policy(1, clean_share=0.3)))
    assert result.policy[["clean_share", "clean_price"]].to_numpy().tolist() == [pytest.approx([0.3, 30])]
    assert result.prices["lmp"].item() == pytest.approx(20 + 0.3 * 30)
    assert result.settlement["clean_payment"].tolist() == pytest.approx([-8760 * 70 * 9, 8760 * 30 * 21])
    assert result.profits == pytest.approx({"A": 0, "B": 0}, abs=1e-3)


@pytest.mark.parametrize("costs", [(10, 90), (90, 10)])
def test_the_load_that_a_cap_sheds_is_that_which_is_dearest_to_serve(costs):
    units = [Generator(bus, "", bus, 100, cost, co2_t_per_mwh=1.0) for bus, cost in zip("12", costs, strict=True)]
    case = small_case([0.5, 0.5], units, policy=(Policy(1, carbon_cap_t=60 * 8760),))
    result = costed(case, max_unserved_mwh=1e6, value_of_lost_load=1000)
    assert (result.unserved_mwh, result.operating_cost) == pytest.approx((8760 * 40, 8760 * (50 * 10 + 10 * 90)))


@pytest.mark.parametrize("tolls", [(0, 50), (50, 0)])
def test_the_load_that_a_cap_sheds_is_that_which_is_dearest_to_reach(tolls):
    lines = [Line(bus, "", "1", bus, 0.1, 100, operating_cost=toll) for bus, toll in zip("23", tolls, strict=True)]
    unit = Generator("G", "", "1", 100, 10, co2_t_per_mwh=1.0)
    case = small_case([0, 0.5, 0.5], [unit], lines, policy=(Policy(1, carbon_cap_t=60 * 8760),))
    result = costed(case, max_unserved_mwh=1e6, value_of_lost_load=1000)
    assert result.operating_cost == pytest.approx(8760 * (60 * 10 + 10 * 50))


@pytest.mark.parametrize("module", ["T-1", "T-2"])
def test_a_lines_flow_is_on_the_module_that_stands_whichever_was_cleared_before(module):
    line = Line("T", "T", "1", "2", 0.1, 100, investment_cost=1000, count=2)
    solvers = Solvers.of(System.of(replace(two_islands(), lines=(line,))), SecurityRules())
    system = solvers.system
    outcomes = {name: solvers.auction.run(system.plan_from({name: 1})) for name in ("T-1", "T-2")}
    assert outcomes[module].flow_mw[0, system.line_index[module]] == pytest.approx(72)


def test_a_zones_carbon_price_is_added_to_the_systems_and_a_blank_cell_ends_it():
    units = [Generator(name, "", name, 200, 20, co2_t_per_mwh=1.0) for name in "12"]
    policy = (Policy(1, carbon_price=5), Policy(1, carbon_price=10, zone="west"), Policy(2, zone="west"))
    buses = (Bus("1", 0.5, zone="west"), Bus("2", 0.5, zone="east"))
    result = costed(small_case([], units, loads=[100, 100], buses=buses, policy=policy))
    assert result.prices["lmp"].tolist() == pytest.approx([35, 25, 25, 25])


@SOLVERS
@pytest.mark.parametrize("policy", [Policy(1, carbon_cap_t=70 * 8760), Policy(1, clean_share=0.3)])
def test_a_clean_unit_that_only_the_policy_calls_for_is_built(solve, policy):
    case = coal_and(Generator("N", "B", "1", 40, 30, investment_cost=1e5), policy)
    assert evaluate(case).status == "insecure"
    result = solve(case)
    assert (result.plan, result.emissions_t) == ({"N": 1}, pytest.approx(70 * 8760))
