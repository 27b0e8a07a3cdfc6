"""`gridmarket reproduce`: the verdicts, and the paper's figures that we do recover."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from drawing import Page, changed, result_of

from gridmarket.experiments import Settings, load_case, load_result, run
from gridmarket.experiments.reports import reproduction
from gridmarket.experiments.reports.reproduction import printed, two_bus
from gridmarket.experiments.reports.reproduction.comparison import Comparison
from gridmarket.experiments.reports.reproduction.loads import energy_gwh, with_printed_energy
from gridmarket.experiments.ui.cli import main

TABLES = [f"Table {number}" for number in ("III", "IV", "V", "VI", "IX", "X", "XI", "XII", "XIII", "XIV", "XV", "XVI")]


@pytest.fixture(scope="module")
def studies():
    return reproduction.Studies.run(Settings.of(max_ticks=2))


def compared(paper, ours, **more):
    return Comparison("Table", "subject", pd.DataFrame([paper]), pd.DataFrame([ours]), **more)


def found(studies, part, table):
    parts = {part.key: part for part in reproduction.parts(studies)}
    return next(comparison for comparison in parts[part].comparisons if comparison.table == table)


def command(*arguments):
    with pytest.raises(SystemExit) as stop:
        main(list(map(str, arguments)))
    return stop.value.code


@pytest.mark.parametrize(
    ("ours", "verdict", "tally"),
    [
        ([100.04, 20, 0], "matches", "2 of 2 the same"),
        ([104, 20, 0], "close", "1 of 2 the same, 1 within 5%"),
        ([106, 20, 0], "partly matches", "1 of 2 the same"),
        ([106, 20, 1], "differs", "1 of 3 the same"),
        ([np.nan] * 3, "differs", "0 of 3 the same"),
    ],
)
def test_the_verdict_follows_from_the_figures(ours, verdict, tally):
    comparison = compared([100, 20, 0], ours)
    assert (comparison.verdict, comparison.tally) == (verdict, tally)


def test_a_year_is_never_close_and_not_building_counts():
    assert compared([2030, 0], [2031, 0], digits=0, is_years=True).tally == "1 of 2 the same"


def test_a_reason_is_given_only_for_a_difference():
    assert compared([1], [1]).explained("because", always=("note",)).why == ["note"]
    assert compared([1], [2]).explained("because", always=("note",)).why == ["because", "note"]


def test_two_buses_give_the_papers_plans_prices_and_dispatch(studies):
    verdicts = {table.subject.partition(" (")[0]: table.verdict for table in two_bus.comparisons(studies.two_bus)}
    assert [verdicts[name] for name in ("Year of entry", "Peak prices", "Peak output and flow")] == ["matches"] * 3
    assert re.search("3,429 h.* 2,397 h, so no one length", found(studies, "two-bus", "Table III").why[0])


def test_the_findings_come_first_and_name_no_table(studies):
    headline, small, _, its_plans = texts = reproduction.findings(studies)
    assert "on its two-bus grid, but not on its 30-bus grid" in headline
    assert "We get the paper's figures for the prices at peak load" in small
    assert "We differ on the firms' profits" in small
    assert "$28.3M in the paper" in small  # 188.6 - 160.3, in Table III
    assert "of its 93 figures" in its_plans  # those of Tables XI and XII that are not zero
    assert not re.search(r"Table|Fig\.|Case ", " ".join(texts))


def test_the_findings_follow_the_results(studies):
    as_printed = replace(
        studies, thirty_bus=studies.paper_plan, two_bus=studies.two_bus | {"T&G": result_of("outages")}
    )
    headline, small, large, _ = reproduction.findings(as_printed)
    assert "on its 30-bus grid, but not on its two-bus grid" in headline
    assert "another plan" in small and "the same plants and lines in the same years" in large

    theirs = studies.paper_plan["G"]
    moved = changed(theirs, plan=theirs.plan | {"A1": 3, "A2": 1}, social_cost=0.9 * theirs.social_cost)
    large = reproduction.findings(replace(studies, thirty_bus=studies.paper_plan | {"G": moved}))[2]
    assert "in 29 of 30 decisions. Of the 22 projects that both build, 21 come in the same year" in large
    assert "costs 10.0% less than the paper's when only plants can be built, and 0.0% more" in large

    short = replace(studies, paper_plan=studies.paper_plan | {"G": changed(theirs, status="insecure")})
    assert "cannot serve the load when only plants can be built" in reproduction.findings(short)[3]


def test_another_two_bus_plan_changes_the_verdicts_and_the_reasons(studies):
    prices = found(replace(studies, two_bus=studies.two_bus | {"T&G": result_of("outages")}), "two-bus", "Table V")
    assert prices.verdict != "matches"
    assert "built something else" in prices.why[0]


def test_the_refitted_loads_keep_year_one_and_the_peaks_and_have_the_printed_energy():
    case = load_case("ieee30")
    refitted = with_printed_energy(case)
    assert [energy_gwh(refitted, year) for year in range(2, 11)] == pytest.approx(printed.XVIII_ENERGY_GWH[1:])
    assert (refitted.periods[:4], refitted.periods[::4]) == (case.periods[:4], case.periods[::4])


def test_the_papers_plans_on_the_refitted_loads_give_its_revenues_and_its_case_g_profits(studies):
    units, lines, totals = (found(studies, "paper-plan", table) for table in ("Table XI", "Table XII", "Table XVI"))
    assert units.entries["ours"].to_numpy() == pytest.approx(units.entries["paper"].to_numpy(), rel=0.003)
    assert set(lines.entries.query("row != 'T1'")["agreement"]) == {"same", "zero"}
    assert totals.ours.loc["G", ["GENCO A", "GENCO B"]].round(1).tolist() == [101.5, 17.2]


def test_the_page_has_every_table_and_is_redrawn_from_its_folder(studies, tmp_path):
    reproduction.save(studies, tmp_path / "out")
    path = tmp_path / "out" / "report.html"
    page, first = Page(path), path.read_bytes()
    assert {*TABLES, "Fig. 5"} <= {row[-1] for row in page.rows[""]}
    price = "Plants and lines: price at bus 2 (LMP)"
    assert page.row("two-bus", price)[2:4] == page.row("two-bus", price, 1)[2:4] == ["30.00", "30.14"]
    assert all(figure in page.text["market"] for figure in ("$45.5M", "$52.1M", "$455.1M"))
    assert "max_ticks=2" in page.text["answer"]
    path.unlink()
    assert command("report", tmp_path / "out", "--format", "svg") == 0
    assert path.read_bytes() == first
    assert (tmp_path / "out" / "fig5.svg").exists()


def test_a_folder_whose_files_disagree_is_bad_input(studies, tmp_path, capsys):
    reproduction.save(studies, tmp_path / "out")
    dispatch = tmp_path / "out" / "two-bus-g" / "dispatch.csv"
    dispatch.write_text(dispatch.read_text().replace("off-peak", "night"))
    assert command("report", tmp_path / "out") == 2
    assert "do not agree" in capsys.readouterr().err


def test_a_failed_study_leaves_gaps_and_says_why(studies, tmp_path):
    failed = run("ieee30", backstop=False, max_rounds=1, max_loops=1)
    broken = replace(studies, thirty_bus={"G": failed, "T&G": failed}, unstopped=failed)
    reproduction.save(replace(broken, two_bus=studies.two_bus | {"G": result_of("infeasible")}), tmp_path / "out")
    page = Page(tmp_path / "out" / "report.html")
    assert "neither grid" in page.text["answer"]
    assert "ended without a secure plan" in page.text["market"]
    assert not re.findall(r"\bnan[Mk]?\b", " ".join(page.text.values()))


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("transmission=false", "both with and without"),
        ("epsilom=1", "epsilon"),
        ("contingencies=L7", "no line or unit"),
    ],
)
def test_bad_settings_are_refused_before_anything_is_written(tmp_path, capsys, setting, message):
    assert command("reproduce", "--out", tmp_path / "out", "--set", setting) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_a_folder_of_other_files_is_not_overwritten(tmp_path, capsys):
    (tmp_path / "notes.txt").write_text("mine")
    assert command("reproduce", "--out", tmp_path, "--overwrite") == 2
    assert "holds no reproduction that gridmarket wrote" in capsys.readouterr().err


@pytest.mark.slow
def test_the_command_prints_the_verdicts_and_saves_every_figure(tmp_path, capsys):
    assert command("reproduce", "--out", tmp_path / "out") == 0
    out = capsys.readouterr().out
    assert out.startswith("Our market builds the same plants and lines as the paper on its two-bus grid, but not")
    assert re.search(r"The prices at peak load +matches +14 of 14 the same +Table V\b", out)
    assert set(pd.read_csv(tmp_path / "out" / "comparison.csv")["table"]) == {*TABLES, "Fig. 5"}
    stopped, unstopped = (load_result(tmp_path / "out" / name).ticks for name in ("ieee30-tg", "ieee30-tg-unstopped"))
    pd.testing.assert_frame_equal(unstopped.head(len(stopped)), stopped)
