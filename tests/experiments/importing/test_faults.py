"""Small files that were once misread. The right values are PyPSA's, or worked out by hand."""

import shutil
from pathlib import Path

import pytest
from places import DATA

from gridmarket.experiments import evaluate, import_case, plan, run
from gridmarket.experiments.ui.cli import main
from gridmarket.network.importers import Rank

FAULTS = DATA / "faults"


def import_command(name, out):
    with pytest.raises(SystemExit) as stopped:
        main(["import", str(FAULTS / name), "--out", str(out)])
    return stopped.value.code


def edited(name, folder, **tables):
    shutil.copytree(FAULTS / name, folder / name)
    for table, content in tables.items():
        (folder / name / f"{table}.csv").write_text(content)
    return folder / name


def verdict(path, **options):
    return next(note for note in import_case(path, **options).notes if "secure plan" in note or "Checked" in note)


def test_a_vintage_enters_in_its_year_or_never():
    best = plan(import_case(FAULTS / "pypsa-vintage").case)
    assert (best.plan, round(best.social_cost / 1e6, 3)) == ({}, 253.527)


def test_three_periods_of_ten_years_are_thirty_years():
    case = import_case(FAULTS / "pypsa-period-lengths").case
    assert (sum(case.stage_lengths), round(evaluate(case).social_cost / 1e6, 3)) == (30, 141.396)


def test_unlimited_wind_can_be_built_to_serve_a_lull():
    case = import_case(FAULTS / "pypsa-expansion-limit").case
    best = plan(case)
    assert sum(unit.capacity_mw for unit in case.candidates if unit.name in best.plan) == pytest.approx(500)
    assert best.social_cost == pytest.approx(50e6)


def test_room_to_expand_grows_with_a_studys_load():
    case = import_case(FAULTS / "pypsa-expansion-limit", years=3, growth=0.5).case
    assert sum(unit.capacity_mw for unit in case.candidates) == pytest.approx(500 * 1.5**2)


def test_a_phase_shift_that_pypsa_1_0_ignored_is_left_out_and_said_so():
    imported = import_case(FAULTS / "pypsa-1.0-phase-shift")
    assert evaluate(imported.case).operating_cost / 8760 == pytest.approx(3000)
    assert "Left out phase_shift of transformers, as PyPSA 1.0.7" in imported.notes[0]


def test_an_unnamed_network_takes_its_folders_whole_name():
    assert import_case(FAULTS / "pypsa-1.0-phase-shift").case.name == "pypsa-1.0-phase-shift"


def test_candidates_with_minimum_outputs_raise_no_false_alarm():
    assert verdict(FAULTS / "pypsa-false-alarm", years=5, growth=0.02, candidates=4).startswith("Checked")


def test_a_line_that_only_the_lightest_year_needs_raises_no_false_alarm(tmp_path):
    # The hydro plant must give 10 MW. Its own bus draws 8 MW in year 1, and 12 MW in year 2.
    path = edited("pypsa-false-alarm", tmp_path, loads="name,bus,p_set\nfarm,a,8\ntown,b,40")
    assert verdict(path, years=2, growth=0.5).startswith("Checked: building the file's own ab-new")


def test_a_study_counts_on_an_earlier_vintage_in_the_busiest_year(tmp_path):
    columns = "name,bus,p_nom_extendable,p_nom_mod,build_year"
    path = edited("pypsa-vintage", tmp_path, generators=f"{columns}\nv2030,a,True,100,2030")
    assert verdict(path, candidates=1).startswith("Checked: building the file's own v2030-new1")


def test_equipment_that_is_left_out_is_said_first_everywhere(tmp_path, capsys):
    first = import_case(FAULTS / "unknown-fields.m").notes[0]
    assert Rank.of(first) == Rank.DIFFERENT
    assert "mpc.ndgen" in first
    assert "mpc.branchdc_ne" in first
    assert import_command("unknown-fields.m", tmp_path / "case") == 0
    assert (tmp_path / "case" / "import_notes.txt").read_text(encoding="utf-8").splitlines()[2] == f"- {first}"
    _, _, heading, note, *_ = capsys.readouterr().out.splitlines()
    assert "DIFFERENT PROBLEM" in heading
    assert "mpc.ndgen" in note


@pytest.mark.slow  # it takes 600 MB to reach the limit
def test_many_large_matrices_are_refused(tmp_path, capsys):
    assert import_command("many-ranges.m", tmp_path / "case") == 2
    assert "more memory than the limit of 600 MB" in capsys.readouterr().err


@pytest.mark.usefixtures("no_report")
def test_a_short_year_is_pointed_out_once_and_its_small_costs_are_not(gridmarket, tmp_path):
    path = edited(
        "pypsa-expansion-limit",
        tmp_path,
        snapshots="name,objective\nlull,1\nwindy,1",
        generators="name,bus,p_nom,p_nom_extendable,marginal_cost,capital_cost\nwind,a,0,True,0,20\nshed,a,900,False,1e6,0",
    )
    assert gridmarket(f"import {path} --out case")[0] == 0
    status, _, err = gridmarket("run case --compare")
    assert status == 0
    assert [line for line in err.splitlines() if line.startswith("Warning")] == [
        f"Warning: {Path('case/periods.csv')}: the hours of year 1 sum to 2, not 8760. "
        "Investment costs are still charged for whole years."
    ]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::gridmarket.network.InputWarning")
def test_a_grid_of_tiny_reactances_does_not_stall_the_auction(shared):
    case = import_case(shared / "pypsa" / "ac-dc-meshed.nc").case
    assert run(case, preset="informed").status == "converged"
