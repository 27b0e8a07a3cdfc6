"""A colour has one meaning, and a scale that leaves values out says so."""

import re
from dataclasses import replace

import numpy as np
import pytest
from drawing import drawn, result_of, words
from grids import small_case
from matplotlib.colors import Normalize, to_hex, to_rgb
from places import ROOT

from gridmarket.experiments import evaluate, plots
from gridmarket.experiments.plots import colours, style, technologies
from gridmarket.experiments.plots.scales import clipping_note, price_range
from gridmarket.network import Generator, Line, Link


def test_no_two_meanings_share_a_colour_with_each_other_or_with_a_technology():
    own = [value for name, value in colours.named().items() if name not in ("KEPT", "STORAGE")]
    fuels = ("nuclear", "coal", "geothermal", "biomass", "hydro", "gas", "oil", "wind", "solar", "battery", "x", "y")
    case = small_case([1], [Generator(fuel, "", "1", 1, 1, technology=fuel) for fuel in fuels])
    every = [*own, *colours.SERIES, *technologies.colours(case).values()]
    assert len(set(map(to_hex, every))) == len(every)


@pytest.mark.parametrize("name", ["INK", "MUTED", "ACCENT", "GOOD", "WARNING", "BAD"])
def test_text_has_the_contrast_that_wcag_asks_for(name):
    linear = [c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in to_rgb(colours.named()[name])]
    assert 1.05 / (np.dot(linear, (0.2126, 0.7152, 0.0722)) + 0.05) >= 4.5


def test_the_reports_style_sheet_uses_only_declared_colours():
    sheet = (ROOT / "experiments" / "reports" / "templates" / "page.css").read_text(encoding="utf-8")
    declared = dict(re.findall(r"(--[\w-]+): ([^;]+);", colours.css_variables()))
    assert declared["--gm-at-limit"] == colours.AT_LIMIT
    assert set(re.findall(r"var\((--[\w-]+)\)", sheet)) <= set(declared)
    assert not re.findall(r"#[0-9a-fA-F]{6}\b", sheet)


def test_what_is_built_has_one_colour_on_the_map_and_in_the_timeline():
    result = result_of("converged")
    grid, bars = plots.plot_grid(result), plots.plot_timeline(result).axes[0].patches
    seen = [drawn(grid, "new_lines")[0].get_color()[0], drawn(grid, "new_units")[0].get_color()]
    assert set(map(to_hex, [*seen, *(bar.get_facecolor() for bar in bars)])) == {to_hex(colours.NEW)}


def test_the_range_of_prices():
    assert price_range([30, 70]) == (30, 70)
    assert price_range([99, 100]) == pytest.approx((94.5, 104.5))  # a tenth of the price
    assert price_range([*range(1000), 1e6]) == pytest.approx((10, 990))
    assert all(low < high for low, high in map(price_range, ([], [0, 0], [np.nan, 5])))


@pytest.mark.parametrize(
    ("values", "marks", "note"),
    [([0, 10], [], ""), ([0, 25], ["or more"], "up to 25"), ([-3, 25], ["or less", "or more"], "−3 and up to 25")],
)
def test_a_colour_bar_marks_each_end_that_values_lie_beyond(values, marks, note):
    ax = style.canvas(None)
    dots = ax.scatter([0, 1, 2], [0, 1, 2], c=[*values, np.nan], norm=Normalize(0, 10))
    bar = style.colour_bar(ax, dots, "Price")
    assert [text.get_text() for text in drawn(bar, "clipped")] == marks
    assert dots.colorbar.extend == ("neither", "max", "both")[len(marks)]
    assert clipping_note(values, 0, 10).endswith(note) and bool(clipping_note(values, 0, 10)) == bool(note)


def test_a_large_map_says_how_far_its_prices_go_beyond_the_scale():
    size = 160
    lines = [Line(f"L{n}", "", str(n), str(n + 1), 0.1, 1000) for n in range(1, size)]
    case = small_case([1 / size] * size, [Generator("G", "", "1", 500, 10)], lines)
    result = evaluate(case)
    prices = result.prices.assign(lmp=[999.0 if bus == "7" else 10 + int(bus) / 10 for bus in result.prices["bus"]])
    text = words(plots.plot_grid(replace(result, tables=result.tables | {"prices": prices})))
    assert "or more" in text and "up to 999" in text


def test_a_closed_link_is_marked_from_the_year_in_which_it_closes():
    case = small_case(
        [0, 1],
        [Generator("G", "", "1", 500, 10)],
        [Line("AC", "", "1", "2", 0.1, 500)],
        loads=[50, 50],
        links=(Link("Cable", "A", "1", "2", 20, fixed_cost=1),),
    )
    result = evaluate(case, closed={"Cable": 2})
    before, after = (plots.plot_grid(result, year=year) for year in (1, 2))
    assert drawn(before, "links") and not drawn(before, "closed_links")
    assert drawn(after, "closed_links") and not drawn(after, "links")
    assert {"Closed link", "Cable"} <= set(words(after).split(" | "))
