"""The tables and columns that the editor offers, under readable headings."""

from dataclasses import dataclass

from .....network.files import schema
from .....network.files.schema import Column, Table

_HEADINGS = {
    "from_bus": "From bus",
    "to_bus": "To bus",
    "capacity_mw": "Size",
    "energy_mwh": "Energy held",
    "reactance_pu": "Reactance",
    "operating_cost": "Running cost",
    "investment_cost": "Yearly cost of building",
    "overnight_cost": "One-off cost of building",
    "fixed_cost": "Upkeep",
    "earliest_year": "Earliest year of entry",
    "latest_year": "Latest year of entry",
    "last_year": "Last year in service",
    "count": "Identical modules",
    "min_mw": "Least output",
    "no_load_cost": "Cost while in service",
    "co2_t_per_mwh": "CO₂",
    "reserve_mw": "Spinning reserve",
    "shift_deg": "Phase shift",
    "initial_mwh": "Starting level",
    "inflow_mw": "Inflow",
    "charge_mw": "Charging limit",
    "reverse_mw": "Size in reverse",
    "subperiod": "Period",
    "load_mw": "Load",
    "load_share": "Share of the system load",
    "fixed_load_mw": "Fixed load",
}
_UNITS = {"share": "fraction", "year": "", "count": "", "pu": "per unit", "deg": "degrees", "h": ""}
_COSTS_AND_YEARS = ("investment_cost", "overnight_cost", "lifetime", "earliest_year", "latest_year")


@dataclass(frozen=True)
class Part:
    """One table of a case, as the editor shows it."""

    table: Table
    title: str
    main: tuple[str, ...]  # the first columns that can be edited
    labels: tuple[str, ...] = ()  # the columns before them, which cannot
    noun: str = ""  # of a candidate; blank for a table of loads, whose rows are fixed

    @property
    def name(self) -> str:
        return self.table.name

    @property
    def editable(self) -> tuple[str, ...]:
        others = (column.name for column in self.table.columns if self.noun)
        return tuple(dict.fromkeys([*self.main, *others]))

    def column(self, name: str) -> Column:
        return next(column for column in self.table.columns if column.name == name)

    def heading(self, name: str, currency: str) -> str:
        """Return a column's heading, with its unit."""
        words, unit = _HEADINGS.get(name, name.replace("_", " ").capitalize()), self.column(name).unit
        unit = _UNITS.get(unit, unit).replace("$", currency)
        return f"{words} ({unit})" if unit else words


def _candidates(table: Table, title: str, noun: str, *figures: str) -> Part:
    main = ("name", "owner", *table.record.bus_columns, "capacity_mw", "count", *figures, *_COSTS_AND_YEARS)
    return Part(table, title, main, noun=noun)


PARTS = {
    part.name: part
    for part in (
        Part(schema.PERIODS, "System load in each period", ("load_mw",), ("year", "subperiod", "hours")),
        Part(schema.BUSES, "Load at each bus", ("load_share", "fixed_load_mw"), ("name",)),
        Part(schema.LOADS, "Loads given bus by bus", ("load_mw",), ("year", "subperiod", "bus")),
        _candidates(schema.GENERATORS, "Candidate units", "unit", "operating_cost"),
        _candidates(schema.LINES, "Candidate lines", "line", "reactance_pu"),
        _candidates(schema.STORAGE, "Candidate storage", "store", "energy_mwh"),
        _candidates(schema.LINKS, "Candidate DC links", "link"),
    )
}
