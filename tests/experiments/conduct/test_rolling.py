"""The market that meets year by year."""

import pickle
from dataclasses import fields, is_dataclass, replace

import numpy as np
import pytest
from closing import closing_crossing, money_is_balanced
from designs import DESIGNS, truthful
from grids import FUTURES, random_case, seeds, small_case
from hourly_cases import hourly_case
from hourly_reference import Reference
from pandas.testing import assert_frame_equal

from gridmarket.experiments import (
    Award,
    InputError,
    Market,
    Mechanism,
    Offer,
    evaluate,
    load_case,
    load_result,
    plan,
    run,
)
from gridmarket.network import Availability, BusLoad, Company, Generator, Line, Profile, Scenario, TechnologyCost
from gridmarket.network.horizon import ONE_FUTURE
from gridmarket.network.sampling import true_path

ROLLING = {"horizon": "rolling"}
SURPRISES = ROLLING | {"load_shock": 0.05, "cost_shock": 0.1}


def growing(loads, lead_time=2, **more):
    units = [
        Generator("Old", "A", "1", 100, 30),
        Generator("New", "B", "1", 10, 40, 1000, count=9, lead_time=lead_time),
    ]
    return small_case([1], units, loads=loads, **more)


def rolling_crossing(seed):
    case, settings = closing_crossing(seed)
    settings |= SURPRISES | {
        "forecast": ("case", "trend", "trend", "perfect", "case")[seed % 5],
        "closures": bool(seed % 4),
    }
    return case, settings | {"conduct": "price_maker" if seed % 7 < 2 else "price_taker"}


def figures_of(item):
    """Return a message, and all that it holds, as plain data."""
    if is_dataclass(item):
        return [type(item).__name__, *(figures_of(getattr(item, field.name)) for field in fields(item))]
    if isinstance(item, tuple):
        return list(map(figures_of, item))
    return item.tolist() if isinstance(item, np.ndarray) else item


def test_only_what_cannot_wait_is_committed():
    result = run(growing((100, 100, 110, 120, 130)), ROLLING, preset="contracts")
    assert result.commitments[["meeting", "year"]].to_numpy().tolist() == [[1, 3], [2, 4], [3, 5]]
    assert result.years["committed_mw"].tolist() == [10, 10, 10, 0, 0]
    assert result.years["built_mw"].tolist() == [0, 0, 10, 10, 10]
    assert result.years["reserve_margin"].tolist() == pytest.approx([0] * 5)
    assert (result.status, result.settled, result.unserved_mwh) == ("converged", True, 0)


def test_a_stage_commits_what_must_start_before_the_next():
    case = growing((100, 110, 120), lead_time=3)
    case = replace(case, periods=tuple(replace(p, year=2025 + 5 * p.year) for p in case.periods))
    commitments = run(case, ROLLING, preset="contracts").commitments
    assert commitments[["meeting", "year"]].to_numpy().tolist() == [[2030, 2035], [2035, 2040]]


def test_a_trend_carries_on_the_growth_of_the_years_that_have_passed():
    settings = ROLLING | {"forecast": "trend", "trend_years": 2, "initial_growth": 0.5}
    result = run(growing((10, 20, 90, 45, 50), lead_time=0), settings)
    foreseen = result.forecasts.groupby("meeting")["peak_mw"].agg(list).tolist()
    expected = [10 * 1.5 ** np.arange(5), 15 * 1.5 ** np.arange(4), [40, 80, 160], [270, 810], [45 * 1.5]]
    for one, other in zip(foreseen, expected, strict=True):
        assert one == pytest.approx(other)


def test_the_cases_forecast_is_scaled_by_the_latest_surprise():
    case = growing((50, 60, 70), scenarios=(Scenario("high", 1.0, 1.0, 0.1),))
    result = run(case, ROLLING)
    assert (result.true_future, result.years["peak_mw"].tolist()) == ("high", pytest.approx([50, 66, 84.7]))
    assert result.forecasts["peak_mw"].tolist() == pytest.approx([50, 66, 84.7, 60, 77, 77])


