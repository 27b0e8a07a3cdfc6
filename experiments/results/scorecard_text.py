"""The scorecard in plain words: the same rows for the terminal, the report, notebooks and the app."""

from dataclasses import dataclass

from .phrases import counted, energy, money, percent, tonnes
from .result import Result, currency_prefix
from .rolling_text import breaks_rules, is_rolling, meetings, meetings_in_words
from .stages import has_emissions
from .status import RAN_ITS_COURSE, Status
from .wording import gap_to_optimum, swing

NOT_MEASURED = "not measured"
_COMPARE = "Run with --compare, or from Python with compare=True."
_OLD = "The release that saved this run did not measure it. Run it again."


@dataclass(frozen=True)
class Score:
    label: str
    figure: str
    note: str
    is_warning: bool = False  # a reason to doubt the outcome


def scorecard(result: Result, for_gap: str = _COMPARE, for_regret: str = _COMPARE) -> list[Score]:
    """Return the rows that apply; none without an auction. A view can say how its own user gets a missing figure."""
    if result.social_cost is None:
        return []
    if result.command != "run":  # no firm chose the plan, and there were no ticks
        rows = [_proof(result), _losses(result), _consumer_cost(result), _unserved(result), _emissions(result)]
        return [row for row in rows if row]
    return [
        _gap(result, for_gap),
        _losses(result),
        _regret(result, for_regret),
        _consumer_cost(result),
        _unserved(result),
        _emissions(result),
        _settled(result) if result.years.empty else _meetings_settled(result),
    ]


def _gap(result: Result, hint: str) -> Score:
    label, summary = "Gap to the optimum", result.summary
    if "optimum" not in summary:
        return Score(label, NOT_MEASURED, f"How far social cost lies above that of the cheapest plan. {hint}")
    gap, note = summary["optimality_gap"], gap_to_optimum(result)
    if gap is None:
        return Score(label, "unknown", note)
    if result.optimum_status == Status.OPTIMAL:
        return Score(label, percent(gap), note)
    # The optimum is no dearer than the market's own plan, if the planner may choose that.
    least = percent(gap if breaks_rules(result) else max(gap, 0.0))
    if span := summary.get("optimality_gap_range"):
        return Score(label, " to ".join(dict.fromkeys([least, percent(span[1])])), note)
    return Score(label, f"{least} or more", note)


def _proof(result: Result) -> Score | None:
    """Return how far a planner that was cut short may be from the optimum."""
    cost, bound = result.social_cost, result.summary.get("bound")
    if result.status == Status.OPTIMAL or cost is None or bound is None or bound <= 0:
        return None
    note = "The plan is not proved optimal. This is how far it lies above a cost that no plan can beat."
    return Score("Gap to the optimum", f"at most {percent(cost / bound - 1)}", note)


def _losses(result: Result) -> Score:
    label, losses = "Investors' losses", result.summary.get("losses")
    if losses is None:
        return Score(label, NOT_MEASURED, _OLD)
    losing, paid = result.summary["losing_assets"], "after all payments"
    if result.command != "run":
        paid = "on the auction's prices alone"
    if not result.plan:
        note = "Nothing is built."
    elif not losing:
        note = f"No new asset loses money, {paid}."
    else:
        note = f"{losing:,} of {counted(len(result.plan), 'new asset')} lose{'s' * (losing == 1)} money, {paid}."
    return Score(label, money(losses, result.case.currency), note, bool(losing))


def _regret(result: Result, hint: str) -> Score:
    regret = result.summary.get("regret")
    if regret is None:
        return Score("Regret", NOT_MEASURED, f"The most that one firm could gain by changing one decision. {hint}")
    figure, movers = money(regret, result.case.currency), result.firms.loc[result.firms["regret_candidate"] != ""]
    terms = " That is with hindsight, and with payments held as promised." * is_rolling(result)
    if movers.empty:
        closing = ", or by changing whether or when one asset closes" * (not result.incumbents.empty)
        return Score(
            "Regret", figure, f"No firm would gain by building, dropping or moving one candidate{closing}.{terms}"
        )
    firm = movers.sort_values("regret", ascending=False, kind="stable").iloc[0]
    move = move_in_words(result, firm["regret_candidate"], int(firm["regret_year"]))
    return Score("Regret", figure, f"Firm {firm['firm']} would gain this by {move}.{terms}", True)


def move_in_words(result: Result, candidate: str, year: int) -> str:
    """Return a change of one candidate's year of entry, or of a year of closure, to follow "by". Year 0 is never."""
    if (result.incumbents["name"] == candidate).any():
        instead = f" instead of year {result.closures[candidate]}" if candidate in result.closures else ""
        return f"closing {candidate} in year {year}{instead}" if year else f"keeping {candidate} open"
    if not year:
        return f"not building {candidate}"
    if candidate not in result.plan:
        return f"building {candidate} in year {year}"
    return f"moving {candidate} from year {result.plan[candidate]} to year {year}"


def _consumer_cost(result: Result) -> Score:
    label, cost = "Consumers' cost", result.summary.get("consumer_cost")
    if cost is None:
        return Score(label, NOT_MEASURED, _OLD)
    note = "All that consumers pay, less what they get back from price differences across full lines."
    return Score(label, money(cost, result.case.currency), note)


def _unserved(result: Result) -> Score:
    label, currency = "Unserved energy", result.case.currency
    if not result.unserved_mwh:
        return Score(
            label, energy(0.0), f"All load is served{' while nothing is out of service' * bool(result.outages)}."
        )
    note = (
        f"{'Over' if is_rolling(result) else 'Expected over'} all the years. "
        f"It adds {money(result.unserved_cost, currency)} to the social cost, "
        f"at {currency_prefix(currency)}{result.lost_load_price:,.2f}/MWh (the setting value_of_lost_load)."
    )
    return Score(label, energy(result.unserved_mwh), note, True)


def _emissions(result: Result) -> Score:
    note = "CO₂ over all the years." if has_emissions(result.case) else "This case gives no plant an emission rate."
    return Score("Emissions", tonnes(result.emissions_t or 0.0), note)


def _meetings_settled(result: Result) -> Score:
    held = meetings(result)
    moving = held.loc[~held["settled"]]
    if len(ended := moving.loc[moving["status"] != Status.RUNNING]):
        return Score(
            "Settled", "no", f"The plan was not at rest at the end of the {meetings_in_words(ended['year'])}.", True
        )
    if len(moving):
        is_running = result.status == Status.RUNNING
        note = f"The plan has not come to rest in the {meetings_in_words(moving['year'])}."
        return Score("Settled", "not yet" if is_running else "no", note, not is_running)
    figure = "yes" if result.status in RAN_ITS_COURSE else "so far"
    return Score("Settled", figure, "Each meeting's plan was the same in its last two ticks.")


def _settled(result: Result) -> Score:
    if result.settled:
        return Score("Settled", "yes", "The plan was the same in the last two ticks.")
    is_running = result.status == Status.RUNNING
    if len(result.ticks) < 2:
        note = "It takes two ticks to tell."
    elif result.status == Status.CYCLE:
        note = f"The plan goes round a cycle of {result.cycle_length} ticks."
    else:
        noun = "candidate" if result.incumbents.empty else "asset"
        note = f"{counted(int(result.ticks['plan_changes'].iloc[-1]), noun)} changed year in the last tick."
    if result.status not in RAN_ITS_COURSE:  # or else the range comes with why it stopped
        note = f"{note} {swing(result)}".strip()
    return Score("Settled", "not yet" if is_running else "no", note, not is_running)
