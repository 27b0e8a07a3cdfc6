"""A slow, plain model of the same problem to test against: angles, dense matrices, and every plan in turn.

It reads the records of a case and imports nothing from the package. A plan is name → first year.
"""

import math
from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np
from scipy.optimize import linprog


@dataclass(frozen=True)
class Moment:
    """One subperiod of one year in one future."""

    year: int
    subperiod: str
    scenario: str
    hours: float
    probability: float
    cost_factor: float
    load_mw: tuple[float, ...]  # by bus


@dataclass(frozen=True)
class Solution:
    cost: float  # $/h, or MW shed where that is what was minimised
    output_mw: dict[str, float]
    flow_mw: dict[str, float]
    angle: dict[str, float]  # radians


def moments(case):
    """Return every moment, by year, then future, then subperiod."""
    futures = [(s.name, s.probability, s.load_factor, s.extra_growth, s.cost_factor) for s in case.scenarios]
    found = []
    for year, future, period in product(case.years, futures or [("", 1.0, 1.0, 0.0, 1.0)], case.periods):
        if period.year == year:
            name, probability, level, growth, cost_factor = future
            given = {
                row.bus: row.load_mw for row in case.loads if (row.year, row.subperiod) == (year, period.subperiod)
            }
            factor = level * (1 + growth) ** (year - case.years[0])
            load = [given.get(b.name, b.load_share * period.load_mw) * factor + b.fixed_load_mw for b in case.buses]
            found.append(Moment(year, period.subperiod, name, period.hours, probability, cost_factor, tuple(load)))
    return found


def standing(plan, year):
    return frozenset(name for name, first in plan.items() if first <= year)


def in_service(asset, year, built):
    if year > (getattr(asset, "last_year", None) or year):
        return False
    return asset.name in built if asset.investment_cost is not None else year >= (asset.earliest_year or year)


def output_range(case, unit, moment):
    """Return a unit's least and most output while in service."""
    rows = {r.year: r.factor for r in case.availability if (r.generator, r.subperiod) == (unit.name, moment.subperiod)}
    most = unit.capacity_mw * rows.get(moment.year, rows.get(None, 1.0))
    return min(unit.min_mw, most), most


def bid(asset):
    if asset.bid is not None:
        return asset.bid
    is_merchant_line = hasattr(asset, "reactance_pu") and asset.investment_cost is not None
    return asset.investment_cost / 8760 if is_merchant_line else asset.operating_cost


def true_cost(asset):
    return asset.operating_cost


def dispatch(case, moment, built, outage="", price=bid, shed_price=None):
    """Solve the DC optimal power flow; None if it is infeasible. Load may be shed only if that has a price."""
    units, lines = (
        [asset for asset in assets if in_service(asset, moment.year, built) and asset.name != outage]
        for assets in (case.generators, case.lines)
    )
    bus = {record.name: index for index, record in enumerate(case.buses)}
    forward, backward, angle, shed, width = np.cumsum([len(units), len(lines), len(lines), len(bus), len(bus)])
    matrix, target = np.zeros((len(bus) + len(lines), width)), list(moment.load_mw)
    for column, unit in enumerate(units):
        matrix[bus[unit.bus], column] = 1
    for index, line in enumerate(lines):
        row, start, end = len(bus) + index, bus[line.from_bus], bus[line.to_bus]
        matrix[[start, end, row], forward + index] = -1, 1, 1
        matrix[[start, end, row], backward + index] = 1, -1, -1
        matrix[row, [angle + start, angle + end]] = np.array([-1, 1]) * case.base_mva / line.reactance_pu
        target.append(-case.base_mva * math.radians(line.shift_deg) / line.reactance_pu)
    matrix[: len(bus), shed:] = np.eye(len(bus))
    bounds = [output_range(case, unit, moment) for unit in units] + [(0, line.capacity_mw) for line in lines] * 2
    bounds += [(None, None)] * len(bus) + [(0, 0 if shed_price is None else max(mw, 0)) for mw in moment.load_mw]
    cost = [price(unit) * moment.cost_factor for unit in units] + [price(line) for line in lines] * 2
    cost += [0] * len(bus) + [shed_price or 0] * len(bus)
    solved = linprog(cost, A_eq=matrix, b_eq=target, bounds=bounds)
    assert solved.status in (0, 2), solved.message
    if solved.status == 2:
        return None
    x = solved.x
    return Solution(
        cost=solved.fun,
        output_mw={unit.name: x[index] for index, unit in enumerate(units)},
        flow_mw={line.name: x[forward + index] - x[backward + index] for index, line in enumerate(lines)},
        angle={name: x[angle + index] for name, index in bus.items()},
    )


def least_shed_mw(case, moment, built, outage=""):
    """Return the load that must be shed, or inf if shedding cannot balance the grid."""
    solution = dispatch(case, moment, built, outage, price=lambda asset: 0.0, shed_price=1.0)
    return math.inf if solution is None else solution.cost


