"""A result on the terminal."""

from collections import defaultdict

from rich import box
from rich.table import Table

from ...results.figures import in_words, profit_rows
from ...results.result import Result
from ...results.wording import caveats, gap_to_optimum, shortfall_lines, why_it_stopped
from .streams import as_printed
from .terminal import EXIT_STATUS, complain, console, say


def print_summary(result: Result) -> None:
    out = console()
    out.print(f"{result.case.name}: {result.status}", style="bold")
    if result.case.description:
        say(result.case.description, "dim")
    if result.status in EXIT_STATUS:
        complain("\n".join([why_it_stopped(result), *shortfall_lines(result)]))
    else:
        say(why_it_stopped(result))
    for note in filter(None, [gap_to_optimum(result), *caveats(result)]):
        say(note)
    if "plan" in result.tables:
        out.print()
        out.print(plan_table(result) if result.plan else "Nothing is built.")
    if result.social_cost is not None:
        out.print()
        out.print(_cost_table(result))
        if result.profits:
            out.print()
            out.print(_profit_table(result))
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
    size = {asset.name: asset.capacity_mw for asset in result.case.candidates}
    by_year: dict[int, list[str]] = defaultdict(list)
    for name in sorted((name for name in size if name in result.plan), key=result.plan.__getitem__):
        by_year[result.plan[name]].append(f"{name} ({size[name]:g} MW)")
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


def _cost_table(result: Result) -> Table:
    table = new_table("Present value, mean of the futures" if len(result.scenarios) else "Present value", "")
    costs = in_words(
        result,
        social_cost="Social cost",
        operating_cost="  operating",
        investment_cost="  investment",
        unserved_cost="  unserved energy",
        capacity_payments="Capacity payments",
        phi=as_printed("φ (bids and payments)"),
    )
    for label, amount in costs.items():
        table.add_row(label, amount, style="bold" if label == "Social cost" else None)
    return table


def _profit_table(result: Result) -> Table:
    headings, *rows = profit_rows(result, "Expected profit", "Realised profit")
    table = new_table(*headings)
    for firm, *amounts in rows:
        table.add_row(as_printed(firm), *amounts)
    return table
