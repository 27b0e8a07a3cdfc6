"""The time axis. A *period* is one subperiod of one year under one scenario.

A *year* is one that the case lists. It stands for a stage of `span` years, which all go as it does.
"""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from .arrays import Flags, Floats, Ints, frozen
from .case import Asset, Case, Scenario

ONE_FUTURE = Scenario("base", 1.0)


@dataclass(frozen=True, eq=False)
class Horizon:
    """Periods run by year, then scenario, then subperiod in the case's order."""

    years: tuple[int, ...]
    scenarios: tuple[Scenario, ...]
    probability: Floats  # [scenario], sums to 1
    discount_rate: float
    year: Ints  # [period], position in `years`
    scenario: Ints  # [period], position in `scenarios`
    subperiod: tuple[str, ...]  # [period]
    hours: Floats  # [period]
    span: Ints  # [year]
    block: tuple[str, ...]  # [period]; blank where it stands alone
    duration_h: Floats  # [period]
    path: Floats  # [year, 2]: the case's own factors on load and on running costs
    is_rolling: bool  # the years come one by one, and may hold surprises

    @classmethod
    def of(cls, case: Case) -> "Horizon":
        scenarios = case.scenarios or (ONE_FUTURE,)
        years = case.years
        position = {year: index for index, year in enumerate(years)}
        rows = [(position[p.year], s, p) for s in range(len(scenarios)) for p in case.periods]
        rows.sort(key=lambda row: row[:2])
        probability = np.array([scenario.probability for scenario in scenarios])
        path = {year: factors for year, *factors in case.path}
        return cls(
            years=years,
            scenarios=scenarios,
            probability=frozen(probability / probability.sum()),
            discount_rate=case.discount_rate,
            year=frozen(np.array([row[0] for row in rows])),
            scenario=frozen(np.array([row[1] for row in rows])),
            subperiod=tuple(row[2].subperiod for row in rows),
            hours=frozen(np.array([row[2].hours for row in rows], dtype=float)),
            span=frozen(np.array(case.stage_lengths)),
            block=tuple(row[2].block for row in rows),
            duration_h=frozen(np.array([row[2].duration_h for row in rows], dtype=float)),
            path=frozen(np.array([path.get(year, (1.0, 1.0)) for year in years])),
            is_rolling=bool(path),
        )

    def __len__(self) -> int:
        return len(self.hours)

    @cached_property
    def calendar_year(self) -> Ints:
        """[period], the year as the case names it."""
        return np.array(self.years)[self.year]

    @cached_property
    def age(self) -> Ints:
        """[period], the years since the first."""
        return self.calendar_year - self.years[0]

    @cached_property
    def labels(self) -> list[tuple[int, str]]:
        """[period], its year and subperiod, as the case's tables name it."""
        return list(zip(self.calendar_year.tolist(), self.subperiod, strict=True))

    def position(self, year: int) -> int:
        """Return the position of the first listed year that is not before this one."""
        return bisect_left(self.years, year)

    @cached_property
    def expected_hours(self) -> Floats:
        """[period], hours weighted by the scenario's probability."""
        return self.hours * self.probability[self.scenario]

    @cached_property
    def cost_factor(self) -> Floats:
        """[period], the multiplier on units' operating costs and bids."""
        by_future = np.array([scenario.cost_factor for scenario in self.scenarios], dtype=float)
        return by_future[self.scenario] * self.path[self.year, 1]

    @cached_property
    def load_factor(self) -> Floats:
        """[period], the multiplier on all but the fixed loads."""
        level = np.array([scenario.load_factor for scenario in self.scenarios])[self.scenario]
        growth = np.array([scenario.extra_growth for scenario in self.scenarios])[self.scenario]
        return level * (1.0 + growth) ** self.age * self.path[self.year, 0]

    @cached_property
    def periods_in(self) -> tuple[slice, ...]:
        """[year], the periods of each year."""
        return _runs(self.year)

    @cached_property
    def futures_of_years(self) -> tuple[slice, ...]:
        """The periods of each year under each scenario."""
        return _runs(self.year * len(self.scenarios) + self.scenario)

    @cached_property
    def chronology(self) -> tuple[slice, ...]:
        """The runs of periods that follow one another in time: the case's blocks, in each year and scenario."""
        block = np.array(self.block, dtype=object)
        begins = (block == "") | (block != np.roll(block, 1))
        begins[[periods.start for periods in self.futures_of_years]] = True
        return _runs(begins.cumsum())

    def runs_in(self, periods: slice) -> tuple[slice, ...]:
        """Return the runs of the chronology that begin within these periods."""
        first, last = (
            bisect_left(self.chronology, at, key=lambda run: run.start) for at in (periods.start, periods.stop)
        )
        return self.chronology[first:last]

    @cached_property
    def present_hours(self) -> Floats:
        """[period], the expected present value of 1 $/h."""
        return self.expected_hours * self.discount[self.year]

    def years_alive(self, assets: Sequence[Asset]) -> Flags:
        """Return [asset, year]: false before an existing asset starts, and after any retires."""
        first = np.array([None if asset.is_candidate else asset.earliest_year for asset in assets], dtype=float)
        return ~(first[:, None] > self.years) & self.not_retired(assets)  # a blank is NaN, which bars no year

    def not_retired(self, assets: Sequence[Any]) -> Flags:
        """Return [asset, year], for records or for what the ISO is told of them."""
        return ~(np.array([asset.retires_after for asset in assets], dtype=float)[:, None] < self.years)

    def periods_within(self, years: int | None) -> int:
        """Return how many periods lie in the first so many years; None means all."""
        return int((self.age < (years or np.inf)).sum())

    @cached_property
    def discount(self) -> Floats:
        """[year], the present value of $1 in each year of its stage, at the case's rate."""
        return self.discount_at(self.discount_rate)

    def discount_at(self, rate: float) -> Floats:
        each_year = (1.0 + rate) ** -np.arange(self.span.sum(), dtype=float)
        return np.add.reduceat(each_year, self.span.cumsum() - self.span)

    @cached_property
    def _hours_by_year(self) -> sparse.csr_array:
        rows = self.scenario * len(self.years) + self.year
        shape = (len(self.scenarios) * len(self.years), len(self))
        return sparse.csr_array((self.hours, (rows, np.arange(len(self)))), shape=shape)

    def yearly(self, hourly: Floats) -> Floats:
        """Sum a rate [period, item] over the hours of each year, to [scenario, item, year]."""
        totals = self._hours_by_year @ hourly
        return totals.reshape(len(self.scenarios), len(self.years), hourly.shape[1]).transpose(0, 2, 1)

    def expected_yearly(self, hourly: Floats) -> Floats:
        """As `yearly`, averaged over the scenarios to [item, year]."""
        return np.tensordot(self.probability, self.yearly(hourly), axes=1)

    def present_value(self, hourly: Floats) -> float:
        """The expected present value of a rate [period] in $/h."""
        return float(hourly @ self.present_hours)


def _runs(labels: Ints) -> tuple[slice, ...]:
    edges = [0, *(np.flatnonzero(np.diff(labels)) + 1).tolist(), len(labels)]
    return tuple(slice(start, stop) for start, stop in pairwise(edges))


def extrapolate(prices: Floats, horizon: Horizon) -> Floats:
    """Fill the periods beyond a firm's foresight with the same subperiod of the last year it sees, or its mean."""
    seen = len(prices)
    if seen == len(horizon):
        return prices
    last_year, sources = horizon.year == horizon.year[seen - 1], {}
    for scenario in range(len(horizon.scenarios)):
        alike = np.flatnonzero(last_year & (horizon.scenario == scenario))
        same = {horizon.subperiod[period]: prices[period] for period in alike}
        sources[scenario] = same, np.average(prices[alike], axis=0, weights=horizon.hours[alike])
    later = ((*sources[horizon.scenario[period]], horizon.subperiod[period]) for period in range(seen, len(horizon)))
    return np.concatenate([prices, [same.get(subperiod, mean) for same, mean, subperiod in later]])
