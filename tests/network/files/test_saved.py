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
    DemandBid,
    Generator,
    Line,
    Link,
    Period,
    Policy,
    Profile,
    Scenario,
    Storage,
    TechnologyCost,
    load_case,
    read_plan,
    write_case,
)
from gridmarket.network.files.schema import ROW_TABLES
from gridmarket.network.files.unrecorded import unedited_case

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
    day = ("night", "noon", "peak")
    assert load_case(FORMAT_2) == Case(
        name="Two towns",
        description="Every table and column that format version 2 adds.",
        discount_rate=0.05,
        currency="€",
        end_year=2044,
        buses=(Bus("1", 0.25, zone="Hills"), Bus("2", 0.75, zone="Coast", profile="town")),
        generators=(
            Generator("Coal", "A", "1", 200, 30, earliest_year=2001, technology="coal", lifetime=40, fixed_cost=45000,
                      co2_t_per_mwh=0.95),
            Generator("Gas", "B", "2", 50, 70, 150000, last_year=2055, latest_year=2030, technology="gas",
                      cost_profile="fuel", co2_t_per_mwh=0.375, reserve_mw=17.5),
            Generator("Wind", "B", "1", 20, 0, technology="wind", count=3, overnight_cost=1.4e6, lifetime=25,
                      lead_time=2, fixed_cost=30000, profile="wind"),
        ),
        lines=(
            Line("L1", "", "1", "2", 0.15, 100),
            Line("L2", "T", "1", "2", 0.15, 100, 10000, latest_year=2031),
            Line("L3", "T", "1", "2", 0.25, 50, technology="AC", count=2, overnight_cost=250000, lifetime=50,
                 lead_time=5, fixed_cost=1500),
        ),
        storage=(
            Storage("Lake", "", "1", 40, 1200, discharge_efficiency=0.9, operating_cost=0.5, initial_mwh=600,
                    inflow_mw=12.5, charge_mw=0, bid=8, last_year=2060, technology="hydro", profile="river",
                    cost_profile="fuel"),
            Storage("Battery", "B", "2", 10, 40, charge_efficiency=0.95, discharge_efficiency=0.925,
                    standing_loss=0.0005, technology="battery", count=4, overnight_cost=900000, lifetime=15,
                    lead_time=1, fixed_cost=20000),
            Storage("Cavern", "A", "2", 25, 500, 85000, 0.75, earliest_year=2035, latest_year=2040, site="Salt"),
        ),
        links=(
            Link("Tie", "", "1", "2", 30, reverse_mw=15, efficiency=0.97, operating_cost=0.25, bid=0.5, last_year=2038,
                 profile="wind", cost_profile="fuel"),
            Link("Cable", "T", "2", "1", 60, 42000, earliest_year=2035, latest_year=2040, site="Strait"),
            Link("Pole", "T", "1", "2", 35, efficiency=0.98, technology="DC", count=2, overnight_cost=650000,
                 lifetime=40, lead_time=3, fixed_cost=2500),
        ),
        periods=(
            Period(2030, "night", 2900, 80, "day", 8),
            Period(2030, "noon", 5800, 100, "day", 16),
            Period(2030, "peak", 60, 150),
            Period(2035, "night", 2900, 90, "day", 8),
            Period(2035, "noon", 5800, 120, "day", 16),
            Period(2035, "peak", 60, 175.5),
        ),
        profiles=(
            Profile("town", (*day, "peak"), (0.875, 1.05, 1.2, 1.3), (None, None, None, 2035)),
            Profile("wind", day, (0.5, 0.25, 0.125)),
            Profile("river", day, (1, 1.5, 0)),
            Profile("fuel", (*day, "peak"), (1, 1, 2.5, 3), (None, None, None, 2035)),
        ),
        demand_bids=(DemandBid("Smelter", 0.125, 250, "2"), DemandBid("Homes", 0.05, 1500)),
        policy=(Policy(2030, 25.5), Policy(2035, 60, 900000, reserve_mw=12.5),
                Policy(2035, clean_share=0.1, zone="Hills")),
        costs=(TechnologyCost("gas", 2035, 82.5, 140000), TechnologyCost("wind", 2035, overnight_cost=1.15e6)),
    )  # fmt: skip


def test_the_saved_case_of_format_2_uses_all_that_the_format_added():
    case = load_case(FORMAT_2)
    for table in ROW_TABLES:
        for column in (column for column in table.columns if 2 in (table.since, column.since)):
            assert any(getattr(row, column.name) != column.blank for row in getattr(case, table.name)), column


def test_a_case_is_written_in_the_oldest_format_that_holds_it(tmp_path):
    old, plain = load_case(FORMAT_1), load_case("two-bus")
    newer = (
        load_case(FORMAT_2),
        replace(old, currency="€"),
        replace(old, end_year=2031),
        replace(old, demand_bids=(DemandBid("D", 0.1, 300),)),
        replace(old, generators=(replace(old.generators[0], technology="coal"), *old.generators[1:])),
        replace(plain, periods=tuple(period for period in plain.periods if period.year in (1, 3, 5))),
    )
    for case, version in (*((case, 2) for case in newer), (old, 1)):
        write_case(case, tmp_path, overwrite=True)
        assert (tmp_path / "case.toml").read_text("utf-8").startswith(f"format_version = {version}\n")
        assert load_case(tmp_path) == case


def test_a_case_that_the_release_wrote_is_written_again_byte_for_byte():
    """That is how a folder without a record of its files is known to be unedited."""
    assert unedited_case(DATA / "saved" / "two-bus-format-1" / "case") is not None
