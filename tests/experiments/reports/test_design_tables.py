"""A report's tables of who pays, of contracts, of the capacity market and of reserves."""

import re

import pytest
from drawing import Page, changed, result_of, staged_case
from grids import small_case

from gridmarket.experiments import evaluate, run
from gridmarket.experiments.reports.run import designs
from gridmarket.experiments.reports.run.candidates import candidate_table, driver_table
from gridmarket.experiments.results.schema import table
from gridmarket.network import Generator, Policy

SECTIONS = {"energy-only": set(), "capacity-market": {"capacity"}, "contracts": {"contracts"}}


def texts(found):
    return [list(map(str, row)) for row in found.rows]


def test_the_zones_bills_add_up_to_the_consumers_cost_in_present_value():
    result = result_of("staged")
    costs = {row[0]: float(row[-2].replace(",", "")) for row in texts(designs.consumer_table(result))}
    assert list(costs) == ["N", "S", "All load"]
    assert [costs["N"] + costs["S"], costs["All load"]] == pytest.approx([result.consumer_cost / 1e6] * 2, rel=1e-3)


def test_modules_on_the_same_terms_share_a_line():
    terms = [(1, 900.0, False), (2, 900.0, False), (3, 1200.0, True)]
    rows = [(f"Sun-{n}", "B", "contract", 2030, 800.0, strike, capped) for n, strike, capped in terms]
    found = texts(designs.contract_table(changed(result_of("staged"), {"contracts": table("contracts", rows)})))
    assert [(row[0], *row[-2:]) for row in found] == [("Sun × 2", "900.0", "no"), ("Sun × 1", "1,200", "yes")]


def test_credits_are_shares_of_each_technologys_capacity():
    rows = [(2030, "Sun-1", 1.0, 0.5), (2030, "Sun-2", 0.2, 0.1), (2035, "Sun-1", 0.2, 0.1), (2030, "Gas", 170.0, 1.0)]
    result = changed(result_of("staged"), {"capacity_credits": table("capacity_credits", rows)})
    assert texts(designs.credit_table(result)) == [["gas", "100%", "–"], ["solar", "30%", "10%"]]


def test_a_unit_of_the_strategic_reserve_has_its_payment_and_its_reason():
    result = run("two-bus", preset="strategic-reserve", value_of_lost_load=40, max_ticks=1)
    paid = f"{result.capacity_payments / 1e6:.1f}"
    assert texts(designs.strategic_reserve_table(result)) == [["B1", "B", "2", "50", paid]]
    assert "a place in the strategic reserve" in candidate_table(result).remarks[0]
    assert driver_table(result) is None


def test_spinning_reserve_shows_what_is_short():
    unit = Generator("G", "A", "1", 100, 10, reserve_mw=50)
    result = evaluate(small_case([1], [unit], loads=[80], policy=(Policy(1, reserve_mw=30),)))
    ((zone, _, required, _, short),) = texts(designs.spinning_reserve_table(result))
    assert (zone, required, short) == ("(system)", "30.0", "87,600.0")


@pytest.mark.slow
@pytest.mark.parametrize("preset", SECTIONS)
def test_a_design_gets_its_own_sections_and_no_others(preset, tmp_path):
    page = Page(run(staged_case(), preset=preset, max_ticks=2).save(tmp_path / "run") / "report.html")
    assert page.text.keys() & {"capacity", "contracts", "strategic-reserve", "spinning-reserve"} == SECTIONS[preset]
    assert "consumers" in page.text
    text = " ".join(text for section, text in page.text.items() if section not in ("settings", "terms"))
    assert not re.findall(r"\b(?:nan[Mk]?|None|n/a)\b", text)
    assert preset == "contracts" or not re.findall(r"\bsecure\b", text)
