"""Put candidates where an auction shows that they would earn: at dear buses and beside congested lines."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np
import pandas as pd

from ...network import Case, Generator, Line
from .designs import Designer

Site = TypeVar("Site")

_CHOICE = 3  # the seed picks among this many times the sites that are needed
_UNIT_SHARE = 0.15  # of the peak load, for all the units together


def units_at_dear_buses(
    case: Case, prices: pd.DataFrame, count: int, designer: Designer, rng: np.random.Generator
) -> list[Generator]:
    """`case` is of one year, and `prices` holds that year's."""
    price = _yearly_mean(case, prices, "bus", prices["lmp"])
    loaded = {bus.name for bus in case.buses if bus.load_share > 0} or {bus.name for bus in case.buses}
    # Buses with load come first, since the others may be mere junctions. Without congestion, size decides.
    ranked = sorted(
        (bus for bus in case.buses if bus.name in loaded),
        key=lambda bus: (-round(price.get(bus.name, designer.price), 6), -bus.load_share),
    )
    size_mw = _UNIT_SHARE * designer.peak_mw / max(count, 2)
    return [
        designer.unit(bus.name, size_mw * rng.uniform(0.6, 1.4), price.get(bus.name, designer.price))
        for bus in draw(ranked, count, rng)
    ]


def circuits_at_congested_lines(
    case: Case, prices: pd.DataFrame, flows: pd.DataFrame, count: int, designer: Designer
) -> tuple[list[Line], int]:
    """Return up to `count` circuits beside the fullest lines, and how many of those are at their limit."""
    rated = {
        line.name: line
        for row in case.lines
        for line in row.modules
        # Doubling a series capacitor or a phase shifter does not add a path for power.
        if line.capacity_mw and not line.is_candidate and line.reactance_pu > 0 and not line.shift_deg
    }
    peak_mw = flows["mw"].abs().groupby(flows["line"]).max().to_dict()
    loading = {name: round(peak_mw.get(name, 0.0) / (line.capacity_mw or 1.0), 4) for name, line in rated.items()}
    rent = _yearly_mean(case, flows, "line", flows["shadow_price"].abs())
    chosen = sorted(rated, key=lambda name: (-loading[name], -round(rent.get(name, 0.0), 6)))[:count]
    price = _yearly_mean(case, prices, "bus", prices["lmp"])
    circuits = [
        designer.circuit(line, abs(price.get(line.from_bus, 0.0) - price.get(line.to_bus, 0.0)))
        for line in (rated[name] for name in chosen)
    ]
    return circuits, sum(loading[name] >= 1 for name in chosen)


def _yearly_mean(case: Case, frame: pd.DataFrame, key: str, values: pd.Series) -> dict[str, float]:
    hours = {period.subperiod: period.hours for period in case.periods}
    weighted = values * frame["subperiod"].map(hours).astype(float) / sum(hours.values())
    return {str(name): float(mean) for name, mean in weighted.groupby(frame[key]).sum().items()}


def draw(ranked: Sequence[Site], count: int, rng: np.random.Generator) -> list[Site]:
    """Draw sites, the best more often, and none twice before all have had a turn."""
    if not count:
        return []
    choices = min(len(ranked), _CHOICE * count)
    weights = 1.0 / np.arange(1, choices + 1)
    order = rng.choice(choices, size=min(choices, count), replace=False, p=weights / weights.sum())
    return [ranked[order[turn % len(order)]] for turn in range(count)]
