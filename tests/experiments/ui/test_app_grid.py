"""What the app's map shows and says, against the two-bus case by hand and the balance of power on others."""

import json
from dataclasses import replace

import pytest
from drawing import staged_case
from stepping import ageing, odd_names, two_futures

from gridmarket.experiments import evaluate, load_case, run
from gridmarket.experiments.plots import colours
from gridmarket.experiments.results.snapshot import Snapshot
from gridmarket.experiments.ui.app.grid.drawing import map_data, map_key
from gridmarket.experiments.ui.app.grid.state import GridState
from gridmarket.experiments.ui.app.grid.supply import supply_chart
from gridmarket.experiments.ui.app.grid.words import about_bus, about_item, bus_sheet, why_build
from gridmarket.network import Bus, Generator, Line, bundled_cases

TWO_BUS = load_case("two-bus")


def state_of(result, year=None, subperiod=None, proposed=()):
    return GridState.of(result, Snapshot.of(result, year, subperiod, None), True, proposed)


def standings(state):
    return {item.name: str(item.standing) for item in state.items}


def test_two_bus_shows_at_the_start_why_something_must_be_built():
    bare = evaluate(TWO_BUS)
    assert why_build(bare) == [
        "Why something must be built",
        "With nothing built, load goes unserved, first in year 2.",
        "At worst (year 5, peak), bus 2 is 40 MW short.",
        "The load is then 140 MW, but the plants can give only 100 MW, and line T1 is full.",
        "Firms could build A2 (plant at bus 1), B1 (plant at bus 2) and T2 (line from bus 1 to 2).",
    ]
    drawn = map_data(state_of(bare))
    assert {mark["label"]: mark["filled"] for mark in drawn["marks"]} == {
        "A1\n100 of 100 MW": 1,
        "A2\n50 MW": 0,
        "B1\n50 MW": 0,
        "Load 140 MW\n40 MW short": pytest.approx(100 / 140, abs=1e-3),
    }
    assert [(line["label"], line["is_full"], line["is_dashed"]) for line in drawn["branches"]] == [
        ("T1: 100 of 100 MW, full", True, False),
        ("T2: 100 MW", False, True),
    ]
    series = {part["name"]: part["data"] for part in supply_chart(bare, 5)["series"]}
    assert series == {"Units": [100] * 5, "Peak load": [100, 110, 120, 130, 140], "Worst shortage": [0, 10, 20, 30, 40]}


def test_the_reason_follows_the_case_and_the_rules():
    def said(case, **settings):
        return " ".join(why_build(evaluate(case, **settings)))

    big = replace(TWO_BUS, generators=(replace(TWO_BUS.generators[0], capacity_mw=300), *TWO_BUS.generators[1:]))
    assert "plant for 300 MW against a load of 140 MW, but not all of it can be delivered: T1 is full" in said(big)
    strong = replace(big, lines=(replace(TWO_BUS.lines[0], capacity_mw=200),))
    assert said(strong).startswith("Nothing has to be built")
    assert "(year 5, peak, with A1 out), bus 2 is 140 MW short" in said(strong, contingencies="units")
    assert "need not end it" in said(TWO_BUS, preset="energy-only")
    assert "T2" not in said(TWO_BUS, transmission=False)


def test_an_asset_goes_from_candidate_to_proposed_to_new_and_may_close():
    result = evaluate(ageing(), {"A2": 2, "T2": 2}, closed={"Old": 3, "Set-3": 3})
    assert standings(state_of(result, 1, proposed={"B1"})) == {
        "A1": "existing",
        "A2": "candidate",
        "B1": "proposed in this round",
        "Old": "existing",
        "Set × 3": "existing",
        "T1": "existing",
        "T2": "candidate",
    }
    later = state_of(result, 5, "peak")
    assert (
        standings(later).items() >= {"A2": "new", "Old": "closed", "Set × 2": "existing", "Set × 1": "closed"}.items()
    )
    line = next(item for item in later.items if item.name == "T2")
    assert about_item(line, later)[1:] == [
        "New: line from bus 1 to 2, 100 MW",
        "Owner: firm T",
        "Carries 70 of 100 MW towards bus 2",
        "Bids 0.28 $/MWh for what it carries",
        "Costs $1.00M a year to build",
        "The plan builds it in year 2",
    ]
    assert about_bus("2", later) == ["Bus 2", "Load: 140 MW", "Price: 30.14 $/MWh"]
    assert ("T1", "existing line to bus 1", "70 of 100 MW") in bus_sheet("2", later).rows


@pytest.mark.parametrize("case", [*bundled_cases(), "staged", "futures"])
def test_the_map_balances_and_keeps_every_limit(case):
    """Without stores and links, the load is what the plants give, what is given up and what is short."""
    case = {"staged": staged_case, "futures": two_futures}.get(case, lambda: load_case(case))()
    state = state_of(bare := evaluate(case))
    for item in state.items:
        assert item.mw is None or item.limit_mw is None or item.mw <= item.limit_mw + 1e-6
    if not (case.storage or case.links):
        output = sum(item.mw or 0 for item in state.items if item.asset.kind == "unit")
        assert output + sum([*state.unserved_mw.values(), *state.given_up_mw.values()]) == pytest.approx(
            sum(state.load_mw.values())
        )
    assert len(json.loads(json.dumps(map_data(state), allow_nan=False))["buses"]) == len(case.buses)
    assert json.dumps(supply_chart(bare, case.years[0]), allow_nan=False) and why_build(bare)[0]


def test_a_plan_without_an_auction_and_assets_without_limits_can_be_drawn():
    case = replace(TWO_BUS, lines=(replace(TWO_BUS.lines[0], capacity_mw=None),), generators=TWO_BUS.generators[:1])
    assert map_data(state_of(evaluate(case)))["branches"][0]["label"] == "T1: 100 MW"
    failed = run(case)
    assert failed.status == "infeasible"
    assert [mark["label"] for mark in map_data(state_of(failed))["marks"]] == ["A1\n100 MW", "Load 140 MW\n40 MW short"]


def test_names_stay_text_in_tips_and_the_key():
    case = odd_names()
    case = replace(case, generators=tuple(replace(unit, technology="<i>gas</i>") for unit in case.generators))
    state = state_of(evaluate(case))
    tips = "".join(shape["tip"] for shapes in list(map_data(state).values())[1:] for shape in shapes)
    assert "&lt;img src=x&gt;" in tips and "<img" not in tips and "<i>" not in tips + map_key(state)


def test_a_clipped_scale_is_marked_and_a_whole_one_is_not():
    """The last of a chain of 200 buses lies behind a full line, and has its own dear plant."""
    buses = tuple(Bus(str(n), 1 / 200) for n in range(200))
    lines = tuple(Line(f"L{n}", "", str(n), str(n + 1), 0.1, 0.1 if n == 198 else 1000) for n in range(199))
    units = (Generator("Cheap", "", "0", 500, 10), Generator("Dear", "", "199", 50, 900))
    state = state_of(
        evaluate(replace(TWO_BUS, buses=buses, lines=lines, generators=units, periods=TWO_BUS.periods[:2]))
    )
    assert "900" in map_key(state)
    assert map_data(state)["buses"][-1]["colour"].upper() == colours.PRICE_SCALE[-1]
    assert "cut short" not in map_key(state_of(evaluate(TWO_BUS, {"A2": 2, "T2": 2})))
