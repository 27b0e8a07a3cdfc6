"""PyPSA's CSV folders, typed here and worked out by hand. PyPSA itself is not needed."""

import re

import pytest

from gridmarket.network import Availability, Bus, BusLoad, Generator, InputError, Line, Period
from gridmarket.network.importers import read_grid

pytestmark = pytest.mark.filterwarnings("error")

TABLES = {
    "snapshots": ",snapshot,objective\n0,day,6000\n1,night,2760",
    "buses": "name,v_nom\n01,200\nNA,200",
    "generators": "name,bus,p_nom,marginal_cost\ncoal,01,300,20",
    "loads": "name,bus,p_set\ntown,NA,100",
    "lines": "name,bus0,bus1,x,s_nom\nab,01,NA,40,150",
}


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


def test_loads_that_change_their_proportions_get_rows(read):
    case, _ = read(loads="name,bus,p_set\ntown,NA,0\nmill,01,30", loads__p_set=",town\n0,100\n1,50")
    assert [period.load_mw for period in case.periods] == [130, 80]
    assert set(case.loads) == {
        BusLoad(1, "day", "01", 30),
        BusLoad(1, "day", "NA", 100),
        BusLoad(1, "night", "01", 30),
        BusLoad(1, "night", "NA", 50),
    }


def test_an_old_export_labels_its_series_with_the_snapshots(read):
    case, _ = read(
        network="name,pypsa_version\nOld grid,0.17.1",
        snapshots="name,weightings\nday,6000\nnight,2760",
        generators="name,bus,p_nom,marginal_cost,p_set\ncoal,01,300,20,55",
        generators__p_max_pu="name,coal\nnight,0.5\nday,1",
    )
    assert case.name == "Old grid"
    assert case.generators == (Generator("coal", "", "01", 300, 20),)
    assert case.availability == (Availability("coal", "night", 0.5),)


def test_a_price_that_varies_becomes_a_unit_for_each_value(read):
    case, _ = read(generators__marginal_cost=",coal\n0,35\n1,15")
    assert [(unit.name, unit.operating_cost) for unit in case.generators] == [("coal-p1", 15), ("coal-p2", 35)]
    assert case.availability == (Availability("coal-p1", "day", 0), Availability("coal-p2", "night", 0))


def test_a_lone_snapshot_becomes_a_year_and_modules_become_candidates(read):
    case, _ = read(
        snapshots=None,
        generators="name,bus,marginal_cost,p_nom_extendable,p_nom_mod,p_nom_max,capital_cost\ngas,NA,50,True,60,130,2",
    )
    assert case.periods == (Period(1, "now", 8760, 100),)
    assert case.generators == tuple(Generator(f"gas-new{n}", "GENCO", "NA", 60, 50, 2 * 8760) for n in (1, 2))


def test_an_overnight_cost_becomes_an_annuity(read):
    columns = "name,bus,p_nom_extendable,p_nom_max,overnight_cost,discount_rate,lifetime,fom_cost"
    case, _ = read(generators=f"{columns}\ngas,NA,True,200,2100,0.1,2,5")
    # 1210 / 1.1 + 1210 / 1.1² = 2100
    assert [(unit.capacity_mw, unit.investment_cost) for unit in case.generators] == [(50, 1215)] * 4


def test_an_extendable_line_gets_circuits_that_share_flow_by_rating(read):
    columns = "name,bus0,bus1,x,s_nom,s_nom_extendable,s_nom_max,s_nom_mod,capital_cost"
    case, notes = read(lines=f"{columns}\nab,01,NA,40,150,True,200,50,700")
    assert case.lines == (Line("ab", "", "01", "NA", 0.1, 150), Line("ab-new1", "TRANSCO", "01", "NA", 0.3, 50, 700, 0))
    assert "lower the corridor's reactance: ab." in notes


def test_investment_periods_repeat_until_the_next(read):
    case, _ = read(
        snapshots=",period,timestep,objective\n0,2030,all,8760\n1,2032,all,8760",
        investment_periods="period,years\n2030,2\n2032,1",
        loads__p_set=",town\n0,100\n1,120",
        generators="name,bus,p_nom,build_year,lifetime\nold,01,300,2001,30\nnew,01,300,2031,40",
    )
    assert [(period.year, period.load_mw) for period in case.periods] == [(2030, 100), (2031, 100), (2032, 120)]
    assert [(unit.earliest_year, unit.last_year) for unit in case.generators] == [(None, 2031), (2032, None)]


def test_what_is_not_modelled_is_named_and_results_are_not(read):
    _, notes = read(
        links="name,bus0,bus1\ncable,01,NA",
        storage_units="name,bus\ndam,01",
        generators="name,bus,p_nom,ramp_limit_up,p_nom_opt\ncoal,01,300,0.2,300",
        generators__p=",coal\n0,100\n1,100",
    )
    assert "may differ: cable." in notes
    assert "may differ: dam." in notes
    assert re.findall(r"Left out (.{1,30}) of generators", notes) == ["ramp_limit_up"]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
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
    ],
)
def test_refusal_names_the_cause(read, tables, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(**tables)
