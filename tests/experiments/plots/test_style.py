"""What holds for every plot: literal names, no overlaps, a caller's Axes, threads and files."""

import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations

import matplotlib
import pytest
from drawing import RESULTS, drawn, result_of, visible_texts, words
from matplotlib.figure import Figure
from places import ROOT

from gridmarket.experiments import InputError, plots, run
from gridmarket.experiments.plots import ALL_PLOTS, PLOTS, figure_named, style
from gridmarket.experiments.plots.images import image_bytes


def faults(result):
    """Return the texts that overlap or leave their figure."""
    found, drawings = [], [(name, figure) for name in ALL_PLOTS if (figure := figure_named(result, name))]
    assert drawings
    for name, figure in drawings:
        texts, page = visible_texts(figure), figure.bbox.padded(1)
        assert texts, name
        found += [(name, text) for text, box in texts if not (page.contains(*box.p0) and page.contains(*box.p1))]
        found += [(name, a, b) for (a, one), (b, other) in combinations(texts, 2) if one.padded(-1).overlaps(other)]
    return found


@pytest.mark.parametrize(
    "kind",
    [kind if kind == "converged" else pytest.param(kind, marks=pytest.mark.slow) for kind in RESULTS],
)
def test_no_text_overlaps_another_or_is_cut_off(kind):
    assert faults(result_of(kind)) == []


@pytest.mark.slow
@pytest.mark.parametrize("case", ["ieee30", "ieee30-futures", "garver6", "ieee24-tep", "ieee118"])
def test_no_text_overlaps_on_larger_cases(case, request):
    source = case if case.startswith("ieee30") else request.getfixturevalue("shared") / "cases" / case
    assert faults(run(source, max_ticks=3, max_rounds=40)) == []


@pytest.mark.parametrize(
    ("plot", "names"),
    [
        ("signals", ["$x$", "=1+1", "<b>"]),
        ("profit_spread", ["$\\no$", "<i>T", "_a (60%)"]),
        ("grid", ["a&b", "subperiod $p$", "$x$"]),
    ],
)
def test_names_stay_text(plot, names):
    figure = PLOTS[plot](result_of("odd names"))
    assert b"Oblique" not in image_bytes(figure, "svg")  # the font of mathematics
    text = words(figure)
    assert [name for name in names if name not in text] == []


def test_a_long_name_keeps_both_ends_and_loses_control_characters():
    assert style.literal("North\x00" + "x" * 80 + "unit 2", most=15) == "North x…xunit 2"


@pytest.mark.parametrize("plot", PLOTS)
def test_a_plot_stays_inside_the_place_of_a_callers_axes(plot):
    figure = Figure()
    left, right = figure.subplots(1, 2)
    before = left.get_position().bounds
    assert PLOTS[plot](result_of("odd names"), right) is figure
    assert drawn(right, "explanation") if plot in ("unserved", "emissions") else right.has_data()  # there is none
    assert not left.has_data()
    assert left.get_position().bounds == before
    assert min(ax.get_position().x0 for ax in figure.axes if ax is not left) > 0.5


def test_legends_wrap_so_that_narrow_axes_keep_their_width():
    figure = Figure(figsize=(8, 3), layout="constrained")
    for ax, plot in zip(figure.subplots(1, 2), (plots.plot_profits, plots.plot_timeline), strict=True):
        plot(result_of("converged"), ax)
    figure.draw_without_rendering()
    assert min(ax.get_position().width for ax in figure.axes) > 0.2


def test_panels_share_an_axes_that_was_placed_by_hand():
    figure = Figure()
    plots.plot_convergence(result_of("converged"), figure.add_axes((0.2, 0.2, 0.6, 0.6)))
    bottoms = [ax.get_position().y0 for ax in figure.axes]
    assert bottoms == sorted(bottoms, reverse=True)
    assert (len(bottoms), bottoms[-1]) == (3, pytest.approx(0.2))


def test_threads_draw_the_same_bytes_and_leave_the_settings_alone():
    result, before = result_of("converged"), dict(dict.items(matplotlib.rcParams))
    with ThreadPoolExecutor(4) as pool:
        images = set(pool.map(lambda _: image_bytes(plots.plot_grid(result), "svg"), range(6)))
    assert len(images) == 1
    assert dict(dict.items(matplotlib.rcParams)) == before


@pytest.mark.slow
def test_importing_changes_no_setting_and_needs_no_pyplot():
    script = (
        "import sys, matplotlib; before = dict(dict.items(matplotlib.rcParams));"
        "import gridmarket.experiments.reports;"
        "print(dict(dict.items(matplotlib.rcParams)) == before, 'matplotlib.pyplot' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "True False\n"


def test_the_ending_chooses_the_format(tmp_path):
    figure = plots.plot_timeline(result_of("converged"))
    for name, start in (("a.png", b"\x89PNG"), ("a.SVG", b"<?xml"), ("a.pdf", b"%PDF")):
        assert plots.save_figure(figure, tmp_path / name).read_bytes().startswith(start)
    assert b"/Type3" not in (tmp_path / "a.pdf").read_bytes()
    with pytest.raises(InputError, match="png, svg or pdf, not 'gif'"):
        plots.save_figure(figure, tmp_path / "a.gif")


@pytest.mark.parametrize(("top", "tick", "unit"), [(500, "100", "$"), (5e4, "10", "$k"), (5e9, "1,000", "$M")])
def test_a_money_axis_names_the_unit_of_its_ticks(top, tick, unit):
    ax = style.canvas(None)
    ax.set(ylim=(0, top), xticks=[])
    style.money_axis(ax.yaxis, "Cost", [top, None, float("nan")])
    assert {tick, f"Cost ({unit})"} <= {text for text, _ in visible_texts(ax.figure)}


@pytest.mark.slow
def test_the_example_in_the_manual_writes_its_files(tmp_path, monkeypatch):
    manual = (ROOT / "docs" / "plots.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    exec("\n".join(re.findall(r"```python\n(.*?)```", manual, re.DOTALL)), {})
    assert {path.name for path in tmp_path.iterdir()} == {"convergence.pdf", "grid.svg", "years.png", "forecasts.png"}
