"""A planning case: one frozen dataclass for each table of the case format.

A case holds the firms' private costs, so only the observer in `experiments` is given one.
Years are as the user wrote them in `periods.csv` (1, 2, ... or calendar years).
"""

from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any, ClassVar

HOURS_PER_YEAR = 8760.0


@dataclass(frozen=True)
class Bus:
    name: str
    load_share: float
    fixed_load_mw: float = 0.0
    zone: str = ""
    x: float | None = None
    y: float | None = None


class Asset:
    """What the records of every kind of asset have. `network.components` says how each kind behaves."""

    kind: ClassVar[str]  # its name in results
    bus_columns: ClassVar[tuple[str, ...]] = ("bus",)
    name: Any
    owner: Any
    capacity_mw: Any
    operating_cost: Any
    investment_cost: Any
    # A kind whose table lacks one of these columns has it blank.
    bid: Any = None
    earliest_year: Any = None
    latest_year: Any = None
    site: Any = ""

    @property
    def retires_after(self) -> int | None:
        return getattr(self, "last_year", None)

    @property
    def buses(self) -> tuple[str, ...]:
        return tuple([getattr(self, column) for column in self.bus_columns])

    @property
    def is_candidate(self) -> bool:
        return self.investment_cost is not None

    @property
    def is_regulated(self) -> bool:
        """Whether it earns its owner no profit in the market."""
        return False

    @property
    def offer_price(self) -> float:
        """The bid in $/MWh; a blank one is the operating cost."""
        return self.operating_cost if self.bid is None else self.bid


@dataclass(frozen=True)
class Generator(Asset):
    kind = "unit"

    name: str
    owner: str  # may be blank for an existing unit
    bus: str
    capacity_mw: float
    operating_cost: float  # $/MWh
    investment_cost: float | None = None  # $/MW/year; makes the unit a candidate
    bid: float | None = None  # $/MWh
    min_mw: float = 0.0
    earliest_year: int | None = None  # an existing unit enters service in this year
    last_year: int | None = None
    site: str = ""
    no_load_cost: float = 0.0  # $/h while in service, whatever the output
    latest_year: int | None = None  # a candidate cannot enter service after this year


@dataclass(frozen=True)
class Line(Asset):
    """A branch whose flow is base_mva × (angle at from_bus − angle at to_bus − shift) / reactance."""

    kind = "line"
    bus_columns = ("from_bus", "to_bus")

    name: str
    owner: str  # may be blank for an existing line
    from_bus: str
    to_bus: str
    reactance_pu: float
    capacity_mw: float | None  # None: unlimited, which only an existing line can be
    investment_cost: float | None = None  # $/MW/year; makes the line a candidate
    bid: float | None = None  # $/MWh carried
    operating_cost: float = 0.0  # $/MWh carried
    shift_deg: float = 0.0
    earliest_year: int | None = None  # an existing line enters service in this year
    site: str = ""
    latest_year: int | None = None  # a candidate cannot enter service after this year

    @property
    def is_regulated(self) -> bool:
        return not self.is_candidate

    @property
    def offer_price(self) -> float:
        """The bid in $/MWh; a blank one is the levelised investment cost, or an existing line's running cost."""
        if self.bid is not None:
            return self.bid
        if self.investment_cost is None:
            return self.operating_cost
        return self.investment_cost / HOURS_PER_YEAR


@dataclass(frozen=True)
class Period:
    year: int
    subperiod: str
    hours: float
    load_mw: float


@dataclass(frozen=True)
class Company:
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

    generator: str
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


def entry_years(candidate: Asset, years: tuple[int, ...]) -> range:
    """Return those of a case's years in which a candidate may enter service. None enters after it retires."""
    latest = min(year for year in (years[-1], candidate.latest_year, candidate.retires_after) if year is not None)
    return range(max(years[0], candidate.earliest_year or 0), latest + 1)


@dataclass(frozen=True, repr=False)
class Case:
    """Everything a study needs. Names are unique across all assets, and years have no gaps."""

    asset_tables: ClassVar[tuple[str, ...]] = ("generators", "lines")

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

    @property
    def years(self) -> tuple[int, ...]:
        return tuple(sorted({period.year for period in self.periods}))

    @property
    def assets(self) -> tuple[Asset, ...]:
        return tuple(chain.from_iterable(getattr(self, table) for table in self.asset_tables))

    @property
    def candidates(self) -> tuple[Asset, ...]:
        return tuple(asset for asset in self.assets if asset.is_candidate)

    @property
    def owners(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(asset.owner for asset in self.assets if asset.owner))

    def assets_by_trader(self) -> dict[str, list[Asset]]:
        """Return what each firm trades with. What no firm does is under the blank name."""
        assets: dict[str, list[Asset]] = defaultdict(list)
        for asset in self.assets:
            assets["" if asset.is_regulated else asset.owner].append(asset)
        return assets

    def without_candidate_lines(self) -> "Case":
        """Return the paper's Case G: only generation can be built."""
        kept = replace(self, lines=tuple(line for line in self.lines if not line.is_candidate))
        return replace(kept, companies=tuple(firm for firm in self.companies if firm.name in kept.owners))

    def __repr__(self) -> str:
        return (
            f"<Case {self.name!r}: {len(self.buses)} buses, {len(self.generators)} units, "
            f"{len(self.lines)} lines, {len(self.candidates)} candidates, {len(self.years)} years>"
        )
