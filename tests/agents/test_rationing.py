"""Where a firm's limits bind, its shortcuts give the very plan of its MIP."""

import random
from dataclasses import replace

import numpy as np
import pytest
from closing import with_upkeep
from grids import FUTURES, seeds, small_case
from hourly_cases import hourly_case
from pandas.testing import assert_frame_equal

from gridmarket.agents import rationing
from gridmarket.agents.investment import InvestmentProblem, Outlook
from gridmarket.agents.portfolio import Portfolio
from gridmarket.experiments import Market, Settings
from gridmarket.experiments.shaping import shape_case
from gridmarket.network import Company, Generator, TechnologyCost
from gridmarket.network.horizon import Horizon

YEARS = 5
FEATURES = ("lifetimes", "sites", "closures", "risk", "modules", "builds", "trends", "choices")


def portfolio_of(features, draw):
    """Return a firm with a dozen candidates, and a budget for some of them."""

    def maybe(feature, value, otherwise):
        return value if feature in features and draw.random() < 0.5 else otherwise

    units = [
        Generator(
            f"N{number}",
            "A",
            "1",
            draw.choice([10, 20, 30]),
            20,
            investment_cost=draw.uniform(4e4, 9e4),
            earliest_year=draw.choice([None, None, 2]),
            latest_year=draw.choice([None, None, 4]),
            **maybe("lifetimes", {"lifetime": draw.randint(1, 3)}, {}),
            **maybe("modules", {"count": 4}, maybe("sites", {"site": draw.choice("xy")}, {})),
        )
        for number in range(5 if "modules" in features else 11)
    ]
    costs = tuple(TechnologyCost("new", year, investment_cost=9e4 - 1e4 * year) for year in range(1, YEARS + 1))
    if "trends" in features:
        units[::2] = (replace(unit, technology="new") for unit in units[::2])
    old = [Generator(f"G{number}", "A", "1", 20, 30, fixed_cost=draw.uniform(2e4, 5e4)) for number in range(2)]
    budget = draw.uniform(0.15, 0.5) * sum(unit.investment_cost * unit.capacity_mw * unit.count for unit in units)
    company = Company("A", budget=budget, max_builds_per_year=draw.randint(1, 2) if "builds" in features else None)
    more = {"scenarios": FUTURES * ("risk" in features), "costs": costs * ("trends" in features)}
    case = small_case([1], units + old, loads=[100] * YEARS, companies=(company,), discount_rate=0.05, **more)
    case = shape_case(case, Settings.of({"closures": "closures" in features}))
    return Portfolio.of(case, Horizon.of(case), "A")


def rounds_in_the_mip(features, seed, rounds):
    """Check the shortcuts in each round. Return how many rounds they left to the MIP."""
    portfolio, draw = portfolio_of(features, random.Random(seed)), np.random.default_rng(seed)
    quick, plain = (InvestmentProblem(portfolio, 0.6, 0.3, shortcuts) for shortcuts in (True, False))
    unlimited = InvestmentProblem(replace(portfolio, company=Company("A")), 0.6, 0.3, shortcuts=True)
    row = np.unique([asset.module_of or asset.name for asset in portfolio.candidates], return_inverse=True)[1]
    size = np.array([[6e4 * asset.capacity_mw] for asset in portfolio.candidates])
    futures, shape, bound = len(portfolio.horizon.probability), (len(row), YEARS), 0
    for number in range(rounds):
        if number % 4 == 0:  # the modules of a row earn the same, so that only their reluctance tells them apart
            margin = size * draw.normal(1.2, 0.7, (futures, *shape))[:, row] * portfolio.discount
            outlook, payment = Outlook(margin, draw.normal(0, 2e6, futures)), np.zeros(shape)
        payment = payment + size * draw.normal(0.05, 0.4, shape)[row]
        choices = None
        if "choices" in features:
            choices = np.pad(draw.random(shape) < 0.6, ((0, 0), (0, 1)), constant_values=True)
        plan = quick.solve(outlook, payment, choices)
        assert plan.tolist() == plain.solve(outlook, payment, choices).tolist()
        bound += (plan != unlimited.solve(outlook, payment, choices)).any()
    assert bound > rounds / 2
    return quick.solves


