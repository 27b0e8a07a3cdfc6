"""Storage, links, bids, policy, costs and profiles: as people save them, and with the faults that they make."""

import csv
import re
import shutil
from dataclasses import replace

import pytest
from openpyxl import Workbook
from places import DATA

from gridmarket.network import InputError, InputWarning, Link, Profile, Storage, load_case, validate_case, write_case

pytestmark = pytest.mark.filterwarnings("error::gridmarket.network.InputWarning")

SAVED = DATA / "saved" / "case-format-2"
CASE = load_case(SAVED)


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(SAVED, tmp_path / "case")


def rows_of(file):
    return list(csv.reader(file.read_text("utf-8").splitlines()))


def edit(folder, table, row, heading=None, **cells):
    """Set cells of a row, numbered as in an editor. With `heading`, rename their column, and blank its other rows."""
    rows = rows_of(file := folder / f"{table}.csv")
    for column, value in cells.items():
        at = rows[0].index(column)
        for other in rows if heading else ():
            other[at] = heading if other is rows[0] else ""
        rows[row - 1][at] = str(value)
    with file.open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream).writerows(rows)
    return folder


def test_semicolons_decimal_commas_titles_and_remarks(folder):
    for file in folder.glob("*.csv"):
        text = file.read_text().replace(",", ";").replace(".", ",")
        file.write_text(f"Our {file.stem}\n\n{text}# checked\n", encoding="utf-16")
    assert load_case(folder) == CASE


def test_a_workbook(tmp_path):
    book = Workbook()
    sheets = {file.stem.replace("_", " ").title(): rows_of(file) for file in SAVED.glob("*.csv")}
    sheets["case"] = [[key, str(getattr(CASE, key))] for key in ("name", "description", "discount_rate", "currency")]
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in [*rows, ["End year", "2044"]] if name == "case" else rows:
            sheet.append([float(cell) if re.fullmatch(r"[\d.]+", cell) else cell or None for cell in row])
    book.save(tmp_path / "case.xlsx")
    assert load_case(tmp_path / "case.xlsx") == CASE


@pytest.mark.parametrize(
    ("table", "row", "column", "heading", "cell", "value"),
    [
        ("generators", 2, "co2_t_per_mwh", "CO2 (kg/MWh)", 950, 0.95),
        ("generators", 2, "co2_t_per_mwh", "CO₂ [gCO2e/kWh]", 400, 0.4),
        ("generators", 2, "co2_t_per_mwh", "co2_lb_per_mwh", 1000, 0.45359237),
        ("generators", 2, "co2_t_per_mwh", "co2 (t/MWh)", 0.5, 0.5),
        ("generators", 4, "overnight_cost", "Overnight cost (€/kW)", 1400, 1.4e6),
        ("generators", 4, "overnight_cost", None, "1.4 M€/MW", 1.4e6),
        ("generators", 4, "fixed_cost", "fixed_cost (€/kW-yr)", 30, 30000),
        ("generators", 4, "lifetime", "Lifetime (years)", 30, 30),
        ("generators", 4, "lead_time", None, "3 years", 3),
        ("storage", 2, "energy_mwh", None, "1.5 GWh", 1500),
        ("storage", 3, "charge_efficiency", "Charge efficiency (%)", 92, 0.92),
        ("storage", 3, "standing_loss", "standing_loss (%/h)", 0.1, 0.001),
        ("links", 2, "efficiency", None, "96.5%", 0.965),
        ("demand_bids", 2, "value", None, "30 ct/kWh", 300),
        ("policy", 2, "carbon_price", "Carbon price (€/tCO2)", 80, 80),
        ("policy", 2, "carbon_price", "carbon_price_eur_per_tonne", 80, 80),
        ("policy", 2, "carbon_cap_t", "Carbon cap (Mt/year)", 1.5, 1.5e6),
        ("policy", 2, "carbon_cap_t", "carbon_cap_mt", 2, 2e6),
        ("policy", 2, "carbon_cap_t", None, "750 kt", 750000),
    ],
)
def test_stated_units_are_converted(folder, table, row, column, heading, cell, value):
    assert (
        getattr(getattr(load_case(edit(folder, table, row, heading, **{column: cell})), table)[row - 2], column)
        == value
    )


