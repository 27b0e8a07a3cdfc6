"""The tables and columns of the case format, declared once for the reader, the writer and validation."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

from .. import case
from . import limits

FORMAT_VERSION = 2  # the newest; a case is written in the oldest format that can hold it


@dataclass(frozen=True)
class Range:
    holds: Callable[[float], bool]
    demand: str  # completes "must be ..."
    is_fraction: bool = False  # so that 5 may have been meant as 5%


POSITIVE = Range(lambda value: value > 0, "above 0")
NOT_NEGATIVE = Range(lambda value: value >= 0, "0 or more")
REACTANCE = Range(
    lambda value: 1 / limits.REACTANCE_PU <= abs(value) <= limits.REACTANCE_PU,
    f"other than zero, and from {1 / limits.REACTANCE_PU:g} to {limits.REACTANCE_PU:g} in size "
    "(for a bus tie, use a small value like 0.0001)",
)
ANGLE = Range(lambda value: abs(value) <= 360, "from -360 to 360 degrees")
RATING = Range(lambda value: value > 0, "above 0, or blank for an unlimited line")
FRACTION = Range(lambda value: 0 <= value <= 1, "from 0 to 1", is_fraction=True)
RATE = Range(lambda value: 0 <= value < 1, "at least 0 and below 1", is_fraction=True)
PART = Range(lambda value: 0 < value <= 1, "above 0 and at most 1", is_fraction=True)
GROWTH = Range(lambda value: -1 < value < 1, "between -1 and 1", is_fraction=True)
YEAR = Range(lambda value: 1 <= value <= 9999, "a year: 1, 2, ... or a calendar year")
COUNT = Range(lambda value: 1 <= value <= limits.COUNT, f"from 1 to {limits.COUNT:,}")
LIFETIME = Range(lambda value: 1 <= value <= limits.YEARS, f"a number of years from 1 to {limits.YEARS}")
LEAD_TIME = Range(lambda value: 0 <= value <= limits.YEARS, f"a number of years from 0 to {limits.YEARS}")


@dataclass(frozen=True)
class Column:
    """One column, named as the field of its table's dataclass."""

    name: str
    kind: Literal["text", "number", "whole"] = "number"
    range: Range | None = None
    unit: str = ""  # what other stated units are converted to; $ stands for the case's currency
    need: Literal["value", "header", "nothing"] = "value"
    blank: float | str | None = None  # what an empty cell stands for, where one is allowed
    since: int = 1  # the format version that added it, if its table is older
    per: str = ""  # a stated unit may add that it is per this, as in %/year
    alternative: str = ""  # a column that may stand in its place

    @property
    def is_money(self) -> bool:
        return self.unit.startswith("$")


@dataclass(frozen=True)
class Table:
    """One table, named as its file, its sheet and its field of `Case`."""

    name: str
    record: type[Any]
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ("name",)  # no two rows agree in all of these
    required: bool = False
    since: int = 1


def _optional(name: str, range: Range | None = None, unit: str = "", blank: float | None = None) -> Column:
    return Column(name, "number", range, unit, "nothing", blank)


def _optional_text(name: str) -> Column:
    return Column(name, "text", need="nothing", blank="")


def _optional_year(name: str) -> Column:
    return Column(name, "whole", YEAR, "year", need="nothing")


def _added(*columns: Column) -> tuple[Column, ...]:
    return tuple(replace(column, since=2) for column in columns)


