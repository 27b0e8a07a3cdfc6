"""A run's folder: its contract, the round trip, and a folder that an earlier release saved."""

import json
import shutil
from dataclasses import replace

import pytest
from grids import FUTURES, small_case
from pandas.testing import assert_frame_equal
from places import DATA

from gridmarket.experiments import InputError, Settings, evaluate, load_result, plan, run
from gridmarket.network import Bus, Generator, Line, Period

VERSION_1 = DATA / "saved" / "two-bus-format-1"
HEADERS = {
    "ticks": "tick,phi,social_cost,capacity_payments,rounds,cuts",
    "prices": "year,subperiod,bus,lmp,energy,congestion",
    "flowgates": "year,subperiod,line,direction,fmp,dispatched_mw",
    "dispatch": "year,subperiod,generator,mw",
    "flows": "year,subperiod,line,mw",
    "capacity_signals": "year,name,signal_per_mw_year,built",
    "plan": "name,year",
}


def odd_case(load_mw=120):
    """Names that a CSV reader or a spreadsheet would take for a number, a gap, a truth value or a formula."""
    units = [
        Generator("NA", "null", "01", 100, 30),
        Generator('=1+1, "quoted"', "Électricité 东", "1", 50, 70, investment_cost=6000),
        Generator("1e3", "-x", "1", 50, 80, investment_cost=9000),
    ]
    return small_case(
        [],
        units,
        [Line("True", "", "01", "1", 0.1, 100), Line("007", "a.b", "01", "1", 0.1, 100, investment_cost=1e6)],
        buses=(Bus("01", 0), Bus("1", 1)),
        periods=(Period(2030, "nan", 8760, load_mw),),
        scenarios=tuple(replace(future, name=name) for future, name in zip(FUTURES, ["None", "2.0"], strict=True)),
    )


@pytest.mark.parametrize(
    ("job", "load_mw", "status"),
    [(run, 120, "converged"), (run, 900, "infeasible"), (evaluate, 120, "insecure"), (plan, 120, "optimal")],
)
def test_a_result_with_odd_names_comes_back_as_it_was_saved(tmp_path, job, load_mw, status):
    result = job(odd_case(load_mw), contingencies=("007",), firms={"a.b": {"price_detail": "zonal"}})
    loaded = load_result(result.save(tmp_path / "run", report=False))
    assert loaded.status == status
    assert (loaded.summary, loaded.case) == (result.summary, result.case)
    assert list(loaded.tables) == list(result.tables)
    for name, frame in result.tables.items():
        assert_frame_equal(loaded.tables[name], frame, check_exact=True, obj=name)


def test_a_saved_run_holds_all_that_is_needed_to_repeat_and_to_evaluate_it(tmp_path):
    result = run(odd_case(), price_noise=0.1, seed=4, max_ticks=3, firms={"a.b": {"price_lag": 1}})
    folder = result.save(tmp_path / "run", report=False)
    settings = json.loads((folder / "summary.json").read_text(encoding="utf-8"))["settings"]
    assert run(folder / "case", settings).summary == result.summary
    evaluated = evaluate(folder / "case", folder / "plan.csv")
    assert (evaluated.plan, evaluated.social_cost) == (result.plan, result.social_cost)


def test_files_columns_and_keys_keep_to_the_contract_and_to_format_one(tmp_path):
    folder = run("two-bus").save(tmp_path / "run", report=False)
    for name, header in HEADERS.items():
        assert (folder / f"{name}.csv").read_text().startswith(header)
    new, old = load_result(folder), load_result(VERSION_1)
    assert set(new.summary) >= set(old.summary)
    for name, frame in old.tables.items():
        assert set(new.tables[name]) >= set(frame)


def test_a_run_saved_in_format_one_opens_whole():
    result = load_result(VERSION_1)
    assert (result.format_version, result.status, result.plan) == (1, "converged", {"A2": 2, "T2": 2})
    assert result.social_cost == pytest.approx(166.963e6, abs=500)
    assert set(result.tables) == {path.stem for path in VERSION_1.glob("*.csv")} >= set(HEADERS)
    for name, frame in result.tables.items():
        assert len(frame) == len((VERSION_1 / f"{name}.csv").read_text().splitlines()) - 1
    assert result.prices.query("year == 3 and subperiod == 'peak' and bus == '2'")["lmp"].item() == 30.14
    assert Settings.of(result.settings).preset == "paper"
    assert evaluate(result.case, result.plan).social_cost == pytest.approx(result.social_cost)


@pytest.mark.parametrize(
    ("file", "change", "message"),
    [
        ("summary.json", None, "not a saved run"),
        ("summary.json", lambda text: text[:50], "summary.json is damaged"),
        ("summary.json", lambda text: "[]", "summary.json is damaged"),
        ("summary.json", lambda text: text.replace('"format_version": 1', '"format_version": 99'), "version 99"),
        ("prices.csv", None, "prices.csv"),
        ("prices.csv", lambda text: "", "prices.csv is damaged"),
        ("prices.csv", lambda text: text.replace("lmp", "price"), "no column 'lmp'"),
        ("prices.csv", lambda text: text.replace("30.14", "dear"), "prices.csv is damaged"),
    ],
)
def test_a_damaged_folder_is_bad_input_that_names_the_file(tmp_path, file, change, message):
    path = shutil.copytree(VERSION_1, tmp_path / "run") / file
    if change is None:
        path.unlink()
    else:
        path.write_text(change(path.read_text()))
    with pytest.raises(InputError, match=message):
        load_result(path.parent)
