"""The reserve that units can hold and that a policy asks for: read, written, checked, and kept in derived cases."""

import csv
import math
import re
from dataclasses import replace

import pytest
from grids import small_case
from openpyxl import Workbook

from gridmarket.experiments.synthetic.growth import over_years
from gridmarket.network import (
    Bus,
    Generator,
    InputError,
    InputWarning,
    Period,
    Policy,
    load_case,
    validate_case,
    write_case,
)
from gridmarket.network.reduction import reduce_case

pytestmark = pytest.mark.filterwarnings("error::gridmarket.network.InputWarning")

UNIT = Generator("G", "A", "1", 200, 30, reserve_mw=12.5)
CASE = small_case(
    [],
    [UNIT, Generator("H", "A", "2", 50, 40)],
    buses=(Bus("1", 1, zone="north"), Bus("2", 0, zone="south")),
    policy=(Policy(1, reserve_mw=12.5),),
)
TABLES = pytest.mark.parametrize("table", ["generators", "policy"])


def retyped(folder, table, heading="reserve_mw", cell="12.5"):
    write_case(CASE, folder)
    file = folder / f"{table}.csv"
    file.write_text(file.read_text().replace("reserve_mw", heading).replace("12.5", cell))
    return folder


@TABLES
@pytest.mark.parametrize(
    ("heading", "cell"),
    [("reserve_mw", "12.5"), ("Reserve (kW)", "12500"), ("reserve_gw", "0.0125"), ("Reserve [MW]", "12500 kW")],
)
def test_it_is_read_in_any_unit_of_power(tmp_path, table, heading, cell):
    assert load_case(retyped(tmp_path, table, heading, cell)) == CASE


def test_a_workbook(tmp_path):
    write_case(CASE, tmp_path)
    book = Workbook()
    sheets = {file.stem: csv.reader(file.read_text().splitlines()) for file in tmp_path.glob("*.csv")}
    for name, rows in (sheets | {"case": [["name", "small"], ["discount_rate", "0"]]}).items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([12.5 if cell == "12.5" else cell or None for cell in row])
    book.save(tmp_path / "case.xlsx")
    assert load_case(tmp_path / "case.xlsx") == CASE


@TABLES
@pytest.mark.parametrize(
    ("heading", "cell", "message"),
    [
        ("reserve_mw", "-1", "row 2, column reserve_mw: must be 0 or more"),
        ("reserve_mw", "inf", "row 2, column reserve_mw"),
        ("reserve_mw", "10%", "row 2, column reserve_mw"),
        ("Reserve (%)", "10", "row 1, column reserve_mw"),
        ("Reserve (MWh)", "10", "row 1, column reserve_mw"),
    ],
)
def test_what_is_no_amount_of_power_is_refused(tmp_path, table, heading, cell, message):
    with pytest.raises(InputError, match=re.escape(f"{table}.csv, {message}")):
        load_case(retyped(tmp_path, table, heading, cell))


@pytest.mark.parametrize("heading", ["reserve", "reserves_mw", "Reserve requirement (MW)", "spinning_reserve"])
def test_another_name_for_the_requirement_gets_a_hint(tmp_path, heading):
    with pytest.warns(InputWarning, match="Did you mean 'reserve_mw'.* not a share"):
        assert load_case(retyped(tmp_path, "policy", heading)).policy == (Policy(1),)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"generators": (replace(UNIT, reserve_mw=201),)}, "reserve_mw: 201 is above the capacity of 200 MW."),
        ({"generators": (replace(UNIT, reserve_mw=400, count=2),)}, "Both are those of one module"),
        ({"generators": (replace(UNIT, capacity_mw=-5, min_mw=-9),)}, "12.5 is above the capacity of -5 MW"),
        ({"generators": (replace(UNIT, reserve_mw=math.nan),)}, "reserve_mw: nan is not a finite"),
        ({"policy": (Policy(1, reserve_mw=math.inf),)}, "reserve_mw: inf is not a finite"),
    ],
)
def test_a_broken_case(values, message):
    with pytest.raises(InputError, match=re.escape(message)):
        validate_case(replace(CASE, **values))


def test_a_requirement_that_no_unit_can_hold_is_doubted():
    validate_case(replace(CASE, policy=(Policy(1, zone="north", reserve_mw=5), Policy(1, zone="south"))))
    with pytest.warns(InputWarning, match="reserve_mw: it cannot be met: no unit in zone 'south' has"):
        validate_case(replace(CASE, policy=(Policy(1, zone="south", reserve_mw=5),)))
    with pytest.warns(InputWarning, match="reserve_mw: it cannot be met: no unit has"):
        validate_case(replace(CASE, generators=(replace(UNIT, reserve_mw=0),)))


@pytest.mark.parametrize(("reserve_mw", "version"), [(0, 1), (200, 2)])
def test_only_a_case_that_uses_it_needs_the_column_and_the_later_format(tmp_path, reserve_mw, version):
    write_case(replace(CASE, generators=(replace(UNIT, reserve_mw=reserve_mw),), policy=()), tmp_path)
    assert f"format_version = {version}" in (tmp_path / "case.toml").read_text()
    assert ("reserve_mw" in (tmp_path / "generators.csv").read_text()) == bool(reserve_mw)


def test_an_old_cases_own_column_of_that_name_is_read_with_a_warning(tmp_path):
    write_case(case := replace(CASE, policy=()), tmp_path)
    file = tmp_path / "case.toml"
    file.write_text(file.read_text().replace("format_version = 2", "format_version = 1"))
    with pytest.warns(InputWarning, match="it says 1, but the case has 'reserve_mw'"):
        assert load_case(tmp_path) == case


def test_reducing_or_growing_a_case_keeps_it():
    hourly = replace(CASE, periods=tuple(Period(1, f"h{at}", 120, 50 + at) for at in range(72)))
    for size in ({"days": 2}, {"segments": 6}):
        reduced = reduce_case(hourly, **size).case
        assert len(reduced.periods) < 72
        assert (reduced.generators, reduced.policy) == (CASE.generators, CASE.policy)
    grown = over_years(CASE, (2030, 2035), 0.02)
    assert (grown.generators, grown.policy) == (CASE.generators, (Policy(2030, reserve_mw=12.5),))
