"""Every plan that a firm submits is the optimum of its own problem, found here by trying them all."""

import threading
from dataclasses import replace

import highspy
import mesa
import numpy as np
import pytest
import reference
from grids import FUTURES, random_case, seeds, small_case

from gridmarket.agents.behaviour import Behaviour
from gridmarket.agents.kinds import kind_of
from gridmarket.agents.portfolio import Portfolio
from gridmarket.iso.messages import ISO, CapacitySignal, PriceSignal
from gridmarket.network import Availability, Company, Generator, Line, Scenario, mip
from gridmarket.network.horizon import Horizon

THREE_FUTURES = (replace(FUTURES[0], probability=0.45), FUTURES[1], Scenario("slump", 0.15, 0.8, -0.02, 1.0))


def firm_of(case, **behaviour):
    portfolio = Portfolio.of(case, Horizon.of(case), "A")
    return kind_of(portfolio.assets)(mesa.Model(rng=0), portfolio, Behaviour(**behaviour))


def tell(firm, energy, flowgate=None):
    """Send prices [period, unit] and [period, line, direction]."""
    flowgate = np.zeros((len(energy), 0, 2)) if flowgate is None else flowgate
    prices = {"energy_price": np.array(energy, dtype=float), "flowgate_price": flowgate}
    firm.inbox.append(PriceSignal(sender=ISO, recipient="A", tick=2, auction_tick=1, **prices))


def answer(firm, payment):
    """Return the plan that a firm proposes for payments [candidate, year]."""
    firm.inbox.append(CapacitySignal(sender=ISO, recipient="A", tick=2, round=1, payment=np.array(payment, float)))
    firm.step()
    rows, portfolio = firm.outbox[-1].plan, firm.portfolio
    assert (rows[:, :-1] <= rows[:, 1:]).all()
    entries = zip(portfolio.candidates, rows, strict=True)
    return {asset.name: portfolio.horizon.years[row.argmax()] for asset, row in entries if row.any()}


