"""A tick under `coordination = "capacity-market"`: free entry, with a yearly price for capacity from a demand curve.

All that stands is offered, and so clears. A firm adds a project only if the price that the curve gives with that
project covers what it is missing. Entry therefore stops where the rising supply meets the curve.

The curve knows nothing of the grid, and pays little once a large unit is counted. So the ISO also refuses a closure
that would leave the grid less secure, and pays that unit what it is missing.
"""

from collections.abc import Mapping
from functools import partial
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field

from ....network.arrays import Flags, Floats, Ints
from ....network.system import System
from ....network.topology import named_zones
from ...auction import Outcome
from ...rules import numbers_in
from ..clock.asks import run_clock
from ..clock.auction import missing_money
from ..clock.rules import PrecisionRules
from ..clock.strikes import Strikes, find_strikes, no_sales
from ..dialogue import Award, CommonPhase, Dialogue, confirmed, worded
from ..interface import Briefing
from ..search.appraisal import Asks
from ..terms import Account, Terms
from .credits import Area
from .energy_only import EnergyOnly
from .turns import Turns


def _curve(points: Any) -> str:
    numbers = numbers_in(points)
    supply, price = numbers[::2], numbers[1::2]
    if len(supply) != len(price) or min(numbers) < 0 or (np.diff(supply) <= 0).any() or (np.diff(price) > 0).any():
        raise ValueError("it should be points supply:price, with supply rising and price falling, such as 1:1,1.12:0")
    return ",".join(f"{x:.12g}:{y:.12g}" for x, y in zip(supply, price, strict=True))


class CapacityRules(PrecisionRules):
    capacity_curve: Annotated[str, BeforeValidator(_curve)] = Field(
        default="0.99:1.75,1.015:0.75,1.045:0",
        title="Demand curve for capacity",
        description="How the price of capacity falls as more is supplied. Each point is supply:price, with supply as "
        "a share of the requirement and price as a multiple of capacity_price.",
    )
    capacity_price: float | None = Field(
        default=None,
        ge=0,
        le=1e15,
        title="Reference price of capacity",
        description="The price in $/MW/year that scales the demand curve for capacity. With none, a clock auction "
        "finds what new capacity asks (the cost of new entry).",
    )
    capacity_margin: float = Field(
        default=0.05,
        ge=0,
        le=10,
        title="Spare capacity required",
        description="The capacity market aims to buy enough for the load of the tightest hours, plus this share.",
    )
    capacity_zones: Literal["system", "zonal"] = Field(
        default="system",
        title="Where capacity is auctioned",
        description="Whether there is one capacity auction for the whole system, or also one for each zone.",
    )
    tight_hours: float = Field(
        default=10.0,
        ge=0.01,
        le=1e6,
        title="Hours that count for capacity",
        description="An asset is paid for the power that it can give in the hours with the least spare supply. This "
        "is the number of those hours in a year.",
    )


class CapacityAuction(Terms):
    """A zone's assets are paid by the zone's auction where that pays more than the system's."""

    account, is_yearly = Account.CAPACITY, True

    def __init__(self, system: System, areas: dict[str, Area], rules: CapacityRules, reference: Floats) -> None:
        """`reference` [year] is the price in $/MW/year that the curve's points multiply."""
        self._system, self._areas, self._rules, self._reference = system, areas, rules, reference
        self.assets = np.flatnonzero(areas[""].supplies & np.isfinite([asset.capacity_mw for asset in system.assets]))
        self._curve = numbers_in(rules.capacity_curve)[::2], numbers_in(rules.capacity_curve)[1::2]
        self.top_up = np.zeros((len(system.assets), len(reference)))  # $/year, for what the ISO keeps from closing

    def offer(self, plan: Flags, candidate: int) -> Floats:
        """Return what a candidate is paid at a plan's prices and credits, [year] in $/year."""
        return self._worth(plan, self._system.candidate_assets[[candidate]])[0]

    def payments(self, plan: Flags, outcome: Outcome | None = None) -> Floats:
        return (self._worth(plan, self.assets) + self.top_up[self.assets]) * self._in_service(plan)

    def of_every_asset(self, plan: Flags) -> Floats:
        """As `payments`, [asset, year]."""
        paid = self.top_up.copy()
        paid[self.assets] = self.payments(plan)
        return paid

    def tables(self, plan: Flags) -> dict[str, list[tuple[Any, ...]]]:
        years, assets = self._system.horizon.years, [self._system.assets[index] for index in self.assets]
        cleared = {zone: self._cleared(area, plan) for zone, area in self._areas.items()}
        credit_mw = self._areas[""].credits_mw(plan, self.assets)
        return {
            "capacity_market": [
                (year, zone, *own[:, at]) for at, year in enumerate(years) for zone, own in cleared.items()
            ],
            "capacity_credits": [
                (years[at], assets[index].name, credit_mw[index, at], credit_mw[index, at] / assets[index].capacity_mw)
                for at, index in np.argwhere(self._in_service(plan).T)
                if assets[index].capacity_mw
            ],
        }

    def notes(self) -> list[str]:
        notes = []
        if not self._reference.any() and self._rules.capacity_price is None:
            notes.append(
                "No candidate offers capacity at a price, so the capacity market pays nothing. Set capacity_price."
            )
        if self.top_up.any():
            notes.append("The operator refuses closures that the grid cannot bear, and covers those assets' losses.")
        return notes

    def _cleared(self, area: Area, plan: Flags) -> Floats:
        """Return the requirement and the supply in MW, and the price in $/MW/year, each [year]."""
        tight = [area.tightness(year, built) for year, built in enumerate(plan.T)]
        required_mw = np.array([year.load_mw for year in tight]) * (1 + self._rules.capacity_margin)
        supply_mw = np.array([year.supply_mw for year in tight])
        share = np.divide(supply_mw, required_mw, out=np.full(len(tight), np.inf), where=required_mw > 0)
        return np.array([required_mw, supply_mw, self._reference * np.interp(share, *self._curve)])

    def _worth(self, plan: Flags, assets: Ints) -> Floats:
        worth = np.zeros((len(assets), plan.shape[1]))
        for area in self._areas.values():
            if area.supplies[assets].any() and (price := self._cleared(area, plan)[2]).any():
                worth = np.maximum(worth, price * area.credits_mw(plan, assets))
        return worth

    def _in_service(self, plan: Flags) -> Flags:
        """Return [its asset, year]."""
        system = self._system
        is_on = np.column_stack([system.in_service(year, built) for year, built in enumerate(plan.T)])
        return (is_on & system.horizon.not_retired(system.assets))[self.assets]


