"""A rolling market in words, plots and reports, on one-bus cases that can be worked out by hand."""

from functools import cache
from itertools import product

import numpy as np
import pytest
from drawing import Page, changed, drawn, words
from grids import small_case

from gridmarket.experiments import Market, evaluate, load_result, plan, plots, run
from gridmarket.experiments.reports.run.decisions import closure_table
from gridmarket.experiments.results.scorecard_text import move_in_words, scorecard
from gridmarket.experiments.results.wording import caveats, ending, why_it_stopped
from gridmarket.experiments.settings import PRESETS
from gridmarket.experiments.ui.cli.progress import Progress
from gridmarket.experiments.ui.cli.summary import print_summary
from gridmarket.network import Generator

BASE = Generator("Base", "A", "1", 120, 10)

ROLLING = {"preset": "informed", "horizon": "rolling", "forecast": "trend", "closures": True}


def growing_case():
    """A trend foresees 100 MW until year 3, and then 121 MW. By then Spare has closed, and New is a year away."""
    spare = Generator("Spare", "A", "1", 5, 50, fixed_cost=10_000)
    new = Generator("New", "B", "1", 50, 20, investment_cost=30_000, lead_time=1)
    return small_case([1], [BASE, spare, new], loads=(100, 110, 130, 140))


@cache
def rolling():
    return run(growing_case(), **ROLLING, compare=True)


def after_two_meetings():
    market = Market(growing_case(), **ROLLING)
    market.step_year()
    market.step_year()
    return market


def scores(result):
    return {score.label: score for score in scorecard(result)}


def test_a_market_that_went_short_says_when():
    assert ending(rolling()) == "every meeting converged; 87,600.0 MWh unserved"
    assert why_it_stopped(rolling()).startswith("The market held 4 meetings, one in each year")
    short, written_off = caveats(rolling())[:2]
    assert "insecure in year 3," in short
    assert written_off.startswith("The meeting of year 3 gave up on") and written_off.endswith("up to 1 MW.")
    assert "with hindsight" in scores(rolling())["Regret"].note


def test_going_short_can_beat_the_planner():
    result = run(growing_case(), **ROLLING, value_of_lost_load=12, compare=True)
    for shown in (result, changed(result, optimum_status="time_limit")):
        gap = scores(shown)["Gap to the optimum"]
        assert gap.figure.startswith("-") and "the security rule, which the market's plan breaks" in gap.note


def test_each_restless_meeting_is_named():
    years = rolling().years.assign(status=["cycle", "converged", "max_ticks", "converged"], settled=[0, 0, 0, 1])
    result = changed(rolling(), {"years": years.astype({"settled": bool})}, status="max_ticks", settled=False)
    assert ending(result).startswith("3 of 4 meetings did not come to rest")
    for told in ("year 1 fell into a cycle", "year 2 stopped by the paper's rule", "year 3 ran out of ticks"):
        assert told in why_it_stopped(result)
    assert scores(result)["Settled"].note.endswith("meetings of years 1, 2 and 3.")


def test_a_run_cut_short_tells_commitments_from_intentions():
    market = after_two_meetings()
    market.cut_short(KeyboardInterrupt())
    result = market.result()
    assert "was interrupted" in why_it_stopped(result) and "meeting of year 3 has not ended" in why_it_stopped(result)
    assert scores(result)["Settled"].figure == "so far"


def test_output_with_nowhere_to_go_is_not_called_unserved_load():
    case = small_case([1], [Generator("Must", "A", "1", 120, 10, min_mw=90)], loads=(100, 80))
    assert "must run have nowhere to send" in why_it_stopped(run(case, horizon="rolling", forecast="trend"))


@pytest.mark.parametrize(
    ("year", "closures", "words"),
    [
        (0, {"Spare": 1}, "keeping Spare open"),
        (2, {}, "closing Spare in year 2"),
        (2, {"Spare": 1}, "closing Spare in year 2 instead of year 1"),
    ],
)
def test_a_regretted_closure_is_not_called_a_build(year, closures, words):
    assert move_in_words(changed(rolling(), closures=closures), "Spare", year) == words


def test_the_terminal_lists_closures_and_years(capsys):
    print_summary(rolling())
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    expected = ["Year Built Closed", "1 Spare (5 MW)", "4 New (50 MW)", "1 converged 100 10.00 20.0% 0 5 0"]
    assert [line for line in expected if line not in lines] == []


def test_progress_names_the_year(capsys):
    with Progress() as progress:
        Market(growing_case(), **ROLLING).run(progress.show)
    assert "year  2  tick  3" in capsys.readouterr().err


def heights(figure, gid):
    return [bar.get_height() for bar in drawn(figure, gid)]


def test_each_forecast_sets_out_from_the_last_year_seen():
    figure = plots.plot_forecasts(rolling())
    first, second, third, _ = (line.get_xydata() for line in drawn(figure, "forecast: peak_mw"))
    assert drawn(figure, "peak_mw")[0].get_ydata() == pytest.approx([100, 110, 130, 140])
    assert first.tolist() == second.tolist() == [[1, 100], [2, 100], [3, 100], [4, 100]]
    assert third == pytest.approx(np.array([[2, 110], [3, 121], [4, 133.1]]))
    assert drawn(figure, "forecast: price")[0].get_ydata() == pytest.approx([10] * 4)


