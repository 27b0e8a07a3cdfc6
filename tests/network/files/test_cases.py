"""Finding, loading and writing whole cases."""

import re
import subprocess
import sys
import warnings
from dataclasses import fields, replace

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from gridmarket.network import (
    Availability,
    Bus,
    BusLoad,
    Case,
    Company,
    Generator,
    InputError,
    InputWarning,
    Line,
    Period,
    Profile,
    Scenario,
    bundled_cases,
    load_case,
    write_case,
)
from gridmarket.network.files.schema import ROW_TABLES
from gridmarket.network.files.spreadsheet_text import protect, restore

pytestmark = pytest.mark.filterwarnings("error::gridmarket.network.InputWarning")


@pytest.fixture
def folder(tmp_path):
    write_case(load_case("two-bus"), tmp_path / "case")
    return tmp_path / "case"


def test_two_bus_as_printed():
    case = load_case("two-bus")
    assert (case.name, case.discount_rate, case.base_mva, case.years) == ("two-bus", 0, 100, (1, 2, 3, 4, 5))
    assert case.generators[2] == Generator("B1", "B", "2", 50, 70, 150000)
    assert case.lines == (
        Line("T1", "", "1", "2", 0.15, 100),
        Line("T2", "T", "1", "2", 0.15, 100, 10000, 0.28),
    )
    assert case.periods[-1] == Period(5, "off-peak", 4380, 120)


def test_load_shares_are_not_rescaled():
    assert sum(bus.load_share for bus in load_case("ieee30").buses) == pytest.approx(0.99)


@pytest.mark.parametrize("name", bundled_cases())
def test_bundled_cases_read_back_equal(name, tmp_path):
    case = load_case(name)
    write_case(case, tmp_path)
    assert load_case(tmp_path) == case


def test_a_large_case(shared):
    case = load_case(shared / "cases" / "pegase1354")
    assert (len(case.buses), len(case.lines), len(case.candidates)) == (1354, 2031, 140)


def test_loading_a_case_imports_no_heavy_library():
    code = "import sys, gridmarket.network as n; n.load_case('ieee30'); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"numpy", "pandas", "scipy", "openpyxl", "highspy"} & set(modules.split())


def test_every_field_has_a_column():
    for table in ROW_TABLES:
        assert {column.name for column in table.columns} == {field.name for field in fields(table.record)} - {
            "module_of",
            "role",
        }


def test_unknown_name_gets_a_suggestion():
    with pytest.raises(InputError, match=r"Did you mean 'ieee30'\?"):
        load_case("ieee-30")


def test_only_a_case_folder_hides_a_bundled_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "two-bus").mkdir()
    write_case(replace(load_case("two-bus"), name="mine"), "two-bus")
    with pytest.warns(InputWarning, match="not the bundled case"):
        assert load_case("two-bus").name == "mine"


def test_other_files_say_what_to_do(folder):
    (folder / "grid.m").touch()
    assert load_case(folder / "case.toml").name == "two-bus"
    for path, message in [
        (folder / "grid.m", "Convert it first: gridmarket import"),
        (folder / "buses.csv", "Give the folder"),
        (folder.parent, f"Did you mean {folder}?"),
    ]:
        with pytest.raises(InputError, match=re.escape(message)):
            load_case(path)


def test_file_names_in_any_letter_case(folder):
    (folder / "buses.csv").rename(folder / "Buses.CSV")
    assert load_case(folder) == load_case("two-bus")


@pytest.mark.parametrize("name", ["scenario.csv", "scenarios.csv.txt", "scenarios.xlsx", "scenarios (1).csv"])
def test_a_stray_table_is_pointed_out(folder, name):
    (folder / name).write_text("name,probability\nonly,1\n")
    with pytest.warns(InputWarning, match=r"save it as 'scenarios\.csv'"):
        assert load_case(folder).scenarios == ()


