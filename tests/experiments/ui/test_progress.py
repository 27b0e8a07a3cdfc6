"""Long work shows how far it has come and the time left, and the flag for workers."""

import re

import pytest

from gridmarket.experiments import load_result
from gridmarket.network import progress
from gridmarket.network.progress import tracked, watching

pytestmark = pytest.mark.usefixtures("no_report")


def test_tasks_nest_and_end_even_if_left_early():
    seen = []
    with watching(lambda tasks: seen.append([(task.what, task.share) for task in tasks])):
        for _ in tracked("ab", "outer"):
            for letter in tracked("cdef", "inner"):
                if letter == "d":
                    break
    assert seen[:3] == [[("outer", 0), ("inner", 0.25)], [("outer", 0)], [("outer", 0.5)]]
    assert seen[-2:] == [[("outer", 1)], []]


def test_a_task_within_one_of_the_same_name_is_a_part_of_it():
    seen = []
    with watching(lambda tasks: seen.append([task.share for task in tasks])):
        for _ in tracked("ab", "work"):
            list(tracked("cd", "work"))
    assert seen == [[0.25], [0.5], [0.5], [0.75], [1], [1], []]


def test_the_time_left_follows_the_pace_so_far(monkeypatch):
    monkeypatch.setattr(progress.Task, "seconds", 10.0)
    assert progress.Task("", share=0.25).seconds_left == 30


@pytest.mark.parametrize(
    ("command", "lines"),
    [
        ("evaluate ieee30", ["Evaluating: clearing, 50%"]),
        ("run two-bus --preset informed", ["tick 2: quoting", "Writing up: measuring regret"]),
    ],
)
def test_long_work_is_shown_in_plain_lines_and_short_work_is_not(gridmarket, monkeypatch, command, lines):
    monkeypatch.setattr("gridmarket.experiments.ui.cli.progress.LINE_SECONDS", 0)
    monkeypatch.setattr("gridmarket.experiments.ui.cli.progress.LONG_SECONDS", 1000)
    assert "left" not in gridmarket(command)[2]
    monkeypatch.setattr("gridmarket.experiments.ui.cli.progress.LONG_SECONDS", 0)
    _, out, err = gridmarket(command)
    for line in lines:
        assert re.search(rf"^{line}.*, about \d+ s left$", err, re.MULTILINE)
    assert "s left" not in out
    assert "\x1b" not in err


@pytest.mark.parametrize("command", ["run", "evaluate"])
def test_the_number_of_workers_is_checked_and_is_no_setting(gridmarket, command):
    status, _, err = gridmarket(f"{command} two-bus --workers 0")
    assert (status, "number of workers" in err) == (2, True)
    for count in (1, 2):
        gridmarket(f"{command} two-bus --workers {count} --out out{count}")
    assert load_result("out1").summary == load_result("out2").summary
