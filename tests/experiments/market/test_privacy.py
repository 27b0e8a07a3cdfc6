"""Costs stay private: marked figures are hunted through everything that each agent holds or is sent."""

import ast
import gc
from dataclasses import FrozenInstanceError, fields, replace
from itertools import product
from types import FunctionType, GeneratorType, ModuleType

import mesa
import numpy as np
import pytest
from designs import DESIGNS, REGIMES
from places import ROOT

from gridmarket.experiments import Market, load_case
from gridmarket.network import Case, Company, Generator, Line

INVESTMENT = {"A2": 100_000.123, "B1": 150_000.456, "T2": 10_000.789}
RUNNING = {"A1": 29.111, "A2": 28.222, "B1": 68.333, "T2": 0.0444}
UPKEEP = {"A1": 1234.567, "B1": 2345.678}
STRATEGIC = {"closures": True, "conduct": "price_maker", "bid_markup": 0.012345, "ask_markup": 0.023456}
MARKUPS = {STRATEGIC[name] + one for name in ("bid_markup", "ask_markup") for one in (0, 1)}
COMPANIES = (Company("A", 0.01357, 9_111_111.5), Company("B", 0.02468, 9_222_222.5), Company("T", 0.03579, 9_333_333.5))


def marked_case():
    """Two-bus with unmistakable private figures, and bids that give none of them away."""
    case = load_case("two-bus")

    def marked(asset):
        private = {"investment_cost": INVESTMENT.get(asset.name), "operating_cost": RUNNING.get(asset.name, 0.0)}
        return replace(asset, bid=asset.offer_price, fixed_cost=UPKEEP.get(asset.name, 0.0), **private)

    units, lines = tuple(map(marked, case.generators)), tuple(map(marked, case.lines))
    return replace(case, generators=units, lines=lines, companies=COMPANIES)


def secrets_of(owners):
    assets = [asset for asset in marked_case().assets if asset.owner and asset.owner in owners]
    costs = [a.investment_cost * size for a in assets if a.is_candidate for size in (1, a.capacity_mw, 1 / 8760)]
    limits = [figure for firm in COMPANIES if firm.name in owners for figure in (firm.discount_rate, firm.budget)]
    costs += [a.fixed_cost * size for a in assets if a.fixed_cost for size in (1, a.capacity_mw, a.capacity_mw / 8760)]
    return {*costs, *limits, *(asset.operating_cost for asset in assets)}


def reachable(root):
    """Return all that can be reached from `root`, through closures and paused generators, but not through the model."""
    found, waiting = {}, [root]
    while waiting:
        item = waiting.pop()
        if id(item) in found or isinstance(item, type | ModuleType | mesa.Model):
            continue
        found[id(item)] = item
        if isinstance(item, FunctionType):
            waiting += item.__closure__ or ()
        elif isinstance(item, np.ndarray):
            waiting += [item.base, *(item.flat if item.dtype == object else ())]
        else:
            waiting += gc.get_referents(item)
    return list(found.values())


def leaks(objects, secrets):
    arrays = [np.ravel(x) for x in objects if isinstance(x, float | np.ndarray) and np.asarray(x).dtype.kind == "f"]
    numbers = np.abs(np.concatenate([[0.0], *arrays]))
    return {secret for secret in secrets if np.isclose(numbers, secret, rtol=1e-12, atol=0).any()}


PAIRINGS = [
    *((preset, "merchant") for preset in DESIGNS),
    ("paper", "regulated"),
    ("energy-only", "surplus"),
    *(pytest.param(pair, marks=pytest.mark.slow) for pair in product(DESIGNS[2:], REGIMES[1:])),
    ("capacity-market", "merchant", "rolling"),
    *(pytest.param((preset, "regulated", "rolling"), marks=pytest.mark.slow) for preset in DESIGNS),
]


@pytest.fixture(scope="module", params=PAIRINGS, ids="-".join)
def market(request):
    """A market in the middle of its third tick, so that the ISO's paused negotiation is searched too.

    A rolling one has strategic firms, and is past its second year, with commitments behind it.
    """
    design = dict(zip(("preset", "line_regime", "horizon"), request.param, strict=False))
    design |= STRATEGIC | {"max_ticks": 3} if "horizon" in design else {}
    market = Market(marked_case(), design, patience=9, max_rounds=60, log_size=100_000, contract_price="threshold")
    for _ in range(2):
        market.step_year() if "horizon" in design else market.step()
    market.step_round()
    market.question("A")  # which opens the next tick, if that round was the last of its own
    assert market.iso.in_tick
    return market


def test_the_search_finds_the_figures_where_they_belong(market):
    assert {INVESTMENT["A2"], UPKEEP["A1"], RUNNING["A1"], COMPANIES[0].budget} <= leaks(
        reachable(market.firms["A"]), secrets_of("A")
    )
    assert any(isinstance(item, GeneratorType) for item in reachable(market.iso))


def test_nothing_that_the_iso_holds_reaches_a_cost_a_budget_or_a_firm(market):
    held = reachable(market.iso)
    profits = {abs(profit) for profit in market.result().profits.values() if profit}
    assert not leaks(held, secrets_of("ABT") | profits | MARKUPS)
    assert not [item for item in held if isinstance(item, Case | Company | Generator | Line)]
    assert not [item for item in held if type(item).__module__.startswith(("gridmarket.agents", "gridmarket.exp"))]


def test_no_message_reaches_a_cost_or_an_agent(market):
    assert {type(message).__name__ for message in market.log} >= {"Registration", "PriceSignal", "Proposal"}
    carried = reachable(list(market.log))
    assert not leaks(carried, secrets_of("ABT") | MARKUPS)
    assert not [item for item in carried if isinstance(item, mesa.Agent)]


@pytest.mark.parametrize("name", "ABT")
def test_no_firm_reaches_anothers_figures_or_assets_or_the_isos_state(market, name):
    held = reachable(market.firms[name])
    assert not leaks(held, secrets_of("ABT".replace(name, "")))
    assert [item for item in held if isinstance(item, mesa.Agent)] == [market.firms[name]]
    assert {item.owner for item in held if type(item).__name__ in ("Generator", "Line", "UnitData", "LineData")} == {
        name
    }
    assert not [item for item in held if type(item).__name__ in ("Case", "Grid", "System", "Settings")]


def test_messages_cannot_be_changed_and_share_no_memory_with_larger_arrays(market):
    arrays = [item for item in reachable(list(market.log)) if isinstance(item, np.ndarray)]
    assert arrays
    assert not [array for array in arrays if array.flags.writeable or array.base is not None]
    for message in {type(message): message for message in market.log}.values():
        with pytest.raises(FrozenInstanceError):
            setattr(message, fields(message)[-1].name, None)


def syntax_of(folder):
    return [(path, node) for path in (ROOT / folder).rglob("*.py") for node in ast.walk(ast.parse(path.read_bytes()))]


@pytest.mark.parametrize("folder", ["iso", "agents"])
def test_no_agent_follows_mesas_reference_back_to_the_model(folder):
    uses = [(path, node.attr) for path, node in syntax_of(folder) if isinstance(node, ast.Attribute)]
    assert uses
    assert not [path for path, attribute in uses if attribute == "model"]
