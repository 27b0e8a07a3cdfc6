"""Ctrl-C, a time limit and a failing solver each end a job with the right status, and with what it had found."""

import json
import signal
import subprocess
import threading
import time
from pathlib import Path

import highspy
import pytest
from pandas.testing import assert_frame_equal
from reference import Reference
from sweeping import COMMAND

from gridmarket.experiments import Failed, InputError, Interrupted, Market, evaluate, load_result, plan, run
from gridmarket.experiments.planner.program import CentralProgram
from gridmarket.iso.operator import Iso
from gridmarket.network import deadline, linear_program, mip

STATUS = highspy.HighsModelStatus
TWO_BUS_OPTIMUM = pytest.approx(166.963e6, abs=500)


def raising(error):
    def fail(*_, **__):
        raise error

    return fail


def in_second_tick(monkeypatch, action):
    step = Iso.step
    monkeypatch.setattr(Iso, "step", lambda iso: (iso.ticks and action(), step(iso)))


def answering(monkeypatch, module, status):
    """Let HiGHS end every solve of this module with a status, and no solution."""

    def solve(highs):
        monkeypatch.setattr(type(highs), "getModelStatus", lambda _: status)
        return status

    new_highs = module.new_highs
    own_class = type("Failing", (highspy.Highs,), {})

    def failing_highs(**options):
        highs = new_highs(**options)
        highs.__class__ = own_class
        return highs

    monkeypatch.setattr(module, "new_highs", failing_highs)
    monkeypatch.setattr(module, "run_alone", solve)


@pytest.mark.parametrize(
    ("action", "status", "exit_status", "words"),
    [
        (lambda: signal.raise_signal(signal.SIGINT), "interrupted", 130, "was interrupted after 1 tick"),
        (lambda: deadline.hurry(0), "time_limit", 0, "reached its time limit after 1 tick"),
        (raising(MemoryError), "failed", 1, "The memory ran out"),
    ],
)
def test_a_run_that_is_cut_short_saves_its_finished_ticks(gridmarket, monkeypatch, action, status, exit_status, words):
    market = Market("two-bus")
    market.step()
    in_second_tick(monkeypatch, action)
    code, out, err = gridmarket("run two-bus --max-seconds 1000 --out out")
    saved = load_result("out")
    assert (code, saved.status, len(saved.ticks)) == (exit_status, status, 1)
    assert (saved.plan, saved.social_cost) == (market.result().plan, market.result().social_cost)
    assert words in out + err
    assert Path("out/report.html").exists() == (status != "interrupted")


def test_from_python_ctrl_c_is_still_a_keyboard_interrupt_and_carries_the_result(monkeypatch):
    in_second_tick(monkeypatch, raising(KeyboardInterrupt))
    with pytest.raises(KeyboardInterrupt) as stop:
        run("two-bus", compare=True)
    assert isinstance(stop.value, Interrupted)
    assert (stop.value.result.status, stop.value.result.final_tick) == ("interrupted", 1)


@pytest.mark.parametrize("preset", ["paper", "informed"])
def test_a_market_that_was_cut_short_can_go_on_in_a_branch(monkeypatch, preset):
    market = Market("two-bus", preset=preset)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        in_second_tick(patch, raising(KeyboardInterrupt))
        market.run()
    assert market.branch().run().summary == run("two-bus", preset=preset).summary


