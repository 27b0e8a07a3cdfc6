"""Seeded cases, small enough for brute force, that cross stages, blocks, storage, links and policy with all else."""

import math
import random
from dataclasses import replace
from functools import cache

from grids import FUTURES
from hourly_reference import YEAR_H, Reference, Study

from gridmarket.experiments import Market
from gridmarket.iso.rules import SecurityRules
from gridmarket.iso.security.check import SecurityCheck
from gridmarket.network import (
    Availability,
    Bus,
    BusLoad,
    Case,
    Company,
    DemandBid,
    Generator,
    Line,
    Link,
    Period,
    Policy,
    Profile,
    Storage,
    TechnologyCost,
)
from gridmarket.network.system import System

TABLES = ("generators", "lines", "storage", "links")
SHORT = {"max_ticks": 3, "max_rounds": 20, "max_loops": 3, "step_up": 0.1, "clock_increment": 0.01}
# Load is heavier for the seeds whose rules are laxer, so that under each rule some plans are secure and some not.
STRAIN = (1.2, 0.85, 1.35, 0.95, 1.25, 1.1, 0.9, 0.75)
# The least and most $/MWh, and t/MWh.
TECHNOLOGIES = {"coal": (15, 35, 1.0), "gas": (40, 80, 0.4), "wood": (70, 110, 0), "wind": (0, 5, 0), "sun": (0, 5, 0)}
STAGES = ([1, 2], [2030, 2035], [2030, 2035], [2030, 2032, 2037], [2030, 2034, 2035], [1, 2, 3])


@cache
def hourly_case(seed):
    """Return 3 or 4 buses, 2 or 3 stages of 4 or 5 periods, and 4 or 5 candidates. Most have a secure plan."""
    draw = _Draw(seed)
    periods, lines, links = draw.periods(), *draw.grid()
    new = draw.candidates()
    assets = (*draw.units(), *lines, *links, *draw.maybe(0.35 * draw.has_storage, [draw.store("pond")], []), *new)
    tables = zip(TABLES, (Generator, Line, Storage, Link), strict=True)
    case = Case(
        name=f"hourly-{seed}",
        discount_rate=draw.choice([0.0, 0.05, 0.1]),
        buses=draw.buses(),
        periods=periods,
        base_mva=draw.choice([100.0, 50.0]),
        end_year=draw.maybe(0.3, draw.years[-1] + draw.choice([0, 2, 7])),
        profiles=draw.profiles(periods),
        loads=draw.maybe(0.2, (BusLoad(draw.years[-1], "t1", draw.bus(), draw.uniform(10, 40)),), ()),
        availability=draw.maybe(0.3, (Availability("N", "t0", 0.5), Availability("N", "t0", 0.8, draw.years[0])), ()),
        scenarios=draw.maybe(0.25, FUTURES, ()),
        demand_bids=draw.demand_bids(),
        costs=draw.costs(assets),
        **{table: tuple(asset for asset in assets if isinstance(asset, kind)) for table, kind in tables},
    )
    owners = dict.fromkeys(asset.owner for asset in assets if asset.owner)
    study = Study(case)
    return replace(case, policy=draw.policy(study), companies=tuple(draw.company(study, owner) for owner in owners))


def hourly_rules(seed):
    """Return security settings. Seeds take turns at the intact grid, each kind of outage, and the cap."""
    draw = random.Random(f"hourly rules {seed}")
    named = tuple(draw.sample(list(Study(hourly_case(seed)).assets), 2))
    cap = {"max_unserved_mwh": draw.choice([0.0, 5e3, 2e4, 8e4])}
    outages = [{"contingencies": kind} for kind in ("lines", "units", named, "all")]
    rules = [{}, outages[0], cap, outages[1], {}, outages[2], cap | draw.choice(outages), outages[3]][seed % 8]
    return rules | {"value_of_lost_load": draw.choice([300.0, 2000.0])}


def reference_of(case, rules):
    """Which outages are beyond rescue is the package's choice, and a test of its own checks that they are."""
    security = {name: value for name, value in rules.items() if name not in ("scarcity_pricing", "reserve_curve")}
    left_out = SecurityCheck(System.of(case), SecurityRules(**security)).states.left_out
    return Reference(case, **rules, left_out=left_out)


@cache
def truth_of(seed):
    return reference_of(hourly_case(seed), hourly_rules(seed))


