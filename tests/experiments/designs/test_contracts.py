"""Contracts for difference: nobody loses, the plan is near the best, and a threshold price makes lying useless."""

import random
from dataclasses import replace

import pytest
from designs import present, truthful
from grids import FUTURES, random_case, random_rules, seeds, small_case
from hourly_cases import tight_case
from reference import Reference

from gridmarket.experiments import Genco, plan, run
from gridmarket.network import Company, Generator

AIM = 0.0025


@seeds([0, 3], slow=48)
def test_no_new_asset_loses_money_whatever_its_owner_knows_or_bids(seed):
    case = tight_case(seed) if seed % 2 else random_case(seed)
    blind = {"price_noise": 0.3, "expectation": "average"} if seed % 3 == 0 else {}
    result = run(case, blind | ({} if seed % 2 else random_rules(seed, case)), preset="contracts")
    assert result.status == "infeasible" or (result.settled, result.losses) == (True, 0)


@seeds([0, 4], slow=40)
def test_random_grids_end_near_the_optimum_of_brute_force(seed):
    case = truthful(random_case(seed))
    best, result = Reference(case).optimum(), run(case, preset="contracts")
    assert result.status == "infeasible" if best is None else -1e-6 < result.social_cost / best - 1 < AIM


@pytest.mark.slow
@pytest.mark.parametrize(("name", "best"), [("ieee30", 430.571e6), ("garver6", 110e3), ("ieee118", 8301.623e6)])
def test_public_cases_end_near_their_best_known_plans_with_no_losses(shared, name, best):
    result = run(shared / "cases" / name, preset="contracts")
    assert (result.settled, result.losses) == (True, 0)
    assert result.social_cost / best - 1 < AIM


def test_a_contract_pays_both_ways_and_leaves_the_same_profit_in_every_future():
    units = [Generator("old", "", "1", 200, 50), Generator("new", "A", "1", 40, 10, investment_cost=35 * 8760)]
    case = small_case([1], units, scenarios=FUTURES, companies=(Company("A", risk_aversion=1.0),))
    result = run(case, preset="contracts")
    (contract,) = result.contracts.itertuples()
    assert contract.strike_per_mw_year == pytest.approx(35 * 8760, rel=1e-3)  # with no premium for risk
    # The market's margin is 28 $/MWh in one future and 56 in the other, with chances of 0.6 and 0.4.
    assert result.capacity_payments == pytest.approx((35 - 0.6 * 28 - 0.4 * 56) * 40 * 8760, rel=1e-2)
    assert result.scenario_profits["profit"].tolist() == pytest.approx([result.profits["A"]] * 2)
    assert result.firms["expected_profit"].item() == pytest.approx(result.profits["A"])


def rivals(**asks):
    units = [Generator(name, name, "1", 100, 10, investment_cost=ask) for name, ask in asks.items()]
    return small_case([1], units)


def test_the_threshold_is_the_runner_ups_ask():
    result = run(rivals(A=1e4, B=3e4, C=5e4), preset="contracts", contract_price="threshold")
    (contract,) = result.contracts.itertuples()
    assert (contract.name, contract.capped, result.design_notes) == ("A", False, [])
    assert [contract.ask_per_mw_year, contract.strike_per_mw_year] == pytest.approx([1e4, 3e4], rel=1e-3)
    assert run(rivals(A=1e4, B=3e4), preset="contracts").contracts["strike_per_mw_year"].item() < 1.002e4


@pytest.mark.parametrize(("cap", "strike"), [(None, 6e4), (4e4, 4e4), (5e3, 1e4)])
def test_a_project_that_security_needs_is_paid_the_cap_and_the_result_says_so(cap, strike):
    case = rivals(A=1e4, B=3e4)
    case = replace(case, generators=(case.generators[0], replace(case.generators[1], capacity_mw=10)))
    result = run(case, preset="contracts", contract_price="threshold", contract_cap=cap)
    (contract,) = result.contracts.itertuples()
    assert (contract.capped, contract.strike_per_mw_year) == (True, pytest.approx(strike, rel=1e-3))
    assert "No plan is secure without 'A'" in result.design_notes[0]


def one_project_each(seed):
    case = truthful(random_case(seed))
    tables = {
        t: tuple(replace(a, owner=a.name * a.is_candidate) for a in getattr(case, t)) for t in ("generators", "lines")
    }
    return replace(case, companies=(), **tables)


def with_ask(case, name, factor):
    def stated(asset):
        return replace(asset, investment_cost=asset.investment_cost * factor) if asset.name == name else asset

    return replace(case, generators=tuple(map(stated, case.generators)), lines=tuple(map(stated, case.lines)))


@seeds([], slow=10)
def test_threshold_profits_equal_brute_force_and_no_misstated_ask_beats_them(seed):
    case, settings = one_project_each(seed), {"preset": "contracts", "contract_price": "threshold"}
    truth, honest = Reference(case), run(case, settings)
    if honest.status == "infeasible":
        assert truth.optimum() is None
        return
    secure = [each for each in truth.allowed_plans() if truth.is_secure(each)]
    tolerance = 0.001 * sum(a.investment_cost * a.capacity_mw for a in case.candidates) * len(case.years)
    capped = set(honest.contracts.loc[honest.contracts["capped"], "name"])
    assert capped == {name for name in honest.plan if all(name in each for each in secure)}
    free = sorted({asset.name for asset in case.candidates} - capped)
    for name in free:
        worth = min(truth.social_cost(each) for each in secure if name not in each) - truth.optimum()
        assert honest.profits[name] == pytest.approx(worth, abs=tolerance)
    draw = random.Random(seed)
    for name in sorted(free, key=lambda name: name not in honest.plan)[:2]:
        for factor in (draw.uniform(0.2, 0.9), draw.uniform(1.1, 3)):
            lied = run(with_ask(case, name, factor), settings)
            stated = present(case, lied.settlement.loc[lied.settlement["name"] == name], "investment_cost")
            assert lied.profits[name] + stated - stated / factor <= honest.profits[name] + tolerance


def test_under_pay_as_ask_overstating_does_pay():
    lied = run(rivals(A=2e4, B=3e4), preset="contracts")
    assert lied.contracts["strike_per_mw_year"].item() == pytest.approx(2e4, rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(1, 24, 2))
def test_cases_with_storage_policy_and_reserve_end_near_the_planner(seed):
    case = tight_case(seed)
    tables = {
        t: tuple(
            replace(a, bid=0.0, operating_cost=0.0) if t == "lines" else replace(a, bid=None) for a in getattr(case, t)
        )
        for t in case.asset_tables
    }
    result, best = run(replace(case, **tables), preset="contracts"), plan(replace(case, **tables))
    if best.status == "infeasible":
        assert result.status == "infeasible"
    else:
        assert -1e-6 < (result.social_cost + result.carbon_tax - best.carbon_tax) / best.social_cost - 1 < AIM


def test_a_firm_with_its_own_view_of_margins_still_knows_that_a_contract_replaces_them():
    class Rosy(Genco):
        def operating_margins(self):
            return self.energy_price * 1000

    result = run(rivals(A=1e4), preset="contracts", firm_class=Rosy)
    assert (result.losses, result.contracts["strike_per_mw_year"].item()) == (0, pytest.approx(1e4, rel=1e-3))
