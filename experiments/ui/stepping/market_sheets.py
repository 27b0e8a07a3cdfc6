"""What the observer sees: the plan, prices, the operator's requirements and offers, profits and the ticks so far."""

from collections.abc import Sequence

import pandas as pd

from ....iso.security.cuts import TOLERANCE_MW
from ....network.case import Asset
from ...results.days import couples_periods
from ...results.figures import mix_rows, policy_rows, profit_rows
from ...results.modules import by_row, entries, entries_in_words, label, total_mw
from ...results.phrases import MoneyUnit, money_column
from ...results.result import Result
from ...results.scorecard_text import Score
from ...results.snapshot import Snapshot
from ...results.stages import has_emissions
from ...results.wording import is_still_moving, may_shed_load, payments_name, status_in_words
from .decisions import closing, committed, plan_changes, rows_in
from .moment import Moment
from .narration import plan_title
from .session import Trace
from .sheet import Sheet, figure, pooled_rows, price

NOT_STARTED = "Nothing has been proposed yet."
_NO_AUCTION = "There has been no energy auction yet. It comes at the end of a tick, once the plan is set."
_PRESENT_VALUES = "Money is summed over all the years, with later years counting for less (present values)."


def place(asset: Asset) -> str:
    return f"{asset.kind if len(asset.buses) > 1 else 'bus'} {'–'.join(asset.buses)}"


def score_sheet(scores: Sequence[Score]) -> Sheet:
    if not scores:
        return Sheet("Scorecard", note=_NO_AUCTION)
    rows = [(score.label, score.figure, score.note) for score in scores]
    marked = frozenset(row for row, score in enumerate(scores) if score.is_warning)
    return Sheet("Scorecard", ("Measure", "Figure", "Meaning"), rows, _PRESENT_VALUES, 3, marked)


def builds_sheet(result: Result, title: str = "Plan", changes: dict[str, str] | None = None) -> Sheet:
    """List what is built or closed and, given `changes`, what no longer is."""
    decided, meetings = result.plan | result.closures, committed(result)
    offered, chosen = by_row(result.case.assets), rows_in(result, decided)
    names = [*chosen, *(name for name in changes or {} if name not in chosen)]
    if not names:
        return Sheet(title, note="Nothing is built.")
    rows = []
    for name in names:
        own, asset = chosen.get(name, []), offered[name][0]
        row = {"Candidate": label(own) if own else name, "Owner": asset.owner, "Where": place(asset)}
        row |= {} if changes is None else {"Change": changes.get(name, "")}
        row |= {"Committed": entries_in_words(own, meetings) or "not yet" * bool(own)} if meetings else {}
        years = list(map(str, entries(own, decided))) or ["never"]
        when = years[0] if len(years) == 1 else entries_in_words(own, decided)
        when = when if asset.is_candidate else closing(own, decided) or "stays open"
        rows.append(row | {"MW": f"{total_mw(own or [asset]):,g}", "From year": when})
    marked = frozenset(row for row, name in enumerate(names) if name in (changes or {}))
    return Sheet(title, list(rows[0]), [list(row.values()) for row in rows], labels=len(rows[0]) - 2, marked=marked)


def plan_sheet(moment: Moment) -> Sheet:
    if not moment.shown_tick:
        return Sheet(plan_title(moment), note=NOT_STARTED)
    return builds_sheet(moment.standing, plan_title(moment), plan_changes(moment))


def price_sheets(result: Result, period: Snapshot) -> list[Sheet]:
    """Return one period's LMPs, its lines that are new or at their limits, and any links and storage."""
    when = f"year {period.year}, subperiod {period.subperiod}"
    when += "" if period.scenario is None else f", scenario {period.scenario}"
    if result.prices.empty:
        return [Sheet("Prices", note=_why_no_auction(result))]
    prices = period.rows_of(result.prices)
    buses = [(bus, *map(price, parts)) for bus, *parts in prices[["bus", "lmp", "energy", "congestion"]].to_numpy()]
    lines = [line for line in period.of_kind("line") if line.is_candidate or period.at_limit(line)]
    rows = []
    for line in lines:
        flow, limit = figure(period.flow_mw[line.name], 1), f"{line.capacity_mw:,g}"
        rows.append((line.name, place(line), flow, limit, price(period.rent[line.name])))
    return [
        Sheet(
            f"Prices in {period.price_unit}, {when}",
            ("Bus", "Price (LMP)", "Energy part", "Congestion part"),
            buses,
            "A bus's price is the cost of serving one more MWh there. It differs from bus to bus where lines are "
            "full, or charge for their use.",
        ),
        Sheet(
            "Lines that are new or at their limit",
            ("Line", "Where", "Flow MW", "Limit MW", f"Worth {period.price_unit}"),
            rows,
            note="Worth is what one more MW of room on the line would save (its shadow price)."
            if rows
            else "There are none.",
            labels=2,
            marked=frozenset(row for row, line in enumerate(lines) if period.at_limit(line)),
        ),
        *(sheet for sheet in (_link_sheet(period), _storage_sheet(period)) if sheet.rows),
    ]


