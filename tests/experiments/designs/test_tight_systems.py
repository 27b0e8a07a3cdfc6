"""Reserve and scarcity pricing, crossed with all else, against the reference."""

import random
from collections import defaultdict
from functools import cache

import pytest
from grids import seeds
from hourly_books import Physics, books, headroom_mw, reserve_price, reserve_prices, slopes
from hourly_cases import (
    SHORT,
    by_moment,
    candid,
    policy_prices,
    reference_of,
    some_plans,
    tight_case,
    tight_rules,
    tight_truth,
    written_out,
)
from pandas.testing import assert_frame_equal

from gridmarket.experiments import Market, evaluate, load_result, plan, run

pytestmark = pytest.mark.filterwarnings("ignore::gridmarket.network.InputWarning")  # the cases are odd on purpose

CLOSE = {"rel": 2e-6, "abs": 2.0}
PRESETS = pytest.mark.parametrize("preset", ["paper", pytest.param("informed", marks=pytest.mark.slow)])
WHOLES = ("social_cost", "unserved_mwh", "unserved_cost", "emissions_t")
INFORMATION = [
    {"price_detail": "zonal", "price_noise": 0.3},
    {"price_detail": "system", "foresight_years": 1, "expectation": "average"},
    {},
    {"price_detail": "none", "price_lag": 1, "price_impact": True},
]
QUICK = [0, 1, 2]


@cache
def evaluated(seed):
    return [evaluate(tight_case(seed), chosen, tight_rules(seed)) for chosen in some_plans(seed, 2)]


def is_priced(truth, result):
    """Whether the auction's prices clear the market: any load that it shed, it shed at a price."""
    return result.social_cost is not None and (truth.scarcity_pricing or result.unserved_mwh == 0)


def priced(seed):
    return [result for result in evaluated(seed) if is_priced(tight_truth(seed), result)]


@cache
def market_of(seed, preset, is_candid=False, **changes):
    case = candid(tight_case(seed)) if is_candid else tight_case(seed)
    market = Market(case, SHORT | tight_rules(seed) | {"patience": 9} | changes, preset=preset)
    market.run()
    return market


def units_in(truth, result, year):
    return [asset for asset in truth.in_service(year, truth.built(result.plan, year)) if asset.kind == "unit"]


@seeds(QUICK, 12)
def test_verdicts_and_costs_are_those_of_the_reference(seed):
    truth = tight_truth(seed)
    for result in evaluated(seed):
        assert result.status == ("secure" if truth.is_secure(result.plan) else "insecure"), result.plan
        if (totals := truth.totals(result.plan)) is None:
            assert result.social_cost is None
            continue
        expected = vars(totals) | {"social_cost": totals.social_cost, "lost_load_price": truth.lost_load_price}
        found = {name: result.summary[name] for name in expected}
        if not is_priced(truth, result):
            # After the least curtailment the auction may widen limits by millionths, which moves cost between terms.
            found, expected = ({name: each[name] for name in WHOLES} for each in (found, expected))
        assert found == pytest.approx(expected, **CLOSE), result.plan


@cache
def prices_and_slopes(seed):
    """Return (kind, price, slope below, slope above) for the dearest prices of each kind, and for some others."""
    truth, draw, found = tight_truth(seed), random.Random(seed), []
    for result in priced(seed)[-1:]:
        reserve = {("reserve", *key): price for key, price in reserve_prices(truth, result).items()}
        reserve = {(_, m, zone): price for (_, m, zone), price in reserve.items() if required_mw(truth, m, zone)}
        for kind, prices in (("energy", by_moment(truth, result.prices, "bus", "lmp")), ("reserve", reserve)):
            rows = sorted(prices, key=prices.get)
            for row in [*rows[-1:], *draw.sample(rows, min(3, len(rows)))]:
                m = row[-2]
                (moments,) = (moments for moments in truth.runs[m.year] if m in moments)
                below, above = slopes(truth, moments, truth.built(result.plan, m.year), row, 1e-3)
                found.append((kind, prices[row], below / m.hours, above / m.hours))
    return found


def required_mw(truth, m, zone):
    return sum(rule.reserve_mw for rule in truth.rules(m.year) if rule.zone == zone)


@seeds(QUICK, 12)
def test_prices_lie_between_finite_differences(seed):
    for kind, price, below, above in prices_and_slopes(seed):
        slack = 1e-2 + 1e-5 * abs(price)
        assert below - slack <= price <= above + slack, kind


def test_the_quick_cases_pin_down_lost_load_steps_of_the_curve_and_opportunity_costs():
    pinned = set()
    for seed, truth in zip(QUICK, map(tight_truth, QUICK), strict=True):
        for kind, price, below, above in prices_and_slopes(seed):
            stated = truth.step_prices if kind == "reserve" else [truth.lost_load_price]
            if price > 0.01 and above - below < 0.1:
                pinned.add((kind, any(price == pytest.approx(each) for each in stated)))
    assert pinned == {(kind, is_stated) for kind in ("energy", "reserve") for is_stated in (True, False)}