@pytest.mark.parametrize(
    ("table", "column", "heading", "message"),
    [
        ("generators", "investment_cost", "investment_cost (€/kW)", "If once, name the column overnight_cost"),
        ("generators", "overnight_cost", "overnight_cost (€/kW/year)", "paid each year is an investment_cost"),
        ("generators", "co2_t_per_mwh", "co2 (kg/MMBtu)", "is not a unit that gridmarket knows"),
        ("generators", "co2_t_per_mwh", "co2 (t)", "cannot be converted to t/MWh"),
        ("generators", "lifetime", "lifetime (months)", "takes whole years"),
        ("storage", "overnight_cost", "overnight_cost (€/kWh)", "multiply by the hours that it holds"),
        ("storage", "energy_mwh", "energy (h)", "Multiply the hours by the capacity"),
        ("storage", "standing_loss", "standing_loss (%/day)", "a percentage per hour"),
        ("storage", "initial_mwh", "inital_mwh", "Did you mean 'initial_mwh'?"),
        ("storage", "capacity_mw", "p_nom", "Did you mean 'capacity_mw'?"),
        ("policy", "carbon_price", "carbon_price (€/ton)", "A t is a metric ton"),
        ("policy", "carbon_price", "carbon_price (€/mt)", "A t is a metric ton"),
        ("policy", "carbon_cap_t", "carbon_cap (MT)", "A t is a metric ton"),
        ("profiles", "wind", "town (%)", "column town: duplicate column"),
        ("profiles", "subperiod", "snapshot", "missing column subperiod"),
    ],
)
def test_a_header_that_cannot_be_read(folder, table, column, heading, message):
    with pytest.raises(InputError, match=rf"{table}\.csv, row 1.*{re.escape(message)}"):
        load_case(edit(folder, table, 2, heading, **{column: 1}))


def test_only_the_headers_that_say_something_are_needed(folder):
    (folder / "costs.csv").unlink()
    (folder / "storage.csv").write_text("name,bus,capacity_mw,energy_mwh,profile,inflow_mw\nS,1,5,20,river,1\n")
    (folder / "links.csv").write_text("name,from_bus,to_bus,capacity_mw\nK,1,2,5\n")
    (folder / "lines.csv").write_text("name,owner,from_bus,to_bus,reactance_pu,capacity_mw,overnight_cost\n")
    case = load_case(folder)
    assert case.storage == (Storage("S", "", "1", 5, 20, inflow_mw=1, profile="river"),)
    assert (case.links, case.lines) == ((Link("K", "", "1", "2", 5),), ())


@pytest.mark.parametrize("heading", ["capex", "capital_cost", "overnight_cost_per_kwh"])
def test_a_candidate_does_not_pass_for_an_existing_asset_when_its_cost_is_not_read(folder, heading):
    (folder / "storage.csv").write_text(f"name,owner,bus,capacity_mw,energy_mwh,{heading}\nS,A,1,5,20,900000\n")
    with pytest.raises(InputError, match=re.escape("missing column investment_cost (or overnight_cost)")):
        load_case(folder)