def _link_sheet(period: Snapshot) -> Sheet:
    links = period.of_kind("link")
    rows = [
        (link.name, place(link), figure(period.flow_mw[link.name], 1), f"{period.limit_mw(link):,g}") for link in links
    ]
    marked = frozenset(row for row, link in enumerate(links) if period.at_limit(link))
    note = "A negative flow runs from the second bus to the first."
    return Sheet("Direct-current links", ("Link", "Where", "Sent MW", "Limit MW"), rows, note, 2, marked)


def _storage_sheet(period: Snapshot) -> Sheet:
    rows = [
        (s.name, place(s), *(figure(x, 1) for x in (period.flow_mw[s.name], period.level_mwh[s.name], s.energy_mwh)))
        for s in period.of_kind("storage")
    ]
    note = "A negative output means that it is charging. The level is what it holds at the end of the period."
    return Sheet("Storage", ("Store", "Where", "Output MW", "Level MWh", "Full MWh"), rows, note, labels=2)


def stage_sheets(result: Result) -> list[Sheet]:
    """Return the capacity by technology and, where there is an emitter or a policy, the emissions."""
    if result.social_cost is None:
        return [Sheet("Capacity in service", note=_why_no_auction(result))]
    headings, *rows = mix_rows(result)
    sheets = [Sheet("Capacity in service, in MW", headings, rows)]
    if has_emissions(result.case):
        headings, *rows = policy_rows(result)
        note = "Averaged over the futures." if len(result.scenarios) > 1 else ""
        sheets.append(Sheet("Emissions of CO₂ in a year", headings, rows, note, headings.index("Year") + 1))
    return sheets


def signal_sheet(moment: Moment) -> Sheet:
    title, signals = "Payments offered (capacity signals)", moment.standing.capacity_signals
    if signals.empty or not moment.shown_tick:
        return Sheet(title, note="There are none." if moment.shown_tick else NOT_STARTED)
    unit = MoneyUnit.of(signals["signal_per_mw_year"], moment.result.case.currency)
    texts = {
        str(name): tuple(f"{'*' * built}{unit.figure(rate)}" for rate, built in own.to_numpy())
        for name, own in signals.set_index("name")[["signal_per_mw_year", "built"]].groupby(level=0, sort=False)
    }
    assets = {asset.name: asset for asset in moment.accounts.case.assets}
    rows = pooled_rows((assets[name], row) for name, row in texts.items())
    years = map(str, moment.accounts.case.years)
    note = "* marks a year in which it is in service, and so is paid. A negative amount is a charge."
    if moment.round and moment.round.phase.is_question:
        note = "This round only asks a question, and nothing is paid. * marks a year that the owner's answer includes."
    if payments_name(moment.result) != "Capacity payments":
        note += " Under a contract or tariff, the payment takes the place of sales."
    return Sheet(f"{title}, in {unit.name} per MW a year", ["Year", *years], rows, note)


def cut_sheet(moment: Moment) -> Sheet:
    """List the cuts that matter now first: those broken, then those with a price."""
    title, cuts = "Requirements on the plan (cuts)", moment.standing.cuts
    if cuts.empty and may_shed_load(moment.result):
        return Sheet(title, note="There are none, because load may go unserved at a price (scarcity_pricing).")
    if cuts.empty:
        return Sheet(title, note="The operator's checks of the grid have found no shortfall so far.")
    cuts = cuts.assign(broken=cuts["violation_mw"].where(cuts["violation_mw"] > TOLERANCE_MW, 0.0))
    cuts = cuts.sort_values(["broken", "multiplier"], ascending=False, kind="stable")
    columns = {"No.": cuts["cut"].astype(str), "Year": cuts["year"].astype(str)}
    columns["First period" if couples_periods(moment.result.case) else "Period"] = cuts["subperiod"].where(
        cuts["reason"] == "mismatch", cuts["reason"].replace("site", "(shared site)")
    )
    if "scenario" in cuts:
        columns["Scenario"] = cuts["scenario"]
    if moment.result.outages or cuts["outage"].ne("").any():
        columns["Outage"] = cuts["outage"].where(cuts["outage"].ne("") | cuts["reason"].ne("mismatch"), "(none)")
    labels = len(columns)
    columns["MW short at first"] = cuts["mismatch_mw"].map(figure)
    columns["MW short now"] = cuts["broken"].map(figure).where(cuts["broken"] > 0, "met")
    note = (
        "Each time that a check finds a plan short of power, the operator writes down a requirement that later plans "
        "must meet."
    )
    if cuts["multiplier"].any():
        columns["Price"] = pd.Series(money_column(cuts["multiplier"], moment.result.case.currency))
        note += " Its price is what the operator offers a year for each MW that helps to meet it (the multiplier π)."
    broken = int((cuts["broken"] > 0).sum())
    return Sheet(
        f"{title}: the plan {f'misses {broken:,} of' if broken else 'meets all'} {len(cuts):,}",
        list(columns),
        list(zip(*columns.values(), strict=True)),
        note=note,
        labels=labels,
        marked=frozenset(range(broken)),
    )


