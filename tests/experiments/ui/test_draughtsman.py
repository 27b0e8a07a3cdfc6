"""The second process that draws plots changes nothing in a report, whatever becomes of it."""

import sys
import time

import pytest

from gridmarket.experiments import load_case, run
from gridmarket.experiments.reports import write_report
from gridmarket.experiments.ui import draughtsman
from gridmarket.experiments.ui.draughtsman import Draughtsman


@pytest.fixture(scope="module")
def result():
    return run("two-bus", max_ticks=2, max_rounds=20)


@pytest.fixture
def started(monkeypatch):
    """One that has started as it would in a new process with a core to spare."""
    with monkeypatch.context() as patch:
        patch.setattr(draughtsman, "cores", lambda: 2)
        patch.delitem(sys.modules, "matplotlib")
        helper = Draughtsman()
    with helper:
        yield helper


def report(result, folder, *elsewhere):
    result.save(folder, report=False)
    return {file.name: file.read_bytes() for file in write_report(result, folder, *elsewhere)}


@pytest.mark.slow
def test_the_report_is_the_same_whoever_draws_its_plots(result, started, tmp_path):
    started.begin(result)
    give_up = time.monotonic() + 300
    while not started.picture("profits"):
        assert time.monotonic() < give_up
        time.sleep(0.05)
    assert started.picture("convergence").files
    assert report(result, tmp_path / "two", started.picture) == report(result, tmp_path / "one")


def test_the_command_is_left_to_draw_if_the_process_has_died(result, started):
    started._child._process.kill()
    started.begin(result)
    assert started.picture("convergence") is None


@pytest.mark.parametrize(("most", "stays"), [(10**6, True), (10, False)])
def test_a_large_case_does_without_it(started, monkeypatch, most, stays):
    monkeypatch.setattr(draughtsman, "_MOST_PRICES", most)
    process = started._child._process
    started.expect(load_case("two-bus"))
    assert (process.poll() is None) == stays
