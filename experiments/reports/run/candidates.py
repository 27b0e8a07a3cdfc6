"""Why each candidate was or was not built, and which states each capacity payment is for."""

from typing import Any

import pandas as pd

from ....iso.mechanisms.terms import Account
from ....network.case import Case
from ....network.horizon import Horizon
from ...results.days import couples_periods
from ...results.modules import by_row, label, pooled_candidates, row_name
from ...results.phrases import counted, kind_in_words, listed, money
from ...results.result import Result
from ...results.stages import last_years
from ...results.wording import payments_name
from ..page import Cell, Table
from .tables import MOST_ROWS, Amounts, capped

_MOST_CANDIDATES = 1000
_HELD_BACK = {
    "budget": "its owner's budget leaves no room for it",
    "builds per year": "its owner is at its limit of builds in a year",
    "site": "another candidate takes its site",
    "risk": "its risk-averse owner finds the bad futures too costly",
    "own rule": "its owner's own rule turned it down",
    "turn": "it did not pay at the revenue that the operator quoted when its turn came",
    "strategy": "its owner counts the effect on its other assets, or overstates its costs",
    "forecast": "it did not pay on what its owner foresaw at any one meeting",
}
_AT_A_LOSS = {
    "hedge": "Built at an expected loss, as a hedge or by its owner's own rule.",
    "strategy": "Built at an expected loss of its own, as its owner counts the effect on its other assets.",
    "forecast": "It was chosen on what one meeting foresaw. With the payments as they turned out, it falls short.",
}
_ON_TERMS = {
    "contract": "It won a contract, which pays a fixed sum (the strike) in place of its market margin.",
    "reserve": "It won a place in the strategic reserve, and is paid a fixed sum (the strike).",
    "tariff": "It won a regulated tariff, which takes the place of its sales.",
    "share": "Its owner chose it for a share of what its lines save, which takes the place of their sales.",
}
_LEFT_OUT = {
    "not awarded": "It is built only if the operator awards it, and the operator did not.",
    "no share": "Its owner did not choose it for a share of what it would save.",
}


def candidate_table(result: Result) -> Table | None:
    if result.candidates.empty:
        return None
    frame, currency = pooled_candidates(_with_terms(result), result.case), result.case.currency
    total = len(frame)
    frame = frame.sort_values(["built", "expected_profit"], ascending=False, kind="stable").head(_MOST_CANDIDATES)
    frame = pd.concat([frame.loc[frame["built"]].sort_values("year", kind="stable"), frame.loc[~frame["built"]]])
    if result.command == "run":
        columns = {
            "expected_margin": "Expected margin",
            "capacity_payment": "+ Capacity payment" if payments_name(result) == "Capacity payments" else "+ Payment",
            "investment_cost": "− Investment cost",
            "expected_profit": "= Expected profit",
            "profit": "Realised profit",
        }
        why = _owners_reason
    else:
        columns = {"realised_margin": "Margin", "investment_cost": "− Investment cost", "profit": "= Profit"}
        frame = frame.assign(investment_cost=frame["investment_cost"].where(frame["built"]))
        why = _given_reason
    amounts = Amounts(frame[list(columns)], currency)
    rows = [
        [
            Cell(row["name"], "strong" if row["built"] else ""),
            row["owner"],
            f"{row['capacity_mw']:,.7g} MW {kind_in_words(row['kind'])}",
            f"year {row['year']}" if row["built"] else Cell("no", "muted"),
            *(amounts.cell(row[column], signed=column.endswith("profit")) for column in columns),
        ]
        for row in frame.to_dict("records")
    ]
    headings = ["Candidate", "Owner", "Size", "Built", *map(amounts.heading, columns.values())]
    note = capped(len(frame), total, "candidates.csv")
    remarks = [why(row, currency) for row in frame.to_dict("records")]
    return Table(headings, rows, labels=4, note=note, remarks=remarks)


def driver_table(result: Result) -> Table | None:
    """Return each paid candidate with the outages and periods behind its payment, the largest share first."""
    drivers, case = result.payment_drivers, result.case
    drivers = drivers.loc[~drivers["source"].isin(list(Account))]  # those have sections of their own
    if drivers.empty:
        return None
    assets = {asset.name: asset for asset in case.assets}
    discount = dict(zip(case.years, Horizon.of(case).discount, strict=True))
    paid = by_row(assets[name] for name in drivers["name"].unique())
    drivers = drivers.assign(
        payment=drivers["payment"] * drivers["year"].map(discount),
        name=drivers["name"].map({name: row_name(asset) for name, asset in assets.items()}),
    )
    period = ("the periods from " if couples_periods(case) else "subperiod ") + drivers["subperiod"]
    period += ", scenario " + drivers["scenario"] if "scenario" in drivers else ""
    is_state = drivers["subperiod"] != ""
    no_state = drivers["source"].map({"commitment": "staying in service"}).fillna("the cap on unserved energy")
    outage = ("loss of " + drivers["outage"]).where(drivers["outage"] != "", "normal operation")
    drivers = drivers.assign(cause=outage.where(is_state, no_state), period=period.where(is_state))
    totals = drivers.groupby("name")["payment"].sum().sort_values(ascending=False, key=abs)
    amounts, by_name = Amounts(totals, case.currency), drivers.groupby("name")
    rows = []
    for name, total in totals.head(MOST_ROWS).items():
        own = by_name.get_group(name)
        causes = [_shares(own, "cause", 4), _shares(own, "period", 1)]
        rows.append([label(paid[str(name)]), _year_spans(own["year"], case), amounts.cell(total), *causes])
    headings = [
        "Candidate" if result.incumbents.empty else "Asset",
        "Years paid",
        amounts.heading("Payment"),
        "Needed for",
        "Mostly in",
    ]
    return Table(headings, rows, labels=2, prose=[3, 4], note=capped(len(rows), len(totals), "payment_drivers.csv"))


