"""Add candidates until some plan serves the load in every year.

A unit without a minimum output can never make a grid less secure, and one at a bus that is short always
helps. So the search only adds such units, and the plan that builds them all is its proof. Lines and units with a
minimum can do harm, so of the file's own candidates it builds only a choice that helps.
"""

import math
from dataclasses import dataclass, replace

import pandas as pd

from ...network import Case, Generator
from ...network.case import entry_years
from ..jobs import evaluate
from ..results.result import Result
from ..results.status import Status
from .designs import Designer, round_up
from .growth import busiest_year

_MARGIN = 1.2
_SPARING_ROUNDS = 8  # after these, every bus that is short gets a unit
_MAX_ROUNDS = 14
_MAX_SWITCHES = 30
_SMALLEST_SHARE = 0.002  # of the peak load


@dataclass(frozen=True)
class Adequacy:
    peakers: tuple[Generator, ...]
    own: tuple[str, ...]  # the file's own candidates that the proof builds too
    result: Result  # of the proof over all years; insecure if the search failed


def make_adequate(case: Case, designer: Designer, wanted: int) -> Adequacy:
    """Find peakers that make `case` secure, aiming for no more than `wanted` of them."""
    probe = busiest_year(case)
    own: tuple[str, ...] = ()
    peakers: list[Generator] = []
    rounds, result = 0, _evaluate(probe, own, peakers)
    for scope in (probe, case) if len(case.years) > 1 else (probe,):
        if scope is not probe:
            result = _evaluate(scope, own, peakers)
        if result.status != Status.SECURE and case.candidates:
            own, result = _helpful_candidates(scope, own, peakers, result)
        while rounds < _MAX_ROUNDS and (result.shortfalls["mw"] > 0).any():
            short = result.shortfalls[result.shortfalls["mw"] > 0]
            slots = max(1, math.ceil((wanted - len(peakers)) / 2), rounds - 2)
            peakers = _reinforced(peakers, short, designer, slots if rounds < _SPARING_ROUNDS else None, wanted)
            result = _evaluate(scope, own, peakers)
            rounds += 1
    return Adequacy(tuple(peakers), own, result)


def _helpful_candidates(
    case: Case, own: tuple[str, ...], peakers: list[Generator], result: Result
) -> tuple[tuple[str, ...], Result]:
    """Improve on `own`, whose result is given. A surplus counts first, since peakers can cure only a shortfall."""

    def trouble_mw(result: Result) -> tuple[float, float]:
        mw = result.shortfalls["mw"]
        return round(-mw[mw < 0].sum(), 3), round(mw[mw > 0].sum(), 3)

    def better(names: tuple[str, ...]) -> tuple[tuple[str, ...], Result]:
        return min((own, result), (names, _evaluate(case, names, peakers)), key=lambda pair: trouble_mw(pair[1]))

    last_of_site = {asset.site or asset.name: asset for asset in case.candidates}.values()
    units = tuple(asset.name for asset in last_of_site if isinstance(asset, Generator) and asset.min_mw <= 0)
    lines = tuple(asset.name for asset in last_of_site if not isinstance(asset, Generator))
    for names in dict.fromkeys((units, units + lines, tuple(asset.name for asset in last_of_site))):
        own, result = better(names)
    for line in lines[:_MAX_SWITCHES]:
        if trouble_mw(result)[0]:
            own, result = better(tuple(name for name in own if name != line) if line in own else (*own, line))
    return own, result


def _reinforced(
    peakers: list[Generator], short: pd.DataFrame, designer: Designer, slots: int | None, wanted: int
) -> list[Generator]:
    """Cover the shortfall with `slots` units at the buses that are shortest, or with one at each."""
    by_bus = short.groupby("bus", sort=False)["mw"].max().sort_values(ascending=False, kind="stable")
    total_mw = float(short.groupby(["year", "subperiod"])["mw"].sum().max())
    buses = [str(bus) for bus in by_bus.index]
    smallest_mw = _SMALLEST_SHARE * designer.peak_mw
    if slots is not None:
        slots = max(1, min(slots, int(total_mw / (5 * smallest_mw))))
        buses = [buses[slot % len(buses)] for slot in range(slots)]
    peakers = list(peakers)
    for bus in buses:
        # The grid sheds load wherever it is easiest, so a few buses may well make up for the many.
        share_mw = 0.0 if slots is None else total_mw / slots
        size_mw = max(_MARGIN * max(float(by_bus[bus]) / buses.count(bus), share_mw), smallest_mw)
        there = [index for index, unit in enumerate(peakers) if unit.bus == bus]
        if there and len(peakers) >= wanted:
            unit = peakers[there[-1]]
            peakers[there[-1]] = replace(unit, capacity_mw=round_up(unit.capacity_mw + size_mw))
        else:
            peakers.append(designer.peaker(bus, size_mw))
    return peakers


def _evaluate(case: Case, own: tuple[str, ...], peakers: list[Generator]) -> Result:
    """Evaluate the plan that builds `own` and the peakers as early as it may."""
    case = replace(case, generators=(*case.generators, *peakers))
    chosen, years = {*own, *(unit.name for unit in peakers)}, case.years
    entries = {asset.name: entry_years(asset, years) for asset in case.candidates if asset.name in chosen}
    return evaluate(case, {name: entry[0] for name, entry in entries.items() if entry})
