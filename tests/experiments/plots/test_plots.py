"""What each plot draws."""

import numpy as np
import pandas as pd
import pytest
from drawing import changed, drawn, result_of, words

from gridmarket.experiments import InputError, Market, plots, run
from gridmarket.experiments.results.schema import table


def cycling():
    rows = [
        (n, phi, phi + 5e6, 1e6, 10, 4, phi, 5e6, 1, False, 1, 0) for n, phi in enumerate([9e7, 1e8, 8e7, 1e8, 8e7], 1)
    ]
    ticks = {"ticks": table("ticks", rows)}
    return changed(result_of("converged"), ticks, status="cycle", cycle_length=2, final_tick=5, optimum=6e7)


def band_limits(figure):
    return np.array([path.get_extents().intervaly for path in drawn(figure, "epsilon")[0].get_paths()])


def test_convergence_draws_each_series_with_its_unit():
    result = cycling()
    figure = plots.plot_convergence(result)
    for column in ("phi", "social_cost", "capacity_payments"):
        assert drawn(figure, column)[0].get_xydata().tolist() == result.ticks[["tick", column]].to_numpy().tolist()
    assert "φ ($M)" in words(figure)


def test_the_band_spans_epsilon_about_the_previous_phi():
    limits = band_limits(plots.plot_convergence(cycling()))
    assert limits == pytest.approx(np.outer([9e7, 1e8, 8e7, 1e8], [0.99, 1.01]))


def test_the_band_follows_an_epsilon_that_a_branch_changed():
    market = Market("two-bus", epsilon=0.0, patience=5)
    market.step()
    market.step()
    branch = market.branch(epsilon=0.1)
    branch.step()
    limits = band_limits(plots.plot_convergence(branch.result()))
    assert limits[:, 1] / branch.result().ticks["phi"].to_numpy()[:2] == pytest.approx([1.0, 1.1])


def test_the_cycle_is_shaded_and_the_optimum_is_in_view():
    figure = plots.plot_convergence(cycling())
    shade, (optimum,) = drawn(figure, "cycle")[0], drawn(figure, "optimum")
    assert (shade.get_x(), shade.get_width()) == (3.5, 2)
    assert optimum.axes.get_ylim()[0] < optimum.get_ydata()[0] == 6e7
    assert drawn(figure, "final")[0].get_xydata().tolist() == [[5, 8e7]]


def test_rounds_show_the_chosen_tick():
    result = result_of("converged")
    rounds = result.rounds.query("tick == 1")
    figure = plots.plot_rounds(result, tick=1)
    for column in ("mismatch_mw", "capacity_payments"):
        np.testing.assert_array_equal(drawn(figure, column)[0].get_ydata(), rounds[column])
    assert np.nanmax(drawn(figure, "multiplier")[0].get_ydata()) == rounds["multiplier"].max()
    assert len(drawn(figure, "cuts")[0].get_segments()) == (rounds["cuts"].diff() > 0).sum() > 0
    with pytest.raises(InputError, match="no tick 99"):
        plots.plot_rounds(result, tick=99)


def test_the_timeline_has_a_bar_from_entry_to_the_end_and_the_optimum_beside_it():
    result = changed(result_of("converged"), plan={"A2": 4, "T2": 2}, optimum_plan={"T2": 3, "B1": 5})
    (ax,) = plots.plot_timeline(result).axes
    names = [label.get_text().split()[0] for label in ax.get_yticklabels()]
    bars = {names[round(bar.get_center()[1])]: (bar.get_x(), bar.get_width()) for bar in ax.patches}
    assert names == ["T2", "A2", "B1"]
    assert bars == {"T2": (1.5, 4), "A2": (3.5, 2)}
    assert drawn(ax, "optimum")[0].get_xydata().tolist() == [[3, 0], [5, 2]]


def test_plan_changes_keep_the_ticks_in_which_nothing_is_built():
    history = table("plan_history", [(1, "B1", 2), (3, "B1", 4), (3, "A2", 5)])
    (ax,) = plots.plot_plan_changes(changed(cycling(), {"plan_history": history})).axes
    assert [label.get_text() for label in ax.get_yticklabels()] == ["A2", "B1"]
    assert ax.collections[0].get_array().filled(0).tolist() == [[0, 0, 5, 0, 0], [2, 0, 4, 0, 0]]


