"""Cases small enough for brute force: seeded random ones with every awkward feature, and a builder for exact ones."""

import random
from dataclasses import replace

import pytest

from gridmarket.network import Availability, Bus, BusLoad, Case, Company, Generator, Line, Period, Scenario, load_case

FUTURES = (Scenario("calm", 0.6, 0.9, 0.0, 0.7), Scenario("boom", 0.4, 1.05, 0.04, 1.4))


def seeds(quick, slow=0):
    """Parametrise a test by `seed`: these `quick` seeds, or this many, and `slow` more under the slow marker."""
    wider = [pytest.param(seed, marks=pytest.mark.slow) for seed in range(100, 100 + slow)]
    return pytest.mark.parametrize("seed", [*(range(quick) if isinstance(quick, int) else quick), *wider])


def small_case(shares, generators, lines=(), loads=(100,), **more):
    """Return a case with buses "1", "2", ... and one period a year, with these loads, at no discount."""
    fields = {
        "name": "small",
        "discount_rate": 0.0,
        "buses": tuple(Bus(str(number), share) for number, share in enumerate(shares, start=1)),
        "generators": tuple(generators),
        "lines": tuple(lines),
        "periods": tuple(Period(year, "all", 8760, load) for year, load in enumerate(loads, start=1)),
    }
    return Case(**(fields | more))


def random_case(seed, scenarios=None):
    """Return 3 to 5 buses, 2 or 3 years and 4 or 5 candidates. Most such cases have a secure plan, and some none.

    Every third seed has round figures, so that ties and exactly full lines occur.
    """
    draw = _Draw(seed)
    first = draw.choice([1, 1, 2030])
    years = list(range(first, first + draw.choice([2, 2, 3])))
    names = [f"b{number}" for number in range(draw.randint(3, 5))]
    weights = [draw.choice([0, 1, 2, 3]) for _ in names[:-1]] + [2]
    buses = [
        Bus(name, weight / sum(weights), draw.sometimes(0.1, draw.choice([5.0, -5.0]), 0.0))
        for name, weight in zip(names, weights, strict=True)
    ]
    periods = []
    for position, year in enumerate(years):
        peak = draw.figure(90 + 20 * position, 110 + 20 * position, 10)
        periods += [Period(year, "day", 3000, peak), Period(year, "night", 5760, 0.6 * peak)]
    lines = _existing_lines(draw, names, years)
    units = _existing_units(draw, names, years)
    unit_count = draw.choice([2, 3])
    new_units = [_candidate_unit(draw, number, names, years) for number in range(unit_count)]
    new_lines = [_candidate_line(draw, number, names, years) for number in range(2)]
    if draw.random() < 0.3:
        new_lines[1] = replace(new_lines[0], name=new_lines[1].name)
    if not any(names[-1] in (line.from_bus, line.to_bus) for line in lines):
        new_lines[0] = replace(new_lines[0], from_bus=names[0], to_bus=names[-1])
    case = Case(
        name=f"random-{seed}",
        discount_rate=draw.choice([0.0, 0.05, 0.1]),
        buses=tuple(buses),
        generators=(*units, *new_units),
        lines=(*lines, *new_lines),
        periods=tuple(periods),
        base_mva=draw.choice([100.0, 100.0, 50.0]),
        loads=draw.sometimes(0.2, (BusLoad(years[-1], "night", draw.choice(names), draw.figure(20, 50, 10)),), ()),
        availability=_availability(draw, [*units, *new_units], years),
    )
    companies = tuple(_company(draw, case, owner) for owner in case.owners)
    uncertain = draw.random() < 0.3
    return replace(case, companies=companies, scenarios=FUTURES * (uncertain if scenarios is None else scenarios))


