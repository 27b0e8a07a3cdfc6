"""Regulated lines, and lines whose builder keeps a share of the surplus, under every design."""

import random
from dataclasses import replace

import pytest
from designs import DESIGNS
from grids import random_case, seeds, small_case
from reference import Reference

from gridmarket.experiments import InputError, Market, plan, run
from gridmarket.network import Company, Generator, Line

SAVING = 80 * (50 - 10) * 8760


def corridor(cost=1000.0, buses=2):
    """Lines in series would bring cheap power to the last bus, and leave no congestion to pay for them."""
    units = [Generator("cheap", "", "1", 100, 10), Generator("dear", "", str(buses), 100, 50)]
    lines = [Line(f"L{bus}", "T", str(bus), str(bus + 1), 0.1, 100, cost, bid=0) for bus in range(1, buses)]
    return small_case([0] * (buses - 1) + [1], units, lines, loads=[80])


def test_no_merchant_builds_a_line_that_removes_its_own_rent():
    assert run(corridor(), preset="energy-only").plan == {}


@pytest.mark.parametrize("preset", DESIGNS)
def test_a_regulated_line_is_built_if_it_saves_more_than_it_asks_and_load_pays_that(preset):
    result = run(corridor(), preset=preset, line_regime="regulated")
    assert (result.plan, result.contracts["account"].tolist(), result.losses) == ({"L1": 1}, ["tariff"], 0)
    assert result.consumers["tariff_payment"].sum() == pytest.approx(1e5, rel=1e-3)
    dear = run(corridor(1.01 * SAVING / 100), preset=preset, line_regime="regulated")
    assert (dear.plan, dear.candidates["reason"].item()) == ({}, "not awarded")


@pytest.mark.parametrize("preset", DESIGNS)
def test_a_builder_keeps_its_share_of_what_lines_in_series_save(preset):
    result = run(corridor(buses=4), preset=preset, line_regime="surplus", surplus_share=0.25)
    assert result.plan == {"L1": 1, "L2": 1, "L3": 1}
    assert result.profits["T"] == pytest.approx(0.25 * SAVING - 3e5)
    assert result.firms["expected_profit"].item() == pytest.approx(result.profits["T"])


def test_too_small_a_share_leaves_a_useful_line_unbuilt():
    case, regime = corridor(0.6 * SAVING / 100), {"preset": "contracts", "line_regime": "surplus"}
    assert [run(case, regime, surplus_share=share).plan for share in (0.59, 0.61)] == [{}, {"L1": 1}]


def lines_only(seed):
    """Return a random grid whose units all exist and bid their costs, with one firm that offers four lines."""
    case, draw = random_case(seed), random.Random(seed)
    fixed = {"investment_cost": None, "bid": None, "site": "", "owner": "", "min_mw": 0.0}
    names = [bus.name for bus in case.buses]
    more = [
        Line(f"M{n}", "T", *draw.sample(names, 2), 0.2, draw.uniform(20, 60), draw.uniform(5e3, 6e4)) for n in (0, 1)
    ]
    lines = (*(replace(a, owner="T", bid=None) if a.is_candidate else a for a in case.lines), *more)
    firm = Company("T", max_builds_per_year=draw.choice([None, None, 1]))
    return replace(case, generators=tuple(replace(u, **fixed) for u in case.generators), lines=lines, companies=(firm,))


@seeds([0, 2, 7], slow=48)
def test_with_the_whole_surplus_a_sole_builder_builds_the_planners_lines(seed):
    case, preset = lines_only(seed), DESIGNS[seed % 6]
    result = run(case, preset=preset, line_regime="surplus", surplus_share=1, max_rounds=30)
    best = plan(case, preset=preset).social_cost if result.settings["scarcity_pricing"] else Reference(case).optimum()
    assert result.social_cost == (best and pytest.approx(best, rel=1e-6))


def test_a_line_that_security_needs_is_paid_its_ask_whatever_the_share():
    case = corridor()
    result = run(replace(case, generators=case.generators[:1]), line_regime="surplus", surplus_share=0)
    assert (result.plan, result.losses) == ({"L1": 1}, 0)
    assert result.capacity_payments == pytest.approx(1e5, rel=1e-3)


def test_a_regime_that_changes_the_lines_bids_cannot_begin_in_mid_run():
    case = corridor()
    market = Market(replace(case, lines=(replace(case.lines[0], bid=None),)), preset="contracts")
    market.step()
    with pytest.raises(InputError, match="'line_regime' changes the case itself"):
        market.branch(line_regime="regulated")


def test_a_line_that_security_needs_is_also_paid_what_it_costs_to_run():
    case = corridor()
    case = replace(case, generators=case.generators[:1], lines=(replace(case.lines[0], operating_cost=2.0),))
    result = run(case, preset="contracts", line_regime="surplus")
    assert result.losses == 0
    assert result.capacity_payments == pytest.approx(1e5 + 2 * 80 * 8760, rel=1e-3)
    assert result.firms["expected_profit"].item() == pytest.approx(result.profits["T"])


@pytest.mark.parametrize("regime", ["regulated", "surplus"])
def test_a_line_is_valued_against_a_market_that_the_strategic_reserve_stays_out_of(regime):
    """The reserve would be the cheapest unit of all, but it is there only for the loss of the dear one."""
    case = corridor()
    case = replace(
        case,
        generators=(
            replace(case.generators[0], capacity_mw=20),
            case.generators[1],
            Generator("R", "B", "2", 80, 5, 5e5),
        ),
    )
    result = run(case, preset="strategic-reserve", line_regime=regime, surplus_share=1, contingencies=("dear",))
    assert (result.plan, result.strategic_reserve, result.losses) == ({"R": 1, "L1": 1}, ["R"], 0)
    assert regime == "regulated" or result.profits["T"] == pytest.approx(20 * (50 - 10) * 8760 - 1e5)
