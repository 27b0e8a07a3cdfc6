"""Putting a result together: the part that `run`, `evaluate` and `plan` share."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import astuple
from typing import Any

import pandas as pd

from ...iso.auction import Outcome
from ...iso.auction.settlement import settle
from ...iso.mechanisms.dialogue import Award
from ...iso.records import TickRecord
from ...iso.solvers import Solvers
from ...network.arrays import Flags, Floats
from ...network.case import Case
from ...network.errors import SolverError
from ..settings import Settings
from ..shaping import stated_case, true_future
from .accounts import Accounts
from .auction_tables import auction_tables, shortfall_table, unserved_table
from .consumers import Bills
from .firm_view import FirmView
from .money_tables import candidate_table, firm_tables, incumbent_table, plan_table, settlement_table
from .policy_table import policy_table
from .regret import Move
from .result import Result
from .schema import FORMAT_VERSION, LATER_FIGURES, column_types, table, versions
from .scorecard import blank_scorecard
from .status import Status
from .verdict import Verdict, judge

_FIGURES = (
    "social_cost", "operating_cost", "investment_cost", "unserved_cost", "capacity_payments", "phi",
    "load_payments", "unserved_mwh", "lost_load_price", *LATER_FIGURES,
)  # fmt: skip


class Draft:
    """A result in the making. Figures that do not apply stay None."""

    def __init__(
        self, command: str, status: Status, case: Case, settings: Settings, solvers: Solvers, accounts: Accounts
    ) -> None:
        self._case, self._solvers, self._accounts = case, solvers, accounts
        self.tables: dict[str, pd.DataFrame] = {}
        self.summary: dict[str, Any] = {
            "format_version": FORMAT_VERSION,
            "command": command,
            "case": case.name,
            "currency": case.currency,
            "status": str(status),
            "ticks": 0,
            "plan": {},
            "closures": {},
            "broken_limits": [],
            **dict.fromkeys(_FIGURES),
            **blank_scorecard(),
            "profits": {},
            "outages": len(solvers.security.states.outages),
            "outages_left_out": list(solvers.security.states.left_out),
        }
        self._settings = settings
        if path := accounts.case.path:
            stated = stated_case(case, settings)
            self.summary["true_future"] = true_future(stated, settings).name if stated.scenarios else None
            self.summary["true_path"] = [list(year) for year in path]

    def describe(
        self,
        plan: Flags,
        outcome: Outcome | None,
        record: TickRecord | None = None,
        views: Mapping[str, FirmView] | None = None,
        *,
        as_secure: bool,
    ) -> Verdict:
        """Judge a plan, and add it with its auction and its money. Without an outcome, nothing balances the grid.

        No result can hold a plan that nobody could build, or one that is given `as_secure` and is not.
        """
        security, auction, accounts, system = (
            self._solvers.security,
            self._solvers.auction,
            self._accounts,
            self._solvers.system,
        )
        award, views = record.award if record else None, views or {}
        verdict = judge(accounts.case, security, plan)
        if fault := verdict.fault(as_secure):
            raise SolverError(f"The plan that was found fails its final check, and is not reported. {fault}")
        self.summary |= {
            "plan": system.first_years(plan),
            "closures": system.closures(plan),
            "broken_limits": list(verdict.broken_limits),
            "investment_cost": accounts.investment(plan),
        }
        self.tables["plan"] = plan_table(system, plan)
        failures = []
        if security.rules.may_shed or not verdict.is_secure:
            failures = security.all_failures(plan)
            self.tables["shortfalls"] = shortfall_table(security, plan, failures)
        if outcome is None:
            return verdict
        costs = accounts.costs(plan, outcome, auction.lost_load_price)
        ledger = accounts.ledger(plan, record.paid if record else 0.0, outcome)
        payments = record.capacity_payments if record else 0.0
        self.tables |= auction_tables(system, plan, outcome, with_scenarios=bool(accounts.case.scenarios))
        self.tables |= firm_tables(accounts, ledger, plan, award, views)
        self.tables["settlement"] = settlement_table(accounts, ledger)
        self.tables["candidates"] = candidate_table(accounts, ledger, plan, award, views)
        if system.lives.incumbents:
            self.tables["incumbents"] = incumbent_table(accounts, ledger, plan)
        self.tables["unserved"] = unserved_table(security, outcome, failures)
        self.tables["policy"] = policy_table(system, outcome, ledger)
        horizon, losses = system.horizon, accounts.losses(ledger)
        bills = Bills(accounts, auction, outcome, ledger, award)
        self.tables["consumers"] = consumers = bills.table(self._settings.cost_allocation == "beneficiary")
        if award:
            self._add_terms(award)

        def expected(amounts: Floats) -> Floats:
            return horizon.probability @ amounts.sum(axis=1)

        self.summary |= {
            "social_cost": costs.social,
            "operating_cost": costs.operating,
            "unserved_cost": costs.unserved,
            "lost_load_price": auction.lost_load_price,
            "capacity_payments": payments,
            "phi": auction.as_bid_cost(outcome) + payments,
            "load_payments": system.horizon.present_value(settle(system, outcome).load_payment),
            "unserved_mwh": float((self.tables["unserved"]["expected_mwh"].to_numpy() * horizon.span).sum()),
            "emissions_t": float(expected(ledger.emissions_t) @ horizon.span),
            "carbon_revenue": float(expected(ledger.carbon_cost) @ horizon.discount),
            "carbon_tax": costs.carbon_tax,
            "demand_response_cost": costs.demand_response,
            "demand_response_mwh": float(expected(ledger.energy_mwh[:, system.is_load]) @ horizon.span),
            "reserve_shortage_cost": costs.reserve_shortage,
            "losses": float(losses.sum()),
            "losing_assets": int((losses > 0).sum()),
            "consumer_cost": float(consumers.groupby("year")["consumer_cost"].sum().to_numpy() @ horizon.discount),
            "profits": dict(zip(self.tables["firms"]["firm"], self.tables["firms"]["profit"].tolist(), strict=True)),
        }
        return verdict

    def add_regrets(self, moves: Mapping[str, Move]) -> None:
        firms = self.tables["firms"]
        each = [moves.get(firm, Move()) for firm in firms["firm"]]
        columns = {"regret": "gain", "regret_candidate": "candidate", "regret_year": "year"}
        found = {column: [getattr(move, field) for move in each] for column, field in columns.items()}
        self.tables["firms"] = firms.assign(**found).astype(column_types("firms"))
        self.summary["regret"] = max((move.gain for move in moves.values()), default=0.0)

    def _add_terms(self, award: Award) -> None:
        rows: dict[str, list[tuple[Any, ...]]] = defaultdict(list)
        for terms in award.terms:
            self.summary["design_notes"] += terms.notes()
            for name, own in terms.tables(award.plan).items():
                rows[name] += own
        self.tables |= {name: table(name, own) for name, own in rows.items()}
        if award.standby:
            each = zip(self._solvers.system.candidates, award.standby.withheld & award.plan, strict=True)
            self.summary["strategic_reserve"] = [candidate.name for candidate, years in each if years.any()]

    def finish(self) -> Result:
        scenarios = self._solvers.system.horizon.scenarios
        if not self._accounts.case.scenarios:
            self.tables.pop("scenario_profits", None)
            self.tables = {name: frame.drop(columns="scenario", errors="ignore") for name, frame in self.tables.items()}
        else:
            self.tables["scenarios"] = table("scenarios", map(astuple, scenarios))
        tail = {"settings": self._settings.as_json(), "tables": list(self.tables), "versions": versions()}
        return Result(self._case, self.summary | tail, self.tables)
