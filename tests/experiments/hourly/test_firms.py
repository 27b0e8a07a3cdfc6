"""What firms expect of their stores, links and units, and what they keep to themselves."""

import io
import pickle
from dataclasses import replace

import mesa
import numpy as np
import pytest
from grids import seeds, small_case
from hourly_cases import by_moment, hourly_case, policy_prices, short_market, truth_of
from hourly_reference import Study

from gridmarket.experiments import Market, run
from gridmarket.network import Bus, Case, Company, Generator, Line, Link, Period, Policy, Storage, TechnologyCost

NEVER = 1e9  # an investment cost that no price here repays


def expected_margin(truth, asset, year, results, seen_year=None):
    """Return an asset's best margin in $/year at the mean of these results' prices, of `seen_year` if that is given."""
    tables = [by_moment(truth, result.prices, "bus", "lmp") for result in results]
    total = -truth.standing_cost(asset, year)
    for moments, seen in zip(truth.runs[year], truth.runs[seen_year or year], strict=True):
        pairs = list(zip(moments, seen, strict=True))
        lmp = {bus: {m: np.mean([table[s, bus] for table in tables]) for m, s in pairs} for bus in asset.buses}
        if asset.kind == "storage":
            total += moments[0].probability * truth.arbitrage(asset, moments, lmp[asset.bus])
            continue
        for m in moments:
            cost = truth.running_cost(asset, m)
            if asset.kind == "unit":
                per_tonne, credit = np.mean([policy_prices(truth, result, asset, m) for result in results], axis=0)
                gain = lmp[asset.bus][m] + credit - cost - per_tonne * asset.co2_t_per_mwh
                hourly = max(gain * mw for mw in truth.output_range(asset, m))
            else:
                start, end = lmp[asset.from_bus][m], lmp[asset.to_bus][m]
                reverse_mw = asset.capacity_mw if asset.reverse_mw is None else asset.reverse_mw
                hourly = asset.capacity_mw * max(asset.efficiency * end - start - cost, 0)
                hourly += reverse_mw * max(asset.efficiency * start - end - cost, 0)
                hourly *= truth.profile(asset.profile, m)
            total += m.probability * m.hours * hourly
    return total


# The settings, and the ticks whose prices a firm plans on in the third.
SENT = {
    "latest": ({}, [2]),
    "late": ({"price_lag": 1}, [1]),
    "average": ({"expectation": "average"}, [1, 2]),
    "myopic": ({"foresight_years": 1}, [2]),
}


@seeds([16, 13, 18, 3], 8)
def test_a_firm_values_each_candidate_by_its_own_best_use_at_the_prices_that_it_was_sent(seed):
    truth, (settings, ticks) = truth_of(seed), list(SENT.values())[seed % 4]
    market = short_market(seed, "paper", patience=9, flowgate_quotes="all", **settings)
    if market.tick < 3:
        assert not truth.has_secure_plan()
        return
    results, rates = [market.result(tick) for tick in ticks], {f.name: f.discount_rate for f in truth.case.companies}
    seen_year = truth.years[0] if "foresight_years" in settings else None
    for row in market.result(3).candidates.itertuples():
        asset = truth.assets[row.name]
        if row.year and row.kind in (("storage", "link") if seen_year else ("storage", "link", "unit")):
            years = [year for year in truth.years if truth.stands(asset, row.year, year)]
            margins = [expected_margin(truth, asset, year, results, seen_year) for year in years]
            cost = truth.annuity(asset, row.year) * asset.capacity_mw
            weights = np.array([truth.weight(year, rates[asset.owner]) for year in years])
            assert row.expected_margin == pytest.approx(weights @ margins, rel=1e-6, abs=2), row
            assert row.investment_cost == pytest.approx(weights.sum() * cost), row


def valley(block="day"):
    """The LMPs at buses 1 to 3 are 10, 10 and 30 at night, and 10, 50 and 70 by day. Buses 2 and 3 are one zone."""
    units = [Generator(f"G{bus}", "", bus, 200, cost) for bus, cost in (("1", 10), ("2", 50), ("3", 70))]
    return small_case(
        [],
        [*units, Generator("hydro", "", "3", 20, 30)],
        [Line("12", "", "1", "2", 0.1, 30), Line("23", "", "2", "3", 0.1, 5)],
        buses=(Bus("1", 0, zone="west"), Bus("2", 0.5, zone="east"), Bus("3", 0.5, zone="east")),
        periods=(Period(1, "night", 4380, 20, block, 12), Period(1, "day", 4380, 100, block, 12)),
        storage=(Storage("S", "B", "2", 1, 12, NEVER), Storage("far", "B", "1", 1, 12, NEVER)),
        links=(Link("K", "T", "2", "3", 1, NEVER),),
    )