@pytest.mark.parametrize(
    "name",
    ["reserves.csv", "Reserves.TXT", "demand.xlsx", "generators (1).csv", "storage_plan.csv", "plan2030.csv",
     "more/fuels.csv", "more/Fuels.CSV", "more/fuels.xlsx"],
)  # fmt: skip
def test_a_table_that_is_not_read_is_pointed_out(folder, name):
    (folder / name).parent.mkdir(exist_ok=True)
    (folder / name).write_text("name;bus\nS1;1\n", encoding="utf-16")
    with pytest.warns(InputWarning, match=re.escape(f"ignored the file '{name}'. A case has only the tables")):
        assert load_case(folder) == load_case("two-bus")


def test_prose_plans_and_results_beside_a_case_are_not(folder):
    (folder / "sources.txt").write_text("From the paper, Table I.\nLoads are rounded.\n")
    (folder / "settings.toml").write_text("a = [1, 2]\nb = [3, 4]\n")
    (folder / "best.csv").write_text("Name;Year\nA2;2\n")
    (folder / "out").mkdir()
    for name in ("summary.json", "prices.csv"):
        (folder / "out" / name).touch()
    assert load_case(folder) == load_case("two-bus")


def test_an_empty_optional_table_is_pointed_out(folder):
    (folder / "loads.csv").touch()
    with pytest.warns(InputWarning, match="is empty"):
        load_case(folder)


def test_a_missing_table(folder):
    (folder / "lines.csv").rename(folder / "line.csv")
    with pytest.raises(InputError, match=re.escape("'lines.csv' is missing. Rename 'line.csv'")):
        load_case(folder)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("discount_rate = 5", "case.toml, key discount_rate: must be at least 0 and below 1, not 5. For 5%"),
        ("discount_rate = nan", "not a finite number"),
        ("discount_rate = true", "True is not a number"),
        ("", "missing key discount_rate"),
        ("discount_rate = 0\nbase_mav = 10", "unknown key 'base_mav'. Did you mean 'base_mva'?"),
        ("discount_rate = 0\nDiscount_Rate = 0.1", "given twice"),
        ("format_version = 3\nrate = 0", "the case is in format 3, but this gridmarket reads only up to 2"),
        ("[case]\ndiscount_rate = 0", "not under [case]"),
    ],
)
def test_bad_keys(folder, text, message):
    (folder / "case.toml").write_text(f'name = "x"\n{text}')
    with pytest.raises(InputError, match=re.escape(message)):
        load_case(folder)


def test_keys_as_typed(folder):
    (folder / "case.toml").write_text('Name = "x"\ndiscount-rate = "7%"\ndescription = "Mine"\nauthor = "Me"')
    with pytest.warns(InputWarning, match="ignored the unknown key 'author'"):
        case = load_case(folder)
    assert (case.name, case.discount_rate, case.description) == ("x", 0.07, "Mine")


def test_written_files(tmp_path):
    unit = Generator("=1+1", "", "-1", np.float64(0.1) * 3, 30)  # a numpy number, as importers give
    write_case(Case("x", 0.05, (Bus("-1", 1),), (unit,), (), (Period(1, "été", 8760, 5),)), tmp_path)
    assert {file.name: file.read_text("utf-8") for file in tmp_path.iterdir()} == {
        "case.toml": 'format_version = 1\nname = "x"\ndiscount_rate = 0.05\nbase_mva = 100.0\n',
        "buses.csv": "name,load_share\n'-1,1\n",
        "generators.csv": "name,owner,bus,capacity_mw,operating_cost,investment_cost\n"
        "'=1+1,,'-1,0.30000000000000004,30,\n",
        "lines.csv": "name,owner,from_bus,to_bus,reactance_pu,capacity_mw,investment_cost\n",
        "periods.csv": "\ufeffyear,subperiod,hours,load_mw\n1,été,8760,5\n",
    }


def test_overwriting_is_explicit_and_leaves_no_stale_table(folder):
    (folder / "scenarios.csv").write_text("name,probability\nonly,1\n")
    case = load_case("ieee30")
    with pytest.raises(InputError, match="already exists"):
        write_case(case, folder)
    write_case(case, folder, overwrite=True)
    assert load_case(folder) == case


