"""PyPSA's CSV folders, typed here and worked out by hand. PyPSA itself is not needed."""

import re
from dataclasses import replace
from types import SimpleNamespace

import pytest

from gridmarket.experiments import evaluate
from gridmarket.network import Bus, BusLoad, Generator, InputError, Line, Period, load_case, write_case
from gridmarket.network.case import Link, Policy, Profile, Storage
from gridmarket.network.importers import Rank, read_grid
from gridmarket.network.importers.pypsa import overflow, stored

pytestmark = pytest.mark.filterwarnings("error")

TABLES = {
    "snapshots": ",snapshot,objective\n0,day,6000\n1,night,2760",
    "buses": "name,v_nom\n01,200\nNA,200",
    "generators": "name,bus,p_nom,marginal_cost\ncoal,01,300,20",
    "loads": "name,bus,p_set\ntown,NA,100",
    "lines": "name,bus0,bus1,x,s_nom\nab,01,NA,40,150",
}
DAY = ",snapshot,objective,stores,generators\n0,day,4380,12,4380\n1,night,4380,12,4380"


@pytest.fixture
def read(tmp_path):
    """Return the case and its notes as one text. `loads__p_set` stands for the file loads-p_set.csv."""

    def read(**tables):
        for name, content in (TABLES | tables).items():
            if content is not None:
                (tmp_path / f"{name.replace('__', '-')}.csv").write_text(content, encoding="utf-8")
        imported = read_grid(tmp_path)
        return imported.case, " ".join(imported.notes)

    return read


def test_a_plain_network(read):
    case, _ = read()
    assert case.buses == (Bus("01", 0), Bus("NA", 1))
    assert case.generators == (Generator("coal", "", "01", 300, 20),)
    assert case.lines == (Line("ab", "", "01", "NA", 0.1, 150),)  # 40 Ω on a base of 200² / 100 Ω
    assert case.periods == (Period(1, "day", 6000, 100), Period(1, "night", 2760, 100))


def test_tables_that_a_spreadsheet_saved_again(read, tmp_path):
    case, _ = read()
    (tmp_path / "lines.csv").rename(tmp_path / "Lines.CSV")
    snapshots = ",Snapshot,Objective,\n0,day,6000,\n1,night,2760,"
    assert read(lines=None, snapshots=snapshots, loads="\ufeffbus,p_set,name\r\nNA,100,town\r\n,,")[0] == case


def test_a_misspelt_attribute_is_pointed_out(read):
    assert "Left out V nom of buses, since PyPSA spells it v_nom" in read(buses="name,V nom\n01,200\nNA,200")[1]


def test_a_transformer_is_on_its_own_base(read):
    case, _ = read(transformers="name,bus0,bus1,x,s_nom,tap_ratio,phase_shift,s_max_pu\nab,01,NA,0.1,400,1.2,5,0.5")
    assert case.lines[1] == Line("ab (2)", "", "01", "NA", 0.03, 200, shift_deg=5)


def test_parallel_circuits_of_a_type_share_the_reactance(read):
    case, _ = read(
        line_types="name,x_per_length\nown,0.4",
        lines="name,bus0,bus1,type,length,num_parallel,s_nom\nab,01,NA,own,100,2,150",
    )
    assert case.lines == (Line("ab", "", "01", "NA", 0.05, 150),)


def test_loads_that_change_their_proportions_get_profiles_and_only_a_negative_one_a_row(read):
    loads = "name,bus,p_set\ntown,NA,0\nmill,01,40"
    case, _ = read(snapshots=DAY, loads=loads, loads__p_set=",town\n0,120\n1,0")
    assert [period.load_mw for period in case.periods] == [160, 40]
    assert [(bus.load_share, bus.profile) for bus in case.buses] == [(0.4, "01-load"), (0.6, "NA-load")]
    assert [profile.values for profile in case.profiles] == [(0.625, 2.5), (1.25, 0)]
    assert not case.loads
    assert read(loads=loads, loads__p_set=",town\n0,120\n1,-5")[0].loads == (BusLoad(1, "night", "NA", -5),)