def one_firm_case(seed):
    """Return a random case in which firm A owns every unit and candidate line, under limits that often bind."""
    case, draw = random_case(seed), np.random.default_rng(seed)
    case = replace(
        case,
        generators=tuple(replace(unit, owner="A") for unit in case.generators),
        lines=tuple(replace(line, owner="A") for line in case.lines if line.is_candidate),
        scenarios=THREE_FUTURES if seed % 2 else (),
    )
    total = sum(asset.investment_cost * asset.capacity_mw for asset in case.candidates)
    company = Company(
        "A",
        discount_rate=[None, 0.2, 0.0][seed % 3],
        budget=total * draw.uniform(0.3, 0.7) if seed % 5 < 2 else None,
        max_builds_per_year=1 if seed % 5 in (1, 2) else None,
        risk_aversion=[0.5, 1.0][seed % 4 // 2],
    )
    return replace(case, companies=(company,))


def yearly_profits(case, energy, flowgate, payment):
    """Return present profits [asset, year, future] of each asset for a year in service, as (1) and (5) count them."""
    company, futures = case.companies[0], [scenario.name for scenario in case.scenarios] or [""]
    profit = np.zeros((len(case.assets), len(case.years), len(futures)))
    everything = {asset.name for asset in case.candidates}
    for period, moment in enumerate(reference.moments(case)):
        hourly = []
        for unit, price in zip(case.generators, energy[period], strict=True):
            margin = price - unit.operating_cost * moment.cost_factor
            best = max(margin * mw for mw in reference.output_range(case, unit, moment))
            hourly.append((best - unit.no_load_cost) * reference.in_service(unit, moment.year, everything))
        for line, prices in zip(case.lines, flowgate[period], strict=True):
            hourly.append(sum(max(price - line.operating_cost, 0) for price in prices) * line.capacity_mw)
        profit[:, case.years.index(moment.year), futures.index(moment.scenario)] += np.array(hourly) * moment.hours
    for asset, row in zip(case.candidates, payment, strict=True):
        costs = [reference.yearly_investment([asset], year, everything) for year in case.years]
        profit[case.assets.index(asset)] += (row - costs)[:, None]
    rate = case.discount_rate if company.discount_rate is None else company.discount_rate
    return profit / (1 + rate) ** np.arange(len(case.years))[:, None]


def utility(case, profits, plan, tail):
    first = [plan.get(asset.name, np.inf) if asset.is_candidate else 0 for asset in case.assets]
    by_future = profits[np.array(first)[:, None] <= np.array(case.years)].sum(axis=0)
    probability = np.array([scenario.probability for scenario in case.scenarios] or [1.0])
    cvar = max(level - probability @ np.maximum(level - by_future, 0) / tail for level in by_future)
    risk = case.companies[0].risk_aversion
    return (1 - risk) * probability @ by_future + risk * cvar


@seeds(10, 50)
def test_a_firms_plan_is_the_best_of_all_within_its_limits_with_or_without_shortcuts(seed):
    case, draw, tail = one_firm_case(seed), np.random.default_rng(seed), [0.2, 0.5, 0.1][seed % 3]
    quick, plain = firm_of(case, cvar_tail=tail), firm_of(case, cvar_tail=tail, shortcuts=False)
    plans = [plan for plan in reference.all_plans(case, case.candidates) if reference.within_limits(case, plan)]
    periods, proposed = len(reference.moments(case)), set()
    cost = np.array([[asset.investment_cost * asset.capacity_mw] for asset in case.candidates])
    for _ in range(2):
        energy = draw.uniform(0, 75, (periods, len(case.generators)))
        flowgate = draw.uniform(-3, 4, (periods, len(case.lines), 2)).clip(0)
        payment = np.zeros((len(cost), len(case.years)))
        tell(quick, energy, flowgate)
        tell(plain, energy, flowgate)
        for _ in range(4):
            plan, profits = answer(quick, payment), yearly_profits(case, energy, flowgate, payment)
            best = max(utility(case, profits, other, tail) for other in plans)
            assert plan in plans
            assert utility(case, profits, plan, tail) == pytest.approx(best, abs=1e-6 * cost.sum())
            assert answer(plain, payment) == plan
            proposed.add(frozenset(plan.items()))
            payment = payment + cost * draw.normal(0, 2, payment.shape) * (draw.random(payment.shape) < 0.3)
    assert len(proposed) > 1
    assert plain.problem.solves == 8


def unit_case(*units, years=3, **more):
    return small_case([1], units, loads=[100] * years, **more)


def new_unit(name="N", **more):
    return Generator(name, "A", "1", 10, 20, investment_cost=8760, **more)  # breaks even at 21 $/MWh


@pytest.mark.parametrize("shortcuts", [True, False])
@pytest.mark.parametrize(
    ("prices", "plan"),
    [
        ([21, 21, 21], {}),
        ([21, 21, 21.01], {"N": 3}),
        ([21.01, 21, 21], {"N": 1}),
        ([23, 0, 0], {}),
        ([24, 0, 0], {"N": 1}),
    ],
)
def test_an_indifferent_firm_builds_later_or_not_at_all(prices, plan, shortcuts):
    firm = firm_of(unit_case(new_unit()), shortcuts=shortcuts)
    tell(firm, np.array(prices)[:, None])
    assert answer(firm, [[0, 0, 0]]) == plan


def test_an_easy_mip_needs_no_thread_and_gets_one_once_it_proves_slow(monkeypatch):
    solve, in_a_thread, is_slow = mip.run_alone, [], False

    def timed(highs):
        in_a_thread.append(threading.current_thread() is not threading.main_thread())
        return highspy.HighsModelStatus.kTimeLimit if is_slow and not in_a_thread[-1] else solve(highs)

    monkeypatch.setattr(mip, "run_alone", timed)
    firm = firm_of(unit_case(new_unit()), shortcuts=False)
    tell(firm, [[21], [21], [21]])
    assert answer(firm, [[0, 0, 0]]) == {}
    assert answer(firm, [[0, 0, 1e3]]) == {"N": 3}
    is_slow = True
    assert answer(firm, [[0, 1e3, 0]]) == {"N": 2}
    assert in_a_thread == [True, False, False, True]


def test_a_tie_between_twins_is_settled_the_same_way_whatever_came_before():
    case = unit_case(new_unit("N1"), new_unit("N2"), years=1, companies=(Company("A", max_builds_per_year=1),))
    answers = []
    for earlier in ([[2e5], [1e5]], [[1e5], [2e5]]):
        firm = firm_of(case)
        answers.append((answer(firm, earlier), answer(firm, [[2e5], [2e5]])))
    assert answers[0][0] != answers[1][0]
    assert answers[0][1] == answers[1][1]


@pytest.mark.parametrize(("budget", "built"), [(175_200, 2), (175_199, 1), (0, 0)])
def test_a_budget_can_be_spent_to_the_last_dollar_but_no_payment_breaks_it(budget, built):
    firm = firm_of(unit_case(new_unit("N1"), new_unit("N2"), years=1, companies=(Company("A", budget=budget),)))
    assert len(answer(firm, [[1e15], [1e15]])) == built


@pytest.mark.parametrize(("factor", "plan"), [(0.51, {"N": 1}), (0.49, {})])
def test_a_firm_counts_only_the_output_that_it_can_have(factor, plan):
    firm = firm_of(unit_case(new_unit(), years=1, availability=(Availability("N", "all", factor),)))
    tell(firm, [[22]])
    assert answer(firm, [[0]]) == plan


@pytest.mark.parametrize(("risk_aversion", "plan"), [(0.0, {"N": 1}), (0.7, {"N": 1}), (0.8, {})])
def test_a_risk_averse_firm_turns_down_a_gamble_that_pays_on_average(risk_aversion, plan):
    case = unit_case(new_unit(), years=1, scenarios=(Scenario("good", 0.5), Scenario("bad", 0.5)))
    firm = firm_of(case, risk_aversion=risk_aversion)
    tell(firm, [[28], [10]])  # profits of 7 and -1, so 3 on average
    assert answer(firm, [[0]]) == plan


@pytest.mark.parametrize(("risk_aversion", "plan"), [(0.0, {}), (1.0, {"N": 1})])
def test_a_risk_averse_firm_builds_at_an_expected_loss_to_hedge_its_fleet(risk_aversion, plan):
    futures = (Scenario("one", 0.5), Scenario("other", 0.5))
    firm = firm_of(
        unit_case(Generator("G", "A", "1", 100, 20), new_unit(), years=1, scenarios=futures),
        risk_aversion=risk_aversion,
    )
    tell(firm, [[60, 10], [10, 21.5]])
    assert answer(firm, [[0]]) == plan


@pytest.mark.parametrize(("fmp", "plan"), [((0.0, 1.6), {"T": 1}), ((0.0, 1.4), {}), ((1.1, 1.1), {"T": 1})])
def test_a_transco_sells_each_direction_in_full_above_its_operating_cost(fmp, plan):
    line = Line("T", "A", "1", "2", 0.1, 50, investment_cost=8760, operating_cost=0.5)
    firm = firm_of(small_case([0, 1], [Generator("G", "", "1", 100, 10)], [line]))
    tell(firm, np.zeros((1, 0)), np.array([[fmp]]))
    assert answer(firm, [[0]]) == plan


@pytest.mark.parametrize(
    ("behaviour", "expected"),
    [({}, 40), ({"expectation": "average"}, 70 / 3), ({"expectation": "exponential", "smoothing": 0.25}, 19.375)],
)
def test_expected_prices_follow_the_firms_rule(behaviour, expected):
    firm = firm_of(unit_case(new_unit(), years=1), **behaviour)
    for price in (10, 20, 40):
        tell(firm, [[price]])
    firm.step()
    assert firm.energy_price[0, 0] == pytest.approx(expected)


def test_beyond_its_foresight_a_firm_repeats_the_last_year_it_sees_future_by_future():
    firm = firm_of(unit_case(new_unit(), scenarios=FUTURES))
    tell(firm, [[1], [2], [3], [4]])
    firm.step()
    assert firm.energy_price.ravel().tolist() == [1, 2, 3, 4, 3, 4]
