"""`gridmarket reduce`, and the bundled case that has days."""

import re
from pathlib import Path

import pytest
from rts_folders import write_folder

from gridmarket.experiments import evaluate, load_case, reduce_case, run
from gridmarket.experiments.ui.cli import progress
from gridmarket.network import write_case


def test_the_folder_holds_the_reduced_case_and_its_notes(gridmarket):
    status, out, err = gridmarket("reduce coast --days 3 --out short")
    reduced = reduce_case("coast", days=3)
    assert (status, err, load_case("short")) == (0, "", reduced.case)
    assert len(reduced.case.periods) == 4 * 3 * 12
    for note in reduced.notes:
        assert note in out and note in Path("short/reduction_notes.txt").read_text(encoding="utf-8")
    assert "gridmarket evaluate coast --plan" in out


def test_only_an_earlier_reduced_case_is_replaced(gridmarket):
    assert gridmarket("reduce coast --days 3 --out short")[0] == 0
    Path("short/mine.txt").write_text("mine")
    assert gridmarket("reduce coast --segments 30 --out short")[0] == 2
    assert gridmarket("reduce coast --segments 30 --out short --overwrite")[0] == 0
    assert (len(load_case("short").periods), Path("short/mine.txt").read_text()) == (4 * 30, "mine")
    status, _, err = gridmarket("reduce short --segments 20 --out short --overwrite")
    assert (status, len(load_case("short").periods)) == (2, 4 * 30) and "holds the full case" in err
    write_case(load_case("two-bus"), "own")
    assert (gridmarket("reduce coast --days 3 --out own --overwrite")[0], load_case("own").name) == (2, "two-bus")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("coast", "a number of days or a number of segments"),
        ("coast --days 2 --segments 9", "not both"),
        ("coast --days 0", "1 or more"),
        ("ieee30 --days 2", "Only an hourly case"),
        ("cost --days 2", "Did you mean 'coast'?"),
    ],
)
def test_bad_input_leaves_nothing_behind(gridmarket, arguments, message):
    status, _, err = gridmarket(f"reduce {arguments} --out short")
    assert (status, list(Path().iterdir())) == (2, []) and message in err


def test_a_plan_made_on_fewer_days_can_be_checked_on_all():
    short = run(reduce_case("coast", days=3).case, max_ticks=2)
    full = evaluate("coast", short.plan)
    assert short.plan and full.social_cost == pytest.approx(short.social_cost, rel=0.05)


@pytest.mark.parametrize("preset", ["paper", pytest.param("informed", marks=pytest.mark.slow)])
def test_on_the_coast_emissions_fall_and_batteries_are_built(preset):
    result = run("coast", preset=preset)
    first, *_, last = result.policy["emissions_t"]
    assert last < first / 2 and result.storage["discharge_mw"].sum() > 0


@pytest.mark.parametrize("command", ["reduce coast --days 3", "import {source} --days 1 --stages 2030,2035"])
def test_long_work_says_how_much_time_is_left(gridmarket, monkeypatch, command):
    monkeypatch.setattr(progress, "LONG_SECONDS", 0.0)
    monkeypatch.setattr(progress, "LINE_SECONDS", 0.0)
    status, out, err = gridmarket(command.format(source=write_folder(Path("island"))) + " --out short")
    assert status == 0 and out.startswith("Wrote short")
    assert re.search(r"ing: choosing days, \d+%, about \d+ s left\n", err) and "\x1b" not in err
