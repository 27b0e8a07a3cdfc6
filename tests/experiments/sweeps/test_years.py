"""Sweeps of markets that roll, and of plants that close."""

from dataclasses import replace

import pytest
from grids import small_case

from gridmarket.experiments import Settings, load_sweep, sweep
from gridmarket.experiments.identity import optimum_key
from gridmarket.experiments.plots.style import is_explanation
from gridmarket.experiments.sweeps.cycles import turns
from gridmarket.experiments.sweeps.plots import plot_margins
from gridmarket.network import Generator, write_case


@pytest.mark.parametrize(
    ("margins", "count"),
    [
        ([], 0),
        ([0.5, 0.3, 0.1, -0.1], 0),
        ([0.1, 0.15, 0.1, 0.15, 0.1], 0),
        ([0.1, 0.3, 0.25], 0),
        ([0.1, 0.3, 0.15], 1),
        ([0.3, 0.1, 0.0, 0.05, 0.4, 0.5, 0.2], 2),
        ([0.0, 0.2, 0.0, 0.2, 0.0], 3),
    ],
)
def test_only_wide_swings_count_as_turns(margins, count):
    assert turns(margins) == count


def test_the_planner_is_asked_again_only_where_its_problem_differs():
    def key(**settings):
        return optimum_key("case", Settings.of(settings))

    rolling = {"horizon": "rolling", "load_shock": 0.1}
    assert key() == key(conduct="price_maker", bid_markup=1, ask_markup=1, seed=2, load_shock=0.1)
    assert key(**rolling) == key(**rolling, forecast="trend")
    different = [
        key(),
        key(closures=True),
        key(firms={"A": {"closures": True}}),
        key(**rolling),
        key(**rolling, seed=1),
    ]
    assert len(set(different)) == len(different)


@pytest.mark.slow
def test_a_sweep_keeps_each_years_margin_and_scores_it_with_hindsight(tmp_path):
    units = [Generator("Base", "A", "1", 100, 10), Generator("Old", "B", "1", 50, 40, fixed_cost=20_000)]
    write_case(replace(small_case([1], units, loads=(120, 100, 120, 50)), name="lean"), tmp_path / "lean")
    study = {"case": str(tmp_path / "lean"), "preset": "contracts", "compare": True, "settings": {"closures": True}}
    results = sweep(study | {"vary": {"horizon": ["whole", "rolling"]}}, out=tmp_path / "out", workers=1)
    assert results["closed_mw"].tolist() == [50, 50]
    assert results["optimality_gap"].tolist() == pytest.approx([0, 0], abs=1e-9)
    assert results.loc[1, ["least_margin", "greatest_margin", "margin_turns"]].tolist() == [0.25, 1, 2]
    saved = load_sweep(tmp_path / "out")
    (line,) = (line for line in plot_margins(saved).axes[0].lines if line.get_gid() == "run-2")
    assert list(line.get_ydata()) == pytest.approx([25, 50, 25, 100])
    assert is_explanation(plot_margins(saved.where(horizon="whole")))
    assert (tmp_path / "out" / "plot-margins.png").exists()
