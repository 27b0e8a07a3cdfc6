"""`compare`: every design on one case."""

import re
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from sweeping import QUICK, InlinePool, study

from gridmarket.experiments import InputError, compare, load_sweep, run, sweep
from gridmarket.experiments.labels import PRESET_WORDS
from gridmarket.experiments.reports import sweep as report
from gridmarket.experiments.reports.sweep.comparison import figures, findings
from gridmarket.experiments.settings import PRESETS
from gridmarket.experiments.sweeps import redraw
from gridmarket.network import Bus, Case, Generator, Period

SCORECARD = ["optimality_gap", "losses", "regret", "consumer_cost", "unserved_mwh", "emissions_t", "settled"]
# The peaker costs $1M a year and serves 10 MWh, so a planner that may shed load at 10,000 $/MWh does without it.
PEAK = Case(
    "peak",
    0.1,
    (Bus("1", 1, zone="<b>town"),),
    (Generator("Old", "A", "1", 100, 10), Generator("<i>new", "=$B$", "1", 10, 50, 100_000, technology="$gas$")),
    (),
    tuple(Period(year, *row) for year in (2030, 2035) for row in (("base", 8759, 80), ("peak", 1, 110))),
)
FAILED = {"status": "failed", "reason": "Unlucky."}


@pytest.fixture
def pool(monkeypatch):
    return InlinePool(monkeypatch)


@pytest.fixture(scope="module")
def everything(tmp_path_factory):
    """Return the folder of a whole comparison, and its jobs."""
    folder = tmp_path_factory.mktemp("comparison")
    with pytest.MonkeyPatch.context() as patch:
        pool = InlinePool(patch)
        compare(PEAK, QUICK, out=folder, report=False, progress=False)
    return folder, pool.jobs


def test_every_preset_has_a_sentence():
    assert list(PRESET_WORDS) == list(PRESETS)


@pytest.mark.parametrize(
    "preset", [pytest.param(name, marks=[] if name == "strategic-reserve" else pytest.mark.slow) for name in PRESETS]
)
def test_a_design_has_the_figures_of_its_own_run(everything, preset):
    saved, alone = load_sweep(everything[0]).where(preset=preset), run(PEAK, QUICK, preset=preset, compare=True)
    assert saved.results[SCORECARD].iloc[0].to_dict() == {name: alone.summary[name] for name in SCORECARD}
    assert (
        saved.firms[["losses", "regret"]].to_numpy().tolist() == alone.firms[["losses", "regret"]].to_numpy().tolist()
    )
    assert dict(zip(saved.optimum_plans["name"], saved.optimum_plans["year"], strict=True)) == alone.optimum_plan
    assert figures.bills(saved)[preset].to_dict() == pytest.approx({"<b>town": alone.summary["consumer_cost"]})


def test_the_planner_is_solved_once_for_each_set_of_rules_and_the_page_says_that_they_differ(everything):
    folder, jobs = everything
    assert [job.settings.scarcity_pricing for job in jobs if job.command == "plan"] == [False, True]
    assert re.search(
        r"2 plans: optimum 1, of \S+, for paper, informed and contracts; optimum 2, .* may do so too",
        " ".join(findings(load_sweep(folder))),
    )
    assert figures.built_mw(load_sweep(folder)).loc["$gas$", ["optimum 1", "optimum 2"]].tolist() == [10, 0]


def test_the_headline_is_not_won_by_a_poor_yardstick_or_by_a_blackout(everything):
    saved = load_sweep(everything[0])
    saved.results["optimum_status"] = "time_limit"
    saved.results["optimality_gap"] = [0.07, 0, -0.7, -0.7, -0.8, 0]
    saved.results["optimality_gap_upper"] = [0.08, 0.01, 0.5, 0.5, 0.1, 0.01]
    saved.results["consumer_cost"], saved.results["unserved_mwh"] = [3.0, 4, 1, 1, 5, 2], [0.0, 0, 9, 9, 0, 0]
    assert findings(saved)[0] == (
        "Nearest to the optimum: informed and contracts (at most 1.00%). "
        "Cheapest for consumers, with all load served: contracts ($2.00)."
    )


@pytest.mark.slow
def test_the_page_stands_alone_and_keeps_names_as_text(everything):
    page, *plots = redraw(everything[0], "svg")
    html = page.read_text(encoding="utf-8")
    assert not re.search("<(b|i)>", html) and "&lt;b&gt;town" in html and "&lt;i&gt;new" in html
    assert all(address.startswith(("data:", "#")) for address in re.findall('(?:src|href)="([^"]*)"', html))
    assert [plot.stem for plot in plots] == ["plot-scorecard", "plot-builds", "plot-profits", "plot-bills"]
    assert ",'=$B$," in (everything[0] / "firms.csv").read_text(encoding="utf-8")


