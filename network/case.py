"""A planning case: one frozen dataclass for each table of the case format.

A case holds the firms' private costs, so only the observer in `experiments` is given one.
Years are as the user wrote them in `periods.csv` (1, 2, ... or calendar years).
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise, repeat
from typing import Any, ClassVar

from .assets import (
    HOURS_PER_YEAR as HOURS_PER_YEAR,
    Asset as Asset,
    Generator as Generator,
    Line as Line,
    Link as Link,
    Storage as Storage,
    entry_years as entry_years,
)


@dataclass(frozen=True)
class Bus:
    """A node of the grid, which draws its share of each period's load."""

    name: str
    load_share: float
    fixed_load_mw: float = 0.0
    zone: str = ""
    x: float | None = None
    y: float | None = None
    profile: str = ""  # multiplies its share of the load


@dataclass(frozen=True)
class Period:
    """A part of a year with one level of load. It stands for `hours` of that year."""

    year: int
    subperiod: str
    hours: float  # its weight in the year
    load_mw: float
    block: str = ""  # a year's rows with the same block follow one another in time; blank: it stands alone
    duration_h: float = 1.0  # how long it lasts each time, which is what storage feels


@dataclass(frozen=True)
class Company:
    """A firm's private discount rate, limits and attitude to risk. An owner without a row has the defaults."""

    name: str
    discount_rate: float | None = None  # None: the case's
    budget: float | None = None  # $/year of investment cost carried
    max_builds_per_year: int | None = None
    risk_aversion: float = 0.0  # weight on CVaR, from 0 to 1


@dataclass(frozen=True)
class BusLoad:
    """Replaces a bus's share of one period's load. Its fixed load is still added."""

    year: int
    subperiod: str
    bus: str
    load_mw: float


@dataclass(frozen=True)
class Availability:
    """The share of its capacity that a unit can give. A row with a year overrides one without."""

    generator: str  # a row with a count stands for all its modules
    subperiod: str
    factor: float
    year: int | None = None


@dataclass(frozen=True)
class Scenario:
    """A future in which loads, fixed ones apart, are load_factor × (1 + extra_growth)^(years from the first)
    times the case's, and units' operating costs and bids are cost_factor times the case's."""

    name: str
    probability: float
    load_factor: float = 1.0
    extra_growth: float = 0.0
    cost_factor: float = 1.0


@dataclass(frozen=True)
class Profile:
    """One column of profiles.csv, without its blank cells. A value with a year overrides one without."""

    name: str
    subperiods: tuple[str, ...]
    values: tuple[float, ...]
    years: tuple[int | None, ...] = ()  # empty where no value has a year


def keys_of(profile: Profile) -> list[tuple[int | None, str]]:
    """Return the year and subperiod of each of a profile's rows."""
    return list(zip(profile.years or repeat(None), profile.subperiods, strict=False))


@dataclass(frozen=True)
class DemandBid:
    """A share of the load that steps back where the price is above its value."""

    name: str
    load_fraction: float
    value: float  # $/MWh
    bus: str = ""  # blank: every bus


@dataclass(frozen=True)
class Policy:
    """Holds until the year of its zone's next row. A zone's policy applies on top of the whole system's."""

    year: int
    carbon_price: float = 0.0  # $/t
    carbon_cap_t: float | None = None  # t/year, in every future
    clean_share: float | None = None  # the least share of a year's generation that clean units give
    zone: str = ""  # blank: the whole system
    reserve_mw: float = 0.0  # the spinning reserve that is wanted in every period


@dataclass(frozen=True)
class TechnologyCost:
    """Replaces the costs of a technology's assets from a year on. A blank leaves that cost as it was.

    A candidate keeps the investment cost of its year of entry. A stated bid moves with the operating cost.
    """

    technology: str
    year: int
    operating_cost: float | None = None  # $/MWh
    investment_cost: float | None = None  # $/MW/year
    overnight_cost: float | None = None  # $/MW


@dataclass(frozen=True, repr=False)
class Case:
    """Everything a study needs. Names are unique across all assets.

    Each listed year is a *stage*, which repeats until the next. The tables hold rows as they were written, and
    `assets` holds what they stand for: a row with a `count` gives that many modules.
    """

    asset_tables: ClassVar[tuple[str, ...]] = ("generators", "lines", "storage", "links")

    name: str
    discount_rate: float
    buses: tuple[Bus, ...]
    generators: tuple[Generator, ...]
    lines: tuple[Line, ...]
    periods: tuple[Period, ...]
    base_mva: float = 100.0
    companies: tuple[Company, ...] = ()
    loads: tuple[BusLoad, ...] = ()
    availability: tuple[Availability, ...] = ()
    scenarios: tuple[Scenario, ...] = ()
    description: str = ""
    currency: str = "$"  # only a label: comments and docs write every amount in $
    storage: tuple[Storage, ...] = ()
    links: tuple[Link, ...] = ()
    demand_bids: tuple[DemandBid, ...] = ()
    policy: tuple[Policy, ...] = ()
    costs: tuple[TechnologyCost, ...] = ()
    profiles: tuple[Profile, ...] = ()
    end_year: int | None = None  # the last year of the last stage; None: that is as long as the one before
    # Year → the factors on its load and on its units' running costs, under `horizon=rolling`. No file holds this.
    path: tuple[tuple[int, float, float], ...] = ()

    @property
    def years(self) -> tuple[int, ...]:
        return tuple(sorted({period.year for period in self.periods}))

    @property
    def stage_lengths(self) -> tuple[int, ...]:
        """How many years each of `years` stands for."""
        years = self.years
        gaps = [after - before for before, after in pairwise(years)]
        return (*gaps, (gaps or [1])[-1] if self.end_year is None else self.end_year + 1 - years[-1])

    @property
    def assets(self) -> tuple[Asset, ...]:
        return tuple([asset for table in self.asset_tables for row in getattr(self, table) for asset in row.modules])

    @property
    def candidates(self) -> tuple[Asset, ...]:
        return tuple(asset for asset in self.assets if asset.is_candidate)

    @property
    def planned(self) -> tuple[Asset, ...]:
        """The candidates, and the existing assets that may close."""
        return tuple(asset for asset in self.assets if asset.is_planned)

    @property
    def owners(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(asset.owner for asset in self.assets if asset.owner))

    def assets_by_trader(self) -> dict[str, list[Asset]]:
        """Return what each firm trades with. What no firm does is under the blank name."""
        assets: dict[str, list[Asset]] = defaultdict(list)
        for asset in self.assets:
            assets["" if asset.is_regulated else asset.owner].append(asset)
        return assets

    def with_each_row(self, change: Callable[[Any], Asset]) -> "Case":
        """Return the case with every row of its asset tables changed."""
        return replace(self, **{table: tuple(map(change, getattr(self, table))) for table in self.asset_tables})

    def without_candidate_lines(self) -> "Case":
        """Return the paper's Case G: no line or link can be built."""
        lines, links = (tuple(row for row in rows if not row.is_candidate) for rows in (self.lines, self.links))
        kept = replace(self, lines=lines, links=links)
        owners, technologies = kept.owners, {asset.technology for asset in kept.assets}
        costs = tuple(row for row in self.costs if row.technology in technologies)
        return replace(kept, companies=tuple(firm for firm in self.companies if firm.name in owners), costs=costs)

    def __repr__(self) -> str:
        return (
            f"<Case {self.name!r}: {len(self.buses)} buses, {len(self.generators)} units, "
            f"{len(self.lines)} lines, {len(self.candidates)} candidates, {len(self.years)} years>"
        )
