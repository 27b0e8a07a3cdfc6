"""The auction's dispatch, prices and settlement, against the angle model."""

import random
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import reference
from grids import random_case, seeds, small_case

from gridmarket.iso.auction import Auction, flowgate_prices
from gridmarket.iso.auction.settlement import settle
from gridmarket.iso.rules import SecurityRules
from gridmarket.network import Generator, Line
from gridmarket.network.system import System


def auction_of(case):
    return Auction(System.of(case), SecurityRules())


@cache
def auctioned(seed):
    """Return a case, a secure plan for it and its outcome, trying further cases until one has such a plan."""
    case = random_case(seed, scenarios=seed % 4 == 0)
    plans = list(reference.all_plans(case, case.candidates))
    random.Random(seed).shuffle(plans)
    plan = next(filter(reference.Reference(case).is_secure, plans), None)
    if plan is None:
        return auctioned(seed + 10_000)
    auction = auction_of(case)
    return case, plan, auction.system, auction.run(auction.system.plan_from(plan))


def periods_of(case, plan):
    return [(index, m, reference.standing(plan, m.year)) for index, m in enumerate(reference.moments(case))]


def lines_in_service(case, system, moment, built):
    records = {line.name: line for line in case.lines}
    return [i for i, line in enumerate(system.lines) if reference.in_service(records[line.name], moment.year, built)]


def shifters_rent(case, plan, system, outcome):
    """Return Σ b φ (FMP − (LMP at to_bus − LMP at from_bus)) over the lines in service, [period] in $/h.

    b φ is the flow that a shift holds back, and the FMP is signed as the flow. The bracket is the dual of the
    line's flow equation. An idle line has no FMP, but its dual follows from the others: b × dual sums to 0 at each bus.
    """
    rents = []
    for period, moment, built in periods_of(case, plan):
        live = lines_in_service(case, system, moment, built)
        incidence, flow_mw = system.line_incidence.toarray()[live], outcome.flow_mw[period, live]
        susceptance = np.array([case.base_mva / system.lines[line].reactance_pu for line in live])
        shift = np.radians([system.lines[line].shift_deg for line in live])
        dual = (system.line_bid + outcome.rent)[period][live] * np.sign(flow_mw) + incidence @ outcome.lmp[period]
        idle, at_bus = flow_mw == 0, incidence.T * susceptance
        dual[idle] = np.linalg.lstsq(at_bus[:, idle], -at_bus[:, ~idle] @ dual[~idle])[0]
        rents.append(susceptance * shift @ dual)
    return np.array(rents)


def assert_money_balances(case, plan, system, outcome):
    """`settle` takes the shifters' rent to be whatever is left over, so it is worked out afresh."""
    paid, shift_rent = settle(system, outcome), shifters_rent(case, plan, system, outcome)
    received = paid.revenue.sum(axis=1) + shift_rent
    assert paid.load_payment == pytest.approx(received, abs=1e-3)
    assert paid.shift_rent == pytest.approx(shift_rent, abs=1e-3)
    assert system.shift.any() or not paid.shift_rent.any()


def test_the_quick_cases_include_congestion_line_bids_and_phase_shifts():
    outcomes = [auctioned(seed)[2:] for seed in range(12)]
    assert sum(outcome.rent.any() for _, outcome in outcomes) >= 3
    assert sum((outcome.flow_mw * system.line_bid).any() for system, outcome in outcomes) >= 3
    assert any(np.abs(shifters_rent(*auctioned(seed))).max() > 1 for seed in range(12))


@seeds(12, 60)
def test_the_dispatch_balances_every_bus_at_the_least_as_bid_cost(seed):
    case, plan, system, outcome = auctioned(seed)
    for period, moment, built in periods_of(case, plan):
        output_mw, flow_mw = outcome.output_mw[period], outcome.flow_mw[period]
        cost = np.r_[output_mw, np.abs(flow_mw)] @ system.bid[period]
        assert cost == pytest.approx(reference.dispatch(case, moment, built).cost, rel=1e-6)
        net_mw = system.injection @ output_mw - system.line_incidence.T @ flow_mw
        assert net_mw == pytest.approx(moment.load_mw, abs=1e-5)
        assert (np.abs(flow_mw) <= system.limit_mw + 1e-5).all()


