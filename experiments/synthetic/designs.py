"""The made-up candidates. Costs are scaled to the grid's own prices, whose unit and level vary by file."""

import math
from collections import defaultdict
from dataclasses import replace
from itertools import count

import numpy as np

from ...network import Case, Generator, Line
from ...network.case import HOURS_PER_YEAR

FALLBACK_PRICE = 30.0  # $/MWh, for a grid whose units have no costs


class Designer:
    """Draws candidates for a case of one year."""

    peakers_are = "peaking unit"

    def __init__(self, case: Case, rng: np.random.Generator) -> None:
        self._rng = rng
        self._taken = {name for asset in case.assets for name in (asset.name, asset.module_of)}
        self._numbers: dict[str, count[int]] = defaultdict(lambda: count(1))  # by kind
        self._hours = sum(period.hours for period in case.periods)
        fixed_mw = sum(max(bus.fixed_load_mw, 0.0) for bus in case.buses)
        self.peak_mw = max(max(period.load_mw for period in case.periods) + fixed_mw, 1e-3)
        self.price = _merit_order_price(case, self.peak_mw)

    def peaker_entry(self, year: int) -> int | None:
        """Return the earliest_year of the peakers that are to serve in `year`."""
        return None

    def peaker(self, bus: str, capacity_mw: float, earliest_year: int | None) -> Generator:
        """Return a unit that is cheap to build and dear to run, and so is built mainly for security."""
        running, fixed = self.price * self._rng.uniform((1.1, 0.15), (1.4, 0.25))
        return replace(self._generator("peaker", bus, capacity_mw, running, fixed), earliest_year=earliest_year)

    def unit(self, bus: str, capacity_mw: float, bus_price: float) -> Generator:
        """Return a unit that about pays its way at the bus's price, so that building it is a real choice."""
        price = min(max(bus_price, self.price / 2), 3 * self.price)
        running = price * self._rng.uniform(0.5, 0.85)
        return self._generator("unit", bus, capacity_mw, running, (price - running) * self._rng.uniform(0.6, 1.1))

    def circuit(self, line: Line, spread: float) -> Line:
        """Return a second circuit beside `line`, which costs part of the price spread between its ends."""
        levelised = min(max(spread, self.price / 20), self.price) * self._rng.uniform(0.2, 0.7)
        return replace(
            line,
            name=self._name("line"),
            owner="TRANSCO",
            module_of="",
            investment_cost=rounded(levelised * self._hours),
            bid=None if self._hours == HOURS_PER_YEAR else rounded(levelised),  # a blank bid assumes 8760 h
        )

    def _generator(self, kind: str, bus: str, capacity_mw: float, running: float, fixed: float) -> Generator:
        cost = rounded(fixed * self._hours)
        return Generator(self._name(kind), "GENCO", bus, round_up(capacity_mw), rounded(running), cost)

    def _name(self, kind: str) -> str:
        return next(name for n in self._numbers[kind] if (name := f"synthetic-{kind}-{n}") not in self._taken)


def round_up(mw: float) -> float:
    """Round up to two significant digits."""
    step = 10.0 ** (math.floor(math.log10(mw)) - 1)
    return rounded(math.ceil(mw / step - 1e-9) * step)


def rounded(value: float) -> float:
    return float(f"{value:.4g}")


def _merit_order_price(case: Case, load_mw: float) -> float:
    """Return the bid of the existing unit that meets the load, or failing that the lowest one above 0."""
    price = FALLBACK_PRICE
    for unit in sorted(case.generators, key=lambda unit: unit.offer_price):
        if unit.is_candidate or unit.capacity_mw <= 0:
            continue
        load_mw -= unit.capacity_mw * unit.count
        if unit.offer_price > 0:
            price = unit.offer_price
            if load_mw <= 0:
                break
    return price
