"""The time axis. A *period* is one subperiod of one year under one scenario."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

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

    @classmethod
    def of(cls, case: Case) -> "Horizon":
        scenarios = case.scenarios or (ONE_FUTURE,)
        years = case.years
        rows = [(p.year - years[0], s, p) for s in range(len(scenarios)) for p in case.periods]
        rows.sort(key=lambda row: row[:2])
        probability = np.array([scenario.probability for scenario in scenarios])
        return cls(
            years=years,
            scenarios=scenarios,
            probability=frozen(probability / probability.sum()),
            discount_rate=case.discount_rate,
            year=frozen(np.array([row[0] for row in rows])),
            scenario=frozen(np.array([row[1] for row in rows])),
            subperiod=tuple(row[2].subperiod for row in rows),
            hours=frozen(np.array([row[2].hours for row in rows], dtype=float)),
        )

    def __len__(self) -> int:
        return len(self.hours)

    @cached_property
    def calendar_year(self) -> Ints:
        """[period], the year as the case names it."""
        return self.year + self.years[0]

    @cached_property
    def expected_hours(self) -> Floats:
        """[period], hours weighted by the scenario's probability."""
        return self.hours * self.probability[self.scenario]

    @cached_property
    def cost_factor(self) -> Floats:
        """[period], the multiplier on units' operating costs and bids."""
        return np.array([scenario.cost_factor for scenario in self.scenarios], dtype=float)[self.scenario]

    @cached_property
    def periods_in(self) -> tuple[slice, ...]:
        """[year], the periods of each year."""
        return _runs(self.year)

    @cached_property
    def chronology(self) -> tuple[slice, ...]:
        """The runs of periods that follow one another in time: those of one year under one scenario."""
        return _runs(self.year * len(self.scenarios) + self.scenario)

    @cached_property
    def present_hours(self) -> Floats:
        """[period], the expected present value of 1 $/h."""
        return self.expected_hours * self.discount[self.year]

    def years_alive(self, assets: Sequence[Asset]) -> Flags:
        """Return [asset, year]: false before an existing asset starts, and after any retires."""
        first = np.array([None if asset.is_candidate else asset.earliest_year for asset in assets], dtype=float)
        last = np.array([asset.retires_after for asset in assets], dtype=float)
        return ~((first[:, None] > self.years) | (last[:, None] < self.years))  # a blank is NaN, which bars no year

    @cached_property
    def discount(self) -> Floats:
        """[year], the present value of $1 at the case's rate."""
        return self.discount_at(self.discount_rate)

    def discount_at(self, rate: float) -> Floats:
        return (1.0 + rate) ** -np.arange(len(self.years), dtype=float)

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
    last_year = np.flatnonzero(horizon.year == horizon.year[seen - 1])
    rows = []
    for period in range(seen, len(horizon)):
        alike = last_year[horizon.scenario[last_year] == horizon.scenario[period]]
        same = [other for other in alike if horizon.subperiod[other] == horizon.subperiod[period]]
        rows.append(prices[same[0]] if same else np.average(prices[alike], axis=0, weights=horizon.hours[alike]))
    return np.concatenate([prices, rows])
