"""Reading a study: what it may say, and the faults that are caught before any run."""

import re
from dataclasses import replace

import numpy as np
import pytest
from sweeping import Chatters, study

from gridmarket.agents.expectations import Expectation
from gridmarket.agents.kinds import Transco
from gridmarket.experiments import InputError, load_case, sweep
from gridmarket.experiments.sweeps.manifest import Manifest
from gridmarket.experiments.sweeps.study_reader import bundled_studies, read_study
from gridmarket.experiments.ui.cli.sweep_command import StudyArgument
from gridmarket.network import write_case


def from_text(tmp_path, text, encoding="utf-8", **options):
    (tmp_path / "study.toml").write_bytes(text.encode(encoding))
    return read_study(tmp_path / "study.toml", **options)


def labels(read):
    return {axis.name: axis.labels for axis in read.axes}


def test_every_combination_is_a_run_and_seeds_change_fastest():
    read = read_study(study(seeds=[1, 2], vary={"expectation": ["latest", "average"], "step_up": [0.1, 0.5]}))
    runs = [(run.settings.expectation, run.settings.step_up, run.settings.seed) for run in read.runs()]
    assert runs == [(e, s, seed) for e in ("latest", "average") for s in (0.1, 0.5) for seed in (1, 2)]
    assert {run.settings.max_ticks for run in read.runs()} == {2}


@pytest.mark.parametrize(
    "lines",
    [
        '[vary]\n"firms.A.price_lag" = [0, 1]',
        "[vary]\nfirms.A.price_lag = [0, 1]",
        "[vary.firms.A]\nprice_lag = [0, 1]",
        '[vary]\nfirms = { A = { price_lag = ["0", 1.0] } }',
    ],
)
def test_one_firms_setting_can_be_spelt_in_any_way(tmp_path, lines):
    read = from_text(tmp_path, f'case = "two-bus"\n{lines}')
    assert labels(read)["firms.A.price_lag"] == (0, 1)
    assert [run.settings.firms for run in read.runs()] == [{"A": {"price_lag": 0}}, {"A": {"price_lag": 1}}]


@pytest.mark.parametrize(
    "keys",
    [
        {"case": ["two-bus", "ieee30"], "preset": ["paper", "informed"]},
        {"preset": "paper", "vary": {"case": ["two-bus", "ieee30"], "preset": ["paper", "informed"]}},
    ],
)
def test_cases_and_presets_can_vary(keys):
    runs = [(run.case.name, run.settings.preset) for run in read_study(study(**keys)).runs()]
    assert runs == [(case, preset) for case in ("two-bus", "ieee30") for preset in ("paper", "informed")]


def test_a_variant_changes_several_settings_together():
    variants = {"plain": {}, "blind": {"price_detail": "none", "firms": {"A": {"price_lag": 2}}}}
    plain, blind = read_study(study(variants=variants)).runs()
    assert (plain.labels["variant"], plain.settings.price_detail, plain.settings.firms) == ("plain", "nodal", {})
    assert (blind.settings.price_detail, blind.settings.firms) == ("none", {"A": {"price_lag": 2}})


def test_labels_are_the_values_as_read():
    vary = {
        "step_up": np.array([1, 2]),
        "price_lag": range(2),
        "backstop": ["true", False],
        "max_unserved_mwh": ["none", 10],
        "contingencies": ["none", ["T1", "T2"]],
        "expectation": ["average", Chatters],
    }
    assert labels(read_study(study(vary=vary))) == {
        "case": ("two-bus",),
        "step_up": (1.0, 2.0),
        "price_lag": (0, 1),
        "backstop": (True, False),
        "max_unserved_mwh": ("none", "10"),
        "contingencies": ("none", "T1,T2"),
        "expectation": ("average", "Chatters"),
        "seed": (0,),
    }


def test_the_callers_settings_beat_the_studys_even_where_it_varies_them():
    keys = study(seeds=[1, 2], vary={"step_up": [0.1, 0.5]}, variants={"late": {"price_lag": 3}}, time_limit=5)
    read = read_study(keys, "ieee30", {"step_up": "0.3", "price_lag": 1, "seed": 7, "max_ticks": 9}, 60)
    (run,) = read.runs()
    assert run.labels == {"case": "ieee30", "variant": "late", "step_up": 0.3, "seed": 7}
    assert (run.settings.step_up, run.settings.price_lag, run.settings.max_ticks, read.time_limit) == (0.3, 1, 9, 60)