def _with_terms(result: Result) -> pd.DataFrame:
    """Return `candidates`, with the design's own terms as the reason where those decide."""
    frame, reasons = result.candidates, result.candidates["reason"]
    if len(result.years) and not result.settings["firm_class"]:  # its sums join those of several meetings
        reasons = reasons.replace({"own rule": "forecast", "hedge": "forecast"})
    if (result.rounds["phase"] == "turn").any() and not result.settings["firm_class"]:
        reasons = reasons.replace({"own rule": "turn"} | ({"hedge": "turn"} if len(result.scenarios) < 2 else {}))
    if result.settings.get("line_regime") == "surplus":
        is_line = frame["kind"].isin(["line", "link"])
        reasons = reasons.mask(is_line & frame["built"], "share").mask(is_line & reasons.eq("unprofitable"), "no share")
    accounts = frame["name"].map(dict(zip(result.contracts["name"], result.contracts["account"], strict=True)))
    return frame.assign(reason=reasons.mask(accounts.notna(), accounts))


def _owners_reason(row: dict[Any, Any], currency: str) -> str:
    reason, profit, payment = row["reason"], row["expected_profit"], row["capacity_payment"]
    gap = row["investment_cost"] - row["expected_margin"]
    if row["built"]:
        if reason in _ON_TERMS:
            text = _ON_TERMS[reason]
        elif reason == "turn":
            text = "It paid at the revenue quoted when its turn came. These sums use a later quote, for one more."
        elif reason in _AT_A_LOSS and profit < -1e-6 * row["investment_cost"]:
            text = _AT_A_LOSS[reason]
        elif gap > 0:
            text = f"Its margin falls {money(gap, currency)} short of its cost, and the capacity payment covers that."
        elif payment > 1e-6 * row["investment_cost"]:
            text = "Over its life its margin covers its cost. It is also paid for capacity in some years."
        else:
            text = "Its margin alone covers its cost" + (", even after a capacity charge." if payment < 0 else ".")
        if row["profit"] < -1e-6 * row["investment_cost"] <= profit:
            text += " The auction then leaves it at a loss."
        return text
    if reason in _LEFT_OUT:
        return _LEFT_OUT[reason]
    if reason == "earliest year":
        return "It cannot be built within the case's years."
    if reason == "too late":
        return "It can no longer be built: its latest_year or last_year is before the case's first year."
    if reason != "unprofitable":
        return f"It would pay from year {row['year']}, but {_HELD_BACK.get(reason, reason)}."
    if gap < 0 and payment < 0:
        return f"Its margin would cover its cost from year {row['year']}, but a capacity charge keeps it out."
    if profit > -1e-6 * row["investment_cost"]:
        return f"At best it would break even, entering in year {row['year']}."
    shortfall = money(-profit, currency)
    income = "Margin and payment fall" if payment else "Its margin falls"
    return f"{income} {shortfall} short of its cost, even from its best year, {row['year']}."


def _given_reason(row: dict[Any, Any], currency: str) -> str:
    if not row["built"]:
        return "Not in the plan."
    if row["profit"] >= -0.005:
        return "In the plan. Its margin covers its cost."
    return f"In the plan. Its owner would need {money(-row['profit'], currency)} more to break even."


def _shares(drivers: pd.DataFrame, column: str, most: int) -> str:
    sizes = drivers["payment"].abs().groupby(drivers[column]).sum().sort_values(ascending=False)
    shares = sizes / drivers["payment"].abs().sum()
    if len(shares) == 1 and shares.iloc[0] > 0.995:
        return str(shares.index[0])
    named = [f"{cause} ({f'{share:.0%}' if share >= 0.01 else '<1%'})" for cause, share in shares.items()]
    return listed(named if len(named) <= most else [*named[:most], counted(len(named) - most, "other")])


def _year_spans(years: pd.Series, case: Case) -> str:
    """Return the years of these stages as "1–3, 5"."""
    ends = last_years(case)
    spans: list[list[int]] = []
    for year in sorted(set(years)):
        if spans and spans[-1][1] == year - 1:
            spans[-1][1] = ends[year]
        else:
            spans.append([year, ends[year]])
    return ", ".join(str(first) if first == last else f"{first}–{last}" for first, last in spans)
