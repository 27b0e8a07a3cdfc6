"""Closures and strategic firms in words, plots and reports, on one-bus cases that can be worked out by hand."""

from dataclasses import replace
from functools import cache

import pytest
from drawing import Page, drawn, words
from grids import small_case

from gridmarket.experiments import evaluate, plan, plots, run
from gridmarket.experiments.reports.run.candidates import candidate_table, driver_table
from gridmarket.experiments.reports.run.decisions import closure_table
from gridmarket.experiments.results.wording import caveats
from gridmarket.experiments.ui.cli.summary import print_summary
from gridmarket.network import Generator, Period, Storage

BASE = Generator("Base", "A", "1", 120, 10)


def shrinking_case():
    """Year 1 needs one module of $Old$, whose upkeep is $200k a year. Later years need neither."""
    return small_case(
        [1], [BASE, Generator("$Old$", "<b>", "1", 20, 50, fixed_cost=10_000, count=2)], loads=(130, 110, 110)
    )


@cache
def closing():
    return run(shrinking_case(), preset="informed", closures=True, compare=True)


def test_notes_on_markups_and_on_settings_without_effect():
    settings = {"load_shock": 0.1, "firms": {"A": {"bid_markup": 0.2}}}
    notes = " ".join(caveats(run(shrinking_case(), settings)))
    assert "Without horizon=rolling, these have no effect: load_shock." in notes
    assert "With firms.A.bid_markup=0.2, firms may" in notes and "true costs" in notes
    assert "true costs" not in " ".join([*caveats(plan(shrinking_case(), settings)), *caveats(closing())])


def heights(figure, gid):
    return [bar.get_height() for bar in drawn(figure, gid)]


def test_the_timeline_shows_closures_beside_the_planners():
    figure = plots.plot_timeline(closing())
    assert [(bar.get_x(), bar.get_width()) for bar in figure.axes[0].patches] == [(0.5, 1), (1.5, 2)]
    assert drawn(figure, "closed")[0].get_x() == 1.5
    assert drawn(figure, "optimum_closures")[0].get_xdata().tolist() == [1, 2]
    assert "$Old$ × 2 (plant at bus 1, 40 MW)" in words(figure)


def test_the_signals_map_and_mix_show_closures():
    assert "$Old$ × 1 (existing)" in words(plots.plot_signals(closing()))
    assert "$Old$ × 1" in words(plots.plot_grid(closing(), year=1))
    assert "$Old$ × 2" in words(plots.plot_grid(closing(), year=2))
    assert heights(plots.plot_capacity_mix(closing()), "capacity: Units") == [140, 120, 120]


def test_a_closed_store_holds_nothing():
    stores = (Storage(name, "A", "1", 10, 40, initial_mwh=30, fixed_cost=1) for name in ("Kept", "Shut"))
    case = small_case([1], [BASE], storage=tuple(stores))
    case = replace(case, periods=tuple(Period(year, half, 4380, 100, "day") for year in (1, 2) for half in "ab"))
    result = evaluate(case, closed={"Shut": 2})
    for year, count in ((1, 2), (2, 1)):
        figure = plots.plot_dispatch(result, year=year)
        assert [drawn(figure, gid)[0].get_ydata()[0] for gid in ("level", "full")] == [30 * count, 40 * count]


def test_closures_stand_beside_the_planners_with_their_sums():
    table = closure_table(closing())
    name, owner, size, market, planner, margin, paid, fixed, _ = map(str, table.rows[0])
    assert (name, owner, size, margin, fixed) == ("$Old$ × 2", "<b>", "40 MW plant", "0", "200.0")
    assert market == planner == "1 in year 1, 1 in year 2"
    assert float(paid) == pytest.approx(200, rel=0.01)
    assert [str(cell) for cell in driver_table(closing()).rows[0][:2]] == ["$Old$ × 1", "1"]


def test_a_project_that_would_pay_is_put_down_to_strategy():
    """Cheap would earn $87.6k/MW a year, on a cost of $60k that its owner doubles."""
    units = [Generator("Dear", "A", "1", 120, 20), Generator("Cheap", "B", "1", 10, 10, investment_cost=60_000)]
    (remark,) = candidate_table(run(small_case([1], units), ask_markup=1)).remarks
    assert remark.startswith("It would pay from year 1, but its owner") and "overstates its costs" in remark


def test_the_terminal_lists_closures_where_nothing_is_built(capsys):
    print_summary(closing())
    assert "Nothing is built. Year Closed" in (text := " ".join(capsys.readouterr().out.split()))
    assert "1 $Old$ × 1 (20 MW) 2 $Old$ × 1 (20 MW)" in text


@pytest.mark.slow
def test_the_names_of_closed_assets_stay_text(tmp_path):
    result = run(shrinking_case(), preset="informed", closures=True, horizon="rolling")
    page = Page(result.save(tmp_path / "run") / "report.html")
    assert page.row("closures", "$Old$ × 2")[1] == page.rows["years"][-1][3] == "<b>"
    assert "b" not in page.tags