_NAME = Column("name", "text")
_OWNER = Column("owner", "text", need="header", blank="")
_BUS = Column("bus", "text")
_YEAR = Column("year", "whole", YEAR, "year")
_SUBPERIOD = Column("subperiod", "text")
_LOAD = Column("load_mw", unit="MW")
_ENDS = (Column("from_bus", "text"), Column("to_bus", "text"))
_INVESTMENT_COST = Column(
    "investment_cost", "number", NOT_NEGATIVE, "$/MW/year", "header", alternative="overnight_cost"
)
_OVERNIGHT_COST = _optional("overnight_cost", NOT_NEGATIVE, "$/MW")
_OF_ANY_ASSET = (
    _optional_year("latest_year"),
    _optional_text("technology"),
    Column("count", "whole", COUNT, "count", "nothing", blank=1),
    _OVERNIGHT_COST,
    Column("lifetime", "whole", LIFETIME, "years", "nothing"),
    Column("lead_time", "whole", LEAD_TIME, "years", "nothing", blank=0),
    _optional("fixed_cost", NOT_NEGATIVE, "$/MW/year", blank=0.0),
)
_PROFILES = (_optional_text("profile"), _optional_text("cost_profile"))
_RESERVE = _optional("reserve_mw", NOT_NEGATIVE, "MW", blank=0.0)
_SERVICE = (_optional_year("earliest_year"), _optional_year("last_year"), _optional_text("site"))

