"""A slow, plain model of cases with stages, blocks, storage, links, demand bids, policy and reserve, to test against.

It reads the fields of a case's records and imports nothing from the package. A plan is name → first year, and
`built` is the set of candidates that are in service in one year.
"""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cache
from itertools import groupby, product

import numpy as np
from scipy.optimize import linprog

YEAR_H = 8760  # the programs count yearly sums in units of this, so that their figures are of the size of MW
KINDS = {"none": (), "lines": ("line", "link"), "units": ("unit", "storage")}
KINDS["all"] = KINDS["lines"] + KINDS["units"]


@dataclass(frozen=True, eq=False)
class Moment:
    """One subperiod of one year in one future."""

    year: int
    subperiod: str
    scenario: str
    block: str
    hours: float
    duration_h: float
    probability: float
    cost_factor: float
    load_mw: tuple[float, ...]  # by bus


@dataclass(frozen=True)
class Rule:
    """The policy in force in one zone and year."""

    zone: str
    carbon_price: float
    carbon_cap_t: float | None
    clean_share: float | None
    reserve_mw: float


@dataclass(frozen=True)
class Totals:
    """Expected figures of one year, or of the horizon. The names are those of a result's summary."""

    operating_cost: float = 0.0
    investment_cost: float = 0.0
    unserved_cost: float = 0.0
    demand_response_cost: float = 0.0
    reserve_shortage_cost: float = 0.0
    carbon_tax: float = 0.0
    emissions_t: float = 0.0
    unserved_mwh: float = 0.0
    demand_response_mwh: float = 0.0

    @property
    def social_cost(self):
        going_without = self.unserved_cost + self.demand_response_cost + self.reserve_shortage_cost
        return self.operating_cost + self.investment_cost + going_without


class Program:
    """A linear program with named rows and columns. A row is an equation, unless it is one of `at_most`."""

    def __init__(self):
        self.bounds, self.cost, self.entries = {}, {}, []
        self.target, self.at_most = defaultdict(float), set()

    def add(self, column, low, high, cost, *entries):
        self.bounds[column], self.cost[column] = (low, high), cost
        for row, value in entries:
            self.entries.append((row, column, value))
            self.target[row] += 0.0

    def minimum(self, cost, elastic=False):
        """Return the least cost and its columns. If `elastic`, any row may be broken, at a cost of 1.

        Old releases of SciPy cannot always prove a program infeasible, so none is given one that could be.
        """
        rows, columns = ({name: at for at, name in enumerate(names)} for names in (self.target, self.bounds))
        matrix, each = np.zeros((len(rows), len(columns))), np.eye(len(rows))
        for row, column, value in self.entries:
            matrix[rows[row], columns[column]] += value
        slack = np.hstack([each[:, [row in self.at_most for row in rows]], *[each, -each] * elastic])
        fines = [0.0] * len(self.at_most) + [1.0] * (slack.shape[1] - len(self.at_most))
        solved = linprog(
            [cost.get(column, 0.0) for column in columns] + fines,
            A_eq=np.hstack([matrix, slack]),
            b_eq=list(self.target.values()),
            bounds=[*self.bounds.values(), *[(0, None)] * len(fines)],
            options={"presolve": False},
        )
        assert solved.success, solved.message
        return solved.fun, dict(zip(columns, solved.x.tolist(), strict=False))

    def is_feasible(self):
        return self.minimum({}, elastic=True)[0] < 1e-7