@seeds(12, 60)
def test_each_lmp_lies_between_the_costs_of_a_little_less_and_a_little_more_load(seed):
    """The two are equal except at a kink, and one is infinite where the grid cannot follow."""
    case, plan, _, outcome = auctioned(seed)
    margins = []
    for period, moment, built in periods_of(case, plan)[-2:]:
        cost = reference.dispatch(case, moment, built).cost
        for bus, lmp in enumerate(outcome.lmp[period]):
            for step in (-0.01, 0.01):
                load_mw = np.array(moment.load_mw) + step * (np.arange(len(case.buses)) == bus)
                if moved := reference.dispatch(case, replace(moment, load_mw=tuple(load_mw)), built):
                    margins.append((moved.cost - cost - lmp * step) / abs(step))
    assert len(margins) > 2 * len(case.buses)
    assert min(margins) >= -1e-4


@seeds(12, 60)
def test_lmps_are_the_energy_price_less_ptdfs_times_flowgate_prices(seed):
    case, plan, system, outcome = auctioned(seed)
    for period, moment, built in periods_of(case, plan):
        live = lines_in_service(case, system, moment, built)
        incidence, flow_mw = system.line_incidence.toarray()[live], outcome.flow_mw[period, live]
        weighted = incidence / np.array([[system.lines[line].reactance_pu] for line in live])
        ptdf = weighted @ np.linalg.pinv(incidence.T @ weighted)
        fmp = flowgate_prices(system, outcome)[period, live]
        energy = outcome.lmp[period] + ptdf.T @ (fmp[:, 0] - fmp[:, 1])
        # A line that carries nothing has no FMP, but its dual can be anywhere within its bid.
        doubt = np.abs(ptdf @ incidence.T).T @ (system.line_bid[period, live] * (flow_mw == 0))
        assert (np.abs(incidence @ energy) <= doubt + 1e-5).all()
        assert not outcome.rent[period, live][np.abs(flow_mw) < system.limit_mw[live] - 1e-3].any()


@seeds(12, 60)
def test_load_pays_what_units_lines_and_phase_shifters_receive(seed):
    assert_money_balances(*auctioned(seed))


@pytest.mark.parametrize("shift_deg", [-2.0, 1.0])
def test_a_shifters_rent_is_the_saving_per_degree_times_its_shift(shift_deg):
    def case_with(degrees):
        units = [Generator("cheap", "", "1", 200, 30), Generator("dear", "", "2", 200, 70)]
        lines = [Line("full", "", "1", "2", 0.1, 40), Line("shifter", "", "1", "2", 0.2, 100, shift_deg=degrees)]
        return small_case([0, 1], units, lines, loads=[150])

    case, nudged = case_with(shift_deg), case_with(shift_deg + 0.01)
    cost, nudged_cost = (reference.dispatch(each, reference.moments(each)[0], ()).cost for each in (case, nudged))
    auction = auction_of(case)
    outcome = auction.run(np.zeros((0, 1), dtype=bool))
    rent = settle(auction.system, outcome).shift_rent.item()
    assert rent == pytest.approx((cost - nudged_cost) / 0.01 * shift_deg)
    assert rent == pytest.approx(-(70 - 30) * 100 * np.radians(shift_deg) / 0.2)
    assert_money_balances(case, {}, auction.system, outcome)


