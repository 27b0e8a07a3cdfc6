"""The tables and columns of the case format, declared once for the reader, the writer and validation."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from ..case import Availability, Bus, BusLoad, Company, Generator, Line, Period, Scenario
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
PROBABILITY = Range(lambda value: 0 < value <= 1, "above 0 and at most 1", is_fraction=True)
GROWTH = Range(lambda value: -1 < value < 1, "between -1 and 1", is_fraction=True)
YEAR = Range(lambda value: 1 <= value <= 9999, "a year: 1, 2, ... or a calendar year")


@dataclass(frozen=True)
class Column:
    """One column, named as the field of its table's dataclass."""

    name: str
    kind: Literal["text", "number", "whole"] = "number"
    range: Range | None = None
    unit: str = ""  # what other stated units are converted to; $ stands for the case's currency
    need: Literal["value", "header", "nothing"] = "value"
    blank: float | str | None = None  # what an empty cell stands for, where one is allowed
    since: int = 1  # the format version that added it
    is_yearly: bool = False  # a stated unit may add "per year", as in %/year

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


def _optional(name: str, range: Range | None = None, unit: str = "", blank: float | None = None) -> Column:
    return Column(name, "number", range, unit, "nothing", blank)


def _optional_text(name: str) -> Column:
    return Column(name, "text", need="nothing", blank="")


def _optional_year(name: str) -> Column:
    return Column(name, "whole", YEAR, "year", need="nothing")


_NAME = Column("name", "text")
_OWNER = Column("owner", "text", need="header", blank="")
_BUS = Column("bus", "text")
_YEAR = Column("year", "whole", YEAR, "year")
_SUBPERIOD = Column("subperiod", "text")
_LOAD = Column("load_mw", unit="MW")
_LATEST_YEAR = Column("latest_year", "whole", YEAR, "year", need="nothing", since=2)
_INVESTMENT_COST = Column("investment_cost", range=NOT_NEGATIVE, unit="$/MW/year", need="header")

BUSES = Table(
    "buses",
    Bus,
    (
        _NAME,
        Column("load_share", unit="share"),
        _optional("fixed_load_mw", unit="MW", blank=0.0),
        _optional_text("zone"),
        _optional("x"),
        _optional("y"),
    ),
    required=True,
)
GENERATORS = Table(
    "generators",
    Generator,
    (
        _NAME,
        _OWNER,
        _BUS,
        Column("capacity_mw", unit="MW"),
        Column("operating_cost", unit="$/MWh"),
        _INVESTMENT_COST,
        _optional("bid", unit="$/MWh"),
        _optional("min_mw", unit="MW", blank=0.0),
        _optional_year("earliest_year"),
        _optional_year("last_year"),
        _optional_text("site"),
        _optional("no_load_cost", unit="$/h", blank=0.0),
        _LATEST_YEAR,
    ),
    required=True,
)
LINES = Table(
    "lines",
    Line,
    (
        _NAME,
        _OWNER,
        Column("from_bus", "text"),
        Column("to_bus", "text"),
        Column("reactance_pu", range=REACTANCE, unit="pu"),
        Column("capacity_mw", range=RATING, unit="MW", need="header"),
        _INVESTMENT_COST,
        _optional("bid", NOT_NEGATIVE, "$/MWh"),
        _optional("operating_cost", NOT_NEGATIVE, "$/MWh", blank=0.0),
        _optional("shift_deg", ANGLE, "deg", blank=0.0),
        _optional_year("earliest_year"),
        _optional_text("site"),
        _LATEST_YEAR,
    ),
    required=True,
)
PERIODS = Table(
    "periods",
    Period,
    (_YEAR, _SUBPERIOD, Column("hours", range=POSITIVE, unit="h", is_yearly=True), _LOAD),
    key=("year", "subperiod"),
    required=True,
)
COMPANIES = Table(
    "companies",
    Company,
    (
        _NAME,
        Column("discount_rate", range=RATE, unit="share", need="nothing", is_yearly=True),
        _optional("budget", NOT_NEGATIVE, "$/year"),
        Column("max_builds_per_year", "whole", NOT_NEGATIVE, "count", need="nothing", is_yearly=True),
        _optional("risk_aversion", FRACTION, "share", blank=0.0),
    ),
)
LOADS = Table("loads", BusLoad, (_YEAR, _SUBPERIOD, _BUS, _LOAD), key=("year", "subperiod", "bus"))
AVAILABILITY = Table(
    "availability",
    Availability,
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
    Scenario,
    (
        _NAME,
        Column("probability", range=PROBABILITY, unit="share"),
        _optional("load_factor", POSITIVE, "share", blank=1.0),
        Column("extra_growth", range=GROWTH, unit="share", need="nothing", blank=0.0, is_yearly=True),
        _optional("cost_factor", POSITIVE, "share", blank=1.0),
    ),
)
TABLES = (BUSES, GENERATORS, LINES, PERIODS, COMPANIES, LOADS, AVAILABILITY, SCENARIOS)

CASE_KEYS = (
    _NAME,
    Column("discount_rate", range=RATE, unit="share", is_yearly=True),
    Column("format_version", "whole", POSITIVE, need="nothing", blank=FORMAT_VERSION),
    _optional("base_mva", POSITIVE, "MVA", blank=100.0),
    _optional_text("description"),
    Column("currency", "text", need="nothing", blank="$", since=2),
)
PLAN_COLUMNS = (_NAME, Column("year", "whole", unit="year", need="header"))
