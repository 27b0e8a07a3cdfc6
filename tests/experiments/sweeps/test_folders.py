"""A sweep's results, and its folder: resuming, changed studies, and reading back."""

import csv
import json
import shutil
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from grids import FUTURES
from places import DATA
from sweeping import QUICK, InlinePool, Raises, study

from gridmarket.experiments import InputError, load_case, load_sweep, plan, run, sweep
from gridmarket.experiments.planning import compared
from gridmarket.experiments.reports import sweep as report
from gridmarket.experiments.sweeps import redraw
from gridmarket.experiments.sweeps.manifest import Manifest
from gridmarket.experiments.sweeps.store import claimed, read_record
from gridmarket.experiments.sweeps.study_reader import read_study
from gridmarket.experiments.ui.cli import main
from gridmarket.network import Bus, Case, DemandBid, Generator, Link, Period, Storage, write_case

SAVED = DATA / "saved" / "sweep-1"
THREE = study(seeds=[1, 2, 3])


@pytest.fixture
def pool(monkeypatch):
    return InlinePool(monkeypatch)


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def quietly(keys, out, **options):
    return sweep(keys, out=out, report=False, progress=False, **options)


def seeds_run(pool):
    return [job.settings.seed for job in pool.taken()]


def test_a_row_holds_what_the_run_alone_gives(pool, out):
    case = replace(load_case("two-bus"), scenarios=FUTURES)
    settings = QUICK | {"max_unserved_mwh": 60_000}
    row = quietly({"case": case, "settings": settings, "compare": True}, out).iloc[0]
    alone = run(case, settings, compare=True)
    for name in ("status", "ticks", "social_cost", "capacity_payments", "unserved_mwh", "optimum", "optimality_gap"):
        assert row[name] == alone.summary[name]
    for name in ("losses", "regret", "consumer_cost", "settled", "reserve_shortage_cost"):
        assert row[name] == alone.summary[name]
    assert row[["social_cost_low", "social_cost_high"]].dropna().tolist() == (alone.summary["social_cost_range"] or [])
    assert row["unserved_mwh"] > 0
    for firm in alone.firms.itertuples():
        assert (row[f"profit.{firm.firm}"], row[f"profit_std.{firm.firm}"]) == (firm.profit, firm.profit_std)
    calm, boom = (alone.scenario_profits.query("scenario == @name")["profit"].sum() for name in ("calm", "boom"))
    assert row["profit_std"] == pytest.approx(abs(calm - boom) * (0.6 * 0.4) ** 0.5)
    assert row["worst_profit"] == pytest.approx(min(calm, boom))
    saved = load_sweep(out)
    assert saved.ticks["phi"].tolist() == alone.ticks["phi"].tolist()
    assert dict(zip(saved.plans["name"], saved.plans["year"], strict=True)) == alone.plan


def test_the_carbon_price_is_swept_with_an_optimum_for_each(pool, out):
    """Wind costs 40 $/MWh and coal 20 + the price, so 100 MW of coal run all year until the price passes 20."""
    units = (Generator("Coal", "A", "1", 150, 20, co2_t_per_mwh=1), Generator("Wind", "B", "1", 100, 0, 40 * 8760))
    case = Case("carbon", 0.0, (Bus("1", 1),), units, (), (Period(2030, "all", 8760, 100),))
    keys = {"case": case, "preset": "informed", "compare": True, "vary": {"carbon_price": [0, 10, 50]}}
    results = quietly(keys, out)
    assert [job.settings.carbon_price for job in pool.taken() if job.command == "plan"] == [0, 10, 50]
    assert results["optimum"].tolist() == pytest.approx([20 * 876e3, 20 * 876e3, 40 * 876e3])
    for prefix in ("", "optimum_"):
        assert results[f"{prefix}emissions_t"].tolist() == pytest.approx([876e3, 876e3, 0])
        assert results[f"{prefix}carbon_tax"].tolist() == pytest.approx([0, 10 * 876e3, 0])
    assert load_sweep(out).firms.query("firm == 'A'")["carbon_cost"].tolist() == pytest.approx([0, 10 * 876e3, 0])

    # A market that stays on coal spends less than the optimum, and is still worse by the policy's own measure.
    pool.forced["run"] = {"status": "converged", "figures": {"social_cost": 20 * 876e3, "carbon_tax": 50 * 876e3}}
    assert quietly(keys, None)["optimality_gap"].iloc[2] == pytest.approx((20 + 50 - 40) / 40)


