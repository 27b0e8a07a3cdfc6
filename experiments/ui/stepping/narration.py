"""Where the market is and why, in words."""

from ....iso.records import RoundRecord
from ....network.errors import InputError
from ...market.scheduler import Unmet, Wait
from ...results.figures import in_words
from ...results.phrases import counted
from ...results.result import Result
from ...results.rolling_text import meetings_in_brief
from ...results.status import RAN_ITS_COURSE, SEARCH_IN_VAIN, WITHOUT_SECURE_PLAN, Status
from ...results.wording import PHI, caveats, ending, may_shed_load, shortfall_lines, why_it_stopped_in_brief
from .moment import Moment
from .round_words import RoundWords
from .years import ended_meeting, opening, outcome

_MOST_SENTENCES = 3


def round_name(record: RoundRecord) -> str:
    heading = record.heading or (record.phase.heading or record.phase) + f" (loop {record.loop})" * bool(record.loop)
    return f"Tick {record.tick}, round {record.round:,}: {heading}"


def headline(moment: Moment) -> str:
    """Return which year, tick and round the market is in."""
    loop = _loop(moment)
    return loop if moment.year is None else f"Year {moment.year}, {loop[0].lower()}{loop[1:]}"


def explanation(moment: Moment) -> str:
    """Return what has just happened, and why the market goes on or has stopped, in at most three sentences."""
    result, sentences = moment.result, outcome(moment)
    if moment.concession:
        sentences = [f"No plan can serve all of the forecast. The operator {moment.concession}, and starts over."]
    elif moment.round:
        sentences = [opening(moment), *_round_sentences(moment, moment.round.round)]
    elif sentences and result.status in RAN_ITS_COURSE:
        sentences.append(meetings_in_brief(result))
    elif result.status != Status.RUNNING:
        sentences = [why_it_stopped_in_brief(result)]
    elif not moment.tick:
        rolling = "The market meets in each year on a forecast, and commits only to what cannot wait."
        first = "In the first round the grid's operator (the ISO) sends each firm a forecast of energy prices."
        sentences = ["" if moment.year is None else rolling, first, "Each firm then says what it would build."]
    elif sentences:
        sentences.append("The run goes on to the next meeting.")
    else:
        figures = "" if moment.year is None else "The figures show what this plan would bring in the years to come."
        sentences = [opening(moment), _tick_ended(moment), why_it_goes_on(moment), figures]
    return " ".join(list(filter(None, sentences))[:_MOST_SENTENCES])


def round_story(moment: Moment, round_number: int) -> str:
    """Return what was offered and answered in one of `moment.rounds`, and what came of it."""
    if not 1 <= round_number <= len(moment.rounds):
        held = (
            f"tick {moment.shown_tick} has rounds 1 to {len(moment.rounds)}" if moment.rounds else "none has been held"
        )
        raise InputError(f"There is no round {round_number}: {held}.")
    return " ".join(_round_sentences(moment, round_number))


def why_it_goes_on(moment: Moment) -> str:
    """Return the condition for stopping that the last tick left unmet; "" unless the market is between two ticks."""
    return "" if moment.wait is None else f"The run goes on because {_unmet(moment.wait, moment)}."


def remarks(result: Result) -> list[str]:
    """Return where an insecure plan falls short, and what else a reader should know."""
    return [*(shortfall_lines(result) if result.status in WITHOUT_SECURE_PLAN else []), *caveats(result)]


def key_figures(result: Result) -> dict[str, str]:
    """Return the present values that sum up a result; none before the first auction."""
    if result.social_cost is None:
        return {}
    labels = {"social_cost": "Social cost", "phi": "Bids plus payments (φ)", "capacity_payments": "Capacity payments"}
    return in_words(result, **labels)


def plan_title(moment: Moment) -> str:
    if moment.round:
        said = "Answers" if moment.round.phase.is_question else "Proposed"
        return f"{said} in round {moment.round.round:,} of tick {moment.round.tick}"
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
    return f"Tick {moment.tick}: {'the meeting has ended' if ended_meeting(moment) else 'new prices are set'}"


def _round_sentences(moment: Moment, number: int) -> list[str]:
    assert moment.minutes is not None
    ends_tick = moment.shown_tick <= moment.tick and number == len(moment.rounds)
    return RoundWords(moment.minutes, moment.rounds[number - 1], moment.result.case.currency).sentences(ends_tick)


def _tick_ended(moment: Moment) -> str:
    state = "is set" if may_shed_load(moment.result) else "can serve the load (it is secure)"
    rounds = counted(int(moment.result.ticks["rounds"].iloc[-1]), "round")
    return f"After {rounds} the plan {state}, and the energy auction has set new prices."


def _unmet(wait: Wait, moment: Moment) -> str:
    calm = f"the market has been steady for only {wait.calm:,} of the {wait.needed:,} ticks in a row"
    match wait.unmet:
        case Unmet.FIRST_TICK:
            return f"it takes two ticks{'' if moment.year is None else ' of a meeting'} to see if the market is steady"
        case Unmet.NEW_SETTINGS:
            return "the settings have changed, and it takes two ticks under the new ones to see if the market is steady"
        case Unmet.COST_MOVED:
            change, most = _shares_apart(wait.change, moment.result_settings.epsilon)
            return f"{PHI} moved {change}, and stopping needs {most} (epsilon)"
        case Unmet.PLAN_MOVED:
            return "the plan changed in this tick, and it must stay the same (stable_plan)"
        case Unmet.PATIENCE:
            return f"{calm} that it needs (patience)"
        case Unmet.PRICE_LAG:
            return f"prices reach a firm late (price_lag), and {calm} that this calls for"


def _shares_apart(change: float, epsilon: float) -> tuple[str, str]:
    """Return the words for a change and its limit, with the digits that it takes to see which is more."""
    most = f"{100 * epsilon:g}% or less" if epsilon else "no change"
    if change == float("inf"):
        return "away from zero", most
    texts = (f"{100 * change:.{digits}g}" for digits in range(3, 18))
    shown = float(next((text for text in texts if float(text) > 100 * epsilon), 100 * change))
    return f"by {shown:,.15g}%", most
