"""The RTS-GMLC folder format: a small folder worked by hand, damaged ones, and the published one."""

import re

import numpy as np
import pandas as pd
import pytest
from rts_folders import area_mw, bus_loads_mw, weather_mw, write_folder

from gridmarket.network import InputError, load_case, write_case
from gridmarket.network.importers import read_grid

HOURS = [(day, hour) for day in range(2) for hour in range(1, 25)]
LOAD, WEATHER, POINTERS = "../series/Load/load.csv", "../series/weather.csv", "timeseries_pointers.csv"


@pytest.fixture
def folder(tmp_path):
    return write_folder(tmp_path / "island")


def edit(path, pattern, replacement):
    text, count = re.subn(pattern, replacement, path.read_text(), flags=re.MULTILINE)
    assert count
    path.write_text(text)


def available_mw(case):
    shapes = {profile.name: np.array(profile.values) for profile in case.profiles}
    return {unit.name: unit.capacity_mw * shapes[unit.profile] for unit in case.generators if unit.profile}


def test_the_tables_become_assets(folder):
    case = read_grid(folder).case
    coal, oil, *renewable = case.generators
    # 0.4 × 12 + 0.6 × 7 = 9 MMBtu/MWh, and 0.5 × 14 + 0.25 × 8 + 0.25 × 12 = 12.
    assert (coal.operating_cost, oil.operating_cost) == (2 * 9 + 3, 10 * 12)
    assert (coal.co2_t_per_mwh, oil.co2_t_per_mwh) == pytest.approx((1800 / 2204.62, 1920 / 2204.62), rel=1e-5)
    assert (coal.technology, coal.capacity_mw, coal.min_mw) == ("Coal", 200, 0)
    assert [unit.name for unit in renewable] == ["wind", "sun", "roofs"]
    assert [(line.reactance_pu, line.capacity_mw) for line in case.lines] == [(0.1, 400), (0.21, 60)]
    assert [(link.buses, link.capacity_mw, link.reverse_mw) for link in case.links] == [(("1", "3"), 25, None)]
    (store,) = case.storage
    assert (store.bus, store.capacity_mw, store.charge_mw, store.energy_mwh) == ("3", 10, 8, 30)
    assert (store.charge_efficiency, store.discharge_efficiency) == (0.9, 0.9)
    assert [(bus.zone, bus.x, bus.y, bus.fixed_load_mw) for bus in case.buses[1:]] == [
        ("1", -114, 34, 0),
        ("2", -115, 35, 2),
    ]


def test_the_series_become_profiles_and_the_days_blocks(folder):
    case = read_grid(folder).case
    first, second = np.transpose([area_mw(*hour) for hour in HOURS])
    np.testing.assert_allclose(list(bus_loads_mw(case).values()), [first / 4, 3 * first / 4, second], rtol=1e-6)
    np.testing.assert_allclose(list(available_mw(case).values()), np.transpose([weather_mw(*hour) for hour in HOURS]))
    assert case.generators[-1].profile == case.generators[-2].profile
    assert [period.block for period in case.periods] == ["m01d01"] * 24 + ["m01d02"] * 24
    assert {(period.year, period.hours, period.duration_h) for period in case.periods} == {(2021, 8760 / 48, 1)}


def test_the_folder_above_gives_the_same_case(folder):
    assert read_grid(folder.parent) == read_grid(folder)
    assert read_grid(folder).case.name == "island"


def test_the_notes_name_what_is_left_out(folder):
    (folder / "contracts.csv").write_text("name\n")
    with (folder / POINTERS).open("a") as file:
        file.write("DAY_AHEAD,Reserve,Spin,Requirement,1,x.csv\nDAY_AHEAD,Generator,coal,Fuel Price,1,x.csv\n")
    notes = "\n".join(read_grid(folder).notes)
    for pattern in (
        "^Different problem: Left out minimum outputs .*: coal.$",
        "^Different problem: Left out unit commitment.*: coal.$",
        "^Different problem: Left out reserve requirements: Spin.$",
        "^May be a different problem: Left out unknown series: Fuel Price of coal.$",
        "^May be a different problem: Left out unknown files: contracts.csv.$",
        "^Left out units without capacity.*: spinner.$",
        "REAL_TIME",
    ):
        assert re.search(pattern, notes, re.MULTILINE), pattern


