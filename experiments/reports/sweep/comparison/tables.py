"""The tables of a comparison's page."""

import re
from collections import Counter
from dataclasses import replace
from itertools import islice

import pandas as pd

from ....labels import PRESET_WORDS
from ....sweeps.saved import Sweep
from ...page import Table
from ..scorecard import scorecard_table
from ..wording import amounts
from . import figures

_MOST_ROWS = 60
_COSTS = {
    "social_cost": "Social cost",
    "operating_cost": "Operation",
    "investment_cost": "Investment",
    "demand_response_cost": "Demand response",
    "unserved_cost": "Unserved energy",
    "reserve_shortage_cost": "Reserve shortage",
    "carbon_tax": "Carbon tax, besides",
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
    notes = figures.designs(sweep)["design_notes"]
    rows = [(preset, f"{'. '.join(PRESET_WORDS.get(str(preset), ()))} {own}".strip()) for preset, own in notes.items()]
    return Table(("Design", "What it is, and any notes on this run"), rows, prose=[1])


def cost_table(sweep: Sweep) -> Table | None:
    costs = figures.designs(sweep).dropna(subset="social_cost")[list(_COSTS)].T
    return _amounts(sweep, "Present value", _without_zeros(costs).rename(index=_COSTS), "social_cost")


def capacity_table(sweep: Sweep) -> Table | None:
    return _amounts(sweep, "Technology", figures.built_mw(sweep), "generation_mw", "plans.csv")


def entry_table(sweep: Sweep) -> Table | None:
    """Give the year in which each plan builds each candidate. Identical modules are counted, year by year."""
    plans = figures.plans(sweep)
    cells: dict[tuple[str, str, str], dict[str, str]] = {}
    for name, plan in plans.items():
        counts = Counter(zip(plan["module_of"], plan["year"], strict=True))
        for row in plan.to_dict("records"):
            pool, year = row["module_of"], row["year"]
            candidate = (f"{pool}, in year {year}" if pool else row["name"], row["owner"], f"{row['capacity_mw']:g}")
            cells.setdefault(candidate, {})[name] = f"× {counts[pool, year]:,}" if pool else str(year)
    rows = [(*key, *(cells[key].get(name, "–") for name in plans)) for key in sorted(cells, key=_in_natural_order)]
    headings = ("Candidate", "Owner", "MW", *plans)
    return Table(headings, rows[:_MOST_ROWS], labels=2, note=_cut(len(rows), "plans.csv")) if rows else None


def profit_table(sweep: Sweep) -> Table | None:
    return _amounts(sweep, "Firm", figures.profits(sweep), "profit", "firms.csv")


def regret_table(sweep: Sweep) -> Table | None:
    movers = sweep.firms.loc[sweep.firms["regret_candidate"] != ""].sort_values(
        ["run", "regret"], ascending=[True, False]
    )
    movers = movers.drop_duplicates("run")
    rows = [
        (firm["preset"], firm["firm"], _move(firm["regret_candidate"], firm["regret_year"]), gain)
        for firm, gain in zip(movers.to_dict("records"), amounts(sweep, "regret", movers["regret"]), strict=True)
    ]
    return Table(("Design", "Firm", "Its best move", "Gain"), rows, labels=3) if rows else None


def bill_table(sweep: Sweep) -> Table | None:
    return _amounts(sweep, "Zone", figures.bills(sweep), "consumer_cost", "consumers.csv")


def payment_table(sweep: Sweep) -> Table | None:
    paid = _without_zeros(figures.payments(sweep, list(_PAYMENTS)))
    return _amounts(sweep, "Paid for", paid.rename(index=_PAYMENTS), "consumer_cost")


def _amounts(sweep: Sweep, heading: str, frame: pd.DataFrame, measure: str, file: str = "") -> Table | None:
    """The whole table has one unit, since it is read across as well as down."""
    shown = frame.head(_MOST_ROWS)
    texts = iter(amounts(sweep, measure, shown.to_numpy(float).ravel()))
    rows = [(name, *islice(texts, len(shown.columns))) for name in shown.index]
    return None if frame.empty else Table((heading, *frame.columns), rows, note=_cut(len(frame), file))


def _without_zeros(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.loc[frame.abs().max(axis=1) >= 0.005]


def _in_natural_order(candidate: tuple[str, ...]) -> str:
    """Put A2 before A10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), candidate[0])


def _move(candidate: str, year: int) -> str:
    return f"Build {candidate} in year {year}" if year else f"Do not build {candidate}"


def _cut(rows: int, file: str) -> str:
    return f"These are the first {_MOST_ROWS} of {rows:,} rows; see {file}." if rows > _MOST_ROWS else ""
