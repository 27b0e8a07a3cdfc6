"""Closures: in a firm's MIP, in the planner's, and under each design."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from closing import Closing, closing_crossing, enumerated, money_is_balanced, with_upkeep
from designs import DESIGNS, truthful
from grids import random_case, seeds, small_case

from gridmarket.agents.investment import InvestmentProblem, Outlook
from gridmarket.agents.portfolio import Portfolio
from gridmarket.experiments import InputError, Market, Settings, evaluate, load_result, plan, run
from gridmarket.experiments.shaping import shape_case
from gridmarket.network import Company, Generator, read_plan
from gridmarket.network.errors import InputWarning
from gridmarket.network.horizon import Horizon

UPKEEP = 50 * 20_000  # $/year


def old_plant(loads=(120, 120, 90), **more):
    """Old is needed while the load is above 100 MW, and never earns more than its fuel."""
    units = [Generator("Base", "A", "1", 100, 10), Generator("Old", "B", "1", 50, 40, fixed_cost=20_000, **more)]
    return small_case([1], units, loads=loads)


def test_nothing_closes_unless_it_is_asked_for_and_one_firm_can_be_asked_alone():
    assert run(old_plant()).closures == plan(old_plant()).closures == {}
    assert run(old_plant(), {"firms.B.closures": True}).closures == {"Old": 3}
    with pytest.warns(InputWarning, match="'closures' changes nothing"):
        assert run(old_plant(), {"firms.A.closures": True}).closures == {}


def test_the_planner_closes_a_unit_once_it_is_not_needed():
    best = plan(old_plant(), closures=True)
    assert best.closures == {"Old": 3}
    assert best.social_cost == pytest.approx(8760 * (2 * (100 * 10 + 20 * 40) + 90 * 10) + 2 * UPKEEP)


def test_a_unit_stays_through_a_lean_year_for_the_sake_of_a_later_one():
    assert plan(old_plant((90, 120, 90)), closures=True).closures == {"Old": 3}


@pytest.mark.parametrize("preset", [design for design in DESIGNS if design != "energy-only"])
def test_a_unit_that_security_needs_is_kept_and_paid(preset):
    result = run(old_plant(), preset=preset, closures=True)
    (old,) = result.incumbents.itertuples()
    assert (result.closures, result.unserved_mwh, old.fixed_cost) == ({"Old": 3}, 0, 2 * UPKEEP)
    assert (
        2 * UPKEEP <= old.capacity_payment + old.realised_margin <= 2 * UPKEEP * (1.2 if preset == "paper" else 1.002)
    )
    assert result.strategic_reserve == (["Old"] if preset == "strategic-reserve" else [])


def test_under_energy_only_it_closes_and_the_shortage_is_reported():
    result = run(old_plant(), preset="energy-only", closures=True)
    assert (result.status, result.closures, result.capacity_payments) == ("converged", {"Old": 1}, 0)
    assert result.unserved_mwh == pytest.approx(2 * 20 * 8760)
    assert result.shortfalls[["year", "mw"]].to_numpy().tolist() == [[1, 20], [2, 20]]


def test_a_unit_trades_while_that_pays_and_only_then_joins_the_strategic_reserve():
    result = run(old_plant((160, 120, 90)), preset="strategic-reserve", closures=True, value_of_lost_load=100)
    old = result.settlement.query("name == 'Old'")
    assert result.closures == {"Old": 3}
    assert old["profit"].tolist() == pytest.approx([50 * 60 * 8760 - UPKEEP, 0, 0], abs=2e-3 * UPKEEP)
    assert result.prices["lmp"].tolist() == pytest.approx([100, 100, 10])  # in reserve, it moves no price
    assert result.unserved["expected_mwh"].tolist() == pytest.approx([10 * 8760, 0, 0])
    assert result.contracts[["name", "account", "year"]].to_numpy().tolist() == [["Old", "reserve", 2]]


@pytest.mark.parametrize("preset", ["informed", "contracts", "capacity-market", "strategic-reserve"])
def test_only_as_many_modules_are_kept_as_security_needs(preset):
    case = old_plant((135, 115, 90), count=5)
    case = replace(case, generators=(case.generators[0], replace(case.generators[1], capacity_mw=10)))
    assert sorted(run(case, preset=preset, closures=True).closures.values()) == [1, 2, 2, 3, 3]


@pytest.mark.parametrize("preset", ["informed", "contracts"])
def test_a_cheaper_new_unit_takes_the_place_of_one_that_security_needs(preset):
    case = old_plant((120, 120, 120))
    new = Generator("New", "C", "1", 30, 40, investment_cost=25_000, lead_time=1)
    result = run(replace(case, generators=(*case.generators, new)), preset=preset, closures=True)
    assert (result.plan, result.closures) == ({"New": 2}, {"Old": 2})


def test_retiring_on_time_is_no_closure():
    assert run(old_plant((120, 120, 90), last_year=2), closures=True).closures == {}


def test_an_asset_that_is_never_worth_starting_is_closed_from_its_first_year():
    case = old_plant((90, 90, 90), earliest_year=3)
    assert plan(case, closures=True).closures == run(case, closures=True).closures == {"Old": 3}


def test_regret_counts_what_an_owner_would_gain_by_closing():
    units = [
        Generator("Base", "A", "1", 100, 10),
        Generator("Old", "A", "1", 50, 5, fixed_cost=1000),
        Generator("Peak", "B", "1", 99, 30),
    ]
    result = run(small_case([1], units, loads=(120,)), preset="energy-only", closures=True, compare=True)
    assert result.closures == {}
    gain = 8760 * (100 * (30 - 10) - 50 * (10 - 5)) + 50 * 1000
    assert result.firms.loc[0, ["regret", "regret_candidate", "regret_year"]].tolist() == [
        pytest.approx(gain),
        "Old",
        1,
    ]


@seeds(6, slow=40)
def test_a_firms_mip_equals_enumeration(seed):
    draw, years = np.random.default_rng(seed), 3
    units = [
        Generator("Old", "A", "1", 10, 5, fixed_cost=100),
        Generator("New", "A", "1", 10, 5, investment_cost=100, fixed_cost=20),
        Generator("Other", "A", "1", 10, 5, investment_cost=80, lifetime=2),
        Generator("Older", "A", "1", 10, 5, fixed_cost=150, last_year=2),
    ]
    case = small_case([1], units, loads=(1,) * years, discount_rate=0.1, companies=(Company("A", None, 1500, 1),))
    case = shape_case(case, Settings.of(closures=True))
    problem = InvestmentProblem(Portfolio.of(case, Horizon.of(case), "A"), 0.0, 0.2, shortcuts=bool(seed % 2))
    margin, payment = draw.normal(300, 1000, (2, 4, years))
    discount, each = 1.1 ** -np.arange(years), np.arange(years)
    stays = [each < closed for closed in range(years + 1)]
    rows = [stays, [each >= e for e in range(4)], [(each >= e) & (each < e + 2) for e in range(4)], stays]
    cost = np.array([0, 1000, 800, 0])[:, None]
    plans = [np.array(own) for own in product(*rows)]
    within = [p for p in plans if ((p * cost).sum(axis=0) <= 1500).all()]  # which leaves one new unit at a time
    best = max(within, key=lambda p: ((margin + payment - cost) * p * discount).sum())
    assert (problem.solve(Outlook((margin * discount)[None], np.zeros(1)), payment) == best).all()


@seeds([0, 4], slow=40)
def test_the_planner_equals_enumeration(seed):
    case, settings, truth = enumerated(seed)
    best, least = plan(case, settings), truth.optimum()
    if least is None:
        assert best.status == "infeasible"
        return
    assert best.social_cost + best.carbon_tax == pytest.approx(least, rel=1e-6)
    assert truth.planners_cost(best.plan | best.closures) == pytest.approx(least, rel=1e-6)
    assert truth.is_secure(best.plan | best.closures)


@seeds([0], slow=30)
@pytest.mark.parametrize("preset", ["informed", "contracts"])
def test_the_clock_designs_close_what_the_planner_would(seed, preset):
    case = with_upkeep(truthful(random_case(seed)), seed)
    case = replace(case, companies=tuple(replace(firm, discount_rate=None) for firm in case.companies))
    result, least = run(case, preset=preset, closures=True), Closing(case).optimum()
    if least is None:
        assert result.status == "infeasible"
    else:
        assert result.social_cost == pytest.approx(least, rel=2.5e-3)


@seeds([3, 16], slow=90)
def test_every_design_closes_for_good_and_its_money_balances(seed):
    case, settings = closing_crossing(seed)
    result = run(case, settings)
    if result.social_cost is None:
        assert result.status == plan(case, settings).status == "infeasible"
        return
    assert money_is_balanced(case, result)
    for name, year in result.closures.items():
        after = result.settlement.loc[(result.settlement["name"] == name) & (result.settlement["year"] >= year)]
        assert not after[["energy_mwh", "capacity_payment", "operating_cost"]].to_numpy().any()
    if not result.strategic_reserve:
        again = evaluate(case, result.plan, settings | {"closures": False}, closed=result.closures)
        assert (again.status, again.social_cost) == ("secure", pytest.approx(result.social_cost))


def test_a_saved_plan_keeps_its_closures_for_evaluate(tmp_path):
    result = run(old_plant(), preset="contracts", closures=True)
    folder = result.save(tmp_path / "run", report=False)
    assert (folder / "plan.csv").read_text() == "name,year,closed\nOld,0,3\n"
    assert load_result(folder).closures == evaluate(old_plant(), folder / "plan.csv").closures == {"Old": 3}
    with pytest.warns(InputWarning, match="leaves out the column closed"):
        assert read_plan(folder / "plan.csv", old_plant()) == {}
    assert evaluate(old_plant(), closed={"Old": 2}).status == "insecure"


@pytest.mark.parametrize(
    ("closed", "words"),
    [
        ({"Olde": 0}, "Did you mean 'Old'"),
        ({"Old": 7}, "year 7"),
        ({"Old": "soon"}, "soon"),
        (["Old"], "this is a list"),
    ],
)
def test_bad_closures_are_refused(closed, words):
    with pytest.raises(InputError, match=words):
        evaluate(old_plant(), closed=closed)


def test_what_cannot_close_is_refused():
    for name in ("A2", "T1"):
        with pytest.raises(InputError, match="cannot close"):
            evaluate("two-bus", closed={name: 2})
    market = Market(old_plant())
    market.step()
    with pytest.raises(InputError, match="'closures' changes the case itself"):
        market.branch(changes={"firms.B.closures": True})