@pytest.mark.parametrize(
    ("table", "row", "cells", "column", "cause"),
    [
        ("periods", 3, {"hours": 5000}, "hours", "hours / duration_h is 312.5 here, but 362.5 in row 2"),
        ("periods", 3, {"duration_h": 0}, "duration_h", "must be above 0"),
        ("periods", 4, {"subperiod": "Peak"}, "subperiod", "of year 2030, though it has one for 'peak'"),
        ("storage", 3, {"charge_efficiency": 95}, "charge_efficiency", "at most 1, not 95. For 95%, write 0.95"),
        ("storage", 3, {"discharge_efficiency": 0}, "discharge_efficiency", "must be above 0"),
        ("storage", 2, {"inflow_mw": -1}, "inflow_mw", "must be 0 or more"),
        ("storage", 2, {"initial_mwh": 1201}, "initial_mwh", "above the energy_mwh, 1200"),
        ("storage", 3, {"energy_mwh": 0}, "energy_mwh", "a candidate's energy must be above 0"),
        ("storage", 3, {"investment_cost": 90000}, "overnight_cost", "has an investment_cost too"),
        ("storage", 3, {"lifetime": ""}, "lifetime", "an overnight_cost needs a lifetime"),
        ("storage", 3, {"owner": ""}, "owner", "leave overnight_cost blank"),
        ("storage", 4, {"count": 2}, "count", "only one asset can stand on the site 'Salt'"),
        ("storage", 2, {"bus": 3}, "bus", "unknown bus '3'"),
        ("storage", 2, {"name": "Gas"}, "name", "already in row 3 of generators"),
        ("storage", 2, {"lead_time": 2}, "lead_time", "only a candidate has a lead time"),
        ("storage", 2, {"lifetime": 80}, "lifetime", "counts from its earliest_year"),
        ("storage", 3, {"count": 0}, "count", "must be from 1 to 10,000"),
        ("storage", 3, {"count": 1e9}, "count", "must be from 1 to 10,000"),
        ("storage", 3, {"count": 2.5}, "count", "must be a whole number"),
        ("storage", 3, {"lifetime": 2050}, "lifetime", "a number of years from 1 to 500"),
        ("links", 2, {"efficiency": 1.03}, "efficiency", "at most 1"),
        ("links", 2, {"to_bus": 1}, "to_bus", "the link begins and ends at the same bus"),
        ("links", 2, {"operating_cost": -1}, "operating_cost", "must be 0 or more"),
        ("links", 3, {"capacity_mw": 0}, "capacity_mw", "a candidate's capacity must be above 0"),
        ("lines", 2, {"lifetime": 40}, "lifetime", "an existing line does not retire"),
        ("lines", 2, {"capacity_mw": "", "fixed_cost": 900}, "capacity_mw", "a line with a fixed_cost needs"),
        ("generators", 4, {"profile": "wnd"}, "profile", "unknown profile 'wnd'. Did you mean 'wind'?"),
        ("buses", 3, {"profile": "Town"}, "profile", "Did you mean 'town'?"),
        ("profiles", 3, {"wind": ""}, "wind", "no value for subperiod 'noon' of year 2030. It is needed by 'Wind'"),
        ("profiles", 3, {"wind": 25}, "wind", "must be from 0 to 1, not 25"),
        ("profiles", 4, {"river": -1}, "river", "must be 0 or more, not -1, since it multiplies the inflow of 'Lake'"),
        ("profiles", 5, {"fuel": -1}, "fuel", "the cost of 'Tie', in row 2 of links"),
        ("profiles", 5, {"town": "1e20"}, "town", "not a finite number within"),
        ("profiles", 3, {"town": "1;2"}, "town", "'1;2' is not a number"),
        ("profiles", 3, {"subperiod": "night"}, "subperiod", "duplicate subperiod 'night', already in row 2"),
        ("profiles", 5, {"year": 2}, "year", "2 is not a calendar year"),
        ("demand_bids", 3, {"load_fraction": 0.9}, "load_fraction", "the fractions at bus '2' sum to 1.025"),
        ("demand_bids", 2, {"bus": "all"}, "bus", "unknown bus 'all'"),
        ("policy", 2, {"year": 1}, "year", "1 is not a calendar year"),
        ("policy", 4, {"zone": "hills"}, "zone", "Did you mean 'Hills'?"),
        ("policy", 3, {"year": 2030}, "year", "duplicate year 2030"),
        ("policy", 4, {"clean_share": 80}, "clean_share", "For 80%, write 0.8"),
        ("costs", 2, {"technology": "Gas"}, "technology", "Did you mean 'gas'?"),
        ("costs", 2, {"year": 5}, "year", "5 is not a calendar year"),
        ("costs", 3, {"investment_cost": 90000}, "overnight_cost", "has an investment_cost too"),
        ("costs", 3, {"technology": "gas", "year": 2040}, "overnight_cost", "the candidate 'Gas' has none"),
        ("costs", 3, {"technology": "DC", "operating_cost": -1}, "operating_cost", "0 or more for the link 'Pole'"),
    ],
)
def test_a_fault_names_file_row_column_and_cause(folder, table, row, cells, column, cause):
    with pytest.raises(
        InputError, match=re.escape(f"{table}.csv, row {row}, column {column}: ") + f".*{re.escape(cause)}"
    ):
        load_case(edit(folder, table, row, **cells))


