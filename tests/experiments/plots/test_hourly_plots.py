"""The plots of stages, days, storage, links and policy, against the tables and against sums done by hand."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from drawing import STAGED_PLAN, changed, drawn, result_of, staged_case, words
from grids import small_case
from scipy.spatial.distance import pdist

from gridmarket.experiments import InputError, evaluate, plots
from gridmarket.experiments.plots import technologies
from gridmarket.experiments.results.days import days_in
from gridmarket.experiments.results.schema import table
from gridmarket.network import Generator, Period

YEARS = [2030, 2035, 2050]


def heights(figure, gid):
    return [bar.get_height() for bar in drawn(figure, gid)]


def layers(figure, hour):
    """Return name → the MW of each layer of a dispatch stack at an hour, negative below zero."""
    found = {}
    for layer in figure.findobj(lambda artist: (artist.get_gid() or "").startswith("dispatch: ")):
        corners = layer.get_paths()[0].vertices
        ends = np.sort([corners[:-1, 0], corners[1:, 0]], axis=0)
        low, high = np.sort(corners[:-1, 1][(ends[0] < hour) & (hour < ends[1])])
        found[layer.get_gid().removeprefix("dispatch: ")] = high - low if high > 0 else low - high
    return found


def test_the_mix_follows_entries_and_lifetimes_and_falls_back_on_the_kind():
    figure = plots.plot_capacity_mix(result_of("staged"))
    assert heights(figure, "capacity: solar") == [2 * 37, 2 * 90, 2 * 53]
    assert heights(figure, "capacity: battery") == [5, 5, 5]
    assert heights(figure, "capacity: Storage") == [10, 10, 10]
    assert drawn(figure, "peak")[0].get_ydata() == pytest.approx([200, 230, 260])
    assert " | ".join(map(str, YEARS)) in words(figure)


def test_generation_and_emissions_are_the_dispatch_times_its_hours():
    result = result_of("staged")
    hours = {period.subperiod: period.hours for period in result.case.periods}
    rows = result.dispatch
    mwh = (rows["mw"] * rows["subperiod"].map(hours)).groupby([rows["generator"], rows["year"]]).sum()
    assert heights(plots.plot_capacity_mix(result), "generation: gas") == pytest.approx(mwh["Gas"].tolist())
    figure = plots.plot_emissions(result)
    assert heights(figure, "emissions: coal") == pytest.approx(mwh["Coal"].tolist())
    assert heights(figure, "emissions: gas") == pytest.approx((0.4 * mwh["Gas"]).tolist())
    assert [line[0, 1] for line in drawn(figure, "cap")[0].get_segments()] == [650_000] * 2
    assert heights(figure, "price: Stated carbon price") == [10, 20, 20]
    system = result.policy.query("zone == ''")
    assert heights(figure, "price: Price of the cap") == pytest.approx(system["cap_price"].tolist())


def test_a_zone_has_its_own_emitters_and_target_and_the_futures_are_weighted():
    result = result_of("staged futures")
    figure = plots.plot_emissions(result, zone="S")
    by_future = result.policy.query("zone == 'S'").pivot(index="year", columns="scenario", values="emissions_t")
    assert not drawn(figure, "emissions: coal")
    assert heights(figure, "emissions: gas") == pytest.approx(list(0.6 * by_future["calm"] + 0.4 * by_future["boom"]))
    ranges = np.array(drawn(figure, "futures")[0].get_segments())[:, :, 1]
    assert ranges == pytest.approx(np.sort(by_future.to_numpy()))
    assert drawn(figure, "target")[0].get_segments()[0][0, 1] == pytest.approx(40)


@pytest.mark.parametrize(("kind", "scenario", "factor"), [("staged", None, 1), ("staged futures", "boom", 1.05)])
@pytest.mark.parametrize("year", [2030, 2050])
def test_the_stack_meets_the_load_with_the_figures_of_the_tables(kind, scenario, factor, year):
    result = result_of(kind)
    figure = plots.plot_dispatch(result, year=year, block="long", scenario=scenario)
    peak = {2030: 200, 2050: 260}[year] * factor * (1.04 ** (year - 2030) if scenario else 1)
    (load,) = drawn(figure, "load")
    assert load.get_xdata().tolist() == [0, 6, 18, 28, 42, 48]
    assert load.get_ydata()[:-1] == pytest.approx(peak * np.array([0.5, 0.8, 1, 0.7, 0.9]))
    for number, hour in enumerate([3, 12, 20, 30, 45]):
        when = f"year == {year} and subperiod == 'long{number + 1}'" + (" and scenario == 'boom'" if scenario else "")
        stack, storage, links = layers(figure, hour), result.storage.query(when), result.links.query(when)
        expected = {
            "coal": result.dispatch.query(f"{when} and generator == 'Coal'")["mw"].item(),
            "Storage discharging": storage["discharge_mw"].sum(),
            "Storage charging": -storage["charge_mw"].sum(),
            "Losses in links": -0.05 * (links["forward_mw"] + links["reverse_mw"]).sum(),
            "Demand response": result.demand_response.query(when)["mw"].sum(),
        }
        assert {name: stack.get(name, 0) for name in expected} == pytest.approx(expected, abs=1e-6)
        assert sum(stack.values()) == pytest.approx(load.get_ydata()[number], abs=1e-2)
        assert drawn(figure, "level")[0].get_ydata()[number + 1] == pytest.approx(storage["level_mwh"].sum())
        assert drawn(figure, "price")[0].get_ydata()[number] == pytest.approx(
            result.prices.query(when)["lmp"] @ np.array([0.2, 0.6, 0.2])
        )
    assert bool(drawn(figure, "dispatch: Unserved load")) == (year == 2050 and scenario == "boom")


def test_a_block_opens_at_its_initial_or_its_closing_level_and_a_day_at_the_level_before_it():
    result = result_of("staged")
    levels = result.storage.query("year == 2030").pivot(index="subperiod", columns="name", values="level_mwh")
    first, second = (drawn(plots.plot_dispatch(result, year=2030, day=day), "level")[0] for day in (1, 2))
    assert first.get_ydata()[0] == pytest.approx(30 + levels["Cell-1"]["long5"])
    assert second.get_xydata()[0] == pytest.approx([18 - 24, levels.loc["long2"].sum()])
    assert second.axes.get_xlim() == (0, 24)


def test_days_count_through_the_blocks_and_the_default_has_the_peak():
    days = [(day.block, day.subperiods, day.durations.tolist()) for day in days_in(staged_case(), 2035)]
    assert days == [
        ("long", ["long1", "long2", "long3"], [6, 12, 6]),
        ("long", ["long3", "long4", "long5"], [4, 14, 6]),
        ("short", ["short1", "short2", "short3"], [8, 8, 8]),
    ]
    thirds = tuple(Period(1, f"t{n}", 8760 / 144, 50 + (n == 100), "all", 0.333333) for n in range(144))
    result = evaluate(small_case([1], [Generator("G", "", "1", 100, 10)], periods=thirds))
    assert [len(day.subperiods) for day in days_in(result.case, 1)] == [72, 72]
    assert "Year 1, day 2, block all" in words(plots.plot_dispatch(result))


@pytest.mark.parametrize(
    ("plot", "choice", "message"),
    [
        ("dispatch", {"year": 2031}, "no year 2031; choose from 2030, 2035, 2050"),
        ("dispatch", {"block": "May"}, "no block 'May'; choose from long, short"),
        ("dispatch", {"day": 0}, "no day 0; choose from 1, 2, 3"),
        ("dispatch", {"block": "short", "day": 2}, "no day 2; choose from 1\\."),
        ("price_duration", {"bus": "west"}, "no bus 'west'"),
        ("price_duration", {"scenario": "boom"}, "has one future"),
        ("emissions", {"zone": "N"}, "no zone 'N'; choose from S\\."),
    ],
)
def test_an_unknown_choice_is_refused(plot, choice, message):
    with pytest.raises(InputError, match=message):
        plots.PLOTS[plot](result_of("staged"), **choice)


@pytest.mark.parametrize(("scenario", "chances"), [(None, {"calm": 0.6, "boom": 0.4}), ("boom", {"boom": 1})])
def test_a_duration_curve_falls_and_its_area_is_the_price_times_the_hours(scenario, chances):
    result = result_of("staged futures")
    rows = result.prices.query("bus == 'isle'")
    hours = rows["subperiod"].map({p.subperiod: p.hours for p in result.case.periods}) * rows["scenario"].map(chances)
    curves = drawn(plots.plot_price_duration(result, bus="isle", scenario=scenario), "duration")
    for curve, area in zip(curves, (rows["lmp"] * hours).groupby(rows["year"]).sum(), strict=True):
        x, y = curve.get_data()
        assert (np.diff(y) <= 0).all()
        assert (x[-1], np.diff(x) @ y[:-1]) == pytest.approx((8760, area))


def test_a_spike_does_not_flatten_the_other_prices():
    result = result_of("staged")
    prices = result.prices.assign(lmp=np.where(result.prices["subperiod"] == "long3", 9000.0, 40.0))
    (ax,) = plots.plot_price_duration(changed(result, {"prices": prices})).axes
    usual, spike = (ax.transScale + ax.transLimits).transform([(0, 40), (0, 9000)])[:, 1]
    assert 0.15 < usual < spike < 1
    assert "log above 100" in ax.get_ylabel()


def test_modules_share_a_bar_that_runs_to_the_end_of_each_stage():
    (ax,) = plots.plot_timeline(result_of("staged")).axes
    assert [label.get_text() for label in ax.get_yticklabels()] == [
        "Sun × 90 (plant at bus south, 180 MW)",
        "Cell × 2 (storage at bus south, 10 MW)",
    ]
    spans = [(bar.get_x(), bar.get_width()) for bar in ax.patches]
    assert spans == [(2029.5, 5), (2034.5, 15), (2049.5, 3), (2029.5, 23)]
    assert [text.get_text() for text in ax.texts] == ["37", "90", "53", "1"]


def test_signals_have_a_column_for_each_stage_and_a_frame_that_ends_with_a_life():
    result = result_of("staged")
    rows = [
        (year, asset.name, 100.0 + year, entry <= year < entry + 20)
        for asset in result.case.candidates
        for entry in [STAGED_PLAN.get(asset.name, 9999)]
        for year in YEARS
    ]
    figure = plots.plot_signals(changed(result, {"capacity_signals": table("capacity_signals", rows)}))
    assert [label.get_text() for label in figure.axes[0].get_yticklabels()][:3] == ["Sun × 37", "Sun × 53", "Sun × 10"]
    frames = [np.ptp(frame[:, 0]).round() for frame in drawn(figure, "built")[0].get_segments()]
    assert frames == [2, 2, 2, 1]
    assert " | ".join(map(str, YEARS)) in words(figure)


def test_the_parts_of_a_profit_add_up_with_carbon_and_clean_payments():
    result = result_of("staged futures")
    figure = plots.plot_profits(result)
    parts = pd.DataFrame(
        {gid: [bar.get_width() for bar in drawn(figure, gid)] for gid in plots.profits._PARTS if drawn(figure, gid)}
    )
    assert parts[["carbon_cost", "clean_payment"]].any().all()
    assert parts.sum(axis=1).tolist() == pytest.approx(result.firms["profit"].tolist(), abs=1e-3)


def test_the_map_pools_modules_and_shows_what_links_and_storage_do():
    result = result_of("staged")
    row = result.storage.query("name == 'Pond'").nlargest(1, "discharge_mw").iloc[0]
    when = {"year": row["year"], "subperiod": row["subperiod"]}
    figure = plots.plot_grid(result, **when)
    sent = result.links.query("year == @row.year and subperiod == @row.subperiod")["reverse_mw"].sum()
    assert [len(drawn(figure, gid)[0].get_segments()) for gid in ("existing", "links")] == [1, 1]
    assert f"DC × 2\n{sent:.3g} MW" in words(figure)
    assert f"Pond\ngives {row['discharge_mw']:.3g} MW" in words(figure)
    _, south, isle = drawn(figure, "buses")[0].get_offsets()
    tip, tail, *_ = drawn(figure, "arrows")[0].get_paths()[-1].vertices
    assert (tip - tail) @ (isle - south) > 0


def test_buses_in_one_place_do_not_hide_one_another():
    result = result_of("staged")
    buses = tuple(replace(bus, x=x, y=x) for bus, x in zip(result.case.buses, (0, 1, 1), strict=True))
    (dots,) = drawn(plots.plot_grid(replace(result, case=replace(result.case, buses=buses))), "buses")
    assert pdist(dots.get_offsets()).min() >= 0.9 * np.sqrt(dots.get_sizes()[0]) / 72


def palette(*names):
    units = [Generator(f"G{n}", "", "1", 100 - n, 1, technology=name) for n, name in enumerate(names)]
    return technologies.colours(small_case([1], units))


@pytest.mark.parametrize(
    ("name", "like"),
    [("onwind", "Wind"), ("Oil CT", "diesel"), ("CCGT", "gas"), ("pumped_hydro", "battery"), ("Solar PV", "solar")],
)
def test_a_technology_has_the_colour_of_its_family_whatever_else_the_case_has(name, like):
    colours = palette("coal", "hydro", "fusion", name)
    assert colours[name] == palette(like)[like]
    assert len(set(colours.values())) == 4


def test_the_smallest_of_many_technologies_are_summed():
    names = [f"kind {n}" for n in range(40)]
    colours = palette(*names)
    assert len(set(colours.values())) == len(colours) == 14
    stack = technologies.stacked(pd.DataFrame([dict.fromkeys(names, 1.0)]), colours)
    assert (stack["All others"].item(), stack["kind 0"].item()) == (27, 1)
