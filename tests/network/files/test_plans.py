"""Plans, from files and from Python."""

import re
from dataclasses import replace

import numpy as np
import pytest
from openpyxl import Workbook
from places import DATA

from gridmarket.network import InputError, load_case, read_plan, validate_plan


@pytest.fixture(scope="module")
def case():
    case = load_case("two-bus")
    a1, a2, b1 = case.generators
    return replace(case, generators=(a1, replace(a2, site="s"), replace(b1, site="s", earliest_year=3)))


@pytest.mark.parametrize(
    "content",
    [
        b"name,year\nA2,2\nB1,0\nT2,5\n",
        b"My plan\r\nYear;Name\r\n2,0;A2\r\n;B1\r\n\r\n5;T2\r\n",
        "name\tyear\nA2\t2.0\nT2\t5".encode("utf-16"),
    ],
)
def test_read_plan(tmp_path, case, content):
    (tmp_path / "plan.csv").write_bytes(content)
    plan = read_plan(tmp_path / "plan.csv", case)
    assert plan == {"A2": 2, "T2": 5}
    assert type(plan["A2"]) is int


def test_a_plan_in_a_workbook(tmp_path, case):
    book = Workbook()
    book.active.append(("name", "year"))
    book.active.append(("B1", 3))
    book.save(tmp_path / "plan.xlsx")
    assert read_plan(tmp_path / "plan.xlsx", case) == {"B1": 3}


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("t2,1", "name: unknown candidate 't2'. Did you mean 'T2'?"),
        ("A1,1", "name: 'A1' is an existing asset"),
        ("A2,0", "name: duplicate name 'A2'"),
        (",2", "name: a name is needed"),
        ("B1,3", "name: 'B1' and 'A2' share the site 's'"),
        ("T2,2030", "year: year 2030 is outside the case's years, 1 to 5"),
        ("T2,-1", "year: year -1 is outside"),
        ("T2,1.5", "year: must be a whole number, not 1.5"),
        ("T2,soon", "year: 'soon' is not a number"),
        ("B1,2", "year: year 2 is before the earliest_year of 'B1', 3"),
    ],
)
def test_bad_plan_file(tmp_path, case, row, message):
    (tmp_path / "plan.csv").write_text(f"name,year\nA2,2\n{row}\n")
    with pytest.raises(InputError, match=re.escape(f"plan.csv, row 3, column {message}")):
        read_plan(tmp_path / "plan.csv", case)


def test_missing_plan_file(tmp_path, case):
    (tmp_path / "plan.csv").touch()
    with pytest.raises(InputError, match=re.escape("no such file. Did you mean 'plan.csv'?")):
        read_plan(tmp_path / "plans.csv", case)


def test_validate_plan(case):
    assert validate_plan({"A2": np.int64(2), "B1": None, "T2": 4.0}, case) == {"A2": 2, "T2": 4}


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        ({"A2": 6}, "Plan, entry 'A2': year 6 is outside"),
        ({"A2": True}, "True is not a number"),
        ({"A2": "2"}, "'2' is not a number"),
        ({2: 2}, "names are text"),
        (["A2"], "A plan maps names to years"),
    ],
)
def test_bad_plan_mapping(case, plan, message):
    with pytest.raises(InputError, match=re.escape(message)):
        validate_plan(plan, case)


@pytest.fixture(scope="module")
def staged():
    """Stages 2030 and 2035. Gas lasts five years, on the site of the cavern, which can enter in 2035."""
    case = load_case(DATA / "saved" / "case-format-2")
    coal, gas, wind = case.generators
    return replace(case, generators=(coal, replace(gas, site="Salt", lifetime=5), wind))


def test_a_plan_names_modules_and_may_use_a_site_again(staged):
    plan = {"Cavern": 2035, "Gas": 2030, "Wind-3": 2035, "L3-1": 2035}
    assert validate_plan(plan, staged) == plan
    coal, gas, wind = staged.generators
    with pytest.raises(InputError, match="share the site 'Salt', which 'Gas' holds until the end of 2035"):
        validate_plan(plan, replace(staged, generators=(coal, replace(gas, lifetime=6), wind)))


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        ({"Wind": 2035}, "'Wind' has a count, so a plan names its modules: 'Wind-1' to 'Wind-3'"),
        ({"Wind-4": 2035}, "unknown candidate 'Wind-4'"),
        ({"Wind-1": 2033}, "year 2033 does not begin a stage: the case's years go from 2030 to 2035"),
        ({"Wind-1": 2030}, "the lead_time of 'Wind-1' ends in 2032"),
        ({"Lake": 2030}, "'Lake' is an existing asset"),
    ],
)
def test_bad_plan_with_stages(staged, plan, message):
    with pytest.raises(InputError, match=re.escape(message)):
        validate_plan(plan, staged)
