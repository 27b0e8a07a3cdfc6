"""The columns of a sweep's tables, format version 1. Columns may be added; none is ever renamed or removed."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

from ..results.saved_files import COUNT

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Measure:
    words: str
    unit: Literal["$", "%", "MW", "MWh", "t", "count"]  # "$" is the case's currency; a "%" is stored as a fraction


_OF_THE_MARKET = {
    "ticks": Measure("number of ticks", "count"),
    "social_cost": Measure("social cost", "$"),
    "capacity_payments": Measure("capacity payments", "$"),
    "operating_cost": Measure("operating cost", "$"),
    "investment_cost": Measure("investment cost", "$"),
    "unserved_cost": Measure("cost of unserved energy", "$"),
    "phi": Measure("φ", "$"),
    "load_payments": Measure("payments by load", "$"),
    "unserved_mwh": Measure("expected unserved energy", "MWh"),
    "unserved_with_outages_mwh": Measure("unserved energy after outages", "MWh"),
    "generation_mw": Measure("new generation", "MW"),
    "transmission_mw": Measure("new transmission", "MW"),
    "rounds": Measure("number of rounds", "count"),
    "backstop_ticks": Measure("number of backstop ticks", "count"),
    "cycle_length": Measure("cycle length", "count"),
    "profit": Measure("total profit", "$"),
    "profit_std": Measure("spread of total profit", "$"),
    "worst_profit": Measure("worst-future total profit", "$"),
    "emissions_t": Measure("CO₂ emitted", "t"),
    "carbon_revenue": Measure("carbon revenue", "$"),
    "carbon_tax": Measure("carbon tax", "$"),
    "demand_response_cost": Measure("cost of demand response", "$"),
    "demand_response_mwh": Measure("demand response", "MWh"),
    "storage_mw": Measure("new storage", "MW"),
    "storage_mwh": Measure("energy capacity of new storage", "MWh"),
    "link_mw": Measure("new DC link capacity", "MW"),
    "losses": Measure("investors' losses", "$"),
    "losing_assets": Measure("number of new assets that lose money", "count"),
    "regret": Measure("regret", "$"),
    "consumer_cost": Measure("consumers' cost", "$"),
    "reserve_shortage_cost": Measure("cost of reserve shortage", "$"),
    "social_cost_low": Measure("least social cost of an unsettled run", "$"),
    "social_cost_high": Measure("greatest social cost of an unsettled run", "$"),
    "closed_mw": Measure("capacity closed", "MW"),
    "least_margin": Measure("least reserve margin of any year", "%"),
    "greatest_margin": Measure("greatest reserve margin of any year", "%"),
    "margin_turns": Measure("number of turns between boom and bust", "count"),
}
_OF_THE_PLANNER = {
    "optimum": Measure("central optimum", "$"),
    "optimality_gap": Measure("gap to the optimum", "%"),
    "optimum_emissions_t": Measure("CO₂ emitted at the optimum", "t"),
    "optimum_carbon_tax": Measure("carbon tax of the optimum", "$"),
    "optimality_gap_upper": Measure("gap to the planner's bound", "%"),
    "optimality_gap_low": Measure("least gap of an unsettled run", "%"),
    "optimality_gap_high": Measure("greatest gap of an unsettled run", "%"),
}
OF_A_FIRM = {"profit": "profit", "profit_std": "spread of profit", "worst_profit": "worst-future profit"}

# The other tables, by the run's own table that each is taken from. All begin with the column `run`.
DETAILS: dict[str, dict[str, Any]] = {
    "ticks": {"tick": int, "phi": float, "social_cost": float, "capacity_payments": float, "rounds": int, "cuts": int}
    | {"carbon_tax": float},
    "plans": {"name": str, "owner": str, "kind": str, "capacity_mw": float, "year": int}
    | {"technology": str, "module_of": str},
    "firms": {"firm": str}
    | dict.fromkeys(("capacity_payment", "expected_profit", "profit", "worst_profit", "best_profit"), float)
    | dict.fromkeys(("profit_std", "carbon_cost", "clean_payment", "losses", "regret"), float)
    | {"regret_candidate": str, "regret_year": COUNT},
}
# The further tables of a comparison of designs. `discount` turns a year of a stage into the stage's present value.
OF_A_COMPARISON: dict[str, dict[str, Any]] = {
    "optimum_plans": DETAILS["plans"],
    "consumers": {"year": int, "zone": str}
    | dict.fromkeys(("served_mwh", "energy_payment", "reserve_payment", "capacity_payment", "contract_payment"), float)
    | dict.fromkeys(("tariff_payment", "congestion_rent", "consumer_cost", "cost_per_mwh", "discount"), float),
}
# And of a sweep with `horizon=rolling` in some run.
OF_ROLLING_RUNS: dict[str, dict[str, Any]] = {
    "years": {"year": int}
    | dict.fromkeys(("peak_mw", "price", "reserve_margin", "built_mw", "closed_mw", "unserved_mwh"), float),
}
ALL_DETAILS = DETAILS | OF_A_COMPARISON | OF_ROLLING_RUNS

# Columns that older sweeps lack, as their cases had no such thing. Each is 0 where the one beside it has a figure.
ADDED: dict[str, dict[str, str]] = {
    "results": {
        **dict.fromkeys(("emissions_t", "carbon_revenue", "carbon_tax"), "social_cost"),
        **dict.fromkeys(("demand_response_cost", "demand_response_mwh"), "social_cost"),
        **dict.fromkeys(("storage_mw", "storage_mwh", "link_mw", "closed_mw"), "generation_mw"),
        **dict.fromkeys(("optimum_emissions_t", "optimum_carbon_tax"), "optimum"),
    },
    "firms": dict.fromkeys(("carbon_cost", "clean_payment"), "profit"),
}
# Columns that older sweeps lack, as nothing measured them. They are blank there.
UNMEASURED: dict[str, tuple[str, ...]] = {
    "results": (
        "losses", "losing_assets", "regret", "consumer_cost", "reserve_shortage_cost", "settled",
        "social_cost_low", "social_cost_high", "optimality_gap_upper", "optimality_gap_low", "optimality_gap_high",
        "design_notes", "least_margin", "greatest_margin", "margin_turns",
    ),
    "ticks": ("carbon_tax",),
    "plans": ("technology", "module_of"),
    "firms": ("losses", "regret", "regret_candidate", "regret_year"),
}  # fmt: skip


def measure_columns(firms: Iterable[str], compare: bool) -> dict[str, Measure]:
    """Return the columns of numbers in results.csv, in order."""
    by_firm = {f"{name}.{firm}": measure(f"{name}.{firm}") for firm in firms for name in OF_A_FIRM}
    return _OF_THE_MARKET | (_OF_THE_PLANNER if compare else {}) | by_firm


def measure(column: str) -> Measure:
    name, dot, firm = column.partition(".")
    return Measure(f"{OF_A_FIRM[name]} of {firm}", "$") if dot else (_OF_THE_MARKET | _OF_THE_PLANNER)[name]
