"""Reduced cases against sums that this file takes straight from the records."""

import re
from dataclasses import replace
from itertools import groupby

import numpy as np
import pandas as pd
import pytest
from grids import seeds

from gridmarket.network import (
    Availability,
    Bus,
    BusLoad,
    Case,
    Generator,
    InputError,
    Line,
    Period,
    Profile,
    Scenario,
    Storage,
    load_case,
    validate_case,
)
from gridmarket.network.reduction import reduce_case

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::gridmarket.network.InputWarning")


def weather(rng, days, step_h):
    hour = np.arange(0, 24 * days, step_h)
    slow = lambda: np.interp(hour, np.linspace(0, hour[-1], days + 2), rng.random(days + 2))  # noqa: E731
    return {
        "load": 600 + 200 * slow() - 150 * np.cos(hour * np.pi / 12) + rng.normal(0, 10, len(hour)),
        "east": 0.7 + 0.6 * slow(),
        "wind": (1.5 * slow() ** 2 + rng.normal(0, 0.05, len(hour))).clip(0, 1),
        "gale": (1.3 * slow() - 0.1).clip(0, 1),
        "sun": (-np.cos(hour * np.pi / 12)).clip(0).round(9) * (0.3 + 0.7 * slow()),
        "fuel": 1 + slow(),
        "repair": np.where(slow() > 0.8, 0.5, 1.0),
    }