def test_an_old_export_labels_its_series_with_the_snapshots(read):
    case, _ = read(
        network="name,pypsa_version\nOld grid,0.17.1",
        snapshots="name,weightings\nday,6000\nnight,2760",
        generators="name,bus,p_nom,marginal_cost,p_set\ncoal,01,300,20,55",
        generators__p_max_pu="name,coal\nnight,0.5\nday,1",
    )
    assert case.name == "Old grid"
    assert case.generators == (Generator("coal", "", "01", 300, 20, profile="coal-available"),)
    assert case.profiles == (Profile("coal-available", ("day", "night"), (1, 0.5)),)


def test_series_of_one_shape_share_a_profile(read):
    case, _ = read(
        snapshots=DAY,
        generators="name,bus,p_nom,p_nom_extendable,p_nom_max\ncoal,01,300,False,0\ngas,NA,0,True,70",
        generators__marginal_cost=",coal,gas\n0,30,90\n1,10,30",
        generators__p_max_pu=",coal,gas\n0,1,1\n1,0.3,0.3",
    )
    assert [(unit.operating_cost, unit.cost_profile) for unit in case.generators] == [
        (20, "coal-cost"),
        (60, "coal-cost"),
    ]
    assert [profile.values for profile in case.profiles] == [(1.5, 0.5), (1, 0.3)]


def test_series_beyond_the_columns_of_a_table_become_rows_with_the_same_cost(read, monkeypatch):
    tables = {
        "generators": "name,bus,p_nom,marginal_cost\ncoal,01,300,20\nwind,NA,50,0",
        "generators__p_max_pu": ",wind\n0,0.2\n1,1",
        "generators__marginal_cost": ",coal\n0,30\n1,10",
        "loads": "name,bus,p_set\ntown,NA,100\nmill,01,0",
        "loads__p_set": ",mill\n0,40\n1,-5",
    }
    wide = read(**tables)[0]
    monkeypatch.setattr(overflow, "limits", SimpleNamespace(COLUMNS=3))
    narrow = read(**tables)[0]
    assert (len(wide.profiles), len(narrow.profiles)) == (4, 1)
    for case in (wide, narrow):
        assert evaluate(case).operating_cost == pytest.approx(6000 * 130 * 30 + 2760 * 45 * 10)


def test_many_extendable_units_stay_within_the_limit_on_modules(read):
    rows = "".join(f"\ng{n},NA,True" for n in range(401))
    units = read(generators=f"name,bus,p_nom_extendable{rows}")[0].generators
    assert [(unit.capacity_mw, unit.count) for unit in units[:7]] == [(mw, 1) for mw in (1, 2, 4, 8, 16, 32, 37)]


def test_over_many_snapshots_with_storage_each_asset_is_one_row_and_a_cheap_one_has_larger_modules(read):
    case, notes = read(
        snapshots=",snapshot,objective" + "".join(f"\n{n},s{n},1" for n in range(600)),
        generators="name,bus,p_nom_extendable,capital_cost\nwind,NA,True,5000",
        stores="name,bus,e_nom_extendable,capital_cost\ntank,NA,True,50",
    )
    assert [(row.capacity_mw, row.count) for row in (*case.generators, *case.storage)] == [(1, 400), (100, 1000)]
    assert "cut to 1,000 modules: tank." in notes


def test_a_storage_unit_and_a_store(read):
    case, _ = read(
        snapshots=DAY,
        storage_units="name,bus,carrier,p_nom,p_max_pu,max_hours,efficiency_store,efficiency_dispatch,marginal_cost,"
        "cyclic_state_of_charge\ndam,01,hydro,50,0.8,6,0.9,0.7,2,True",
        storage_units__inflow=",dam\n0,8\n1,2",
        stores="name,bus,e_nom,e_min_pu,e_initial\ntank,NA,300,0.2,100",
    )
    assert case.periods == (Period(1, "day", 4380, 100, "1", 12), Period(1, "night", 4380, 100, "1", 12))
    dam = Storage("dam", "", "01", 40, 300, None, 0.9, 0.7, 0, 2, inflow_mw=8, charge_mw=50, profile="dam-inflow")
    assert case.storage == (replace(dam, technology="hydro"), Storage("tank", "", "NA", 20, 240, initial_mwh=40))
    assert case.profiles[0].values == (1, 0.25)


