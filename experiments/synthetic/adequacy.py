"""Add candidates until some plan serves the load in every year.

A unit without a minimum output can never make a grid less secure, and one at a bus that is short always
helps. So the search only adds such units, and the plan that builds them all is its proof. Lines and units with a
minimum can do harm, so of the file's own candidates it builds only a choice that helps.
"""

import math
from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ...network import Case, Generator, Line
from ...network.assets import entry_years, in_service
from ...network.progress import tracked
from ..jobs import evaluate
from ..results.result import Result
from ..results.status import Status
from .designs import Designer, round_up
from .growth import busiest_year, one_year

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
    search = _Search(case, designer, wanted)
    result = search.secure(one_year(case, busiest_year(case)), may_choose=True)
    if len(case.years) > 1:
        result = search.secure(case, may_choose=True)
    return Adequacy(tuple(search.peakers), search.own, result)


def adequate_in_every_hour(full: Case, found: Adequacy, designer: Designer, wanted: int) -> tuple[Adequacy, list[int]]:
    """Reinforce what was `found` on a reduced case until it serves the `full` one too. Return the years checked.

    Of the stages in which the same assets stand, the busiest is checked. A yearly cap would tie all its hours into
    one program, and is left to the reduced case.
    """
    full = replace(full, policy=())
    search, result = _Search(full, designer, wanted, list(found.peakers), found.own), found.result
    assets, plan = (*full.assets, *found.peakers), search.plan()
    alike: dict[object, list[int]] = defaultdict(list)
    for year in full.years:
        alike[designer.peaker_entry(year), *(in_service(asset, plan, year) for asset in assets)].append(year)
    years = [busiest_year(full, among) for among in alike.values()]
    for year in tracked(years, "checking every hour"):
        if len(short := search.evaluate(one_year(full, year)).shortfalls):
            # Another peaker cannot harm the blocks that were secure, so only the others are tried again.
            last = search.secure(one_year(full, year, set(short["subperiod"])))
            result = result if last.status == Status.SECURE else last
    return Adequacy(tuple(search.peakers), search.own, result), years


@dataclass
class _Search:
    """The plan so far for `case`. A *scope* is that case or a part of it."""

    case: Case
    designer: Designer
    wanted: int
    peakers: list[Generator] = field(default_factory=list)
    own: tuple[str, ...] = ()
    rounds: int = 0

    def secure(self, scope: Case, may_choose: bool = False) -> Result:
        """Add peakers until nothing is short in the scope, after a choice of the file's own candidates."""
        result = self.evaluate(scope)
        if may_choose and result.status != Status.SECURE and self.case.candidates:
            result = self._choose_own(scope, result)
        while self.rounds < _MAX_ROUNDS and (result.shortfalls["mw"] > 0).any():
            short = result.shortfalls[result.shortfalls["mw"] > 0]
            entries = [self.designer.peaker_entry(year) or 0 for year in short["year"]]
            for entry in sorted(set(entries)):
                self._reinforce(short[np.equal(entries, entry)], entry or None)
            result = self.evaluate(scope)
            self.rounds += 1
        return result

    def plan(self) -> dict[str, int]:
        """Return the plan that builds `own` and the peakers in the first stage that it may."""
        years, own = self.case.years, set(self.own)
        chosen = [*(asset for asset in self.case.candidates if asset.name in own), *self.peakers]
        entries = {asset.name: [year for year in years if year in entry_years(asset, years)] for asset in chosen}
        return {name: entry[0] for name, entry in entries.items() if entry}

    def evaluate(self, scope: Case) -> Result:
        scope = replace(scope, generators=(*scope.generators, *self.peakers))
        plan, years = self.plan(), scope.years
        if years != self.case.years:
            plan = {asset.name: years[0] for asset in scope.candidates if in_service(asset, plan, years[0])}
        return evaluate(scope, plan)

    def _choose_own(self, scope: Case, result: Result) -> Result:
        """Improve on `own`, whose result is given. A surplus counts first, since peakers can cure only a shortfall."""

        def trouble_mw(result: Result) -> tuple[float, float]:
            mw = result.shortfalls["mw"]
            return round(-mw[mw < 0].sum(), 3), round(mw[mw > 0].sum(), 3)

        def better(names: tuple[str, ...]) -> tuple[tuple[str, ...], Result]:
            other = replace(self, own=names).evaluate(scope)
            return min((self.own, result), (names, other), key=lambda pair: trouble_mw(pair[1]))

        last_of_site = {asset.site or asset.name: asset for asset in scope.candidates}.values()
        lines = tuple(asset.name for asset in last_of_site if isinstance(asset, Line))
        harmless = tuple(
            asset.name for asset in last_of_site if not isinstance(asset, Line) and getattr(asset, "min_mw", 0) <= 0
        )
        for names in dict.fromkeys((harmless, harmless + lines, tuple(asset.name for asset in last_of_site))):
            self.own, result = better(names)
        for line in lines[:_MAX_SWITCHES]:
            if trouble_mw(result)[0]:
                others = tuple(name for name in self.own if name != line)
                self.own, result = better(others if line in self.own else (*others, line))
        return result

    def _reinforce(self, short: pd.DataFrame, entry: int | None) -> None:
        """Cover the shortfall with a few units at the buses that are shortest, or in late rounds with one at each."""
        by_bus = short.groupby("bus", sort=False)["mw"].max().sort_values(ascending=False, kind="stable")
        total_mw = float(short.groupby(["year", "subperiod"])["mw"].sum().max())
        buses = [str(bus) for bus in by_bus.index]
        peakers, smallest_mw, share_mw = self.peakers, _SMALLEST_SHARE * self.designer.peak_mw, 0.0
        if self.rounds < _SPARING_ROUNDS:
            slots = max(1, math.ceil((self.wanted - len(peakers)) / 2), self.rounds - 2)
            slots = max(1, min(slots, int(total_mw / (5 * smallest_mw))))
            buses = [buses[slot % len(buses)] for slot in range(slots)]
            # The grid sheds load wherever it is easiest, so a few buses may well make up for the many.
            share_mw = total_mw / slots
        for bus in buses:
            size_mw = max(_MARGIN * max(float(by_bus[bus]) / buses.count(bus), share_mw), smallest_mw)
            there = [index for index, unit in enumerate(peakers) if (unit.bus, unit.earliest_year) == (bus, entry)]
            if there and len(peakers) >= self.wanted:
                unit = peakers[there[-1]]
                peakers[there[-1]] = replace(unit, capacity_mw=round_up(unit.capacity_mw + size_mw))
            else:
                peakers.append(self.designer.peaker(bus, size_mw, entry))
