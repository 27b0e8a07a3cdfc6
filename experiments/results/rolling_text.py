"""A market that meets year by year, in plain words and in rows of text."""

from collections.abc import Iterable

import pandas as pd

from .phrases import counted, listed
from .result import Result
from .stages import has_stages
from .status import Status

_YEARS_NAMED = 8
_TRACE = 1e-6
_MEETINGS: dict[str, str] = {"": "not yet", Status.RUNNING: "under way"}
_UNREST = {
    "cycle": "fell into a cycle",
    "max_ticks": "ran out of ticks (max_ticks)",
    "moving": "stopped by the paper's rule while the plan was still moving",
}


def is_rolling(result: Result) -> bool:
    """Whether it is counted on one true path. That holds for `plan` and `evaluate` too, which have no meetings."""
    return "true_path" in result.summary


def meetings(result: Result) -> pd.DataFrame:
    """Return the rows of `years` whose meeting has begun, with the first and last tick of each."""
    held = result.years.loc[result.years["ticks"] > 0]
    last = held["ticks"].cumsum()
    return held.assign(first_tick=last - held["ticks"] + 1, last_tick=last)


def years_in_words(years: Iterable[int]) -> str:
    names = list(map(str, years))
    return f"year{'s' * (len(names) > 1)} {listed(names, _YEARS_NAMED)}"


def meetings_in_words(years: Iterable[int]) -> str:
    years = list(years)
    return f"meeting{'s' * (len(years) > 1)} of {years_in_words(years)}"


def meetings_ending(result: Result) -> str:
    """Return the heading of a market that has held all its meetings."""
    held = meetings(result)
    if restless := int(_outcomes(held).ne(Status.CONVERGED).sum()):
        return f"{restless} of {counted(len(held), 'meeting')} did not come to rest"
    return "every meeting converged"


def how_meetings_went(result: Result) -> str:
    """Of a market that has held all its meetings."""
    held, ticks = meetings(result), counted(result.summary["ticks"], "tick")
    each = "stage" if has_stages(result.case) else "year"
    opening = f"The market held {counted(len(held), 'meeting')}, one in each {each}, and took {ticks} in all."
    years = {outcome: held.loc[_outcomes(held) == outcome, "year"] for outcome in _UNREST}
    unrest = [f"The {meetings_in_words(own)} {_UNREST[outcome]}." for outcome, own in years.items() if len(own)]
    if unrest:
        return " ".join([opening, *unrest, "What a meeting commits to stands, however it ends."])
    return f"{opening} Each converged, and committed to what could not wait for the next."


def meetings_in_brief(result: Result) -> str:
    """As `how_meetings_went`, in one sentence."""
    held = meetings(result)
    restless = held.loc[_outcomes(held) != Status.CONVERGED, "year"]
    unrest = f"; the {meetings_in_words(restless)} did not come to rest" if len(restless) else ""
    return f"The run stops because that was the last meeting{unrest}."


def how_far_it_got(result: Result) -> str:
    """Return what is and is not yet decided; "" once every meeting has ended, or where there are none."""
    to_come = result.years.loc[result.years["status"].isin(list(_MEETINGS)), "year"]
    if to_come.empty:
        return ""
    return (
        f"The meeting of year {to_come.iloc[0]} has not ended. "
        "Beyond the commitments of earlier meetings, the plan is only what the firms last intended. "
        "The figures count the years to come as if that plan held."
    )


def insecure_years(result: Result) -> list[int]:
    """Return the years in which a rolling market's plan breaks the security rule on the true path."""
    if result.years.empty or result.settings["scarcity_pricing"]:
        return []
    if (cap := result.settings["max_unserved_mwh"]) is None or result.unserved.empty:
        return sorted(set(result.shortfalls["year"]))
    worst = result.unserved[["expected_mwh", "with_outages_mwh"]].max(axis=1)
    return result.unserved.loc[worst > cap * (1 + _TRACE) + _TRACE, "year"].tolist()


