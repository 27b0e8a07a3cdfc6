"""Two kinds of asset that the package knows nothing of, and a plain model of the same grids to test against."""

import random
from dataclasses import dataclass, fields, replace
from functools import cache
from itertools import product

import numpy as np
import reference
from grids import random_case
from scipy.optimize import linprog

from gridmarket.network import Case
from gridmarket.network.case import Asset
from gridmarket.network.components import AssetData, Component

STEP_H = 12  # each period lasts this long at a time


@dataclass(frozen=True)
class Battery(Asset):
    kind = "battery"

    name: str
    owner: str
    bus: str
    capacity_mw: float
    energy_mwh: float
    efficiency: float = 0.9  # of charging
    inflow_mw: float = 0.0  # at most its capacity
    operating_cost: float = 0.0
    investment_cost: float | None = None
    last_year: int | None = None


@dataclass(frozen=True, kw_only=True)
class BatteryData(AssetData):
    energy_mwh: float
    efficiency: float
    inflow_mw: float


class Batteries(Component):
    record = Battery
    data = BatteryData
    table = "batteries"
    variables = {"charge_mw": False, "discharge_mw": True, "level_mwh": False}

    def injection(self):
        return [[-1], [1], [0]]

    def bounds(self, asset):
        return 0, [asset.capacity_mw, asset.capacity_mw, asset.energy_mwh]

    def coupling(self, asset, duration_h):
        """Each level is the one before, plus what came in, less what went out. The last comes before the first."""
        now = np.eye(len(duration_h))
        before = np.roll(now, 1, axis=0)
        return np.kron(now, [-STEP_H * asset.efficiency, STEP_H, 1]) - np.kron(before, [0, 0, 1])

    def coupled_to(self, asset, periods):
        return np.full(periods.stop - periods.start, STEP_H * asset.inflow_mw)


@dataclass(frozen=True)
class Cable(Asset):
    """A controllable flow, either way, that loses some of what it is given."""

    kind = "cable"
    bus_columns = ("from_bus", "to_bus")

    name: str
    owner: str
    from_bus: str
    to_bus: str
    capacity_mw: float
    operating_cost: float = 0.0
    investment_cost: float | None = None


class Cables(Component):
    record = Cable
    table = "cables"
    variables = {"forward_mw": True, "reverse_mw": True}

    def injection(self):
        return [[-1, 0.95], [0.95, -1]]

    def bounds(self, asset):
        return 0, asset.capacity_mw


@dataclass(frozen=True, repr=False)
class ToyCase(Case):
    asset_tables = (*Case.asset_tables, "batteries", "cables")

    batteries: tuple[Battery, ...] = ()
    cables: tuple[Cable, ...] = ()


def with_toys(case, **toys):
    case = replace(case, periods=tuple(replace(period, block="day") for period in case.periods))
    return ToyCase(**{field.name: getattr(case, field.name) for field in fields(case)}, **toys)


def random_toy_case(seed):
    """Return two years of a random case, with a candidate unit, line, battery and cable, and maybe an old battery."""
    case, draw = random_case(seed), random.Random(f"toys {seed}")
    names, years = [bus.name for bus in case.buses], case.years[:2]

    def kept(assets):
        blank = {"bid": None, "earliest_year": None, "site": ""}
        return tuple(replace(a, **blank) for a in assets if not a.is_candidate or a.name.endswith("0"))

    def battery(name, owner, **more):
        size_mw = draw.uniform(20, 50)
        energy_mwh, inflow_mw = size_mw * draw.choice([3, 12]), draw.choice([0.0, 0.0, 5.0])
        return Battery(
            name, owner, draw.choice(names), size_mw, energy_mwh, 0.85, inflow_mw, draw.choice([0, 2]), **more
        )

    case = replace(
        case,
        generators=tuple(replace(unit, last_year=None, no_load_cost=0.0) for unit in kept(case.generators)),
        lines=tuple(replace(line, bid=line.operating_cost) for line in kept(case.lines)),
        periods=tuple(period for period in case.periods if period.year in years),
        companies=(),
        loads=(),
        availability=tuple(row for row in case.availability if row.year is None and row.generator not in ("N1", "N2")),
    )
    old = [battery("old", draw.choice(["", "A"]))] if seed % 2 else []
    cable = Cable("cable", "T", *draw.sample(names, 2), draw.uniform(20, 60), 0.5, draw.uniform(2e3, 2e4))
    return with_toys(
        case, batteries=(*old, battery("new", "B", investment_cost=draw.uniform(1e3, 4e4))), cables=(cable,)
    )