def test_a_broken_block(folder):
    edit(edit(folder, "periods", 3, block="noon"), "periods", 4, block="day")
    with pytest.raises(InputError, match="row 4, column block: block 'day' of year 2030 is broken: it begins in row 2"):
        load_case(folder)


@pytest.mark.parametrize(
    ("table", "row", "cells", "warning"),
    [
        ("generators", 4, {"overnight_cost": 1400}, "row 4, column overnight_cost: 1400 €/MW is very low"),
        ("generators", 4, {"fixed_cost": 30}, "'fixed_cost (€/kW/year)'"),
        ("links", 4, {"overnight_cost": 650}, "'overnight_cost (€/kW)'"),
        ("costs", 3, {"overnight_cost": 1150}, "costs.csv, row 3, column overnight_cost: 1150 €/MW is very low"),
        ("costs", 2, {"technology": "coal"}, "no candidate has the technology 'coal'"),
        ("generators", 2, {"co2_t_per_mwh": 950}, "'co2 (kg/MWh)'"),
        ("generators", 2, {"co2_t_per_mwh": ""}, "row 4, column clean_share: it has no effect, since no unit in zone"),
        ("storage", 3, {"lifetime": 8}, "row 3, column lifetime: 8 years are fewer than the 10 of a stage"),
        ("storage", 3, {"lead_time": 6}, "'Battery' can never be built"),
        ("storage", 4, {"earliest_year": 2031, "latest_year": 2034}, "'Cavern' can never be built"),
        ("storage", 2, {"inflow_mw": ""}, "row 2, column profile: it has no effect"),
        ("storage", 2, {"profile": ""}, "nothing uses the profile 'river'"),
        ("profiles", 5, {"year": 2036}, "row 5, column town: not used"),
    ],
)
def test_a_doubt(folder, table, row, cells, warning):
    with pytest.warns(InputWarning, match=re.escape(warning)):
        load_case(edit(folder, table, row, **cells))


def test_a_round_trip_efficiency_is_pointed_out(folder):
    with pytest.warns(InputWarning, match="Did you mean 'charge_efficiency'.* round trip"):
        load_case(edit(folder, "storage", 3, "efficiency", charge_efficiency=0.85))


@pytest.mark.parametrize(
    "header", ["Subperiod,town,wind (%),river [p.u.],fuel", "subperiod,town,wind,river,fuel\n,-,%,pu,"]
)
def test_profiles_in_percent(folder, header):
    (folder / "profiles.csv").write_text(f"{header}\nnight,1,50,1,1\nnoon,1,25,1.5,1\npeak,1,12.5,0,1\nspare,1,,,\n")
    assert load_case(folder).profiles[1:3] == CASE.profiles[1:3]


def test_a_column_of_text_among_profiles_is_ignored(folder):
    file = folder / "profiles.csv"
    file.write_text(file.read_text().replace("\n", ",2030-01-01\n").replace("2030-01-01", "date", 1))
    with pytest.warns(InputWarning, match="ignored the unknown column 'date'"):
        assert load_case(folder) == CASE


def test_profiles_that_order_their_rows_differently_keep_their_values(tmp_path):
    town, wind, *others = CASE.profiles
    backwards = Profile("wind", wind.subperiods[::-1], wind.values[::-1])
    write_case(validate_case(replace(CASE, profiles=(town, backwards, *others))), tmp_path)
    assert load_case(tmp_path) == CASE