def hourly_margins(case, **settings):
    result = run(case, max_ticks=2, patience=9, flowgate_quotes="all", **settings)
    return (result.candidates.set_index("name")["expected_margin"] / 4380).to_dict()


@pytest.mark.parametrize(
    ("detail", "expected"),
    [
        ("nodal", {"S": 40, "far": 0, "K": 40}),
        ("zonal", {"S": 40, "far": 0, "K": 0}),
        ("system", {"S": 40, "far": 40, "K": 0}),
    ],
)
def test_stores_and_links_see_no_more_of_the_prices_than_is_allowed(detail, expected):
    assert hourly_margins(valley(), price_detail=detail) == pytest.approx(expected, abs=1e-6)


def test_noise_gives_nobody_two_prices_for_one_place_and_hour():
    margins = hourly_margins(valley(block=""), price_noise=0.3, price_detail="zonal")
    assert margins == pytest.approx({"S": 0, "far": 0, "K": 0}, abs=1e-6)
    assert hourly_margins(valley(), price_noise=0.3)["S"] != pytest.approx(40)


def marked_case():
    """Return a case with unmistakable private figures, and bids that give none of them away."""
    life = {"lifetime": 7, "bid": 3.0}
    return replace(
        valley(),
        discount_rate=0.05,
        periods=tuple(replace(period, year=year) for year in (2030, 2035) for period in valley().periods),
        generators=(
            *valley().generators,
            Generator("N", "A", "3", 9, 2.111, overnight_cost=811_111.1, fixed_cost=1111.11, technology="gas", **life),
        ),
        storage=(Storage("S", "B", "2", 3, 36, 52_222.2, operating_cost=2.222, fixed_cost=2222.22, count=2, **life),),
        links=(
            Link("K", "T", "1", "3", 7, operating_cost=2.333, overnight_cost=333_333.3, fixed_cost=3333.33, **life),
        ),
        costs=(TechnologyCost("gas", 2035, operating_cost=4.111, overnight_cost=611_111.1),),
        policy=(Policy(2030, carbon_price=10, carbon_cap_t=1e9, clean_share=0.1),),
        companies=(Company("A", 0.01357, 9_111_111.5), Company("B", 0.02468, 9_222_222.5)),
    )


def secrets_of(owners):
    study, secrets = Study(marked_case()), set()
    for asset in (asset for asset in study.candidates.values() if asset.owner in owners):
        per_mw = [asset.overnight_cost, asset.fixed_cost, *(study.annuity(asset, year) for year in study.years)]
        secrets |= {cost * size for cost in per_mw if cost for size in (1, asset.capacity_mw, 1 / 8760)}
        secrets |= {study.running_cost(asset, moment) for moment in study.moments}
    firms = [firm for firm in study.case.companies if firm.name in owners]
    return secrets | {figure for firm in firms for figure in (firm.discount_rate, firm.budget)}


def contents(root):
    """Return all that a copy of `root` would hold, short of the model."""
    found = []

    class Searcher(pickle.Pickler):
        def persistent_id(self, item):
            found.append(item)
            return "model" if isinstance(item, mesa.Model) else None

    Searcher(io.BytesIO()).dump(root)
    return found


def leaks(items, secrets):
    arrays = [np.ravel(x) for x in items if isinstance(x, float | np.ndarray) and np.asarray(x).dtype.kind == "f"]
    numbers = np.abs(np.concatenate([[0.0], *arrays]))
    return {secret for secret in secrets if np.isclose(numbers, secret, rtol=1e-11, atol=0).any()}


@pytest.mark.parametrize("preset", ["paper", "informed"])
def test_no_message_and_nothing_that_the_iso_or_a_rival_holds_has_a_private_cost(preset):
    market = Market(marked_case(), preset=preset, patience=9, max_ticks=2, log_size=100_000)
    assert market.run().plan
    assert {type(message).__name__ for message in market.log} >= {"Registration", "PriceSignal", "Proposal"}
    assert len(leaks(contents(market.firms["A"]), secrets_of("A"))) >= 6  # the search finds them where they belong
    for held in (contents(list(market.log)), contents(market.iso)):
        assert not leaks(held, secrets_of("ABT"))
        assert not [x for x in held if isinstance(x, Case | Company | Generator | Storage | Link | TechnologyCost)]
    for name, firm in market.firms.items():
        assert not leaks(contents(firm), secrets_of("ABT".replace(name, "")))
    arrays = [item for item in contents(list(market.log)) if isinstance(item, np.ndarray)]
    assert not [array for array in arrays if array.flags.writeable or array.base is not None]


@seeds([8])
def test_without_transmission_no_link_is_on_offer(seed):
    offered = {name for name, asset in truth_of(seed).candidates.items() if asset.kind in ("unit", "storage")}
    assert set(run(hourly_case(seed), transmission=False, max_ticks=1).tables["plan"]["name"]) == offered