@pytest.mark.parametrize("features", [(), *zip(FEATURES), FEATURES], ids=lambda features: "+".join(features))
def test_the_shortcuts_give_the_mips_plan_without_solving_it(features):
    assert rounds_in_the_mip(features, seed=1, rounds=5) == 0


@seeds(0, 16)
def test_so_they_do_with_any_mix_of_features(seed):
    assert rounds_in_the_mip(random.Random(seed).sample(FEATURES, 3), seed, rounds=12) <= 3


def test_a_list_that_is_cut_short_proves_nothing(monkeypatch):
    monkeypatch.setattr(rationing, "_WIDTHS", (2, 2, 2))
    assert rounds_in_the_mip(("lifetimes",), seed=1, rounds=5) > 0


@pytest.mark.parametrize(
    ("limit", "gains"),
    [
        ({"budget": 1.5e6}, [[5, -9], [5, -9]]),
        ({"budget": 1.5e6}, [[5, 5], [2, -9]]),
        ({"max_builds_per_year": 1}, [[5, -9], [5, -9]]),
        ({"max_builds_per_year": 1}, [[5, 2], [5, 2]]),
    ],
)
def test_a_tie_that_even_reluctance_leaves_goes_to_the_mip(limit, gains):
    units = [Generator(name, "A", "1", 10, 20, investment_cost=1e5) for name in "MN"]
    case = small_case([1], units, loads=[100, 100], companies=(Company("A", **limit),))
    portfolio, outlook = Portfolio.of(case, Horizon.of(case), "A"), Outlook(np.zeros((1, 2, 2)), np.zeros(1))
    quick, plain = (InvestmentProblem(portfolio, 0.0, 0.2, shortcuts) for shortcuts in (True, False))
    payment = quick._cost + portfolio.lives.by_year(1e5 * np.array(gains))  # by candidate and entry
    assert quick.solve(outlook, payment).tolist() == plain.solve(outlook, payment).tolist()
    assert quick.solves == 1


WIDER = [(2, "paper"), (9, "paper"), (2, "informed"), (101, "informed"), (103, "informed")]


@pytest.mark.filterwarnings("ignore::gridmarket.network.InputWarning")
@pytest.mark.parametrize(
    ("seed", "preset"), [(5, "paper"), (8, "paper"), *(pytest.param(*run, marks=pytest.mark.slow) for run in WIDER)]
)
def test_a_market_with_a_wary_price_maker_on_a_budget_runs_the_same_without_shortcuts(seed, preset):
    case = with_upkeep(hourly_case(seed), seed).with_each_row(lambda row: replace(row, owner=row.owner and "A"))
    cost = Market(replace(case, companies=())).firms["A"].portfolio.investment_cost.max(axis=1).sum()
    company = Company("A", budget=0.7 * cost, max_builds_per_year=[None, 1][seed % 2], risk_aversion=0.5)
    settings = {"max_ticks": 3, "max_rounds": 10, "max_loops": 2, "step_up": 0.5, "clock_increment": 0.05}
    settings |= {"preset": preset, "closures": True, "conduct": "price_maker"}
    quick, plain = (Market(replace(case, companies=(company,)), settings, shortcuts=on) for on in (True, False))
    one, other = quick.run(), plain.run()
    assert (one.status, one.plan, one.closures) == (other.status, other.plan, other.closures)
    for table in ("ticks", "rounds", "plan_history"):
        assert_frame_equal(getattr(one, table), getattr(other, table), check_exact=True)
    problem, other_problem = quick.firms["A"].problem, plain.firms["A"].problem
    assert "_rationing" in vars(problem) and problem.solves < other_problem.solves / 4
