"""The records of assets, one frozen dataclass for each kind. `network.components` says how each kind behaves."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, ClassVar, Self

HOURS_PER_YEAR = 8760.0


def annuity_factor(rate: float, years: int) -> float:
    """Return the yearly payment that repays $1 with interest over so many years."""
    return rate / (1.0 - (1.0 + rate) ** -years) if rate > 1e-9 else 1.0 / years


@dataclass(frozen=True)
class Role:
    """What a run's settings and earlier decisions make of an asset. No file holds this."""

    may_close: bool = False  # it exists, and its owner decides how long it stays
    bid_factor: float = 1.0  # by which its owner overstates its bid
    annuity: float | None = None  # $/MW/year, of a candidate that is committed and so counts as existing
    is_hedged: bool = False  # a contract has fixed its margin
    stands_by: bool = False  # it is in the strategic reserve for good


@dataclass(frozen=True, kw_only=True)
class _CommonColumns:
    technology: str = ""
    count: int = 1  # above 1, the row stands for the modules NAME-1 to NAME-n
    overnight_cost: float | None = None  # $/MW, paid as an annuity; makes the asset a candidate
    lifetime: int | None = None  # years in service, from its entry
    lead_time: int = 0  # years after the case's first before which a candidate cannot enter
    fixed_cost: float = 0.0  # $/MW/year while in service
    module_of: str = field(default="", repr=False)  # the row that a module was made from; never a column
    role: Role = field(default=Role(), repr=False)


class Asset(_CommonColumns):
    """What the records of every kind of asset have."""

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
    profile: Any = ""
    cost_profile: Any = ""
    co2_t_per_mwh: Any = 0.0
    reserve_mw: Any = 0.0

    @property
    def retires_after(self) -> int | None:
        """Its last year in service, as far as that is known before a plan is."""
        if self.lifetime and self.earliest_year and not self.is_candidate:
            return self.last_year_if_entering(self.earliest_year)
        return getattr(self, "last_year", None)

    def last_year_if_entering(self, year: int) -> int | None:
        """Return its last year in service after an entry in `year`; None if it never retires."""
        ends = (getattr(self, "last_year", None), self.lifetime and year + self.lifetime - 1)
        return min((end for end in ends if end is not None), default=None)

    @property
    def buses(self) -> tuple[str, ...]:
        return tuple([getattr(self, column) for column in self.bus_columns])

    @property
    def is_candidate(self) -> bool:
        return self.investment_cost is not None or self.overnight_cost is not None

    @property
    def is_planned(self) -> bool:
        """Whether it has a row in a plan: it is a candidate, or may close."""
        return self.is_candidate or self.role.may_close

    @property
    def is_regulated(self) -> bool:
        """Whether it earns its owner no profit in the market."""
        return False

    @property
    def is_transmission(self) -> bool:
        return len(self.bus_columns) > 1

    @property
    def modules(self) -> tuple[Self, ...]:
        """The assets that its row stands for."""
        return (self,) if self.count == 1 else _modules(self)

    @property
    def offer_price(self) -> float:
        """The bid in $/MWh; a blank one is the operating cost."""
        return self.operating_cost if self.bid is None else self.bid

    def offer_at(self, discount_rate: float) -> float:
        """Return the bid in $/MWh in a case with this rate."""
        return self.offer_price

    def annuity(self, discount_rate: float) -> float:
        """Return a candidate's own investment cost in $/MW/year, whichever way it is stated."""
        if self.overnight_cost is None:
            return self.investment_cost
        return self.overnight_cost * annuity_factor(discount_rate, self.lifetime or 1)


@lru_cache(maxsize=1024)
def _modules(row: Any) -> tuple[Any, ...]:
    return tuple(replace(row, name=f"{row.name}-{n}", count=1, module_of=row.name) for n in range(1, row.count + 1))


@dataclass(frozen=True)
class Generator(Asset):
    """A generating unit. It is a candidate if it has an `investment_cost` or an `overnight_cost`."""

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
    profile: str = ""  # the share of its capacity that it can give
    cost_profile: str = ""  # multiplies its operating cost and bid
    co2_t_per_mwh: float = 0.0  # a unit that emits nothing is *clean*
    reserve_mw: float = 0.0  # the most spinning reserve that it can hold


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
        return not self.is_candidate and self.role.annuity is None

    @property
    def offer_price(self) -> float:
        """As `offer_at`, with no interest on an overnight cost."""
        return self.offer_at(0.0)

    def offer_at(self, discount_rate: float) -> float:
        """A blank bid is the levelised investment cost, or an existing line's running cost."""
        if self.bid is not None:
            return self.bid
        return self.annuity(discount_rate) / HOURS_PER_YEAR if self.is_candidate else self.operating_cost


@dataclass(frozen=True)
class Storage(Asset):
    """Over a period of d hours, level = (1 − standing_loss)^d × the level before
    + d × (charge_efficiency × charge − discharge / discharge_efficiency + inflow − spill)."""

    kind = "storage"

    name: str
    owner: str  # may be blank for existing storage
    bus: str
    capacity_mw: float  # the most that it gives the grid
    energy_mwh: float
    investment_cost: float | None = None  # $/MW/year, for its power and energy together
    charge_efficiency: float = 1.0
    discharge_efficiency: float = 1.0
    standing_loss: float = 0.0  # the share of the level that is lost in an hour
    operating_cost: float = 0.0  # $/MWh discharged
    initial_mwh: float | None = None  # the level as each block begins; None: the level at which it ends
    inflow_mw: float = 0.0  # which may be spilt
    charge_mw: float | None = None  # the most that it takes from the grid; None: capacity_mw
    bid: float | None = None  # $/MWh discharged
    earliest_year: int | None = None
    last_year: int | None = None
    latest_year: int | None = None
    site: str = ""
    profile: str = ""  # multiplies its inflow
    cost_profile: str = ""


@dataclass(frozen=True)
class Link(Asset):
    """A flow that the ISO controls: a DC line or a converter. Limits and costs count the MW sent, before losses."""

    kind = "link"
    bus_columns = ("from_bus", "to_bus")

    name: str
    owner: str  # may be blank for an existing link
    from_bus: str
    to_bus: str
    capacity_mw: float
    investment_cost: float | None = None  # $/MW/year
    reverse_mw: float | None = None  # the most that it sends from to_bus; None: capacity_mw
    efficiency: float = 1.0  # the share that arrives, either way
    operating_cost: float = 0.0  # $/MWh sent, either way
    bid: float | None = None
    earliest_year: int | None = None
    last_year: int | None = None
    latest_year: int | None = None
    site: str = ""
    profile: str = ""  # the share of both limits that is available
    cost_profile: str = ""


def entry_years(candidate: Asset, years: tuple[int, ...]) -> range:
    """Return the span within which a candidate may enter service, in any year that the case lists.

    None enters before its lead time has passed, or after it retires.
    """
    latest = min(year for year in (years[-1], candidate.latest_year, candidate.retires_after) if year is not None)
    return range(max(years[0] + candidate.lead_time, candidate.earliest_year or 0), latest + 1)


def in_service(asset: Asset, plan: Mapping[str, int], year: int, closures: Mapping[str, int] | None = None) -> bool:
    """Whether an asset stands in a year, under a plan of name → first year, and closures of name → first year shut."""
    if closures and closures.get(asset.name, year + 1) <= year:
        return False
    first = plan.get(asset.name, year + 1) if asset.is_candidate else asset.earliest_year or year
    return first <= year <= (asset.last_year_if_entering(first) or year)
