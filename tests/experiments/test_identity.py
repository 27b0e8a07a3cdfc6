"""A key stays as an earlier release gave it, and changes with any figure that a case uses."""

from dataclasses import fields, replace

import pytest
from places import DATA

from gridmarket.experiments import Settings, identity, load_case
from gridmarket.experiments.identity import case_key, optimum_key, run_key
from gridmarket.network import write_case
from gridmarket.network.assets import Role


def test_what_uses_nothing_new_has_the_keys_from_before_there_was_storage(monkeypatch):
    monkeypatch.setattr(identity, "release", lambda: "0.1.0")
    key, sampled = case_key(load_case("two-bus")), Settings.of(sample_scenarios=2)
    assert (DATA / "saved/sweep-1/cases" / key).is_dir()
    assert (DATA / "saved/sweep-1/runs" / f"{optimum_key(key, Settings.of())}.json").is_file()
    assert (run_key(key, sampled), optimum_key(key, sampled)) == (
        "d64bfd7d1e59b5e84341",
        "optimum-22ae876076d69725be08",
    )
    assert case_key(load_case("ieee30-futures")) == "0b8ad3246a67062b9379"


def test_only_the_later_settings_that_the_planner_heeds_change_its_key():
    scarcity = {"scarcity_pricing": True, "reserve_curve": "0.1 1"}
    design = {"line_regime": "regulated", "surplus_share": 0.3, "contract_price": "threshold", "contract_cap": 7.0}
    design |= {"cost_allocation": "beneficiary", "capacity_curve": "1:1 1.12:0", "capacity_price": 7.0}
    design |= {"capacity_margin": 0.07, "capacity_zones": "zonal", "tight_hours": 7}
    variants = {name: Settings.of({name: value}) for name, value in (scarcity | design).items()}
    plain = Settings.of()
    assert [name for name, own in variants.items() if optimum_key("", own) != optimum_key("", plain)] == [*scarcity]
    assert len({run_key("", own) for own in (plain, *variants.values())}) == len(variants) + 1


def changed(value):
    if isinstance(value, tuple):
        return (*value, 1)
    if isinstance(value, Role):
        return Role(may_close=True)
    return f"{value}x" if isinstance(value, str) else (value or 0) + 1


@pytest.mark.parametrize("name", ["coast", "ieee30-futures"])
def test_every_figure_changes_the_key(name):
    case = load_case(name)
    variants = [case]
    for key, value in vars(case).items():
        if isinstance(value, tuple) and value:
            rows = [replace(value[0], **{f.name: changed(getattr(value[0], f.name))}) for f in fields(value[0])]
            variants += [replace(case, **{key: (row, *value[1:])}) for row in rows]
        elif key != "description":
            variants.append(replace(case, **{key: changed(value)}))
    assert len({case_key(variant) for variant in variants}) == len(variants) > 70


def test_saving_or_describing_a_case_leaves_its_key(tmp_path):
    write_case(replace(case := load_case("coast"), description="Other words."), tmp_path)
    assert case_key(load_case(tmp_path)) == case_key(case)
