"""Which of a result's figures are worth showing. The report, the terminal and the app give them their own labels."""

from collections.abc import Mapping

import pandas as pd

from .phrases import money, money_column, tonnes_column
from .result import Result
from .stages import capacity_mw, mean_policy
from .wording import payments_name

_OF_A_MARKET = ("capacity_payments", "phi", "capacity_payment", "expected_profit")
_OF_SEVERAL_FUTURES = ("worst_profit", "best_profit", "profit_std")
_ONLY_IF_PAID = ("unserved_cost", "demand_response_cost", "reserve_shortage_cost", "carbon_revenue")
_OF_A_POLICY = ("carbon_cost", "clean_payment")


def applicable(result: Result, labels: Mapping[str, str]) -> dict[str, str]:
    """Return those keys of the summary or columns of `firms`, with their labels, that mean something here."""
    idle = set() if result.command == "run" else set(_OF_A_MARKET)
    idle |= set() if len(result.scenarios) > 1 else set(_OF_SEVERAL_FUTURES)
    idle |= {key for key in _ONLY_IF_PAID if not result.summary.get(key)}
    idle |= {column for column in _OF_A_POLICY if not (result.case.policy and result.firms[column].any())}
    paid = payments_name(result)
    return {key: label.replace("Capacity payments", paid) for key, label in labels.items() if key not in idle}


def present_values(result: Result, **labels: str) -> dict[str, float]:
    """Return label → amount for those of these keys of the summary that apply and have a figure."""
    found = {label: result.summary.get(key) for key, label in applicable(result, labels).items()}
    return {label: amount for label, amount in found.items() if amount is not None}


def in_words(result: Result, **labels: str) -> dict[str, str]:
    """As `present_values`, written as money."""
    return {label: money(amount, result.case.currency) for label, amount in present_values(result, **labels).items()}


def profit_rows(result: Result, expected: str, realised: str) -> list[list[str]]:
    """Return the headings, with these for the two kinds of profit, and then a row of text for each firm."""
    labels = {"capacity_payment": "Capacity payments", "clean_payment": "Clean payments", "carbon_cost": "Carbon cost"}
    labels |= {"expected_profit": expected, "profit": realised}
    columns = applicable(result, labels | {"worst_profit": "Worst future", "best_profit": "Best future"})
    texts = [money_column(result.firms[column], result.case.currency) for column in columns]
    return [["Firm", *columns.values()], *map(list, zip(result.firms["firm"], *texts, strict=True))]


def mix_rows(result: Result) -> list[list[str]]:
    """Return the headings, and then each technology's MW in service in each stage, the largest first."""
    mw = capacity_mw(result)
    names = mw.max().sort_values(ascending=False, kind="stable").index
    rows = [[name, *(f"{amount:,.0f}" if amount >= 100 else f"{amount:.3g}" for amount in mw[name])] for name in names]
    return [["Technology", *map(str, mw.index)], *rows]


def policy_rows(result: Result) -> list[list[str]]:
    """Return the headings, and then one year of each stage for the system and each zone that has a policy."""
    policy, per = mean_policy(result).reset_index().sort_values("zone", kind="stable"), f"{result.case.currency}/"
    has_cap, has_target = (policy[column].notna().any() for column in ("carbon_cap_t", "clean_target"))
    masses = [*policy["emissions_t"], *policy["carbon_cap_t"].dropna()]
    tonnes = dict(zip(masses, tonnes_column(masses), strict=True)).get
    columns = [
        ("zone", "Zone", lambda zone: zone or "(system)", policy["zone"].ne("").any()),
        ("year", "Year", str, True),
        ("emissions_t", "Emissions", tonnes, True),
        ("carbon_cap_t", "Cap", tonnes, has_cap),
        ("carbon_price", f"Carbon price {per}t", "{:,.2f}".format, policy["carbon_price"].any()),
        ("cap_price", f"Cap's price {per}t", "{:,.2f}".format, has_cap),
        ("clean_share", "Clean share", "{:.1%}".format, True),
        ("clean_target", "Target", "{:.1%}".format, has_target),
        ("clean_price", f"Clean price {per}MWh", "{:,.2f}".format, has_target),
    ]
    texts = [
        [heading, *("none" if pd.isna(value) else write(value) for value in policy[column])]
        for column, heading, write, applies in columns
        if applies
    ]
    return [list(row) for row in zip(*texts, strict=True)]
