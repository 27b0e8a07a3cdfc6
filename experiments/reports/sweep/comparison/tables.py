"""The tables of a comparison's page."""

from collections import Counter
from dataclasses import replace

import pandas as pd

from ....sweeps.saved import Sweep
from ...page import Table
from ..scorecard import scorecard_table
from ..wording import amount
from . import figures
from .answer import DESIGNS

_MOST_ROWS = 60
_MOST_YEARS = 3
_COSTS = {
    "social_cost": "Social cost",
    "operating_cost": "Operation",
    "investment_cost": "Investment",
    "demand_response_cost": "Demand response",
    "unserved_cost": "Unserved energy",
    "reserve_shortage_cost": "Reserve shortage",
}
_PAYMENTS = {
    "energy_payment": "Energy",
    "reserve_payment": "Reserve",
    "capacity_payment": "Capacity",
    "contract_payment": "Contracts",
    "tariff_payment": "Line tariffs",
    "congestion_rent": "Less congestion rent",
    "consumer_cost": "Consumers' cost",
}


def score_table(sweep: Sweep) -> Table:
    table = scorecard_table(sweep, ["preset"], len(sweep.results))
    return replace(table, headings=["Design", *table.headings[1:]])


def design_table(sweep: Sweep) -> Table:
    rows = [
        (preset, run["status"], f"{DESIGNS.get(str(preset), '')} {run['design_notes']}".strip())
        for preset, run in figures.designs(sweep).iterrows()
    ]
    return Table(("Design", "Status", "What it is, and any notes on this run"), rows, labels=2, prose=[2])


def cost_table(sweep: Sweep) -> Table | None:
    costs = figures.designs(sweep).dropna(subset="social_cost")[list(_COSTS)].T
    return _amounts(sweep, "Present value", _without_zeros(costs).rename(index=_COSTS), "social_cost")


def capacity_table(sweep: Sweep) -> Table | None:
    return _amounts(sweep, "Technology", figures.built_mw(sweep), "generation_mw", "plans.csv")


def entry_table(sweep: Sweep) -> Table | None:
    """Give the year in which each plan builds each candidate, and the modules of one row together."""
    years: dict[tuple[str, str, str], dict[str, list[int]]] = {}
    plans = figures.plans(sweep)
    for name, plan in plans.items():
        for row in plan.to_dict("records"):
            candidate = (row["module_of"] or row["name"], row["owner"], f"{row['capacity_mw']:g}")
            years.setdefault(candidate, {}).setdefault(name, []).append(row["year"])
    modules = {row for plan in plans.values() for row in plan["module_of"]}
    rows = [
        (*candidate, *(_entries(own.get(name, []), candidate[0] in modules) for name in plans))
        for candidate, own in sorted(years.items(), key=lambda item: (-len(item[1]), item[0]))
    ]
    headings = ("Candidate", "Owner", "MW", *plans)
    return Table(headings, rows[:_MOST_ROWS], labels=2, note=_cut(len(rows), "plans.csv")) if rows else None


def profit_table(sweep: Sweep) -> Table | None:
    return _amounts(sweep, "Firm", figures.profits(sweep), "profit", "firms.csv")


def regret_table(sweep: Sweep) -> Table | None:
    movers = sweep.firms.loc[sweep.firms["regret_candidate"] != ""].sort_values(
        ["run", "regret"], ascending=[True, False]
    )
    rows = [
        (
            firm["preset"],
            firm["firm"],
            _move(firm["regret_candidate"], firm["regret_year"]),
            amount(sweep, "regret", firm["regret"]),
        )
        for firm in movers.drop_duplicates("run").to_dict("records")
    ]
    return Table(("Design", "Firm", "Its best move", "Gain"), rows, labels=3) if rows else None


def bill_table(sweep: Sweep) -> Table | None:
    return _amounts(sweep, "Zone", figures.bills(sweep), "consumer_cost", "consumers.csv")


def payment_table(sweep: Sweep) -> Table | None:
    paid = _without_zeros(figures.payments(sweep, list(_PAYMENTS)))
    return _amounts(sweep, "Paid for", paid.rename(index=_PAYMENTS), "consumer_cost")


def _amounts(sweep: Sweep, heading: str, frame: pd.DataFrame, measure: str, file: str = "") -> Table | None:
    rows = [
        (name, *(amount(sweep, measure, value) for value in row)) for name, row in frame.head(_MOST_ROWS).iterrows()
    ]
    return None if frame.empty else Table((heading, *frame.columns), rows, note=_cut(len(frame), file))


def _without_zeros(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.loc[frame.abs().max(axis=1) >= 0.005]


def _entries(years: list[int], are_modules: bool) -> str:
    counts = sorted(Counter(years).items())
    if len(counts) > _MOST_YEARS:
        return f"{len(years):,} in {min(years)}–{max(years)}"
    return ", ".join(f"{count:,} in {year}" if are_modules else str(year) for year, count in counts) or "–"


def _move(candidate: str, year: int) -> str:
    return f"Build {candidate} in year {year}" if year else f"Do not build {candidate}"


def _cut(rows: int, file: str) -> str:
    return f"These are the first {_MOST_ROWS} of {rows:,} rows; see {file}." if rows > _MOST_ROWS else ""
