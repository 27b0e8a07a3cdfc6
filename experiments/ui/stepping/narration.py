"""Where the market is and why, in words."""

import math

from ....iso.records import RoundRecord
from ....iso.security.cuts import TOLERANCE_MW
from ....iso.stopping import phi_change
from ...results.figures import in_words
from ...results.result import Result
from ...results.status import SEARCH_IN_VAIN, WITHOUT_SECURE_PLAN, Status
from ...results.wording import caveats, counted, ending, may_shed_load, shortfall_lines, why_it_stopped
from .moment import Moment
from .years import ended_meeting, opening, outcome


def round_name(record: RoundRecord) -> str:
    loop = f"Benders iteration {record.loop}, " if record.loop else ""
    return f"Tick {record.tick}, round {record.round:,}: {loop}{record.phase.heading or record.phase}"


def headline(moment: Moment) -> str:
    """Return which year and loop the market is in."""
    loop = _loop(moment)
    return loop if moment.year is None else f"Year {moment.year}, {loop[0].lower()}{loop[1:]}"


def explanation(moment: Moment) -> str:
    """Return what has just happened, or why the market stopped."""
    result, sentences = moment.result, outcome(moment)
    if moment.concession:
        sentences = [f"No plan can serve all of the forecast. The ISO {moment.concession}, and starts the tick again."]
    elif moment.round:
        sentences = [opening(moment), moment.round.phase.explanation, _verdict(moment)]
    elif result.status != Status.RUNNING:
        sentences.append(why_it_stopped(result))
    elif not moment.tick:
        rolling = "The market meets in each year on a forecast, and commits only to what cannot wait."
        first = "In the first round the ISO sends a price forecast, and each firm proposes what to build."
        sentences = ["" if moment.year is None else rolling, first]
    elif not sentences:
        sentences = [opening(moment), _tick_ended(moment)]
    return " ".join(filter(None, sentences))


def remarks(result: Result) -> list[str]:
    """Return where an insecure plan falls short, and what else a reader should know."""
    return [*(shortfall_lines(result) if result.status in WITHOUT_SECURE_PLAN else []), *caveats(result)]


def key_figures(result: Result) -> dict[str, str]:
    """Return the present values that sum up a result; none before the first auction."""
    if result.social_cost is None:
        return {}
    return in_words(result, social_cost="Social cost", phi="φ", capacity_payments="Capacity payments")


def plan_title(moment: Moment) -> str:
    if moment.round:
        return f"Proposed in round {moment.round.round:,} of tick {moment.round.tick}"
    if moment.shown_tick > moment.tick:
        return "The closest plan found" + ("" if may_shed_load(moment.result) else ", which is insecure")
    return f"Plan of tick {moment.shown_tick}" if moment.shown_tick else "Candidates"


def _loop(moment: Moment) -> str:
    status = moment.result.status
    if moment.round:
        return round_name(moment.round)
    if status != Status.RUNNING:
        tick = moment.tick + 1 if status in SEARCH_IN_VAIN else moment.tick  # a tick that fails is never complete
        return f"Tick {tick}: {ending(moment.result)}"
    if not moment.tick:
        return "Tick 0: ready"
    return f"Tick {moment.tick}: {'the meeting has ended' if ended_meeting(moment) else 'price loop'}"


def _tick_ended(moment: Moment) -> str:
    result = moment.result
    last, phi = result.ticks.iloc[-1], result.ticks["phi"].tolist()[moment.meeting.ticks_before :]
    state = "set" if may_shed_load(result) else "secure"
    text = f"The plan was {state} after {counted(int(last['rounds']), 'round')}, and the auction has set new prices."
    if len(phi) > 1:
        change, epsilon = phi_change(*phi[-2:]), result.settings["epsilon"]
        text += f" φ changed by {change:.2%}; ε is {100 * epsilon:g}%."
        if change <= epsilon:
            text += " With patience, stable_plan, a price lag or new settings, that is not yet enough."
    if moment.year is not None:
        text += " The figures are what this plan would bring on the true path."
    return text


def _verdict(moment: Moment) -> str:
    assert moment.round is not None
    if math.isnan(moment.round.mismatch_mw):  # the round only asked a question
        return ""
    violation = moment.standing.cuts["violation_mw"]
    if violation.empty:
        return "" if may_shed_load(moment.result) else "It has no cuts yet."
    added = len(violation) - moment.round.cuts
    news = f"Its security check has just added {counted(added, 'cut')}. " if added else ""
    if broken := int((violation > TOLERANCE_MW).sum()):
        worst = f"{round(violation.max(), 3):,.4g} MW"
        return f"{news}The proposal breaks {broken:,} of {counted(len(violation), 'cut')}, the worst by {worst}."
    return f"{news}The proposal meets every cut."


def round_story(moment: Moment, round_number: int) -> str:
    """Return what happened in one round of the shown tick."""
    return explanation(moment)
