"""What `check` says of a case with stages, storage, links, bids and policy."""

from dataclasses import replace

import pytest
from places import DATA

from gridmarket.experiments import evaluate
from gridmarket.network import Bus, Case, DemandBid, Generator, Link, Period, Policy, Storage, load_case, write_case


def test_it_describes_every_part(gridmarket):
    write_case(load_case(DATA / "saved" / "case-format-2"), "case")
    status, out, _ = gridmarket("check case")
    assert status == 0
    assert {
        "Units 1 existing (200 MW), 4 candidate (110 MW)",
        "Lines 1 existing, 3 candidate",
        "Storage 1 existing (40 MW, 1,200 MWh), 5 candidate (65 MW, 660 MWh)",
        "DC links 1 existing (30 MW), 3 candidate (130 MW)",
        "Years 2030 to 2044; periods: 6; discount rate: 5%",
        "Stages 2030, 2035",
        "Blocks 1 a year, of 2 periods",
        "Peak load 172.5 MW in the first year, 215.0 MW in the last",
        "Load bids 2, at 250 to 1,500 €/MWh",
        "Policy from 2030: carbon at 25.5 €/t",
        "from 2035 in Hills: 10% clean",
    } <= {" ".join(line.split()) for line in out.splitlines()}


UNIT = Generator("G", "A", "1", 100, 30, co2_t_per_mwh=1)
STORE = Storage("S", "", "1", 50, 600)


def day(night_mw, **values):
    """Twelve hours at 130 MW, and twelve at `night_mw`, on 100 MW of plant."""
    periods = (Period(1, "night", 4380, night_mw, "d", 12), Period(1, "noon", 4380, 130, "d", 12))
    return replace(Case("c", 0, (Bus("1", 1), Bus("2", 0)), (UNIT,), (), periods), **values)


@pytest.mark.filterwarnings("ignore:.*can never be built")
@pytest.mark.parametrize(
    ("case", "words"),
    [
        (day(70, storage=(STORE,)), None),
        (day(70, storage=(replace(STORE, capacity_mw=10, count=3),)), None),
        (day(70, storage=(replace(STORE, capacity_mw=29),)), "exceeds all capacity"),
        (day(70, storage=(replace(STORE, earliest_year=2),)), "exceeds all capacity"),
        (day(75, storage=(STORE,)), "needs more energy"),
        (day(75, storage=(replace(STORE, inflow_mw=2.5),)), None),
        (day(75, storage=(replace(STORE, initial_mwh=60),)), None),
        (day(70, demand_bids=(DemandBid("D", 0.25, 300),)), None),
        (day(70, demand_bids=(DemandBid("D", 0.2, 300),)), "exceeds all capacity"),
        (day(70, links=(Link("K", "", "2", "1", 500),)), "exceeds all capacity"),
        (day(70, generators=(UNIT, Generator("N", "A", "1", 50, 9, 1e5, lead_time=1))), "exceeds all capacity"),
    ],
)
def test_it_warns_of_a_shortage_where_the_auction_finds_one(gridmarket, case, words):
    write_case(case, "case")
    out = gridmarket("check case")[1]
    assert words in out if words else "Even with" not in out
    assert (evaluate(case, {}).unserved_mwh > 1e-3) == bool(words)


def test_a_long_policy_is_cut_short(gridmarket):
    write_case(day(70, policy=tuple(Policy(year, year) for year in range(1, 21))), "case")
    out = gridmarket("check case")[1]
    assert (out.count("carbon at"), "(15 more rows)" in out, "from 20: carbon at 20 $/t" in out) == (5, True, True)


def test_it_says_what_reserve_is_wanted_and_what_can_be_held(gridmarket):
    units = (replace(UNIT, reserve_mw=20), Generator("N", "A", "1", 50, 9, 1e5, reserve_mw=5, count=3))
    write_case(day(70, generators=units, policy=(Policy(1, 10, reserve_mw=12.5),)), "case")
    assert {
        "Reserve existing units can hold 20 MW, and candidates 15 MW",
        "Policy from 1: carbon at 10 $/t, 12.5 MW of reserve",
    } <= {" ".join(line.split()) for line in gridmarket("check case")[1].splitlines()}