def with_rival_sites(case, draw):
    """Put two firms' units on one site, and make both well worth building."""
    first, second = (unit for unit in case.candidates if unit.name in ("N0", "N1"))
    cheap = {"site": "hill", "operating_cost": 5.0, "investment_cost": draw.uniform(1e4, 4e4)}
    return _with_assets(case, replace(first, owner="A", **cheap), replace(second, owner="B", **cheap))


def with_retirements(case, draw):
    """Retire a candidate early, and let two others enter only early."""
    retiring, *others = draw.sample([unit for unit in case.candidates if unit in case.generators], 2)
    others.append(draw.choice([line for line in case.candidates if line in case.lines]))
    early = [replace(asset, earliest_year=None, latest_year=draw.choice(case.years[:-1])) for asset in others]
    return _with_assets(case, replace(retiring, earliest_year=None, last_year=draw.choice(case.years[:-1])), *early)


def with_budgets(case, draw):
    """Give every firm a budget that allows its dearest candidate, but seldom all, and some a cap on builds."""
    companies = []
    for company in case.companies:
        costs = [a.investment_cost * a.capacity_mw for a in case.candidates if a.owner == company.name] or [0.0]
        budget, cap = max(costs) * draw.uniform(1.01, 1.5), draw.choice([None, 1])
        companies.append(replace(company, budget=budget, max_builds_per_year=cap))
    return replace(case, companies=tuple(companies))


def _with_assets(case, *changed):
    new = {asset.name: asset for asset in changed}
    tables = {table: tuple(new.get(a.name, a) for a in getattr(case, table)) for table in ("generators", "lines")}
    case = replace(case, **tables)
    return replace(case, companies=tuple(company for company in case.companies if company.name in case.owners))


def random_rules(seed, case):
    """Return security settings. Seeds take turns at the intact grid, each kind of outage, and the cap."""
    draw = random.Random(f"rules {seed}")
    named = tuple(draw.sample([asset.name for asset in case.assets], 2))
    cap = {"max_unserved_mwh": draw.choice([0.0, 2e4, 6e4]), "value_of_lost_load": draw.choice([200.0, 1000.0])}
    outages = [{"contingencies": kind} for kind in ("lines", "units", named, "all")]
    return [{}, outages[0], cap, outages[1], {}, outages[2], cap | draw.choice(outages), outages[3]][seed % 8]


def in_currency(case, rate):
    """Return the case with every amount of money multiplied by `rate`."""

    def converted(record):
        money = ("operating_cost", "investment_cost", "bid", "no_load_cost", "budget")
        amounts = {name: getattr(record, name, None) for name in money}
        return replace(record, **{name: amount * rate for name, amount in amounts.items() if amount is not None})

    tables = ("generators", "lines", "companies")
    return replace(case, **{table: tuple(map(converted, getattr(case, table))) for table in tables})


def shaken(seed):
    """Return three years of the 30-bus case, with other costs, lives and limits: too large for brute force."""
    case, draw = load_case("ieee30"), random.Random(seed)

    def changed(row):
        if not row.is_candidate:
            return row
        lifetime = draw.choice([None, None, 2]) if seed % 2 else None
        return replace(row, investment_cost=row.investment_cost * draw.uniform(0.6, 1.4), lifetime=lifetime)

    case = replace(case.with_each_row(changed), periods=tuple(p for p in case.periods if p.year <= 3))
    case = case.with_each_row(lambda row: replace(row, earliest_year=row.earliest_year and min(row.earliest_year, 3)))
    limits = tuple(Company(owner, max_builds_per_year=2) for owner in case.owners if seed % 3 == 0)
    return replace(case, companies=limits), {"contingencies": case.generators[0].name} if seed % 4 == 1 else {}


class _Draw(random.Random):
    def __init__(self, seed):
        super().__init__(seed)
        self._is_round = seed % 3 == 2

    def figure(self, low, high, step):
        value = self.uniform(low, high)
        return round(value / step) * float(step) if self._is_round else value

    def sometimes(self, chance, value, otherwise=None):
        return value if self.random() < chance else otherwise


