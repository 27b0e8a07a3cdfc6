"""A result in plain words, shared by the terminal, the report and the app."""

from collections.abc import Mapping
from typing import Any

from ...iso.mechanisms import MECHANISMS, mechanism_named
from ..settings import as_text, idle_settings, unheeded
from .phrases import counted, energy, listed, money, money_apart, percent, tonnes
from .result import Result, optimality_gap
from .rolling_text import (
    hindsight,
    how_far_it_got,
    how_meetings_went,
    insecure_years,
    meetings_ending,
    meetings_in_brief,
    rolling_notes,
)
from .scorecard import range_with_tax
from .stages import has_emissions, mean_policy
from .status import CUT_SHORT, RAN_ITS_COURSE, Status

PHI = "the total of bids and payments (φ)"
_BUSES_NAMED = 6
_CYCLE_CHOICE = {
    "least_phi": f"where {PHI} is lowest",
    "least_payment": "where capacity payments are lowest",
    "last": "the last",
}
_HOW_CUT_SHORT: dict[str, str] = {
    Status.INTERRUPTED: "was interrupted",
    Status.TIME_LIMIT: "reached its time limit",
    Status.FAILED: "failed",
}
_ENDINGS: dict[str, str] = {
    Status.WITHIN_GAP: "within the gap asked for",
    Status.MAX_TICKS: "ran out of ticks",
    Status.SEARCH_FAILED: "search failed",
    Status.CYCLE: "stopped in a cycle",
    Status.TIME_LIMIT: "ran out of time",
}
_TRUTHFUL = {"conduct": "price_taker", "bid_markup": 0, "ask_markup": 0}


def sentence_case(text: str) -> str:
    return text if text.startswith("φ") else text[:1].upper() + text[1:]


def typeset(value: float, decimals: int) -> str:
    """Return a number for a page or a plot: with a true minus sign, and none if it rounds to zero."""
    return f"{round(value, decimals) + 0.0:,.{decimals}f}".replace("-", "−")


