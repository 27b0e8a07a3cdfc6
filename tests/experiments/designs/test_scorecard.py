"""Losses, regret, consumers' cost and settledness, each against a sum of its own."""

from dataclasses import replace

import pandas as pd
import pytest
from designs import BRIEF, crossing, present, truthful
from grids import random_case, seeds, small_case
from reference import Reference

from gridmarket.experiments import Market, evaluate, load_case, load_result, plan, run
from gridmarket.experiments.planning import compared
from gridmarket.experiments.results.scorecard import settledness
from gridmarket.iso.mechanisms.multipliers.lagrangian import Multipliers
from gridmarket.network import Bus, Generator, Line

# One of each design, and two of each regime, on cases that have a secure plan.
CROSSINGS = [0, 7, 14, 3, 16, 11]


@seeds(CROSSINGS, slow=90)
def test_money_balances_under_every_design(seed):
    case, settings = crossing(seed)
    result = run(case, settings)
    if result.social_cost is None:
        assert result.status == "infeasible"
        return
    existing_lines = {line.name for row in case.lines for line in row.modules if not line.is_candidate}
    owned = result.settlement.loc[~result.settlement["name"].isin(existing_lines)]
    supply = result.operating_cost + result.investment_cost
    balance = supply + present(case, owned, "profit") + result.carbon_revenue
    assert result.consumer_cost == pytest.approx(balance, rel=1e-6)

    bill = {column: present(case, result.consumers, column) for column in result.consumers.columns[3:-1]}
    assert bill.pop("consumer_cost") == pytest.approx(result.consumer_cost)
    assert sum(bill.values()) - 2 * bill["congestion_rent"] == pytest.approx(result.consumer_cost)
    assert bill["energy_payment"] == pytest.approx(result.load_payments, rel=1e-5)
    assert bill["reserve_payment"] == pytest.approx(present(case, owned, "reserve_revenue"), abs=1e-3)
    upkeep = present(case, result.settlement.drop(owned.index), "operating_cost")
    beyond = bill["capacity_payment"] + bill["contract_payment"] + bill["tariff_payment"] - upkeep
    assert beyond == pytest.approx(result.capacity_payments, abs=1e-9 * supply)

    profits = [present(case, owned.loc[owned["name"] == name], "profit") for name in result.plan]
    assert result.losses == pytest.approx(-sum(min(profit, 0) for profit in profits), abs=1e-7 * supply)
    assert result.firms["losses"].sum() == pytest.approx(result.losses)


def profits_under(case, plan, result):
    """Return each firm's profit under another plan: the auction's, with the payments worked out from the tables."""
    other = evaluate(case, plan, result.settings)
    if other.social_cost is None:
        return None
    rows, mw = other.settlement.copy(), {asset.name: asset.capacity_mw for asset in case.candidates}
    signals = result.capacity_signals.set_index(["name", "year"])
    for index, name, year in rows[["name", "year"]].itertuples():
        if plan.get(name, year + 1) <= year:
            rows.loc[index, "profit"] += signals.loc[(name, year), "signal_per_mw_year"] * mw[name]
            if result.settings["preset"] == "contracts" and signals.loc[(name, year), "built"]:
                fuel = next(a.operating_cost for a in case.candidates if a.name == name) * rows.loc[index, "energy_mwh"]
                rows.loc[index, "profit"] -= rows.loc[index, "market_revenue"] - fuel
    return {firm: present(case, own, "profit") for firm, own in rows.groupby("owner")}


@seeds([9, 3], slow=32)
def test_regret_is_the_best_single_move_that_brute_force_finds(seed):
    case = truthful(random_case(seed, scenarios=seed % 3 == 0 and seed > 0))
    case = replace(case, scenarios=tuple(replace(future, cost_factor=1.0) for future in case.scenarios))
    market = Market(case, BRIEF, preset=["paper", "informed", "energy-only", "contracts"][seed % 4])
    result = market.run(regret=True)
    if result.social_cost is None:
        assert result.regret is None
        return
    owner, best = {asset.name: asset.owner for asset in case.candidates}, dict.fromkeys(result.profits, 0.0)
    for other in Reference(case).allowed_plans():
        moved = [name for name in owner if other.get(name) != result.plan.get(name)]
        if len(moved) == 1 and (profits := profits_under(case, other, result)):
            firm = owner[moved[0]]
            best[firm] = max(best[firm], profits[firm] - result.profits[firm])
    assert result.firms.set_index("firm")["regret"].to_dict() == pytest.approx(best, rel=1e-6, abs=1.0)
    assert result.regret == result.firms["regret"].max()
    for firm in result.firms.loc[result.firms["regret"] > 0].itertuples():
        other = {name: year for name, year in (result.plan | {firm.regret_candidate: firm.regret_year}).items() if year}
        assert profits_under(case, other, result)[firm.firm] - firm.profit == pytest.approx(firm.regret, abs=1.0)


def withholder():
    """A's new unit would pay its way, but it would cut the price of A's old one from 50 to 30."""
    units = [
        Generator("old", "A", "1", 60, 10),
        Generator("middle", "", "1", 30, 30),
        Generator("dear", "", "1", 100, 50),
        Generator("new", "A", "1", 20, 20, investment_cost=5 * 8760),
    ]
    return small_case([1], units)