def breaks_rules(result: Result) -> bool:
    """Whether a rolling market has ended with a plan that the planner may not choose."""
    return not result.years.empty and bool(insecure_years(result) or result.broken_limits)


def hindsight(result: Result) -> str:
    """Return what the planner has, and must do, that a rolling market does not; "" for any other result."""
    if not is_rolling(result):
        return ""
    text = "The planner has hindsight: it knows from the start what will really happen."
    if breaks_rules(result):
        rule = "the security rule" if insecure_years(result) else "the owners' limits"
        text += f" But it must keep to {rule}, which the market's plan breaks, so the gap can be negative."
    return text


def rolling_notes(result: Result) -> list[str]:
    if not is_rolling(result):
        return []
    future, years = result.summary.get("true_future"), result.years
    notes = [
        f"All figures count what really happens{f' (scenario {future})' if future else ''}, and not the forecasts."
    ]
    if short := insecure_years(result):
        notes[0] += (
            f" The plan turns out to be insecure in {years_in_words(short)}, as the meetings saw only forecasts."
        )
    if len(lost := years.loc[years["written_off_mw"] > _TRACE]):
        notes.append(
            f"The {meetings_in_words(lost['year'])} gave up on forecast load that no plan could serve in time: "
            f"up to {_megawatts(lost['written_off_mw'].max())} MW."
        )
    if len(waived := years.loc[years["waived_outages"] > 0]):
        notes.append(
            f"The {meetings_in_words(waived['year'])} stopped planning for outages that no plan could survive in time."
        )
    return notes


def with_own_forecast(result: Result) -> pd.DataFrame:
    """Return `years` with what each year's own meeting foresaw for it, in columns such as `forecast_price`."""
    forecasts = result.forecasts
    own = forecasts.loc[forecasts["meeting"] == forecasts["year"]].drop(columns="meeting").set_index("year")
    return result.years.join(own.add_prefix("forecast_"), on="year")


def year_rows(result: Result, in_full: bool = False) -> list[list[str]]:
    """Return the headings, and then each year's meeting and outcome. The short form fits a terminal."""
    years = with_own_forecast(result)
    years = years.assign(meeting=_outcomes(years))
    columns = [
        ("year", "Year", str, True),
        ("meeting", "Meeting", str, True),
        ("ticks", "Ticks", str, in_full),
        ("forecast_peak_mw", "Forecast peak MW", _megawatts, in_full),
        ("peak_mw", "Peak MW", _megawatts, True),
        ("price", f"Price {result.case.currency}/MWh", "{:,.2f}".format, True),
        ("reserve_margin", "Reserve margin", lambda share: f"{round(share, 3) + 0.0:.1%}", True),
        ("committed_mw", "Committed MW", _megawatts, in_full),
        ("built_mw", "Built MW", _megawatts, True),
        ("closed_mw", "Closed MW", _megawatts, years["closed_mw"].any()),
        ("written_off_mw", "Given up MW", _megawatts, in_full and years["written_off_mw"].gt(_TRACE).any()),
        ("unserved_mwh", "Unserved MWh", _megawatts, years["unserved_mwh"].gt(_TRACE).any()),
    ]
    texts = [
        [heading, *("n/a" if pd.isna(value) else write(value) for value in years[column])]
        for column, heading, write, applies in columns
        if applies
    ]
    return [list(row) for row in zip(*texts, strict=True)]


def _outcomes(years: pd.DataFrame) -> pd.Series:
    """Return how each year's meeting stands, in a word or two."""
    is_moving = (years["status"] == Status.CONVERGED) & ~years["settled"]
    return years["status"].replace(_MEETINGS).mask(is_moving, "moving")


def _megawatts(amount: float) -> str:
    return f"{amount:,.0f}" if abs(amount) >= 99.95 else f"{round(amount, 4) + 0.0:.3g}"
