"""Studies of grids with profiles: stages, real technologies, and the hourly case beside a reduced one."""

import json
import re
import shlex
from collections import Counter
from dataclasses import replace

import pytest
from rts_folders import write_folder

from gridmarket.experiments import evaluate, import_case
from gridmarket.experiments.synthetic import make_study
from gridmarket.experiments.ui.cli import main
from gridmarket.network import Generator, InputError, Link, Policy, Storage, TechnologyCost, load_case
from gridmarket.network.importers import Imported

# $/kW, % a year and years, from NREL's Annual Technology Baseline.
PUBLISHED = {
    "gas": (1367, 1.97, 25),
    "peaker": (838, 2.56, 25),
    "wind": (1515, 2.08, 30),
    "solar": (1285, 1.51, 40),
    "battery": (1562, 2.24, 15),
}


@pytest.fixture
def folder(tmp_path):
    return write_folder(tmp_path / "island")


def command(*arguments):
    with pytest.raises(SystemExit) as stopped:
        main([str(argument) for argument in arguments])
    return stopped.value.code


def kind_of(asset):
    return asset.name.split("-")[1]


def firm_plan(case, kind="peaker"):
    return {unit.name: unit.earliest_year or case.years[0] for unit in case.candidates if kind_of(unit) == kind}


def test_growth_compounds_by_calendar_year_from_the_first_stage(folder):
    plain, staged = import_case(folder).case, import_case(folder, stages=[2030, 2035, 2050], growth=0.01).case
    assert staged.stage_lengths == (5, 15, 15)
    expected = [period.load_mw * 1.01**years for years in (0, 5, 20) for period in plain.periods]
    assert [period.load_mw for period in staged.periods] == pytest.approx(expected)
    assert staged.profiles == plain.profiles


def test_candidates_are_real_technologies_at_published_costs(folder):
    case = import_case(folder, stages=[2030, 2040], growth=0.05, candidates=15).case
    plants = [asset for asset in case.candidates if kind_of(asset) != "line"]
    assert len(case.candidates) == 15
    assert set(map(kind_of, plants)) == set(PUBLISHED)
    for plant in plants:
        per_kw, percent, lifetime = PUBLISHED[kind_of(plant)]
        assert plant.overnight_cost == pytest.approx(1000 * per_kw, rel=0.051)
        assert plant.fixed_cost == pytest.approx(percent / 100 * plant.overnight_cost, rel=2e-3)
        assert (plant.lifetime, plant.investment_cost) == (lifetime, None)
        assert (plant.co2_t_per_mwh > 0.3) == (kind_of(plant) in ("gas", "peaker"))
    weather = {(plant.technology, plant.bus, plant.profile) for plant in plants if plant.profile}
    assert weather == {("Wind", "2", "wind"), ("Solar PV", "3", "sun")}
    assert all(store.energy_mwh == 4 * store.capacity_mw for store in case.storage if store.is_candidate)


def test_stages_past_a_peakers_life_get_peakers_of_their_own(folder):
    case = import_case(folder, stages=[2030, 2040, 2050, 2060, 2070], growth=0.03).case
    plan = firm_plan(case)
    assert set(plan.values()) == {2030, 2060}
    assert evaluate(case, plan).status == "secure"
    assert set(evaluate(case, dict.fromkeys(plan, 2060)).shortfalls["year"]) == {2050}


def test_a_study_keeps_all_that_its_source_has(folder):
    plain = import_case(folder).case
    source = replace(
        plain,
        generators=(*plain.generators, Generator("hydro", "GENCO", "1", 5, 0, 1e5, count=3, latest_year=2021)),
        storage=(*plain.storage, Storage("pump", "GENCO", "2", 5, 40, 1e5)),
        links=(*plain.links, Link("cable", "TRANSCO", "1", "2", 10, 1e4, count=2)),
        policy=(Policy(2021, carbon_price=20, carbon_cap_t=9e5),),
        costs=(TechnologyCost("Coal", 2021, operating_cost=25),),
    )
    case = make_study(Imported(source, ()), (1, 11), 0.05, 4, 0, 0).case
    owners = {asset.name: asset.owner.partition("-")[0] for asset in case.assets}
    assert [owners[name] for name in ("battery", "pump", "hydro-3", "cable-2", "DC1")] == [
        *["GENCO"] * 3,
        "TRANSCO",
        "",
    ]
    assert sorted(case.owners) == ["GENCO-1", "GENCO-2", "GENCO-3", "TRANSCO-1"]
    assert (case.policy, case.costs) == ((Policy(1, 20, 9e5),), (TechnologyCost("Coal", 1, 25),))
    assert case.profiles == source.profiles
    # Gas could not serve the growth within the cap.
    own = {asset.name: 1 for asset in case.candidates if not asset.name.startswith("synthetic")}
    new = {asset.name: 1 for asset in case.candidates if asset.technology == "Nuclear"}
    assert (evaluate(case, own).status, evaluate(case, own | new).status) == ("insecure", "secure")


