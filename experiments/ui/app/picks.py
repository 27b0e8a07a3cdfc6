"""What the user has picked to look at: the year, day, period, future, bus and firm. Picks outlast a change of view."""

from collections.abc import Collection
from typing import Any, TypeVar

import solara

from ...results.result import Result
from ...results.snapshot import likeliest_first

Value = TypeVar("Value")
Picks = solara.Reactive[dict[str, Any]]  # pyright: ignore[reportPrivateImportUsage]


def period_options(result: Result, picks: dict[str, Any]) -> dict[str, list[str]]:
    years = [str(year) for year in result.case.years]
    year = picks.get("year") if picks.get("year") in years else years[-1]
    subperiods = [period.subperiod for period in result.case.periods if str(period.year) == year]
    return {"year": years, "subperiod": subperiods, "scenario": likeliest_first(result)}


def picked(picks: Picks, key: str, values: Collection[Value]) -> Value | None:
    """Return the user's pick, unless it is no longer among the values."""
    value: Any = picks.value.get(key)
    return value if value in values else None


def pick(picks: Picks, key: str, value: object) -> None:
    picks.value = picks.value | {key: value}
