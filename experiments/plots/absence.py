"""Why a result has nothing for a plot to show, in words for the reader."""

from ..results.result import Result
from ..results.rolling_text import is_rolling
from ..results.status import CUT_SHORT, Status
from ..results.wording import secure_plan

_MADE_BY = {"evaluate": "This plan was given, not found by a market", "plan": "This is the central planner's plan"}


def no_market(result: Result, things: str) -> str:
    """Return why there are no ticks, rounds or signals."""
    if result.command in _MADE_BY:
        return f"{_MADE_BY[result.command]}, so there are no {things}."
    if result.status == Status.RUNNING:
        return f"No {things} yet: the first tick is not complete."
    return f"No tick ended in a {secure_plan(result)}, so there are no {things}."


def no_auction(result: Result, things: str) -> str:
    """Return why there are no prices or profits."""
    if result.status == Status.RUNNING:
        return no_market(result, things)
    if result.status in CUT_SHORT:
        return f"The job stopped before it had a {secure_plan(result)}, so there are no {things}."
    return f"No {secure_plan(result)} was found and no auction was held, so there are no {things}."


def no_meetings(result: Result, things: str) -> str:
    if result.command == "run" and not is_rolling(result):
        return f"This market settled all years at once, so there are no {things}. Run it with horizon=rolling."
    return no_market(result, things)


def no_candidates(result: Result) -> str:
    if result.case.candidates:
        return "The only candidates are lines or links, and transmission is switched off."
    return "This case has no candidates."