def test_the_years_show_margins_changes_and_unserved_energy():
    figure = plots.plot_years(rolling())
    assert drawn(figure, "reserve_margin")[0].get_ydata() == pytest.approx([20, 100 / 11, -100 / 13, 300 / 14])
    assert drawn(figure, "planned: reserve_margin")[0].get_ydata()[:3] == pytest.approx([20, 20, -100 / 121])
    assert (heights(figure, "built_mw"), heights(figure, "closed_mw")) == ([0, 0, 0, 50], [-5, 0, 0, 0])
    assert drawn(figure, "committed_mw")[0].get_ydata()[2] == 50
    assert heights(figure, "unserved_mwh") == pytest.approx([0, 0, 87_600, 0])


def test_years_without_a_meeting_are_shaded():
    shade = drawn(plots.plot_years(after_two_meetings().result()), "to_come")[0]
    assert (shade.get_x(), shade.get_width()) == (2.5, 2)


@pytest.mark.parametrize("plot", [plots.plot_years, plots.plot_forecasts])
def test_other_results_say_why_there_is_nothing_to_draw(plot):
    assert "horizon=rolling" in words(plot(run(growing_case())))
    assert "This plan was given" in words(plot(evaluate(growing_case(), horizon="rolling")))


def test_phi_is_not_compared_across_meetings():
    figure, ticks = plots.plot_convergence(rolling()), rolling().years["ticks"]
    assert np.isnan(drawn(figure, "phi")[0].get_ydata()).sum() == 3
    assert len(drawn(figure, "epsilon")[0].get_paths()) == ticks.sum() - 4
    assert [rule[0, 0] for rule in drawn(figure, "meetings")[0].get_segments()] == list(ticks.cumsum()[:3] + 0.5)
    assert [text.get_text() for text in figure.axes[2].get_xticklabels(minor=True)] == ["1", "2", "3", "4"]


def test_the_peak_of_the_mix_is_that_of_the_true_path():
    result = evaluate(growing_case(), horizon="rolling", load_shock=0.1)
    peaks = np.array(result.true_path)[:, 1] * [100, 110, 130, 140]
    assert drawn(plots.plot_capacity_mix(result), "peak")[0].get_ydata() == pytest.approx(peaks)
    assert abs(peaks[-1] - 140) > 1


def page_of(result, folder):
    """Return the page of the result as it is read back."""
    loaded = load_result(result.save(folder / "first", report=False))
    print_summary(loaded)
    assert loaded._repr_html_()
    return Page(loaded.save(folder / "again") / "report.html")


def test_a_rolling_report_has_years_commitments_and_closures(tmp_path):
    page = page_of(rolling(), tmp_path)
    year = dict(zip(page.rows["years"][0], page.row("years", "3"), strict=True))
    expected = {"Forecast peak MW": "121", "Peak MW": "130", "Reserve margin": "−7.7%", "Unserved MWh": "87,600"}
    assert year.items() >= expected.items()
    assert page.rows["years"][-2:] == [["1", "close", "Spare", "A", "1", "5"], ["3", "build", "New", "B", "4", "50"]]
    assert page.row("closures", "Spare")[3] == "year 1"
    assert "closes 1 existing asset (5 MW): Spare from year 1" in page.text["brief"]
    assert "hindsight" in page.text["plan"]


def test_a_given_closure_has_no_payment_and_no_planner():
    table = closure_table(evaluate(growing_case(), closed={"Spare": 3}))
    assert table.headings[3:] == ["Closed from", "Margin ($k)", "−\u00a0Fixed cost ($k)", "=\u00a0Profit ($k)"]
    assert [str(cell) for cell in table.rows[0][3:]] == ["year 3", "0", "100.0", "−100.0"]


@pytest.mark.slow
@pytest.mark.parametrize(("preset", "horizon"), list(product(PRESETS, ["whole", "rolling"])))
def test_every_design_is_reported_with_closures_and_price_makers(preset, horizon, tmp_path):
    settings = {"preset": preset, "horizon": horizon, "closures": True, "conduct": "price_maker", "max_ticks": 4}
    result = run(growing_case(), **settings, compare=True)
    page = page_of(result, tmp_path)
    closed = result.closures.get("Spare")
    assert page.row("closures", "Spare")[3] == (f"year {closed}" if closed else "stays open")
    assert ("years" in page.text) == (horizon == "rolling")


def interrupted():
    market = after_two_meetings()
    market.step_round()
    market.cut_short(KeyboardInterrupt())
    return market.result()


def with_nowhere_to_go():
    case = small_case([1], [Generator("Must", "A", "1", 120, 10, min_mw=90, fixed_cost=1)], loads=(100, 80))
    return run(case, **ROLLING)


ODD_ENDS = {
    "interrupted": (interrupted, "years", "not yet"),
    "not begun": (lambda: Market(growing_case(), **ROLLING).result(), "answer", "still running"),
    "no auction": (with_nowhere_to_go, "years", "n/a"),
    "planner": (lambda: plan(growing_case(), **ROLLING, load_shock=0.02), "closures", "Spare"),
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", ODD_ENDS)
def test_odd_ends_are_reported(kind, tmp_path):
    make, section, words = ODD_ENDS[kind]
    page = page_of(make(), tmp_path)
    assert words in page.text[section]