def profit_sheet(result: Result) -> Sheet:
    title = "Each firm's profit"
    if result.firms.empty:
        return Sheet(title, note=_why_no_auction(result) if result.social_cost is None else "No asset has an owner.")
    headings, *rows = profit_rows(result, "Expected", "Actual")
    note = "Expected profit is at the prices that the firm planned on, and actual profit at those of the auction."
    return Sheet(title, headings, rows, f"{note} {_PRESENT_VALUES}")


def unserved_sheets(result: Result) -> list[Sheet]:
    """Return the yearly unserved energy, if there is any."""
    if not (result.unserved["with_outages_mwh"] > 1e-6).any():
        return []
    rows = [(f"{year:.0f}", figure(intact, 1), figure(worst, 1)) for year, intact, worst in result.unserved.to_numpy()]
    return [Sheet("Load that goes unserved, in MWh", ("Year", "With no outage", "With the worst outages"), rows)]


def scenario_sheet(result: Result) -> Sheet:
    rows = [(name, *(f"{value:.4g}" for value in values)) for name, *values in result.scenarios.to_numpy()]
    headings = ("Scenario", "Probability", "Load factor", "Extra growth", "Cost factor")
    note = "The factors multiply the case's loads and running costs. Extra growth is added to the load's, each year."
    return Sheet("Possible futures (scenarios)", headings, rows, note if rows else "This case has one future.")


def tick_sheet(result: Result, title: str = "Ticks") -> Sheet:
    ticks, currency = result.ticks, result.case.currency
    amounts = [money_column(ticks[column], currency) for column in ("phi", "social_cost", "capacity_payments")]
    counts = [ticks[column].map("{:,}".format) for column in ("rounds", "cuts", "plan_changes")]
    rows = list(zip(ticks["tick"].astype(str), *amounts, *counts, strict=True))
    headings = ("Tick", "Bids + payments", "Social cost", "Payments", "Rounds", "Requirements", "Changes")
    note = (
        "The run stops once bids + payments (φ) hardly moves. Social cost is the true cost of building and running "
        "everything. Requirements are those that the grid's checks have found (cuts), and changes count the projects "
        "whose year differs from the tick before."
    )
    if result.years.empty:
        return Sheet(title, headings, rows, note if rows else "No tick is complete.")
    years = result.years["year"].repeat(result.years["ticks"].tolist())
    rows = [(str(year), *row) for year, row in zip(years, rows, strict=True)]
    note += " Bids and payments cover only the years that a meeting has left, and social cost covers all the years."
    return Sheet(title, ("Year", *headings), rows, note, labels=2)


def run_sheet(earlier: Sequence[Trace], present: Trace) -> Sheet:
    """Compare the present run with those that branches have left behind."""
    traces, currency = [*earlier, present], present.result.case.currency
    costs = money_column([trace.result.social_cost for trace in traces], currency)
    payments = money_column([trace.result.capacity_payments for trace in traces], currency)
    rows = [
        (
            "now" if trace is present else str(number),
            trace.label,
            "stopped, still moving" if is_still_moving(trace.result) else status_in_words(trace.result),
            str(trace.result.summary["ticks"]),
            *amounts,
        )
        for number, (trace, *amounts) in enumerate(zip(traces, costs, payments, strict=True), start=1)
    ]
    headings = ("Run", "Settings", "Status", "Ticks", "Social cost", "Payments")
    return Sheet("Runs", headings, rows, labels=3, marked=frozenset([len(earlier)]))


def _why_no_auction(result: Result) -> str:
    return (
        _NO_AUCTION
        if result.years.empty
        else "As the years turn out, no energy auction could balance this tick's plan."
    )
