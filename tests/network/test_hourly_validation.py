"""The rules for stages, blocks, modules and profiles that only a whole case, or one built in Python, can break."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest

from gridmarket.network import (
    Bus,
    Case,
    DemandBid,
    Generator,
    InputError,
    InputWarning,
    Link,
    Period,
    Policy,
    Profile,
    Storage,
    TechnologyCost,
    validate_case,
)

pytestmark = pytest.mark.filterwarnings("error")

UNIT = Generator("G", "A", "1", 10, 30)
STORE = Storage("S", "", "1", 5, 20)


def stages(*years):
    return tuple(Period(year, "all", 8760, 5) for year in years)


def case(**values):
    return replace(Case("c", 0.05, (Bus("1", 1), Bus("2", 0)), (UNIT,), (), stages(2030, 2035)), **values)


@pytest.mark.parametrize(
    "values",
    [
        {"periods": stages(2030, 2035, 2050)},
        {"periods": stages(2030, 2031, 2032, 2035, 2040)},
        {"periods": stages(1, 2, 4, 5), "end_year": 5},
        {"periods": tuple(Period(y, name, 4380, 5, "day") for name in "ab" for y in (1, 2)), "storage": (STORE,)},
        {"periods": (Period(1, "a", 760, 5, "day"), Period(1, "b", 8000, 5, "day"))},  # no storage feels the weights
        {"demand_bids": (DemandBid("a", 0.7, 9, "1"), DemandBid("b", 0.7, 9, "2"), DemandBid("c", 0.3, 9))},
        {
            "profiles": (Profile("2030", ("all",), (np.float64(-2),)),),
            "generators": (replace(UNIT, cost_profile="2030"),),
        },
    ],
)
def test_unusual_but_valid(values):
    validate_case(case(**values))


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"end_year": 2034}, "end_year: 2034 is before the last year of the periods, 2035"),
        ({"end_year": 20}, "end_year: 20 is not a calendar year"),
        ({"end_year": 2530}, "end_year: the 501 years from 2030 to 2530 exceed the limit of 500"),
        ({"periods": stages(2030, 2350)}, "periods[1], year: the 640 years"),
        ({"generators": (replace(UNIT, count="3"),)}, "count: '3' is not a number"),
        ({"generators": (replace(UNIT, count=2), replace(UNIT, name="G-2"))}, "named 'G-2', as is generators[1]"),
        ({"generators": (replace(UNIT, name="G" * 200, count=2),)}, "longer than the limit of 200"),
        ({"generators": replace(UNIT, count=2).modules}, "module_of: a table holds rows as written"),
        (
            {"links": (Link("K", "", "1", "2", 5, operating_cost=2, bid=1, technology="DC"),),
             "costs": (TechnologyCost("DC", 2035, 0.5),)},
            "costs[0], operating_cost: it would move the bid of the link 'K' below 0, to -0.5",
        ),
        ({"generators": (replace(UNIT, profile="sun"),)}, "unknown profile 'sun'"),
        ({"profiles": ({"name": "p"},)}, "must be a tuple of Profile records"),
        ({"profiles": (Profile("p", ("all",), (math.nan,)),)}, "profiles[0] ('p'), values[0]: nan is not a finite"),
        ({"profiles": (Profile("p", ("all",), (None,)),)}, "values[0]: a number is needed"),
        ({"profiles": (Profile("p", (1,), (1.0,)),)}, "subperiods[0]: names are text"),
        ({"profiles": (Profile("p", ("all",), np.ones(1)),)}, "must be tuples"),
        ({"profiles": (Profile("p", ("all",), (1, 2)),)}, "it has 2 values, but 1 subperiods"),
        ({"profiles": (Profile("p", ("all", "all"), (1, 2)),)}, "values[1]: a second value"),
        ({"profiles": (Profile("p", (), ()),) * 2}, "duplicate name"),
        ({"profiles": (Profile("Year", (), ()),)}, "cannot be named 'Year'"),
        ({"profiles": (Profile("sun (%)", (), ()),)}, "cannot be named 'sun (%)'"),
        (
            {"profiles": (Profile("p", ("all",), (1,), (2030,)),), "generators": (replace(UNIT, profile="p"),)},
            "has no value for subperiod 'all' of year 2035",
        ),
    ],
)  # fmt: skip
def test_broken_case(values, message):
    with pytest.raises(InputError, match=re.escape(message)):
        validate_case(case(**values))


def test_too_many_modules_are_refused_before_any_is_made():
    units = tuple(replace(UNIT, name=f"G{n}", count=10_000) for n in range(1000))
    with pytest.raises(InputError, match=r"generators\[10\] .* more modules than the limit of 100,000"):
        validate_case(case(generators=units))


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"periods": stages(1, 2, 4, 5)}, "the years jump from 2 to 4"),
        ({"periods": stages(2030, 2035, 2140)}, "the years jump from 2035 to 2140"),
        ({"storage": (STORE,)}, "no two rows share a block"),
        ({"policy": (Policy(2030, carbon_cap_t=0),)}, "carbon_cap_t: it has no effect"),
    ],
)
def test_doubtful_but_valid(values, message):
    with pytest.warns(InputWarning, match=message):
        validate_case(case(**values))