def test_signals_are_coloured_by_candidate_and_year_and_framed_where_paid():
    result = result_of("converged")
    (ax,) = plots.plot_signals(result).axes
    signals = result.capacity_signals.pivot(index="name", columns="year", values="signal_per_mw_year")
    assert ax.collections[0].get_array().tolist() == signals.loc[["A2", "B1", "T2"]].to_numpy().tolist()
    corners = [frame.min(axis=0) + np.array([0.48, 0.43]) for frame in drawn(ax, "built")[0].get_segments()]
    assert np.round(corners).tolist() == [[2, 0], [2, 2]]


def test_the_signals_of_one_year_are_bars():
    result = result_of("one year")
    (bar,) = plots.plot_signals(result).axes[0].patches
    assert bar.get_width() == result.capacity_signals["signal_per_mw_year"].item() > 0


def test_each_firms_bars_add_up_to_its_expected_and_its_realised_profit():
    result = result_of("converged")
    (ax,) = plots.plot_profits(result).axes
    sums = pd.Series({n: bar.get_width() for n, bar in enumerate(ax.patches)})
    sums = sums.groupby([round(bar.get_center()[1], 3) for bar in ax.patches]).sum()
    profits = result.firms[["expected_profit", "profit"]].to_numpy()
    assert sums.to_numpy() == pytest.approx(profits.ravel(), abs=1e-3)
    assert drawn(ax, "profit")[0].get_xdata() == pytest.approx(profits.T.ravel())


def test_a_plan_that_no_firm_chose_has_no_expected_profit():
    text = words(plots.plot_profits(result_of("secure")))
    assert "realised −$30.0M" in text
    assert "expected" not in text


def test_the_spread_marks_each_scenario_and_the_mean():
    result = result_of("odd names")
    figure = plots.plot_profit_spread(result)
    for marks, name in zip(drawn(figure, "scenario"), result.scenarios["scenario"], strict=True):
        profits = result.scenario_profits.loc[result.scenario_profits["scenario"] == name, "profit"]
        assert marks.get_xdata().tolist() == profits.tolist()
    assert drawn(figure, "mean")[0].get_xdata().tolist() == result.firms["profit"].tolist()


def test_unserved_energy_is_drawn_against_its_cap():
    figure = plots.plot_unserved(result_of("capped"))
    assert [bar.get_height() for bar in drawn(figure, "expected_mwh")] == pytest.approx([0, 10 * 4380, 0, 0, 0])
    assert drawn(figure, "cap")[0].get_ydata()[0] == 50_000


def test_unserved_energy_under_outages_is_a_second_series():
    bars = drawn(plots.plot_unserved(result_of("insecure")), "with_outages_mwh")
    assert bars[0].get_height() == pytest.approx(180 * 4380)


@pytest.mark.parametrize(
    ("plot", "kind", "reason"),
    [
        ("convergence", "secure", "This plan was given"),
        ("convergence", "tick 0", "first tick is not complete"),
        ("convergence", "infeasible", "No tick ended in a secure plan"),
        ("rounds", "optimal", "central planner"),
        ("rounds", "no candidates", "nothing to trace"),
        ("timeline", "no candidates", "no candidates"),
        ("timeline", "insecure", "Nothing is built"),
        ("timeline", "first tick", "first tick is not complete"),
        ("plan_changes", "optimal", "central planner"),
        ("signals", "secure", "This plan was given"),
        ("profits", "infeasible", "no auction was held"),
        ("profit_spread", "converged", "one future"),
        ("unserved", "converged", "All load is served"),
    ],
)
def test_a_plot_without_data_says_why(plot, kind, reason):
    (text,) = drawn(getattr(plots, f"plot_{plot}")(result_of(kind)), "explanation")
    assert reason in text.get_text().replace("\n", " ")


def test_a_firm_expects_its_whole_strike_and_is_paid_only_what_the_auction_leaves():
    result = run("two-bus", preset="contracts", max_ticks=1)
    widths = [bar.get_width() for bar in drawn(plots.plot_profits(result), "capacity_payment")]
    promised = result.candidates.query("built")["capacity_payment"].sum()
    assert [sum(widths[:3]), sum(widths[3:])] == pytest.approx([promised, result.capacity_payments])


def test_turns_have_no_mismatch_to_trace():
    assert not drawn(plots.plot_rounds(run("two-bus", preset="energy-only", max_ticks=1)), "mismatch_mw")