@pytest.mark.parametrize(("initial", "level", "inflow"), [(20, 80, 0), (45, 100, 10)])
def test_the_initial_level_is_spared_the_first_standing_loss(read, initial, level, inflow):
    snapshots = ",snapshot,objective,stores\n0,day,2,2\n1,night,2,2"
    (tank,) = read(snapshots=snapshots, stores=f"name,bus,e_nom,standing_loss,e_initial\nt,01,100,0.5,{initial}")[
        0
    ].storage
    assert (tank.initial_mwh, tank.inflow_mw) == (level, inflow)  # a quarter is left after 2 h


def test_a_block_ends_where_snapshots_recur_more_or_less_often(read):
    weights = ["30,3", "0,0", "10,1", "5,1", "10,2", "7,1"]
    snapshots = ",snapshot,objective,stores" + "".join(f"\n{n},s{n},{row}" for n, row in enumerate(weights))
    case, notes = read(snapshots=snapshots, stores="name,bus,e_nom\ntank,01,60")
    assert [period.block for period in case.periods] == ["1", "1", "1", "2", "2", ""]
    assert [round(period.duration_h, 5) for period in case.periods] == [3, 0, 1, 1, 2, 1]
    assert case.storage[0].capacity_mw == 60
    assert "Different problem: A new block begins" in notes


def test_dated_snapshots_follow_one_another_without_storage_too(read):
    case, _ = read(snapshots=",snapshot,objective,stores\n0,2030-01-01 00:00,3,3\n1,2030-01-01 03:00,3,3")
    assert [(period.block, period.duration_h) for period in case.periods] == [("1", 3), ("1", 3)]


@pytest.mark.parametrize(
    ("version", "flags", "initial_mwh", "carries"),
    [
        ("1.4.0", "True,,", None, True),
        ("1.4.0", "False,True,", None, False),
        ("1.4.0", "True,False,True", 5, False),
        ("0.35.2", "True,,", None, False),
        ("0.35.2", "False,True,", 5, False),
    ],
)
def test_whether_storage_cycles_in_each_investment_period_depends_on_the_version(
    read, version, flags, initial_mwh, carries
):
    stores = f"name,bus,e_nom,e_initial,e_cyclic,e_cyclic_per_period,e_initial_per_period\ntank,01,9,5,{flags}"
    case, notes = read(network=f"name,pypsa_version\nn,{version}", stores=stores, **periods("1,1,1 2,1,1"))
    assert (case.storage[0].initial_mwh, "carries no energy" in notes) == (initial_mwh, carries)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ("0,1,0.9,3", Link("dc", "", "01", "NA", 50, reverse_mw=0, efficiency=0.9, operating_cost=3)),
        ("-1,1,1,0", Link("dc", "", "01", "NA", 50)),
        ("-0.2,0.8,1,0", Link("dc", "", "01", "NA", 40, reverse_mw=10)),
        ("-1,0,1,-3", Link("dc", "", "NA", "01", 50, reverse_mw=0, operating_cost=3)),
    ],
)
def test_a_link(read, cells, expected):
    case, notes = read(links=f"name,bus0,bus1,p_nom,p_min_pu,p_max_pu,efficiency,marginal_cost\ndc,01,NA,50,{cells}")
    assert case.links == (expected,)
    assert Rank.DIFFERENT.value not in notes


def test_emissions_count_the_fuel_and_a_cap_holds_only_in_its_investment_period(read):
    tables = periods("2030,5,5 2035,5,5 2040,5,5")
    case, _ = read(
        carriers="name,co2_emissions\nlignite,0.4",
        global_constraints="name,sense,constant,investment_period\nloose,<=,9,2035\ntight,<=,5,2035",
        **unit("carrier,efficiency", "lignite,0.32"),
        **tables,
    )
    assert (case.generators[0].technology, case.generators[0].co2_t_per_mwh) == ("lignite", 1.25)
    # PyPSA counts the one snapshot for 1 h in each of 5 years, and the case for 8760 h in one.
    assert case.policy == (Policy(2035, carbon_cap_t=8760), Policy(2040))


def test_a_case_with_every_kind_of_asset_survives_its_files(read, tmp_path_factory):
    case, _ = read(
        snapshots=DAY,
        storage_units="name,bus,p_nom_extendable,p_nom_min,capital_cost\n=dam (MW),01,True,5,90000",
        storage_units__inflow=",=dam (MW)\n0,1\n1,2",
        generators__marginal_cost=",coal\n0,-3\n1,7",
        global_constraints="name,sense,constant\nco2,<=,5",
        **unit("carrier", "coal") | COAL,
        **link("p_nom_extendable,capital_cost", "True,90000"),
    )
    write_case(case, folder := tmp_path_factory.mktemp("written") / "case")
    assert load_case(folder) == case