def test_a_run_with_no_time_for_one_tick_exits_4_and_has_a_report(gridmarket):
    status, out, _ = gridmarket("run two-bus --max-seconds 1e-9 --compare --out out")
    assert (status, load_result("out").status, load_result("out").social_cost) == (4, "time_limit", None)
    assert "before its first tick had ended" in out
    assert "no plan was reached" in Path("out/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("seconds", [0, -1, float("nan"), "soon"])
def test_max_seconds_must_be_a_positive_number(seconds):
    with pytest.raises(InputError, match="time limit"):
        run("two-bus", max_seconds=seconds)


def test_ctrl_c_is_answered_while_the_solver_is_deaf(monkeypatch):
    released, solve = threading.Event(), mip.run_alone

    def deaf(highs):
        status = solve(highs)
        signal.raise_signal(signal.SIGINT)
        assert released.wait(60)
        return status

    monkeypatch.setattr(mip, "run_alone", deaf)
    try:
        with pytest.raises(Interrupted) as stop:
            plan("two-bus")
    finally:
        released.set()
    result = stop.value.result
    assert (result.status, result.social_cost) == ("interrupted", TWO_BUS_OPTIMUM)
    assert result.bound is None or result.bound <= result.social_cost


@pytest.mark.parametrize(
    ("status", "words"),
    [(STATUS.kUnknown, "'Unknown'"), (STATUS.kMemoryLimit, "ran out of memory"), (STATUS.kSolveError, "'Solve error'")],
)
@pytest.mark.usefixtures("no_report")
class TestAFailingSolver:
    def test_the_planner_fails_by_name_and_keeps_a_secure_plan(self, gridmarket, monkeypatch, status, words):
        answering(monkeypatch, mip, status)
        code, _, err = gridmarket("plan two-bus --out out")
        saved = load_result("out")
        assert (code, saved.status, saved.bound) == (1, "failed", None)
        assert words in err
        assert words in saved.error
        assert Reference(saved.case).is_secure(saved.plan)

    def test_a_firms_mip_fails_by_name(self, monkeypatch, status, words):
        answering(monkeypatch, mip, status)
        with pytest.raises(Failed, match=words) as failure:
            run("two-bus", shortcuts=False)
        assert "a firm's investment problem" in failure.value.result.error

    @pytest.mark.parametrize("command", ["run", "evaluate", "plan"])
    def test_a_power_flow_fails_by_name(self, gridmarket, monkeypatch, status, words, command):
        answering(monkeypatch, linear_program, status)
        code, out, err = gridmarket(f"{command} two-bus --out out")
        assert code == 1
        assert words in err
        assert "time limit" not in out + err


def test_a_power_flow_that_goes_round_in_circles_is_given_up(monkeypatch):
    answering(monkeypatch, linear_program, STATUS.kIterationLimit)
    with pytest.raises(Failed, match="Iteration limit"):
        run("two-bus")


def test_a_long_power_flow_heeds_the_time_limit(monkeypatch):
    monkeypatch.setattr(linear_program, "run_alone", lambda highs: (deadline.hurry(0), STATUS.kIterationLimit)[1])
    assert run("two-bus", max_seconds=1000).status == "time_limit"


def test_a_power_flow_solved_in_many_stints_has_the_same_prices(monkeypatch):
    whole = evaluate("ieee30")
    monkeypatch.setattr(linear_program, "_STINT", 2)
    monkeypatch.setitem(linear_program._WARM, "simplex_iteration_limit", 2)
    monkeypatch.setattr(linear_program.LinearProgram, "_solve_afresh", raising(AssertionError))
    assert_frame_equal(evaluate("ieee30").prices, whole.prices, atol=1e-6)


@pytest.mark.usefixtures("no_report")
@pytest.mark.parametrize(
    ("error", "status", "exit_status"),
    [(KeyboardInterrupt, "interrupted", 130), (MemoryError, "failed", 1), (ZeroDivisionError, "failed", 1)],
)
@pytest.mark.parametrize("method", ["__init__", "solve"])
def test_compare_keeps_the_market_whatever_befalls_the_planner(
    gridmarket, monkeypatch, method, error, status, exit_status
):
    on_disk = []

    def fail(*_, **__):
        on_disk.append(load_result("out").status)
        raise error

    monkeypatch.setattr(CentralProgram, method, fail)
    code, _, _ = gridmarket("run two-bus --compare --out out")
    saved = load_result("out")
    assert (code, on_disk, saved.status, saved.optimum_status) == (exit_status, ["converged"], "converged", status)
    assert saved.social_cost == TWO_BUS_OPTIMUM


def test_a_short_time_limit_gives_a_secure_plan_a_true_bound_and_no_warning(recwarn):
    result = plan("ieee30", time_limit=3)
    assert result.status in ("time_limit", "optimal")
    assert (result.bound or 0) <= 430.572e6
    assert result.social_cost >= 430.570e6
    assert Reference(result.case).is_secure(result.plan)
    assert not [warning for warning in recwarn if warning.category is UserWarning]


@pytest.mark.slow
def test_a_real_ctrl_c_ends_a_long_plan_with_its_plan_and_bound(shared, tmp_path):
    words = [*COMMAND, "plan", shared / "cases" / "ieee118", "--time-limit", "3000", "--out", tmp_path / "out"]

    def as_in_a_terminal():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with subprocess.Popen(words, stderr=subprocess.PIPE, text=True, preexec_fn=as_in_a_terminal) as process:
        try:
            assert "The planner has" in process.stderr.readline()
            time.sleep(20)
            process.send_signal(signal.SIGINT)
            assert process.wait(120) == 130
        finally:
            process.kill()
        assert "Traceback" not in process.stderr.read()
    summary = json.loads((tmp_path / "out" / "summary.json").read_text(encoding="utf-8"))
    assert summary["status"] == "interrupted"
    assert (summary["bound"] or 0) <= 8301.623e6 <= 1.01 * summary["social_cost"]
