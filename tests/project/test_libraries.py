"""Uses of libraries that have failed on older versions, and that no other test on the lowest versions reaches."""

import re

import highspy
import pytest
import typer
from grids import small_case
from reference import Reference

from gridmarket.experiments import import_case, plan, run
from gridmarket.experiments.ui.cli import app, main
from gridmarket.network import Generator, mip, solver

COMMANDS = typer.main.get_command(app).commands


def ending(capsys, *words):
    with pytest.raises(SystemExit) as stopped:
        main(list(words))
    return stopped.value.code, *capsys.readouterr()


@pytest.mark.parametrize("flag", ["--help", "-h"])
def test_help_lists_every_command(capsys, flag):
    status, out, err = ending(capsys, flag)
    assert (status, err) == (0, "")
    assert set(re.findall(r"^  ([a-z][\w-]*)  ", out, re.MULTILINE)) == set(COMMANDS) >= {"run", "sweep"}


@pytest.mark.parametrize("name", COMMANDS)
def test_a_commands_help_lists_its_flags(capsys, name):
    status, out, err = ending(capsys, name, "--help")
    flags = [flag for each in COMMANDS[name].params if each.param_type_name == "option" for flag in each.opts]
    assert (status, err) == (0, "")
    assert out.startswith(f"Usage: gridmarket {name} ")
    assert [flag for flag in ("--help", *flags) if flag not in out] == []


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("run", "Missing argument"),
        ("import grid.m", "Missing option"),
        ("plan two-bus --time-limit soon", "Invalid value"),
    ],
)
def test_a_misused_command_exits_2_and_says_why(capsys, line, words):
    status, _, err = ending(capsys, *line.split())
    assert status == 2
    assert words in err


def test_a_large_choice_of_plans_is_solved_with_the_rough_options(monkeypatch):
    options = set()
    monkeypatch.setattr(mip, "new_highs", lambda **given: options.update(given) or solver.new_highs(**given))
    units = [Generator(f"N{number}", "A", "1", 10 + number, 50, investment_cost=1e5) for number in range(31)]
    case = small_case([1], [Generator("G", "", "1", 100, 10), *units], loads=[100] * 9 + [130])
    result = run(case, max_ticks=1, max_rounds=1, max_loops=1)
    assert "mip_allow_restart" in options
    assert result.backstop_ticks == [1]
    assert Reference(case).is_secure(result.plan)


def test_another_library_can_solve_on_two_threads_before_and_after_a_run():
    def solved_elsewhere():
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 2)
        highs.maximize(highs.addVariable(0, 3))
        return highs.getModelStatus(), highs.getObjectiveValue()

    for job in (run, plan):
        assert solved_elsewhere() == (highspy.HighsModelStatus.kOptimal, 3)
        assert job("two-bus").social_cost == pytest.approx(166.963e6, abs=500)
    assert solved_elsewhere() == (highspy.HighsModelStatus.kOptimal, 3)


@pytest.mark.slow
@pytest.mark.lowest
def test_a_netcdf_file_is_read_without_pypsa(tmp_path):
    pytest.importorskip("netCDF4")
    variables = {
        "generators_bus": ("generators_i", ["town"]),
        "generators_p_nom": ("generators_i", [80.0]),
        "loads_bus": ("loads_i", ["town"]),
        "loads_t_p_set": (("snapshots", "loads_t_p_set_i"), [[50.0], [30.0]]),
        "snapshots_snapshot": ("snapshots", ["day", "night"]),
        "snapshots_objective": ("snapshots", [4380.0, 4380.0]),
    }
    names = {"buses_i": ["town"], "generators_i": ["gas"], "loads_i": ["homes"], "loads_t_p_set_i": ["homes"]}
    about = {"network_pypsa_version": "1.0.0"}
    pytest.importorskip("xarray").Dataset(variables, names | {"snapshots": [0, 1]}, about).to_netcdf(tmp_path / "n.nc")
    case = import_case(tmp_path / "n.nc").case
    assert [(unit.name, unit.capacity_mw) for unit in case.generators] == [("gas", 80)]
    assert [period.load_mw for period in case.periods] == [50, 30]