def test_a_lone_snapshot_becomes_a_year_and_modules_become_candidates(read):
    case, _ = read(
        snapshots=None,
        generators="name,bus,marginal_cost,p_nom_extendable,p_nom_mod,p_nom_max,capital_cost\ngas,NA,50,True,60,130,2",
    )
    assert case.periods == (Period(1, "now", 8760, 100),)
    assert case.generators == (Generator("gas-new1", "GENCO", "NA", 60, 50, 2 * 8760, count=2),)


def test_an_overnight_cost_becomes_an_annuity(read):
    columns = "name,bus,p_nom_extendable,p_nom_max,overnight_cost,discount_rate,lifetime,fom_cost"
    case, _ = read(generators=f"{columns}\ngas,NA,True,200,2100,0.1,2,5")
    # 1210 / 1.1 + 1210 / 1.1² = 2100
    assert {unit.investment_cost for unit in case.generators} == {1215}


@pytest.mark.parametrize(
    ("columns", "cells", "existing_mw", "candidates_mw"),
    [
        ("p_nom_max", "100", [], [(1, 50), (50, 1)]),
        ("p_nom_max", "2", [], [(0.5, 4)]),
        ("p_max_pu", "0.25", [], [(1, 50), (50, 1)]),  # of 400 MW nominal
        ("p_nom_mod,p_nom_max", "4,100", [], [(4, 25)]),
        ("p_nom_mod,p_nom_max", "0.125,220", [], [(0.125, 60), (6.25, 18), (100, 1)]),
        ("p_nom_mod,p_nom", "50,70", [], [(50, 2)]),
        ("p_nom_mod,p_nom_min", "40,30", [40], [(40, 2)]),
        ("p_nom_set", "70", [70], []),
    ],
)
def test_the_sizes_of_an_extendable_unit_under_a_load_of_100_mw(read, columns, cells, existing_mw, candidates_mw):
    units = read(generators=f"name,bus,p_nom_extendable,{columns}\ngas,NA,True,{cells}")[0].generators
    assert [unit.capacity_mw for unit in units if not unit.is_candidate] == existing_mw
    assert [(unit.capacity_mw, unit.count) for unit in units if unit.is_candidate] == candidates_mw


def test_room_to_expand_and_infinite_sizes_cover_what_other_units_consume(read):
    columns = "name,bus,p_nom,sign,p_nom_extendable"
    units = read(generators=f"{columns}\nsink,NA,5000,-1,False\nendless,NA,inf,1,False\nnew,NA,0,1,True")[0].generators
    assert units[1].capacity_mw > 5100
    assert sum(unit.capacity_mw * unit.count for unit in units[2:]) == pytest.approx(5100)


def test_an_extendable_line_gets_circuits_that_share_flow_by_rating(read):
    columns = "name,bus0,bus1,x,s_nom_min,s_nom_extendable,s_nom_max,s_nom_mod,capital_cost"
    case, notes = read(lines=f"{columns}\nab,01,NA,40,150,True,200,50,700")
    assert case.lines == (
        Line("ab", "", "01", "NA", 0.1, 150, fixed_cost=700),
        Line("ab-new1", "TRANSCO", "01", "NA", 0.3, 50, 700, 0),
    )
    assert Rank.DIFFERENT.value not in notes  # no other path shares the flow


def test_investment_periods_become_stages(read):
    case, _ = read(
        snapshots=",period,timestep,objective\n0,2030,all,8760\n1,2032,all,8760",
        investment_periods="period,years,objective\n2030,2,2\n2032,1,1",
        loads__p_set=",town\n0,100\n1,120",
        generators="name,bus,p_nom,build_year,lifetime\nold,01,300,2001,30\nnew,01,300,2031,40",
    )
    assert [(period.year, period.load_mw) for period in case.periods] == [(2030, 100), (2032, 120)]
    assert case.stage_lengths == (2, 1)
    assert [(unit.earliest_year, unit.last_year) for unit in case.generators] == [(None, 2031), (2032, None)]


def periods(rows):
    """The tables of investment periods given as `period,years,objective`."""
    snapshots = "".join(f"\n{n},{row.split(',')[0]},all,8760" for n, row in enumerate(rows.split()))
    table = "\n".join(["period,years,objective", *rows.split()])
    return {"snapshots": f",period,timestep,objective{snapshots}", "investment_periods": table}


