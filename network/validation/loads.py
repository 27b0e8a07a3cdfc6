"""Load by bus and period, availability, demand bids and the futures that scale them."""

import math
from collections import defaultdict
from collections.abc import Iterator

from ..case import Case
from ..errors import suggestion
from ..files.places import Places
from .horizon import not_a_stage
from .names import unknown_names

_SHARE_TOLERANCE = 0.02  # printed shares are rounded: the paper's sum to 0.99
_PROBABILITY_TOLERANCE = 0.0101  # admits 0.33 three times
_ROUNDING = 1e-9


def faults(case: Case, places: Places) -> Iterator[str]:
    for table in ("loads", "demand_bids"):
        yield from unknown_names(places, table, "bus", "bus", (bus.name for bus in case.buses))
    advice = "A row's modules share its availability." * any(unit.count > 1 for unit in case.generators)
    units = (unit.name for unit in case.generators)
    yield from unknown_names(places, "availability", "generator", "generator", units, advice)
    for table in ("loads", "availability"):
        yield from _period_faults(case, table, places)
    yield from _bid_faults(case, places)
    total = math.fsum(scenario.probability for scenario in case.scenarios)
    if case.scenarios and abs(total - 1) > _PROBABILITY_TOLERANCE:
        place = places.at("scenarios", len(case.scenarios) - 1, "probability")
        yield f"{place}: the probabilities sum to {total:g}, not 1."


def _period_faults(case: Case, table: str, places: Places) -> Iterator[str]:
    yield from unknown_names(places, table, "subperiod", "subperiod", (period.subperiod for period in case.periods))
    years, periods = case.years, {(period.year, period.subperiod) for period in case.periods}
    for index, row in enumerate(getattr(case, table)):
        if row.year is None or (row.year, row.subperiod) in periods:
            continue
        if row.year in years:
            hint = suggestion(row.subperiod, (subperiod for year, subperiod in periods if year == row.year))
            yield f"{places.at(table, index, 'subperiod')}: year {row.year} has no subperiod {row.subperiod!r}.{hint}"
        else:
            yield f"{places.at(table, index, 'year')}: {not_a_stage(row.year, years)}"


def _bid_faults(case: Case, places: Places) -> Iterator[str]:
    fractions: dict[str, float] = defaultdict(float)  # under the blank name, those at every bus
    fullest = ""
    for index, bid in enumerate(case.demand_bids):
        fractions[bid.bus] += bid.load_fraction
        if bid.bus and (not fullest or fractions[bid.bus] > fractions[fullest]):
            fullest = bid.bus
        if (total := fractions[""] + (fractions[fullest] if fullest else 0)) > 1 + _ROUNDING:
            yield (
                f"{places.at('demand_bids', index, 'load_fraction')}: the fractions at "
                f"{f'bus {fullest!r}' if fullest else 'every bus'} sum to {total:g} by this row, which is above 1. "
                "Each row is a further step of the load, not a running total."
            )


def doubts(case: Case, places: Places) -> Iterator[str]:
    shares = math.fsum(bus.load_share for bus in case.buses)
    if abs(shares - 1) > _SHARE_TOLERANCE and _shares_matter(case):
        hint = " Shares are fractions, not percentages." if abs(shares - 100) < 2 else ""
        yield (
            f"{places.table('buses')}: load_share sums to {shares:g}, not 1. Shares are used as given, "
            f"so the buses draw {shares:g} times each period's load_mw.{hint}"
        )


def _shares_matter(case: Case) -> bool:
    """Shares say nothing where there is no load to share, or where `loads` gives it bus by bus."""
    by_bus = {(load.year, load.subperiod) for load in case.loads}
    return any(period.load_mw and (period.year, period.subperiod) not in by_bus for period in case.periods)