@cache
def tight_case(seed):
    """Return the seed's case, with reserve unless the seed is a multiple of 3."""
    case, draw = hourly_case(seed), random.Random(f"reserve {seed}")
    if seed % 3 == 0:
        return case
    units = (replace(u, reserve_mw=u.capacity_mw * draw.choice([0, 0.15, 0.4, 0.4, 1])) for u in case.generators)
    rows, years = {(row.zone, row.year): row for row in case.policy}, case.years
    for zone, chance, most_mw in (("", 0.8, 70), ("north", 0.4, 30), ("south", 0.5, 30)):
        if draw.random() < chance or (zone == "south" and not any(row.reserve_mw for row in rows.values())):
            for year in sorted({years[0], draw.randint(years[0], years[-1])}):
                rows.setdefault((zone, year), Policy(year, zone=zone))
            for at, key in enumerate(sorted(key for key in rows if key[0] == zone)):
                if at == 0 or draw.random() < 0.8:  # a later row may end the requirement
                    rows[key] = replace(rows[key], reserve_mw=most_mw * draw.uniform(0.2, 1))
    return replace(case, generators=tuple(units), policy=tuple(rows.values()))


def tight_rules(seed):
    """Seeds take turns at scarcity pricing alone, reserve alone, and both."""
    draw, rules = random.Random(f"tight rules {seed}"), hourly_rules(seed)
    curve = draw.choice([{}, {}, {"reserve_curve": "0.3"}, {"reserve_curve": "0.02 0.1 0.9"}])
    price = draw.choice([{}, {}, {"value_of_lost_load": None}, {"value_of_lost_load": 130.0}])
    return rules | curve | price | {"scarcity_pricing": seed % 3 != 1}


@cache
def tight_truth(seed):
    return reference_of(tight_case(seed), tight_rules(seed))


def some_plans(seed, count):
    """Return plans that anybody could build. The first builds as much as any does."""
    plans = truth_of(seed).possible_plans()
    fullest = max(plans, key=lambda plan: (len(plan), -sum(plan.values())))
    return [fullest, *random.Random(f"plans {seed}").sample(plans, min(count - 1, len(plans)))]


def short_market(seed, preset, case=None, **changes):
    """Return a market that has run for a few ticks."""
    market = Market(case or hourly_case(seed), SHORT | hourly_rules(seed), preset=preset, **changes)
    market.run()
    return market


def by_moment(study, frame, label, column):
    """Return (moment, label) → figure, from a table of a result."""
    moments = {(m.year, m.subperiod, m.scenario): m for m in study.moments}
    rows = frame.to_dict("records")
    return {(moments[row["year"], row["subperiod"], row.get("scenario", "")], row[label]): row[column] for row in rows}


def policy_prices(study, result, unit, moment):
    """Return what a unit pays for a tonne, and what it nets from clean shares for a MWh, at a result's prices."""
    rows = {(row["year"], row.get("scenario", ""), row["zone"]): row for row in result.policy.to_dict("records")}
    per_tonne = credit = 0.0
    for rule in study.rules_on(unit, moment.year):
        row = rows[moment.year, moment.scenario, rule.zone]
        per_tonne += rule.carbon_price + row["cap_price"]
        credit += ((unit.co2_t_per_mwh <= 0) - (rule.clean_share or 0.0)) * row["clean_price"]
    return per_tonne, credit


def candid(case):
    """Return the case with firms that bid their costs, share the planner's rate and mind no risk."""
    tables = {table: tuple(replace(a, bid=a.operating_cost) for a in getattr(case, table)) for table in TABLES}
    firms = tuple(replace(firm, discount_rate=None, risk_aversion=0.0) for firm in case.companies)
    return replace(case, companies=firms, **tables)


def written_out(case):
    """Return the case with a row for each module."""
    study = Study(case)
    rows = {
        table: tuple(a for a in study.assets.values() if study.row_of[a.name] in {r.name for r in getattr(case, table)})
        for table in TABLES
    }
    availability = tuple(
        replace(row, generator=name)
        for row in case.availability
        for name, of in study.row_of.items()
        if of == row.generator
    )
    return replace(case, availability=availability, **rows)


