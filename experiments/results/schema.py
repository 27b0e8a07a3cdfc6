"""The tables of a result, format version 1. Columns may be added; none is ever renamed or removed."""

import platform
from functools import cache
from importlib.metadata import version
from typing import Any

import pandas as pd

FORMAT_VERSION = 1

# `scenario` is a column only where the case has scenarios, and `closed` only where something closes.
TABLES: dict[str, tuple[str, ...]] = {
    "plan": ("name", "year", "closed"),
    "ticks": (
        "tick", "phi", "social_cost", "capacity_payments", "rounds", "cuts",
        "operating_cost", "investment_cost", "loops", "backstop", "plan_changes", "carbon_tax",
    ),
    "rounds": ("tick", "round", "phase", "loop", "cuts", "mismatch_mw", "multiplier", "capacity_payments"),
    "offers": ("tick", "round", "name", "asked", "year", "offer_per_mw_year", "mw"),
    "plan_history": ("tick", "name", "year"),
    "prices": ("year", "subperiod", "bus", "lmp", "energy", "congestion", "scenario"),
    "flowgates": ("year", "subperiod", "line", "direction", "fmp", "dispatched_mw", "scenario"),
    "dispatch": ("year", "subperiod", "generator", "mw", "scenario"),
    "flows": ("year", "subperiod", "line", "mw", "shadow_price", "scenario"),
    "storage": ("year", "subperiod", "name", "charge_mw", "discharge_mw", "level_mwh", "spill_mw", "scenario"),
    "links": ("year", "subperiod", "name", "forward_mw", "reverse_mw", "scenario"),
    "demand_response": ("year", "subperiod", "name", "bus", "mw", "scenario"),
    "policy": (
        "year", "zone", "emissions_t", "carbon_price", "carbon_cap_t", "cap_price",
        "clean_share", "clean_target", "clean_price", "reserve_mw", "reserve_price", "reserve_short_mwh", "scenario",
    ),
    "reserves": ("year", "subperiod", "zone", "requirement_mw", "held_mw", "short_mw", "price", "scenario"),
    "consumers": (
        "year", "zone", "served_mwh", "energy_payment", "reserve_payment", "capacity_payment", "contract_payment",
        "tariff_payment", "congestion_rent", "consumer_cost", "cost_per_mwh",
    ),
    "contracts": ("name", "owner", "account", "year", "ask_per_mw_year", "strike_per_mw_year", "capped"),
    "capacity_market": ("year", "zone", "requirement_mw", "supply_mw", "price"),
    "capacity_credits": ("year", "name", "credit_mw", "credit"),
    "capacity_signals": ("year", "name", "signal_per_mw_year", "built"),
    "settlement": (
        "year", "name", "owner", "kind", "energy_mwh",
        "market_revenue", "capacity_payment", "operating_cost", "investment_cost", "profit",
        "carbon_cost", "clean_payment", "emissions_t", "reserve_revenue",
    ),
    "firms": (
        "firm", "expected_margin", "market_revenue", "capacity_payment", "operating_cost", "investment_cost",
        "expected_profit", "profit", "worst_profit", "best_profit", "profit_std", "carbon_cost", "clean_payment",
        "losses", "regret", "regret_candidate", "regret_year",
    ),
    "scenario_profits": ("scenario", "probability", "firm", "profit"),
    "scenarios": ("scenario", "probability", "load_factor", "extra_growth", "cost_factor"),
    "candidates": (
        "name", "owner", "kind", "capacity_mw", "built", "year", "reason",
        "expected_margin", "capacity_payment", "investment_cost", "expected_profit", "realised_margin", "profit",
    ),
    "incumbents": (
        "name", "owner", "kind", "capacity_mw", "closed", "fixed_cost", "realised_margin", "capacity_payment", "profit",
    ),
    "years": (
        "year", "status", "ticks", "settled", "load_factor", "cost_factor", "peak_mw", "load_mwh", "price",
        "reserve_margin", "committed_mw", "built_mw", "closed_mw", "written_off_mw", "unserved_mwh",
        "waived_outages",
    ),
    "forecasts": ("meeting", "year", "peak_mw", "load_mwh", "price", "reserve_margin"),
    "commitments": ("meeting", "name", "owner", "action", "year", "capacity_mw"),
    "cuts": ("cut", "year", "subperiod", "outage", "reason", "mismatch_mw", "multiplier", "scenario"),
    "payment_drivers": ("name", "year", "source", "subperiod", "outage", "payment", "scenario"),
    "shortfalls": ("year", "subperiod", "outage", "bus", "mw", "scenario"),
    "unserved": ("year", "expected_mwh", "with_outages_mwh"),
}  # fmt: skip

# What earlier releases did not save. Their cases could have none of these, so they are read as 0.
LATER_COLUMNS = {
    "ticks": ("carbon_tax",),
    "settlement": ("carbon_cost", "clean_payment", "emissions_t", "reserve_revenue"),
    "firms": ("carbon_cost", "clean_payment"),
    "policy": ("reserve_mw", "reserve_price", "reserve_short_mwh"),
}
LATER_FIGURES = (
    "emissions_t", "carbon_revenue", "carbon_tax", "demand_response_cost", "demand_response_mwh",
    "reserve_shortage_cost",
)  # fmt: skip
# And what they did not measure.
UNMEASURED = {"firms": {"losses": float("nan"), "regret": float("nan"), "regret_candidate": "", "regret_year": 0}}
TEXT = frozenset({
    "name", "phase", "subperiod", "bus", "scenario", "line", "direction", "generator",
    "owner", "kind", "firm", "reason", "outage", "source", "zone", "account", "regret_candidate", "status", "action",
})  # fmt: skip
WHOLE = frozenset({
    "year", "tick", "rounds", "cuts", "loops", "plan_changes", "round", "loop", "cut", "regret_year", "closed",
    "meeting", "ticks", "waived_outages",
})  # fmt: skip
SWITCHES = frozenset({"backstop", "built", "capped", "settled", "asked"})
_TYPES = dict.fromkeys(TEXT, str) | dict.fromkeys(WHOLE, int) | dict.fromkeys(SWITCHES, bool)


def column_types(name: str) -> dict[str, type]:
    return {column: _TYPES.get(column, float) for column in TABLES[name]}


def table(name: str, data: Any = ()) -> pd.DataFrame:
    """Return a table with its columns in order and typed, from rows or from a dict of columns."""
    types = {
        column: kind for column, kind in column_types(name).items() if not isinstance(data, dict) or column in data
    }
    return pd.DataFrame(data if isinstance(data, dict) else list(data), columns=list(types)).astype(types)


def empty_table(name: str) -> pd.DataFrame:
    """Return a table without rows. A report asks for dozens, and typing the columns takes far longer than a copy."""
    return _typed_once(name).copy()


_typed_once = cache(table)


def versions() -> dict[str, str]:
    """Return the versions of all that a result's figures depend on."""
    packages = ("gridmarket", "mesa", "cvxpy", "highspy", "numpy")
    return {name: _installed(name) for name in packages} | {"python": platform.python_version()}


_installed = cache(version)
