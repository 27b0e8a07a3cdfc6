"""Cases that users have saved must keep opening. The files in `saved/` are never rewritten."""

from dataclasses import replace

import pytest
from places import DATA

from gridmarket.network import (
    Availability,
    Bus,
    BusLoad,
    Case,
    Company,
    Generator,
    Line,
    Period,
    Scenario,
    load_case,
    read_plan,
    write_case,
)

pytestmark = pytest.mark.filterwarnings("error")

FORMAT_1 = DATA / "saved" / "case-format-1"
FORMAT_2 = FORMAT_1.with_name("case-format-2")


def test_a_case_of_format_1_opens_whole():
    assert load_case(FORMAT_1) == Case(
        name="Three towns",
        description="Every table and column of format version 1.",
        discount_rate=0.07,
        base_mva=50,
        buses=(
            Bus("01", 0.25, zone="North", x=8.25, y=47.5),
            Bus("NA", 0.125, fixed_load_mw=-4.5, zone="North", x=7.5, y=47),
            Bus("Zürich", 0.625, fixed_load_mw=12, zone="South", x=8.54, y=47.37),
        ),
        generators=(
            Generator("Coal", "Müller AG", "01", 1500, 21.5, bid=22.25, min_mw=100, no_load_cost=350),
            Generator("Old oil", "", "Zürich", 400, 80, last_year=2030),
            Generator("Wind", "Breeze, Inc.", "NA", 250, 0.5, 61000, earliest_year=2031, last_year=2055, site="Ridge"),
            Generator("Gas", "Müller AG", "Zürich", 1200, 45.75, 30500.5),
        ),
        lines=(
            Line("L1", "", "01", "NA", 0.125, None),
            Line("L2", "Wires", "NA", "Zürich", 0.05, 1100, bid=0.25, operating_cost=0.1, shift_deg=-1.5),
            Line("L3", "Wires", "01", "Zürich", 0.2, 300, 8760, earliest_year=2031, site="Pass"),
        ),
        periods=(
            Period(2030, "peak", 760, 1250.5),
            Period(2030, "base", 8000, 800),
            Period(2031, "peak", 760, 1400),
            Period(2031, "base", 8000, 875),
        ),
        companies=(
            Company("Müller AG", discount_rate=0.085, budget=4e7, max_builds_per_year=1, risk_aversion=0.25),
            Company("Breeze, Inc.", discount_rate=0.1),
            Company("Wires", budget=2750000.5, max_builds_per_year=2),
        ),
        loads=(
            BusLoad(2030, "peak", "01", 310.25),
            BusLoad(2031, "peak", "Zürich", 1020),
            BusLoad(2031, "base", "NA", -15),
        ),
        availability=(
            Availability("Wind", "peak", 0.125),
            Availability("Wind", "base", 0.4),
            Availability("Coal", "base", 0.85, year=2031),
        ),
        scenarios=(
            Scenario("Low", 0.25, load_factor=0.9, extra_growth=-0.01, cost_factor=0.8),
            Scenario("Middle", 0.5),
            Scenario("High", 0.25, load_factor=1.125, extra_growth=0.015, cost_factor=1.3),
        ),
    )


def test_a_plan_of_format_1_opens():
    assert read_plan(FORMAT_1 / "plan.csv", load_case(FORMAT_1)) == {"Wind": 2031, "Gas": 2030}


def test_a_case_of_format_2_opens_whole():
    assert load_case(FORMAT_2) == Case(
        name="Two towns",
        description="What format version 2 adds.",
        discount_rate=0.05,
        currency="€",
        buses=(Bus("1", 0), Bus("2", 1)),
        generators=(
            Generator("Coal", "A", "1", 100, 30),
            Generator("Gas", "B", "2", 50, 70, 150000, last_year=2055, latest_year=2030),
        ),
        lines=(Line("L1", "", "1", "2", 0.15, 100), Line("L2", "T", "1", "2", 0.15, 100, 10000, latest_year=2031)),
        periods=(Period(2030, "all", 8760, 100), Period(2031, "all", 8760, 120)),
    )


def test_a_case_is_written_in_the_oldest_format_that_holds_it(tmp_path):
    old, new = load_case(FORMAT_1), load_case(FORMAT_2)
    for case, version in ((old, 1), (replace(old, currency="€"), 2), (replace(new, currency="$"), 2)):
        write_case(case, tmp_path, overwrite=True)
        assert (tmp_path / "case.toml").read_text("utf-8").startswith(f"format_version = {version}\n")
        assert load_case(tmp_path) == case
