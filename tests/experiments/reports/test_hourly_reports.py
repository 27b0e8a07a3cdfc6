"""The report and the terminal's summary of a case with stages, modules, storage and a policy."""

import re

import pytest
from drawing import Page, changed, result_of
from grids import seeds, small_case
from hourly_cases import hourly_case, hourly_rules

from gridmarket.experiments import evaluate, load_result, run
from gridmarket.experiments.plots import ALL_PLOTS, figure_named
from gridmarket.experiments.reports.run import candidates, tables
from gridmarket.experiments.reports.run.days import telling_days
from gridmarket.experiments.results.schema import table
from gridmarket.experiments.results.wording import emissions_in_words, gap_to_optimum, tonnes
from gridmarket.experiments.ui.cli.summary import print_summary
from gridmarket.network import Generator, Period, Policy


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return result_of("staged futures").save(tmp_path_factory.mktemp("run"))


def number(text):
    return float(text.lstrip("<>").replace(",", "").replace("−", "-"))


def test_the_answer_counts_modules_and_storage_and_the_emissions_of_every_year(folder):
    page, policy = Page(folder / "report.html"), result_of("staged futures").policy.query("zone == ''")
    assert "3 stages, years 2030 to 2052" in page.text[""]
    built = "90 plants (180 MW) and 2 stores (10 MW, 80 MWh): Sun × 37 and Cell × 1 in year 2030; Sun × 53 in year 2035"
    assert built in page.text["brief"]
    weights = policy["year"].map({2030: 5, 2035: 15, 2050: 3}) * policy["scenario"].map({"calm": 0.6, "boom": 0.4})
    assert f"{tonnes(policy['emissions_t'] @ weights)} over the horizon" in page.text["brief"]
    assert page.row("plan", "solar") == ["solar", "74", "180", "106"]
    assert "Year 2030: peak load" in page.text["hours"] and "Zone S" in page.text["emissions"]
    assert "script" not in page.tags


def test_costs_and_profits_add_up_on_the_page(folder):
    page = Page(folder / "report.html")
    _, *costs = page.rows["money"][:6]
    assert costs[-1][0] == "Social cost"
    assert sum(number(row[1]) for row in costs[:-1]) == pytest.approx(number(costs[-1][1]), rel=1e-3)
    signs = [-1 if heading.startswith("−") else 1 for heading in page.row("money", "Firm")[1:-1]]
    assert signs == [1, 1, -1, -1, -1]
    for firm in "ABC":
        *parts, profit = map(number, page.row("money", firm)[1:])
        assert sum(sign * part for sign, part in zip(signs, parts, strict=True)) == pytest.approx(
            profit, abs=0.005 * max(parts)
        )


def test_modules_that_share_a_fate_share_a_line_of_sums(folder):
    page, result = Page(folder / "report.html"), load_result(folder)
    assert len(page.rows["candidates"]) == 1 + 2 * 6
    first = result.candidates.query("built and year == 2030 and kind == 'unit'")
    assert page.row("candidates", "Sun × 37")[2:4] == ["2 MW plant", "year 2030"]
    assert number(page.row("candidates", "Sun × 37")[-1]) == pytest.approx(first["profit"].sum() / 1e6, rel=0.005)


def test_a_payment_counts_in_every_year_of_its_stage():
    rows = [(f"Sun-{n}", 2035, "targeted", "long1", "", 1e6, "") for n in (1, 2)]
    drivers = table("payment_drivers", rows).drop(columns="scenario")
    (row,) = candidates.driver_table(changed(result_of("staged"), {"payment_drivers": drivers})).rows
    worth = 2 * sum(1.05**-years for years in range(5, 20))
    assert list(map(str, row)) == ["Sun × 2", "2035–2049", f"{worth:.1f}", "normal operation", "the periods from long1"]


