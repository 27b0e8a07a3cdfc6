"""A sweep's plots and page, on made-up runs whose right answers are plain."""

import re
from contextlib import nullcontext
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.stats import ttest_rel

from gridmarket.experiments import InputError, load_case, load_sweep, sweep
from gridmarket.experiments.plots.style import is_explanation
from gridmarket.experiments.plots.sweeps import plot_heat_map, plot_spread, plot_traces
from gridmarket.experiments.reports.sweep import findings, tables
from gridmarket.experiments.sweeps import driver, progress, redraw

GRID = {"seeds": [0, 2], "compare": True, "vary": {"expectation": ["latest", "average"], "price_lag": [0, 1, 2]}}


def made_up(job):
    """The optimum is $100M. Latest prices add 20%, a tick of lag 4%, and a seed its own number in %."""
    settings = job.settings
    if job.command == "plan":
        return {"status": "optimal", "figures": {"social_cost": 1e8}}
    if settings.price_lag > 2:
        return {"status": "failed", "reason": "<i>Too late</i>"}
    cost = 1e6 * (100 + 20 * (settings.expectation == "latest") + 4 * settings.price_lag + settings.seed)
    ticks = [
        {"tick": tick, "phi": 1.0, "social_cost": cost * factor, "capacity_payments": 5e6, "rounds": 1, "cuts": 0}
        for tick, factor in ((1, 1.5), (2, 1.0))
    ]
    figures = {"social_cost": cost, "capacity_payments": 5e6, "ticks": 2}
    return {"status": "converged", "figures": figures, "tables": {"ticks": ticks}}


@pytest.fixture
def saved(tmp_path, monkeypatch):
    pool = SimpleNamespace(finish=lambda jobs: ((job.key, made_up(job)) for job in jobs))
    monkeypatch.setattr(driver, "open_pool", lambda *_: nullcontext(pool))

    def save(keys):
        sweep({"case": "two-bus"} | keys, out=tmp_path, overwrite=True, report=False, progress=False)
        return load_sweep(tmp_path)

    return save


def test_the_answer_names_the_extremes_and_their_cause(saved):
    assert findings(saved(GRID | {"vary": GRID["vary"] | {"cache": [True, False]}})) == [
        "The gap to the optimum ranges from 1.00% (expectation = average, price_lag = 0) "
        "to 29.00% (expectation = latest, price_lag = 2).",
        "The choice of expectation matters most: it moves the mean from 5.00% (average) to 25.00% (latest). "
        "Changing cache makes no difference to it. "
        "These are means over 2 seeds, which differ by up to 2.00 percentage points.",
        "The capacity payments are $5.00M in all 24 runs.",
        "All 24 runs converged.",
    ]


def test_differences_within_the_seeds_scatter_are_called_chance(saved):
    runs = saved({"seeds": [1, 2, 3], "vary": {"price_lag": [0, 1]}})
    one, other = [10e6, 14e6, 9e6], [12e6, 11e6, 13e6]
    runs.results["social_cost"] = one + other
    assert findings(runs)[0].endswith(f"such differences (p = {ttest_rel(one, other).pvalue:.2f}).")


def test_cases_are_not_compared_with_each_other(saved):
    first, second, _ = findings(saved({"case": ["two-bus", "ieee30"], "vary": {"price_lag": [0, 1]}}))
    assert first.startswith("On two-bus, the social cost ranges from $120.0M") and second.startswith("On ieee30,")


def test_the_heat_map_shows_means_and_gaps(saved):
    runs = saved(GRID | {"vary": GRID["vary"] | {"price_lag": [0, 1, 3]}})
    ax = Figure().add_subplot()
    assert plot_heat_map(runs, ax, x="price_lag", y="expectation") is ax.figure
    assert [text.get_text() for text in ax.texts] == ["21.0", "25.0", "n/a", "1.0", "5.0", "n/a"]
    assert [label.get_text() for label in ax.get_yticklabels()] == ["latest", "average"]
    assert ax.child_axes[0].get_ylabel() == "Gap to the optimum (%)"


def test_the_spread_shows_each_seed_about_its_mean(saved):
    ax = plot_spread(saved(GRID).where(expectation="average"), measure="social_cost").axes[0]
    drawn = {line.get_gid(): np.asarray(line.get_xdata()) / 1e6 for line in ax.lines}
    assert (drawn["means"].tolist(), drawn["runs"].tolist()) == ([101, 105, 109], [100, 102, 104, 106, 108, 110])
    assert ax.get_xlabel() == r"Social cost (\$M)"


def test_traces_are_coloured_by_the_setting_that_matters_most(saved):
    lines = {line.get_gid(): line for line in plot_traces(saved(GRID)).axes[0].lines if line.get_gid()}
    assert list(lines["run-1"].get_ydata()) == pytest.approx([0.8, 0.2])
    colours = [lines[f"run-{run}"].get_color() for run in range(1, 13)]
    assert colours == [colours[0]] * 6 + [colours[-1]] * 6 and colours[0] != colours[-1]


def test_a_trace_is_marked_at_the_tick_whose_plan_was_kept(saved):
    runs = saved({"seeds": [0, 1]})
    runs.results.loc[0, "social_cost"] *= 1.5
    assert [line.get_markevery() for line in plot_traces(runs).axes[0].lines] == [[0], [1]]