@pytest.mark.parametrize("preset", ["paper", "informed", "contracts"])
def test_a_surprise_within_the_lead_time_is_a_shortage_and_the_market_goes_on(preset):
    """The load jumps in year 2. The meeting of year 3 knows, and what it starts comes in year 5."""
    case = growing((100, 120, 120, 120, 120))
    result = run(case, ROLLING, preset=preset, forecast="trend", trend_years=1, compare=True)
    assert result.years["unserved_mwh"].tolist() == pytest.approx([0, 20 * 8760, 20 * 8760, 20 * 8760, 0])
    assert result.years["written_off_mw"].tolist() == pytest.approx([0, 0, 72.8, 20, 0], abs=0.01)
    assert result.unserved_cost == pytest.approx(10_000 * 3 * 20 * 8760)
    assert set(result.plan.values()) == {5}
    assert result.optimum_status == "infeasible"  # not even hindsight could serve year 2


def test_a_contract_holds_for_life_and_is_settled_at_the_prices_that_come():
    units = [Generator("Old", "A", "1", 200, 30), Generator("New", "B", "1", 50, 10, 1e5, lead_time=1)]
    result = run(small_case([1], units, loads=(100,) * 4), SURPRISES, preset="contracts", seed=3)
    new, cost = result.settlement.query("name == 'New'"), result.years["cost_factor"].to_numpy()
    assert result.prices["lmp"].tolist() == pytest.approx(30 * cost)
    assert new["capacity_payment"].tolist() == pytest.approx([0, *(5e6 - 50 * 20 * 8760 * cost[1:])], abs=1e4)
    assert new["profit"].tolist() == pytest.approx([0] * 4, abs=1e4)
    assert result.contracts[["name", "year"]].to_numpy().tolist() == [["New", 2]]


def test_a_unit_of_the_strategic_reserve_stays_out_of_the_market_and_is_not_bought_twice():
    case = growing((100, 115, 115, 115), lead_time=1)
    case = replace(case, generators=(case.generators[0], replace(case.generators[1], investment_cost=1e6)))
    result = run(case, ROLLING, preset="strategic-reserve", value_of_lost_load=100)
    assert (list(result.plan.values()), sorted(result.strategic_reserve)) == ([2, 2], sorted(result.plan))
    assert result.prices["lmp"].tolist()[1:] == pytest.approx([100] * 3)
    assert result.unserved_mwh == 0


def test_commitments_use_up_a_budget_and_a_site():
    units = [
        Generator("Old", "A", "1", 300, 90),
        Generator("Slow", "B", "1", 10, 10, 1000, lead_time=2, site="bay"),
        Generator("Rival", "C", "1", 10, 85, 1000, earliest_year=3, site="bay"),
        Generator("Quick", "B", "1", 10, 20, 1000, earliest_year=3),
    ]
    result = run(small_case([1], units, loads=(99,) * 3, companies=(Company("B", budget=15_000),)), ROLLING)
    assert (result.plan, result.broken_limits) == ({"Slow": 3}, [])


def test_a_short_life_still_fits_on_a_site_before_its_commitment_enters():
    units = [
        Generator("Old", "A", "1", 200, 90),
        Generator("Bridge", "B", "1", 50, 40, 1000, lifetime=2, earliest_year=2, site="bay"),
        Generator("Big", "B", "1", 100, 10, 1000, lead_time=3, site="bay"),
    ]
    assert run(small_case([1], units, loads=(100,) * 5), ROLLING, preset="contracts").plan == {"Bridge": 2, "Big": 4}


@pytest.mark.parametrize("preset", ["paper", "contracts"])
def test_an_outage_that_cannot_be_survived_in_time_is_waived_and_the_load_is_still_served(preset):
    units = [
        Generator("Old", "A", "1", 100, 30, fixed_cost=1000, last_year=2),
        Generator("New", "B", "1", 100, 40, 50_000, count=2, lead_time=2),
    ]
    result = run(small_case([1], units, loads=(90,) * 3), ROLLING, preset=preset, contingencies="units", closures=True)
    assert (result.plan, result.closures, result.unserved_mwh) == ({"New-1": 3, "New-2": 3}, {}, 0)
    assert result.years["written_off_mw"].tolist() == [0, 0, 0]
    assert (result.years["waived_outages"] > 0).tolist() == [True, True, False]
    assert result.shortfalls[["year", "outage"]].to_numpy().tolist() == [[1, "Old"], [2, "Old"]]


