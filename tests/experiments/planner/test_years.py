"""The search year by year: its plans and its bounds against brute force, with every feature and by every route."""

import math
from dataclasses import replace

import pytest
from closing import enumerated
from grids import in_currency, random_case, random_rules, seeds, shaken, small_case
from hourly_cases import hourly_case, hourly_rules, tight_case, tight_rules, tight_truth, truth_of
from reference import Reference

from gridmarket.experiments import load_case, plan
from gridmarket.experiments.planner import cheapest, search, tree, year
from gridmarket.experiments.planner.decomposition import Decomposition
from gridmarket.experiments.planner.program import CentralProgram
from gridmarket.network import Generator

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

# Small cases would all take the easiest route, so each seed is sent down one of these.
ROUTES = (
    [],
    [(cheapest, "_PATIENCE", -1)],  # the MIPs hold the blocks themselves
    [(tree, "_WORTHWHILE", math.inf), (tree.Tree, "_dives", lambda *_: ())],  # branching alone
    [(year, "_MOST_PARTS", 1), (year, "_MOST_SOLVERS", 0)],  # as with thousands of blocks
    [(cheapest, "_MOST_ROUNDS", 1), (cheapest, "_EASY_PIVOTS", -1)],  # each search is rough, and is stopped short
)


@pytest.fixture
def by_years(monkeypatch):
    """Plan with no help from the one MIP or the market. Returns the result, and every bound claimed on the way."""

    def planned(seed, case, settings):
        bounds, claim = [], Decomposition.bound.fget
        for change in ROUTES[seed % len(ROUTES)]:
            monkeypatch.setattr(*change)
        monkeypatch.setattr(Decomposition, "bound", property(lambda own: bounds.append(claim(own)) or bounds[-1]))
        monkeypatch.setattr(CentralProgram, "solve", lambda *_: pytest.fail("the years did not prove their plan"))
        monkeypatch.setattr(search, "_HEAD_START", 1.0)
        return plan(case, settings, method="years"), bounds

    return planned


def assert_is_the_optimum(result, bounds, optimum, cost_of):
    assert result.status == ("infeasible" if optimum is None else "optimal")
    if optimum is not None:
        found = (cost_of(result.plan | result.closures), result.social_cost + result.carbon_tax, max(bounds))
        assert found == pytest.approx((optimum,) * 3, rel=2e-6)


@seeds([0, 3, 4, 11, 22], 60)
def test_on_grids_with_budgets_sites_outages_and_futures(by_years, seed):
    case = random_case(seed)
    rules = random_rules(seed, case)
    truth = Reference(case, **rules)
    assert_is_the_optimum(*by_years(seed, case, rules), truth.optimum(), truth.social_cost)


@seeds([2, 18], 24)
def test_with_storage_links_policy_modules_and_lifetimes(by_years, seed):
    truth = truth_of(seed)
    assert_is_the_optimum(*by_years(seed, hourly_case(seed), hourly_rules(seed)), truth.optimum(), truth.planners_cost)


@seeds([38], 12)
def test_with_reserve_and_scarcity_pricing(by_years, seed):
    truth = tight_truth(seed)
    assert_is_the_optimum(*by_years(seed, tight_case(seed), tight_rules(seed)), truth.optimum(), truth.planners_cost)


@seeds([4], 12)
def test_with_closures(by_years, seed):
    case, settings, truth = enumerated(seed)
    assert_is_the_optimum(*by_years(seed, case, settings), truth.optimum(), truth.planners_cost)


@pytest.mark.parametrize("rate", [1e-4, 1e5])
def test_in_any_currency(by_years, rate):
    result, _ = by_years(0, in_currency(load_case("two-bus"), rate), {})
    assert (result.status, result.social_cost) == ("optimal", pytest.approx(166.963e6 * rate, rel=1e-5))


@pytest.mark.parametrize("method", ["years", "whole"])
def test_a_prohibitive_cost_does_not_loosen_the_proof(method):
    case = random_case(2)
    never = Generator("Never", "Z", case.buses[0].name, 1000, 10, investment_cost=1e12)
    result = plan(replace(case, generators=(*case.generators, never)), method=method)
    assert result.status == "optimal"
    assert (result.social_cost, result.bound) == pytest.approx((Reference(case).optimum(),) * 2, rel=1e-6)


@pytest.mark.parametrize("route", range(len(ROUTES)))
def test_years_that_disagree_are_brought_to_one_plan(by_years, route):
    """Alone, the first year would build Small, and the second Large in its place. Once built, it stays built."""
    units = [
        Generator("Old", "", "1", 100, 10),
        Generator("Small", "A", "1", 10, 10, investment_cost=100),
        Generator("Large", "A", "1", 30, 10, investment_cost=50),
    ]
    result, bounds = by_years(route, small_case([1], units, loads=(110, 130)), {})
    assert result.plan == {"Large": 1}
    assert max(bounds) == pytest.approx(240 * 8760 * 10 + 2 * 1500, abs=5)


@seeds([], 6)
def test_on_larger_cases_it_finds_what_the_one_mip_does(by_years, seed):
    case, rules = shaken(seed)
    whole = plan(case, rules, method="whole")
    result, bounds = by_years(0, case, rules)
    assert result.status == whole.status
    if whole.status == "optimal":
        assert (result.social_cost, max(bounds)) == pytest.approx((whole.social_cost,) * 2, rel=2e-6)