def test_a_case_path_starts_from_the_study_file(tmp_path):
    write_case(replace(load_case("two-bus"), name="mine"), tmp_path / "grids" / "mine")
    read = from_text(tmp_path, 'case = ["grids/mine", "two-bus"]')
    assert {label: case.name for label, case in read.cases.items()} == {"grids/mine": "mine", "two-bus": "two-bus"}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_study_saved_by_notepad_is_read(tmp_path, encoding):
    read = from_text(tmp_path, 'case = "two-bus"\r\nname = "Zürich"\r\nseeds = [4, 5]\r\n', encoding)
    assert (read.name, read.size) == ("Zürich", 2)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("seed = [1]", "no key 'seed'. Did you mean 'seeds'?"),
        ("max_ticks = 3", "Put a setting under [settings] or [vary]"),
        ("[varry]\nstep_up = [1]", "Did you mean 'vary'?"),
        ("[vary]\nstepup = [1]", "[vary]: There is no setting 'stepup'. Did you mean 'step_up'?"),
        ("[settings]\nmax_tick = 1", "[settings]: There is no setting 'max_tick'"),
        ("[vary]\nstep_up = [0.1, -1]", "'step_up' cannot be -1"),
        ("[vary]\nstep_up = [0.1, nan]", "'step_up' cannot be nan"),
        ("[vary]\nstep_up = 0.1", "must be a list of values"),
        ("[settings]\nstep_up = [1, 2]", "Put a list of values to try under [vary]"),
        ("[vary]\nstep_up = []", "empty list"),
        ("[vary]\nstep_up = [1, 1.0]", "lists 1.0 twice"),
        ('[vary]\nexpectation = ["latest", "avrage"]', "Did you mean 'average'?"),
        ("[vary]\nexpectation = [latest]", "line 3: 'expectation = [latest]' is not valid TOML"),
        ("[vary]\nfirms.Z.price_lag = [0, 1]", "has no firm 'Z'"),
        ("[vary]\nfirms.A.step_up = [1]", "holds for the whole market"),
        ("[vary]\nfirms = [{ A = { price_lag = 1 } }]", "Vary one firm's setting at a time"),
        ('[vary]\nfirms.A.price_lag = [0]\n"firms.A.price_lag" = [1]', "is given twice"),
        ('[vary]\ncontingencies = ["none", "line"]', "has no line or unit 'line'"),
        ("[vary]\nstep_up = [1]\nseeds = [1]", "'seeds' belongs at the top"),
        ("seeds = [1]\n[vary]\nseed = [2]", "seeds are given twice"),
        ("seeds = 3", "'seeds' must be a list"),
        ("seeds = [-1]", "'seed' cannot be -1"),
        ('preset = "informd"', "Did you mean 'informed'?"),
        ("vary = 3", "expected a table"),
        ("name = 3", "'name' must be text"),
        ('compare = "yes"', "must be true or false"),
        ("time_limit = 0", "positive number of seconds"),
        ('measures = ["optimality_gap"]', "It needs compare = true"),
        ('measures = ["profit.Z"]', "no column of numbers 'profit.Z'"),
        ("[variants]\nlate = { price_lags = 1 }", "variant 'late': There is no setting 'price_lags'"),
        ("[variants]\nlate = { firms.Z.price_lag = 1 }", "has no firm 'Z'"),
        ("[variants]\nlate = { price_lag = 1 }\n[vary]\nprice_lag = [0]", "'price_lag' is also varied"),
        (f"seeds = {list(range(400))}\n[vary]\nprice_lag = {list(range(400))}", "160,000 runs, more than the limit"),
    ],
    ids=lambda text: text[:40],
)
def test_a_fault_is_named_with_its_file_before_anything_is_written(tmp_path, lines, message):
    path = tmp_path / "study.toml"
    path.write_text(f'case = "two-bus"\n{lines}\n')
    with pytest.raises(InputError, match=rf"study\.toml.*{re.escape(message)}"):
        sweep(path, out=tmp_path / "out")
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("infromation", {}, "Did you mean 'information'?"),
        (None, {}, "A study is a TOML file"),
        ({}, {}, "names no case"),
        (study(case="two-buss"), {}, "Did you mean 'two-bus'?"),
        (study(case=["two-bus", "two-bus"]), {}, "lists 'two-bus' twice"),
        (study(case=["ieee30-futures", "two-bus"], vary={"firms.R.price_lag": [1]}), {}, "'two-bus' has no firm 'R'"),
        (study(vary={"firms.A.firm_class": [Transco]}), {}, "needs a subclass of Genco"),
        (study(seeds=range(10**12)), {}, "more values than the limit"),
        (study(), {"workers": 0}, "whole number from 1 up"),
        (study(), {"workers": 10**6}, "would swamp"),
        (study(), {"time_limit": float("nan")}, "positive number of seconds"),
        (study(), {"settings": {"stepup": 1}}, "Did you mean 'step_up'?"),
    ],
)
def test_bad_arguments_are_refused(tmp_path, source, options, message):
    with pytest.raises(InputError, match=re.escape(message)):
        sweep(source, out=tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


def test_the_planner_is_asked_once_for_each_distinct_problem():
    def problems(**keys):
        return len(set(Manifest.of(read_study(study(compare=True, seeds=[1, 2], **keys))).optima))

    assert problems(vary={"preset": ["paper", "informed"], "risk_aversion": [0, 1], "cache": [True, False]}) == 1
    assert problems(vary={"transmission": [True, False], "contingencies": ["none", "lines"]}) == 4
    assert problems(vary={"sample_scenarios": [0, 3]}) == 3


def test_a_runs_key_follows_the_code_of_a_users_class():
    def key(weight):
        class Blend(Expectation):
            def update(self, expected, observed, count):
                return super().update(expected, observed, count) * weight

        return Manifest.of(read_study(study(settings={"expectation": Blend}))).runs

    assert key(0.5) == key(0.5) != key(0.6)


def test_the_bundled_studies_are_valid_and_listed_in_the_help():
    assert bundled_studies() == (
        "boom-and-bust",
        "information",
        "informed-firm",
        "lying",
        "risk-and-security",
        "step-sizes",
    )
    for name in bundled_studies():
        assert read_study(name).size > 1
        assert name in StudyArgument.__metadata__[0].help
