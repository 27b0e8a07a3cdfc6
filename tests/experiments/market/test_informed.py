"""How close the `informed` market comes to the best plan, and what its clock and payments promise."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from grids import random_case, seeds, small_case
from reference import Reference

from gridmarket.experiments import Market, evaluate, plan, run
from gridmarket.experiments.results.wording import caveats
from gridmarket.iso.mechanisms.clock.auction import missing_money
from gridmarket.iso.mechanisms.clock.claims import Claims
from gridmarket.iso.mechanisms.search.appraisal import Asks
from gridmarket.network import Company, Generator, Line, Scenario

AIM = 0.0025


def gap(result, optimum):
    assert result.status == "converged"
    return result.social_cost / optimum - 1


def test_ieee30_without_new_lines_ends_at_the_optimum():
    assert abs(gap(run("ieee30", preset="informed", transmission=False), 484.808e6)) < AIM


@pytest.mark.slow
@pytest.mark.lowest
def test_ieee30_ends_at_the_optimum_and_pays_less_than_the_papers_market():
    informed = run("ieee30", preset="informed")
    assert abs(gap(informed, 430.571e6)) < AIM
    assert informed.capacity_payments < run("ieee30").capacity_payments
    assert evaluate("ieee30", informed.plan).status == "secure"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "best"), [("garver6", 110e3), ("garver6-fixed", 200e3), ("ieee24-tep", 152e6), ("ieee118", 8301.623e6)]
)
def test_public_cases_end_near_their_best_known_plans(shared, name, best):
    assert gap(run(shared / "cases" / name, preset="informed"), best) < AIM


def truthful(case):
    """Return the case with risk-neutral firms that bid their costs, which is what the planner assumes."""
    return replace(
        case,
        generators=tuple(replace(unit, bid=None) for unit in case.generators),
        lines=tuple(replace(line, bid=0.0, operating_cost=0.0) for line in case.lines),
        companies=tuple(replace(company, risk_aversion=0.0) for company in case.companies),
    )


@seeds(8, slow=40)
def test_random_grids_with_private_limits_end_within_two_percent(seed):
    case = truthful(random_case(seed))
    best, result = plan(case), run(case, preset="informed")
    if best.status == "infeasible":
        assert result.status == "infeasible"
    else:
        assert -1e-6 < gap(result, best.social_cost) < 0.02


@pytest.mark.parametrize("spare_buses", [0, 400])  # with these, the grid is too large for one MIP of everything
def test_three_lines_that_help_only_in_series_are_all_built(spare_buses):
    units = [Generator("cheap", "", "1", 100, 10), Generator("dear", "", "4", 100, 50)]
    lines = [Line(name, "T", str(bus), str(bus + 1), 0.1, 100, 1000, bid=0) for bus, name in enumerate("abc", 1)]
    case = small_case([0, 0, 0, 1] + [0] * spare_buses, units, lines, loads=[80])
    assert run(case, preset="informed").plan == {"a": 1, "b": 1, "c": 1}
    assert run(case, preset="informed", search_effort=0).plan == {}


def test_the_market_goes_on_while_the_plan_changes_even_if_phi_rests():
    assert run("ieee30", preset="informed", transmission=False, epsilon=1, stable_plan=False).summary["ticks"] == 2
    changes = run("ieee30", preset="informed", transmission=False, epsilon=1).ticks["plan_changes"]
    assert changes.iloc[:-1].all()
    assert changes.iloc[-1] == 0


def test_a_step_size_that_the_clock_ignores_is_pointed_out():
    assert caveats(run("two-bus", preset="informed")) == []
    assert caveats(run("two-bus", preset="informed", step_up=0.5)) == [
        "With coordination=clock, these have no effect: step_up."
    ]


def test_the_clock_finds_each_break_even_of_a_firm_that_builds_one_unit_a_year():
    sizes = {"a": 10, "b": 20, "c": 40}
    units = [Generator(name, "A", "1", mw, 30, investment_cost=5e4) for name, mw in sizes.items()]
    case = small_case([1], [Generator("old", "", "1", 100, 30), *units], loads=[90, 130, 150])
    market = Market(replace(case, companies=(Company("A", max_builds_per_year=1),)), preset="informed")
    market.step()
    costs = np.outer(list(sizes.values()), [5e4] * 3)
    assert market.iso.mechanism.claims.value == pytest.approx(costs, rel=1e-3)


def test_a_budget_goes_to_the_better_of_two_projects():
    """`small` saves more per dollar and fits first, but `large` saves more in all and the budget allows only one."""
    units = [
        Generator("old", "", "1", 200, 60),
        Generator("small", "A", "1", 20, 10, investment_cost=1e4),
        Generator("large", "A", "1", 100, 20, investment_cost=1e5),
    ]
    case = small_case([1], units, loads=[150], companies=(Company("A", budget=1e7),))
    assert run(case, preset="informed").plan == {"large": 1}


@seeds([17, 29, 56])  # these cycle if each tick's asks are taken at face value
def test_risk_averse_firms_whose_asks_move_with_prices_still_come_to_rest(seed):
    assert run(random_case(seed, scenarios=True), preset="informed", risk_aversion=1).status == "converged"


def test_claims_are_followed_until_the_plan_swings_back_and_then_held_at_their_mean():
    claims, seen = Claims(np.zeros(0)), []
    for asked, stands in [(9, None), (6, True), (2, False), (8, True), (1, False), (7, True)]:
        standing = None if stands is None else np.array([[stands, True]])
        claims = claims.revised(np.full((1, 2), float(asked)), standing)
        seen.append(claims.value[0].tolist())
    assert seen == [[9, 9], [6, 6], [2, 2], [5, 8], [5, 1], [5, 7]]


@pytest.mark.parametrize("load_mw", [70, 100])
def test_cautious_owners_of_large_rivals_do_not_leave_the_market_at_the_dear_end_of_a_swing(load_mw):
    """While `b` stands alone its margin is large and risky, and the dear `a` looks like the cheaper choice."""
    units = [
        Generator("old", "", "1", 200, 100),
        Generator("a", "A", "1", 90, 20, investment_cost=1.7e5),
        Generator("b", "B", "1", 85, 10, investment_cost=4e4),
        Generator("c", "A", "1", 45, 40, investment_cost=2.5e4),
    ]
    futures = (Scenario("low", 0.3, 0.6, 0, 0.75), Scenario("middle", 0.4), Scenario("high", 0.3, 1.1, 0, 1.8))
    case = small_case([1], units, loads=[load_mw], scenarios=futures)
    result = run(case, preset="informed", risk_aversion=0.7)
    assert result.status == "converged"
    assert result.ticks["social_cost"].max() > 2 * result.social_cost
    assert result.social_cost == pytest.approx(Reference(case).optimum())


def test_a_surplus_pays_for_later_years_and_an_early_temptation_is_charged():
    taken = np.array([[-5.0, -30.0, 20.0, 25.0]])
    system = SimpleNamespace(horizon=SimpleNamespace(discount=np.ones(4)), lives=SimpleNamespace(mirrored=np.asarray))
    signals = missing_money(system, Asks(taken - 1, taken), np.array([[False, True, True, True]]))
    assert signals.tolist() == [[-6.0, 0.0, 0.0, 15.0]]
