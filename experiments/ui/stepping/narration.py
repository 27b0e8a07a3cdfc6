"""Where the market is and why, in words."""

import math

from ....iso.records import RoundRecord
from ....iso.security.cuts import TOLERANCE_MW
from ....iso.stopping import phi_change
from ....network.case import Asset
from ...results.figures import in_words
from ...results.modules import by_row, entries, entries_in_words
from ...results.result import Result
from ...results.status import SEARCH_IN_VAIN, WITHOUT_SECURE_PLAN, Status
from ...results.wording import caveats, counted, ending, may_shed_load, shortfall_lines, why_it_stopped
from .moment import Moment


def round_name(record: RoundRecord) -> str:
    loop = f"Benders iteration {record.loop}, " if record.loop else ""
    return f"Tick {record.tick}, round {record.round:,}: {loop}{record.phase.heading or record.phase}"


def headline(moment: Moment) -> str:
    """Return which loop the market is in."""
    status = moment.result.status
    if moment.round:
        return round_name(moment.round)
    if status != Status.RUNNING:
        tick = moment.tick + 1 if status in SEARCH_IN_VAIN else moment.tick  # a tick that fails is never complete
        return f"Tick {tick}: {ending(moment.result)}"
    return f"Tick {moment.tick}: price loop" if moment.tick else "Tick 0: ready"


def explanation(moment: Moment) -> str:
    """Return what has just happened, or why the market stopped."""
    result = moment.result
    if moment.round:
        return " ".join(filter(None, [moment.round.phase.explanation, _verdict(moment)]))
    if result.status != Status.RUNNING:
        return why_it_stopped(result)
    if not moment.tick:
        return "In the first round the ISO sends a price forecast, and each firm proposes what to build."
    last, phi = result.ticks.iloc[-1], result.ticks["phi"].tolist()
    state = "set" if may_shed_load(result) else "secure"
    text = f"The plan was {state} after {counted(int(last['rounds']), 'round')}, and the auction has set new prices."
    if len(phi) > 1:
        change, epsilon = phi_change(*phi[-2:]), result.settings["epsilon"]
        text += f" φ changed by {change:.2%}; ε is {100 * epsilon:g}%."
        if change <= epsilon:
            text += " With patience, stable_plan, a price lag or new settings, that is not yet enough."
    return text


def remarks(result: Result) -> list[str]:
    """Return where an insecure plan falls short, and what else a reader should know."""
    return [*(shortfall_lines(result) if result.status in WITHOUT_SECURE_PLAN else []), *caveats(result)]


def key_figures(result: Result) -> dict[str, str]:
    """Return the present values that sum up a result; none before the first auction."""
    if result.social_cost is None:
        return {}
    return in_words(result, social_cost="Social cost", phi="φ", capacity_payments="Capacity payments")


def plan_changes(moment: Moment) -> dict[str, str]:
    """Return the name of a row → how its entry differs from that in the tick before."""
    now, before, changes = moment.standing.plan, moment.plan_before, {}
    for name, own in rows_in(moment.result, now, before).items():
        new, old = entries_in_words(own, now), entries_in_words(own, before)
        if not old:
            changes[name] = f"new: {new}" if own[0].module_of else f"new in {new}"
        elif not new:
            changes[name] = f"dropped; was {old}"
        elif entries(own, now) != entries(own, before):
            changes[name] = f"{old} → {new.removeprefix('year ')}"
    return changes


def rows_in(result: Result, *plans: dict[str, int]) -> dict[str, list[Asset]]:
    """Return the name of each row → its modules that any of these plans builds, in the plans' order."""
    assets = {asset.name: asset for asset in result.case.candidates}
    return by_row(assets[name] for name in dict.fromkeys(name for plan in plans for name in plan))


def plan_title(moment: Moment) -> str:
    if moment.round:
        return f"Proposed in round {moment.round.round:,} of tick {moment.round.tick}"
    if moment.shown_tick > moment.tick:
        return "The closest plan found" + ("" if may_shed_load(moment.result) else ", which is insecure")
    return f"Plan of tick {moment.shown_tick}" if moment.shown_tick else "Candidates"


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