class CapacityMarket(EnergyOnly):
    Rules = CapacityRules
    rules: CapacityRules
    needs_candidates = False
    _last_known: Mapping[int, float] = {}  # year → its cost of new entry, for a meeting that draws no offers

    def successor(self) -> Self:
        successor = type(self)()
        successor._last_known = self._last_known
        return successor

    def negotiate(self, briefing: Briefing) -> Dialogue[Award]:
        system, rules = briefing.system, self.rules
        key = ("areas", rules.capacity_zones, rules.tight_hours)
        areas = briefing.solvers.kept(key, partial(_areas, system, rules))
        reference = np.full(system.plan_shape[1], rules.capacity_price or 0.0)
        among = areas[""].supplies[system.candidate_assets] & ~system.lives.is_incumbent
        if rules.capacity_price is None and among.any():
            sales = no_sales(system, among)
            strikes = yield from find_strikes(briefing.known, sales, rules.clock_increment, "Pricing new capacity")
            reference = cost_of_new_entry(strikes, areas[""], rules.capacity_margin)
        if rules.capacity_price is None:
            years = system.horizon.years
            reference = reference if reference.any() else np.array([self._last_known.get(year, 0.0) for year in years])
            self._last_known = dict(zip(years, reference.tolist(), strict=True))
        auction = CapacityAuction(system, areas, rules, reference)
        turns = Turns(briefing, briefing.standing, auction)
        yield from turns.go_round()
        if turns.retained.any():
            asks = yield from run_clock(briefing.known, turns.retained, rules.clock_increment)
            paid = auction.of_every_asset(turns.plan)[system.candidate_assets]
            missing = missing_money(system, Asks(asks.declined - paid, asks.taken - paid), turns.plan)
            auction.top_up[system.candidate_assets] = missing * turns.plan
        signals = np.where(turns.plan, auction.of_every_asset(turns.plan)[system.candidate_assets], turns.offered)
        closing = confirmed(Award(turns.plan, signals, terms=(auction,)), system)
        sentence = "The capacity auction sets a price for each year, which gives the firms' projects {offers}."
        return (yield from worded(closing, CommonPhase.CLOSE, sentence, "The capacity auction clears"))


def _areas(system: System, rules: CapacityRules) -> dict[str, Area]:
    """The whole system has the blank name."""
    inside = {"": np.ones(system.bus_count, dtype=bool)}
    if rules.capacity_zones == "zonal":
        names, zone = named_zones(system)
        inside |= {name: zone == index for index, name in enumerate(names) if name and len(names) > 1}
    return {name: Area(system, buses, rules.tight_hours) for name, buses in inside.items()}


def cost_of_new_entry(strikes: Strikes, whole: Area, margin: float) -> Floats:
    """Return [year] in $/MW/year: the strike for a credited MW at which enough is offered to matter.

    That is what the existing fleet lacks, but at least a twentieth of the requirement, so that one small bargain does
    not set the price. A year without offers takes the nearest year's.
    """
    system, prices = strikes.system, {}
    nothing = system.lives.untouched
    for year, credit_mw in enumerate(whole.credits_mw(nothing, system.candidate_assets).T):
        if (counts := np.isfinite(strikes.taken[:, year]) & (strikes.declined[:, year] > 0) & (credit_mw > 1e-6)).any():
            tight, per_mw = whole.tightness(year, nothing[:, year]), strikes.taken[counts, year] / credit_mw[counts]
            required_mw, offered_mw = tight.load_mw * (1 + margin), credit_mw[counts][per_mw.argsort()].cumsum()
            wanted_mw = min(max(required_mw - tight.supply_mw, required_mw / 20), 0.9 * offered_mw[-1])
            prices[year] = np.sort(per_mw)[np.searchsorted(offered_mw, wanted_mw)]
    years = range(system.plan_shape[1])
    return np.array([prices[min(prices, key=lambda own: abs(own - year))] if prices else 0.0 for year in years])
