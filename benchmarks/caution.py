"""How much of a risk-averse `informed` market's gap is caution, and how much is search.

    python benchmarks/caution.py

The prices quoted while a plan stands set the premium that each owner wants for each project's risk. A plan is an
*equilibrium* if no other costs less at those premiums. The cases are small enough to try every plan against every
other. The best equilibrium's gap is caution, and what the market adds to it is search. It takes about five minutes.
"""

from itertools import product

import numpy as np
from measuring import print_header, print_row

from gridmarket.agents.risk import tail_weights
from gridmarket.experiments import Market, evaluate, run
from gridmarket.iso.auction.quotes import Quotes
from gridmarket.network import Bus, Case, Generator, Line, Period, Scenario
from gridmarket.network.arrays import Flags, Floats

RISK_AVERSION = 0.7
SEEDS = range(5000, 5100)


def risky_case(seed: int) -> Case:
    """Return one to three buses, three years and four candidates, whose margins differ widely among three futures."""
    rng = np.random.default_rng(seed)
    while True:
        case = _draw(rng, size=int(rng.integers(1, 4)))
        if evaluate(case, {candidate.name: 1 for candidate in case.candidates}).status == "secure":
            return case


def _draw(rng: np.random.Generator, size: int) -> Case:
    def unit(name: str, owners: list[str], *ranges: tuple[float, float]) -> Generator:
        return Generator(name, str(rng.choice(owners)), str(rng.integers(size)), *(rng.uniform(*r) for r in ranges))

    units = [unit(f"G{n}", ["", "A", "B"], (40, 90), (20, 150)) for n in range(3)]
    units += [unit(f"N{n}", ["A", "B"], (20, 90), (0, 50), (2e4, 2e5)) for n in range(4 if size == 1 else 3)]
    lines = [Line(f"L{n}", "", str(n), str(n + 1), 0.1, rng.uniform(20, 80)) for n in range(size - 1)]
    if size > 1:
        lines.append(Line("T", "T", "0", str(size - 1), 0.1, rng.uniform(20, 80), rng.uniform(5e3, 4e4), 0.0))
    peak_mw = rng.uniform(100, 200)
    periods = [
        Period(year, subperiod, hours, peak_mw * level * 1.08**year)
        for year in (1, 2, 3)
        for subperiod, hours, level in (("peak", 2000, 1.0), ("rest", 6760, 0.65))
    ]
    futures = (
        Scenario("low", 0.3, rng.uniform(0.6, 1), 0.0, rng.uniform(0.4, 1)),
        Scenario("middle", 0.4),
        Scenario("high", 0.3, rng.uniform(1, 1.2), 0.0, rng.uniform(1, 2)),
    )
    buses = tuple(Bus(str(n), 1 / size) for n in range(size))
    return Case("risky", 0.05, buses, tuple(units), tuple(lines), tuple(periods), scenarios=futures)


def premiums(market: Market, quotes: Quotes) -> Floats:
    """Return [candidate, year] in present $: a project's mean margin less its margin as a cautious owner weighs it."""
    system, horizon = market.iso.system, market.iso.system.horizon
    hourly = system.fleet.margins(
        quotes.nodal(quote_unbuilt=True, price_impact=True), system.bid * system.bids_its_cost
    )
    margin = horizon.yearly(hourly) * horizon.discount  # [future, asset, year]
    premium = np.zeros(margin.shape[1:])
    for firm in market.firms:
        own = [asset.owner == firm for asset in system.assets]
        worst = tail_weights(margin[:, own].sum(axis=(1, 2)), horizon.probability, market.settings.cvar_tail)
        premium[own] = RISK_AVERSION * np.tensordot(horizon.probability - worst, margin[:, own], axes=1)
    return premium[system.is_candidate]


def gaps(case: Case) -> tuple[float, float, float]:
    """Return the gaps of a risk-neutral market, of a risk-averse one, and of the best equilibrium (NaN if none)."""
    market = Market(case, preset="informed", risk_aversion=RISK_AVERSION)
    averse, solvers = market.run().social_cost, market.iso.solvers
    candidates, years = solvers.system.plan_shape
    rows = np.arange(years) >= np.arange(years + 1)[:, None]
    every: list[Flags] = [rows[list(entries)] for entries in product(range(years + 1), repeat=candidates)]
    secure = [
        (plan, outcome) for plan in every if not solvers.security.cuts(plan) and (outcome := solvers.auction.run(plan))
    ]
    plans = np.array([plan for plan, _ in secure])
    costs = np.array([market.accounts.costs(plan, outcome, 0.0).social for plan, outcome in secure])
    equilibrium = np.nan
    for index in costs.argsort():
        cautious = costs + (plans * premiums(market, Quotes(solvers.auction, *secure[index]))).sum(axis=(1, 2))
        if cautious[index] <= cautious.min() * (1 + 1e-4):
            equilibrium = costs[index]
            break
    neutral = run(case, preset="informed").social_cost
    return neutral / costs.min() - 1, averse / costs.min() - 1, equilibrium / costs.min() - 1


def main() -> None:
    neutral, averse, caution = np.array([gaps(risky_case(seed)) for seed in SEEDS]).T
    settles = ~np.isnan(caution)
    rows = {
        "Risk-neutral firms": neutral,
        "Risk-averse firms": averse,
        "… where there is an equilibrium": averse[settles],
        "… … the gap of the best equilibrium": caution[settles],
        "… … what the ISO's search adds to that": (averse - caution)[settles],
        "… where there is none": averse[~settles],
    }
    print_header("Gap", "Cases", "Mean", "Worst")
    for name, values in rows.items():
        print_row(name, len(values), f"{round(values.mean(), 4) + 0.0:.2%}", f"{values.max():.2%}")


if __name__ == "__main__":
    main()