def test_the_gaps_range_counts_each_ticks_own_carbon_tax(pool, out):
    """Wind saves 60 - 40 $/MWh of coal and tax, but its entry takes the price to 0, so that it leaves again."""
    units = (Generator("Coal", "A", "1", 150, 10, co2_t_per_mwh=1), Generator("Wind", "B", "1", 150, 0, 40 * 5840))
    case = Case("carbon", 0.0, (Bus("1", 1),), units, (), (Period(2030, "all", 8760, 100),))
    row = quietly({"case": case, "compare": True, "settings": {"carbon_price": 50}}, out).iloc[0]
    assert row[["social_cost_low", "social_cost_high"]].tolist() == pytest.approx([10 * 876e3, 40 * 876e3])
    assert row[["optimality_gap_low", "optimality_gap_high"]].tolist() == pytest.approx([0, (60 - 40) / 40])


def test_storage_links_and_demand_response_have_their_columns(pool, out):
    """The town needs all of the link, the battery and its demand bid to get through the evening."""
    case = Case(
        "town",
        0.0,
        (Bus("plant", 0), Bus("town", 1)),
        (Generator("G", "A", "plant", 500, 20),),
        (),
        (Period(1, "night", 4380, 50, "day", 12), Period(1, "evening", 4380, 150, "day", 12)),
        storage=(Storage("S", "Volt", "town", 10, 120, 1000, count=2),),
        links=(Link("DC", "Seaway", "plant", "town", 100, 1000),),
        demand_bids=(DemandBid("mills", 0.2, 90),),
    )
    keys = {"case": case, "preset": "informed", "measures": ["emissions_t", "storage_mw", "profit.Volt"]}
    row = sweep(keys, out=out, progress=False).iloc[0]
    assert row[["storage_mw", "storage_mwh", "link_mw", "transmission_mw"]].tolist() == [20, 240, 100, 100]
    assert row[["demand_response_mwh", "demand_response_cost"]].tolist() == pytest.approx([30 * 4380, 90 * 30 * 4380])
    assert row[["profit.Volt", "profit.Seaway"]].notna().all()
    assert sorted(load_sweep(out).plans["name"]) == ["DC", "S-1", "S-2"]
    assert read_study(keys | {"vary": {"contingencies": ["none", ["S-2", "DC"]]}}).size == 2


