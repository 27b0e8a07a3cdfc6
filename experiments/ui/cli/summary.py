"""A result on the terminal."""

from rich import box
from rich.table import Table
from rich.text import Text

from ...results.figures import in_words, policy_rows, profit_rows
from ...results.modules import by_row, label, total_mw
from ...results.result import Result
from ...results.scorecard_text import Score, scorecard
from ...results.wording import caveats, emissions_in_words, ending, shortfall_lines, why_it_stopped
from .streams import as_printed
from .terminal import EXIT_STATUS, complain, console, say


def print_summary(result: Result) -> None:
    out = console()
    out.print(f"{result.case.name}: {ending(result)}", style="bold")
    if result.case.description:
        say(result.case.description, "dim")
    if result.status in EXIT_STATUS:
        complain("\n".join([why_it_stopped(result), *shortfall_lines(result)]))
    else:
        say(why_it_stopped(result))
    for note in caveats(result):
        say(note)
    if scores := scorecard(result):
        out.print()
        out.print(_score_table(scores))
    if "plan" in result.tables:
        out.print()
        out.print(plan_table(result) if result.plan else "Nothing is built.")
    if result.social_cost is not None:
        out.print()
        out.print(_cost_table(result))
        if emissions := emissions_in_words(result):
            out.print()
            say(emissions)
            out.print(_text_table(policy_rows(result)))
        if result.profits:
            out.print()
            out.print(_text_table(profit_rows(result, "Expected profit", "Realised profit")))
            if result.command == "run":
                out.print("Expected: at the prices that the firm planned on. Realised: in the auction.", style="dim")


def new_table(first: str, *figures: str) -> Table:
    """Return a plain table with one column of text, then columns of figures."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    table.add_column(first, overflow="fold")
    for heading in figures:
        table.add_column(heading, justify="right", overflow="fold")
    return table


def plan_table(result: Result) -> Table:
    built = [asset for asset in result.case.candidates if asset.name in result.plan]
    by_year = {
        year: [
            as_printed(f"{label(own)} ({total_mw(own):g} MW)")
            for own in by_row(asset for asset in built if result.plan[asset.name] == year).values()
        ]
        for year in sorted(set(result.plan.values()))
    }
    table = new_table("Year")
    table.add_column("Built", overflow="fold")
    room = console().width - 12
    for year, names in by_year.items():
        lines = [names[0]]
        for name in names[1:]:  # a line breaks between assets, never within one
            if len(lines[-1]) + len(name) < room:
                lines[-1] += f", {name}"
            else:
                lines.append(name)
        table.add_row(str(year), ",\n".join(lines))
    return table


def _score_table(scores: list[Score]) -> Table:
    table = new_table("Scorecard", "")
    table.add_column("", overflow="fold")
    for score in scores:
        table.add_row(score.label, Text(as_printed(score.figure), "bold" * score.is_warning), as_printed(score.note))
    return table


def _cost_table(result: Result) -> Table:
    table = new_table("Present value, mean of the futures" if len(result.scenarios) else "Present value", "")
    costs = in_words(
        result,
        social_cost="Social cost",
        operating_cost="  operating",
        investment_cost="  investment",
        demand_response_cost="  demand response",
        unserved_cost="  unserved energy",
        reserve_shortage_cost="  reserve shortage",
        capacity_payments="Capacity payments",
        carbon_revenue="Paid for carbon",
        phi=as_printed("φ (bids and payments)"),
    )
    for name, amount in costs.items():
        table.add_row(name, amount, style="bold" if name == "Social cost" else None)
    return table


def _text_table(rows: list[list[str]]) -> Table:
    table = new_table(*map(as_printed, rows[0]))
    for row in rows[1:]:
        table.add_row(*map(as_printed, row))
    return table