def hourly_case(seed=0, days=40, step_h=1, block_days=None, years=(2030,), same=True, old_style=False):
    """`block_days` None is one block, and 0 none. The days are weighted to a year."""
    rng = np.random.default_rng(seed)
    names = [f"t{at}" for at in range(24 * days // step_h)]
    periods, loads, availability, columns = [], [], [], {}
    shapes = weather(rng, days, step_h)
    for year in years:
        shapes = shapes if same else weather(rng, days, step_h)
        load_mw = shapes["load"] * 1.03 ** (year - years[0])
        for at, name in enumerate(names):
            block = "" if block_days == 0 else f"b{at * step_h // (24 * (block_days or days))}"
            hours = step_h * (1 if days >= 365 else 365 / days)
            periods.append(Period(year, name, hours, float(load_mw[at]), block, step_h if block else 1))
            if old_style and at % 3:  # the other rows take the bus's share
                loads.append(BusLoad(year, name, "E", float(0.4 * load_mw[at] * shapes["east"][at])))
        if same and year != years[0]:
            continue
        stated = None if same else year
        factors = {"W": "wind", "NewWind": "gale", "NewSun": "sun"} if old_style else {"W": "repair"}
        for unit, shape in factors.items():
            rows = zip(names, shapes[shape].tolist(), strict=True)
            availability += [Availability(unit, name, factor, stated) for name, factor in rows if factor != 1]
        for shape in () if old_style else ("east", "wind", "gale", "sun", "fuel"):
            columns.setdefault(shape, []).extend(zip(names, shapes[shape].tolist(), [stated] * len(names), strict=True))
    profiles = [Profile(name, *list(zip(*rows, strict=True))[: 2 if same else 3]) for name, rows in columns.items()]
    named = lambda profile: "" if old_style else profile  # noqa: E731
    return Case(
        "hourly",
        0.05,
        (Bus("W", 0.6, 20, zone="west"), Bus("E", 0.4, zone="east", profile=named("east"))),
        (
            Generator("Gas", "A", "W", 2000, 40, cost_profile=named("fuel")),
            Generator("W", "A", "E", 400, 0, profile=named("wind"), last_year=2035),
            Generator("NewWind", "B", "W", 100, 0, 1e5, count=4, profile=named("gale"), technology="wind"),
            Generator("NewSun", "B", "E", 500, 0, 6e4, profile=named("sun"), technology="sun"),
        ),
        (Line("L", "", "W", "E", 0.1, 900),),
        tuple(periods),
        loads=tuple(loads),
        availability=tuple(availability),
        profiles=tuple(profiles),
    )


def table(case, year):
    """Return the year's MW at each bus and of each unit, with the sums whose peaks matter."""
    shapes = {}
    for profile in case.profiles:
        keys = zip(profile.years or [None] * len(profile.values), profile.subperiods, strict=True)
        shapes[profile.name] = dict(zip(keys, profile.values, strict=True))
    loads = {(row.year, row.subperiod, row.bus): row.load_mw for row in case.loads}
    factors = {}
    for row in case.availability:
        factors.setdefault(row.generator, {})[row.year, row.subperiod] = row.factor
    rows = []
    for period in (period for period in case.periods if period.year == year):

        def at(values, name=period.subperiod):
            return values.get((year, name), values.get((None, name), 1.0))

        row = {"hours": period.hours, "fuel": at(shapes.get("fuel", {}))}
        for bus in case.buses:
            share_mw = period.load_mw * bus.load_share * at(shapes.get(bus.profile, {}))
            row[f"bus {bus.name}"] = loads.get((year, period.subperiod, bus.name), share_mw) + bus.fixed_load_mw
        for unit in case.generators[1:]:
            share = at(shapes.get(unit.profile, {})) * at(factors.get(unit.name, {}))
            assert 0 <= share <= 1
            row[unit.name] = unit.count * unit.capacity_mw * share
        rows.append(row)
    frame = pd.DataFrame(rows)
    frame["load"] = frame["bus W"] + frame["bus E"]
    frame["net"] = frame["load"] - frame["W"] * (year <= 2035)
    frame["net of candidates"] = frame["net"] - frame["NewWind"] - frame["NewSun"]
    return frame


PEAKS = ["load", "net", "net of candidates"]


def assert_faithful(full, short):
    validate_case(short)
    for year in full.years:
        before, after = table(full, year), table(short, year)
        assert after["hours"].sum() == pytest.approx(before["hours"].sum(), rel=1e-12)
        series = before.columns[1:]
        assert np.allclose(after["hours"] @ after[series], before["hours"] @ before[series], rtol=1e-6)
        assert np.allclose(after[PEAKS].max(), before[PEAKS].max(), rtol=1e-7)


def blocks(case, year=2030):
    return [list(rows) for _, rows in groupby((p for p in case.periods if p.year == year), lambda p: p.block)]


def drawn(seed):
    rng = np.random.default_rng(seed)
    block_days = [None, 0, 1, 7][seed % 4]
    return hourly_case(
        seed,
        step_h=1 if block_days == 0 else int(rng.choice([1, 3])),
        block_days=block_days,
        years=[(2030,), (2030, 2035, 2045)][rng.integers(2)],
        same=bool(rng.integers(2)),
        old_style=bool(rng.integers(2)),
    )


@seeds(8, 60)
def test_days_keep_the_peaks_and_every_energy(seed):
    full, count = drawn(seed), 6 + seed % 7
    short = reduce_case(full, days=count).case
    assert_faithful(full, short)
    for year in full.years:
        days = blocks(short, year)
        assert [sum(p.duration_h for p in day) for day in days] == [24] * count
        for day in days:  # a real day, from its midnight
            steps = [int(p.subperiod[1:]) for p in day]
            assert steps == list(range(steps[0], steps[0] + len(day))) and steps[0] % len(day) == 0


@seeds(4, 40)
def test_segments_are_the_means_of_neighbouring_hours(seed):
    full, count = drawn(seed), 60 + seed
    short = reduce_case(full, segments=count).case
    assert_faithful(full, short)
    for year in full.years:
        periods = [p for p in short.periods if p.year == year]
        before, after = table(full, year), table(short, year)
        starts = [int(p.subperiod[1:]) for p in periods]
        assert len(periods) == count and starts[0] == 0
        assert [p.duration_h for p in periods] == list(np.diff([*starts, len(before)]) * 24 * 40 / len(before))
        means = before.groupby(np.searchsorted(starts, before.index, "right")).mean()
        assert np.allclose(means.iloc[:, 1:], after.iloc[:, 1:], atol=1e-4)


def test_segments_end_where_the_load_changes():
    levels = np.repeat([300.0, 500, 400, 200], [10, 30, 7, 25])
    case = replace(load_case("two-bus"), periods=tuple(Period(1, f"t{at}", 1, mw, "b") for at, mw in enumerate(levels)))
    periods = reduce_case(case, segments=5).case.periods
    assert [(p.duration_h, p.load_mw) for p in periods] == [(10, 300), (1, 500), (29, 500), (7, 400), (25, 200)]


def test_each_kind_of_day_is_found_with_its_true_weight():
    kinds = np.random.default_rng(0).permutation(np.repeat([0, 1, 2, 3], [200, 100, 64, 1]))
    shapes = np.array([[100, 200], [300, 150], [250, 400], [350, 900]], dtype=float)
    periods = tuple(Period(1, f"t{at}", 12, mw, "year", 12) for at, mw in enumerate(shapes[kinds].ravel()))
    days = blocks(reduce_case(replace(load_case("two-bus"), periods=periods), days=4).case, 1)
    found = {tuple(p.load_mw for p in day): day[0].hours / 12 for day in days}
    assert found == {(100, 200): 200, (300, 150): 100, (250, 400): 64, (350, 900): 1}


@pytest.mark.parametrize("size", [{"days": 8}, {"segments": 80}])
def test_a_leap_year_of_three_hour_steps_without_blocks(size):
    full = hourly_case(days=366, step_h=3, block_days=0, old_style=True)
    reduced = reduce_case(full, **size)
    assert_faithful(full, reduced.case)
    assert sum(p.duration_h for p in reduced.case.periods) == (8 * 24 if "days" in size else 8784)
    assert "in steps of 3 h" in " ".join(reduced.notes)


def test_a_peak_in_a_last_short_day_is_kept():
    full = hourly_case()
    periods = (*full.periods[:-20], replace(full.periods[-20], load_mw=3000))
    profiles = tuple(replace(p, subperiods=p.subperiods[:-19], values=p.values[:-19]) for p in full.profiles)
    full = replace(full, periods=periods, profiles=profiles, availability=())
    short = reduce_case(full, days=6).case
    assert_faithful(full, short)
    assert len(blocks(short)[-1]) == 5


def test_stages_of_the_same_shapes_share_their_days_and_their_profiles():
    short = reduce_case(hourly_case(years=(2030, 2035, 2040)), days=12).case
    assert len({tuple((p.subperiod, p.hours) for p in short.periods if p.year == year) for year in short.years}) == 1
    assert not any(profile.years for profile in short.profiles)


def test_spare_days_go_to_the_zones_and_the_highest_future_counts():
    full = replace(hourly_case(3, days=90), scenarios=(Scenario("low", 0.5), Scenario("high", 0.5, load_factor=3)))
    before, after = table(full, 2030), table(reduce_case(full, days=30).case, 2030)
    for curve in ("`bus W`", "`bus E` - W", "`bus W` - NewWind", "net - NewSun", "3 * load - W"):
        assert after.eval(curve).max() == pytest.approx(before.eval(curve).max())


def test_nights_stay_dark():
    short = reduce_case(hourly_case(), days=5).case
    sun = table(short, 2030)["NewSun"].to_numpy().reshape(5, 24)
    assert not sun[:, :6].any() and sun[:, 12].all()


def test_a_profile_of_both_a_bus_and_a_unit_keeps_both_energies():
    full = hourly_case()
    full = replace(full, buses=(full.buses[0], replace(full.buses[1], profile="gale")))
    reduced = reduce_case(full, days=8)
    assert_faithful(full, reduced.case)
    assert "'gale_load'" in " ".join(reduced.notes)


def test_the_same_case_gives_the_same_result():
    assert reduce_case(hourly_case(), days=7) == reduce_case(hourly_case(), days=7)


@pytest.mark.parametrize("size", [{"days": 1}, {"segments": 2}])
def test_the_notes_state_the_true_errors(size):
    full = hourly_case(5)
    reduced = reduce_case(full, **size)
    before, after, notes = table(full, 2030), table(reduced.case, 2030), " ".join(reduced.notes)
    missed_mw = before["net of candidates"].max() - after["net of candidates"].max()
    assert missed_mw > 1 and f"net load with the candidates is {missed_mw:,.1f} MW below" in notes
    repeats = (after["hours"] / before["hours"][0]).round().astype(int)
    gap = np.abs(np.sort(before["net"]) - np.sort(after["net"].repeat(repeats))).mean() / before["load"].max()
    assert float(re.search(r"peak load: net load ([\d.]+)%", notes)[1]) == pytest.approx(100 * gap, abs=0.011)
    assert after["hours"] @ after["load"] == pytest.approx(before["hours"] @ before["load"])


def test_days_do_not_hand_out_a_years_initial_energy_every_day():
    lake = (Storage("Lake", "", "W", 50, 5000, initial_mwh=4000),)
    reduced = reduce_case(replace(hourly_case(), storage=lake), days=6)
    assert reduced.case.storage[0].initial_mwh is None
    assert "initial_mwh was cleared" in reduced.notes[-1] and "Segments suit" in reduced.notes[-2]
    assert reduce_case(replace(hourly_case(block_days=1), storage=lake), days=6).case.storage == lake
    assert reduce_case(replace(hourly_case(), storage=lake), segments=50).case.storage == lake


def test_segments_keep_blocks_apart_while_there_are_enough():
    weeks = replace(hourly_case(days=365, step_h=12, block_days=7), storage=(Storage("S", "", "W", 50, 200),))
    kept, joined = (reduce_case(weeks, segments=count) for count in (300, 100))
    assert [sum(p.duration_h for p in block) for block in blocks(kept.case)] == [168] * 52 + [24]
    assert len(blocks(joined.case)) == 1
    assert ["joined" in reduced.notes[-1] for reduced in (kept, joined)] == [False, True]


def test_typical_days_without_blocks_keep_their_weights():
    full = hourly_case(days=4, block_days=0)
    full = replace(
        full, periods=tuple(replace(p, hours=[200, 100, 60, 5][at // 24]) for at, p in enumerate(full.periods))
    )
    short = reduce_case(full, segments=30).case
    assert_faithful(full, short)
    assert [{p.hours / p.duration_h for p in block} for block in blocks(short)] == [{200}, {100}, {60}, {5}]


@pytest.mark.parametrize("size", [{"days": 40}, {"segments": 10**30}])
def test_a_case_that_is_short_enough_is_unchanged(size):
    reduced = reduce_case(full := hourly_case(), **size)
    assert reduced.case == full and "unchanged" in reduced.notes[0]


def uneven(case):
    return reduce_case(case, segments=100).case


@pytest.mark.parametrize(
    ("case", "size", "message"),
    [
        (hourly_case, {}, "Give a number of days or a number of segments."),
        (hourly_case, {"days": 2, "segments": 9}, "not both"),
        *((hourly_case, {"days": bad}, "days must be a whole number, 1 or more") for bad in (0, -1, 2.5, True, "3")),
        (lambda: load_case("ieee30"), {"segments": 2}, "Only an hourly case can be reduced"),
        (lambda: load_case("two-bus"), {"days": 12}, "Only an hourly case can be reduced"),
        (lambda: uneven(hourly_case()), {"days": 3}, "equal steps that divide 24 hours"),
        (lambda: hourly_case(block_days=0.5), {"days": 3}, "No block of year 2030 lasts a whole day"),
        (lambda: hourly_case(block_days=1), {"segments": 39}, "needs at least 40 segments"),
    ],
)
def test_what_cannot_be_reduced_is_refused(case, size, message):
    with pytest.raises(InputError, match=re.escape(message)):
        reduce_case(case(), **size)


@pytest.mark.slow
@pytest.mark.parametrize("size", [{"days": 4}, {"days": 12}, {"segments": 288}])
def test_rts_gmlc_keeps_its_wind_and_its_peak(shared, size):
    folder = shared / "rts-gmlc/timeseries_data_files"
    load_mw, wind_mw = (
        pd.read_csv(folder / name).iloc[:, 4:].sum(axis=1)
        for name in ("Load/DAY_AHEAD_regional_Load.csv", "WIND/DAY_AHEAD_wind.csv")
    )
    names, most_mw = tuple(map(str, load_mw.index)), wind_mw.max()
    periods = tuple(Period(2020, name, 1, mw, "year") for name, mw in zip(names, load_mw, strict=True))
    wind = Generator("W", "", "1", most_mw, 0, profile="wind")
    case = Case(
        "rts", 0.05, (Bus("1", 1),), (wind,), (), periods, profiles=(Profile("wind", names, tuple(wind_mw / most_mw)),)
    )
    short = reduce_case(case, **size).case
    hours, short_load_mw = np.array([(p.hours, p.load_mw) for p in short.periods]).T
    short_wind_mw = most_mw * np.array(short.profiles[0].values)
    assert (hours @ short_wind_mw, hours @ short_load_mw) == pytest.approx((wind_mw.sum(), load_mw.sum()))
    assert (short_load_mw - short_wind_mw).max() == pytest.approx((load_mw - wind_mw).max())
