"""Every preset meets every feature: each plan is legal, is secure if that is promised, and beats no proved optimum."""

import random
from dataclasses import replace
from functools import cache
from itertools import combinations

import numpy as np
import pytest
from designs import FREE_ENTRY
from grids import FUTURES, random_case, seeds, small_case, with_budgets, with_retirements, with_rival_sites
from places import DATA
from reference import Reference, within_limits

from gridmarket.experiments import Failed, Genco, InputError, Market, evaluate, plan, run
from gridmarket.experiments.results.verdict import judge
from gridmarket.experiments.results.wording import caveats
from gridmarket.experiments.settings import PRESETS
from gridmarket.iso.security.check import SecurityCheck
from gridmarket.network import Company, Generator, Line

FAULTS = DATA / "faults"
EVERY_PRESET = pytest.mark.parametrize("preset", PRESETS)
SECURE_PRESETS = pytest.mark.parametrize("preset", [preset for preset in PRESETS if preset not in FREE_ENTRY])
CASE_FEATURES = {
    "rivals": with_rival_sites,
    "retirements": with_retirements,
    "budgets": with_budgets,
    "futures": lambda case, draw: replace(case, scenarios=FUTURES),
}
RULE_FEATURES = {
    "outages": lambda case, draw: {"contingencies": tuple(draw.sample([a.name for a in case.assets], 2))},
    "cap": lambda case, draw: {"max_unserved_mwh": 2e4, "value_of_lost_load": 1000.0},
}
PAIRS = pytest.mark.parametrize("features", list(combinations([*CASE_FEATURES, *RULE_FEATURES], 2)), ids="+".join)


def drawn(features, number):
    draw = random.Random(f"{features} {number}")
    case, rules = random_case(draw.randrange(10**6), scenarios=False), {}
    for name in features:
        if name in CASE_FEATURES:
            case = CASE_FEATURES[name](case, draw)
        else:
            rules |= RULE_FEATURES[name](case, draw)
    return case, rules


@cache
def study(features, seed):
    """Return the first case from this seed on that has a secure plan, with its rules and its proved optimum."""
    for attempt in range(50):
        case, rules = drawn(features, (seed, attempt))
        if (best := plan(case, rules)).status == "optimal":
            return case, rules, best
    raise AssertionError("No case with these features has a secure plan.")


@SECURE_PRESETS
@PAIRS
@seeds(1, 4)
def test_evaluate_accepts_a_markets_plan_and_the_optimum_costs_no_more(seed, features, preset):
    case, rules, best = study(features, seed)
    result = run(case, rules, preset=preset, max_ticks=3, max_rounds=30)
    assert result.status in ("converged", "cycle", "max_ticks")
    for _, rows in result.plan_history.groupby("tick"):
        assert within_limits(case, dict(zip(rows["name"], rows["year"], strict=True)))
    again = evaluate(case, result.plan, rules)
    assert (again.status, again.broken_limits, result.broken_limits) == ("secure", [], [])
    assert again.social_cost == pytest.approx(result.social_cost, rel=1e-9)
    assert result.social_cost >= best.social_cost * (1 - 1e-6)
    assert Reference(case, **rules).is_secure(result.plan)


@pytest.mark.parametrize("preset", [pytest.param(name, marks=pytest.mark.slow) for name in FREE_ENTRY])
@PAIRS
def test_free_entry_keeps_to_the_limits_and_the_planner_that_may_shed_load_costs_no_more(features, preset):
    case, rules, _ = study(features, 0)
    result = run(case, rules, preset=preset, max_ticks=3, compare=True)
    for _, rows in result.plan_history.groupby("tick"):
        assert within_limits(case, dict(zip(rows["name"], rows["year"], strict=True)))
    assert (result.optimum_status, result.optimality_gap >= -1e-6) == ("optimal", True)
    traded = {name: year for name, year in result.plan.items() if name not in result.strategic_reserve}
    market = evaluate(case, traded, rules, scarcity_pricing=True)
    assert market.prices["lmp"].tolist() == pytest.approx(result.prices["lmp"].tolist())
    assert result.unserved_mwh <= market.unserved_mwh + 1e-3
    assert result.strategic_reserve or market.social_cost == pytest.approx(result.social_cost, rel=1e-9)


@pytest.mark.parametrize("features", [("rivals", "retirements"), ("retirements", "budgets")], ids="+".join)
@seeds(2, 10)
def test_that_optimum_is_the_one_of_brute_force(seed, features):
    case, rules, best = study(features, seed)
    assert within_limits(case, best.plan)
    assert best.social_cost == pytest.approx(Reference(case, **rules).optimum(), rel=1e-6)


def test_informed_builds_one_of_two_rivals_and_reaches_the_optimum():
    result = run(FAULTS / "rivals-on-one-site", preset="informed", compare=True)
    assert set(result.plan) == {"A1", "C1"}
    assert (result.social_cost, result.optimum) == pytest.approx((67.568e6, 67.568e6), abs=500)