def reachable(start, lines):
    found = {start}
    while more := {end for x in lines if {x.from_bus, x.to_bus} & found for end in (x.from_bus, x.to_bus)} - found:
        found |= more
    return found


def all_plans(case, candidates):
    for years in product([None, *case.years], repeat=len(candidates)):
        yield {asset.name: year for asset, year in zip(candidates, years, strict=True) if year}


def yearly_investment(assets, year, built):
    return sum((a.investment_cost or 0) * (a.capacity_mw or 0) for a in assets if in_service(a, year, built))


def within_limits(case, plan):
    chosen = [asset for asset in case.candidates if asset.name in plan]
    sites = [asset.site for asset in chosen if asset.site]
    if len(sites) > len(set(sites)) or any(plan[a.name] < (a.earliest_year or 0) for a in chosen):
        return False
    if any(plan[a.name] > (getattr(a, end, None) or math.inf) for a in chosen for end in ("last_year", "latest_year")):
        return False
    for company, year in product(case.companies, case.years):
        own = [asset for asset in chosen if asset.owner == company.name]
        if company.budget is not None and yearly_investment(own, year, standing(plan, year)) > company.budget:
            return False
        builds = sum(plan[asset.name] == year for asset in own)
        if company.max_builds_per_year is not None and builds > company.max_builds_per_year:
            return False
    return True


class Reference:
    """Security and social cost of any plan, under the settings of the same names."""

    def __init__(self, case, contingencies="none", max_unserved_mwh=None, value_of_lost_load=None):
        self.case, self._cap = case, max_unserved_mwh
        self._shed_price = None if max_unserved_mwh is None else value_of_lost_load
        self.moments = moments(case)
        kinds = {"none": (), "lines": case.lines, "units": case.generators, "all": case.assets}
        listed = [asset.name for asset in kinds[contingencies]] if contingencies in kinds else contingencies
        self.left_out = {line.name for line in case.lines if line.name in listed and self._beyond_rescue(line)}
        self.outages = [name for name in listed if name not in self.left_out]
        self.secure_in, self._cost_in = cache(self._secure_in), cache(self._year_cost)

    def is_secure(self, plan):
        return all(self.secure_in(year, standing(plan, year)) for year in self.case.years)

    def allowed_plans(self):
        return [plan for plan in all_plans(self.case, self.case.candidates) if within_limits(self.case, plan)]

    def has_secure_plan(self):
        return any(map(self.is_secure, self.allowed_plans()))

    def social_cost(self, plan):
        """Return the expected present cost of a plan that is dispatched by true costs; inf if it cannot be."""
        rate, years = self.case.discount_rate, self.case.years
        return sum(self._cost_in(year, standing(plan, year)) / (1 + rate) ** age for age, year in enumerate(years))

    def optimum(self):
        """Return the least social cost of a secure plan within the firms' limits, or None."""
        cheapest_first = sorted(self.allowed_plans(), key=self.social_cost)
        return next(map(self.social_cost, filter(self.is_secure, cheapest_first)), None)

    def _secure_in(self, year, built):
        absent = {asset.name for asset in self.case.assets if not in_service(asset, year, built)}
        unserved_mwh = 0.0
        for moment in (moment for moment in self.moments if moment.year == year):
            worst_mw = 0.0
            for outage in ["", *(name for name in self.outages if name not in absent)]:
                worst_mw = max(worst_mw, least_shed_mw(self.case, moment, built, outage))
                if unserved_mwh + worst_mw * moment.hours * moment.probability > (self._cap or 0.0) + 1e-3:
                    return False
            unserved_mwh += worst_mw * moment.hours * moment.probability
        return True

    def _year_cost(self, year, built):
        case = self.case
        no_load = sum(unit.no_load_cost for unit in case.generators if in_service(unit, year, built))
        total = yearly_investment(case.candidates, year, built)
        for moment in (moment for moment in self.moments if moment.year == year):
            solution = dispatch(case, moment, built, price=true_cost, shed_price=self._shed_price)
            if solution is None:
                return math.inf
            total += (solution.cost + no_load) * moment.hours * moment.probability
        return total

    def _beyond_rescue(self, lost):
        """Whether losing a line splits off a part that no choice of candidates could balance."""
        case, everything = self.case, {asset.name for asset in self.case.candidates}
        for moment in self.moments:
            lines = [line for line in case.lines if in_service(line, moment.year, everything)]
            sides = [reachable(end, set(lines) - {lost}) for end in (lost.from_bus, lost.to_bus)]
            for side in sides if lost in lines and sides[0] != sides[1] else []:
                load_mw = sum(mw for bus, mw in zip(case.buses, moment.load_mw, strict=True) if bus.name in side)
                units = [u for u in case.generators if u.bus in side and in_service(u, moment.year, everything)]
                least = sum(output_range(case, unit, moment)[0] for unit in units if unit.name not in everything)
                if not least - 1e-6 <= load_mw <= sum(output_range(case, u, moment)[1] for u in units) + 1e-6:
                    return True
        return False