@pytest.mark.parametrize(
    ("rows", "first", "last", "rate"),
    [
        ("2030,2,1.8 2032,1,0.64", 2030, 2032, 0.25),  # 1 + 0.8, then 0.8²
        ("0,2,2 1,3,3", 1, 5, 0),
        ("2030,1,1 2040,1,1", 2030, 2031, 0),
        ("2030,1,1.8 2032,1,1.152", 2030, 2033, 0.25),  # the weights are those of two years each
        ("2030,2,1 2032,2,0.64", 2030, 2033, 0.25),
        ("2030,3,2.44", 2030, 2032, 0.25),
    ],
)
def test_years_and_discount_rate_follow_the_periods_weightings(read, rows, first, last, rate):
    case, _ = read(**periods(rows))
    assert (case.years[0], case.years[0] + sum(case.stage_lengths) - 1, case.discount_rate) == (
        first,
        last,
        pytest.approx(rate),
    )


def test_a_gap_in_a_series_does_not_matter_while_the_unit_is_out_of_service(read):
    tables = {"generators": "name,bus,p_nom,build_year\nwind,01,300,2", "generators__p_max_pu": ",wind\n0,\n1,0.5"}
    assert read(**periods("1,1,1 2,1,1"), **tables)[0].generators == (
        Generator("wind", "", "01", 150, 0, earliest_year=2),
    )


def test_a_snapshot_without_weight_must_still_be_served(read):
    case, _ = read(snapshots=",snapshot,objective\n0,day,8760\n1,storm,0", loads__p_set=",town\n0,100\n1,140")
    assert [(round(period.hours, 3), period.load_mw) for period in case.periods] == [(8760, 100), (0, 140)]


def unit(columns, cells):
    return {"generators": f"name,bus,p_nom,marginal_cost,{columns}\ncoal,01,300,20,{cells}"}


def line(columns, cells):
    """A line in parallel with another, so that it lies on a loop."""
    return {"lines": f"name,bus0,bus1,x,s_nom,{columns}\nab,01,NA,40,150,{cells}\nother,01,NA,40,150"}


def link(columns, cells):
    return {"links": f"name,bus0,bus1,p_nom,{columns}\ndc,01,NA,50,{cells}"}


def dam(columns, cells):
    return {"snapshots": DAY, "storage_units": f"name,bus,p_nom,{columns}\ndam,01,50,{cells}"}


def tank(columns, cells):
    return {"snapshots": DAY, "stores": f"name,bus,e_nom,{columns}\ntank,01,50,{cells}"}


def limit(columns, cells):
    return {"global_constraints": f"name,constant,{columns}\nco2,9,{cells}"}


COAL = {"carriers": "name,co2_emissions\ncoal,0.3"}
MODULES = "p_nom_extendable,p_nom_mod"
SHIFTER = "name,bus0,bus1,x,s_nom,phase_shift\nt,01,NA,0.1,400,5"


@pytest.mark.parametrize(
    ("tables", "ignored_by", "used_by"),
    [
        ({"transformers": SHIFTER}, "1.2.4", "1.3.0"),
        (
            {"transformers": "name,bus0,bus1,type\nt,01,NA,own"}
            | {"transformer_types": "name,s_nom,vsc,phase_shift\nown,400,10,150"},
            "0.35.2",
            "1.3.0",
        ),
        (line("v_ang_max", "2"), "1.3.0", "1.4.0"),
        (unit("p_set", "50"), "1.2.2", "1.2.3"),
        ({"generators__p_set": ",coal\n0,50\n1,60"}, "0.20.1", "0.29.0"),
        (unit("marginal_cost_quadratic", "0.1"), "0.23.0", "0.24.0"),
        (unit(f"{MODULES},fom_cost", "True,50,9"), "1.0.7", "1.1.0"),
        (unit(f"{MODULES},overnight_cost,discount_rate", "True,50,900,0.1"), "0.35.2", "1.1.0"),
        (unit(MODULES, "True,50"), "0.25.2", "0.26.0"),
        (line("active", "False"), "0.30.3", "0.31.0"),
        ({"loads": "name,bus,p_set,sign\ntown,NA,100,-2"}, "1.2.1", "0.35.2"),
    ],
)
def test_an_attribute_counts_only_if_it_did_in_the_version_that_wrote_it(read, tables, ignored_by, used_by):
    (without, said), (with_it, silent) = (
        read(network=f"name,pypsa_version\nn,{v}", **tables) for v in (ignored_by, used_by)
    )
    assert without != with_it == read(network="name,pypsa_version\nn,1.4.0", **tables)[0]
    assert f"as PyPSA {ignored_by}, which wrote the file, did" in said
    assert "which wrote the file" not in silent


