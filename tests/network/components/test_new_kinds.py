"""A kind of asset that is declared only in the tests works in every part of the package."""

import pickle
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
import reference
import toys
from grids import seeds, small_case
from toys import Battery, Cable, random_toy_case, with_toys

from gridmarket.experiments import InputError, Market, evaluate, plan, run
from gridmarket.iso.auction import Auction
from gridmarket.iso.rules import SecurityRules
from gridmarket.iso.security.check import SecurityCheck
from gridmarket.iso.security.cuts import CutPool
from gridmarket.network import Generator, Line, Period
from gridmarket.network.components import Component
from gridmarket.network.system import System

NIGHT_AND_DAY = (Period(1, "night", 4380, 50), Period(1, "day", 4380, 150))
UNITS = (Generator("base", "A", "1", 100, 20), Generator("peak", "A", "1", 100, 80))
STORE = Battery("store", "B", "1", 20, 240)
MARGIN = 4380 * (18 * 80 - 20 * 20)
MIXED = [0, 1, 3, 6, 7, 9]


def one_bus(battery, units=UNITS):
    return with_toys(small_case([1], units, periods=NIGHT_AND_DAY), batteries=(battery,))


def outages_of(seed, case):
    return ("new", "cable", "G0", case.lines[-2].name) if seed % 3 == 0 else ()


def test_a_battery_moves_energy_from_the_night_to_the_day():
    result = evaluate(one_bus(STORE))
    assert result.social_cost == pytest.approx(4380 * (70 * 20 + 100 * 20 + 32 * 80)) == 26_104_800
    assert result.prices["lmp"].tolist() == pytest.approx([20, 80])
    assert result.tables["batteries"][["charge_mw", "discharge_mw"]].to_numpy().tolist() == [[20, 0], [0, 18]]
    assert result.profits["B"] == pytest.approx(MARGIN) == 4_555_200
    assert result.settlement.set_index("name").loc["store", ["kind", "energy_mwh"]].tolist() == ["battery", 18 * 4380]


@pytest.mark.parametrize("preset", ["paper", "informed"])
@pytest.mark.parametrize(("share", "built"), [(0.99, {"store": 1}), (1.01, {})])
def test_a_firm_builds_a_battery_just_when_its_arbitrage_pays(preset, share, built):
    case = one_bus(replace(STORE, investment_cost=share * MARGIN / 20))
    result = run(case, preset=preset)
    assert result.plan == plan(case).plan == built
    assert result.candidates["expected_margin"].item() == pytest.approx(MARGIN)


@pytest.mark.parametrize(("energy_mwh", "status"), [(240, "secure"), (80, "insecure")])
def test_security_counts_only_the_energy_that_is_stored(energy_mwh, status):
    result = evaluate(one_bus(replace(STORE, energy_mwh=energy_mwh), [Generator("base", "A", "1", 135, 20)]))
    assert result.status == status
    assert result.unserved_mwh == pytest.approx(4380 * max(0, 15 - energy_mwh / 12))
    assert set(result.shortfalls["subperiod"]) == ({"day"} if status == "insecure" else set())


def test_a_cut_values_a_battery_at_its_energy_and_not_its_power():
    case = one_bus(replace(STORE, energy_mwh=80, investment_cost=1), [Generator("base", "A", "1", 135, 20)])
    (cut,) = SecurityCheck(System.of(case), SecurityRules()).cuts(np.array([[False]]))
    assert (cut.mismatch_mw, *cut.slope) == pytest.approx((15, -80 / 12), abs=1e-3)


def test_a_battery_that_saves_less_than_the_prices_promise_is_quoted_what_it_saves():
    """Its last 8 MW would push the peaking unit out, and then displace only the cheap one."""
    case = one_bus(replace(STORE, investment_cost=1e9), [replace(UNITS[0], capacity_mw=140), UNITS[1]])
    margins = [run(case, price_impact=impact).candidates["expected_margin"].item() for impact in (False, True)]
    assert margins == pytest.approx([MARGIN, 4380 * (10 * 80 - 10 / 0.9 * 20)])


