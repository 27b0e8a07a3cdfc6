"""Putting a result together: the part that `run`, `evaluate` and `plan` share."""

import platform
from collections.abc import Mapping
from dataclasses import astuple
from functools import cache
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd

from ...iso.auction.clearing import Outcome
from ...iso.auction.settlement import settle
from ...iso.mechanisms.dialogue import Knowledge, capacity_payments
from ...network.arrays import Flags, Floats
from ...network.case import Case
from ...network.errors import SolverError
from ..market.history import FirmView
from ..settings import Settings
from .accounts import Accounts
from .auction_tables import auction_tables, shortfall_table, unserved_table
from .money_tables import candidate_table, firm_tables, settlement_table
from .result import Result
from .schema import FORMAT_VERSION, table
from .verdict import Verdict, judge

_FIGURES = (
    "social_cost", "operating_cost", "investment_cost", "unserved_cost", "capacity_payments", "phi",
    "load_payments", "unserved_mwh", "lost_load_price",
)  # fmt: skip


class Draft:
    """A result in the making. Figures that do not apply stay None."""

    def __init__(
        self, command: str, status: str, case: Case, settings: Settings, known: Knowledge, accounts: Accounts
    ) -> None:
        self._case, self._known, self._accounts = case, known, accounts
        self.tables: dict[str, pd.DataFrame] = {}
        self.summary: dict[str, Any] = {
            "format_version": FORMAT_VERSION,
            "command": command,
            "case": case.name,
            "currency": case.currency,
            "status": status,
            "ticks": 0,
            "plan": {},
            "broken_limits": [],
            **dict.fromkeys(_FIGURES),
            "profits": {},
            "outages": len(known.security.states.outages),
            "outages_left_out": list(known.security.states.left_out),
        }
        self._settings = settings

    def describe(
        self,
        plan: Flags,
        outcome: Outcome | None,
        signals: Floats | None = None,
        views: Mapping[str, FirmView] | None = None,
        *,
        as_secure: bool,
    ) -> Verdict:
        """Judge a plan, and add it with its auction and its money. Without an outcome, nothing balances the grid.

        No result can hold a plan that nobody could build, or one that is given `as_secure` and is not.
        """
        known, accounts, system = self._known, self._accounts, self._known.system
        signals, views = np.zeros(plan.shape) if signals is None else signals, views or {}
        verdict = judge(accounts.case, known.security, plan)
        if fault := verdict.fault(as_secure):
            raise SolverError(f"The plan that was found fails its final check, and is not reported. {fault}")
        first_years = system.first_years(plan)
        self.summary |= {
            "plan": first_years,
            "broken_limits": list(verdict.broken_limits),
            "investment_cost": accounts.investment(plan),
        }
        self.tables["plan"] = table("plan", [(c.name, first_years.get(c.name, 0)) for c in system.candidates])
        failures = []
        if known.rules.max_unserved_mwh is not None or not verdict.is_secure:
            failures = known.security.all_failures(plan)
            self.tables["shortfalls"] = shortfall_table(known.security, plan, failures)
        if outcome is None:
            return verdict
        costs, ledger = (
            accounts.costs(plan, outcome, known.auction.lost_load_price),
            accounts.ledger(plan, signals, outcome),
        )
        payments = capacity_payments(system, plan, signals)
        self.tables |= auction_tables(system, plan, outcome) | firm_tables(accounts, ledger, plan, views)
        self.tables["settlement"] = settlement_table(accounts, ledger)
        self.tables["candidates"] = candidate_table(accounts, ledger, plan, signals, views)
        self.tables["unserved"] = unserved_table(known.security, outcome, failures)
        self.summary |= {
            "social_cost": costs.social,
            "operating_cost": costs.operating,
            "unserved_cost": costs.unserved,
            "lost_load_price": known.auction.lost_load_price,
            "capacity_payments": payments,
            "phi": known.auction.as_bid_cost(outcome) + payments,
            "load_payments": system.horizon.present_value(settle(system, outcome).load_payment),
            "unserved_mwh": float(self.tables["unserved"]["expected_mwh"].to_numpy().sum()),
            "profits": dict(zip(self.tables["firms"]["firm"], self.tables["firms"]["profit"].tolist(), strict=True)),
        }
        return verdict

    def finish(self) -> Result:
        scenarios = self._known.system.horizon.scenarios
        if not self._accounts.case.scenarios:
            self.tables.pop("scenario_profits", None)
            self.tables = {name: frame.drop(columns="scenario", errors="ignore") for name, frame in self.tables.items()}
        else:
            self.tables["scenarios"] = table("scenarios", map(astuple, scenarios))
        tail = {
            "settings": self._settings.as_json(),
            "tables": list(self.tables),
            "versions": dict(_versions()),
        }
        return Result(self._case, self.summary | tail, self.tables)


@cache
def _versions() -> dict[str, str]:
    packages = ("gridmarket", "mesa", "cvxpy", "highspy", "numpy")
    return {name: version(name) for name in packages} | {"python": platform.python_version()}
