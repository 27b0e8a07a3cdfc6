"""Years, stages and blocks."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from ..case import HOURS_PER_YEAR, Case, Period
from ..files import limits
from ..files.places import Places

_FIRST_CALENDAR_YEAR = 1000
_HOURS_TOLERANCE = 0.01  # admits leap years, 52 weeks and rounded weights
_LONGEST_STAGE = 50  # years, beyond which a gap is more likely a mistyped year


def faults(case: Case, places: Places) -> Iterator[str]:
    years = case.years
    for before, year in pairwise(years):
        if before < _FIRST_CALENDAR_YEAR <= year:
            cause = f"calendar year {year} is mixed with years counted 1, 2, ... Use one kind throughout."
            yield f"{_place_of(year, places)}: {cause}"
    if case.end_year is not None:
        if cause := year_kind_fault(case.end_year, years):
            yield f"{places.key('end_year')}: {cause}"
        if case.end_year < years[-1]:
            yield f"{places.key('end_year')}: {case.end_year} is before the last year of the periods, {years[-1]}."
    if (length := sum(case.stage_lengths)) > limits.YEARS:
        place = _place_of(years[-1], places) if case.end_year is None else places.key("end_year")
        span = f"the {length} years from {years[0]} to {years[0] + length - 1}"
        yield f"{place}: {span} exceed the limit of {limits.YEARS}."
    for table in ("policy", "costs"):
        for index, row in enumerate(getattr(case, table)):
            if cause := year_kind_fault(row.year, years):
                yield f"{places.at(table, index, 'year')}: {cause}"
    yield from _broken_blocks(case, places)


def year_kind_fault(year: int | None, years: Sequence[int]) -> str | None:
    """Say so if a calendar year stands among years counted 1, 2, ..., or the other way round."""
    calendar = years[0] >= _FIRST_CALENDAR_YEAR
    if year is None or (year >= _FIRST_CALENDAR_YEAR) == calendar:
        return None
    return (
        f"{year} is {'not ' if calendar else ''}a calendar year, but the periods run "
        f"from {years[0]} to {years[-1]}. Use one kind of year throughout."
    )


def not_a_stage(year: int, years: Sequence[int]) -> str:
    """Say why a year that the periods do not list cannot be used."""
    if not years[0] < year < years[-1]:
        return f"year {year} is outside the case's years, {years[0]} to {years[-1]}."
    before, after = next(pair for pair in pairwise(years) if year < pair[1])
    return f"year {year} does not begin a stage: the case's years go from {before} to {after}."


def _broken_blocks(case: Case, places: Places) -> Iterator[str]:
    starts: dict[tuple[int, str], int] = {}
    latest: dict[int, int] = {}  # by year, its last row so far
    for index, period in enumerate(case.periods):
        before, latest[period.year] = latest.get(period.year, index), index
        if not period.block or (start := starts.setdefault((period.year, period.block), index)) == index:
            continue
        if case.periods[before].block != period.block:
            yield (
                f"{places.at('periods', index, 'block')}: block {period.block!r} of year {period.year} is broken: it "
                f"begins in {places.row('periods', start)}, but {places.row('periods', before)} is not part of it. "
                "The rows of a block must follow one another."
            )
        own, first = _recurrences(period), _recurrences(case.periods[start])
        if case.storage and abs(own - first) > _HOURS_TOLERANCE * first:
            yield (
                f"{places.at('periods', index, 'hours')}: hours / duration_h is {own:g} here, but {first:g} in "
                f"{places.row('periods', start)}, where block {period.block!r} begins. It says how often the block "
                "recurs, so it must be the same in every row, or storage would make energy from nothing."
            )


def _recurrences(period: Period) -> float:
    return period.hours / period.duration_h


def doubts(case: Case, places: Places) -> Iterator[str]:
    years, hours = case.years, hours_by_year(case)
    if odd := [year for year in years if abs(hours[year] / HOURS_PER_YEAR - 1) > _HOURS_TOLERANCE]:
        others = f" ({len(odd)} years are off in all)" if len(odd) > 1 else ""
        yield (
            f"{places.table('periods')}: the hours of year {odd[0]} sum to {hours[odd[0]]:g}, "
            f"not 8760{others}. Investment costs are still charged for whole years."
        )
    if 1 < years[0] < _FIRST_CALENDAR_YEAR:
        yield f"{places.table('periods')}: the years begin at {years[0]}. Is year 1 missing?"
    if case.end_year is None and (slip := _odd_gap(years)):
        before, year = slip
        yield (
            f"{_place_of(year, places)}: the years jump from {before} to {year}, so year {before} stands for "
            f"{year - before} years. Is a year missing or mistyped? If the stages are meant, state the case's end_year."
        )
    blocks = [(period.year, period.block) for period in case.periods if period.block]
    if case.storage and len(set(blocks)) == len(blocks):
        yield (
            f"{places.table('periods')}: no two rows share a block, so storage cannot carry energy from one period "
            "to the next. Give the rows that follow one another in time the same name in the column 'block'."
        )


def hours_by_year(case: Case) -> dict[int, float]:
    hours: dict[int, float] = defaultdict(float)
    for period in case.periods:
        hours[period.year] += period.hours
    return hours


def _odd_gap(years: Sequence[int]) -> tuple[int, int] | None:
    """Find a hole among single years, as in 1, 2, 4, 5. Stages that only lengthen, as 1, 2, 5, 10, are usual."""
    gaps = [after - before for before, after in pairwise(years)]
    is_yearly = 2 * gaps.count(1) >= len(gaps)
    for at, gap in enumerate(gaps):
        if gap > _LONGEST_STAGE or (is_yearly and gap > 1 and (gap == 2 or 1 in gaps[at:])):
            return years[at], years[at + 1]
    return None


def _place_of(year: int, places: Places) -> str:
    return places.at("periods", [period.year for period in places.case.periods].index(year), "year")