@pytest.mark.parametrize("preset", ["paper", "informed"])
def test_a_cable_serves_an_island_from_a_bus_with_no_load(preset):
    far = Generator("far", "A", "1", 200, 19, investment_cost=1e3)
    case = with_toys(small_case([0, 1], [far], loads=[95]), cables=(Cable("cable", "T", "2", "1", 150, 0, 1e3),))
    result = run(case, preset=preset)
    assert result.plan == {"far": 1, "cable": 1}
    assert result.prices["lmp"].tolist() == pytest.approx([19, 20])
    assert result.tables["cables"]["reverse_mw"].item() == pytest.approx(100)


def test_a_store_that_overflows_is_insecure_and_is_no_error():
    result = evaluate(one_bus(replace(STORE, capacity_mw=200, inflow_mw=200)))
    assert result.shortfalls["mw"].sum() == pytest.approx(-200)


@pytest.mark.parametrize("job", [plan, run, partial(run, preset="informed")])
def test_a_battery_with_a_last_year_stops_running_and_its_inflow_stops_too(job):
    periods = (*NIGHT_AND_DAY, *(replace(period, year=2) for period in NIGHT_AND_DAY))
    store = replace(STORE, inflow_mw=2.0, investment_cost=1000.0, last_year=1)
    result = job(with_toys(small_case([1], UNITS, periods=periods), batteries=(store,)))
    assert result.plan == {"store": 1}
    assert result.tables["batteries"].discharge_mw.tolist() == pytest.approx([0, 20, 0, 0], abs=1e-4)


def test_components_may_share_a_base_but_not_a_result_table():
    class Base(Component):
        table = "dispatch"

    with pytest.raises(InputError, match="Pumps: another kind of asset has the result table 'dispatch'"):

        class Pumps(Base):
            record = type("Pump", (Battery,), {"kind": "pump"})


def test_only_an_asset_that_links_periods_makes_blocks_longer_than_one():
    case = random_toy_case(1)
    assert {len(block) for block in System.of(case).blocks} == {2}
    assert {len(block) for block in System.of(replace(case, batteries=())).blocks} == {1}


def test_the_quick_cases_build_both_toys_and_have_secure_and_insecure_plans():
    cases = {seed: random_toy_case(seed) for seed in MIXED}
    assert {name for case in cases.values() for name in plan(case).plan} >= {"new", "cable"}
    costs = [toys.yearly_costs(case, outages_of(seed, case)).values() for seed, case in cases.items()]
    assert sum(min(own) < np.inf == max(own) for own in costs) >= 3
    assert any(case.scenarios for case in cases.values())


@seeds(MIXED, 40)
def test_cuts_exclude_every_insecure_plan_and_no_secure_one(seed):
    case = random_toy_case(seed)
    system, outages = System.of(case), outages_of(seed, case)
    check = SecurityCheck(system, SecurityRules(contingencies=outages))
    pool, verdicts = CutPool(system), []
    for (year, names), cost in toys.yearly_costs(case, check.states.outages).items():
        built = np.array([candidate.name in names for candidate in system.candidates])
        pool.add(cuts := check.cuts_in(case.years.index(year), built))
        assert (not cuts) == (cost < np.inf)
        verdicts.append((case.years.index(year), built, not cuts))
    assert all(pool.admits(year, built) == is_secure for year, built, is_secure in verdicts)


@seeds(MIXED, 40)
def test_prices_lie_between_the_costs_of_a_little_less_and_a_little_more_load(seed):
    case = random_toy_case(seed)
    case = replace(case, generators=(*case.generators, *(Generator(b.name, "", b.name, 200, 150) for b in case.buses)))
    system, built = System.of(case), {"new", "cable"}
    outcome = Auction(system, SecurityRules()).run(system.plan_from(dict.fromkeys(built, case.years[0])))
    day, margins = toys.days_of(case, case.years[0])[0], []
    cost = toys.day_cost(case, day, built)
    for period, moment in enumerate(day):
        for bus, lmp in enumerate(outcome.lmp[period]):
            for step in (-0.01, 0.01):
                load_mw = tuple(np.array(moment.load_mw) + step * (np.arange(len(case.buses)) == bus))
                moved = [replace(each, load_mw=load_mw) if each is moment else each for each in day]
                margins.append(((toys.day_cost(case, moved, built) - cost) / moment.hours - lmp * step) / abs(step))
    assert -1e-3 <= min(margins) <= 1e-3


