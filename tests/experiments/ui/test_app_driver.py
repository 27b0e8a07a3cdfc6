"""The thread that works a run, and the start of the server. Neither needs a browser."""

import queue
import socket
from importlib.util import find_spec

import pytest
from stepping import RESTLESS, Gated, assert_identical, settled

from gridmarket.experiments import InputError, Settings, load_case, run
from gridmarket.experiments.planning import compared
from gridmarket.experiments.results.scorecard_text import scorecard
from gridmarket.experiments.sweeps.execution import supervisor
from gridmarket.experiments.ui.app import server
from gridmarket.experiments.ui.app.optimum import Question, seek
from gridmarket.experiments.ui.app.runs.driver import Driver
from gridmarket.experiments.ui.cli import main


class Tab:
    """Stands in for the page."""

    def __init__(self, **settings):
        self.driver = settled(Driver(load_case("two-bus"), Settings.of(RESTLESS, settings)))
        self._news, self._last = queue.Queue(), self.driver.activity
        self.driver.on_change = self._note

    @property
    def scene(self):
        return self.driver.scene

    def _note(self):
        if self.driver.activity is not self._last:
            self._last = self.driver.activity
            self._news.put(self._last)

    def until(self, condition):
        while not condition(activity := self._news.get(timeout=120)):
            pass
        return activity

    def idle(self):
        self.until(lambda activity: activity.doing)
        return self.until(lambda activity: not activity.doing)


@pytest.fixture
def gate(tmp_path, monkeypatch):
    monkeypatch.setenv("GATE", str(tmp_path / "gate"))
    yield tmp_path / "gate"
    (tmp_path / "gate").unlink(missing_ok=True)


def test_play_goes_to_the_end_of_the_same_run(monkeypatch):
    monkeypatch.setattr("gridmarket.experiments.ui.app.runs.driver._SECONDS_A_TICK", 0)
    tab = Tab()
    tab.driver.play()
    assert not tab.idle().playing
    assert tab.scene.finished
    assert_identical(tab.scene.moment.result, run("two-bus", RESTLESS))


def test_steps_asked_for_while_a_round_computes_are_all_done(gate):
    tab = Tab(expectation=Gated)
    gate.write_text("wait")
    tab.driver.step_tick()
    for _ in range(3):
        tab.driver.step_round()
    gate.unlink()
    for _ in range(4):
        tab.idle()
    assert tab.scene.moment.round[:2] == (2, 3)


def test_going_back_stops_the_tick_under_way_and_the_steps_that_wait(gate):
    tab = Tab(expectation=Gated)
    tab.driver.step_tick()
    tab.idle()
    gate.write_text("wait")
    tab.driver.step_tick()
    tab.driver.step_tick()
    tab.until(lambda activity: activity.doing)
    tab.driver.go_to(0)
    gate.unlink()
    tab.until(lambda activity: activity.doing == "Going back")
    tab.until(lambda activity: not activity.doing)
    assert (tab.scene.moment.tick, tab.scene.last_tick) == (0, 1)


def test_errors_become_messages_and_the_next_request_clears_them(gate):
    tab = Tab(expectation=Gated)
    tab.driver.edit({"step_up": "fast"})
    tab.driver.branch(0)
    assert "Setting 'step_up' cannot be 'fast'" in tab.idle().error
    assert tab.driver.edits == {"step_up": "fast"}
    tab.driver.edit({})
    gate.write_text("fail")
    tab.driver.step_tick()
    assert tab.idle().error == ""
    tab.driver.step_tick()
    assert "ZeroDivisionError" in tab.idle().error
    assert tab.scene.moment.tick == 1


def test_the_panel_cannot_name_a_class_though_the_command_line_can():
    tab = Tab(expectation=Gated)
    tab.driver.edit({"step_rule": "stepping:Gated"})
    for request in (tab.driver.step_tick, lambda: tab.driver.branch(0)):
        request()
        assert "may not name a class" in tab.idle().error
    tab.driver.edit({"price_lag": "1"})
    tab.driver.branch(0)
    assert tab.idle().error == ""
    assert (tab.driver.settings.expectation, tab.driver.settings.price_lag, tab.driver.edits) == (Gated, 1, {})