class Study:
    """What a case's tables stand for."""

    def __init__(self, case):
        self.case, self.years = case, sorted({period.year for period in case.periods})
        last = self.years[-1] - self.years[-2] if len(self.years) > 1 else 1
        ends = [*self.years[1:], self.years[-1] + last if case.end_year is None else case.end_year + 1]
        self.stage = {year: range(year, end) for year, end in zip(self.years, ends, strict=True)}
        self.row_of, self.assets = {}, {}
        for row in (*case.generators, *case.lines, *case.storage, *case.links):
            for name in [row.name] if row.count == 1 else [f"{row.name}-{n + 1}" for n in range(row.count)]:
                self.row_of[name], self.assets[name] = row.name, replace(row, name=name, count=1)
        self.candidates = {
            name: a for name, a in self.assets.items() if (a.investment_cost, a.overnight_cost) != (None, None)
        }
        self._zone = {bus.name: bus.zone for bus in case.buses}
        self._profiles = {
            (profile.name, profile.years[at] if profile.years else None, subperiod): profile.values[at]
            for profile in case.profiles
            for at, subperiod in enumerate(profile.subperiods)
        }
        futures = [(s.name, s.probability, s.load_factor, s.extra_growth, s.cost_factor) for s in case.scenarios]
        futures = futures or [("", 1.0, 1.0, 0.0, 1.0)]
        # year → the moments of each future
        self.runs = {year: [self._moments(year, *future) for future in futures] for year in self.years}
        self.moments = [moment for runs in self.runs.values() for run in runs for moment in run]

    def _moments(self, year, scenario, probability, level, growth, cost_factor):
        found, factor = [], level * (1 + growth) ** (year - self.years[0])
        for p in (period for period in self.case.periods if period.year == year):
            moment = Moment(year, p.subperiod, scenario, p.block, p.hours, p.duration_h, probability, cost_factor, ())
            given = {
                row.bus: row.load_mw for row in self.case.loads if (row.year, row.subperiod) == (year, p.subperiod)
            }
            load = [
                given.get(b.name, p.load_mw * b.load_share * self.profile(b.profile, moment)) * factor + b.fixed_load_mw
                for b in self.case.buses
            ]
            found.append(replace(moment, load_mw=tuple(load)))
        return tuple(found)

    def weight(self, year, rate=None):
        """Return what $1 in every year of a stage is worth in the first year."""
        rate = self.case.discount_rate if rate is None else rate
        return sum((1 + rate) ** (self.years[0] - each) for each in self.stage[year])

    def profile(self, name, moment):
        if not name:
            return 1.0
        own = (name, moment.year, moment.subperiod)
        return self._profiles[own if own in self._profiles else (name, None, moment.subperiod)]

    def output_range(self, unit, moment):
        key = (self.row_of[unit.name], moment.subperiod)
        rows = {row.year: row.factor for row in self.case.availability if (row.generator, row.subperiod) == key}
        most = unit.capacity_mw * self.profile(unit.profile, moment) * rows.get(moment.year, rows.get(None, 1.0))
        return min(unit.min_mw, most), most

    def _cost_rows(self, asset, year):
        rows = [row for row in self.case.costs if row.technology == asset.technology and row.year <= year]
        return sorted(rows, key=lambda row: -row.year)

    def running_cost(self, asset, moment, as_bid=False):
        """Return an asset's true cost in $/MWh, or its bid, without carbon."""
        if as_bid and asset.bid is None and asset.kind == "line" and asset.name in self.candidates:
            return self.annuity(asset, -math.inf) / 8760
        rows = (*self._cost_rows(asset, moment.year), asset)
        cost = next(row.operating_cost for row in rows if row.operating_cost is not None)
        if as_bid and asset.bid is not None:
            cost += asset.bid - asset.operating_cost
        return cost * self.profile(asset.cost_profile, moment) * (moment.cost_factor if asset.kind == "unit" else 1)

    def standing_cost(self, asset, year):
        """Return what an asset costs in $/year for being in service, investment apart."""
        hours = sum(moment.hours for moment in self.runs[year][0])
        return asset.fixed_cost * (asset.capacity_mw or 0) + getattr(asset, "no_load_cost", 0.0) * hours

    def annuity(self, asset, entry):
        """Return the investment cost in $/MW/year of a candidate that enters in this year."""
        for row in (*self._cost_rows(asset, entry), asset):
            if row.investment_cost is not None:
                return row.investment_cost
            if row.overnight_cost is not None:
                return row.overnight_cost / sum(
                    (1 + self.case.discount_rate) ** -(n + 1) for n in range(asset.lifetime)
                )
        raise AssertionError(f"{asset.name} is no candidate")

    def rules(self, year):
        begun = sorted((row for row in self.case.policy if row.year <= year), key=lambda row: row.year)
        latest = {row.zone: row for row in begun}.values()
        return [Rule(row.zone, row.carbon_price, row.carbon_cap_t, row.clean_share, row.reserve_mw) for row in latest]

    def rules_on(self, unit, year):
        return [rule for rule in self.rules(year) if rule.zone in ("", self._zone[unit.bus])]

    def demand_bids(self, moment):
        """Yield each bid with a bus and the most that it steps back there."""
        for bid, (bus, mw) in product(self.case.demand_bids, zip(self.case.buses, moment.load_mw, strict=True)):
            if bid.bus in ("", bus.name):
                yield bid, bus.name, bid.load_fraction * max(mw, 0)

    def chains(self, moments):
        """Split some moments into those that follow one another in time."""
        return [tuple(chain) for _, chain in groupby(moments, key=lambda m: m.block or (m.subperiod,))]

    def stands(self, asset, entry, year):
        """`entry` is None for an asset that has always stood."""
        ends = (getattr(asset, "last_year", None) or year, entry + asset.lifetime - 1 if asset.lifetime else year)
        return (entry or year) <= year <= min(ends)

    def built(self, plan, year):
        return frozenset(name for name, entry in plan.items() if self.stands(self.assets[name], entry, year))

    def in_service(self, year, built):
        return [
            asset
            for name, asset in self.assets.items()
            if (name in built if name in self.candidates else self.stands(asset, asset.earliest_year, year))
        ]

    def investment(self, plan, year):
        """Return name → $/year for what stands."""
        built = [self.assets[name] for name in sorted(self.built(plan, year))]
        return {asset.name: self.annuity(asset, plan[asset.name]) * asset.capacity_mw for asset in built}

    def entry_years(self, asset):
        first = max(asset.earliest_year or 0, self.years[0] + asset.lead_time)
        last = min(asset.latest_year or math.inf, getattr(asset, "last_year", None) or math.inf)
        return [year for year in self.years if first <= year <= last]

    def is_possible(self, plan):
        """Whether anybody could build the plan, whatever their limits. Only the end of a lifetime frees a site."""
        chosen = [(self.candidates[name], entry) for name, entry in plan.items()]
        for year in self.years:
            sites = [a.site for a, entry in chosen if a.site and entry <= year < entry + (a.lifetime or math.inf)]
            if len(sites) > len(set(sites)):
                return False
        return all(entry in self.entry_years(asset) for asset, entry in chosen)

    def is_within_limits(self, plan):
        for firm, year in product(self.case.companies, self.years):
            own = {name: entry for name, entry in plan.items() if self.assets[name].owner == firm.name}
            if firm.budget is not None and sum(self.investment(own, year).values()) > firm.budget:
                return False
            most = firm.max_builds_per_year
            if most is not None and list(own.values()).count(year) > most * len(self.stage[year]):
                return False
        return True

    def possible_plans(self):
        entries = product(*([None, *self.entry_years(asset)] for asset in self.candidates.values()))
        plans = ({name: year for name, year in zip(self.candidates, each, strict=True) if year} for each in entries)
        return list(filter(self.is_possible, plans))

    def program(self, moments, built, outage="", as_bid=True):
        """Return the dispatch of some moments of one year and future. Its cost is in $/year over YEAR_H.

        A column is (what, moment, name), and the balance of a bus is the row (moment, bus). No load can be shed yet.
        """
        lp, year = Program(), moments[0].year
        for m in moments:
            for bus, mw in zip(self.case.buses, m.load_mw, strict=True):
                lp.target[m, bus.name] = mw
                lp.add(("angle", m, bus.name), None, None, 0.0)
            for bid, bus, mw in self.demand_bids(m):
                lp.add(("bid", m, (bid, bus)), 0, mw, bid.value * m.hours / YEAR_H, ((m, bus), 1))
        for rule in () if outage else self.rules(year):
            for what, limit in (("cap", rule.carbon_cap_t), ("clean", rule.clean_share)):
                if limit is not None:
                    lp.at_most.add((what, rule.zone))
                    lp.target[what, rule.zone] = limit / YEAR_H if what == "cap" else 0.0
        adders = {"unit": self._add_unit, "line": self._add_line, "link": self._add_link, "storage": self._add_store}
        for asset, chain in product(self.in_service(year, built), self.chains(moments)):
            for m in chain if asset.name != outage else ():
                adders[asset.kind](lp, asset, m, self.running_cost(asset, m, as_bid) * m.hours / YEAR_H, chain)
        return lp

    def _add_unit(self, lp, unit, m, cost, chain):
        share, entries = m.hours / YEAR_H, [((m, unit.bus), 1)]
        for rule in self.rules_on(unit, m.year):
            cost += rule.carbon_price * unit.co2_t_per_mwh * share
            if ("cap", rule.zone) in lp.at_most:
                entries.append((("cap", rule.zone), unit.co2_t_per_mwh * share))
            if ("clean", rule.zone) in lp.at_most:
                entries.append((("clean", rule.zone), (rule.clean_share - (unit.co2_t_per_mwh <= 0)) * share))
        lp.add(("sold", m, unit.name), *self.output_range(unit, m), cost, *entries)

    def _add_line(self, lp, line, m, cost, chain):
        law, start, end = ("law", m, line.name), (m, line.from_bus), (m, line.to_bus)
        lp.add(("sold", m, line.name), 0, line.capacity_mw, cost, (start, -1), (end, 1), (law, 1))
        lp.add(("reverse", m, line.name), 0, line.capacity_mw, cost, (start, 1), (end, -1), (law, -1))
        # The angles are in radians × base_mva.
        lp.entries.append((law, ("angle", m, line.from_bus), -1 / line.reactance_pu))
        lp.entries.append((law, ("angle", m, line.to_bus), 1 / line.reactance_pu))
        lp.target[law] = -self.case.base_mva * math.radians(line.shift_deg) / line.reactance_pu

    def _add_link(self, lp, link, m, cost, chain):
        start, end, share = (m, link.from_bus), (m, link.to_bus), self.profile(link.profile, m)
        reverse_mw = link.capacity_mw if link.reverse_mw is None else link.reverse_mw
        lp.add(("sold", m, link.name), 0, link.capacity_mw * share, cost, (start, -1), (end, link.efficiency))
        lp.add(("reverse", m, link.name), 0, reverse_mw * share, cost, (end, -1), (start, link.efficiency))

    def _add_store(self, lp, store, m, cost, chain):
        law, bus, d = ("law", m, store.name), (m, store.bus), m.duration_h
        inflow_mw, kept = store.inflow_mw * self.profile(store.profile, m), (1 - store.standing_loss) ** d
        charge_mw = store.capacity_mw if store.charge_mw is None else store.charge_mw
        lp.add(("sold", m, store.name), 0, store.capacity_mw, cost, (bus, 1), (law, d / store.discharge_efficiency))
        lp.add(("charge", m, store.name), 0, charge_mw, 0.0, (bus, -1), (law, -d * store.charge_efficiency))
        lp.add(("inflow", m, store.name), 0, inflow_mw, 0.0, (law, -d))
        lp.add(("level", m, store.name), 0, store.energy_mwh, 0.0, (law, 1))
        if m == chain[0] and store.initial_mwh is not None:
            lp.target[law] = kept * store.initial_mwh
        else:
            lp.entries.append((law, ("level", chain[chain.index(m) - 1], store.name), -kept))

    def allow_shedding(self, lp, moments, price):
        """Let a program shed the load that no bid covers. Return each new column's share of the year."""
        share = {}
        for m in moments:
            for bus, mw in zip(self.case.buses, m.load_mw, strict=True):
                rigid_mw = max(mw, 0) - sum(most for _, at, most in self.demand_bids(m) if at == bus.name)
                share["shed", m, bus.name] = m.hours / YEAR_H
                lp.add(("shed", m, bus.name), 0, max(rigid_mw, 0), price * m.hours / YEAR_H, ((m, bus.name), 1))
        return share

    def shed_least(self, lp, moments):
        """Let a program shed no more than it must. Return that in MWh a year; inf if shedding cannot balance it."""
        if lp.is_feasible():
            return 0.0
        share = self.allow_shedding(lp, moments, 0.0)
        if not lp.is_feasible():
            return math.inf
        least = lp.minimum(share)[0]
        lp.entries += [("shed", column, value) for column, value in share.items()]
        lp.target["shed"] = least + 1e-9
        lp.at_most.add("shed")
        return least * YEAR_H

    def arbitrage(self, store, moments, price):
        """Return the most that a store could earn over its running cost, in $/year, at prices moment → $/MWh."""
        lp = Program()
        for chain in self.chains(moments):
            for m in chain:
                self._add_store(lp, store, m, self.running_cost(store, m) * m.hours / YEAR_H, chain)
                lp.add(("grid", m, ""), None, None, price[m] * m.hours / YEAR_H, ((m, store.bus), 1))
        return -lp.minimum(lp.cost)[0] * YEAR_H


