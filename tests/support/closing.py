"""Cases whose existing assets may close, and brute force over their closures."""

import random
from dataclasses import replace
from itertools import product

from designs import crossing, present
from grids import random_case, random_rules
from hourly_cases import hourly_case, hourly_rules
from hourly_reference import Reference

from gridmarket.experiments import evaluate


def with_upkeep(case, seed):
    """Give one or two rows of existing plant an owner, and a fixed cost of about what they might earn."""
    draw = random.Random(f"upkeep {seed}")
    case = replace(
        case, generators=tuple(replace(u, no_load_cost=u.no_load_cost * u.is_candidate) for u in case.generators)
    )
    rows = [row for row in (*case.generators, *case.storage, *case.links) if not row.is_candidate and row.capacity_mw]
    chosen = {row.name for row in draw.sample(rows, min(2, len(rows)))}

    def changed(row):
        if row.is_candidate or row not in rows:
            return row
        fixed_cost = draw.choice([2e3, 3e4, 1e5, 3e5]) * draw.uniform(0.8, 1.2) if row.name in chosen else 0.0
        return replace(row, fixed_cost=fixed_cost, owner=row.owner or "Old")

    return case.with_each_row(changed)


def closing_crossing(seed):
    case, settings = crossing(seed)
    return with_upkeep(case, seed), settings | {"closures": True}


class Closing(Reference):
    """A plan here also maps an existing asset to the first year in which it is closed."""

    def __init__(self, case, **rules):
        super().__init__(case, **rules)
        self.closable = [
            name
            for name, a in self.assets.items()
            if name not in self.candidates and a.fixed_cost and a.owner and a.kind != "line"
        ]

    def built(self, plan, year):
        """Closed assets are named too."""
        closed = {name for name in self.closable if plan.get(name, year + 1) <= year}
        return super().built(self._builds(plan), year) | closed

    def in_service(self, year, built):
        return [
            asset
            for asset in super().in_service(year, built)
            if asset.name in self.candidates or asset.name not in built
        ]

    def investment(self, plan, year):
        built = [self.assets[name] for name in sorted(super().built(self._builds(plan), year))]
        return {asset.name: self.annuity(asset, plan[asset.name]) * asset.capacity_mw for asset in built}

    def allowed_plans(self):
        each = product([None, *self.years], repeat=len(self.closable))
        closures = [{name: year for name, year in zip(self.closable, own, strict=True) if year} for own in each]
        return [plan | closed for plan in super().allowed_plans() for closed in closures]

    def _builds(self, plan):
        return {name: year for name, year in plan.items() if name in self.candidates}


def enumerated(seed):
    case, rules = (hourly_case(seed), hourly_rules(seed)) if seed % 2 else (random_case(seed), None)
    rules = {"value_of_lost_load": 500.0} | (rules or random_rules(seed, case))
    case = with_upkeep(case, seed)
    left_out = evaluate(case, settings=rules, closures=True).outages_left_out
    return case, rules | {"closures": True}, Closing(case, **rules, left_out=left_out)


def money_is_balanced(case, result):
    """Consumers pay for supply, for all owners' profits, and for carbon."""
    existing_lines = {line.name for row in case.lines for line in row.modules if not line.is_candidate}
    profit = present(case, result.settlement.loc[~result.settlement["name"].isin(existing_lines)], "profit")
    supply = result.operating_cost + result.investment_cost
    return abs(result.consumer_cost - supply - profit - result.carbon_revenue) <= 1e-6 * max(supply, abs(profit))