def test_load_by_zone_and_load_without_a_series(folder):
    edit(folder / POINTERS, "DAY_AHEAD,Area,1,.*\n", "")
    edit(folder / POINTERS, "Area,2,", "Zone,21,")
    edit(folder / LOAD, "Period,1,2", "Period,11,21")
    imported = read_grid(folder)
    expected = [[30] * 48, [90] * 48, [area_mw(*hour)[1] for hour in HOURS]]
    np.testing.assert_allclose(list(bus_loads_mw(imported.case).values()), expected, rtol=1e-6)
    assert any(note.endswith("its MW Load at all times, at bus: 1, 2.") for note in imported.notes)


def test_longer_periods_a_row_a_day_shares_and_a_series_above_the_capacity(folder):
    (folder / "simulation_objects.csv").write_text("Simulation_Parameters,DAY_AHEAD\nPeriod_Resolution,43200\n")
    (folder / LOAD).write_text("Year,Month,Day,Period,1,2\n2021,3,1,1,0.5,40\n2021,3,1,2,1,50\n")
    (folder / WEATHER).write_text("Year,Month,Day,1,2\n2021,3,1,20,60\n")
    case = read_grid(folder).case
    assert [(p.load_mw, p.hours, p.duration_h) for p in case.periods] == [(100, 4380, 12), (170, 4380, 12)]
    np.testing.assert_allclose(list(available_mw(case).values()), [[20, 60]] * 3, rtol=1e-5)
    assert [unit.capacity_mw for unit in case.generators[2:]] == [100, 60, 60]


@pytest.mark.parametrize(
    ("file", "pattern", "replacement", "message"),
    [
        ("bus.csv", "Adams,90", "Adams,9O", "bus.csv, row 3, column 'MW Load': '9O' is not a usable number"),
        ("bus.csv", "^2,", "1,", "bus.csv, row 3, column 'Bus ID': '1' is already in row 2"),
        ("bus.csv", "MW Load", "MW Lod", "bus.csv, row 1: there is no column 'MW Load'. Did you mean 'MW Lod'?"),
        ("bus.csv", "Bus Name", "Area", "bus.csv, row 1, column 'Area': the column appears twice"),
        ("bus.csv", "Bach,80", "Bach,0", "pointers.csv, row 3, column 'Object': no bus of '2' has a MW Load"),
        ("bus.csv", "(?s).+", "", "bus.csv: the file is empty"),
        ("branch.csv", "A2,2,3", "A2,2,4", "branch.csv, row 3, column 'To Bus': '4' is not in bus.csv"),
        ("branch.csv", "0.2,60", "0,2,60", "branch.csv, row 3: there are 7 cells for 6 columns"),
        ("branch.csv", ",60", ",-60", "branch.csv, row 3, column 'Cont Rating': -60 is below 0"),
        ("dc_branch.csv", "1,3", "1,1", "dc_branch.csv, row 2, column 'To Bus': the branch begins and ends"),
        ("gen.csv", "Coal,200", "Coal,", "gen.csv, row 2, column 'PMax MW': the cell is empty"),
        ("gen.csv", "12000,7000", "12000,NA", "gen.csv, row 2, column 'HR_incr_1': 'NA' is not a usable number"),
        ("gen.csv", "0.75,1", "0.75,0.6", "gen.csv, row 3, column 'Output_pct_2': 0.6 is below 0.75"),
        ("gen.csv", ",81$", ",0.81", "gen.csv, row 8, column 'Storage Roundtrip Efficiency': 0.81 must be a percent"),
        ("gen.csv", ",81$", ",181", "gen.csv, row 8, column 'Storage Roundtrip Efficiency': 181 is above 100"),
        ("storage.csv", ".*HEAD.*\n", "", "gen.csv, row 8, column 'GEN UID': 'battery' stores energy, but"),
        (POINTERS, ",wind,", ",wnd,", "row 4, column 'Object': 'wnd' is not in gen.csv. Did you mean 'wind'?"),
        (POINTERS, ",roofs,", ",sun,", "row 6, column 'Object': row 5 already points to this series"),
        (POINTERS, "LOAD/", "Demand/", "pointers.csv, row 2, column 'Data File': there is no file"),
        (POINTERS, ".*Area.*\n", "", "pointers.csv: no row points to a DAY_AHEAD series of 'MW Load'"),
        (WEATHER, ",sun,", ",moon,", "weather.csv, row 1: there is no column 'sun'"),
        (WEATHER, r"^(2021,1,2,3,)\d+", r"\1nan", "weather.csv, row 28, column 'wind': 'nan' is not a usable number"),
        (WEATHER, "^2021,1,1,5,.*\n", "", "weather.csv, row 6, column 'Period': period 5 of 24 is due here"),
        (WEATHER, "^2021,1,2,24,.*\n", "", "weather.csv, row 48, column 'Period': the last day ends after 23"),
        (WEATHER, "^2021,1,2,.*\n", "", "weather.csv, row 25, column 'Day': the series ends here, but load.csv goes"),
        (WEATHER, "^2021,1,2,", "2021,1,3,", "row 26, column 'Day': this is 2021-01-03, where load.csv has 2021-01-02"),
        (LOAD, "^2021,1,2,", "2021,1,1,", "load.csv, row 26, column 'Day': 2021-01-01 does not come after"),
        (LOAD, "^2021,1,2,", "2021,2,30,", "load.csv, row 26, column 'Day': 2021-02-30 is not a date"),
        (LOAD, "^2021,1,1,7,", "2021,2,1,7,", "load.csv, row 8, column 'Month': the date changes within a day"),
    ],
)
def test_a_damaged_folder_is_refused_with_the_place_and_the_cause(folder, file, pattern, replacement, message):
    edit(folder / file, pattern, replacement)
    with pytest.raises(InputError, match=re.escape(message)):
        read_grid(folder)


