"""A report's tables of closures, and of a rolling market's years. Each is None where it does not apply."""

from collections import defaultdict

from ...results.closures import closable
from ...results.modules import by_row, entries_in_words, label, row_name, total_mw
from ...results.phrases import kind_in_words
from ...results.result import Result
from ...results.rolling_text import year_rows
from ..page import Cell, Table
from .tables import MOST_ROWS, Amounts, capped, first_rows

_SUMS = {
    "realised_margin": "Margin",
    "capacity_payment": "+ Payment",
    "fixed_cost": "− Fixed cost",
    "profit": "= Profit",
}


def closure_table(result: Result) -> Table | None:
    """Return each row of assets that may close, those that do first, beside the planner's choice if that is known."""
    if not (assets := by_row(closable(result))):
        return None
    choices = {"Closed from": result.closures}
    if (best := result.summary.get("optimum_closures")) is not None:
        choices = {"Market closes from": result.closures, "Planner closes from": best}
    row_of = {asset.name: name for name, own in assets.items() for asset in own}
    columns = [column for column in _SUMS if result.command == "run" or column != "capacity_payment"]
    sums = result.incumbents[columns].groupby(result.incumbents["name"].map(row_of)).sum().reindex(list(assets))
    amounts = Amounts(sums, result.case.currency)
    names = sorted(assets, key=lambda name: [not entries_in_words(assets[name], closed) for closed in choices.values()])
    rows = [
        [
            label(own := assets[name]),
            own[0].owner,
            f"{total_mw(own):,.7g} MW {kind_in_words(own[0].kind)}",
            *(entries_in_words(own, closed) or Cell("stays open", "muted") for closed in choices.values()),
            *(amounts.cell(sums[column][name], signed=column == "profit") for column in columns),
        ]
        for name in names[:MOST_ROWS]
    ]
    headings = ["Asset", "Owner", "Size", *choices, *(amounts.heading(_SUMS[column]) for column in columns)]
    return Table(headings, rows, labels=3 + len(choices), note=capped(len(rows), len(names), "incumbents.csv"))


def year_table(result: Result) -> Table | None:
    if result.years.empty:
        return None
    headings, *rows = year_rows(result, in_full=True)
    return first_rows(headings, [[cell.replace("-", "−") for cell in row] for row in rows], 2, "years.csv")


def commitment_table(result: Result) -> Table | None:
    if result.commitments.empty:
        return None
    assets, alike = {asset.name: asset for asset in result.case.assets}, defaultdict(list)
    for row in result.commitments.to_dict("records"):
        asset = assets[row["name"]]
        alike[row["meeting"], row["action"], row["year"], row_name(asset)].append(asset)
    rows = [
        [meeting, action, label(own), own[0].owner, year, f"{total_mw(own):,.7g}"]
        for (meeting, action, year, _), own in alike.items()
    ]
    return first_rows(["Meeting", "Decision", "Asset", "Owner", "From year", "MW"], rows, 4, "commitments.csv")
