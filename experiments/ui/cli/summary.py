"""A result on the terminal."""

from rich import box
from rich.table import Table
from rich.text import Text

from ....network.case import Asset
from ...results.closures import by_year
from ...results.figures import policy_rows, present_values, profit_rows
from ...results.modules import label, total_mw
from ...results.phrases import money_column
from ...results.result import Result
from ...results.rolling_text import year_rows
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
    if "plan" in result.tables:
        out.print()
        if not result.plan:
            out.print("Nothing is built.")
        if result.plan or result.closures:
            out.print(plan_table(result))
        if len(result.incumbents) and not result.closures:
            out.print("Nothing closes.")
    if len(result.years):
        out.print()
        out.print(_year_table(result))
    if result.social_cost is not None:
        out.print()
        out.print(_cost_table(result))
        say("A present value is the sum over all years, with later years discounted.", "dim")
        if emissions := emissions_in_words(result):
            out.print()
            say(emissions)
            out.print(_text_table(policy_rows(result)))
        if result.profits:
            out.print()
            out.print(_text_table(profit_rows(result, "Expected profit", "Realised profit")))
            if result.command == "run":
                out.print("Expected: at the prices that the firm planned on. Realised: in the auction.", style="dim")
    if scores := scorecard(result):  # last, so that it is still on the screen when the command ends
        out.print()
        out.print(_score_table(scores))


def new_table(first: str, *figures: str) -> Table:
    """Return a plain table with one column of text, then columns of figures."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    table.add_column(first, overflow="fold")
    for heading in figures:
        table.add_column(heading, justify="right", overflow="fold")
    return table


def plan_table(result: Result) -> Table:
    decisions = {"Built": result.plan, "Closed": result.closures}
    columns = {heading: by_year(result.case.assets, decided) for heading, decided in decisions.items() if decided}
    table = new_table("Year")
    for heading in columns:
        table.add_column(heading, overflow="fold")
    room = (console().width - 9) // max(len(columns), 1) - 3
    for year in sorted({year for own in columns.values() for year in own}):
        table.add_row(str(year), *(_in_lines(own.get(year, []), room) for own in columns.values()))
    return table


def _in_lines(rows: list[list[Asset]], room: int) -> str:
    """A line breaks between assets, never within one."""
    lines: list[str] = []
    for name in (as_printed(f"{label(own)} ({total_mw(own):g} MW)") for own in rows):
        if lines and len(lines[-1]) + len(name) < room:
            lines[-1] += f", {name}"
        else:
            lines.append(name)
    return ",\n".join(lines)


def _score_table(scores: list[Score]) -> Table:
    table = new_table("Scorecard", "")
    table.add_column("", overflow="fold")
    for score in scores:
        table.add_row(score.label, Text(as_printed(score.figure), "bold" * score.is_warning), as_printed(score.note))
    return table


def _cost_table(result: Result) -> Table:
    table = new_table("Present value, mean of the futures" if len(result.scenarios) else "Present value", "")
    costs = present_values(
        result,
        social_cost="Social cost",
        operating_cost="  operating",
        investment_cost="  investment",
        demand_response_cost="  demand response",
        unserved_cost="  unserved energy",
        reserve_shortage_cost="  reserve shortage",
        capacity_payments="Capacity payments",
        carbon_revenue="Paid for carbon",
        phi=as_printed("Bids and payments (φ)"),
    )
    for name, amount in zip(costs, money_column(costs.values(), result.case.currency), strict=True):
        table.add_row(name, amount, style="bold" if name == "Social cost" else None)
    return table


def _year_table(result: Result) -> Table:
    """Headings of two lines keep it within 80 columns."""
    headings, *rows = year_rows(result)
    table = new_table(*(as_printed(heading).replace(" ", "\n", 1) for heading in headings))
    for row in rows:
        table.add_row(*row)
    return table


def _text_table(rows: list[list[str]]) -> Table:
    table = new_table(*map(as_printed, rows[0]))
    for row in rows[1:]:
        table.add_row(*map(as_printed, row))
    return table
