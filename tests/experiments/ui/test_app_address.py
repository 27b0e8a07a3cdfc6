"""The page's address, and the runs that a browser keeps."""

import sys
import threading
from dataclasses import replace

import pytest
from stepping import Gated, odd_names, settled, two_futures

from gridmarket.experiments import InputError, Settings, load_case
from gridmarket.experiments.ui.app.address import Launch, address_of, for_case, opened, run_at
from gridmarket.experiments.ui.app.runs import desk as desks
from gridmarket.experiments.ui.app.runs.desk import Desk
from gridmarket.experiments.ui.app.runs.player import Player

LAUNCH = Launch(load_case("two-bus"), Settings.of())


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"preset": "contracts", "vesting": True, "price_impact": False, "step_up": 0.123456789012},
        {"preset": "capacity-market", "capacity_curve": "1:1,1.12:0", "value_of_lost_load": 3000},
        {"contingencies": "T1,B1", "firms.A.price_lag": 2, "firms.B.expectation": "average"},
        {"horizon": "rolling", "load_shock": 0.05, "seed": 7, "max_unserved_mwh": 0},
    ],
)
def test_another_browser_gets_the_same_case_and_settings_in_a_run_of_its_own(settings):
    desk = Desk()
    run = settled(opened(desk, LAUNCH.case, Settings.of(settings), "two-bus"))
    assert run_at(address_of(run), desk, LAUNCH) is run
    copy = settled(run_at(address_of(run), Desk(), LAUNCH))
    assert copy is not run
    assert (copy.case, copy.settings) == (run.case, Settings.of(settings))


def test_odd_names_and_the_played_firm_survive_the_address():
    launch = Launch(odd_names(), Settings.of({"firms.$x$ & $y$.price_lag": 1}))
    run = settled(opened(Desk(), launch.case, launch.settings, launch.source, "<b>A</b>"))
    copy = settled(run_at(address_of(run), Desk(), launch))
    assert isinstance(copy, Player)
    assert (copy.case, copy.settings, copy.firm) == (launch.case, launch.settings, "<b>A</b>")


def test_the_commands_case_does_not_hide_a_bundled_one_of_the_same_name():
    launch = Launch(two_futures(), Settings.of())
    assert launch.source == "two-bus (yours)"
    assert settled(run_at("case=two-bus", Desk(), launch)).case == load_case("two-bus")
    assert settled(run_at("preset=informed", Desk(), launch)).case == two_futures()
    assert run_at("", Desk(), launch) is None


@pytest.mark.parametrize(
    ("address", "words"),
    [
        ("case=ieee3", "Did you mean 'ieee30'"),
        ("case=two-bus&price_lag=soon", "'price_lag' cannot be 'soon'"),
        ("case=two-bus&pricelag=1", "no setting 'pricelag'"),
        ("case=two-bus&firms.Z.price_lag=1", "no firm 'Z'"),
        ("case=two-bus&play=Z", "no firm 'Z'"),
        ("case=two-bus&transmission=false&play=T", "nothing to build or close"),
        ("run=0123", "Upload it again"),
    ],
)
def test_a_bad_address_names_its_fault_and_opens_nothing(address, words):
    desk = Desk()
    with pytest.raises(InputError, match=words):
        run_at(address, desk, LAUNCH)
    assert not desk.runs


def test_an_address_names_no_path_and_no_class_but_the_commands_own(tmp_path, monkeypatch):
    from gridmarket.network import write_case

    write_case(LAUNCH.case, tmp_path / "mine")
    (tmp_path / "never_imported.py").write_text("class Rule: ...")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.chdir(tmp_path)
    launch = replace(LAUNCH, settings=Settings.of(expectation=Gated))
    for path in ("mine", tmp_path / "mine"):
        with pytest.raises(InputError, match="does not have"):
            run_at(f"case={path}", Desk(), launch)
    for key in ("expectation", "firms.A.expectation", "firm_class"):
        with pytest.raises(InputError, match="may not name a class"):
            run_at(f"{key}=never_imported:Rule", Desk(), launch)
    assert "never_imported" not in sys.modules
    assert settled(run_at("expectation=stepping:Gated", Desk(), launch)).settings.expectation is Gated


def test_settings_follow_to_another_case_as_far_as_it_has_their_names():
    settings = Settings.of({"firms.A.price_lag": 1, "firms.Z.price_lag": 2, "contingencies": "T1,L7", "step_up": 0.5})
    assert for_case(settings, LAUNCH.case) == Settings.of({"firms.A.price_lag": 1, "step_up": 0.5})
    assert for_case(settings, load_case("ieee30")).contingencies == ("T1", "L7")


def test_a_full_desk_asks_for_room_and_drops_nothing(monkeypatch):
    monkeypatch.setattr(desks, "MOST_RUNS", 2)
    desk = Desk()
    runs = [settled(run_at("case=two-bus", desk, LAUNCH)) for _ in range(2)]
    with pytest.raises(InputError, match="Delete one first"):
        run_at("case=two-bus", desk, LAUNCH)
    assert list(desk.runs.values()) == runs
    desk.delete(runs[0])
    assert settled(run_at("case=two-bus", desk, LAUNCH)) is desk.runs[list(desk.runs)[1]]


def test_a_step_wakes_those_who_watch_the_desk():
    desk, woken = Desk(), threading.Event()
    run = settled(run_at("case=two-bus", desk, LAUNCH))
    seen = desk.version
    threading.Thread(target=lambda: desk.wait(seen) and woken.set(), daemon=True).start()
    assert not woken.wait(0.05)
    run.step_round()
    assert woken.wait(60)
    settled(run)