class FlatRate(Mechanism):
    """Pays all that stands 2,000 $/MW a year, and builds nothing that the firms do not want at that."""

    needs_candidates = False

    def negotiate(self, briefing):
        signals = np.outer(2000 * briefing.system.candidate_mw, np.ones(briefing.system.plan_shape[1]))
        return Award((yield Offer(signals)), signals)

    def payments(self, system, award, outcome):
        stands = np.column_stack([system.in_service(year, built) for year, built in enumerate(award.plan.T)])
        return stands * np.array([[2000 * asset.capacity_mw] for asset in system.assets])


def paid_alike():
    old = Generator("Old", "A", "1", 100, 30)
    growth = small_case(
        [1], [old, Generator("New", "B", "1", 5, 40, 50_000, count=8, lead_time=2)], loads=(90, 90, 105, 110, 110)
    )
    cheap = small_case([1], [old, Generator("New", "B", "1", 10, 10, 1000, lead_time=1)], loads=(90,) * 3)
    lines = [
        Line("Tie", "", "1", "2", 0.1, 20),
        *(Line(f"L{n}", "T", "1", "2", 0.1, 20, 1000, earliest_year=n) for n in (1, 2)),
    ]
    far = small_case([0, 1], [replace(old, operating_cost=10), Generator("Near", "A", "2", 200, 50)], lines, (90,) * 3)
    yield pytest.param(growth, {"preset": "capacity-market"}, id="capacity-market")
    yield pytest.param(growth, {"preset": "contracts", "contract_price": "threshold"}, id="contracts")
    yield pytest.param(growth, {"preset": "informed"}, id="informed")
    yield pytest.param(cheap, {"coordination": FlatRate}, id="own")
    for regime in ("surplus", "regulated"):
        yield pytest.param(far, {"preset": "energy-only", "line_regime": regime}, id=regime)


@pytest.mark.parametrize(("case", "settings"), list(paid_alike()))
def test_with_no_surprises_each_firm_is_paid_what_a_whole_horizon_would_pay_it(case, settings):
    whole, result = run(case, settings), run(case, settings | ROLLING)
    assert sorted(result.plan.values()) == sorted(whole.plan.values()) != []
    assert result.firms["capacity_payment"].tolist() == pytest.approx(
        whole.firms["capacity_payment"].tolist(), rel=2e-3
    )
    assert result.consumer_cost == pytest.approx(whole.consumer_cost, rel=2e-3)


def test_vesting_goes_on_once_nothing_is_left_to_build_and_the_designs_notes_are_kept():
    units = [Generator("Old", "A", "1", 80, 10), Generator("New", "B", "1", 50, 40, 1000, lead_time=1)]
    settings = {"vesting": True, "contract_price": "threshold", "cost_shock": 0.2}
    result = run(small_case([1], units, loads=(70, 90, 90, 90)), ROLLING | settings, preset="contracts")
    last_seen = result.years["cost_factor"].tolist()[:-1]
    assert result.settlement.query("name == 'Old'")["profit"].tolist()[1:] == pytest.approx(
        [80 * 30 * 8760 * f for f in last_seen]
    )
    assert [note[:30] for note in result.design_notes] == [
        "No plan is secure without 'New",
        "Vesting contracts fix the exis",
    ]


def test_what_was_never_signed_is_not_booked_to_an_earlier_design():
    market = Market(growing((100, 100, 110), lead_time=0), ROLLING, preset="contracts")
    market.step_year()
    bills = market.branch(preset="informed").run().consumers
    assert (bills["contract_payment"].sum(), bills["capacity_payment"].sum()) == (0, pytest.approx(10_000, rel=2e-3))


