"""What the tests of the market designs share."""

from dataclasses import replace

from grids import random_case, random_rules, small_case
from hourly_cases import hourly_rules, tight_case

from gridmarket.network import DemandBid, Generator, Period

FREE_ENTRY = ("energy-only", "capacity-market", "strategic-reserve")
DESIGNS = ("paper", "informed", *FREE_ENTRY, "contracts")
REGIMES = ("merchant", "regulated", "surplus")
BRIEF = {"max_ticks": 3, "max_rounds": 20, "max_loops": 3, "step_up": 0.1, "clock_increment": 0.01}
TEN_BIDS = tuple(DemandBid(f"step{step}", 0.02, 50.0 * step) for step in range(1, 11))


def crossing(seed):
    """Return a case and settings. Seeds take turns at each design, line regime, kind of case and security rule."""
    case = tight_case(seed) if seed % 5 % 2 else random_case(seed)
    rules = hourly_rules(seed) if seed % 5 % 2 else random_rules(seed, case)
    design = {"preset": DESIGNS[seed % 6], "line_regime": REGIMES[seed // 6 % 3], "seed": seed}
    if seed % 7 < 3:
        design |= {"cost_allocation": "beneficiary", "capacity_zones": "zonal", "contract_price": "threshold"}
    return case, BRIEF | rules | design | {"vesting": seed % 11 < 4}


def truthful(case):
    """Return the case with risk-neutral firms that bid their costs, which is what the planner assumes."""
    return replace(
        case,
        generators=tuple(replace(unit, bid=None) for unit in case.generators),
        lines=tuple(replace(line, bid=0.0, operating_cost=0.0) for line in case.lines),
        companies=tuple(replace(company, risk_aversion=0.0) for company in case.companies),
    )


def screening_case(bids=(), periods=200):
    """Return a falling load of up to 1,000 MW, and a hundred modules each of base and peak plant."""
    units = [
        Generator("base", "A", "1", 10, 2, investment_cost=15 * 8760, count=100),
        Generator("peak", "B", "1", 10, 12, investment_cost=10 * 8760, count=100),
    ]
    rows = tuple(Period(1, f"t{i}", 8760 / periods, 1000 * (1 - (i + 0.5) / periods)) for i in range(periods))
    return small_case([1], units, periods=rows, demand_bids=bids)


def present(case, table, column):
    """Return the present value of a column that holds one year of each stage."""
    first, rate = case.years[0], case.discount_rate
    stages = zip(case.years, case.stage_lengths, strict=True)
    factor = {year: sum((1 + rate) ** (first - year - age) for age in range(span)) for year, span in stages}
    return float((table[column] * table["year"].map(factor)).sum())
