"""The page that a saved result comes with, and `gridmarket report`."""

import re
import shutil
from functools import cache

import pytest
from drawing import RESULTS, Page, changed, result_of
from grids import random_case, random_rules, seeds, small_case

from gridmarket.experiments import load_result, run
from gridmarket.experiments.reports.run.candidates import candidate_table, driver_table
from gridmarket.experiments.results.schema import table
from gridmarket.experiments.results.wording import ending, money, sentence_case, why_it_stopped
from gridmarket.experiments.ui.cli import main
from gridmarket.network import Company, Generator

QUICK = ("converged", "odd names", "infeasible", "tick 0", "insecure", "optimal")


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    return cache(lambda kind: result_of(kind).save(tmp_path_factory.mktemp("run")))


@pytest.fixture
def copied(saved, tmp_path):
    """A saved run without its report."""
    return shutil.copytree(saved("optimal"), tmp_path / "run", ignore=shutil.ignore_patterns("*.html", "*.png"))


def report(*arguments):
    with pytest.raises(SystemExit) as stop:
        main(["report", *map(str, arguments)])
    return stop.value.code


def reasons(result):
    candidates = candidate_table(result)
    return {row[0].text: remark for row, remark in zip(candidates.rows, candidates.remarks, strict=True)}


@pytest.mark.parametrize("kind", [k if k in QUICK else pytest.param(k, marks=pytest.mark.slow) for k in RESULTS])
def test_every_result_gets_a_self_contained_page_that_opens_with_its_status(saved, kind):
    page, result = Page(saved(kind) / "report.html"), result_of(kind)
    assert page.text["answer"].strip().splitlines()[:2] == [sentence_case(ending(result)), why_it_stopped(result)]
    assert list(page.text)[1:3] == ["answer", "scorecard"] or result.social_cost is None
    assert page.addresses
    assert all(address.startswith("data:") or address[1:] in page.text for address in page.addresses)
    assert not re.findall(r"\b(?:nan[Mk]?|None|n/a)\b", " ".join(page.text.values()))
    assert (saved(kind) / "convergence.png").read_bytes().startswith(b"\x89PNG")


def test_the_answer_says_what_is_built_at_what_cost_and_who_earns_what(saved):
    answer, result = Page(saved("converged") / "report.html").text["brief"], result_of("converged")
    assert "builds 1 plant (50 MW) and 1 line (100 MW): A2 and T2 in year 2." in answer
    assert "social cost is $167.0M in present value: $143.0M to operate and $24.0M to invest" in answer
    assert f"A earns {money(result.profits['A'])}" in answer
    assert "B breaks even" in answer


def test_the_scorecard_comes_with_the_convergence_plot_and_says_how_to_get_a_missing_gap(saved):
    page = Page(saved("converged") / "report.html")
    assert page.row("scorecard", "Gap to the optimum")[1] == "0.00%"
    assert "central optimum of $167.0M" in page.text["scorecard"] and "stopping rule" in page.text["scorecard"]
    assert "--compare" in Page(saved("odd names") / "report.html").row("scorecard", "Gap to the optimum")[2]


def test_each_candidate_has_its_sums_and_its_reason(saved):
    page = Page(saved("converged") / "report.html")
    sums = result_of("converged").candidates.set_index("name")
    payment = f"{sums['capacity_payment']['A2'] / 1e6:.1f}"
    assert page.row("candidates", "A2")[1:7] == ["A", "50 MW plant", "year 2", "0", payment, "20.0"]
    assert "$20.0M short of its cost, and the capacity payment covers that" in page.row("candidates", "A2", 1)[1]
    assert page.row("candidates", "B1")[3] == "no"
    assert f" {money(-sums['expected_profit']['B1'])} short" in page.row("candidates", "B1", 1)[1]


@pytest.mark.parametrize(
    ("company", "second", "reason"),
    [
        ({"budget": 1500.0}, {}, "budget leaves no room"),
        ({"max_builds_per_year": 1}, {}, "limit of builds in a year"),
        ({}, {"site": "hill"}, "another candidate takes its site"),
    ],
)
def test_a_profitable_candidate_that_a_limit_holds_back_names_the_limit(company, second, reason):
    units = [
        Generator("old", "A", "1", 200, 50),
        Generator("first", "B", "1", 10, 5, investment_cost=100, site="hill"),
        Generator("second", "B", "1", 10, 6, investment_cost=100, **second),
    ]
    why = reasons(run(small_case([1], units, companies=(Company("B", **company),))))
    assert why["first"] == "Its margin alone covers its cost."
    assert reason in why["second"]