def test_regret_counts_what_a_project_does_to_its_owners_other_assets():
    result = run(withholder(), preset="energy-only")
    assert result.plan == {"new": 1}
    (firm,) = result.firms.itertuples()
    assert (firm.regret_candidate, firm.regret_year) == ("new", 0)
    assert firm.regret == pytest.approx(8760 * (60 * (50 - 30) - 20 * (30 - 20 - 5)))


def test_vesting_contracts_take_that_gain_away_and_cost_nothing():
    plain, vested = (run(withholder(), preset="contracts", vesting=vesting) for vesting in (False, True))
    assert plain.regret == pytest.approx(8760 * 60 * (50 - 30), rel=1e-3)
    assert (vested.regret, vested.plan) == (0, plain.plan)
    assert vested.consumer_cost == pytest.approx(plain.consumer_cost)


def test_dear_regret_is_measured_only_on_request():
    market = Market("ieee30", transmission=False, max_ticks=1, max_rounds=30, step_up=0.1)
    assert market.run().regret is None
    assert market.result().firms["regret"].isna().all()
    assert market.result(regret=True).regret > 0


@pytest.mark.parametrize(
    ("changes", "cycle", "expected"),
    [
        ([3, 2, 0, 0, 0], 0, None),
        ([3], 0, [1, 1]),
        ([3, 2], 0, [1, 5]),
        ([3, 2, 1, 1, 1], 0, [2, 4]),
        ([3, 2, 1, 1, 1], 2, [2, 3]),
        ([3, 2, 1, 1, 0], 3, [2, 4]),  # the cycle happened to end on a repeat
    ],
)
def test_an_unsettled_plan_has_the_range_of_its_cycle_or_of_its_later_ticks(changes, cycle, expected):
    ticks = pd.DataFrame({"plan_changes": changes, "social_cost": [1, 5, 4, 2, 3][: len(changes)]})
    assert settledness(ticks, cycle) == {"settled": expected is None, "social_cost_range": expected}


def test_a_run_saved_without_a_scorecard_regains_what_its_tables_hold(tmp_path):
    result = run("two-bus")
    new = ("losses", "losing_assets", "regret", "consumer_cost", "settled", "social_cost_range")
    summary = {key: value for key, value in result.summary.items() if key not in new}
    firms = result.firms.drop(columns=["losses", "regret", "regret_candidate", "regret_year"])
    old = load_result(
        replace(result, summary=summary, tables=result.tables | {"firms": firms}).save(tmp_path / "a", report=False)
    )
    assert result.losses > 0
    assert (old.losses, old.losing_assets, old.settled) == (pytest.approx(result.losses), result.losing_assets, True)
    assert old.firms["losses"].tolist() == pytest.approx(result.firms["losses"].tolist())
    assert (old.regret, old.consumer_cost) == (None, None)


def test_an_unproved_optimum_gives_the_gap_as_a_range():
    market, best = run("two-bus", transmission=False), plan(load_case("two-bus"))
    assert compared(market, best).optimality_gap_range is None
    unproved = replace(best, summary=best.summary | {"status": "time_limit", "bound": 150e6})
    expected = [market.social_cost / best.social_cost - 1, market.social_cost / 150e6 - 1]
    assert compared(market, unproved).optimality_gap_range == pytest.approx(expected)


@pytest.mark.parametrize(("allocation", "east_share"), [("uniform", 0.25), ("beneficiary", 1.0)])
def test_a_lines_tariff_falls_on_all_load_or_on_the_zone_that_it_serves(allocation, east_share):
    units = [Generator("cheap", "", "w", 300, 10), Generator("dear", "", "e", 100, 50)]
    line = Line("tie", "T", "w", "e", 0.1, 100, investment_cost=1000)
    buses = (Bus("w", 0.75, zone="West"), Bus("e", 0.25, zone="East"))
    case = small_case([], units, [line], loads=[200], buses=buses)
    result = run(case, preset="contracts", line_regime="regulated", cost_allocation=allocation)
    bills = result.consumers.set_index("zone")
    assert bills["energy_payment"].to_dict() == pytest.approx({"East": 50 * 10 * 8760, "West": 150 * 10 * 8760})
    expected = {"East": 1e5 * east_share, "West": 1e5 * (1 - east_share)}
    assert bills["tariff_payment"].to_dict() == pytest.approx(expected, rel=1e-3)


def test_a_users_payments_that_fail_on_other_plans_cost_only_the_regret():
    class Pot(Multipliers):
        def payments(self, system, award, outcome):
            return super().payments(system, award, outcome) + 1e6 / int(award.plan.sum())

    result = run(withholder(), coordination=Pot, max_ticks=1)
    assert (result.plan, result.regret) == ({"new": 1}, None)
    assert "Regret is not measured: Pot.payments fails" in result.design_notes[0]


def test_a_market_whose_result_takes_no_regret_still_runs():
    class Own(Market):
        def result(self, tick=None):
            return super().result(tick)

    assert Own(withholder(), preset="energy-only").run().plan == {"new": 1}
