"""A report's tables of money, shortfalls and settings. Each is None where the result has nothing for it."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...plots.unserved import has_unserved, unserved_years
from ...results.figures import applicable, mix_rows, policy_rows, present_values
from ...results.modules import by_row, entries, entries_in_words
from ...results.phrases import MoneyUnit, listed
from ...results.result import Result
from ...results.scorecard_text import move_in_words
from ...results.stages import has_emissions, has_technologies
from ...results.wording import dotted
from ...settings import FIELDS, as_text
from ..page import Cell, Table

MOST_ROWS = 60


class Amounts:
    """Writes all the money of one table in one unit, which the headings name."""

    def __init__(self, amounts: Any, currency: str) -> None:
        self._unit = MoneyUnit.of(np.asarray(amounts, dtype=float).ravel().tolist(), currency)

    def heading(self, text: str, per: str = "") -> str:
        return re.sub("^([+−=]) ", "\\1\u00a0", f"{text} ({self._unit.name}{per})")  # a sign stays with its word

    def cell(self, amount: float, signed: bool = False) -> Cell:
        if math.isnan(amount):
            return Cell("–", "muted")
        text = self._unit.figure(amount).replace("-", "−")
        return Cell(text, "bad" if signed and text.startswith("−") else "")


def capped(shown: int, total: int, file: str) -> str:
    return f"These are {shown:,} of {total:,}. {file} has them all." if shown < total else ""


def first_rows(headings: list[str], rows: Sequence[Sequence[object]], labels: int, file: str) -> Table:
    return Table(headings, rows[:MOST_ROWS], labels, note=capped(min(MOST_ROWS, len(rows)), len(rows), file))


def cost_table(result: Result) -> Table | None:
    if result.social_cost is None:
        return None
    taxed = result.summary.get("carbon_tax")  # the planner bounds the sum of the two
    lines = present_values(
        result,
        operating_cost="Operating cost",
        investment_cost="Investment cost",
        demand_response_cost="Load that consumers give up, at the value of their bids",
        unserved_cost="Unserved energy, at the value of lost load",
        reserve_shortage_cost="Spinning reserve that falls short, at its scarcity prices",
        social_cost="Social cost",
        bound="No plan's social cost can be less than" + (", at this plan's carbon tax" if taxed else ""),
        load_payments="Paid by consumers for energy",
        capacity_payments="Capacity payments",
        consumer_cost="Consumers' cost",
        carbon_revenue="Paid by emitters for carbon",
        phi="Accepted bids plus capacity payments (φ)",
    )
    amounts = Amounts(list(lines.values()), result.case.currency)
    rows = [
        [Cell(text, "strong" if label == "Social cost" else "") for text in (label, amounts.cell(amount).text)]
        for label, amount in lines.items()
    ]
    return Table(["", amounts.heading("Present value")], rows)


def comparison_table(result: Result) -> Table | None:
    """Return the candidates whose year of entry differs between the market and the central planner."""
    plan, best = result.plan, result.summary.get("optimum_plan")
    if best is None:
        return None
    assets = by_row(result.case.candidates)
    if not (names := [name for name, own in assets.items() if entries(own, plan) != entries(own, best)]):
        return None
    rows = [
        [name, *(entries_in_words(assets[name], years) or Cell("not built", "muted") for years in (plan, best))]
        for name in names[:MOST_ROWS]
    ]
    return Table(["Candidate", "Market", "Planner"], rows, labels=3, note=capped(len(rows), len(names), "summary.json"))


def mix_table(result: Result) -> Table | None:
    if "plan" not in result.tables or not has_technologies(result.case):
        return None
    headings, *rows = mix_rows(result)
    note = f"These are the largest {MOST_ROWS} of {len(rows):,}." if len(rows) > MOST_ROWS else ""
    return Table(["MW in service", *headings[1:]], rows[:MOST_ROWS], note=note)


def policy_table(result: Result) -> Table | None:
    if result.policy.empty or not has_emissions(result.case):
        return None
    headings, *rows = policy_rows(result)
    note = capped(min(MOST_ROWS, len(rows)), len(rows), "policy.csv")
    return Table(headings, rows[:MOST_ROWS], labels=headings.index("Year") + 1, note=note)


def firm_table(result: Result) -> Table | None:
    columns = {
        "market_revenue": "Market revenue",
        "capacity_payment": "+ Capacity payments",
        "clean_payment": "+ Clean payments",
        "operating_cost": "− Operating cost",
        "carbon_cost": "− Carbon cost",
        "investment_cost": "− Investment cost",
        "profit": "= Realised profit",
        "expected_profit": "Expected profit",
    }
    return _by_firm(result, applicable(result, columns))


def spread_table(result: Result) -> Table | None:
    columns = {
        "worst_profit": "Worst future",
        "profit": "Mean",
        "best_profit": "Best future",
        "profit_std": "Standard deviation",
    }
    return _by_firm(result, columns) if len(result.scenarios) > 1 else None


def regret_table(result: Result) -> Table | None:
    """Return the firms that have a new asset that loses money, or a move that would gain."""
    firms = result.firms.loc[result.firms[["losses", "regret"]].ge(0.005).any(axis=1)]
    if firms.empty:
        return None
    columns = {"losses": "Losses"} | ({} if result.summary.get("regret") is None else {"regret": "Regret"})
    amounts, rows = Amounts(firms[list(columns)], result.case.currency), []
    for firm in firms.sort_values(["regret", "losses"], ascending=False).head(MOST_ROWS).to_dict("records"):
        rows.append([firm["firm"], *(amounts.cell(firm[column]) for column in columns)])
        if "regret" in columns:
            name, year = firm["regret_candidate"], firm["regret_year"]
            rows[-1].append(move_in_words(result, name, year) if name else Cell("none", "muted"))
    headings = ["Firm", *map(amounts.heading, columns.values()), *["Best move"] * ("regret" in columns)]
    return Table(headings, rows, prose=[3], note=capped(len(rows), len(firms), "firms.csv"))


def shortfall_table(result: Result) -> Table | None:
    """Return the failing states, the worst of each year first."""
    short = result.shortfalls
    if short.empty:
        return None
    keys = [column for column in ("year", "subperiod", "scenario", "outage") if column in short]
    states = short.assign(size=short["mw"].abs()).groupby(keys, sort=False)
    totals = states["size"].sum().sort_values(ascending=False, kind="stable")
    ranks = totals.groupby(level="year").cumcount().sort_values(kind="stable")
    rows = []
    for state in sorted(ranks.index[: max(20, len(result.case.years))], key=lambda state: state[0]):
        buses = states.get_group(state).sort_values("size", ascending=False)
        where = [
            f"{bus} ({abs(mw):,.4g} MW{'' if mw > 0 else ' too much'})"
            for bus, mw in zip(buses["bus"], buses["mw"], strict=True)
        ]
        rows.append([*state[:-1], state[-1] or Cell("none", "muted"), f"{totals[state]:,.2f}", listed(where, 6)])
    headings = [*map(str.capitalize, keys), "Short or over (MW)", "At buses"]
    note = capped(len(rows), len(totals), "shortfalls.csv")
    return Table(headings, rows, labels=len(keys), prose=[len(keys) + 1], note=note)


def unserved_table(result: Result) -> Table | None:
    if not has_unserved(result):
        return None
    columns = {
        "expected_mwh": "With nothing out of service (MWh)",
        "with_outages_mwh": "With each period's worst outage (MWh)",
    }
    if not result.outages:
        del columns["with_outages_mwh"]
    rows = [
        [row["year"], *("not checked" if pd.isna(row[column]) else f"{row[column]:,.1f}" for column in columns)]
        for row in unserved_years(result).to_dict("records")
    ]
    return Table(["Year", *columns.values()], rows)


def settings_table(result: Result) -> Table:
    """Return every setting, with those that differ from the defaults first and in bold."""
    settings = {name: value for name, value in result.settings.items() if name not in ("preset", "firms")}
    settings |= dotted(result.settings.get("firms", {}))
    for tick, stage in result.summary.get("settings_after_tick", {}).items():
        differing = [name for name in FIELDS if stage.get(name) != result.settings.get(name)]
        settings |= {f"{name}, from tick {int(tick) + 1}": stage.get(name) for name in differing}
    rows = []
    for name, value in settings.items():
        field = FIELDS.get(name)
        look = "" if field and field.default == value else "strong"
        meaning = ((field and field.description) or "").replace("$", result.case.currency)
        rows.append([Cell(name, look), Cell(as_text(value), look), meaning])
    rows.sort(key=lambda row: not row[0].style)
    return Table(["Setting", "Value", "Meaning"], rows, labels=2, prose=[2])


def _by_firm(result: Result, columns: dict[str, str]) -> Table | None:
    firms = result.firms
    if firms.empty:
        return None
    firms = firms.loc[firms["profit"].abs().nlargest(MOST_ROWS).index].sort_index()
    amounts = Amounts(firms[list(columns)], result.case.currency)
    rows = [
        [firm["firm"], *(amounts.cell(firm[column], signed=column.endswith("profit")) for column in columns)]
        for firm in firms.to_dict("records")
    ]
    note = capped(len(rows), len(result.firms), "firms.csv")
    return Table(["Firm", *map(amounts.heading, columns.values())], rows, note=note)
