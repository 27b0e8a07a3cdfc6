"""Evaluated plans against the reference: verdicts, costs, prices, and each term of the books."""

import math
import random
from collections import defaultdict
from functools import cache

import pytest
import reference
from grids import random_case, random_rules, seeds
from hourly_books import TERMS, Physics, books, slopes
from hourly_cases import by_moment, hourly_rules, short_market, some_plans, truth_of
from hourly_reference import YEAR_H, Reference

from gridmarket.experiments import InputError, evaluate

CLOSE = {"rel": 2e-6, "abs": 2.0}
SERVED = [0, 1, 2, 3, 8, 13, 16, 18]  # most have a plan that serves all load under a cap or share that binds


@cache
def evaluated(seed):
    return [(plan, evaluate(truth_of(seed).case, plan, hourly_rules(seed))) for plan in some_plans(seed, 3)]


def fully_served(seed):
    return [(plan, result) for plan, result in evaluated(seed) if result.unserved_mwh == 0]


@seeds([0], 3)
def test_the_two_references_agree_on_cases_that_both_can_read(seed):
    case = random_case(seed)
    plain = reference.Reference(case, **(rules := random_rules(seed, case)))
    assert Reference(case, **rules, left_out=plain.left_out).optimum() == pytest.approx(plain.optimum())


@seeds(SERVED, 16)
def test_verdicts_and_costs_are_those_of_the_reference(seed):
    truth = truth_of(seed)
    for plan, result in evaluated(seed):
        assert result.plan == plan
        assert result.status == ("secure" if truth.is_secure(plan) else "insecure"), plan
        assert (not result.broken_limits) == truth.is_within_limits(plan), plan
        if (totals := truth.totals(plan)) is None:
            assert result.social_cost is None
            continue
        expected = vars(totals) | {"social_cost": totals.social_cost}
        assert {name: result.summary[name] for name in expected} == pytest.approx(expected, **CLOSE), plan


@seeds([6, 10], 12)
def test_under_a_cap_each_block_counts_with_its_worst_outage(seed):
    case, rules = truth_of(seed).case, {"contingencies": "units", "max_unserved_mwh": 1e7}
    truth, plan = Reference(case, **rules), some_plans(seed, 2)[-1]
    expected = [truth.worst_unserved_mwh(year, truth.built(plan, year)) for year in truth.years]
    result = evaluate(case, plan, rules)
    if math.inf in expected:
        assert result.status == "insecure"
    else:
        assert result.unserved["with_outages_mwh"].tolist() == pytest.approx(expected, **CLOSE)


@seeds(8, 16)
def test_a_plan_that_nobody_could_build_is_refused(seed):
    truth, draw = truth_of(seed), random.Random(seed)
    plans = [{name: draw.choice(truth.years) for name in truth.candidates if draw.random() < 0.7} for _ in range(20)]
    for plan in (plan for plan in plans if not truth.is_possible(plan)):
        with pytest.raises(InputError):
            evaluate(truth.case, plan)


def prices_and_slopes(seed):
    """Yield (kind, price, slope below, slope above) for some LMPs, and for every cap and clean share."""
    truth, draw = truth_of(seed), random.Random(seed)
    for plan, result in fully_served(seed)[:1]:
        lmp = by_moment(truth, result.prices, "bus", "lmp")
        for m, bus in draw.sample(list(lmp), 5):
            (run,) = (run for run in truth.runs[m.year] if m in run)
            found = slopes(truth, run, truth.built(plan, m.year), (m, bus), 1e-3)
            yield "lmp", lmp[m, bus], *(slope / m.hours for slope in found)
        for row in result.policy.to_dict("records"):
            (run,) = (run for run in truth.runs[row["year"]] if run[0].scenario == row.get("scenario", ""))
            for kind, limit in (("cap", "carbon_cap_t"), ("clean", "clean_target")):
                found = (0.0, 0.0)
                if not math.isnan(row[limit]):
                    found = slopes(truth, run, truth.built(plan, row["year"]), (kind, row["zone"]), 1e-3)
                yield kind, -row[f"{kind}_price"], *(slope / YEAR_H for slope in found)


priced = cache(lambda seed: list(prices_and_slopes(seed)))


@seeds(SERVED, 16)
def test_prices_equal_finite_differences(seed):
    for kind, price, below, above in priced(seed):
        slack = 1e-3 + 1e-5 * abs(price)
        assert below - slack <= price <= above + slack, kind


def test_the_quick_cases_pin_down_prices_of_every_kind():
    pinned = {kind for seed in SERVED for kind, price, below, above in priced(seed) if price and above - below < 1e-3}
    assert pinned == {"lmp", "cap", "clean"}