def test_without_a_folder_nothing_is_left_behind(pool, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert sweep(THREE)["seed"].tolist() == [1, 2, 3]
    assert not list(tmp_path.iterdir())


def test_equal_runs_and_equal_planner_problems_are_solved_once(pool, out):
    results = quietly(study(compare=True, variants={"one": {}, "same": {}}, seeds=[1, 2]), out)
    assert [job.command for job in pool.taken()] == ["plan", "run", "run"]
    assert results["optimum"].tolist() == pytest.approx([166_963_200] * 4)


def test_a_case_with_no_secure_plan_is_a_row(pool, out):
    case = load_case("two-bus")
    starved = replace(case, generators=tuple(unit for unit in case.generators if not unit.is_candidate))
    row = quietly(study(case=starved, compare=True), out).iloc[0]
    assert (row["status"], row["optimum_status"]) == ("infeasible", "infeasible")
    assert pd.isna(row["social_cost"]) and "No secure plan" in row["reason"]


def test_a_planner_that_fails_costs_only_the_gap(pool, out):
    pool.forced["plan"] = {"status": "failed", "reason": "HiGHS gave up."}
    row = quietly(study(compare=True), out).iloc[0]
    assert row["social_cost"] > 0 and pd.isna(row["optimality_gap"])
    assert row["reason"] == "The planner gave no optimum: HiGHS gave up."


def test_an_unproved_gap_has_the_upper_end_that_a_run_gives(pool, out):
    alone, best = run("two-bus", QUICK), plan("two-bus")
    best.summary.update(status="time_limit", bound=0.9 * best.social_cost)
    pool.forced["plan"] = {
        "status": "time_limit",
        "figures": {key: best.summary[key] for key in ("social_cost", "bound")},
    }
    row = quietly(study(compare=True), out).iloc[0]
    assert row[["optimality_gap", "optimality_gap_upper"]].tolist() == compared(alone, best).optimality_gap_range


def test_turning_compare_on_measures_the_regret_that_was_skipped(pool, out):
    keys = study(case="ieee30", settings={"max_ticks": 1, "transmission": False})
    pool.forced["plan"] = {"status": "failed"}
    assert pd.isna(quietly(keys, out)["regret"].item())
    assert quietly(keys | {"compare": True}, out)["regret"].item() == load_sweep(out).firms["regret"].max() > 0
    pool.taken()
    assert quietly(keys, out)["regret"].item() > 0 and not pool.taken()


@pytest.mark.parametrize("overwrite", [False, True])
def test_the_same_call_resumes(pool, out, overwrite):
    pool.interrupt_after = 2
    with pytest.raises(KeyboardInterrupt):
        quietly(THREE, out, overwrite=overwrite)
    assert (seeds_run(pool), load_sweep(out).unfinished, (out / "results.csv").exists()) == ([1, 2], 1, False)
    assert quietly(THREE, out, overwrite=overwrite)["seed"].tolist() == [1, 2, 3]
    assert seeds_run(pool) == [3]


def test_only_spoilt_and_added_runs_are_done_again(pool, out):
    first = quietly(THREE, out)
    (out / "runs" / f"{load_sweep(out).manifest.runs[1]}.json").write_text('{"status": "conv')
    (out / "runs" / ".half-written.0123abcd.tmp").write_text("{")
    pool.taken()
    grown = quietly(study(seeds=[1, 2, 3, 4], description="Words change no result."), out)
    assert seeds_run(pool) == [2, 4]
    pd.testing.assert_frame_equal(grown.head(3), first)
    assert not list(out.rglob("*.tmp"))


def test_broken_runs_stay_until_a_retry_or_a_longer_limit(pool, out):
    pool.forced["run"] = {"status": "time_limit", "reason": "Too slow."}
    quietly(study(), out, time_limit=1)
    pool.forced["run"] = {"status": "failed", "reason": "Unlucky."}
    assert quietly(study(), out, time_limit=1)["status"].item() == "time_limit"
    assert quietly(study(), out, time_limit=2)["status"].item() == "failed"
    pool.forced.clear()
    assert quietly(study(), out)["status"].item() == "failed"
    assert quietly(study(), out, retry=True)["social_cost"].item() > 0


def test_a_changed_study_or_case_is_noticed(pool, out, tmp_path):
    case = load_case("two-bus")
    write_case(case, tmp_path / "case")
    keys = study(case=str(tmp_path / "case"))
    before = quietly(keys, out)
    with pytest.raises(InputError, match=r"max_ticks was 2 and is now 3.*--overwrite"):
        quietly(keys, out, settings={"max_ticks": 3})
    write_case(replace(case, discount_rate=0.1), tmp_path / "case", overwrite=True)
    with pytest.raises(InputError, match=r"the figures of case .* have changed"):
        quietly(keys, out)
    pd.testing.assert_frame_equal(load_sweep(out).results, before)
    (out / "notes.txt").write_text("mine")
    assert quietly(keys, out, overwrite=True)["social_cost"].item() < before["social_cost"].item()
    assert (len(list(out.glob("runs/*"))), (out / "notes.txt").read_text()) == (1, "mine")
    assert [load_case(kept).discount_rate for kept in out.glob("cases/*")] == [0.1]


def test_a_folder_that_is_not_a_sweep_is_never_replaced(pool, out):
    out.mkdir()
    (out / "thesis.tex").write_text("mine")
    with pytest.raises(InputError, match="will not replace"):
        quietly(study(), out, overwrite=True)
    assert [file.name for file in out.iterdir()] == ["thesis.tex"]


def test_two_sweeps_cannot_share_a_folder(pool, out):
    read = read_study(THREE)
    with claimed(out, read, Manifest.of(read), False), pytest.raises(InputError, match="Another sweep is running"):
        quietly(THREE, out)


def test_the_command_finds_its_own_folder_again(pool, tmp_path, monkeypatch, capsys):
    def command(*flags):
        with pytest.raises(SystemExit) as end:
            main(["sweep", "my study.toml", "--set", "max_ticks=1", "--set", "max_rounds=5", *flags])
        return end.value.code, "".join(capsys.readouterr())

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(report, "write_report", lambda *_: [])
    Path("my study.toml").write_text('case = "two-bus"\nseeds = [1, 2]')
    pool.interrupt_after = 1
    status, said = command()
    assert status == 130 and "the same command resumes" in said
    pool.interrupt_after = None
    status, said = command("--no-transmission")
    assert status == 0 and "transmission was unset and is now false" in said
    assert load_sweep("runs/my-study-2").results["transmission_mw"].tolist() == [0, 0]
    pool.taken()
    status, said = command()
    assert (status, seeds_run(pool)) == (0, [2]) and "1 run already saved" in said
    assert sorted(folder.name for folder in Path("runs").iterdir()) == ["my-study", "my-study-2"]
    assert command("--set", "expectation=sweeping:Raises")[0] == 1


def test_text_stays_text_and_reads_back_unchanged(pool, out):
    names = ["=1+1", "01", "NA", "-x", "'=quoted", 'a,"b"\nc', "Zürich", "carriage\rreturn", ""]
    case = load_case("two-bus")
    case = replace(case, generators=tuple(replace(u, owner=u.owner.replace("A", "@A.1")) for u in case.generators))
    keys = study(case=case, variants={name: {} for name in names}, vary={"firms.@A.1.expectation": ["latest", Raises]})
    results = quietly(keys, out)
    assert results["variant"].tolist()[::2] == names
    assert results["reason"].tolist()[:2] == ["", "ZeroDivisionError: =1+1 <b>went</b> wrong"]
    assert "@A.1" in set(load_sweep(out).firms["firm"]) and results["profit.@A.1"].notna().any()
    pd.testing.assert_frame_equal(load_sweep(out).results, results)
    for table, column in (("results", "variant"), ("firms", "firm"), ("plans", "owner")):
        with (out / f"{table}.csv").open(newline="", encoding="utf-8") as file:
            assert not [row for row in csv.DictReader(file) if row[column].startswith(("=", "-", "@"))]


def test_a_sweep_saved_in_format_1_still_opens(tmp_path):
    folder = shutil.copytree(SAVED, tmp_path / "sweep")
    saved = load_sweep(folder)
    assert (saved.varied, saved.results["seed"].tolist()) == (["transmission"], [1, 2, 1, 2])
    assert saved.results["optimum"].tolist() == pytest.approx([166_963_200] * 2 + [194_688_000] * 2)
    assert saved.results[["emissions_t", "storage_mw", "optimum_carbon_tax"]].eq(0).all(axis=None)
    assert saved.results[["losses", "regret", "consumer_cost", "settled", "social_cost_low"]].isna().all(axis=None)
    assert saved.firms[["losses", "regret", "regret_year"]].isna().all(axis=None)
    assert "transmission = false" in redraw(folder)[0].read_text(encoding="utf-8")
    (folder / "results.csv").unlink()
    pd.testing.assert_frame_equal(load_sweep(folder).results, saved.results)
    pd.testing.assert_frame_equal(load_sweep(folder).firms, saved.firms)


def test_an_earlier_releases_run_is_kept_with_blanks_beside_new_ones(pool, out):
    pool.forced["run"] = read_record(SAVED, Manifest.read(SAVED).runs[0])
    quietly(study(seeds=[1]), out)
    pool.forced.clear()
    results = quietly(study(seeds=[1, 2], compare=True), out)
    assert results["optimality_gap"].notna().all()
    assert all(results[name].notna().tolist() == [False, True] for name in ("losses", "regret", "settled"))


@pytest.mark.parametrize(
    ("file", "change", "message"),
    [
        ("sweep.json", lambda text: json.dumps(json.loads(text) | {"format_version": 2}), "format version 2"),
        ("sweep.json", lambda text: json.dumps(json.loads(text) | {"runs": []}), "do not match"),
        ("sweep.json", lambda text: text[:50], "damaged"),
        ("sweep.json", lambda text: "[]", "damaged"),
        ("results.csv", lambda text: text.replace("status", "state", 1), "no column 'status'"),
        ("ticks.csv", lambda text: text + "x,y\n", "ticks.csv is damaged"),
    ],
)
def test_a_damaged_folder_is_explained(tmp_path, file, change, message):
    path = shutil.copytree(SAVED, tmp_path / "sweep") / file
    path.write_text(change(path.read_text(encoding="utf-8")), encoding="utf-8")
    with pytest.raises(InputError, match=message):
        load_sweep(path.parent)