def test_an_invalid_case_is_not_written(tmp_path):
    with pytest.raises(InputError, match="there are no rows"):
        write_case(replace(load_case("two-bus"), periods=()), tmp_path)
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("name", "written"),
    [
        ("=1+1", "'=1+1"),
        ("+x", "'+x"),
        ("-x", "'-x"),
        ("@x", "'@x"),
        ("'=x", "''=x"),
        ("'s-Bosch", "'s-Bosch"),
    ],
)
def test_protect(name, written):
    assert (protect(name), restore(written)) == (written, name)


@settings(derandomize=True, database=None)
@given(st.text("'=+-@\t a"))
def test_restore_undoes_protect(text):
    assert restore(protect(text)) == text


LOOKALIKES = ["01", "1", "NA", "1,5", "1.250", "name", "# 1", 'a," ,b', "sep=;", "Zürich", "Total", "'"]
NAMES = st.sampled_from(LOOKALIKES) | st.text("ab01 ,;|\"'=-+@#\\é東", min_size=1).map(str.strip).filter(bool)
NUMBERS = st.floats(-1e15, 1e15) | st.sampled_from([1.25, 1.125, 100.001])
POSITIVE = st.floats(0, 1e15, exclude_min=True)
REACTANCES = st.floats(1e-12, 1e12)
FRACTIONS = st.floats(0, 1, exclude_max=True)


@st.composite
def cases(draw):
    a, b, old, new, line, owner, peak = draw(st.lists(NAMES, min_size=7, max_size=7, unique=True))
    year = draw(st.sampled_from([1, 2030]))

    def some(*records):
        return records if draw(st.booleans()) else ()

    def maybe(strategy):
        return draw(st.none() | strategy)

    return Case(
        name=draw(NAMES),
        description=draw(st.text()),
        discount_rate=draw(FRACTIONS),
        base_mva=draw(POSITIVE),
        currency=draw(st.sampled_from(["$", "€", "USD"]) | NAMES),
        buses=(Bus(a, 0.25, draw(NUMBERS), draw(NAMES), maybe(NUMBERS), profile=old), Bus(b, 0.75, profile=new)),
        profiles=(
            Profile(old, (peak, a, peak), (draw(NUMBERS), 1, 2), (year, None, None)),
            Profile(new, (b, a, peak), (draw(NUMBERS), 1, 2)),
        ),
        generators=(
            Generator(old, "", a, draw(POSITIVE), draw(NUMBERS), min_mw=-1.5, no_load_cost=draw(NUMBERS)),
            Generator(new, owner, b, 5, 1, draw(POSITIVE), maybe(NUMBERS), 0, year, year + 3, draw(NAMES)),
        ),
        lines=some(Line(line, "", a, b, -draw(REACTANCES), maybe(POSITIVE), shift_deg=draw(st.floats(-360, 360)))),
        periods=(Period(year + 1, peak, 8760, draw(NUMBERS)), Period(year, peak, 8760, 1)),
        companies=some(Company(owner, maybe(FRACTIONS), None, maybe(st.integers(0, 9)))),
        loads=some(BusLoad(year, peak, a, draw(NUMBERS))),
        availability=some(Availability(old, peak, draw(FRACTIONS), maybe(st.just(year)))),
        scenarios=some(Scenario(a, 0.5, draw(POSITIVE), draw(FRACTIONS)), Scenario(b, 0.5)),
    )


@settings(derandomize=True, database=None, deadline=None, max_examples=100)
@given(cases())
def test_any_case_reads_back_equal(tmp_path_factory, case):
    folder = tmp_path_factory.getbasetemp() / "round-trip"
    write_case(case, folder, overwrite=True)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*is very low")  # the investment cost is drawn at random
        assert load_case(folder) == case


def test_a_column_that_format_1_ignored_is_not_read_in_silence(tmp_path):
    write_case(load_case("two-bus"), tmp_path)
    rows = (tmp_path / "generators.csv").read_text().splitlines()
    (tmp_path / "generators.csv").write_text("\n".join([f"{rows[0]},fixed_cost", *(f"{row},9000" for row in rows[1:])]))
    with pytest.warns(InputWarning, match="format_version: it says 1, but the case has 'fixed_cost'"):
        assert load_case(tmp_path).generators[0].fixed_cost == 9000
