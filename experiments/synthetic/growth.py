"""Stretch a one-year case over several years, and cut one year out again."""

from dataclasses import replace
from typing import Any

from ...network import Case, InputError
from ...network.files import limits
from ...network.importers.imported import tidy


def over_years(case: Case, years: int, growth: float) -> Case:
    """Repeat the case's one year, with all but the fixed loads growing."""
    if years * max(len(case.periods), len(case.loads)) > limits.ROWS:
        raise InputError(f"{years} years of this grid need more rows than the limit of {limits.ROWS:,}.")

    def grown(rows: tuple[Any, ...]) -> tuple[Any, ...]:
        return tuple(
            replace(row, year=row.year + step, load_mw=tidy(row.load_mw * (1 + growth) ** step))
            for step in range(years)
            for row in rows
        )

    availability = tuple(replace(row, year=None) for row in case.availability)
    return replace(case, periods=grown(case.periods), loads=grown(case.loads), availability=availability)


def busiest_year(case: Case) -> Case:
    """Return the last year with the highest load alone, which is much cheaper to evaluate than all years."""
    year = max(case.periods, key=lambda period: (period.load_mw, period.year)).year
    return replace(
        case,
        # What had to enter service earlier still stands in that year.
        generators=tuple(replace(unit, latest_year=None) for unit in case.generators),
        lines=tuple(replace(line, latest_year=None) for line in case.lines),
        periods=tuple(row for row in case.periods if row.year == year),
        loads=tuple(row for row in case.loads if row.year == year),
        availability=tuple(row for row in case.availability if row.year in (None, year)),
    )