class Reference(Study):
    """Security and cost of any plan, under the settings of the same names. Outages in `left_out` are not checked."""

    def __init__(
        self,
        case,
        contingencies="none",
        max_unserved_mwh=None,
        value_of_lost_load=None,
        scarcity_pricing=False,
        reserve_curve="0.01 0.05 0.2 0.5",
        left_out=(),
    ):
        super().__init__(case)
        if value_of_lost_load is None:  # the package's third choice, the dearest bid, is not modelled
            value_of_lost_load = 10_000.0 if scarcity_pricing or any(row.reserve_mw for row in case.policy) else 0.0
        self._cap, self.lost_load_price, self.scarcity_pricing = max_unserved_mwh, value_of_lost_load, scarcity_pricing
        self.step_prices = [float(share) * value_of_lost_load for share in reserve_curve.split()]
        if isinstance(contingencies, str):
            contingencies = [name for name, asset in self.assets.items() if asset.kind in KINDS[contingencies]]
        self.outages = [name for name in contingencies if name not in left_out]
        self.least_shed, self.secure_in = cache(self._least_shed), cache(self._secure_in)
        self.year_totals = cache(self._year_totals)

    def auction(self, moments, built, as_bid=True):
        """Return the dispatch with its reserve and, under scarcity pricing, with load to shed at a price.

        The row ("reserve", moment, zone) is an equation: what is held and what is short, less any surplus.
        """
        lp, year = self.program(moments, built, as_bid=as_bid), moments[0].year
        if self.scarcity_pricing:
            self.allow_shedding(lp, moments, self.lost_load_price)
        for m, rule in product(moments, (rule for rule in self.rules(year) if rule.reserve_mw)):
            row, step_mw = ("reserve", m, rule.zone), rule.reserve_mw / len(self.step_prices)
            lp.target[row] = rule.reserve_mw
            lp.add(("surplus", m, rule.zone), 0, None, 0.0, (row, -1))
            for step, price in enumerate(self.step_prices):
                lp.add(("short", m, (rule.zone, step)), 0, step_mw, price * m.hours / YEAR_H, (row, 1))
        for m, unit in product(moments, (a for a in self.in_service(year, built) if a.kind == "unit" and a.reserve_mw)):
            room, zones = ("room", m, unit.name), [rule.zone for rule in self.rules_on(unit, year) if rule.reserve_mw]
            lp.add(("held", m, unit.name), 0, unit.reserve_mw, 0.0, (room, 1), *((("reserve", m, z), 1) for z in zones))
            lp.entries.append((room, ("sold", m, unit.name), 1))
            lp.target[room] = self.output_range(unit, m)[1]
            lp.at_most.add(room)
        return lp

    def as_bid_cost(self, moments, built, changes):
        """Return the auction's least cost in $/year with these sums added to its rows; inf if it then cannot clear."""
        lp = self.auction(moments, built)
        for row, change in changes.items():
            lp.target[row] += change
        return lp.minimum(lp.cost)[0] * YEAR_H if lp.is_feasible() else math.inf

    def _least_shed(self, moments, built, outage=""):
        return self.shed_least(self.program(moments, built, outage), moments)

    def blocks(self, run):
        """Split a year of one future into the parts that each count with their worst outage."""
        if any((rule.carbon_cap_t, rule.clean_share) != (None, None) for rule in self.rules(run[0].year)):
            return [run]
        return self.chains(run) if self.case.storage else [(moment,) for moment in run]

    def worst_unserved_mwh(self, year, built, enough=math.inf):
        """Return a year's expected unserved energy with each block's worst outage; stop once it is above `enough`."""
        states = ["", *(asset.name for asset in self.in_service(year, built) if asset.name in self.outages)]
        total, by_block = 0.0, self._cap and self.outages
        for block in (block for run in self.runs[year] for block in (self.blocks(run) if by_block else [run])):
            worst = 0.0
            for outage in states:
                worst = max(worst, self.least_shed(block, built, outage) * block[0].probability)
                if total + worst > enough:
                    return total + worst
            total += worst
        return total

    def _secure_in(self, year, built):
        if self.scarcity_pricing:  # then it is enough that the intact grid can be balanced
            return all(self.least_shed(run, built) < math.inf for run in self.runs[year])
        allowed = (self._cap or 0.0) + 1e-3
        return self.worst_unserved_mwh(year, built, allowed) <= allowed

    def is_secure(self, plan):
        return all(self.secure_in(year, self.built(plan, year)) for year in self.years)

    def _year_totals(self, year, built, as_bid):
        sums = defaultdict(float, operating_cost=sum(self.standing_cost(a, year) for a in self.in_service(year, built)))
        for run in self.runs[year]:
            lp = self.auction(run, built, as_bid)
            if self.shed_least(lp, run) == math.inf:
                return None
            for (what, m, name), mw in lp.minimum(lp.cost)[1].items():
                mwh = mw * m.hours * m.probability
                if what == "shed":
                    sums["unserved_mwh"] += mwh
                    sums["unserved_cost"] += mwh * self.lost_load_price
                elif what == "short":
                    sums["reserve_shortage_cost"] += mwh * self.step_prices[name[1]]
                elif what == "bid":
                    sums["demand_response_mwh"] += mwh
                    sums["demand_response_cost"] += mwh * name[0].value
                elif what in ("sold", "reverse"):
                    asset = self.assets[name]
                    sums["operating_cost"] += mwh * self.running_cost(asset, m)
                    sums["emissions_t"] += (tonnes := mwh * asset.co2_t_per_mwh)
                    if tonnes:
                        sums["carbon_tax"] += tonnes * sum(rule.carbon_price for rule in self.rules_on(asset, year))
        return Totals(**sums)

    def totals(self, plan, as_bid=True):
        """Return present values and sums over the horizon, under the market's dispatch or the planner's; or None."""
        sums = defaultdict(float)
        for year in self.years:
            if (yearly := self.year_totals(year, self.built(plan, year), as_bid)) is None:
                return None
            yearly = replace(yearly, investment_cost=sum(self.investment(plan, year).values()))
            for name, figure in vars(yearly).items():
                sums[name] += figure * (self.weight(year) if name.endswith(("cost", "tax")) else len(self.stage[year]))
        return Totals(**sums)

    def planners_cost(self, plan):
        totals = self.totals(plan, as_bid=False)
        return math.inf if totals is None else totals.social_cost + totals.carbon_tax

    def allowed_plans(self):
        return list(filter(self.is_within_limits, self.possible_plans()))

    def has_secure_plan(self):
        return any(map(self.is_secure, reversed(self.allowed_plans())))

    def optimum(self):
        """Return the least social cost plus carbon tax of a secure plan within the firms' limits, or None."""
        cheapest_first = sorted(self.allowed_plans(), key=self.planners_cost)
        return next(map(self.planners_cost, filter(self.is_secure, cheapest_first)), None)
