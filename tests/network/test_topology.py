"""Islands, zones, PTDFs and power flows."""

from dataclasses import replace

import numpy as np
import pytest
import reference
from grids import random_case, seeds, small_case

from gridmarket.network import Generator, InputError, Line, load_case
from gridmarket.network.system import System
from gridmarket.network.topology import PowerFlow, islands, zones

UNIT = Generator("G", "", "1", 100, 10)


def grid_of(buses, *links):
    lines = [Line(f"L{index}", "", str(a), str(b), x, None) for index, (a, b, x) in enumerate(links)]
    return System.of(small_case([1 / buses] * buses, [UNIT], lines))


def test_a_triangle_of_equal_lines_sends_two_thirds_the_direct_way():
    system = grid_of(3, (1, 2, 0.1), (2, 3, 0.1), (1, 3, 0.1))
    ptdf = PowerFlow(system, system.permanent).ptdf(np.arange(3))
    assert ptdf == pytest.approx(np.array([[0, -2, -1], [0, 1, -1], [0, -1, -2]]) / 3)


def test_parallel_lines_share_a_flow_by_susceptance_whichever_way_they_are_drawn():
    system = grid_of(2, (1, 2, 0.1), (2, 1, 0.3))
    assert PowerFlow(system, system.permanent).flows(np.array([100.0, -100.0])) == pytest.approx([75, -25])


def test_reactances_that_cancel_around_a_loop_are_bad_input():
    system = grid_of(2, (1, 2, 0.1), (1, 2, -0.1))
    with pytest.raises(InputError, match="reactances cancel"):
        PowerFlow(system, system.permanent)


def test_islands_are_numbered_by_their_first_bus_and_follow_what_is_in_service():
    system = grid_of(5, (4, 1, 0.1), (5, 3, 0.1), (3, 4, 0.1))
    assert islands(system, np.array([True, True, False])).tolist() == [0, 1, 2, 0, 2]
    assert islands(system, np.array([True, True, True])).tolist() == [0, 1, 0, 0, 0]


@seeds(12, 60)
def test_ptdf_flows_equal_those_of_the_angle_model(seed):
    case = random_case(seed)
    case = replace(case, lines=tuple(replace(line, capacity_mw=1e4) for line in case.lines))
    system, moment = System.of(case), reference.moments(case)[0]
    built = np.array([c.name in system.line_index or c.min_mw.max() == 0 for c in system.candidates])
    names = {candidate.name for candidate, stands in zip(system.candidates, built, strict=True) if stands}
    solution = reference.dispatch(case, moment, names, shed_price=1e4)
    flow_mw = np.array([solution.flow_mw.get(line.name, 0.0) for line in system.lines])
    line_on = system.lines_on(0, built)
    injection = system.line_incidence.T @ flow_mw
    flow = PowerFlow(system, line_on)

    assert flow.flows(injection) * line_on == pytest.approx(flow_mw, abs=1e-6)
    ptdf = flow.ptdf(np.arange(len(system.lines)))
    assert (ptdf @ injection + flow.flows(0 * injection)) * line_on == pytest.approx(flow_mw, abs=1e-6)
    price = np.random.default_rng(seed).normal(size=len(system.lines))
    assert flow.congestion(price) == pytest.approx(ptdf.T @ price, abs=1e-9)


def test_zones_are_the_cases_own_where_it_names_them():
    case = small_case([0.5, 0.2, 0.3], [UNIT])
    buses = tuple(replace(bus, zone=zone) for bus, zone in zip(case.buses, ["west", "east", "west"], strict=True))
    west, east, also_west = zones(System.of(replace(case, buses=buses)))
    assert west == also_west != east


def test_unnamed_zones_part_at_the_one_link_between_two_meshes():
    triangles = [(a + start, b + start, 0.1) for start in (0, 3) for a, b in ((1, 2), (2, 3), (1, 3))]
    zone = zones(grid_of(6, *triangles, (3, 4, 0.1)))
    assert (zone == zone[0]).tolist() == [True] * 3 + [False] * 3


def test_only_a_candidate_reaches_garvers_sixth_bus(shared):
    system = System.of(load_case(shared / "cases" / "garver6"))
    assert islands(system, system.permanent).tolist() == [0, 0, 0, 0, 0, 1]
    assert not islands(system, np.ones(len(system.lines), dtype=bool)).any()