def day_cost(case, moments, built, outage="", shed_price=None):
    """Return the least cost in $ of serving some periods in a row, or inf. With `shed_price`, only shed load costs."""
    columns, rows, targets = {}, {}, {}

    def add(key, low, high, cost, *entries):
        columns[key] = (low, high, cost)
        for row, amount in entries:
            rows.setdefault(row, {})[key] = rows.get(row, {}).get(key, 0) + amount

    for t, moment in enumerate(moments):
        live = [a for a in case.assets if a.name != outage and reference.in_service(a, moment.year, built)]
        lines, paid = [a for a in live if a.kind == "line"], 0 if shed_price else moment.hours
        for bus, load_mw in zip(case.buses, moment.load_mw, strict=True):
            targets[t, bus.name] = load_mw
            add((t, bus.name, "shed"), 0, max(load_mw, 0) * bool(shed_price), moment.hours, ((t, bus.name), 1))
            ends = [(a, sign) for a in lines for end, sign in zip(a.buses, (1, -1), strict=True) if end == bus.name]
            add((t, bus.name, "angle"), -100, 100, 0, *(((t, a), -s * case.base_mva / a.reactance_pu) for a, s in ends))
        for a in live:
            cost, (here, there) = paid * a.operating_cost, ((t, a.buses[0]), (t, a.buses[-1]))
            if a.kind == "unit":
                add((t, a), *reference.output_range(case, a, moment), cost * moment.cost_factor, (here, 1))
            elif a.kind == "battery":
                targets[t, a] = STEP_H * a.inflow_mw
                add((t, a, "in"), 0, a.capacity_mw, 0, (here, -1), ((t, a), -STEP_H * a.efficiency))
                add((t, a, "out"), 0, a.capacity_mw, cost, (here, 1), ((t, a), STEP_H))
                add((t, a, "level"), 0, a.energy_mwh, 0, ((t, a), 1), (((t + 1) % len(moments), a), -1))
            else:
                arrives = 1 if a.kind == "line" else 0.95
                if a.kind == "line":
                    targets[t, a] = -case.base_mva * np.radians(a.shift_deg) / a.reactance_pu
                for sign, source, sink in ((1, here, there), (-1, there, here)):
                    law = [((t, a), sign)] if a.kind == "line" else []
                    add((t, a, sign), 0, a.capacity_mw, cost, (source, -1), (sink, arrives), *law)
    matrix = [[rows[row].get(key, 0) for key in columns] for row in targets]
    low, high, cost = zip(*columns.values(), strict=True)
    solved = linprog(cost, A_eq=matrix, b_eq=list(targets.values()), bounds=list(zip(low, high, strict=True)))
    assert solved.status in (0, 2), solved.message
    return solved.fun if solved.success else np.inf


def days_of(case, year):
    moments = [moment for moment in reference.moments(case) if moment.year == year]
    return [moments[start : start + 2] for start in range(0, len(moments), 2)]  # a day and a night in each future


@cache
def yearly_costs(case, outages):
    """Return (year, what stands) → that year's expected cost with investment; inf where it is insecure."""
    costs = {}
    for year, flags in product(case.years, product([False, True], repeat=len(case.candidates))):
        built = frozenset(asset.name for asset, stands in zip(case.candidates, flags, strict=True) if stands)
        cost = sum(day[0].probability * day_cost(case, day, built) for day in days_of(case, year))
        if cost < np.inf and any(
            day_cost(case, d, built, lost) == np.inf for d in days_of(case, year) for lost in outages
        ):
            cost = np.inf
        costs[year, built] = cost + sum(a.investment_cost * a.capacity_mw for a in case.candidates if a.name in built)
    return costs


def cost_of(case, outages, plan):
    costs, first = yearly_costs(case, outages), case.years[0]
    return sum(costs[y, reference.standing(plan, y)] / (1 + case.discount_rate) ** (y - first) for y in case.years)


def optimum(case, outages):
    return min(cost_of(case, outages, plan) for plan in reference.all_plans(case, case.candidates))