@pytest.fixture
def restless(saved):
    """Its gaps are 20%, 24% and 28%. The second run swings by 10 points either way, and the third cycles."""
    runs = saved({"compare": True, "vary": {"price_lag": [0, 1, 2], "cache": [True, False]}})
    results = runs.results
    results["settled"] = results["price_lag"].eq(0).astype("boolean")
    results.loc[results["price_lag"] == 2, "status"] = "cycle"
    moving = results["social_cost"].where(results["price_lag"] > 0)
    results["social_cost_low"], results["social_cost_high"] = moving - 1e7, moving + 1e7
    results["optimality_gap_low"], results["optimality_gap_high"] = moving / 1e8 - 1.1, moving / 1e8 - 0.9
    return runs


def test_unsettled_runs_are_marked_and_drawn_as_ranges(restless):
    texts = [text.get_text() for text in plot_heat_map(restless, x="price_lag").axes[0].texts]
    assert texts[:3] == ["20.0", "14.0 to 34.0†", "18.0 to 38.0‡"]
    for plot, along in ((plot_spread, 0), (plot_traces, 1)):
        ax = plot(restless.where(cache=True)).axes[0]
        drawn = {artist.get_gid(): artist for artist in (*ax.lines, *ax.collections)}
        ranges = np.array(drawn["ranges"].get_segments())[:, :, along]
        assert ranges == pytest.approx(np.array([[0.14, 0.34], [0.18, 0.38]]))
        assert len(drawn["cycling"].get_xdata()) == 1
    assert [drawn[f"run-{run}"].get_markerfacecolor() == "white" for run in (1, 3, 5)] == [False, True, True]


def test_the_words_and_the_scorecard_say_which_runs_had_not_settled(restless):
    runs = restless.where(cache=True)
    assert "1 converged, 1 stopped by the paper's rule with the plan still moving and 1 fell" in findings(runs)[-1]
    table = tables.score_table(runs)
    assert [str(row[1]) for row in table.rows] == ["yes", "no", "cycles"]
    assert table.remarks[:2] == [
        "",
        "Social cost swings from $114.0M to $134.0M, and the gap from 14.00% to 34.00%.",
    ]


def test_identical_runs_are_not_called_a_mean(saved):
    runs = saved(GRID)
    assert "Means over 2 seeds" in tables.score_table(runs).note
    runs.results["optimality_gap"] = runs.results["price_lag"] / 100
    assert "mean" not in f"{tables.score_table(runs).note} {findings(runs)[:2]}".lower()


def test_one_huge_figure_does_not_flatten_the_others(saved):
    runs = saved({"compare": True, "vary": {"price_lag": [0, 1, 2]}})
    assert plot_spread(runs).axes[0].get_xscale() == "linear"
    runs.results["optimality_gap"] = [0.0, 0.08, 300.0]
    ax = plot_spread(runs).axes[0]
    places = (ax.transData + ax.transAxes.inverted()).transform([(gap, 0) for gap in (0.0, 0.08, 300.0)])[:, 0]
    assert 0 < places[0] < 0.1 < places[1] - places[0] and places[2] < 1
    assert ax.get_xlabel() == "Gap to the optimum (%), log above 10"


@pytest.mark.parametrize("plot", [plot_heat_map, plot_spread, plot_traces])
def test_a_plot_says_when_it_has_nothing_to_draw(saved, plot):
    assert is_explanation(plot(saved({"vary": {"price_lag": [3, 4], "cache": [True, False]}})))


def test_a_misspelt_column_is_explained(saved):
    runs = saved(GRID)
    for mistake, message in (
        (lambda: plot_heat_map(runs, x="price_lags"), "Did you mean 'price_lag'"),
        (lambda: plot_spread(runs, measure="socialcost"), "Did you mean 'social_cost'"),
        (lambda: plot_traces(runs, measure="profit"), "tick by tick"),
        (lambda: runs.where(price_lag=9), "No run has price_lag = 9"),
    ):
        with pytest.raises(InputError, match=message):
            mistake()


@pytest.mark.parametrize(("image_format", "signature"), [(None, b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_the_page_stands_alone_and_keeps_names_as_text(saved, tmp_path, image_format, signature):
    variants = {"<b>bold</b>": {}, r"$\nonsense$": {"price_lag": 1}, "_late": {"price_lag": 3}}
    case = replace(load_case("two-bus"), name="<u>grid</u>")
    saved({"name": "<script>", "case": case, "variants": variants, "measures": ["social_cost"]})
    page, *plots = redraw(tmp_path, image_format)
    html = page.read_text(encoding="utf-8")
    assert not re.search("<(b|i|u|script)>", html) and "&lt;b&gt;bold" in html and "Too late" in html
    addresses = re.findall('(?:src|href)="([^"]*)"', html)
    assert addresses and all(address.startswith(("data:", "#")) for address in addresses)
    assert [plot.stem for plot in plots] == ["plot-spread-social_cost", "plot-traces"]
    assert all(plot.read_bytes().startswith(signature) for plot in plots)


def test_a_sweep_with_no_finished_run_still_has_a_page(saved, tmp_path):
    saved(GRID)
    for file in (tmp_path / "results.csv", *tmp_path.glob("runs/*")):
        file.unlink()
    (page,) = redraw(tmp_path)
    assert "unfinished, with 12 of its 12 runs to go" in page.read_text(encoding="utf-8")


def test_the_time_left_is_not_skewed_by_start_up_or_by_the_planner(monkeypatch, capsys):
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=lambda: clock.now))
    with progress.Meter(shown=True).start(rows=10, rows_done=2, runs=8, optima=1) as meter:
        clock.now = 105.0
        meter.advance({"status": "optimal", "seconds": 100.0}, rows=0)
        clock.now = 115.0
        meter.advance({"status": "failed", "seconds": 10.0}, rows=1)
    assert capsys.readouterr().err.splitlines()[-1] == "3/10 runs, 1 broken, about 0:01:10 left"