def _existing_lines(draw, names, years):
    joined = draw.sometimes(0.3, names[:-1], names)
    ends = [(draw.choice(joined[:position]), joined[position]) for position in range(1, len(joined))]
    extra = [draw.sample(joined, 2) for _ in range(draw.randint(1, 2))]
    weakest_mw = draw.choice([15, 15, 35])
    lines = [
        Line(
            f"L{number}",
            "",
            *pair,
            reactance_pu=draw.figure(0.1, 0.4, 0.1),
            capacity_mw=draw.sometimes(0.9, draw.figure(weakest_mw, 2.5 * weakest_mw, 10)),
            operating_cost=draw.sometimes(0.1, draw.figure(0.5, 2, 0.5), 0.0),
        )
        for number, pair in enumerate(ends + extra)
    ]
    quirk = draw.choice([{}, {}, {"reactance_pu": -0.033}, {"shift_deg": -2.0}, {"earliest_year": years[1]}])
    return [*lines[:-1], replace(lines[-1], **quirk)]


def _existing_units(draw, names, years):
    return [
        Generator(
            f"G{number}",
            draw.choice(["", "A", "B"]),
            draw.choice(names),
            capacity_mw=draw.figure(30, 60, 10),
            operating_cost=draw.figure(10, 70, 10),
            bid=draw.sometimes(0.15, draw.figure(40, 80, 10)),
            min_mw=draw.sometimes(0.2, [10.0, 10.0, -10.0][number], 0.0),
            last_year=draw.sometimes(0.1, years[-2]),
            earliest_year=draw.sometimes(0.05, years[1]) if len(years) > 2 else None,
        )
        for number in range(3)
    ]


def _candidate_unit(draw, number, names, years):
    return Generator(
        f"N{number}",
        draw.choice(["A", "B"]),
        draw.choice(names),
        capacity_mw=draw.figure(40, 90, 10),
        operating_cost=draw.figure(10, 60, 10),
        investment_cost=draw.figure(3e4, 2e5, 1e4),
        min_mw=draw.sometimes(0.2, 20.0, 0.0),
        no_load_cost=draw.sometimes(0.15, 50.0, 0.0),
        earliest_year=draw.sometimes(0.15, years[1]),
        last_year=draw.sometimes(0.1, years[1]),
        site=draw.sometimes(0.3, "hill", ""),
    )


def _candidate_line(draw, number, names, years):
    return Line(
        f"T{number}",
        draw.choice(["T", "T", "A"]),
        *draw.sample(names, 2),
        reactance_pu=draw.figure(0.1, 0.4, 0.1),
        capacity_mw=draw.figure(30, 90, 10),
        investment_cost=draw.figure(5e3, 4e4, 5e3),
        bid=draw.choice([None, 0.0, 0.3]),
        operating_cost=draw.sometimes(0.15, 0.2, 0.0),
        shift_deg=draw.sometimes(0.15, 1.5, 0.0),
        earliest_year=draw.sometimes(0.1, years[1]),
        site=draw.sometimes(0.1, "hill", ""),
    )


def _availability(draw, units, years):
    if draw.random() < 0.6:
        return ()
    name = draw.choice(units).name
    return (
        Availability(name, "night", draw.choice([0.0, 0.3])),
        Availability(name, "day", 0.9),
        Availability(name, "day", 0.6, years[-1]),
    )


def _company(draw, case, owner):
    costs = [asset.investment_cost * asset.capacity_mw for asset in case.candidates if asset.owner == owner]
    return Company(
        owner,
        discount_rate=draw.sometimes(0.3, 0.15),
        budget=draw.sometimes(0.25, draw.uniform(0.5, 1.0) * sum(costs)),
        max_builds_per_year=draw.sometimes(0.3, 1),
        risk_aversion=draw.choice([0.0, 0.5, 1.0]),
    )
