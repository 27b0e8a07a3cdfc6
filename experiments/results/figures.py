"""Which of a result's figures are worth showing. The report, the terminal and the app give them their own labels."""

from collections.abc import Mapping

from .result import Result
from .wording import money

_OF_A_MARKET = ("capacity_payments", "phi", "capacity_payment", "expected_profit")
_OF_SEVERAL_FUTURES = ("worst_profit", "best_profit", "profit_std")


def applicable(result: Result, labels: Mapping[str, str]) -> dict[str, str]:
    """Return those keys of the summary or columns of `firms`, with their labels, that mean something here."""
    idle = set() if result.command == "run" else set(_OF_A_MARKET)
    idle |= set() if len(result.scenarios) > 1 else set(_OF_SEVERAL_FUTURES)
    idle |= set() if result.unserved_cost else {"unserved_cost"}
    return {key: label for key, label in labels.items() if key not in idle}


def present_values(result: Result, **labels: str) -> dict[str, float]:
    """Return label → amount for those of these keys of the summary that apply and have a figure."""
    found = {label: result.summary.get(key) for key, label in applicable(result, labels).items()}
    return {label: amount for label, amount in found.items() if amount is not None}


def in_words(result: Result, **labels: str) -> dict[str, str]:
    """As `present_values`, written as money."""
    return {label: money(amount, result.case.currency) for label, amount in present_values(result, **labels).items()}


def profit_rows(result: Result, expected: str, realised: str) -> list[list[str]]:
    """Return the headings, with these for the two kinds of profit, and then a row of text for each firm."""
    labels = {"capacity_payment": "Capacity payments", "expected_profit": expected, "profit": realised}
    columns = applicable(result, labels | {"worst_profit": "Worst future", "best_profit": "Best future"})
    rows = [
        [firm["firm"], *(money(firm[column], result.case.currency) for column in columns)]
        for firm in result.firms.to_dict("records")
    ]
    return [["Firm", *columns.values()], *rows]