def test_play_from_the_middle_of_a_tick_applies_the_edits_to_the_next(monkeypatch):
    monkeypatch.setattr("gridmarket.experiments.ui.app.runs.driver._SECONDS_A_TICK", 0)
    driver = Tab().driver
    driver.step_round()
    settled(driver).edit({"price_noise": "0.5"})
    driver.play()
    assert settled(driver).scene.result.settings_after_tick["1"]["price_noise"] == 0.5
    driver.branch(0)
    assert (settled(driver).scene.moment.tick, driver.has_branched, driver.settings.price_noise) == (0, False, 0.5)


def test_new_settings_keep_the_rounds_of_an_unfinished_tick_and_a_second_click_is_no_error():
    driver = Tab().driver
    driver.step_round()
    settled(driver).edit({"transmission": False})
    for _ in range(2):
        driver.branch(0)
        settled(driver)
    assert ([len(trace.result.rounds) for trace in driver.scene.earlier], driver.activity.error) == ([1], "")


def test_a_run_pauses_only_when_its_last_page_leaves(gate):
    tab = Tab(expectation=Gated)
    first, second = tab.driver.watched(), tab.driver.watched()
    gate.write_text("wait")
    tab.driver.play()
    tab.until(lambda activity: activity.playing)
    first()
    assert not tab.driver._paused.is_set()
    second()
    gate.unlink()
    assert not settled(tab.driver).scene.finished


def test_only_the_planners_own_settings_call_for_another_optimum():
    def question(**settings):
        return Question.of(load_case("two-bus"), Settings.of(settings))

    assert question(preset="informed", price_noise=0.1) == question() != question(contingencies="lines")


@pytest.mark.slow
def test_the_planner_answers_from_its_own_process_unless_it_is_stopped(monkeypatch):
    processes, answers, start = queue.Queue(), queue.Queue(), supervisor.Child
    monkeypatch.setattr(supervisor, "Child", lambda module: processes.put((child := start(module))._process) or child)
    stop = seek(Question.of(load_case("ieee30"), Settings.of()), answers.put)
    process = processes.get(timeout=60)
    stop()
    assert process.wait(timeout=60) != 0
    seek(Question.of(load_case("two-bus"), Settings.of(transmission=False)), answers.put)
    ours = compared(run("two-bus", transmission=False), answers.get(timeout=120))
    assert ours.summary == run("two-bus", transmission=False, compare=True).summary
    assert processes.get().poll() is not None


def test_a_planner_that_cannot_start_leaves_a_reason_in_place_of_the_gap(monkeypatch):
    monkeypatch.setattr("sys.executable", "/no/such/python")
    answers = queue.Queue()
    seek(Question.of(load_case("two-bus"), Settings.of()), answers.put)
    gap = scorecard(compared(run("two-bus"), answers.get(timeout=60)))[0]
    assert gap.figure == "unknown" and "Cannot start a worker process" in gap.note


def complaint(capsys, *flags):
    with pytest.raises(SystemExit) as stopped:
        main(["app", "two-bus", "--no-browser", *flags])
    assert stopped.value.code == 2
    return capsys.readouterr().err


def test_a_missing_extra_says_how_to_install_it(capsys, monkeypatch):
    monkeypatch.setattr(server, "find_spec", lambda name: None if name == "solara" else find_spec(name))
    assert 'pip install ".[app]"' in complaint(capsys)


def test_a_busy_port_is_named(capsys, monkeypatch, tmp_path):
    monkeypatch.setattr(server, "find_assets", lambda: tmp_path)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"Port {port} is in use" in complaint(capsys, "--port", str(port))


def test_bad_settings_are_reported_before_the_server_starts(capsys):
    assert "no firm 'Z'" in complaint(capsys, "--set", "firms.Z.price_lag=1")


def test_a_blank_host_is_loopback_and_a_malformed_one_is_refused():
    with server.listen("", 0) as listener:
        assert listener.getsockname()[0] == "127.0.0.1"
    with pytest.raises(InputError, match="not a known name or address"):
        server.listen("..", 0)