def dotted(firms: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
    """Return the firms' own settings under the keys that `--set` takes."""
    return {f"firms.{firm}.{name}": value for firm, own in firms.items() for name, value in own.items()}


def may_shed_load(result: Result) -> bool:
    """Whether load may go unserved at a price. No check of security then stands behind the plan."""
    return bool(result.settings.get("scarcity_pricing"))


def secure_plan(result: Result) -> str:
    """Return the name for a plan that a tick, or the planner, can end with."""
    return "plan" if may_shed_load(result) else "secure plan"


def payments_name(result: Result) -> str:
    """Return the name for all that is paid beyond the auction. Contracts and tariffs do not pay for capacity."""
    has_others = len(result.contracts) or result.settings.get("line_regime", "merchant") != "merchant"
    return "Side payments" if has_others else "Capacity payments"


def is_still_moving(result: Result) -> bool:
    """Whether φ came to rest, which stopped the market, while the plan did not."""
    return result.status == Status.CONVERGED and not result.settled


def status_in_words(result: Result) -> str:
    return _ENDINGS.get(result.status, result.status)


def ending(result: Result) -> str:
    """Return what happened, in the few words of a heading."""
    words = status_in_words(result)
    if result.status in RAN_ITS_COURSE and len(result.years):
        words = meetings_ending(result)
        if (short := insecure_years(result)) and not result.unserved_mwh:
            words += f"; insecure in {counted(len(short), 'year')}"
    elif is_still_moving(result):
        words = "stopped by the paper's rule; the plan is still moving"
    elif result.status == Status.SECURE and may_shed_load(result):
        words = "costed under scarcity pricing"
    return f"{words}; {energy(result.unserved_mwh)} unserved" if result.unserved_mwh else words


def swing(result: Result) -> str:
    """Return the range of social cost, and of the gap, in a market that has not settled; "" if there is none."""
    summary, span = result.summary, result.summary.get("social_cost_range")
    least, most = money_apart(span or (0.0, 0.0), result.case.currency)
    if not span or least == most:
        return ""
    over = "the cycle" if result.status == Status.CYCLE else "the later half of the ticks"
    text = f"Over {over}, social cost ranges from {least} to {most}"
    optimum, its_tax = summary.get("optimum"), summary.get("optimum_carbon_tax") or 0.0
    with_tax = range_with_tax(result.ticks, result.cycle_length) or span
    low, high = (optimality_gap(cost, optimum, -its_tax) for cost in with_tax)
    if low is None or high is None:
        return f"{text}."
    yardstick = "" if result.optimum_status == Status.OPTIMAL else " to the planner's best plan"
    return f"{text}, and the gap{yardstick} from {percent(low)} to {percent(high)}."


def why_it_stopped(result: Result) -> str:
    if len(result.years) and result.status in RAN_ITS_COURSE:
        return how_meetings_went(result)
    if len(result.years) and result.status == Status.INSECURE:
        stuck = "As the years turn out, plants that must run have nowhere to send their power."
        return f"{stuck} No auction clears, so no cost is counted."
    return _joined(_why_it_ended(result), how_far_it_got(result))


def why_it_stopped_in_brief(result: Result) -> str:
    """As `why_it_stopped`, in at most three sentences."""
    if len(result.years) and result.status in (*RAN_ITS_COURSE, Status.INSECURE):
        return meetings_in_brief(result) if result.status in RAN_ITS_COURSE else why_it_stopped(result)
    return _why_it_ended(result)


def _why_it_ended(result: Result) -> str:
    summary, settings = result.summary, result.summary["settings"]
    ticks, final = counted(summary["ticks"], "tick"), summary.get("final_tick")
    match result.status:
        case Status.CONVERGED:
            rest = f"{PHI} moved by at most {100 * settings['epsilon']:g}%"
            if not is_still_moving(result):
                return f"The market converged after {ticks}: in the last one, the plan stayed the same and {rest}."
            return _joined(
                f"The paper's rule stopped the market after {ticks}, because {rest}.",
                "The plan is still moving; with stable_plan=true the market would wait for it to stay the same.",
                swing(result),
            )
        case Status.CYCLE:
            return _joined(
                f"The market stopped after {ticks}, because the same plans and prices keep coming back, "
                f"in a cycle of {summary['cycle_length']} ticks.",
                swing(result),
                f"This is the plan of tick {final}, {_CYCLE_CHOICE[settings['cycle_rule']]}.",
            )
        case Status.MAX_TICKS:
            stopped = f"The market had not {'converged' if result.settled else 'settled'} after {ticks}"
            return _joined(
                f"{stopped}, which is the most allowed (max_ticks).", swing(result), "This is the last tick's plan."
            )
        case Status.RUNNING:
            return f"The market is still running, after {ticks}."
        case status if status in CUT_SHORT:
            return _why_it_was_cut_short(result)
        case Status.SEARCH_FAILED:
            advice = mechanism_named(settings["coordination"]).advice
            shown = f"This is the plan of tick {final}." if final else "This is the proposal that came closest."
            failed = f"The search for a {secure_plan(result)} failed in tick {summary['ticks'] + 1}"
            return _joined(f"{failed}, though one may exist.", advice, shown)
        case Status.INFEASIBLE:
            why = "nothing that the firms would build at any price can balance supply and load"
            return f"No secure plan exists: {why}. This is the closest plan found."
        case Status.OPTIMAL:
            return "The central planner's plan is proved optimal."
        case Status.WITHIN_GAP:
            return _joined("The central planner stopped once its plan was within the gap asked for.", _proof(result))
        case Status.SECURE if may_shed_load(result):
            return "Load may go unserved at a price (scarcity_pricing), so the plan is costed but not checked."
        case Status.SECURE:
            outages = f", and after each of {counted(summary['outages'], 'outage')}" if summary["outages"] else ""
            if settings["max_unserved_mwh"] is not None:
                return f"The plan is secure: each year's expected unserved energy is within the cap{outages}."
            return f"The plan is secure: all load is served in every period{outages}."
        case _:
            return "The plan is insecure: some load cannot be served."


def _joined(*sentences: str | None) -> str:
    return " ".join(filter(None, sentences))


def _why_it_was_cut_short(result: Result) -> str:
    summary, has_plan = result.summary, result.social_cost is not None or len(result.years) > 0
    how = _HOW_CUT_SHORT[result.status]
    if result.command == "run":
        when = f"after {counted(summary['ticks'], 'tick')}" if has_plan else "before its first tick had ended"
        sentences = [f"The market {how} {when}.", "This is the last tick's plan." if has_plan else ""]
    else:
        when = f"proving this {secure_plan(result)} optimal" if has_plan else f"finding a {secure_plan(result)}"
        sentences = [f"The central planner {how} before {when}.", _proof(result)]
    return _joined(*sentences, summary.get("error"))


def _proof(result: Result) -> str:
    if result.bound is None:
        return "It proved no bound."
    bound = money(result.bound + (result.summary.get("carbon_tax") or 0.0), result.case.currency)
    has_tax = any(row.carbon_price for row in result.case.policy)
    return f"No plan can cost less than {bound}{', carbon tax included' * has_tax}."


def gap_to_optimum(result: Result) -> str:
    """Return how far the market is from the planner, or "" if the two were not compared."""
    summary = result.summary
    if "optimum" not in summary:
        return ""
    if summary["optimum"] is None:
        return f"There is no gap to the optimum. {summary['optimum_note']}"
    currency = result.case.currency
    gap, optimum, tax = summary["optimality_gap"], summary["optimum"], summary.get("optimum_carbon_tax") or 0.0
    best = f"the central optimum of {money(optimum + tax, currency)}"
    if summary["optimum_status"] != Status.OPTIMAL:
        bound = summary["optimum_bound"]
        found, least = money_apart([optimum + tax, None if bound is None else bound + tax], currency)
        proof = "" if bound is None else f"; no plan costs less than {least}"
        when = "in its time"
        if result.optimum_status in (Status.INTERRUPTED, Status.FAILED):
            when = f"before it {_HOW_CUT_SHORT[result.optimum_status]}"
        best = f"the best plan that the planner found {when}, {found}{proof}"
    side = "below" if gap is not None and gap < -1e-9 else "above"
    if not counts_carbon(result):
        return _joined(
            f"Social cost is {'more than' if gap is None else f'{abs(gap):.2%} {side}'} {best}.", hindsight(result)
        )
    excess = abs(summary["social_cost"] + summary["carbon_tax"] - optimum - tax)
    share = "" if gap is None else f" That is {abs(gap):.2%} of the planner's social cost, {money(optimum, currency)}."
    ours, theirs = money_apart([summary["carbon_tax"], tax], currency)
    return _joined(
        f"Social cost plus carbon tax is {money(excess, currency)} {side} {best}.{share} "
        "The planner counts the stated carbon price as a cost, so the gap counts it on both sides: "
        f"{ours} in the market and {theirs} in the planner's plan.",
        hindsight(result),
    )


def counts_carbon(result: Result) -> bool:
    """Whether the gap to the optimum has a carbon tax on either side."""
    taxes = [result.summary.get(key) for key in ("carbon_tax", "optimum_carbon_tax")]
    return None not in taxes and any(taxes)


def emissions_in_words(result: Result) -> str:
    """Return what is emitted and paid for it; "" without an auction, or where nothing emits and there is no policy."""
    if result.policy.empty or not has_emissions(result.case):
        return ""
    by_year, years = mean_policy(result).loc[""]["emissions_t"], result.case.years
    text = f"{'Expected emissions' if len(result.scenarios) > 1 else 'Emissions'} of CO₂ are "
    text += f"{tonnes(result.summary['emissions_t'])} over the horizon"
    if len(years) > 1:
        text += f": {tonnes(by_year[years[0]])} in year {years[0]} and {tonnes(by_year[years[-1]])} in year {years[-1]}"
    if paid := result.summary["carbon_revenue"]:
        amount = money(paid, result.case.currency)
        text += f". Emitters pay {amount} for carbon in present value, which is no part of the social cost"
    return f"{text}."


def caveats(result: Result) -> list[str]:
    """Return what a reader should know besides the headline and the scorecard."""
    summary, currency = result.summary, result.case.currency
    notes: list[str] = [*rolling_notes(result), *summary.get("design_notes", ())]
    if broken := summary.get("broken_limits"):
        notes.append(
            f"The plan breaks its owners' limits, so the central planner may not choose it. {' '.join(broken)}"
        )
    if final := summary.get("final_tick"):
        changes = [int(tick) for tick in summary.get("settings_after_tick", ())]
        if max(changes, default=0) >= final:
            notes.append(
                f"The settings were changed after tick {max(changes)}. "
                "The plan shown was found and checked under the earlier ones."
            )
    for mechanism in dict.fromkeys([*MECHANISMS.values(), mechanism_named(summary["settings"]["coordination"])]):
        notes += mechanism.remarks(summary)  # earlier ticks may have run under another
    if summary["command"] == "run" and (idle := idle_settings(summary["settings"])):
        notes.append(
            f"With coordination={summary['settings']['coordination']}, these have no effect: {', '.join(idle)}."
        )
    notes += unheeded(summary["settings"])
    if strategic := _strategic_settings(result):
        notes.append(
            f"With {listed(strategic, 6)}, firms may bid and decide strategically. "
            "Social cost and profits are still counted at true costs."
        )
    if lines := summary["outages_left_out"]:
        named = ", ".join(lines[:20]) + (f" and {len(lines) - 20} more" if len(lines) > 20 else "")
        notes.append(
            f"These outages are not checked, because each cuts off load that no candidate could serve: {named}."
        )
    if stepped_back := summary.get("demand_response_mwh"):
        notes.append(
            f"Consumers with demand bids go without {stepped_back:,.1f} MWh over the horizon, because prices are high. "
            f"It was worth {money(summary['demand_response_cost'], currency)} to them, which counts as a social cost."
        )
    return notes


def _strategic_settings(result: Result) -> list[str]:
    """Only bids bear on a given plan, and nothing on the planner's."""
    heeded = {"run": _TRUTHFUL, "evaluate": ["bid_markup"]}.get(result.command, ())
    given = result.settings | dotted(result.settings.get("firms", {}))
    names = {key: key.rpartition(".")[2] for key in given}
    return [
        f"{key}={as_text(given[key])}"
        for key, name in names.items()
        if name in heeded and given[key] != _TRUTHFUL[name]
    ]


def shortfall_lines(result: Result) -> list[str]:
    """Return each insecure year's worst state: where, and how many MW, the plan falls short."""
    lines = []
    for year, rows in result.shortfalls.groupby("year"):
        keys = [column for column in ("subperiod", "scenario", "outage") if column in rows]
        states = rows.groupby(keys, sort=False).ngroup()
        sizes = rows["mw"].abs().groupby(states).sum()
        worst = rows.loc[states == sizes.idxmax()].sort_values("mw", key=abs, ascending=False)
        first = worst.iloc[0]
        state = f"subperiod {first['subperiod']}"
        state += f", scenario {first['scenario']}" if "scenario" in keys else ""
        state += f", without {first['outage']}" if first["outage"] else ""
        buses = [
            f"bus {bus} {'is short of' if mw > 0 else 'cannot get rid of'} {float(f'{abs(mw):.4g}'):g} MW"
            for bus, mw in zip(worst["bus"][:_BUSES_NAMED], worst["mw"], strict=False)
        ]
        if len(worst) > _BUSES_NAMED:
            more = counted(len(worst) - _BUSES_NAMED, "more bus", "more buses")
            buses.append(f"{more} ({worst['mw'].abs().sum():,.1f} MW in all)")
        others = f" (the worst of {len(sizes):,} situations that fail)" if len(sizes) > 1 else ""
        lines.append(f"Year {year}, {state}{others}: {'; '.join(buses)}.")
    return lines
