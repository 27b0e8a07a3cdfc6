"""The big-M of an unbuilt line is as small as the grid allows, and never constrains a feasible dispatch."""

import math
import random
from dataclasses import replace

import pytest
import reference
from grids import random_case, seeds, small_case

from gridmarket.network import Generator, Line
from gridmarket.network.angle_bounds import AngleBounds
from gridmarket.network.system import System

UNIT = Generator("G", "", "1", 500, 10)
NEW = Line("new", "T", "1", "3", 0.5, 50, investment_cost=1000)
TRIANGLE = [Line("12", "", "1", "2", 0.1, 100), Line("23", "", "2", "3", 0.2, 50), Line("13", "", "1", "3", 0.1, 80)]


def big_m(lines, outage=""):
    return AngleBounds(System.of(small_case([0, 0, 1], [UNIT], lines, loads=[300]))).big_m(outage)


def test_m_follows_the_path_of_least_limit_times_reactance():
    assert big_m([*TRIANGLE, NEW]) == pytest.approx([80 * 0.1 / 0.5], rel=1e-3)


def test_an_outage_on_that_path_widens_m_and_one_elsewhere_does_not():
    assert big_m([*TRIANGLE, NEW], "13") == pytest.approx([(100 * 0.1 + 50 * 0.2) / 0.5], rel=1e-3)
    assert big_m([*TRIANGLE, NEW], "12") == pytest.approx([80 * 0.1 / 0.5], rel=1e-3)


def test_an_unlimited_line_counts_with_all_the_load_it_could_carry():
    assert big_m([Line("13", "", "1", "3", 0.1, None), NEW]) == pytest.approx([300 * 0.1 / 0.5], rel=1e-3)


def test_phase_shifts_on_the_path_and_on_the_candidate_both_add_to_m():
    lines = [replace(TRIANGLE[2], shift_deg=2.0), replace(NEW, shift_deg=-3.0)]
    assert big_m(lines) == pytest.approx([(80 * 0.1 + 100 * math.radians(2 + 3)) / 0.5], rel=1e-3)


@seeds(10, 60)
def test_no_feasible_dispatch_drives_more_than_m_across_an_unbuilt_line(seed):
    case, draw = random_case(seed), random.Random(seed)
    system = System.of(case)
    bounds, checked = AngleBounds(system), 0
    new_lines = [line for line in case.lines if line.is_candidate]
    for _ in range(25):
        built = {asset.name for asset in case.candidates if draw.random() < 0.6}
        moment, outage = draw.choice(reference.moments(case)), draw.choice(["", *system.line_index])
        # Random prices lead to the corners of what is feasible, where the angles are widest.
        price = {unit: draw.uniform(-50, 50) for unit in case.generators} | dict.fromkeys(case.lines, 0.0)
        solution = reference.dispatch(case, moment, built, outage, price.get, shed_price=20)
        limits = {
            system.lines[line].name: m for line, m in zip(system.candidate_lines, bounds.big_m(outage), strict=True)
        }
        live = [line for line in case.lines if solution and line.name in solution.flow_mw]
        for line in new_lines:
            if line.name not in {*built, outage} and line.to_bus in reference.reachable(line.from_bus, live):
                angle = solution.angle[line.from_bus] - solution.angle[line.to_bus] - math.radians(line.shift_deg)
                assert abs(case.base_mva * angle / line.reactance_pu) <= limits[line.name]
                checked += 1
    assert checked