def test_a_shortage_that_the_chosen_days_miss_still_gets_a_peaker(tmp_path, monkeypatch):
    monkeypatch.setattr("gridmarket.experiments.synthetic.study._DESIGN_DAYS", 1)
    folder = write_folder(tmp_path, days=20)
    for name, pattern, replacement in (
        ("bus.csv", ",2,21.0", ",1,21.0"),  # one area, so that only the lines tell where the load is
        ("timeseries_pointers.csv", r"Area,(\d)", r"Zone,\g<1>1"),
        ("../series/Load/load.csv", "Period,1,2", "Period,11,21"),
        ("../series/Load/load.csv", "2021,1,20,3,.*", "2021,1,20,3,4,150"),
    ):
        (folder / name).write_text(re.sub(pattern, replacement, (folder / name).read_text()))
    imported = import_case(folder, candidates=1, days=1)
    assert evaluate(imported.case).status == "secure"
    assert set(evaluate(imported.hourly).shortfalls["subperiod"]) == {"m01d20h03"}
    assert evaluate(imported.hourly, firm_plan(imported.hourly)).status == "secure"
    assert any(note.endswith("and in every period of 2021.") for note in imported.notes)


def test_a_reduced_import_keeps_the_same_study_on_every_hour(tmp_path):
    folder, study = write_folder(tmp_path, days=6), {"stages": [2030, 2035], "candidates": 6}
    whole, reduced = import_case(folder, **study), import_case(folder, segments=10, **study)
    assert whole.hourly is None
    assert reduced.hourly == replace(whole.case, name=f"{whole.case.name}-hourly")
    assert reduced.case.assets == whole.case.assets
    assert Counter(period.year for period in reduced.case.periods) == {2030: 10, 2035: 10}
    assert import_case(folder, days=6).hourly is None


def test_overwriting_replaces_the_hourly_case_unless_it_was_edited(folder, tmp_path):
    out = tmp_path / "case"
    assert command("import", folder, "--out", out, "--days", 1) == 0
    assert load_case(out / "hourly").periods == import_case(folder).case.periods
    assert command("import", folder, "--out", out, "--overwrite") == 0
    assert not (out / "hourly").exists()
    assert command("import", folder, "--out", out, "--days", 1, "--overwrite") == 0
    (out / "hourly" / "links.csv").write_text("mine")
    assert command("import", folder, "--out", out, "--days", 1, "--overwrite") == 2
    assert (out / "hourly" / "links.csv").read_text() == "mine"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"stages": [2030, 2030]}, "stages must rise, but 2030 comes after 2030"),
        ({"stages": [30, 2035]}, "stages mix calendar year 2035"),
        ({"stages": [2030, 20350]}, "A stage's year must be a whole number from 1 to 9,999, not 20350"),
        ({"stages": [2030, 2335]}, "stages cover 610 years"),
        ({"stages": "2030,2035"}, "stages must list years"),
        ({"stages": []}, "stages must list years"),
        ({"stages": [2030, 2035], "years": 5}, "not both"),
        ({"stages": [2030, 2130], "growth": 0.1}, "multiplies the load more than 1,000 times"),
        ({"days": 0}, "days must be a whole number"),
        ({"days": 2, "segments": 5}, "not both"),
    ],
)
def test_bad_options_are_refused_before_anything_is_read(options, message):
    with pytest.raises(InputError, match=re.escape(message)):
        import_case("absent", **options)


def test_the_command_refuses_stages_that_are_not_all_listed(folder, tmp_path, capsys):
    assert command("import", folder, "--out", tmp_path / "case", "--stages", "2030,2035,...") == 2
    assert "--stages lists every stage's year" in capsys.readouterr().err


@pytest.mark.slow
def test_the_printed_commands_lead_from_rts_gmlc_to_a_plan_checked_on_every_hour(shared, tmp_path, monkeypatch, capsys):
    """Twenty days of July keep this short."""
    for path in (shared / "rts-gmlc").rglob("*.csv"):
        copy = tmp_path / "rts-gmlc" / path.relative_to(shared / "rts-gmlc")
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_text(re.sub(r"(?m)^2020,(?!7,[12]\d,).*\n?", "", path.read_text()))
    monkeypatch.chdir(tmp_path)
    options = "--days 2 --stages 2030,2040 --growth 0.03 --candidates 12 --out rts"
    assert command("import", "rts-gmlc/SourceData", *options.split()) == 0
    running, checking = map(shlex.split, re.findall(": gridmarket (.*)", capsys.readouterr().out))
    assert evaluate("rts").status == "insecure"
    assert command(*running) == 0
    assert command(*checking, "--out", "checked") in (0, 3)  # two days need not make a plan secure in all 20
    market, checked = (json.loads((tmp_path / name / "summary.json").read_text()) for name in (running[-1], "checked"))
    assert checked["plan"] == market["plan"] != {}
    assert checked["operating_cost"] == pytest.approx(market["operating_cost"], rel=0.05)
    assert checked["emissions_t"] == pytest.approx(market["emissions_t"], rel=0.05)
    for table, name in (("storage", "313_STORAGE_1"), ("links", "DC1")):
        assert (tmp_path / "checked" / f"{table}.csv").read_text().count(name) == 2 * 20 * 24
