"""A rolling market's meetings: what each foresaw and committed to, and how its year turned out."""

import math
from typing import Any

from ...results.result import Result
from ...results.status import Status
from ...results.wording import counted, energy, listed
from .decisions import in_turn
from .moment import Moment
from .sheet import Sheet, figure

_MOST_NAMED = 4
_ENDINGS: dict[str, str] = {
    Status.CYCLE: "stopped in a cycle",
    Status.MAX_TICKS: "ran out of ticks",
    Status.SEARCH_FAILED: "found no plan",
}


def ended_meeting(moment: Moment) -> dict[str, Any] | None:
    """Return the row of `result.years` whose meeting has just ended, if one has."""
    rows = [] if moment.round else moment.result.years.to_dict("records")
    return next((row for row in rows if row["year"] == moment.year and _has_ended(row)), None)  # pyright: ignore[reportReturnType]


def opening(moment: Moment) -> str:
    """Return what the meeting was given, in its first round and after its first tick; otherwise ""."""
    at = moment.round.tick if moment.round else moment.tick
    if moment.year is None or at != moment.meeting.ticks_before + 1 or (moment.round and moment.round.round > 1):
        return ""
    horizon, total_mw = moment.accounts.system.horizon, moment.meeting.load_mw.sum(axis=1)
    peak_mw = horizon.probability @ [total_mw[own].max() for own in horizon.futures_of_years[: len(horizon.scenarios)]]
    earlier = int((moment.result.commitments["meeting"] < moment.year).sum())
    bound = f", with {counted(earlier, 'earlier commitment')}" if earlier else ""
    peak = f"a forecast peak load of {figure(float(peak_mw), 1)} MW"
    return f"The meeting of year {moment.year} has opened on {peak}{bound}."


def outcome(moment: Moment) -> list[str]:
    """Return what a meeting that has just ended committed to, and how its year compares with its forecast."""
    if (row := ended_meeting(moment)) is None:
        return []
    result, year, unit = moment.result, row["year"], f"{moment.result.case.currency}/MWh"
    forecast = _forecasts(result)[year]
    ended = f"{_ENDINGS.get(row['status'], row['status'])} after {counted(row['ticks'], 'tick')}"
    made = listed(_commitments(result, year), _MOST_NAMED) or "nothing"
    figures = [
        f"{name} {text}{suffix} (forecast {_cells(forecast)[at]})"
        for at, (name, suffix) in enumerate([("a peak load of", " MW"), ("a mean price of", f" {unit}")])
        if (text := _cells(row)[at])
    ]
    unserved = f"; {energy(row['unserved_mwh'])} went unserved" if row["unserved_mwh"] > 1e-6 else ""
    given_up = f", gave up on {row['written_off_mw']:,.4g} MW of forecast load" if row["written_off_mw"] > 0 else ""
    return [
        f"The meeting of year {year} {ended}{given_up}, and committed to {made}.",
        f"The year brought {listed(figures)}{unserved}.",
    ]


def year_sheets(moment: Moment) -> list[Sheet]:
    """A year's outturn stays blank until its meeting has ended."""
    if (result := moment.result).years.empty:
        at_once = "This market decides all years at once. Set horizon=rolling to go year by year."
        return [Sheet("Years", note=at_once if moment.year is None else "No tick is complete.")]
    forecasts, rows, made = _forecasts(result), [], []
    for row in result.years.to_dict("records"):
        year = row["year"]
        state = row["status"] or (result.status if year == moment.year else "to come")
        came, amounts = ["", "", ""], ["", ""]
        if _has_ended(row):
            came, amounts = _cells(row), [_known(row["unserved_mwh"], 1), figure(row["written_off_mw"], 1)]
            made.append((str(year), ", ".join(_commitments(result, year)) or "nothing"))
        pairs = (cell for pair in zip(_cells(forecasts[year]), came, strict=True) for cell in pair)
        rows.append((str(year), _ENDINGS.get(state, state), str(row["ticks"] or ""), *pairs, *amounts))
    headings = (
        "Year", "Meeting", "Ticks", "Peak MW forecast", "actual", f"Price {result.case.currency}/MWh forecast",
        "actual", "Spare supply forecast", "actual", "Unserved MWh", "Given up MW",
    )  # fmt: skip
    note = (
        "Each forecast comes from that year's meeting or, for a year still to come, from the latest. The price is an "
        "average, weighted by load. Spare supply (the reserve margin) is what exceeds the load in the tightest hours. "
        "A meeting gives up on forecast load, of any year, that no plan could serve in time."
    )
    marked = frozenset([result.case.years.index(moment.year)])
    none = "" if made else "No meeting has ended."
    return [
        Sheet("Each year's forecast, and what happened", headings, rows, note, 2, marked),
        Sheet("What each meeting committed to", ("Meeting", "Committed to"), made, none, labels=2),
    ]


def _has_ended(row: dict[Any, Any]) -> bool:
    return row["status"] not in ("", Status.RUNNING)


def _forecasts(result: Result) -> dict[int, dict[Any, Any]]:
    """Return year → the last forecast of it."""
    return {row["year"]: row for row in result.forecasts.to_dict("records")}


def _commitments(result: Result, meeting: int) -> list[str]:
    rows = result.commitments.loc[result.commitments["meeting"] == meeting]
    return in_turn(result, dict(zip(rows["name"], rows["year"].tolist(), strict=True)))


def _cells(row: dict[Any, Any]) -> list[str]:
    margin = _known(100 * row["reserve_margin"], 1)
    return [figure(row["peak_mw"], 1), _known(row["price"], 2), margin and f"{margin}%"]


def _known(value: float, decimals: int) -> str:
    return "" if math.isnan(value) else figure(value, decimals)