def test_a_planners_asset_is_told_what_it_lacks(saved):
    assert "would need $20.0M more" in Page(saved("optimal") / "report.html").row("candidates", "A2", 1)[1]


def test_the_outage_behind_a_payment_is_named():
    rows = {row[0]: row for row in driver_table(result_of("outages")).rows}
    assert "loss of T1" in rows["T2"][3]


def test_drivers_are_shares_of_the_payment_the_largest_first():
    rows = [
        ("T2", 2, "multiplier", "peak", "", 1e6),
        ("T2", 3, "targeted", "peak", "T1", 2.5e6),
        ("T2", 5, "commitment", "", "", 5e5),
    ]
    drivers = table("payment_drivers", [(*row, "") for row in rows]).drop(columns="scenario")
    (row,) = driver_table(changed(result_of("converged"), {"payment_drivers": drivers})).rows
    assert list(map(str, row[:3])) == ["T2", "2–3, 5", "4.00"]
    assert row[3].startswith("loss of T1 (62%), normal operation (25%) and ")


def test_an_insecure_plan_lists_its_shortfalls_and_unserved_energy(saved):
    page = Page(saved("insecure") / "report.html")
    assert "bus 2 is short of 100 MW" in page.text["answer"]
    assert ["1", "peak", "T1", "100.00", "2 (100 MW)"] in page.rows["shortfalls"]
    assert ["1", "0.0", "788,400.0"] in page.rows["shortfalls"]


def test_names_stay_text_and_scenarios_add_the_spread(saved):
    page = Page(saved("odd names") / "report.html")
    assert not page.tags & {"b", "i", "u", "script"}
    assert {"$x$", "<b>", "=1+1"} <= {row[0] for row in page.rows["candidates"]}
    assert any("Worst future" in cell for row in page.rows["money"] for cell in row)
    assert load_result(saved("odd names")).plan == result_of("odd names").plan


def test_report_redraws_the_same_page_without_solving(saved, copied, monkeypatch):
    monkeypatch.setattr("highspy.Highs.run", lambda _: pytest.fail("it solved"))
    assert report(copied, "--format", "PDF") == 0
    assert (copied / "report.html").read_bytes() == (saved("optimal") / "report.html").read_bytes()
    assert {path.stem for path in copied.glob("*.pdf")} == {"timeline", "grid", "profits"}


def test_report_hands_a_sweep_to_the_sweeps_own_page(tmp_path, monkeypatch):
    calls = []
    monkeypatch.setattr("gridmarket.experiments.reports.sweep.redraw", lambda *arguments: calls.append(arguments))
    (tmp_path / "results.csv").write_text("status\n")
    assert (report(tmp_path, "--format", "svg"), calls) == (0, [(tmp_path, "svg")])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nowhere"], "no such folder"),
        (["summary.json"], "it is a file"),
        (["case"], "not a saved run"),
        ([".", "--format", "gif"], "png, svg or pdf"),
    ],
)
def test_report_refuses_bad_input(copied, capsys, arguments, message):
    assert report(copied / arguments[0], *arguments[1:]) == 2
    assert message in capsys.readouterr().err


def test_report_on_edited_files_says_so_and_writes_nothing(copied, capsys):
    flows = copied / "flows.csv"
    flows.write_text(flows.read_text().replace(",T1,", ",T9,"))
    assert report(copied) == 2
    assert "do not agree" in capsys.readouterr().err
    assert not list(copied.glob("*.html")) + list(copied.glob("*.png"))


@seeds(0, slow=16)
def test_awkward_cases_get_a_reason_for_every_candidate(seed, tmp_path):
    case = random_case(seed)
    result = run(
        case, random_rules(seed, case), preset=("paper", "informed")[seed // 8 % 2], max_ticks=3, max_rounds=30
    )
    page = Page(result.save(tmp_path / "run") / "report.html")
    _, *rows = page.rows.get("candidates", [[]])
    expected = [] if result.status == "infeasible" else [asset.name for asset in case.candidates]
    assert sorted(row[0] for row in rows[::2]) == sorted(expected)
    assert [row[1].strip().endswith(".") for row in rows[1::2]] == [True] * len(expected)