def test_money_balances_when_a_phase_shifter_that_bids_carries_nothing():
    units = [Generator("near", "", "1", 100, 10), Generator("far", "", "2", 100, 11)]
    shifter = Line("shifter", "", "1", "2", 0.1, 100, bid=5.0, shift_deg=2.0)
    case = small_case([0, 1], units, [Line("plain", "", "1", "2", 0.1, 100), shifter], loads=[90])
    auction = auction_of(case)
    outcome = auction.run(np.zeros((0, 1), dtype=bool))
    assert outcome.flow_mw[0, 1] == 0
    assert_money_balances(case, {}, auction.system, outcome)


@seeds(9, 60)
def test_a_periods_result_does_not_depend_on_what_was_solved_before(seed):
    case, plan, system, fresh = auctioned(seed)
    used, draw = auction_of(case), np.random.default_rng(seed)
    for _ in range(15):
        used.clear(int(draw.integers(len(system.horizon))), draw.random(len(system.candidates)) < 0.6)
    again = used.run(system.plan_from(plan))
    for field in ("output_mw", "flow_mw", "lmp", "rent"):
        assert getattr(again, field) == pytest.approx(getattr(fresh, field), abs=1e-6), field


def test_the_price_beyond_an_idle_line_that_bids_does_not_depend_on_what_was_solved_before():
    units = [
        Generator("G", "", "1", 200, 30),
        Generator("exporter", "A", "2", 50, 10, investment_cost=1),
        Generator("pump", "A", "2", 50, 90, investment_cost=1, min_mw=-20),
    ]
    case, prices = small_case([1, 0], units, [Line("spur", "", "1", "2", 0.1, 100, bid=2.0)]), []
    for earlier in ([True, False], [False, True]):
        auction = auction_of(case)
        auction.clear(0, np.array(earlier))
        prices.append(auction.clear(0, np.array([False, False])).lmp)
    assert prices[0] == pytest.approx(prices[1])


@pytest.mark.parametrize(("load_mw", "lmp"), [(99.99, [30, 30]), (100, [30, 30]), (100.01, [30, 70])])
def test_the_price_at_a_kink_is_that_of_the_last_mw_served(load_mw, lmp):
    units = [Generator("cheap", "", "1", 100, 30), Generator("dear", "", "2", 50, 70)]
    case = small_case([0, 1], units, [Line("L", "", "1", "2", 0.1, 100)], [load_mw])
    assert auction_of(case).run(np.zeros((0, 1), dtype=bool)).lmp[0] == pytest.approx(lmp)


def test_a_full_merchant_line_earns_bid_plus_rent_in_the_direction_of_flow_and_an_unbuilt_one_nothing():
    units = [Generator("cheap", "", "1", 100, 30), Generator("dear", "", "2", 100, 70)]
    line = Line("T", "T", "2", "1", 0.1, 40, investment_cost=1000, bid=1.0)
    auction = auction_of(small_case([0, 1], units, [line], loads=[90, 90]))
    outcome = auction.run(np.array([[False, True]]))
    assert flowgate_prices(auction.system, outcome)[:, 0] == pytest.approx(np.array([[0, 0], [0, 40]]))
    assert outcome.rent[1] == pytest.approx([39])


def test_twin_lines_that_fill_together_share_the_rent_equally():
    units = [Generator("cheap", "", "1", 200, 30), Generator("dear", "", "2", 100, 70)]
    twins = [Line(name, "T", "1", "2", 0.1, 40, investment_cost=1000, bid=0.0) for name in ("T1", "T2")]
    outcome = auction_of(small_case([0, 1], units, twins)).run(np.ones((2, 1), dtype=bool))
    assert outcome.rent[0] == pytest.approx([40, 40])


def test_load_that_cannot_be_served_is_curtailed_as_little_as_possible():
    units = [Generator("cheap", "", "1", 200, 30), Generator("dear", "", "2", 25, 70)]
    case = small_case([0, 1], units, [Line("L", "", "1", "2", 0.1, 60)])
    auction = auction_of(case)
    outcome = auction.run(np.zeros((0, 1), dtype=bool))
    assert outcome.unserved_mw[0] == pytest.approx([0, 15])
    assert_money_balances(case, {}, auction.system, outcome)
