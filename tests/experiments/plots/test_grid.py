"""The map of the grid."""

from dataclasses import replace

import numpy as np
import pytest
from drawing import drawn, result_of, words
from grids import small_case
from scipy.spatial.distance import pdist

from gridmarket.experiments import InputError, evaluate, load_case
from gridmarket.experiments.plots import plot_grid
from gridmarket.experiments.plots.layout import bus_positions
from gridmarket.network import Generator, Line


def count(figure, gid):
    return sum(len(lines.get_segments()) for lines in drawn(figure, gid))


def test_buses_take_the_prices_of_the_chosen_period():
    result = result_of("secure")
    assert drawn(plot_grid(result), "buses")[0].get_array().tolist() == pytest.approx([30, 70])
    assert "Year 2, subperiod off-peak: the price is 30.00 $/MWh at every bus" in words(
        plot_grid(result, year=2, subperiod="off-peak")
    )


def test_the_scenario_is_the_likeliest_unless_one_is_chosen():
    result = result_of("odd names")
    assert "scenario _a" in words(plot_grid(result))
    boom = result.prices.query("year == 5 and subperiod == '$p$' and scenario == 'boom'")["lmp"]
    assert drawn(plot_grid(result, scenario="boom"), "buses")[0].get_array().tolist() == boom.tolist()


@pytest.mark.parametrize(("year", "lines", "unit_buses"), [(1, 0, 2), (3, 1, 4), (5, 2, 4)])
def test_new_assets_appear_in_their_year(year, lines, unit_buses):
    figure = plot_grid(result_of("30 buses"), year=year, subperiod=1)
    assert (count(figure, "existing"), count(figure, "new_lines")) == (41, lines)
    assert len(drawn(figure, "new_units")[0].get_xdata()) == unit_buses


def test_only_a_full_line_is_marked_and_its_arrow_follows_the_flow():
    case = load_case("two-bus")
    backwards = replace(case, lines=(replace(case.lines[0], from_bus="2", to_bus="1"),))
    result = evaluate(backwards, {"B1": 2})
    peak = plot_grid(result, year=2)
    assert (count(peak, "congested"), count(plot_grid(result, year=2, subperiod="off-peak"), "congested")) == (1, 0)
    source, sink = drawn(peak, "buses")[0].get_offsets()
    tip, tail, *_ = drawn(peak, "arrows")[0].get_paths()[0].vertices
    assert (tip - tail) @ (sink - source) > 0


def test_a_plan_without_an_auction_shows_where_it_falls_short():
    figure = plot_grid(result_of("infeasible"))
    assert drawn(figure, "short")[0].get_offsets().tolist() == drawn(figure, "buses")[0].get_offsets()[1:].tolist()
    assert "no auction" in words(figure)


@pytest.mark.parametrize(
    ("period", "message"),
    [
        ({"year": 9}, "no year 9; choose from 1, 2, 3, 4, 5"),
        ({"subperiod": "night"}, "no subperiod 'night'; choose from peak, off-peak"),
        ({"scenario": "boom"}, "has one future"),
    ],
)
def test_an_unknown_period_is_refused(period, message):
    with pytest.raises(InputError, match=message):
        plot_grid(result_of("secure"), **period)


def test_given_coordinates_keep_their_shape():
    case = load_case("ieee30")
    given = np.random.default_rng(1).uniform((1e5, 0), (2e5, 3e5), (30, 2))
    case = replace(case, buses=tuple(replace(bus, x=x, y=y) for bus, (x, y) in zip(case.buses, given, strict=True)))
    ratios = pdist(bus_positions(case, 6, 4, gap=0.4)) / pdist(given)
    assert ratios == pytest.approx(ratios[0])


@pytest.mark.parametrize("size", [3, 8, 9, 40, 400])
def test_chains_stars_and_islands_are_laid_out_inside_the_box_with_no_two_buses_together(size):
    for ends in ([(n, n + 1) for n in range(1, size)], [(1, n) for n in range(2, size + 1)], [(1, 2)]):
        lines = [Line(f"L{n}", "", str(a), str(b), 0.1, 100) for n, (a, b) in enumerate(ends)]
        points = bus_positions(small_case([1 / size] * size, [Generator("G", "", "1", 1, 1)], lines), 6, 4, gap=0.3)
        assert (np.abs(points) <= (3.001, 2.001)).all()
        assert pdist(points).min() > (0.1 if size <= 40 else 0)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["ieee118", "pegase1354"])
def test_in_a_large_grid_linked_buses_lie_near_each_other(shared, name):
    case = load_case(shared / "cases" / name)
    at = dict(zip((bus.name for bus in case.buses), bus_positions(case, 6, 5, gap=0.25), strict=True))
    lengths = [np.linalg.norm(at[line.from_bus] - at[line.to_bus]) for line in case.lines]
    assert np.mean(lengths) < 0.25 * pdist(list(at.values())).mean()
