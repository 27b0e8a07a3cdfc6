"""The paper's two case studies, and two expansion benchmarks, from end to end."""

from functools import cache

import numpy as np
import pytest
from reference import Reference

from gridmarket.experiments import evaluate, load_case, run

TABLE_IX = {"A1": 2, "A3": 3, "A4": 8, "B1": 2, "B2": 5, "B3": 1, "B4": 9, "B5": 7, "B7": 5}
TABLE_XIV = {"T1": 3, "T2": 5, "T3": 3, "T4": 5, "T5": 7, "T8": 7}
TABLE_XV = {"A1": 2, "A3": 1, "B1": 4, "B3": 1, "B4": 6, "B5": 8, "B7": 9}


@cache
def two_bus(study, preset="paper"):
    return run("two-bus", transmission=study == "T&G", preset=preset)


def at_peak(frame, column, **labels):
    rows = frame.set_index(["subperiod", *labels]).sort_index().loc[("peak", *labels.values())]
    return rows.sort_values("year")[column].tolist()


@pytest.mark.parametrize("preset", ["paper", "informed"])
@pytest.mark.parametrize(
    ("study", "plan", "millions"), [("G", {"B1": 2}, 194.688), ("T&G", {"A2": 2, "T2": 2}, 166.963)]
)
def test_two_bus_builds_what_table_iv_builds(study, plan, millions, preset):
    result = two_bus(study, preset)
    assert (result.status, result.plan) == ("converged", plan)
    assert result.social_cost == pytest.approx(millions * 1e6, abs=500)


def test_two_bus_peak_prices_equal_table_v():
    assert at_peak(two_bus("G").prices, "lmp", bus="2") == pytest.approx([30, 70, 70, 70, 70])
    assert two_bus("G").flowgates.empty
    joint = two_bus("T&G")
    assert at_peak(joint.prices, "lmp", bus="2") == pytest.approx([30] + [30.14] * 4)
    assert at_peak(joint.flowgates, "fmp", line="T2", direction="forward") == pytest.approx([0] + [0.28] * 4)
    assert at_peak(joint.flowgates, "fmp", line="T2", direction="reverse") == [0] * 5


def test_an_lmp_splits_into_one_energy_price_and_congestion():
    prices = two_bus("G").prices
    assert prices["energy"].tolist() == pytest.approx([30] * 20)
    assert at_peak(prices, "congestion", bus="2") == pytest.approx([0, 40, 40, 40, 40])


@pytest.mark.parametrize(
    ("study", "name", "mw"),
    [
        ("G", "A1", [100] * 5),
        ("G", "A2", [0] * 5),
        ("G", "B1", [0, 10, 20, 30, 40]),
        ("G", "T1", [100] * 5),
        ("T&G", "A1", [100] * 5),
        ("T&G", "A2", [0, 10, 20, 30, 40]),
        ("T&G", "B1", [0] * 5),
        ("T&G", "T1", [100, 55, 60, 65, 70]),
        ("T&G", "T2", [0, 55, 60, 65, 70]),
    ],
)
def test_two_bus_peak_dispatch_and_flows_equal_table_vi(study, name, mw):
    result = two_bus(study)
    found = at_peak(result.flows, "mw", line=name) if name[0] == "T" else at_peak(result.dispatch, "mw", generator=name)
    assert found == pytest.approx(mw, abs=1e-4)


def test_in_year_three_load_pays_3616_8_of_which_the_transco_gets_16_8():
    result, gate = two_bus("T&G"), {"line": "T2", "direction": "forward"}
    output_mw = sum(at_peak(result.dispatch, "mw", generator=name)[2] for name in ("A1", "A2"))
    assert at_peak(result.prices, "lmp", bus="2")[2] * 120 == pytest.approx(3616.8)
    assert at_peak(result.prices, "lmp", bus="1")[2] * output_mw == pytest.approx(3600)
    fmp, sold_mw = (at_peak(result.flowgates, column, **gate)[2] for column in ("fmp", "dispatched_mw"))
    assert fmp * sold_mw == pytest.approx(16.8)
    revenue = result.settlement.query("year == 3").groupby("owner")["market_revenue"].sum() / 4380
    assert revenue[["A", "T"]].tolist() == pytest.approx([3600 + 30 * 96, 16.8 + 0.28 * 48])


@pytest.mark.parametrize(("study", "name", "least"), [("G", "B1", 600_000), ("T&G", "A2", 400_000)])
def test_capacity_payments_cover_the_investment_with_at_most_two_percent_over(study, name, least):
    signals = two_bus(study).capacity_signals
    assert (
        least <= signals[(signals["name"] == name) & (signals["year"] >= 2)]["signal_per_mw_year"].sum() <= 1.02 * least
    )


def test_a_unit_behind_the_full_line_is_offered_nothing_in_case_g():
    assert two_bus("G").capacity_signals.query("name == 'A2'")["signal_per_mw_year"].tolist() == [0] * 5


def test_phi_is_the_as_bid_cost_plus_the_capacity_payments():
    result = two_bus("T&G")
    load_mw = np.array([period.load_mw for period in result.case.periods])
    as_bid = 4380 * (30 * load_mw.sum() + 0.28 * load_mw[2:].sum() / 2)
    assert result.phi == pytest.approx(as_bid + result.capacity_payments)


@pytest.mark.parametrize(("plan", "millions"), [(TABLE_IX, 497.437), (TABLE_XIV | TABLE_XV, 455.150)])
def test_the_papers_thirty_bus_plans_are_secure_at_their_known_cost(plan, millions):
    result = evaluate("ieee30", plan)
    assert (result.status, result.plan) == ("secure", plan)
    assert result.social_cost == pytest.approx(millions * 1e6, abs=500)


def test_the_reference_gives_the_known_cost_of_table_ix_and_finds_nothing_built_insecure():
    truth = Reference(load_case("ieee30"))
    assert truth.social_cost(TABLE_IX) == pytest.approx(497.437e6, abs=500)
    assert not truth.is_secure({})


@pytest.mark.parametrize("transmission", [False, True])
def test_ieee30_stops_by_itself_with_a_plan_that_is_secure_in_all_forty_periods(transmission):
    result = run("ieee30", transmission=transmission)
    truth = Reference(result.case)
    assert result.status in ("converged", "cycle")
    assert len(truth.moments) == 40
    assert truth.is_secure(result.plan)


@pytest.mark.parametrize("name", ["garver6", "ieee24-tep"])
def test_an_expansion_benchmark_stops_by_itself_with_a_secure_plan(shared, name):
    result = run(shared / "cases" / name)
    truth = Reference(result.case)
    assert result.status in ("converged", "cycle")
    assert truth.is_secure(result.plan)
    assert not truth.is_secure({})


@pytest.mark.parametrize("name", ["garver6", pytest.param("ieee24-tep", marks=pytest.mark.slow)])
def test_the_informed_market_pays_for_no_circuit_that_security_could_do_without(shared, name):
    result = run(shared / "cases" / name, preset="informed")
    truth, paid = Reference(result.case), result.settlement.query("capacity_payment > 0")["name"].tolist()
    assert paid
    assert truth.is_secure(result.plan)
    for circuit in paid:
        assert not truth.is_secure({other: year for other, year in result.plan.items() if other != circuit})