def test_a_setting_holds_in_every_design_even_where_it_is_the_papers_own(pool, gridmarket, monkeypatch):
    monkeypatch.setattr(report, "write_report", lambda *_: [])
    pool.forced = {"run": FAILED, "plan": FAILED}
    Path("mine.toml").write_text('preset = "paper"\n[settings]\nprice_impact = false\nmax_ticks = 9')
    line = (
        "compare two-bus --preset informed,paper --config mine.toml --set max_ticks=3 --no-transmission --time-limit 7"
    )
    status, said, _ = gridmarket(line)
    planner, *runs = pool.taken()
    assert status == 1 and "informed ended failed. Unlucky." in said and "two-bus-compare" in said
    assert (planner.time_limit, planner.settings.transmission) == (7, False)
    assert [job.settings.preset for job in runs] == ["informed", "paper"]
    assert {(job.settings.price_impact, job.settings.max_ticks, job.settings.transmission) for job in runs} == {
        (False, 3, False)
    }


def test_ctrl_c_and_a_failing_design_lose_nothing_else(pool, tmp_path):
    options = {"presets": ["paper", "informed"], "out": tmp_path, "report": False, "progress": False}
    pool.interrupt_after = 2
    with pytest.raises(KeyboardInterrupt):
        compare(PEAK, QUICK, **options)
    assert not (tmp_path / "results.csv").exists()
    assert "the same command runs informed" in findings(load_sweep(tmp_path))[-1]
    pool.interrupt_after, pool.forced["run"] = None, FAILED
    results = compare(PEAK, QUICK, **options)
    assert [job.settings.preset for job in pool.taken() if job.command == "run"] == ["paper", "informed"]
    assert results["optimality_gap"].notna().tolist() == [True, False] and pd.isna(results["settled"][1])
    assert list(figures.profits(load_sweep(tmp_path))) == ["paper"]


@pytest.mark.slow
def test_a_comparison_of_nothing_but_failures_still_has_a_page(pool, tmp_path):
    pool.forced = {"run": FAILED, "plan": FAILED}
    compare(PEAK, presets="paper", out=tmp_path, progress=False)
    assert "paper ended failed" in (tmp_path / "report.html").read_text(encoding="utf-8")
    for file in (tmp_path / "results.csv", *tmp_path.glob("runs/*")):
        file.unlink()
    assert "is unfinished" in redraw(tmp_path)[0].read_text(encoding="utf-8")


def test_neither_a_sweep_nor_the_users_file_is_replaced(pool, tmp_path):
    pool.forced = {"run": FAILED, "plan": FAILED}
    quiet = {"report": False, "progress": False, "overwrite": True}
    sweep(study(), out=tmp_path / "sweep", **quiet)
    with pytest.raises(InputError, match="holds a sweep"):
        compare(PEAK, out=tmp_path / "sweep", **quiet)
    compare(PEAK, out=tmp_path / "designs", **quiet)
    with pytest.raises(InputError, match="holds another study"):
        compare(replace(PEAK, discount_rate=0.2), out=tmp_path / "designs", progress=False)
    (bills := tmp_path / "designs" / "consumers.csv").write_text("mine")
    with pytest.raises(InputError, match=r"consumers\.csv has changed"):
        compare(PEAK, out=tmp_path / "designs", **quiet)
    assert bills.read_text() == "mine" and (tmp_path / "designs" / "results.csv").exists()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--preset informd", "Did you mean 'informed'"),
        ("--set preset=paper", "Pick designs with --preset"),
        ("--set max_tick=1", "Did you mean 'max_ticks'"),
        ("--set firms.Z.price_lag=1", "has no firm 'Z'"),
        ("--time-limit 0", "positive number of seconds"),
        ("--max-seconds nan", "positive number of seconds"),
        ("--workers 0", "from 1 up"),
        ("--config none.toml", "none.toml"),
    ],
)
def test_bad_input_is_explained_and_leaves_no_folder(gridmarket, flags, message):
    status, _, complaint = gridmarket(f"compare two-bus {flags}")
    assert status == 2 and message in complaint and not Path("runs").exists()


@pytest.mark.slow
def test_the_command_prints_the_scorecard_and_report_redraws_it(gridmarket):
    status, said, _ = gridmarket("compare two-bus --workers 2 --out designs")
    assert status == 0 and all(
        re.search(rf"^{preset} +(yes|no|cycles) +-?[\d.,]+%", said, re.MULTILINE) for preset in PRESETS
    )
    page = Path("designs/report.html").read_bytes()
    Path("designs/report.html").unlink()
    assert gridmarket("report designs")[0] == 0 and Path("designs/report.html").read_bytes() == page