@pytest.mark.parametrize("name", ["bus.csv", "gen.csv", "branch.csv", POINTERS])
def test_a_missing_table_is_named(folder, name):
    (folder / name).unlink()
    with pytest.raises(InputError, match=f"{name}: no such file"):
        read_grid(folder)


@pytest.mark.slow
def test_the_published_system_keeps_its_totals(shared, tmp_path):
    root = shared / "rts-gmlc"
    imported = read_grid(root / "SourceData")
    write_case(imported.case, tmp_path)
    case = load_case(tmp_path)
    assert case == imported.case
    assert sum(path.stat().st_size for path in tmp_path.iterdir()) < 5e6
    assert (len(case.buses), len(case.lines), len({period.block for period in case.periods})) == (73, 120, 366)
    assert [(store.capacity_mw, store.energy_mwh) for store in case.storage] == [(50, 150)]
    assert [(link.buses, link.capacity_mw) for link in case.links] == [(("113", "316"), 100)]

    def published(folder):
        return pd.read_csv(next((root / "timeseries_data_files" / folder).glob("DAY*"))).iloc[:, 4:]

    by_area = pd.DataFrame(bus_loads_mw(case)).T.groupby([bus.zone for bus in case.buses]).sum().T
    np.testing.assert_allclose(by_area, published("Load"), rtol=2e-6)
    offered = available_mw(case)
    for folder in ("WIND", "PV", "RTPV", "Hydro", "CSP"):
        for name, mw in published(folder).items():
            np.testing.assert_allclose(offered.pop(name), mw.clip(upper=200) if folder == "CSP" else mw, atol=5e-4)
    assert not offered

    table = pd.read_csv(root / "SourceData" / "gen.csv", index_col=0).query("`PMax MW` > 0 and Category != 'Storage'")
    steps = table.filter(like="Output_pct").diff(axis=1).fillna({"Output_pct_0": table["Output_pct_0"]})
    mmbtu_per_mwh = np.nansum(steps.to_numpy() * table.filter(like="HR_").to_numpy(), axis=1) / 1000
    units = pd.DataFrame(case.generators)
    assert units.groupby("technology")["capacity_mw"].sum().to_dict() == pytest.approx(
        table.groupby("Category")["PMax MW"].sum().to_dict()
    )
    cost = table["Fuel Price $/MMBTU"] * mmbtu_per_mwh + table["VOM"]
    np.testing.assert_allclose(units["operating_cost"], cost, atol=1e-6)
    tonnes = table["Emissions CO2 Lbs/MMBTU"] * mmbtu_per_mwh / 2204.623
    np.testing.assert_allclose(units["co2_t_per_mwh"], tonnes, atol=1e-6)
    for words in ("unit commitment", "minimum outputs", "reserve requirements", "(CSP)", "reservoirs"):
        assert any(note.startswith("Different problem") and words in note for note in imported.notes)
