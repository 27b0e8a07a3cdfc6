"""What the observer sees: the plan, prices, the ISO's cuts and signals, profits and the ticks so far."""

from collections.abc import Sequence

from ....iso.security.cuts import TOLERANCE_MW
from ....network.case import Asset
from ...results.days import couples_periods
from ...results.figures import mix_rows, policy_rows, profit_rows
from ...results.modules import by_row, entries, entries_in_words, label, total_mw
from ...results.result import Result
from ...results.scorecard_text import Score
from ...results.snapshot import Snapshot
from ...results.stages import has_emissions
from ...results.wording import counted, is_still_moving, may_shed_load, money, payments_name
from .decisions import closing, committed, plan_changes, rows_in
from .moment import Moment
from .narration import plan_title
from .session import Trace
from .sheet import Sheet, figure, pooled_rows

NOT_STARTED = "Nothing has been proposed yet."
_NO_AUCTION = "No auction has been held: it comes at the end of a tick, once the plan is set."


def place(asset: Asset) -> str:
    return f"{asset.kind if len(asset.buses) > 1 else 'bus'} {'–'.join(asset.buses)}"


def score_sheet(scores: Sequence[Score]) -> Sheet:
    if not scores:
        return Sheet("Scorecard", note=_NO_AUCTION)
    rows = [(score.label, score.figure, score.note) for score in scores]
    marked = frozenset(row for row, score in enumerate(scores) if score.is_warning)
    return Sheet("Scorecard", ("Measure", "Figure", "Meaning"), rows, "Money is in expected present values.", 3, marked)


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
    buses = [(bus, *map(figure, parts)) for bus, *parts in prices[["bus", "lmp", "energy", "congestion"]].to_numpy()]
    lines = [line for line in period.of_kind("line") if line.is_candidate or period.at_limit(line)]
    rows = []
    for line in lines:
        flow, limit = figure(period.flow_mw[line.name], 1), f"{line.capacity_mw:,g}"
        rows.append((line.name, place(line), flow, limit, figure(period.rent[line.name])))
    return [
        Sheet(f"Prices in {period.price_unit}, {when}", ("Bus", "LMP", "Energy", "Congestion"), buses),
        Sheet(
            "Lines that are new or at their limit",
            ("Line", "Where", "Flow MW", "Limit MW", f"Shadow {period.price_unit}"),
            rows,
            note="" if rows else "There are none.",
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
    return Sheet("Links", ("Link", "Where", "Sent MW", "Limit MW"), rows, "A negative flow runs backwards.", 2, marked)


def _storage_sheet(period: Snapshot) -> Sheet:
    rows = [
        (s.name, place(s), *(figure(x, 1) for x in (period.flow_mw[s.name], period.level_mwh[s.name], s.energy_mwh)))
        for s in period.of_kind("storage")
    ]
    note = "A negative output is charging. The level is that at the end of the period."
    return Sheet("Storage", ("Store", "Where", "Output MW", "Level MWh", "Full MWh"), rows, note, labels=2)


def stage_sheets(result: Result) -> list[Sheet]:
    """Return the capacity by technology and, where there is an emitter or a policy, the emissions."""
    if result.social_cost is None:
        return [Sheet("Capacity in service", note=_why_no_auction(result))]
    headings, *rows = mix_rows(result)
    sheets = [Sheet("Capacity in service, in MW", headings, rows)]
    if has_emissions(result.case):
        headings, *rows = policy_rows(result)
        note = "The mean of the futures." if len(result.scenarios) > 1 else ""
        sheets.append(Sheet("Emissions of CO₂ in a year", headings, rows, note, headings.index("Year") + 1))
    return sheets


def signal_sheet(moment: Moment) -> Sheet:
    title, signals = f"Capacity signals in {moment.result.case.currency}/MW/year", moment.standing.capacity_signals
    if signals.empty or not moment.shown_tick:
        return Sheet(title, note="There are none." if moment.shown_tick else NOT_STARTED)
    texts = {
        str(name): tuple(f"{'*' * built}{figure(rate, 0)}" for rate, built in own.to_numpy())
        for name, own in signals.set_index("name")[["signal_per_mw_year", "built"]].groupby(level=0, sort=False)
    }
    assets = {asset.name: asset for asset in moment.accounts.case.assets}
    rows = pooled_rows((assets[name], row) for name, row in texts.items())
    years = map(str, moment.accounts.case.years)
    note = "* In service, and so paid. A negative signal is a charge."
    if payments_name(moment.result) != "Capacity payments":
        note += " Under a contract or tariff, the signal takes the place of sales."
    return Sheet(title, ["Year", *years], rows, note)


def cut_sheet(moment: Moment) -> Sheet:
    """List the cuts that matter now first: those broken, then those with a price."""
    cuts = moment.standing.cuts
    if cuts.empty and may_shed_load(moment.result):
        return Sheet("Cuts", note="There are none: under scarcity_pricing, load may go unserved at a price.")
    if cuts.empty:
        return Sheet("Cuts", note="The security check has found no mismatch so far.")
    cuts = cuts.assign(broken=cuts["violation_mw"].where(cuts["violation_mw"] > TOLERANCE_MW, 0.0))
    cuts = cuts.sort_values(["broken", "multiplier"], ascending=False, kind="stable")
    columns = {"Cut": cuts["cut"].astype(str), "Year": cuts["year"].astype(str)}
    columns["First period" if couples_periods(moment.result.case) else "Period"] = cuts["subperiod"].where(
        cuts["reason"] == "mismatch", cuts["reason"].replace("site", "(shared site)")
    )
    if "scenario" in cuts:
        columns["Scenario"] = cuts["scenario"]
    if moment.result.outages or cuts["outage"].ne("").any():
        columns["Outage"] = cuts["outage"].where(cuts["outage"].ne("") | cuts["reason"].ne("mismatch"), "(intact)")
    labels = len(columns)
    columns["Mismatch MW"] = cuts["mismatch_mw"].map(figure)
    columns["Broken by MW"] = cuts["broken"].map(figure).where(cuts["broken"] > 0, "met")
    if cuts["multiplier"].any():
        columns[f"|π| {moment.result.case.currency}/MW/year"] = cuts["multiplier"].apply(figure, decimals=0)
    broken = int((cuts["broken"] > 0).sum())
    return Sheet(
        f"{counted(len(cuts), 'cut')}, {broken or 'none'} broken",
        list(columns),
        list(zip(*columns.values(), strict=True)),
        note="A cut rules out the plan that gave it, which had this mismatch, and every plan that is no better there.",
        labels=labels,
        marked=frozenset(range(broken)),
    )


def profit_sheet(result: Result) -> Sheet:
    title = "Profits, in present values"
    if result.firms.empty:
        return Sheet(title, note=_why_no_auction(result) if result.social_cost is None else "No asset has an owner.")
    headings, *rows = profit_rows(result, "Expected", "Realised")
    return Sheet(title, headings, rows)


def unserved_sheets(result: Result) -> list[Sheet]:
    """Return the yearly unserved energy, if there is any."""
    if not (result.unserved["with_outages_mwh"] > 1e-6).any():
        return []
    rows = [(f"{year:.0f}", figure(intact, 1), figure(worst, 1)) for year, intact, worst in result.unserved.to_numpy()]
    return [Sheet("Expected unserved energy in MWh", ("Year", "Intact grid", "With the worst outages"), rows)]


def scenario_sheet(result: Result) -> Sheet:
    rows = [(name, *(f"{value:.4g}" for value in values)) for name, *values in result.scenarios.to_numpy()]
    headings = ("Scenario", "Probability", "Load factor", "Extra growth", "Cost factor")
    return Sheet("Futures", headings, rows, note="" if rows else "This case has one future.")


def tick_sheet(result: Result, title: str = "Ticks") -> Sheet:
    rows = [
        (
            str(tick["tick"]),
            *(money(tick[column], result.case.currency) for column in ("phi", "social_cost", "capacity_payments")),
            *(f"{tick[column]:,}" for column in ("rounds", "cuts", "plan_changes")),
        )
        for tick in result.ticks.to_dict("records")
    ]
    headings = ("Tick", "φ", "Social cost", "Payments", "Rounds", "Cuts", "Changes")
    if result.years.empty:
        return Sheet(title, headings, rows, note="" if rows else "No tick is complete.")
    years = result.years["year"].repeat(result.years["ticks"].tolist())
    rows = [(str(year), *row) for year, row in zip(years, rows, strict=True)]
    note = "φ and payments are a meeting's own, over the years that it has left. Social cost is that of all true years."
    return Sheet(title, ("Year", *headings), rows, note, labels=2)


def run_sheet(earlier: Sequence[Trace], present: Trace) -> Sheet:
    """Compare the present run with those that branches have left behind."""
    rows = [
        (
            "now" if trace is present else str(number),
            trace.label,
            "stopped, still moving" if is_still_moving(trace.result) else trace.result.status,
            str(trace.result.summary["ticks"]),
            money(trace.result.social_cost, trace.result.case.currency),
            money(trace.result.capacity_payments, trace.result.case.currency),
        )
        for number, trace in enumerate([*earlier, present], start=1)
    ]
    headings = ("Run", "Settings", "Status", "Ticks", "Social cost", "Payments")
    return Sheet("Runs", headings, rows, labels=3, marked=frozenset([len(earlier)]))


def _why_no_auction(result: Result) -> str:
    return _NO_AUCTION if result.years.empty else "No auction clears on the true path, under this tick's plan."
