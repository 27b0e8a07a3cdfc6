"""Exit statuses and messages of `run`, `evaluate`, `plan`, `check` and `settings`."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from gridmarket.experiments import Settings, load_case
from gridmarket.network import write_case


def edited_case(file, old, new):
    write_case(load_case("two-bus"), "case")
    path = Path("case", file)
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def summary(folder="out"):
    return json.loads(Path(folder, "summary.json").read_text(encoding="utf-8"))


def test_run_shows_progress_and_a_summary_and_saves_a_report(gridmarket):
    status, out, err = gridmarket("run two-bus --compare --out out")
    assert status == 0
    assert "tick  1" in err
    for words in ("converged", "A2 (50 MW)", "$167.0M", "Capacity payments", "Realised profit", "0.00% above"):
        assert words in out
    assert summary()["optimality_gap"] == 0
    assert Path("out/report.html").is_file()


@pytest.mark.usefixtures("no_report")
class TestWithoutReports:
    def test_flags_override_the_config_file_which_overrides_the_preset(self, gridmarket):
        Path("settings.toml").write_text("epsilon = 0.5\nmax_ticks = 7\n[firms.A]\nprice_lag = 1\n")
        line = "run two-bus --preset informed --config settings.toml --set max_ticks=2 --no-transmission --out out"
        assert gridmarket(line)[0] == 0
        expected = {"preset": "informed", "epsilon": 0.5, "max_ticks": 2, "firms": {"A": {"price_lag": 1}}}
        assert summary()["settings"].items() >= expected.items()
        assert summary()["plan"] == {"B1": 2}

    def test_the_planners_file_evaluates_as_secure(self, gridmarket):
        assert gridmarket("plan two-bus --out best")[0] == 0
        assert gridmarket("evaluate two-bus --plan best/plan.csv --out out")[0] == 0
        assert (summary("best")["status"], summary()["status"]) == ("optimal", "secure")
        assert summary()["plan"] == {"A2": 2, "T2": 2}

    def test_an_insecure_plan_exits_3_naming_years_buses_and_mw(self, gridmarket):
        status, _, err = gridmarket("evaluate two-bus --out out")
        assert (status, summary()["status"]) == (3, "insecure")
        named = [(line[:6], line.rpartition(": ")[2]) for line in err.splitlines() if line.startswith("Year")]
        assert named == [(f"Year {year}", f"bus 2 is short of {10 * year - 10} MW.") for year in (2, 3, 4, 5)]

    @pytest.mark.parametrize("command", ["run", "run --preset informed", "plan"])
    def test_a_case_with_no_secure_plan_exits_3_naming_the_least_shortfall(self, gridmarket, command):
        edited_case("periods.csv", ",140", ",225")
        status, _, err = gridmarket(f"{command} case --out out")
        assert (status, summary()["status"]) == (3, "infeasible")
        assert "No secure plan exists" in err
        assert [line for line in err.splitlines() if line.startswith("Year")] == [
            "Year 5, subperiod peak: bus 2 is short of 25 MW."
        ]

    def test_a_failed_search_has_its_own_exit_status(self, gridmarket):
        status, _, err = gridmarket("run two-bus --set backstop=false --set max_rounds=1 --out out")
        assert (status, summary()["status"]) == (4, "search_failed")
        assert "one may exist" in err
        assert "No secure plan exists" not in err

    def test_an_earlier_result_is_replaced_only_on_request(self, gridmarket):
        gridmarket("evaluate two-bus --out out")
        status, _, err = gridmarket("run two-bus --out out")
        assert (status, summary()["command"]) == (2, "evaluate")
        assert "--overwrite" in err
        assert gridmarket("run two-bus --out out --overwrite")[0] == 0
        assert summary()["command"] == "run"
        assert not Path("out/shortfalls.csv").exists()

    def test_without_out_each_run_gets_a_new_folder(self, gridmarket):
        gridmarket("evaluate two-bus")
        gridmarket("evaluate two-bus")
        assert len(list(Path("runs").glob("*/summary.json"))) == 2


@pytest.mark.parametrize("command", ["check", "run", "evaluate", "plan"])
@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("generators.csv", "B1,B,2", "B1,B,9", ["row 4", "bus", "unknown bus '9'"]),
        ("generators.csv", "B1,", "A1,", ["row 4", "name", "duplicate"]),
        ("lines.csv", "T2,T,1,2,0.15", "T2,T,1,2,0", ["row 3", "reactance_pu"]),
        ("periods.csv", "\n5,peak", "\n4.5,peak", ["row 10", "year", "4.5"]),
        ("periods.csv", ",110", ",many", ["row 4", "load_mw", "'many'"]),
    ],
)
def test_a_broken_case_exits_2_with_one_message_naming_the_place(gridmarket, command, file, old, new, words):
    edited_case(file, old, new)
    status, out, err = gridmarket(f"{command} case")
    assert (status, out, len(err.splitlines())) == (2, "", 1)
    assert [word for word in (file, *words) if word not in err] == []
    assert not Path("runs").exists()


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("run two_bus", "'two-bus'"),
        ("run two-bus --set setp_up=1", "Did you mean 'step_up'?"),
        ("run two-bus --set expectation=averge", "Did you mean 'average'?"),
        ("run two-bus --set price_detail=nodel", "Did you mean 'nodal'?"),
        ("run two-bus --preset infromed", "Did you mean 'informed'?"),
        ("run two-bus --set step_up", "key=value"),
        ("run two-bus --set step_up=-1", "greater than 0"),
        ("run two-bus --set epsilon=nan", "'epsilon'"),
        ("run two-bus --set max_ticks=1.5", "'max_ticks'"),
        ("run two-bus --set contingencies=", "'contingencies'"),
        ("run two-bus --set A.price_lag=1", "Did you mean 'firms.A.price_lag'?"),
        ("run two-bus --set firms.Z.price_lag=1", "no firm 'Z'"),
        ("run two-bus --set firms.A.step_up=1", "whole market"),
        ("run two-bus --set step_rule=absent_module:Rule", "cannot load"),
        ("run two-bus --config absent.toml", "absent.toml"),
        ("evaluate two-bus --plan absent.csv", "absent.csv"),
        ("plan two-bus --time-limit 0", "time limit"),
    ],
)
def test_a_bad_argument_exits_2_with_one_helpful_message(gridmarket, line, words):
    status, out, err = gridmarket(line)
    assert (status, out, len(err.splitlines())) == (2, "", 1)
    assert words in err
    assert not list(Path().iterdir())


def test_a_plan_with_a_line_cannot_be_evaluated_without_transmission(gridmarket):
    Path("plan.csv").write_text("name,year\nT2,2\n")
    status, _, err = gridmarket("evaluate two-bus --plan plan.csv --no-transmission")
    assert status == 2
    assert "'T2'" in err


def test_check_summarises_a_valid_case(gridmarket):
    status, out, _ = gridmarket("check ieee30")
    assert status == 0
    for words in ("valid", "7 existing (340 MW), 11 candidate", "41 existing, 8 candidate", "periods: 40"):
        assert words in out


def test_settings_lists_every_setting_with_a_default_that_can_be_typed_back(gridmarket):
    status, out, _ = gridmarket("settings")
    listed = {words[0]: words[2] for words in map(str.split, out.splitlines()) if words[1:2] == ["="]}
    assert status == 0
    assert set(listed) == set(Settings.model_fields) - {"preset", "firms"}
    assert Settings.of(listed) == Settings.of()


def test_help_loads_no_solver():
    script = (
        "import sys; from gridmarket.experiments.ui.cli import main\n"
        "heavy = {'cvxpy', 'highspy', 'mesa', 'matplotlib', 'scipy'}\n"
        "try: main(['--help'])\n"
        "finally: print(*heavy & set(sys.modules), file=sys.stderr)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert "evaluate" in done.stdout
    assert done.stderr.strip() == ""