@seeds(SERVED, 16)
def test_every_bus_balances_and_every_store_keeps_its_law(seed):
    truth = truth_of(seed)
    for plan, result in fully_served(seed):
        physics, fed = Physics(truth, result), defaultdict(float)
        for chain in (chain for runs in truth.runs.values() for run in runs for chain in truth.chains(run)):
            for a in truth.in_service(chain[0].year, truth.built(plan, chain[0].year)):
                for at, m in enumerate(chain):
                    for bus, mw in physics.injections(a, m).items():
                        fed[m, bus] += mw
                    if a.kind != "storage":
                        continue
                    key, is_given = (m, a.name), at == 0 and a.initial_mwh is not None
                    before = a.initial_mwh if is_given else physics.level[chain[at - 1], a.name]
                    gain_mw = a.charge_efficiency * physics.back[key] - physics.out[key] / a.discharge_efficiency
                    gain_mw += a.inflow_mw * truth.profile(a.profile, m) - physics.spill[key]
                    after = (1 - a.standing_loss) ** m.duration_h * before + m.duration_h * gain_mw
                    assert physics.level[key] == pytest.approx(after, abs=1e-4)
                    assert -1e-4 <= after <= a.energy_mwh + 1e-4
        assert {key: fed[key] for key in physics.served} == pytest.approx(physics.served, abs=1e-4)


def assert_money_balances(truth, result):
    physics, total, profits = Physics(truth, result), defaultdict(float), defaultdict(float)
    expected = {year: books(truth, result, physics, year) for year in truth.years}
    for row in result.settlement.to_dict("records"):
        own = expected[row["year"]].get(row["name"], dict.fromkeys(TERMS, 0.0))
        if row["kind"] == "line":  # paid its flowgate price, not the spread between its ends
            own = own | {"market_revenue": row["market_revenue"]}
        assert {term: row[term] for term in TERMS} == pytest.approx(own, **CLOSE), row
        costs = own["operating_cost"] + own["carbon_cost"] + own["investment_cost"]
        profit = own["market_revenue"] + row["capacity_payment"] + own["clean_payment"] - costs
        assert row["profit"] == pytest.approx(profit, **CLOSE), row
        profits[row["owner"]] += profit * truth.weight(row["year"])
        total["capacity_payments"] += row["capacity_payment"] * truth.weight(row["year"])
    for year, by_asset in expected.items():
        for term in TERMS:
            total[term] += sum(sums[term] for sums in by_asset.values()) * truth.weight(year)
    paid = sum(
        physics.lmp[m, bus] * mw * m.hours * m.probability * truth.weight(m.year)
        for (m, bus), mw in physics.served.items()
    )
    assert (result.load_payments, total["market_revenue"]) == pytest.approx((paid, paid), **CLOSE)
    assert (result.carbon_revenue, result.capacity_payments) == pytest.approx(
        (total["carbon_cost"], total["capacity_payments"]), **CLOSE
    )
    assert total["clean_payment"] == pytest.approx(0, abs=1e-6 * abs(paid) + 2)
    assert result.profits == pytest.approx({firm: profits[firm] for firm in result.profits}, **CLOSE)
    if not any(line.shift_deg for line in truth.case.lines):  # a phase shifter's rent is in nobody's books
        supply = result.social_cost - result.demand_response_cost
        assert paid + result.capacity_payments == pytest.approx(
            supply + sum(profits.values()) + result.carbon_revenue, **CLOSE
        )


@seeds(SERVED, 16)
def test_money_balances_in_an_evaluated_plan(seed):
    for _, result in fully_served(seed):
        assert_money_balances(truth_of(seed), result)


@pytest.mark.parametrize("preset", ["paper", "informed"])
@seeds([18], 2)
def test_money_balances_with_capacity_payments(seed, preset):
    result = short_market(seed, preset, max_ticks=2).result()
    if result.unserved_mwh == 0:
        assert_money_balances(truth_of(seed), result)


@seeds(SERVED, 16)
def test_the_policy_table_has_each_zones_rules_and_what_was_achieved(seed):
    truth = truth_of(seed)
    zones, zone_of = {"", *(row.zone for row in truth.case.policy)}, {bus.name: bus.zone for bus in truth.case.buses}
    for _, result in fully_served(seed)[:1]:
        output, rows = by_moment(truth, result.dispatch, "generator", "mw"), result.policy.to_dict("records")
        assert len(rows) == len(zones) * sum(map(len, truth.runs.values()))
        for row in rows:
            made = [
                (mw * m.hours, truth.assets[name].co2_t_per_mwh)
                for (m, name), mw in output.items()
                if (m.year, m.scenario) == (row["year"], row.get("scenario", ""))
                and row["zone"] in ("", zone_of[truth.assets[name].bus])
            ]
            assert row["emissions_t"] == pytest.approx(sum(mwh * co2 for mwh, co2 in made), **CLOSE)
            if (all_mwh := sum(mwh for mwh, _ in made)) > 1:
                assert row["clean_share"] == pytest.approx(
                    sum(mwh for mwh, co2 in made if co2 <= 0) / all_mwh, abs=1e-6
                )
            rules = {
                rule.zone: (rule.carbon_price, rule.carbon_cap_t, rule.clean_share) for rule in truth.rules(row["year"])
            }
            stated = [
                None if math.isnan(row[key]) else row[key] for key in ("carbon_price", "carbon_cap_t", "clean_target")
            ]
            assert tuple(stated) == rules.get(row["zone"], (0, None, None))