@seeds([1, 2], 12)
def test_the_tables_of_reserve_follow_from_the_dispatch(seed):
    truth = tight_truth(seed)
    for result in priced(seed):
        physics, sums = Physics(truth, result), defaultdict(float)
        columns = ("requirement_mw", "held_mw", "short_mw", "price")
        required, held, short, price = (by_moment(truth, result.reserves, "zone", column) for column in columns)
        wanted = {(m, rule.zone): rule.reserve_mw for m in truth.moments for rule in truth.rules(m.year)}
        assert {key: mw for key, mw in required.items() if mw} == {key: mw for key, mw in wanted.items() if mw}
        for key, mw in required.items():
            m, zone = key
            units = (u for u in units_in(truth, result, m.year) if zone in [r.zone for r in truth.rules_on(u, m.year)])
            room_mw = sum(headroom_mw(truth, physics, unit, m) for unit in units)
            assert short[key] == pytest.approx(max(mw - room_mw, 0), abs=1e-4)
            assert mw - short[key] - 1e-4 <= held[key] <= room_mw + 1e-4
            assert price[key] >= 0 and (room_mw < mw + 1e-4 or price[key] < 1e-6)
            sums[m.year, m.scenario, zone, "reserve_price"] += price[key] * m.hours / 8760
            sums[m.year, m.scenario, zone, "reserve_short_mwh"] += short[key] * m.hours
            sums[m.year, m.scenario, zone, "reserve_mw"] = mw
        for row in result.policy.to_dict("records"):
            if sums[*(key := (row["year"], row.get("scenario", ""), row["zone"])), "reserve_mw"]:
                for column in ("reserve_mw", "reserve_price", "reserve_short_mwh"):
                    assert row[column] == pytest.approx(sums[*key, column], rel=1e-6, abs=1e-3), row


def assert_money_balances(truth, result):
    physics, prices, total = Physics(truth, result), reserve_prices(truth, result), defaultdict(float)
    rows = {(row["year"], row["name"]): row for row in result.settlement.to_dict("records")}
    for year in truth.years:
        weight, moments = truth.weight(year), [m for m in truth.moments if m.year == year]
        for name, own in books(truth, result, physics, year).items():
            asset, row = truth.assets[name], rows.get((year, name), defaultdict(float))  # an idle line has no row
            total["energy"] += weight * own["market_revenue"]  # what assets put in at each bus is the load served
            reserve = sum(
                m.hours * m.probability * reserve_price(truth, prices, asset, m) * headroom_mw(truth, physics, asset, m)
                for m in moments
                if asset.kind == "unit"
            )
            # A line is paid its flowgate price, not the spread between its ends.
            revenue = row["market_revenue"] if asset.kind == "line" else own["market_revenue"] + reserve
            profit = revenue + row["capacity_payment"] + own["clean_payment"]
            profit -= own["operating_cost"] + own["carbon_cost"] + own["investment_cost"]
            found = (row["reserve_revenue"], row["market_revenue"], row["profit"])
            assert found == pytest.approx((reserve, revenue, profit), **CLOSE), row
            total["profits"] += weight * profit * (asset.kind != "line" or name in truth.candidates)
            for term in ("operating_cost", "investment_cost", "carbon_cost"):
                total[term] += weight * own[term]
    assert result.load_payments == pytest.approx(total.pop("energy"), **CLOSE)
    bills = sum(truth.weight(row.year) * row.consumer_cost for row in result.consumers.itertuples())
    assert (result.consumer_cost, bills) == pytest.approx((sum(total.values()),) * 2, **CLOSE)


@seeds(QUICK, 12)
def test_money_balances_in_an_evaluated_plan(seed):
    for result in priced(seed):
        assert_money_balances(tight_truth(seed), result)


@PRESETS
@seeds([38], 2)
def test_every_tick_of_a_market_is_costed_as_by_the_reference_and_its_money_balances(seed, preset):
    truth, market = tight_truth(seed), market_of(seed, preset, **INFORMATION[seed % 4])
    if market.result().status == "infeasible":
        assert not truth.has_secure_plan()
        return
    for result in map(market.result, range(1, market.tick + 1)):
        assert truth.is_secure(result.plan)
        assert result.social_cost == pytest.approx(truth.totals(result.plan).social_cost, **CLOSE)
        if is_priced(truth, result):
            assert_money_balances(truth, result)


