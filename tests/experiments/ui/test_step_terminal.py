"""`gridmarket step`, with its commands from a pipe and from a terminal."""

import io
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from stepping import ODD, RESTLESS, hopeless, odd_names, two_futures

from gridmarket.experiments import Market
from gridmarket.experiments.results.phrases import money_column
from gridmarket.experiments.ui.cli import main
from gridmarket.network import write_case

FLAGS = [word for key, value in RESTLESS.items() for word in ("--set", f"{key}={value}")]


@pytest.fixture
def step(capsys, monkeypatch, tmp_path):
    """Pipe commands in. Return the exit status, the output with single spaces, and the errors."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("gridmarket.experiments.reports.write_report", lambda *arguments: None)

    def command(lines, *flags, case="two-bus", typed=False):
        if not isinstance(case, str):
            write_case(case, "case")
        monkeypatch.setattr("sys.stdin", io.StringIO(lines))
        monkeypatch.setattr("sys.stdin.isatty", lambda: typed)
        with pytest.raises(SystemExit) as stopped:
            main(["step", case if isinstance(case, str) else "case", *flags])
        out, err = capsys.readouterr()
        return stopped.value.code, "\n".join(" ".join(line.split()) for line in out.splitlines()), err

    return command


def files(folder):
    return {path.relative_to(folder): path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def test_stepping_back_and_forth_saves_the_folder_that_run_saves(step):
    status, _, err = step("r\nr 5\nl\n\n\nback\nr 3\nback 0\nt 3\nb\nend\nsave stepped\n", *FLAGS)
    assert (status, err) == (0, "")
    with pytest.raises(SystemExit, match=r"^0$"):
        main(["run", "two-bus", *FLAGS, "--out", "ran"])
    assert len(files("ran")) > 10
    assert files("stepped") == files("ran")


def test_the_views_show_the_two_bus_plan_of_the_paper(step):
    status, out, _ = step("\nplan\nprices 1 peak\nsignals\ncuts\nfirm A\nprofits\nticks\n", "--no-transmission")
    assert status == 0
    for line in (
        "Social cost $194.7M",
        "B1 B bus 2 new in year 2 50 2",
        "Prices in $/MWh, year 1, subperiod peak",
        "2 30.00 30.00 0.00",
        "T1 line 1–2 100.0 100",
        "4 5 peak 40.00 met",
        "A2 no: would not pay 5 $0 $0 $5.00M -$5.00M",
        "every bus peak 30.00 30.00 30.00 30.00 30.00",
    ):
        assert line in out


@pytest.mark.parametrize("before", ["", "r\n"])
def test_every_view_works_before_the_first_auction(step, before):
    status, out, err = step(before + "plan\nprices\nsignals\ncuts\nfirm T\nprofits\nticks\nscenario\nset\nhelp\nsave\n")
    assert (status, err) == (0, "")
    assert "no energy auction yet" in out
    assert "firm NAME [ROUND] f" in out
    assert Path("runs/two-bus-paper/summary.json").is_file()


def test_each_tick_gives_its_scores_and_compare_adds_the_gap(step):
    status, out, _ = step("score\ncompare\n\nscore\ncompare\n", "--no-transmission")
    assert (status, out.count("no energy auction yet")) == (0, 2)
    assert "Unserved energy 0 MWh Emissions 0 t Settled not yet" in out
    assert out.index("optimum not measured") < out.index("`compare`.") < out.index("Gap to the optimum 0.00%")


def test_a_firm_is_shown_its_quotes_menus_and_choices(step):
    flags = ("--preset", "energy-only", "--set", "line_regime=surplus")
    status, out, _ = step("r\nfirm A\nfirm B\nt\n" + "".join(f"firm T {n}\n" for n in range(87, 91)) + "cuts\n", *flags)
    assert status == 0
    for words in ("would sell in each year", "when it may build", "not its turn", "each set of lines"):
        assert words in out
    assert "secure" not in out


def test_the_end_of_input_and_quit_both_end_cleanly(step):
    assert step("")[::2] == (0, "")
    status, out, _ = step("\ufeff# a comment\r\nQUIT\r\nend\r\n")
    assert (status, "Tick 1" in out) == (0, False)


def test_a_branch_is_compared_with_the_run_that_it_left(step):
    _, out, _ = step("end\nback 0\nset transmission=false\nend\nticks\n")
    assert "Going on from tick 0 with transmission=false" in out
    old, new = out.strip().splitlines()[-2:]
    assert old.startswith("1 paper converged") and "$167.0M" in old
    assert new.startswith("now paper, transmission=false") and "$194.7M" in new


def test_cuts_name_their_outage_and_scenario_and_prices_follow_the_scenario(step):
    _, out, _ = step(
        "r\ncuts\n\nscenario dear\nprices 1\nprofits\n", "--set", "contingencies=lines", case=two_futures()
    )
    assert "No. Year Period Scenario Outage" in out
    assert "1 peak cheap T1 100.00 100.00" in out
    assert "scenario dear\nBus Price (LMP) Energy part Congestion part" in out
    assert "\n1 60.00 60.00 0.00" in out
    assert "Worst future Best future" in out


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("pirces", "Did you mean 'prices'?"),
        ("round many", "whole number, not 'many'"),
        ("tick 0", "at least 1"),
        ("back", "at its start"),
        ("back 3", "ticks 0 to 0"),
        ("prices 9", "no year 9"),
        ("prices 1 noon", "no subperiod 'noon'"),
        ("scenario wet", "one future"),
        ("firm", "A, B, T"),
        ("firm Z", "no firm 'Z'"),
        ("firm Big Power Co", "in quotes"),
        ('firm "A', "not closed"),
        ("set step_up", "key=value"),
        ("set step_up=-1", "greater than 0"),
        ("save a b", "save [DIR]"),
    ],
)
def test_a_bad_command_is_reported_and_the_next_one_runs(step, line, words):
    status, out, err = step(f"{line}\nround\n")
    assert status == 2
    assert words in err and err.count("Error") == 1
    assert "Tick 1, round 1" in out


def test_a_slip_at_the_keyboard_does_not_set_the_exit_status(step):
    status, out, err = step("pirces\nr\n", typed=True)
    assert (status, "pirces" in err, "tick 1, round 1>" in out) == (0, True, True)


def test_save_replaces_nothing_unless_told(step):
    status, _, err = step('save "my run"\n\nsave "my run"\n')
    assert (status, "already exists" in err, Path("my run/prices.csv").exists()) == (2, True, False)
    assert step('\nsave "my run" --overwrite\n')[0] == 0
    assert Path("my run/prices.csv").is_file()


def test_an_infeasible_case_ends_as_run_does(step):
    status, out, _ = step("end\n\ncuts\nfirm A\nplan\n", "--set", "max_rounds=20", case=hopeless())
    assert status == 3
    assert "bus 2 is short of 30 MW" in out
    assert "The market has stopped" in out


def test_names_are_printed_as_they_are(step):
    status, out, _ = step(f'\nplan\nfirm "{ODD["B"]}"\nprofits\nprices\n', case=odd_names())
    assert status == 0
    assert [name for name in ODD.values() if name not in out] == []


def test_wide_tables_are_split_and_no_figure_is_cut(step, monkeypatch):
    monkeypatch.setattr("rich.console.Console.is_terminal", True)
    monkeypatch.setattr("rich.console.Console._detect_color_system", lambda console: None)
    monkeypatch.setenv("COLUMNS", "40")
    _, out, _ = step("\nfirm A\n")
    market = Market("two-bus")
    market.step()
    assert "…" not in out
    assert all(text in out for text in money_column(market.view("A").received[-1].payment[0]))


def test_ctrl_c_pauses_at_the_end_of_a_round(step, monkeypatch):
    step_round = Market.step_round

    def interrupted(market):
        if len(market.iso.rounds) == 9:
            signal.raise_signal(signal.SIGINT)
        step_round(market)

    monkeypatch.setattr(Market, "step_round", interrupted)
    status, out, _ = step("end\nend\n", typed=True)
    assert status == 0
    assert "tick 1, round 10>" in out and "$167.0M" in out
    assert step("end\nend\n")[0] == 130


@pytest.mark.slow
def test_a_real_pipe_with_bytes_that_are_not_text():
    command = [sys.executable, "-c", "from gridmarket.experiments.ui.cli import main; main()", "step", "two-bus"]
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    done = subprocess.run(command, input=b"\xff\xfe\nend", capture_output=True, env=environment, timeout=300)
    assert done.returncode == 2
    assert b"$167.0M" in done.stdout and b"Traceback" not in done.stderr