def test_a_committed_line_retires_and_the_next_meeting_knows():
    units = [Generator("Far", "A", "1", 200, 10), Generator("Near", "A", "2", 200, 50)]
    lines = [Line(name, "T", "1", "2", 0.1, 100, 1000, 0.0, lifetime=2) for name in ("One", "Two")]
    result = run(small_case([0, 1], units, lines, loads=(90,) * 4), ROLLING, preset="contracts")
    assert sorted(result.plan.values()) == [1, 3]
    assert result.forecasts["price"].tolist() == pytest.approx([10] * 10)


def test_the_true_path_is_seeded_and_the_planner_sees_it_with_hindsight():
    case = growing((60, 70, 80, 90), lead_time=0)
    one, again, other = (run(case, SURPRISES, preset="contracts", seed=seed, compare=True) for seed in (1, 1, 2))
    assert one.true_path == again.true_path != other.true_path
    loads = [load * factor for load, (_, factor, _) in zip((60, 70, 80, 90), one.true_path, strict=True)]
    assert max(loads) < 100
    assert one.optimum == pytest.approx(
        sum(8760 * 30 * load * year[2] for load, year in zip(loads, one.true_path, strict=True))
    )


def test_shocks_have_mean_one_and_the_stated_size():
    paths = np.array([true_path([1, 5], ONE_FUTURE, seed, load_shock=0.1, cost_shock=0) for seed in range(3000)])
    assert paths[:, :, 1].mean(axis=0) == pytest.approx([1, 1], abs=0.015)
    assert np.log(paths[:, :, 1]).std(axis=0) == pytest.approx([0.1, 0.1 * 5**0.5], rel=0.05)
    assert (paths[:, :, 2] == 1).all()


@seeds([0, 1], slow=60)
def test_with_no_surprises_rolling_contracts_end_where_whole_horizon_ones_do(seed):
    case = replace(truthful(random_case(seed)) if seed % 2 == 0 else hourly_case(seed), scenarios=())
    whole = run(case, preset="contracts", value_of_lost_load=10_000)
    result = run(case, ROLLING, preset="contracts", forecast="perfect")
    if whole.social_cost is None:
        assert whole.status == "infeasible"
        assert not Reference(case).is_secure(result.plan)
        return
    assert result.social_cost + result.carbon_tax == pytest.approx(whole.social_cost + whole.carbon_tax, rel=2.5e-3)
    assert Reference(case).is_secure(result.plan)
    assert (result.losses == 0) == (whole.losses == 0)


@pytest.mark.slow
@pytest.mark.parametrize("case", ["two-bus", "ieee30", "coast"])
def test_that_holds_on_the_bundled_cases(case):
    whole, result = run(case, preset="contracts"), run(case, ROLLING, preset="contracts")
    assert result.social_cost + result.carbon_tax == pytest.approx(whole.social_cost + whole.carbon_tax, rel=2.5e-3)


@seeds([5, 16], slow=90)
def test_a_commitment_is_never_undone_and_the_money_balances(seed):
    case, settings = rolling_crossing(seed)
    market, made = Market(case, settings), {}
    while not market.stop:
        market.step()
        result = market.result()
        decided = result.plan | result.closures
        assert decided.items() >= made.items()
        made = dict(zip(result.commitments["name"], result.commitments["year"], strict=True))
    if not market.tick:
        assert result.status == "infeasible"
        return
    assert made == decided
    lead_time = {asset.name: asset.lead_time for asset in case.assets}
    assert all(row.year >= row.meeting + lead_time[row.name] for row in result.commitments.itertuples())
    assert len(market.meetings) == len(case.years)
    if result.social_cost is None:
        assert result.status == "insecure"
        return
    assert money_is_balanced(case, result)
    assert settings["forecast"] == "trend" or not result.broken_limits  # only a trend misjudges what building costs
    if not result.strategic_reserve:
        assert evaluate(case, result.plan, settings, closed=result.closures).social_cost == pytest.approx(
            result.social_cost
        )