BUSES = Table(
    "buses",
    case.Bus,
    (
        _NAME,
        Column("load_share", unit="share"),
        _optional("fixed_load_mw", unit="MW", blank=0.0),
        _optional_text("zone"),
        _optional("x"),
        _optional("y"),
        *_added(_optional_text("profile")),
    ),
    required=True,
)
GENERATORS = Table(
    "generators",
    case.Generator,
    (
        _NAME,
        _OWNER,
        _BUS,
        Column("capacity_mw", unit="MW"),
        Column("operating_cost", unit="$/MWh"),
        _INVESTMENT_COST,
        _optional("bid", unit="$/MWh"),
        _optional("min_mw", unit="MW", blank=0.0),
        *_SERVICE,
        _optional("no_load_cost", unit="$/h", blank=0.0),
        *_added(*_OF_ANY_ASSET, *_PROFILES, _optional("co2_t_per_mwh", unit="t/MWh", blank=0.0), _RESERVE),
    ),
    required=True,
)
LINES = Table(
    "lines",
    case.Line,
    (
        _NAME,
        _OWNER,
        *_ENDS,
        Column("reactance_pu", range=REACTANCE, unit="pu"),
        Column("capacity_mw", range=RATING, unit="MW", need="header"),
        _INVESTMENT_COST,
        _optional("bid", NOT_NEGATIVE, "$/MWh"),
        _optional("operating_cost", NOT_NEGATIVE, "$/MWh", blank=0.0),
        _optional("shift_deg", ANGLE, "deg", blank=0.0),
        _optional_year("earliest_year"),
        _optional_text("site"),
        *_added(*_OF_ANY_ASSET),
    ),
    required=True,
)
STORAGE = Table(
    "storage",
    case.Storage,
    (
        _NAME,
        _optional_text("owner"),
        _BUS,
        Column("capacity_mw", range=NOT_NEGATIVE, unit="MW"),
        Column("energy_mwh", range=NOT_NEGATIVE, unit="MWh"),
        replace(_INVESTMENT_COST, need="nothing"),
        _optional("charge_efficiency", PART, "share", blank=1.0),
        _optional("discharge_efficiency", PART, "share", blank=1.0),
        replace(_optional("standing_loss", RATE, "share", blank=0.0), per="h"),
        _optional("operating_cost", unit="$/MWh", blank=0.0),
        _optional("initial_mwh", NOT_NEGATIVE, "MWh"),
        _optional("inflow_mw", NOT_NEGATIVE, "MW", blank=0.0),
        _optional("charge_mw", NOT_NEGATIVE, "MW"),
        _optional("bid", unit="$/MWh"),
        *_SERVICE,
        *_OF_ANY_ASSET,
        *_PROFILES,
    ),
    since=2,
)
LINKS = Table(
    "links",
    case.Link,
    (
        _NAME,
        _optional_text("owner"),
        *_ENDS,
        Column("capacity_mw", range=NOT_NEGATIVE, unit="MW"),
        replace(_INVESTMENT_COST, need="nothing"),
        _optional("reverse_mw", NOT_NEGATIVE, "MW"),
        _optional("efficiency", PART, "share", blank=1.0),
        _optional("operating_cost", NOT_NEGATIVE, "$/MWh", blank=0.0),
        _optional("bid", NOT_NEGATIVE, "$/MWh"),
        *_SERVICE,
        *_OF_ANY_ASSET,
        *_PROFILES,
    ),
    since=2,
)
PERIODS = Table(
    "periods",
    case.Period,
    (
        _YEAR,
        _SUBPERIOD,
        Column("hours", range=POSITIVE, unit="h", per="year"),
        _LOAD,
        *_added(_optional_text("block"), _optional("duration_h", POSITIVE, "h", blank=1.0)),
    ),
    key=("year", "subperiod"),
    required=True,
)
COMPANIES = Table(
    "companies",
    case.Company,
    (
        _NAME,
        Column("discount_rate", range=RATE, unit="share", need="nothing", per="year"),
        _optional("budget", NOT_NEGATIVE, "$/year"),
        Column("max_builds_per_year", "whole", NOT_NEGATIVE, "count", need="nothing", per="year"),
        _optional("risk_aversion", FRACTION, "share", blank=0.0),
    ),
)
LOADS = Table("loads", case.BusLoad, (_YEAR, _SUBPERIOD, _BUS, _LOAD), key=("year", "subperiod", "bus"))
AVAILABILITY = Table(
    "availability",
    case.Availability,
    (
        Column("generator", "text"),
        _SUBPERIOD,
        Column("factor", range=FRACTION, unit="share"),
        _optional_year("year"),
    ),
    key=("generator", "year", "subperiod"),
)
SCENARIOS = Table(
    "scenarios",
    case.Scenario,
    (
        _NAME,
        Column("probability", range=PART, unit="share"),
        _optional("load_factor", POSITIVE, "share", blank=1.0),
        Column("extra_growth", range=GROWTH, unit="share", need="nothing", blank=0.0, per="year"),
        _optional("cost_factor", POSITIVE, "share", blank=1.0),
    ),
)
DEMAND_BIDS = Table(
    "demand_bids",
    case.DemandBid,
    (
        _NAME,
        Column("load_fraction", range=PART, unit="share"),
        Column("value", unit="$/MWh"),
        _optional_text("bus"),
    ),
    since=2,
)
POLICY = Table(
    "policy",
    case.Policy,
    (
        _YEAR,
        _optional("carbon_price", NOT_NEGATIVE, "$/t", blank=0.0),
        replace(_optional("carbon_cap_t", NOT_NEGATIVE, "t"), per="year"),
        _optional("clean_share", FRACTION, "share"),
        _optional_text("zone"),
        *_added(_RESERVE),
    ),
    key=("zone", "year"),
    since=2,
)
COSTS = Table(
    "costs",
    case.TechnologyCost,
    (
        Column("technology", "text"),
        _YEAR,
        _optional("operating_cost", unit="$/MWh"),
        replace(_INVESTMENT_COST, need="nothing"),
        _OVERNIGHT_COST,
    ),
    key=("technology", "year"),
    since=2,
)
# Its records are its further columns, not its rows. Each is a PROFILE_VALUE under a name of the user's choice.
PROFILES = Table("profiles", case.Profile, (_SUBPERIOD, _optional_year("year")), since=2)
PROFILE_VALUE = _optional("", unit="share")

ROW_TABLES = (
    *(BUSES, GENERATORS, LINES, PERIODS, COMPANIES, LOADS, AVAILABILITY, SCENARIOS),
    *(STORAGE, LINKS, DEMAND_BIDS, POLICY, COSTS),
)
TABLES = (*ROW_TABLES, PROFILES)

CASE_KEYS = (
    _NAME,
    Column("discount_rate", range=RATE, unit="share", per="year"),
    Column("format_version", "whole", POSITIVE, need="nothing", blank=FORMAT_VERSION),
    _optional("base_mva", POSITIVE, "MVA", blank=100.0),
    _optional_text("description"),
    *_added(Column("currency", "text", need="nothing", blank="$"), _optional_year("end_year")),
)
PLAN_COLUMNS = (
    _NAME,
    Column("year", "whole", unit="year", need="header"),
    Column("closed", "whole", unit="year", need="nothing"),
)
