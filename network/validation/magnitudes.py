"""Point out figures in files that are about a thousand times off, as a cost per kW or emissions in kg are."""

from collections.abc import Iterator
from statistics import median_low

from ..case import HOURS_PER_YEAR, Case
from ..files.places import Places
from .costs import by_technology
from .horizon import hours_by_year

_LEAST_HOURS_OF_RUNNING = 50  # a MW of plant costs as much a year as some thousands of hours of running it
_LEAST_UNIT_COST = 5000  # $/MW/year
_LINE_COSTS_PER_KW = (1, 100)  # 1 or less is typical of the nominal costs of test grids
_MOST_CO2 = 5  # t/MWh; lignite emits about 1.2
_COSTS = {  # each one's least believable size beside that of an investment cost, and its unit of time
    "investment_cost": (1, "/year"),
    "overnight_cost": (10, ""),
    "fixed_cost": (0.04, "/year"),
}


def doubts(case: Case, places: Places) -> Iterator[str]:
    yield from _costs_per_kw(case, places)
    heavy = [index for index, unit in enumerate(case.generators) if unit.co2_t_per_mwh > _MOST_CO2]
    if heavy and "generators" in places.sources:
        yield (
            f"{places.at('generators', heavy[0], 'co2_t_per_mwh')}: {case.generators[heavy[0]].co2_t_per_mwh:g} t/MWh "
            "is very high. If it is in kg, head the column 'co2 (kg/MWh)'."
        )


def _costs_per_kw(case: Case, places: Places) -> Iterator[str]:
    # A case whose hours are only a share of a year has costs to match.
    year_share = min(1.0, max(hours_by_year(case).values()) / HOURS_PER_YEAR)
    # The running costs show the size of the currency.
    running = {unit.operating_cost for unit in case.generators if unit.operating_cost >= 0}
    of_plant = (0, max(_LEAST_UNIT_COST, _LEAST_HOURS_OF_RUNNING * median_low(running or [0.0])))
    assets, currency = by_technology(case), case.currency
    for table in (table for table in (*case.asset_tables, "costs") if table in places.sources):
        rows = getattr(case, table)
        samples = [assets[row.technology][0] for row in rows] if table == "costs" else rows
        spans = [_LINE_COSTS_PER_KW if asset.is_transmission else of_plant for asset in samples]
        for column, (size, time) in _COSTS.items():
            low = [
                index
                for index, (row, (floor, limit)) in enumerate(zip(rows, spans, strict=True))
                if floor * size < (getattr(row, column, None) or 0) < limit * size * year_share
            ]
            if low:
                others = f" ({len(low)} rows are as low)" if len(low) > 1 else ""
                once = " If it is paid once, give it as overnight_cost, with a lifetime." * (
                    column == "investment_cost"
                )
                yield (
                    f"{places.at(table, low[0], column)}: {getattr(rows[low[0]], column):g} {currency}/MW{time} is "
                    f"very low, and looks like a cost in {currency}/kW{others}. If it is per kW"
                    f"{' and year' * bool(time)}, head the column '{column} ({currency}/kW{time})'.{once}"
                )