@pytest.mark.parametrize(
    ("tables", "rank", "words"),
    [
        (link("efficiency,p_min_pu", "0.9,-1"), Rank.DIFFERENT, "lose power in reverse too"),
        (link("marginal_cost,p_min_pu", "2,-1"), Rank.DIFFERENT, "cost counts in reverse too"),
        (link("marginal_cost", "-2"), Rank.DIFFERENT, "cost below 0 became 0"),
        (link("efficiency", "3"), Rank.DIFFERENT, "not from 0 to 1"),
        (link("efficiency", "0"), Rank.DIFFERENT, "deliver nothing"),
        (link("bus2,efficiency2", "01,0.4"), Rank.DIFFERENT, "beyond bus0 and bus1"),
        (link("delay", "2"), Rank.DIFFERENT, "delay of links"),
        (link("committable,p_min_pu", "True,0.5"), Rank.DIFFERENT, "commitment of links"),
        (link("ramp_limit_up", "0.1"), Rank.DIFFERENT, "ramp limits"),
        (link("p_set", "60"), Rank.DIFFERENT, "beyond the link's limits"),
        (link(f"{MODULES},p_min_pu", "True,50,0.2"), Rank.DIFFERENT, "least flow"),
        (link("length", "9") | {"links__efficiency": ",dc\n0,0.5\n1,1"}, Rank.DIFFERENT, "became its mean"),
        (dam("state_of_charge_set", "0"), Rank.DIFFERENT, "state_of_charge_set of storage_units"),
        (dam("spill_cost", "1"), Rank.DIFFERENT, "spill_cost"),
        (dam("inflow", "-1"), Rank.DIFFERENT, "negative inflow"),
        (dam(f"{MODULES},inflow", "True,50,5"), Rank.DIFFERENT, "do not grow with its size"),
        (dam(f"{MODULES},p_max_pu", "True,50,0"), Rank.DIFFERENT, "cannot discharge"),
        (dam("carrier", "coal") | COAL, Rank.DIFFERENT, "CO2 of the energy that storage"),
        (dam("type", "") | {"storage_units__p_max_pu": ",dam\n0,0.5\n1,1"}, Rank.DIFFERENT, "its widest value"),
        (tank("marginal_cost", "4"), Rank.DIFFERENT, "not paid back"),
        (tank("e_min_pu", "0.5"), Rank.DIFFERENT, "below a store's e_min_pu"),
        (limit("sense", ">="), Rank.DIFFERENT, "other than a cap"),
        (limit("sense,type", "<=,operational_limit"), Rank.DIFFERENT, "other than a cap"),
        (limit("sense", "<=") | periods("1,1,1 2,1,1"), Rank.DIFFERENT, "the same cap in every year"),
        (limit("sense", "<="), Rank.DIFFERENT, "out of proportion"),
        (limit("sense", "==") | {"snapshots": DAY}, Rank.DOUBTFUL, "may also stay below"),
        (dam(MODULES, "True,50"), Rank.DOUBTFUL, "Storage and losses may use more"),
        (dam("depth", "3"), Rank.DOUBTFUL, "unknown attributes of storage_units"),
        (
            unit("carrier", "coal") | COAL | {"generators__efficiency": ",coal\n0,0.5\n1,1"},
            Rank.DIFFERENT,
            "their mean",
        ),
        ({"processes": "name,bus0\nkiln,01"}, Rank.DIFFERENT, "may differ: kiln"),
        ({"buses": "name,carrier\n01,AC\nNA,AC\ntown,heat"}, Rank.MINOR, "other carriers"),
        ({"buses": "name,nom_max_wind\n01,0\nNA,"}, Rank.DIFFERENT, "nom_max_wind of buses"),
        ({"carriers": "name,max_growth\nwind,5"} | periods("1,1,1 2,1,1"), Rank.DIFFERENT, "limits on growth"),
        (unit("committable", "True"), Rank.DIFFERENT, "unit commitment"),
        (unit("maintainable", "True"), Rank.DIFFERENT, "maintenance"),
        (unit("ramp_limit_up", "0"), Rank.DIFFERENT, "ramp limits"),
        ({"generators__ramp_limit_down": ",coal\n0,0.1\n1,0.1"}, Rank.DIFFERENT, "ramp limits"),
        (unit("e_sum_max", "1000"), Rank.DIFFERENT, "energy limits"),
        (unit("p_set", "400"), Rank.DIFFERENT, "beyond the unit's limits"),
        (unit("p_nom_extendable", "True"), Rank.DIFFERENT, "sizes freely"),
        (unit(f"{MODULES},p_set", "True,50,10"), Rank.DIFFERENT, "p_set of extendable"),
        (unit(f"{MODULES},sign", "True,50,-1\ngas,NA,100,50"), Rank.DIFFERENT, "generators that consume"),
        ({"lines__s_max_pu": ",ab\n0,0.5\n1,1"}, Rank.DIFFERENT, "became its highest"),
        (line("s_max_pu", "0"), Rank.DIFFERENT, "hold their ends at one angle"),
        (line("s_nom_extendable,s_nom_mod,s_nom_min", "True,50,50"), Rank.DIFFERENT, "lower the corridor's reactance"),
        (line("s_nom_extendable,s_nom_mod", "True,50"), Rank.MINOR, "keep their reactance at any rating"),
        (line("lifetime", "2") | periods("1,1,1 2,1,1"), Rank.DIFFERENT, "do not retire"),
        ({"transformers": SHIFTER, "transformers__phase_shift": ",t\n0,1\n1,2"}, Rank.DIFFERENT, "phase shift"),
        (periods("1,1,1 2,1,0.2 3,1,0.9"), Rank.DIFFERENT, "No one discount rate"),
        (periods("1,1,1 2,1,2"), Rank.DIFFERENT, "No one discount rate"),
        (periods("2030,10,1 2040,10,1"), Rank.DOUBTFUL, "10 times their objective weights"),
        (periods("2030,5,5 2040,5,5"), Rank.DOUBTFUL, "renumbered: 2030 is 2030 to 2034, 2040 is 2035 to 2039"),
        (
            unit("must_run", "0"),
            Rank.DOUBTFUL,
            "unknown attributes of generators, which may hold limits or costs: must_run",
        ),
        (unit("reserve_opt", "5"), Rank.DOUBTFUL, "reserve_opt"),
        ({"generators__p_nom": ",coal\n0,1\n1,2"}, Rank.DOUBTFUL, "p_nom (series)"),
        ({"carriers": "name,tax\ncoal,30"}, Rank.DOUBTFUL, "unknown attributes of carriers"),
        ({"snapshots": ",snapshot,objective,odds\n0,day,8760,0.5"}, Rank.DOUBTFUL, "unknown attributes of snapshots"),
        (
            {"batteries": "name\nb"},
            Rank.DOUBTFUL,
            "unknown files, which may hold equipment, limits or costs: batteries.csv",
        ),
        ({"loads__p_set": ",city\n0,1\n1,2"}, Rank.DOUBTFUL, "that do not exist: city"),
        ({"generators": "name,bus,p_nom,marginal_cost\ncoal,01,300,"}, Rank.DOUBTFUL, "Blank marginal_cost"),
        ({"network": "name,pypsa_version\nn,2.0.0"}, Rank.DOUBTFUL, "'2.0.0', is unknown"),
        (unit(f"{MODULES},p_min_pu", "True,50,0.5"), Rank.MINOR, "cut to the most that any dispatch could use"),
        (unit(f"{MODULES},p_min_pu", "True,50,-0.5"), Rank.DOUBTFUL, "can consume without a limit"),
        (unit(MODULES, "True,50") | {"generators__p_max_pu": ",coal\n0,1\n1,1e-9"}, Rank.DOUBTFUL, "barely available"),
        (link("active", "False"), Rank.MINOR, "not active: dc"),
        ({"shunt_impedances": "name,bus,g\ncoil,01,1"}, Rank.MINOR, "shunt impedances"),
        (periods("2030,10,8.11 2040,10,4.98 2050,10,3.06"), Rank.MINOR, "imply a discount rate of 4.99"),
    ],
)
def test_what_is_left_out_is_named_with_its_rank_and_the_gravest_comes_first(read, tmp_path, tables, rank, words):
    read(**tables)
    notes = read_grid(tmp_path).notes
    assert [Rank.of(note) for note in notes if words in note] == [rank]
    assert Rank.of(notes[0]) == rank