@EVERY_PRESET
def test_nothing_is_built_after_it_retires(preset):
    result = run(FAULTS / "built-after-retirement", preset=preset, compare=True)
    assert result.plan.get("C1") in (None, 2030)
    assert "C1" not in result.optimum_plan
    assert result.optimum == pytest.approx(Reference(result.case).optimum(), rel=1e-9)


@SECURE_PRESETS
def test_a_unit_that_can_enter_only_early_is_built_early_for_a_late_need(preset):
    new = Generator("N", "A", "1", 50, 20, investment_cost=1e4, latest_year=1)
    case = small_case([1], [Generator("G", "", "1", 100, 20), new], loads=[100, 100, 140])
    assert run(case, preset=preset).plan == plan(case).plan == {"N": 1}


@SECURE_PRESETS
def test_a_budget_that_a_later_candidate_could_fill_does_not_hide_an_early_one(preset):
    early = Line("early", "T", "1", "2", 0.1, 40, investment_cost=1e4)
    late = Line("late", "T", "1", "2", 0.1, 60, investment_cost=1e4, earliest_year=2)
    case = small_case([0, 1], [Generator("G", "", "1", 100, 20)], [early, late], loads=[30, 30])
    assert run(replace(case, companies=(Company("T", budget=7e5),)), preset=preset).plan == {"early": 1}


def limited_case():
    units = [
        Generator("G", "", "1", 100, 20),
        Generator("A1", "A", "1", 50, 10, investment_cost=1e4, site="hill"),
        Generator("A2", "A", "1", 50, 10, investment_cost=1e4, earliest_year=2, latest_year=2),
        Generator("B1", "B", "1", 50, 10, investment_cost=1e4, site="hill", last_year=2),
    ]
    companies = (Company("A", budget=6e5, max_builds_per_year=1),)
    return small_case([1], units, loads=[100, 100, 120], companies=companies)


@pytest.mark.parametrize(
    ("first_years", "words"),
    [({"A1": 1, "B1": 1}, "hill"), ({"A2": 1}, "earliest"), ({"A2": 3}, "latest"), ({"B1": 3}, "last_year")],
)
def test_a_plan_that_nobody_could_build_is_refused(first_years, words):
    with pytest.raises(InputError, match=words):
        evaluate(limited_case(), first_years)
    market = Market(limited_case())
    assert (
        words in judge(market.case, market.iso.solvers.security, market.iso.system.plan_from(first_years)).impossibility
    )


def test_a_plan_beyond_its_owners_limits_is_costed_and_says_so():
    assert evaluate(limited_case(), {"A1": 2, "A2": 2}).broken_limits == [
        "A's investments cost $1.00M in year 2, on a budget of $600.0k.",
        "A builds 2 candidates in year 2, and its max_builds_per_year is 1.",
    ]


class Fickle(Genco):
    def propose(self, payment):
        chosen = super().propose(payment).copy()
        chosen[0] = np.arange(chosen.shape[1]) == 0
        return chosen


def test_a_plug_in_firm_cannot_get_an_impossible_plan_reported():
    units = [Generator("G", "", "1", 100, 20), Generator("N", "A", "1", 50, 10, investment_cost=1e4)]
    with pytest.raises(Failed, match="'N' is built and then vanishes") as failure:
        run(small_case([1], units, loads=[90, 90]), firm_class=Fickle)
    assert (failure.value.result.status, failure.value.result.plan) == ("failed", {})


class Spendthrift(Genco):
    def propose(self, payment):
        return np.ones_like(super().propose(payment))


def test_nor_one_beyond_its_budget():
    units = [Generator("G", "", "1", 100, 20), Generator("N", "A", "1", 50, 10, investment_cost=1e4)]
    with pytest.raises(Failed, match="on a budget of"):
        run(small_case([1], units, loads=[90], companies=(Company("A", budget=1e5),)), firm_class=Spendthrift)


def test_a_plan_is_reported_with_the_settings_that_it_was_checked_under():
    market = Market("two-bus")
    market.step()
    result = market.branch(contingencies="lines").result()
    assert result.settings["contingencies"] == "none"
    assert evaluate("two-bus", result.plan, result.settings).status == "secure"
    assert any("under the earlier ones" in note for note in caveats(result))


def test_a_market_that_skips_the_security_check_cannot_report_its_plan(monkeypatch):
    case = small_case([1], [Generator(name, "", "1", 100, 20) for name in "FG"], loads=[150])
    market, cuts = Market(case, contingencies="units"), SecurityCheck.cuts
    monkeypatch.setattr(SecurityCheck, "cuts", lambda self, plan: cuts(self, plan) if market.iso.ticks else [])
    with pytest.raises(RuntimeError, match="It is not secure"):
        market.step()
    assert (market.status, market.result().social_cost) == ("failed", None)