def test_the_planner_differs_in_how_many_modules_it_builds_and_not_in_which():
    plan = {"Sun-1": 2030, "Sun-2": 2035, "Cell-1": 2030}
    best = {"Sun-9": 2035, "Sun-7": 2030, "Cell-1": 2030, "Cell-2": 2050}
    (row,) = tables.comparison_table(changed(result_of("staged"), plan=plan, optimum_plan=best)).rows
    assert row == ["Cell", "1 in 2030", "1 in 2030, 1 in 2050"]


def test_a_gap_that_counts_carbon_says_so():
    ours = {"social_cost": 90.0, "carbon_tax": 40.0, "optimality_gap": 0.2}
    text = gap_to_optimum(
        changed(result_of("staged"), **ours, optimum=100.0, optimum_carbon_tax=10.0, optimum_status="optimal")
    )
    assert text.startswith("Social cost plus carbon tax is $20.00 above the central optimum of $110.0. That is 20.00%")
    assert "$40.00 in the market and $10.00 in the planner's plan" in text


def test_the_telling_days_are_those_of_the_peak_and_of_the_dearest_and_cheapest_hours():
    days = {"usual": (60, 60), "peak": (10, 190), "dear": (120, 120), "cheap": (10, 10)}
    periods = [Period(1, f"{day}{n}", 1095, mw, day, 12) for day, own in days.items() for n, mw in enumerate(own)]
    units = [Generator(f"G{cost}", "", "1", mw, cost) for mw, cost in ((50, 1), (50, 10), (100, 30))]
    found = telling_days(evaluate(small_case([1], units, periods=tuple(periods))))
    assert found == {"Year 1: peak load": (1, 2), "Year 1: highest prices": (1, 3), "Year 1: lowest prices": (1, 4)}


def test_the_terminal_pools_modules_and_gives_emissions_by_stage(capsys):
    result = result_of("staged")
    print_summary(result)
    text = " ".join(capsys.readouterr().out.split())
    assert "2030 Sun × 37 (74 MW), Cell × 1 (5 MW)" in text
    assert f"2035 {tonnes(result.policy.query('year == 2035')['emissions_t'].iloc[0])} 650.0 kt" in text
    assert "Carbon cost" in text


@pytest.mark.filterwarnings("ignore:.*it has no effect")
@pytest.mark.parametrize(
    ("rate", "policy", "text"),
    [(0.5, (), "438.0 kt over the horizon."), (0, (Policy(1, 5),), "0 t over the horizon."), (0, (), "")],
)
def test_emissions_are_told_only_where_there_is_an_emitter_or_a_policy(rate, policy, text):
    result = evaluate(small_case([1], [Generator("G", "A", "1", 100, 10, co2_t_per_mwh=rate)], policy=policy))
    assert emissions_in_words(result).removeprefix("Emissions of CO₂ are ") == text
    drawn = {name for name in ALL_PLOTS if figure_named(result, name)}
    assert drawn == {"grid", "profits"} | ({"emissions"} if text else set())


@seeds(0, slow=4)
def test_awkward_hourly_cases_get_a_page_without_gaps(seed, tmp_path):
    preset = ("paper", "informed")[seed % 2]
    result = run(hourly_case(seed), hourly_rules(seed), preset=preset, max_ticks=2, max_rounds=20, compare=True)
    page = Page(result.save(tmp_path / "run") / "report.html")
    assert not re.findall(r"\b(?:nan[Mk]?|None|n/a)\b", " ".join(page.text.values()))
    assert ("hours" in page.text) == (result.social_cost is not None)


@pytest.mark.slow
def test_a_year_of_hours_makes_a_small_page(tmp_path):
    hours = tuple(Period(1, f"h{n}", 1, 50 + n * 37 % 101, "year") for n in range(8760))
    units = [Generator(f"G{n}", "A", "1", 20, n, technology=f"kind {n}") for n in range(7)]
    result = evaluate(small_case([1], units, periods=hours))
    assert len(result.shortfalls) > 800
    assert (result.save(tmp_path / "run") / "report.html").stat().st_size < 1.5e6