def _achieved(study, run, built, zone):
    """Yield a zone's emissions and clean share, first at the least cost and then at the least emissions."""
    buses = {bus.name for bus in study.case.buses if zone in ("", bus.zone)}
    units = [a for a in study.in_service(run[0].year, built) if a.kind == "unit" and a.bus in buses]
    lp = study.program(run, built)
    if study.shed_least(lp, run) == math.inf:
        yield from [(2e5, 0.3)] * 2
        return
    for carbon_price in (0, 1000):
        tax = {("sold", m, a.name): carbon_price * a.co2_t_per_mwh * m.hours / YEAR_H for m in run for a in units}
        mw = lp.minimum({column: cost + tax.get(column, 0) for column, cost in lp.cost.items()})[1]
        made = [(mw["sold", m, a.name] * m.hours, a.co2_t_per_mwh) for m in run for a in units]
        clean_mwh, all_mwh = sum(mwh for mwh, co2 in made if co2 <= 0), sum(mwh for mwh, _ in made)
        yield round(sum(mwh * co2 for mwh, co2 in made)), round(clean_mwh / (all_mwh + 1), 4)


class _Draw(random.Random):
    def __init__(self, seed):
        super().__init__(f"hourly {seed}")
        self.years = self.choice(STAGES)
        self.names = [f"b{number}" for number in range(self.randint(3, 4))]
        self.strain = STRAIN[seed % 8]
        self.has_storage = self.random() < 0.85

    def maybe(self, chance, value, otherwise=None):
        return value if self.random() < chance else otherwise

    def bus(self):
        return self.choice(self.names)

    def later_year(self):
        """It may lie between two stages."""
        return self.randint(self.years[0] + 1, self.years[-1])

    def earlier_year(self):
        return self.randint(self.years[0], self.years[-1] - 1)

    def buses(self):
        weights = [self.choice([0, 1, 2, 3]) for _ in self.names[:-1]] + [2]
        return tuple(
            Bus(
                name,
                weight / sum(weights),
                self.maybe(0.1, self.choice([5.0, -5.0]), 0.0),
                zone="north" if at < 2 else "south",
                profile=self.maybe(0.3, "town", ""),
            )
            for at, (name, weight) in enumerate(zip(self.names, weights, strict=True))
        )

    def periods(self):
        blocks = self.choice([["a"] * 4, ["a", "a", "b", "b"], ["a", "a", "a", "b", "b"], ["", "a", "a", "a", ""]])
        found = []
        for position, year in enumerate(self.years):
            durations = [self.choice([0.5, 1.0, 2.0, 4.0, 8.0]) for _ in blocks]
            recurs = {block: self.uniform(1, 3) for block in blocks}
            hours = [recurs[block] * duration for block, duration in zip(blocks, durations, strict=True)]
            peak, shape = (
                self.strain * (self.uniform(80, 100) + 15 * position),
                [self.uniform(0.4, 0.9) for _ in blocks],
            )
            shape[self.randrange(len(shape))] = 1.0
            found += [
                Period(year, f"t{at}", hours[at] * 8760 / sum(hours), peak * shape[at], block, durations[at])
                for at, block in enumerate(blocks)
            ]
        return tuple(found)

    def profiles(self, periods):
        subperiods = tuple(dict.fromkeys(period.subperiod for period in periods))
        ranges = {"town": (0.7, 1.2), "wind": (0.1, 1.0), "sun": (-0.4, 1.0), "fuel": (0.7, 1.5), "cable": (0.5, 1.0)}
        found = []
        for name, (low, high) in ranges.items():
            values = tuple(max(self.uniform(low, high), 0.0) for _ in subperiods)
            dated = Profile(name, (*subperiods, "t2"), (*values, high), (*[None] * len(values), self.years[-1]))
            found.append(self.maybe(0.3, dated, Profile(name, subperiods, values)))
        return tuple(found)

    def bid(self, cost):
        return self.maybe(0.2, cost + self.uniform(1, 20))

    def life(self):
        """Return the columns of an existing asset that may come late, or go early."""
        aged = {"earliest_year": self.years[0], "lifetime": self.earlier_year() - self.years[0] + 1}
        return self.maybe(
            0.15, self.choice([{"last_year": self.earlier_year()}, {"earliest_year": self.later_year()}, aged]), {}
        )

    def grid(self):
        """Return the existing lines and links. The last bus may be an island, with a link to it or none."""
        joined, size_mw = self.maybe(0.35, self.names[:-1], self.names), self.choice([25, 45, 60])
        ends = [(self.choice(joined[:at]), joined[at]) for at in range(1, len(joined))] + [self.sample(joined, 2)]
        lines = [
            Line(
                f"L{at}",
                "",
                *pair,
                self.uniform(0.1, 0.4),
                self.maybe(0.9, self.uniform(size_mw, 2 * size_mw)),
                operating_cost=self.maybe(0.1, self.uniform(0.5, 2), 0.0),
            )
            for at, pair in enumerate(ends)
        ]
        quirks = [{}, {}, {"shift_deg": -2.0}, {"earliest_year": self.later_year()}, {"count": 2}]
        lines[-1] = replace(lines[-1], **self.choice(quirks))
        link = replace(self.link("DC"), **self.life())
        return lines, self.maybe(0.3 if joined == self.names else 0.9, [link], [])

    def link(self, name):
        ends, cost = [self.choice(self.names[:-1]), self.names[-1]], self.maybe(0.4, self.uniform(0.2, 3), 0.0)
        self.shuffle(ends)
        return Link(
            name,
            self.choice(["", "T", "A"]),
            *ends,
            self.uniform(40, 80),
            reverse_mw=self.maybe(0.3, self.choice([0.0, 25.0, 90.0])),
            efficiency=self.maybe(0.7, self.uniform(0.85, 0.99), 1.0),
            operating_cost=cost,
            bid=self.bid(cost),
            profile=self.maybe(0.2, "cable", ""),
            cost_profile=self.maybe(0.2, "fuel", ""),
            technology="hvdc",
        )

    def store(self, name):
        size_mw, cost = self.uniform(12, 35), self.maybe(0.4, self.uniform(0.5, 4), 0.0)
        energy_mwh, inflow_mw = size_mw * self.choice([1, 4, 10]), size_mw * self.choice([0, 0, 0, 0, 0.2, 1.5])
        return Storage(
            name,
            self.choice(["", "A", "B"]),
            self.bus(),
            size_mw,
            energy_mwh,
            charge_efficiency=self.maybe(0.7, self.uniform(0.8, 0.98), 1.0),
            discharge_efficiency=self.maybe(0.5, self.uniform(0.8, 0.98), 1.0),
            standing_loss=self.maybe(0.35, self.uniform(0.002, 0.03), 0.0),
            operating_cost=cost,
            initial_mwh=self.maybe(0.25, energy_mwh * self.choice([0.0, 0.4, 1.0])),
            inflow_mw=inflow_mw,
            charge_mw=self.maybe(0.3, size_mw * self.choice([0.0, 0.5, 2.0])),
            bid=self.bid(cost),
            profile=self.maybe(0.5 * bool(inflow_mw), "wind", ""),
            cost_profile=self.maybe(0.2, "fuel", ""),
            technology="battery",
            **self.life(),
        )

    def unit(self, name, technology, size_mw):
        cheapest, dearest, co2 = TECHNOLOGIES[technology]
        cost = self.uniform(cheapest, dearest)
        return Generator(
            name,
            self.choice(["", "A", "B"]),
            self.bus(),
            size_mw,
            cost,
            bid=self.bid(cost),
            min_mw=self.maybe(0.15, 8.0, 0.0),
            no_load_cost=self.maybe(0.1, 40.0, 0.0),
            profile=technology if technology in ("wind", "sun") else "",
            cost_profile=self.maybe(0.3, "fuel", ""),
            co2_t_per_mwh=co2 * self.uniform(0.8, 1.2) if co2 else self.maybe(0.1, -0.1, 0.0),
            technology=f"{technology} {name}",  # at one cost from costs.csv, units would tie and emit differently
            fixed_cost=self.maybe(0.3, self.uniform(2e3, 2e4), 0.0),
        )

    def units(self):
        count = self.choice([1, 2, 3])
        return [
            replace(self.unit("coal", "coal", self.uniform(40, 65)), **self.life()),
            replace(self.unit("gas", "gas", self.uniform(30, 55) / count), count=count),
            self.unit("wood", "wood", self.uniform(12, 25)),
            self.unit("wind", "wind", self.uniform(30, 70)),
        ]

    def candidates(self):
        line = Line("T", "T", *self.sample(self.names, 2), self.uniform(0.1, 0.4), self.uniform(30, 80))
        line = replace(line, bid=self.choice([None, 0.0, 0.3]), shift_deg=self.maybe(0.15, 1.5, 0.0), technology="ac")
        new = [
            self.offered(replace(self.unit("N", "gas", self.uniform(50, 90)), bus=self.choice(self.names[-2:])), 6e4),
            self.offered(self.unit("R", self.choice(["sun", "wind"]), self.uniform(30, 70)), 1.2e5),
            self.offered(self.store("S"), 3e4) if self.has_storage else self.offered(line, 2e4),
            self.offered(self.link("K") if not self.has_storage or self.random() < 0.6 else line, 2e4),
        ]
        if self.random() < 0.3:
            for at in self.sample(range(4), 2):
                new[at] = replace(new[at], site="hill")
        if (at := self.randrange(6)) < 4 and not new[at].site:
            new[at] = replace(new[at], count=2)
        return new

    def offered(self, asset, typical):
        """Make an asset a candidate, at about this cost in $/MW/year."""
        span, cost = self.years[-1] - self.years[0], typical * self.uniform(0.3, 1.7)
        lifetime = self.choice([None, 30, self.randint(1, span), span])
        stated = {"investment_cost": cost}
        if lifetime and self.random() < 0.6:
            stated = {"overnight_cost": cost * min(lifetime, 12)}
        timing = [{"lead_time": self.randint(1, span)}, {"earliest_year": self.later_year()}]
        timing += [{"latest_year": self.earlier_year()}] + [{"last_year": self.earlier_year()}] * (asset.kind != "line")
        asset = replace(asset, earliest_year=None, **({} if asset.kind == "line" else {"last_year": None}))
        return replace(
            asset,
            owner=asset.owner or self.choice("AB"),
            lifetime=lifetime,
            fixed_cost=self.maybe(0.3, 0.1 * cost, 0.0),
            **stated,
            **self.maybe(0.25, self.choice(timing), {}),
        )

    def costs(self, assets):
        """Costs fall and rise, so that a candidate's year of entry sets what it pays in later ones."""
        rows = {}
        for asset in assets:
            for year in {self.later_year(), self.later_year(), self.years[0]} if self.random() < 0.3 else ():
                factor, figures = self.uniform(0.4, 1.8), {}
                if asset.operating_cost and asset.kind != "line" and self.random() < 0.6:
                    figures["operating_cost"] = asset.operating_cost * self.uniform(0.6, 1.6)
                for column in ("investment_cost", "overnight_cost"):
                    if getattr(asset, column) and self.random() < 0.8:
                        figures[column] = getattr(asset, column) * factor
                if figures:
                    rows[asset.technology, year] = TechnologyCost(asset.technology, year, **figures)
        return tuple(rows.values())

    def demand_bids(self):
        bids = (
            DemandBid("homes", self.uniform(0.03, 0.15), self.uniform(50, 250)),
            DemandBid("smelter", self.uniform(0.1, 0.5), self.uniform(30, 120), self.names[-1]),
        )
        return self.choice([(), (), (), bids[:1], bids[1:], bids])

    def policy(self, study):
        """Caps and shares lie between what some plan does freely and the best that it can do, so that most bind."""
        rows, built = [], frozenset(name for name in study.candidates if self.random() < 0.8)
        for zone, chance in (("", 0.65), (self.choice(["north", "south"]), 0.3)):
            years = sorted({self.choice([self.years[0], self.later_year()]), self.later_year()})
            for year, until in self.maybe(chance, zip(years, [*years[1:], self.years[-1] + 1], strict=True), []):
                run = study.runs[max(stage for stage in self.years if stage < until)][-1]
                (free_t, free_share), (least_t, best_share) = _achieved(study, run, built, zone)
                cap_t = max(least_t + self.uniform(0.3, 1.05) * (free_t - least_t), 0) + 1000
                share = free_share + self.uniform(-0.05, 0.7) * (best_share - free_share)
                price, share = self.maybe(0.4, self.uniform(5, 40), 0.0), min(max(share, 0.02), 0.98)
                rows.append(Policy(year, price, self.maybe(0.45, cap_t), self.maybe(0.45, share), zone))
        return tuple(rows)

    def company(self, study, owner):
        own = [asset for asset in study.candidates.values() if asset.owner == owner]
        costs = [study.annuity(asset, self.choice(self.years)) * asset.capacity_mw for asset in own]
        return Company(
            owner,
            discount_rate=self.maybe(0.3, 0.15),
            budget=self.maybe(0.25, self.uniform(0.6, 1.1) * sum(costs)),
            max_builds_per_year=self.maybe(0.3, 1),
            risk_aversion=self.choice([0.0, 0.5, 1.0]),
        )