def best_margin(truth, result, unit, year):
    """Return the most that a unit could earn in $/year, from energy and reserve together, at a result's prices."""
    lmp, prices = by_moment(truth, result.prices, "bus", "lmp"), reserve_prices(truth, result)
    total = -truth.standing_cost(unit, year)
    for m in (m for m in truth.moments if m.year == year):
        (per_tonne, credit), (least, most) = policy_prices(truth, result, unit, m), truth.output_range(unit, m)
        gain = lmp[m, unit.bus] + credit - truth.running_cost(unit, m) - per_tonne * unit.co2_t_per_mwh
        corners, price = (least, max(most - unit.reserve_mw, least), most), reserve_price(truth, prices, unit, m)
        total += m.probability * m.hours * max(gain * mw + price * min(unit.reserve_mw, most - mw) for mw in corners)
    return total


@seeds([38], 4)
def test_a_firm_expects_of_a_unit_what_it_would_realise_if_the_auctions_prices_held(seed):
    truth, market = reference_of(candid(tight_case(seed)), tight_rules(seed)), market_of(seed, "paper", is_candid=True)
    if market.tick < 2:
        assert not truth.has_secure_plan()
        return
    seen, planned = market.result(1), market.result(2)
    for row in planned.candidates.query("kind == 'unit' and year > 0").itertuples():
        unit = truth.assets[row.name]
        years = [year for year in truth.years if truth.stands(unit, row.year, year)]
        expected = sum(truth.weight(year) * best_margin(truth, seen, unit, year) for year in years)
        assert row.expected_margin == pytest.approx(expected, **CLOSE), row
    rows = seen.settlement.set_index(["year", "name"])
    realised = rows["profit"] + rows["investment_cost"] - rows["capacity_payment"]
    for year in truth.years if is_priced(truth, seen) else ():
        for unit in units_in(truth, seen, year):
            assert realised[year, unit.name] == pytest.approx(best_margin(truth, seen, unit, year), **CLOSE), unit


@seeds([38], 6)
def test_the_planner_finds_the_optimum_of_brute_force_or_proves_that_there_is_none(seed):
    truth, result = tight_truth(seed), plan(tight_case(seed), tight_rules(seed))
    assert result.status == ("optimal" if truth.has_secure_plan() else "infeasible")
    if result.status == "optimal":
        assert truth.is_within_limits(result.plan) and truth.is_secure(result.plan)
        tax = result.carbon_tax
        found = (truth.planners_cost(result.plan), result.social_cost + tax, result.bound + tax)
        assert found == pytest.approx((truth.optimum(),) * 3, rel=2e-6)


@seeds([38], 4)
def test_the_informed_market_of_candid_firms_ends_within_two_percent(seed):
    case, rules = candid(tight_case(seed)), tight_rules(seed)
    truth, result = reference_of(case, rules), run(case, rules, preset="informed")
    if not truth.has_secure_plan():
        assert result.status == "infeasible"
        return
    assert truth.is_within_limits(result.plan) and truth.is_secure(result.plan)
    gap = (truth.planners_cost(result.plan) - truth.optimum()) / abs(truth.optimum())
    assert (result.status, gap < 0.02) == ("converged", True), gap


def assert_same(one, other, *tables):
    assert one.plan == other.plan
    for table in ("prices", "reserves", "policy", *tables):
        assert_frame_equal(getattr(one, table), getattr(other, table), rtol=1e-6, atol=1e-3, obj=table)


@PRESETS
@seeds([38], 1)
def test_caches_shortcuts_and_earlier_solves_change_nothing(seed, preset):
    result = market_of(seed, preset).result()
    plain = market_of(seed, preset, cache=False, screening=False, shortcuts=False).result()
    assert_same(result, plain, "plan_history", "ticks", "capacity_signals", "firms")
    if result.status != "infeasible":
        assert_same(result, evaluate(tight_case(seed), result.plan, tight_rules(seed)))


@seeds(QUICK, 12)
def test_a_count_is_that_many_rows(seed):
    for counted in priced(seed)[:1]:
        rows = evaluate(written_out(tight_case(seed)), counted.plan, tight_rules(seed))
        for key in ("social_cost", "reserve_shortage_cost", "unserved_mwh", "consumer_cost", "profits"):
            assert counted.summary[key] == pytest.approx(rows.summary[key], **CLOSE), key


@seeds([], 8)
def test_a_year_gives_the_same_in_parts_as_whole(seed, monkeypatch):
    whole = priced(seed)
    monkeypatch.setattr("gridmarket.network.blocks.LARGEST_WHOLE_PROGRAM", 0)
    monkeypatch.setattr("gridmarket.network.blocks.PERIODS_IN_A_PART", 1)
    for one in whole:
        other = evaluate(tight_case(seed), one.plan, tight_rules(seed))
        assert other.social_cost == pytest.approx(one.social_cost, **CLOSE)
        assert_same(one, other)


def test_a_saved_result_reads_back(tmp_path):
    result = evaluated(2)[0]
    result.save(tmp_path / "run", report=False)
    assert len(result.reserves) > 0
    assert_same(load_result(tmp_path / "run"), result, "settlement", "consumers")
