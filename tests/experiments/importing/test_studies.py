"""From a MATPOWER file to prices, to a planning study and to a market result."""

import json
import re

import pytest

from gridmarket.experiments import evaluate, import_case, run
from gridmarket.experiments.ui.cli import main
from gridmarket.network import InputError, load_case

# The PJM 5-bus system, with only the columns that a DC optimal power flow reads.
PJM = """function mpc = pjm
mpc.baseMVA = 100;
mpc.bus = [1 2 0 0 0; 2 1 300 0 0; 3 2 300 0 0; 4 3 400 0 0; 5 2 0 0 0];
mpc.gen = [
    1 0 0 0 0 1 100 1  40 0
    1 0 0 0 0 1 100 1 170 0
    3 0 0 0 0 1 100 1 520 0
    4 0 0 0 0 1 100 1 200 0
    5 0 0 0 0 1 100 1 600 0
];
mpc.gencost = [2 0 0 2 14 0; 2 0 0 2 15 0; 2 0 0 2 30 0; 2 0 0 2 40 0; 2 0 0 2 10 0];
mpc.branch = [
    1 2 0 0.0281 0 400 0 0 0 0 1
    1 4 0 0.0304 0   0 0 0 0 0 1
    1 5 0 0.0064 0   0 0 0 0 0 1
    2 3 0 0.0108 0   0 0 0 0 0 1
    3 4 0 0.0297 0   0 0 0 0 0 1
    4 5 0 0.0297 0 240 0 0 0 0 1
];
"""
STUDY = {"years": 4, "growth": 0.2, "firms": 3, "candidates": 6}  # the load passes the 1530 MW of units in year 4


@pytest.fixture
def pjm(tmp_path):
    (tmp_path / "pjm.m").write_text(PJM)
    return tmp_path / "pjm.m"


def command(*arguments):
    with pytest.raises(SystemExit) as stopped:
        main([str(argument) for argument in arguments])
    return stopped.value.code


def test_pjm_has_its_known_prices(pjm):
    result = evaluate(import_case(pjm).case)
    assert result.prices["lmp"].round(2).tolist() == [16.98, 26.38, 30.00, 39.94, 10.00]
    assert result.operating_cost / 8760 == pytest.approx(17479.90, abs=0.005)


def test_a_study_has_what_was_asked_for_and_says_that_it_is_made_up(pjm):
    study = import_case(pjm, **STUDY)
    case = study.case
    assert [period.load_mw for period in case.periods] == [1000, 1200, 1440, 1728]
    assert sorted(case.owners) == ["GENCO-1", "GENCO-2", "TRANSCO-1"]
    assert len(case.candidates) == 6
    assert all(asset.name.startswith("synthetic-") for asset in case.candidates)
    assert "synthetic study" in case.description
    assert "Checked: building every peaking unit is secure in every year." in study.notes
    assert evaluate(case).status == "insecure"
    assert evaluate(case, {asset.name: 1 for asset in case.candidates if "peaker" in asset.name}).status == "secure"


def test_the_first_candidate_line_doubles_the_congested_one(pjm):
    (line,) = (line for line in import_case(pjm, candidates=3).case.lines if line.is_candidate)
    assert (line.from_bus, line.to_bus, line.reactance_pu, line.capacity_mw) == ("4", "5", 0.0297, 240)


def test_the_seed_fixes_the_candidates(pjm):
    first, again, other = (import_case(pjm, candidates=4, seed=seed).case.candidates for seed in (1, 1, 2))
    assert first == again != other


def test_growth_without_candidates_still_gets_enough_to_be_secure(pjm):
    study = import_case(pjm, years=4, growth=0.2)
    assert any("more than the 0 asked for" in note for note in study.notes)
    assert evaluate(study.case, {asset.name: 1 for asset in study.case.candidates}).status == "secure"


def test_a_surplus_that_no_candidate_can_cure_is_named(pjm):
    pjm.write_text(f"{PJM}mpc.gen(:, 10) = mpc.gen(:, 9);")
    (with_line,), (without,) = (
        [note for note in import_case(pjm, candidates=count).notes if "has nowhere to go" in note] for count in (3, 1)
    )
    assert "one may exist" in with_line
    assert without.startswith("No secure plan was found")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"years": 0}, "years must be a whole number from 1 to 500, not 0"),
        ({"growth": 3}, "For 3% a year, write 0.03"),
        ({"growth": float("nan")}, "growth is a fraction"),
        ({"years": 100, "growth": 0.2}, "multiplies the load more than 1,000 times"),
        ({"firms": 0}, "firms must be a whole number"),
        ({"candidates": 2.5}, "candidates must be a whole number"),
        ({"seed": -1}, "seed must be a whole number"),
    ],
)
def test_bad_options_are_refused(pjm, options, message):
    with pytest.raises(InputError, match=re.escape(message)):
        import_case(pjm, **options)


def test_two_commands_lead_from_the_file_to_a_secure_market_result(pjm, tmp_path):
    study, result = tmp_path / "study", tmp_path / "result"
    assert command("import", pjm, "--out", study, *(f"--{key}={value}" for key, value in STUDY.items())) == 0
    assert load_case(study) == import_case(pjm, **STUDY).case
    assert "Synthetic candidates" in (study / "import_notes.txt").read_text(encoding="utf-8")
    assert command("run", study, "--out", result) == 0
    assert evaluate(study, json.loads((result / "summary.json").read_text())["plan"]).status == "secure"


def test_the_command_leaves_edits_and_its_source_alone(pjm, tmp_path, capsys):
    out = tmp_path / "case"
    assert command("import", pjm, "--out", out) == 0
    assert command("import", pjm, "--out", out) == 2
    assert "--overwrite" in capsys.readouterr().err
    inside = pjm.rename(out / "pjm.m")
    assert command("import", inside, "--out", out, "--overwrite") == 2
    assert inside.read_text() == PJM


def test_a_refused_file_writes_nothing(pjm, tmp_path, capsys):
    pjm.write_text(f"{PJM}mpc = scale_load(2, mpc);")
    assert command("import", pjm, "--out", tmp_path / "case") == 2
    assert "pjm.m, line 20: 'scale_load'" in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == [pjm]


@pytest.mark.slow
@pytest.mark.parametrize("preset", ["paper", "informed"])
@pytest.mark.parametrize("name", ["case3_tnep", "pm_case5_ext", "pm_case7_tplgy", "RTS_GMLC", "case89pegase"])
def test_studies_of_quirky_grids_end_secure(shared, name, preset):
    case = import_case(shared / "matpower" / f"{name}.m", years=6, growth=0.04, candidates=12).case
    result = run(case, preset=preset)
    assert result.status in ("converged", "cycle")
    assert evaluate(case, result.plan).status == "secure"
