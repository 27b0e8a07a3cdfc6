"""The rules of the data, on cases built in Python."""

import math
import re
from dataclasses import replace

import pytest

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
    Scenario,
    load_case,
    validate_case,
)

pytestmark = pytest.mark.filterwarnings("error")

CASE = Case(
    "c",
    0.05,
    buses=(Bus("north", 0), Bus("south", 1), Bus("isolated", 0)),
    generators=(Generator("G1", "", "north", 100, 30), Generator("G2", "A", "south", 50, 70, 1000, site="s")),
    lines=(
        Line("L1", "", "north", "south", 0.1, None),
        Line("L2", "T", "north", "south", 0.1, 50, 10, site="s"),
    ),
    periods=(Period(2, "all", 8760, 90), Period(1, "day", 4380, 100), Period(1, "night", 4380, 80)),
    companies=(Company("A"),),
    loads=(BusLoad(1, "day", "north", 5),),
    availability=(Availability("G1", "day", 0.5), Availability("G1", "day", 0.4, 1)),
    scenarios=(Scenario("low", 0.333), Scenario("mid", 0.333), Scenario("high", 0.333)),
)


def changed(table, index, **values):
    rows = list(getattr(CASE, table))
    rows[index] = replace(rows[index], **values)
    return replace(CASE, **{table: tuple(rows)})


@pytest.mark.parametrize(
    "case",
    [
        CASE,
        replace(CASE, lines=()),
        changed("buses", 0, load_share=-0.01, fixed_load_mw=-5),
        changed("generators", 0, capacity_mw=0, operating_cost=-5, bid=-9),
        changed("generators", 0, capacity_mw=-5, min_mw=-5),
        changed("generators", 1, investment_cost=0, earliest_year=40, last_year=40),
        changed("lines", 0, reactance_pu=-0.1),
        changed("loads", 0, load_mw=-5),
        changed("periods", 0, hours=8784),
        changed("companies", 0, budget=0, max_builds_per_year=0, risk_aversion=1),
    ],
)
def test_unusual_but_valid(case):
    assert load_case(case) is case