def other_future(case, year):
    """Return the case with other loads, weather and costs from a year on."""
    later = [period for period in case.periods if period.year >= year]
    keys = tuple(period.subperiod for period in later), tuple(period.year for period in later)

    def reshaped(profile):
        old = zip(profile.years or [None] * len(profile.values), profile.subperiods, profile.values, strict=True)
        rows = {(at, name): value for at, name, value in old} | dict.fromkeys(zip(keys[1], keys[0], strict=True), 0.37)
        return Profile(profile.name, tuple(name for _, name in rows), tuple(rows.values()), tuple(at for at, _ in rows))

    unit, kinds = case.generators[0].name, {row.technology for row in case.generators if row.technology}
    return replace(
        case,
        periods=tuple(replace(p, load_mw=1.07 * p.load_mw) if p in later else p for p in case.periods),
        loads=(
            *(row for row in case.loads if row.year < year),
            BusLoad(year, later[0].subperiod, case.buses[0].name, 7.0),
        ),
        profiles=tuple(map(reshaped, case.profiles)),
        availability=(
            *(a for a in case.availability if a.year != year),
            Availability(unit, later[0].subperiod, 0.9, year),
        ),
        costs=(
            *(row for row in case.costs if row.year < year),
            *(TechnologyCost(kind, year, 17.0) for kind in sorted(kinds)),
        ),
    )


def messages_by_meeting(case, settings, meetings):
    market, sent = Market(case, settings, log_size=10**6), []
    for _ in range(meetings):
        market.step_year()
        sent.append(list(map(figures_of, market.log)))
    return sent


@seeds([3], slow=36)
def test_no_message_holds_anything_of_a_year_that_has_not_come(seed):
    """Two cases differ from their last year on. Every message is the same, until a perfect forecast tells."""
    case, settings = rolling_crossing(seed)
    cases, count = (case, other_future(case, case.years[-1])), len(case.years)
    one, other = (messages_by_meeting(each, settings | {"forecast": "trend"}, count) for each in cases)
    assert one == other
    one, other = (messages_by_meeting(each, settings | {"forecast": "perfect"}, 1) for each in cases)
    assert one != other


@pytest.mark.parametrize("preset", [DESIGNS[0], *(pytest.param(name, marks=pytest.mark.slow) for name in DESIGNS[1:])])
def test_the_path_that_will_come_true_shows_only_once_a_year_of_it_has_passed(preset):
    case = growing((90, 100, 110), lead_time=1, scenarios=FUTURES)
    settings = ROLLING | {"preset": preset, "conduct": "price_maker", "max_rounds": 20}
    calm = messages_by_meeting(case, settings | {"true_future": "calm"}, 2)
    boom = messages_by_meeting(case, settings | {"true_future": "boom", "load_shock": 0.1}, 2)
    assert calm[0] == boom[0]
    assert calm[1] != boom[1]


@seeds([], slow=18)
def test_a_rolling_market_can_be_pickled_replayed_and_saved(seed, tmp_path):
    case, settings = rolling_crossing(seed)
    market = Market(case, settings)
    market.step_year()
    then = market.result()
    for _ in range(2):
        market.step_round()
    copy, result = pickle.loads(pickle.dumps(market)).run(), market.run()
    saved = load_result(result.save(tmp_path / "run", report=False))
    replayed = market.rewind(then.summary["ticks"])
    pairs = [(copy, result), (saved, result), (replayed.result(), then), (market.result(replayed.tick), then)]
    for one, other in pairs if then.summary["ticks"] else pairs[:2]:
        assert one.summary == other.summary
        for name in ("years", "forecasts", "commitments", "firms", "ticks"):
            assert_frame_equal(getattr(one, name), getattr(other, name))


def test_the_design_can_change_between_meetings_and_the_path_cannot():
    market = Market(growing((100, 100, 110, 120)), ROLLING, preset="contracts")
    market.step_year()
    assert (market.year, market.result().years["status"].tolist()) == (1, ["converged", "", "", ""])
    result = market.branch(preset="informed").run()
    assert (sorted(result.plan.values()), result.contracts["year"].tolist()) == ([3, 4], [3])
    with pytest.raises(InputError, match="'load_shock' changes the case itself"):
        market.branch(load_shock=0.1)


def test_an_unknown_future_is_refused():
    with pytest.raises(InputError, match="has no scenario 'hihg'"):
        plan(load_case("ieee30-futures"), ROLLING, true_future="hihg")
