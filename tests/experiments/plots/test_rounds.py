"""Every design has a picture of its rounds, drawn from a small table that a saved run keeps."""

from dataclasses import replace
from functools import cache
from itertools import combinations

import pytest
from drawing import changed, drawn, result_of, visible_texts, words
from grids import small_case
from matplotlib.figure import Figure
from stepping import ageing, odd_names

from gridmarket.experiments import InputError, Market, load_result, plots, run
from gridmarket.experiments.plots.images import image_bytes
from gridmarket.experiments.plots.style import is_explanation
from gridmarket.experiments.settings import PRESETS
from gridmarket.network import Generator


@cache
def two_bus(preset):
    return run("two-bus", preset=preset)


def points(figure, gid):
    return sorted(tuple(point) for line in drawn(figure, gid) for point in line.get_xydata())


@pytest.mark.parametrize("preset", PRESETS)
def test_every_design_has_a_picture_from_a_saved_run(preset, tmp_path):
    saved = load_result(two_bus(preset).save(tmp_path / "run", report=False))
    assert not is_explanation(plots.plot_rounds(saved))
    assert not is_explanation(plots.plot_rounds(saved, tick=1))


@pytest.mark.parametrize(("preset", "told"), [("informed", "clock auction: 85"), ("energy-only", "one project at a")])
def test_a_run_that_was_saved_without_offers_says_what_it_can(preset, told):
    result = two_bus(preset)
    old = replace(result, tables={name: frame for name, frame in result.tables.items() if name != "offers"})
    assert told in words(plots.plot_rounds(old))


def test_the_clock_closes_in_on_each_projects_cost_from_both_sides():
    figure = plots.plot_rounds(two_bus("contracts"))
    costs = [100_000, 150_000, 10_000]  # $/MW/year of A2, B1 and T2 in the case
    for cost, taken, declined in zip(costs, drawn(figure, "taken"), drawn(figure, "declined"), strict=True):
        assert 0.998 * cost < declined.get_ydata().max() <= cost <= taken.get_ydata().min() < 1.002 * cost
    assert "the clock for year 2" in words(figure)  # in which the plan builds


@pytest.mark.parametrize(
    ("preset", "number", "told"),
    [("paper", 30, "Round 30"), ("informed", 60, "clock for year 4"), ("capacity-market", 3, "clock for year 1")],
)
def test_the_chosen_round_is_marked_in_the_part_that_holds_it(preset, number, told):
    result = two_bus(preset)
    figure = plots.plot_rounds(result, tick=result.final_tick, round=number)
    assert number in [x for x, _ in points(figure, "chosen")] and told in words(figure)
    assert not drawn(plots.plot_rounds(result), "chosen")
    with pytest.raises(InputError, match="no round 9999"):
        plots.plot_rounds(result, round=9999)


def test_turns_mark_who_enters_and_leaves():
    # At a price of 50 both pay. The small one leaves that price as it is, and the large one would bring it down to 20.
    new = [Generator(name, name, "1", mw, 20, investment_cost=100_000) for name, mw in (("Small", 30), ("Large", 150))]
    result = run(small_case([1], [Generator("G", "", "1", 200, 50), *new]), preset="energy-only")
    figure = plots.plot_rounds(result)
    names = [label.get_text() for label in figure.axes[0].get_yticklabels()]
    rows = {move: sorted(names[int(row)] for _, row in points(figure, move)) for move in ("Enters", "Leaves")}
    assert rows == {"Enters": ["Large", "Small"], "Leaves": ["Large"]}
    (bars,) = drawn(figure, "answers")
    is_built = bars.get_array()[..., 3].reshape(2, -1, result.ticks["rounds"][0]).any(axis=1)
    assert dict(zip(names, is_built[:, -1], strict=True)) == {"Small": True, "Large": False}
    assert is_built[names.index("Large")].sum() == 1
    assert "Round of tick 1" in words(figure)  # though the plan is that of tick 2, in which nothing moves


def test_the_table_replays_the_firms_proposals():
    market = Market("two-bus", max_ticks=1)
    offers = market.run().offers.query("name == 'A2'").set_index("round")["year"]
    proposals = {m.round: m.plan[0] for m in market.log if type(m).__name__ == "Proposal" and m.sender == "A"}
    years = offers.reindex(proposals).ffill().fillna(0)
    assert years.tolist() == [plan.argmax() + 1 if plan.any() else 0 for plan in proposals.values()]
    assert years.nunique() > 1


def test_the_table_stays_small_however_many_projects_there_are():
    new = [Generator(f"N{n}", f"F{n % 3}", "1", 5, 20, investment_cost=200_000 + 999 * n) for n in range(90)]
    result = run(small_case([1], [Generator("G", "", "1", 80, 50), *new]), preset="contracts", search_effort=0)
    by_round = result.offers.merge(result.rounds.query("phase == 'strikes'")).groupby(["tick", "round"]).size()
    assert (by_round[result.final_tick].max(), by_round[1].max()) == (6, 3)
    assert result.offers.groupby("tick")["name"].nunique().max() <= 26


def test_names_stay_text():
    figure = plots.plot_rounds(run(odd_names(), preset="capacity-market", max_ticks=1, clock_increment=0.1))
    assert b"Oblique" not in image_bytes(figure, "svg") and "<img src=x> takes $" in words(figure)


def test_a_clipped_scale_of_offers_is_pointed_and_says_so():
    result = result_of("converged")
    assert not drawn(plots.plot_signals(result), "clipped")
    signals = result.capacity_signals.copy()
    signals.loc[0, "signal_per_mw_year"] = -5e6
    figure = plots.plot_signals(changed(result, {"capacity_signals": signals}))
    assert "or less" in words(figure) and "off the scale up to $5.00M" in words(figure)
    assert figure.axes[0].collections[0].colorbar.extend == "min"


@pytest.mark.slow
@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("case", ["ageing", "ieee30", "coast"])
def test_no_text_overlaps_alone_or_in_a_small_frame(case, preset):
    more = {"closures": True, "line_regime": "surplus"} if case == "ageing" else {}
    result = run(ageing() if case == "ageing" else case, preset=preset, max_ticks=2, max_rounds=40, **more)
    last = int(result.rounds.query("tick == 2")["round"].max())
    figures = [plots.plot_rounds(result)]
    for number in (1, last // 2, last):
        ax = Figure(figsize=(4.7, 3.6), layout="constrained").add_subplot()
        figures.append(plots.plot_rounds(result, ax, tick=2, round=number))
    for figure in figures:
        texts, page = visible_texts(figure), figure.bbox.padded(1)
        assert not [text for text, box in texts if not (page.contains(*box.p0) and page.contains(*box.p1))]
        assert not [(a, b) for (a, one), (b, other) in combinations(texts, 2) if one.padded(-1).overlaps(other)]