@seeds(MIXED, 40)
def test_the_planner_finds_the_best_plan_and_both_markets_a_secure_one(seed):
    case = random_toy_case(seed)
    rules = {"contingencies": outages_of(seed, case)}
    outages = SecurityCheck(System.of(case), SecurityRules(**rules)).states.outages
    best = toys.optimum(case, outages)
    assert (plan(case, rules).social_cost or np.inf) == pytest.approx(best, rel=1e-6)
    detail = {"price_detail": ["nodal", "zonal"][seed % 2], "price_noise": 0.05 * (seed % 3), "max_rounds": 20}
    for result in (run(case, rules | detail, max_ticks=3), run(case, rules, preset="informed")):
        assert (result.status == "infeasible") == (best == np.inf)
        if best < np.inf:
            assert result.social_cost == pytest.approx(toys.cost_of(case, outages, result.plan), rel=1e-6)


@seeds(MIXED, 40)
def test_unserved_energy_is_the_least_that_each_block_allows(seed):
    case = random_toy_case(seed)
    case = replace(case, periods=tuple(replace(period, load_mw=2 * period.load_mw) for period in case.periods))
    result = evaluate(case, {"new": case.years[0]}, max_unserved_mwh=1e9)
    least = [
        sum(day[0].probability * toys.day_cost(case, day, {"new"}, shed_price=1) for day in toys.days_of(case, year))
        for year in case.years
    ]
    assert (result.social_cost is None) == (max(least) == np.inf)
    if max(least) < np.inf:
        assert result.unserved["expected_mwh"].tolist() == pytest.approx(least, rel=1e-6)
        capped = [plan(case, max_unserved_mwh=share * max(least)) for share in (1.001, 0.7)]
        assert capped[0].status == "optimal"
        assert capped[1].status == "infeasible" or capped[1].unserved["expected_mwh"].max() <= 0.7001 * max(least)


def test_screening_changes_no_verdict_on_a_grid_with_many_lines():
    draw = np.random.default_rng(0)
    ends = [(bus, (bus + step) % 16) for bus in range(16) for step in (1, 3)]
    lines = [Line(f"L{a}-{b}", "", str(a + 1), str(b + 1), 0.1, draw.uniform(9, 18)) for a, b in ends]
    units = [Generator(f"G{bus}", "", str(bus), 46, 10 + bus) for bus in (1, 6, 11, 14)]
    case = small_case([1 / 16] * 16, units, lines, periods=NIGHT_AND_DAY)
    case = with_toys(case, batteries=(replace(STORE, bus="4"),), cables=(Cable("cable", "", "1", "9", 10),))
    quick, plain = (evaluate(case, contingencies="all", screening=on).shortfalls["outage"] for on in (True, False))
    day = reference.moments(case)
    lost = {asset.name for asset in case.assets if toys.day_cost(case, day, (), asset.name, shed_price=1) > 1e-6}
    assert set(quick) == set(plain) == lost
    assert 0 < len(lost) < len(case.assets) / 2


def test_a_market_with_toys_can_be_pickled_mid_tick_and_shown():
    market = Market(random_toy_case(1), preset="informed")
    market.step()
    market.step_round()
    assert pickle.loads(pickle.dumps(market)).run().summary == market.run().summary
    assert "new" in market._repr_html_()


@pytest.mark.parametrize(
    ("battery", "words"),
    [(replace(STORE, bus="9"), "unknown bus '9'"), (replace(STORE, name="base"), "duplicate name 'base'")],
)
def test_a_toy_is_checked_as_any_asset_is(battery, words):
    with pytest.raises(InputError, match=words):
        evaluate(one_bus(battery))


def test_a_kind_that_the_case_format_lacks_is_not_silently_left_out_of_a_saved_run(tmp_path):
    with pytest.raises(InputError, match="no table 'batteries'"):
        evaluate(one_bus(STORE)).save(tmp_path / "out")
    assert not list(tmp_path.iterdir())