@pytest.mark.parametrize(
    ("table", "index", "values", "message"),
    [
        ("buses", 1, {"name": "north"}, "name: duplicate name 'north', already in buses[0]"),
        ("buses", 0, {"name": 1}, "name: names are text, but this is the int 1"),
        ("buses", 0, {"name": "a "}, "name: 'a ' begins or ends with a space"),
        ("buses", 0, {"name": "a\nb"}, "holds a line break"),
        ("buses", 0, {"name": "a" * 201}, "longer than the limit of 200"),
        ("buses", 0, {"load_share": math.nan}, "load_share: nan is not a finite number"),
        ("buses", 0, {"fixed_load_mw": None}, "fixed_load_mw: use 0.0 for no value"),
        ("generators", 0, {"bus": "nort"}, "('G1'), bus: unknown bus 'nort'. Did you mean 'north'?"),
        ("generators", 0, {"capacity_mw": "100"}, "capacity_mw: '100' is not a number"),
        ("generators", 0, {"capacity_mw": -5}, "capacity_mw: a negative capacity (-5) needs a min_mw"),
        ("generators", 0, {"min_mw": 101}, "min_mw: 101 is above the capacity of 100 MW"),
        ("generators", 1, {"capacity_mw": 0}, "capacity_mw: a candidate's capacity must be above 0"),
        ("generators", 1, {"owner": ""}, "owner: a candidate needs an owner"),
        ("generators", 1, {"investment_cost": -1}, "investment_cost: must be 0 or more, not -1"),
        ("generators", 1, {"earliest_year": 2030}, "earliest_year: 2030 is a calendar year"),
        ("generators", 1, {"earliest_year": 0}, "earliest_year: must be a year"),
        ("generators", 1, {"earliest_year": 2, "last_year": 1}, "last_year: 1 is before the earliest_year"),
        ("lines", 0, {"name": "G2"}, "name: duplicate name 'G2', already in generators[1]"),
        ("lines", 0, {"reactance_pu": 0}, "reactance_pu: must be other than zero"),
        ("lines", 0, {"reactance_pu": -1e-300}, "from 1e-12 to 1e+12 in size"),
        ("lines", 0, {"reactance_pu": 1e15}, "from 1e-12 to 1e+12 in size"),
        ("lines", 0, {"shift_deg": 9999}, "shift_deg: must be from -360 to 360 degrees"),
        ("lines", 0, {"to_bus": "ｓｏｕｔｈ"}, "Did you mean 'south'?"),
        ("lines", 0, {"to_bus": "north"}, "to_bus: the line begins and ends at the same bus"),
        ("lines", 0, {"from_bus": "east"}, "from_bus: unknown bus"),
        ("lines", 0, {"to_bus": "east"}, "to_bus: unknown bus"),
        ("lines", 0, {"capacity_mw": 0}, "capacity_mw: must be above 0, or blank"),
        ("lines", 0, {"capacity_mw": math.inf}, "capacity_mw: inf is not a finite number"),
        ("lines", 0, {"bid": -1}, "bid: must be 0 or more"),
        ("lines", 0, {"operating_cost": -1}, "operating_cost: must be 0 or more"),
        ("lines", 1, {"capacity_mw": None}, "capacity_mw: a candidate line needs a capacity"),
        ("periods", 0, {"year": 2030}, "year: calendar year 2030 is mixed"),
        ("periods", 0, {"year": 1.5}, "year: must be a whole number"),
        ("periods", 0, {"hours": 0}, "hours: must be above 0"),
        ("periods", 2, {"subperiod": "day"}, "subperiod: duplicate year 1, subperiod 'day'"),
        ("companies", 0, {"name": "a"}, "name: unknown owner 'a'. Did you mean 'A'?"),
        ("companies", 0, {"discount_rate": 5}, "not 5. For 5%, write 0.05."),
        ("companies", 0, {"risk_aversion": 1.5}, "risk_aversion: must be from 0 to 1"),
        ("loads", 0, {"bus": "east"}, "bus: unknown bus"),
        ("loads", 0, {"year": 2}, "subperiod: year 2 has no subperiod 'day'"),
        ("availability", 0, {"generator": "L1"}, "generator: unknown generator 'L1'"),
        ("availability", 0, {"subperiod": "dusk"}, "subperiod: unknown subperiod"),
        ("availability", 0, {"factor": 90}, "For 90%, write 0.9"),
        ("availability", 1, {"year": 3}, "year: year 3 is outside the case's years, 1 to 2"),
        ("availability", 1, {"year": None}, "duplicate generator 'G1', subperiod 'day'"),
        ("scenarios", 0, {"probability": 0}, "probability: must be above 0"),
        ("scenarios", 2, {"probability": 0.3}, "probability: the probabilities sum to 0.966, not 1"),
        ("scenarios", 0, {"cost_factor": 0}, "cost_factor: must be above 0"),
        ("scenarios", 0, {"extra_growth": 2}, "For 2%, write 0.02"),
    ],
)
def test_broken_rule(table, index, values, message):
    with pytest.raises(InputError) as raised:
        validate_case(changed(table, index, **values))
    assert str(raised.value).startswith(f"Case 'c', {table}[{index}]")
    assert message in str(raised.value)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"discount_rate": 1}, "discount_rate: must be at least 0 and below 1"),
        ({"base_mva": 0}, "base_mva: must be above 0"),
        ({"buses": ({"name": "1"},)}, "buses: must be a tuple of Bus records"),
        ({"periods": tuple(Period(year, "a", 8760, 1) for year in range(1, 502))}, "the limit of 500"),
        (
            {
                "periods": (Period(2030, "day", 8760, 1),),
                "lines": (replace(CASE.lines[1], earliest_year=2),),
                "loads": (),
                "availability": (),
            },
            "earliest_year: 2 is not a calendar year",
        ),
    ],
)
def test_broken_case(values, message):
    with pytest.raises(InputError, match=re.escape(message)):
        validate_case(replace(CASE, **values))


@pytest.mark.parametrize(
    ("case", "message"),
    [
        (changed("buses", 1, load_share=100), "load_share sums to 100, not 1.*not percentages"),
        (changed("periods", 0, hours=24), "the hours of year 2 sum to 24, not 8760"),
        (changed("lines", 1, owner="a"), "'A' and 'a' are taken as two different owners"),
        (changed("lines", 1, owner="Ａ"), "'A' and 'Ａ' are taken as two different owners"),
        (changed("lines", 1, site="s."), "'s' and 's.' are taken as two different sites"),
        (replace(CASE, periods=CASE.periods[:1], loads=(), availability=()), "Is year 1 missing"),
    ],
)
def test_doubtful_but_valid(case, message):
    with pytest.warns(InputWarning, match=message):
        assert validate_case(case) is case