def test_results_and_labels_get_no_note(read):
    plain = read()
    assert (
        read(**unit("p_nom_opt,type", "300,coal"), generators__p=",coal\n0,9\n1,9", carriers="name,color\ncoal,k")
        == plain
    )


def test_the_limit_on_size_is_on_all_tables_together_but_for_results(read, monkeypatch):
    monkeypatch.setattr(stored, "_NETWORK_BYTES", 1000)
    series = ",coal\n0,1\n1,1" + "\n" * 500
    read(generators__p_max_pu=series, generators__p=series)
    with pytest.raises(InputError, match="the tables together pass the limit"):
        read(generators__marginal_cost=series)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (dam("standing_loss", "1"), "storage_units, 'dam', standing_loss: must be from 0 to below 1"),
        (dam("efficiency_dispatch", "0"), "efficiency_dispatch: must be above 0"),
        (dam("max_hours", "-1"), "max_hours: cannot be negative"),
        (tank("e_min_pu", "2"), "e_min_pu: is above e_max_pu"),
        (link("p_min_pu", "2"), "p_min_pu: is above p_max_pu"),
        ({"links": "name,bus0,bus1\ndc,01,N"}, "links, 'dc', bus1: unknown bus 'N'"),
        (limit("sense", "<"), "sense: must be <=, == or >="),
        (limit("investment_period", "2030"), "the network has no investment periods"),
        (unit("carrier,efficiency", "coal,0") | COAL, "efficiency: must be above 0"),
        ({"buses": None}, "has no buses.csv"),
        ({"buses": "name;v_nom\n01;200"}, "separated by commas"),
        ({"buses": "Buses,,\nname,v_nom,x\n01,200,1"}, "the first row must name the columns"),
        ({"loads__p_set": "town\n100\n50"}, "the first column must label the snapshots, but it is 'town'"),
        ({"buses": "name\n01\nNA\n01"}, "the name '01' appears twice"),
        ({"loads": "name,bus\ntown,1"}, "loads, 'town', bus: unknown bus '1'"),
        ({"loads__p_set": ",town\n0,100"}, "loads-p_set: 1 rows, but there are 2 snapshots"),
        ({"generators": "name,bus,p_nom\ncoal,01,big"}, "generators, 'coal', p_nom: 'big' is not a number"),
        ({"generators": "name,bus,sign\ncoal,01,1e300"}, "sign: must be a finite number"),
        ({"generators": "name,bus,sign\ncoal,01,1e-300"}, "sign: cannot be 0"),
        ({"generators": "name,bus,active\ncoal,01,maybe"}, "'maybe' is neither True nor False"),
        ({"lines": "name,bus0,bus1,type\nab,01,NA,own"}, "'own' is not among the network's line_types"),
        ({"transformers": "name,bus0,bus1,x\nt,01,NA,0.1"}, "s_nom: must be above 0"),
        ({"snapshots": ",snapshot,objective\n0,day,-1"}, "a weight cannot be negative"),
        ({"snapshots": ",snapshot,objective\n0,day,"}, "objective: a number is needed"),
        ({"loads__p_set": ",town\n0,100\n1,"}, "'town', p_set: the series has no value at 'night'"),
        (periods("1,,1 2,1,1"), "years: a number is needed"),
        (periods("1,1,0 2,1,1"), "objective: must be above 0"),
        (periods("1,400,1 2,400,1"), "span more than 500 years"),
        (periods("1,1,1 2,1,1") | {"investment_periods": "period,years\n1,1"}, "the snapshots' periods are 1, 2"),
        ({"investment_periods": "period,years\n2030,5"}, "the snapshots have no column period"),
        (unit(f"{MODULES},p_nom_min,p_nom_max", "True,50,60,70"), "no multiple of it is within the limits"),
        ({"generators": "name,bus,p_nom,p_min_pu\ncoal,01,inf,0.1"}, "is infinite, and so is the least output"),
    ],
)
def test_refusal_names_the_cause(read, tables, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(**tables)
