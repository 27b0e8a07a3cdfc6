"""A result's dispatch, prices and settlement, worked out again from its tables and the reference."""

from collections import defaultdict

from hourly_cases import by_moment, policy_prices

TERMS = ("market_revenue", "clean_payment", "operating_cost", "carbon_cost", "investment_cost", "emissions_t")


def slopes(truth, run, built, row, step):
    """Return how the auction's least cost moves with a row's right-hand side, just below it and just above."""
    below, at, above = (truth.as_bid_cost(run, built, {row: change}) for change in (-step, 0.0, step))
    return (at - below) / step, (above - at) / step


class Physics:
    """A result's dispatch, read from its tables."""

    def __init__(self, truth, result):
        def read(table, label, column):
            return defaultdict(float, by_moment(truth, getattr(result, table), label, column))

        self.lmp, self.level = read("prices", "bus", "lmp"), read("storage", "name", "level_mwh")
        self.spill = read("storage", "name", "spill_mw")
        self.out = defaultdict(float, read("dispatch", "generator", "mw") | read("storage", "name", "discharge_mw"))
        self.back = defaultdict(float, read("storage", "name", "charge_mw") | read("links", "name", "reverse_mw"))
        self.out |= read("links", "name", "forward_mw")
        for key, mw in read("flows", "line", "mw").items():
            self.out[key], self.back[key] = max(mw, 0), max(-mw, 0)
        self.served = {(m, bus.name): m.load_mw[at] for m in truth.moments for at, bus in enumerate(truth.case.buses)}
        for _, rows in result.demand_response.groupby("name"):
            for key, mw in by_moment(truth, rows, "bus", "mw").items():
                self.served[key] -= mw

    def injections(self, asset, m):
        out, back = self.out[m, asset.name], self.back[m, asset.name]
        if asset.kind in ("unit", "storage"):
            return {asset.bus: out - back}
        arrives = asset.efficiency if asset.kind == "link" else 1.0
        return {asset.from_bus: arrives * back - out, asset.to_bus: arrives * out - back}

    def sold(self, asset, m):
        return self.out[m, asset.name] + (asset.kind != "storage") * self.back[m, asset.name]


def books(truth, result, physics, year):
    """Return name → each sum of one year's settlement, from the dispatch, the prices and the case."""
    found, investment = {}, truth.investment(result.plan, year)
    for asset in truth.in_service(year, truth.built(result.plan, year)):
        sums = found[asset.name] = dict.fromkeys(TERMS, 0.0)
        sums |= {"operating_cost": truth.standing_cost(asset, year), "investment_cost": investment.get(asset.name, 0)}
        for m in (m for run in truth.runs[year] for m in run):
            hours = m.hours * m.probability
            mwh = hours * physics.sold(asset, m)
            sums["market_revenue"] += hours * sum(
                physics.lmp[m, b] * mw for b, mw in physics.injections(asset, m).items()
            )
            sums["operating_cost"] += mwh * truth.running_cost(asset, m)
            if asset.kind == "unit":
                per_tonne, credit = policy_prices(truth, result, asset, m)
                sums["emissions_t"] += mwh * asset.co2_t_per_mwh
                sums["carbon_cost"] += mwh * asset.co2_t_per_mwh * per_tonne
                sums["clean_payment"] += mwh * credit
    return found


def reserve_prices(truth, result):
    """Return (moment, zone) → $/MW for an hour; 0 where nothing is required."""
    return defaultdict(float, by_moment(truth, result.reserves, "zone", "price"))


def reserve_price(truth, prices, unit, m):
    return sum(prices[m, rule.zone] for rule in truth.rules_on(unit, m.year))


def headroom_mw(truth, physics, unit, m):
    """Return the most reserve that a unit can hold beside its output. Where that has a price, it holds it all."""
    return min(unit.reserve_mw, truth.output_range(unit, m)[1] - physics.out[m, unit.name])
