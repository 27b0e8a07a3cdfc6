"""Settlement, profits and each candidate's sums as frames."""

from collections.abc import Mapping
from functools import cache

import numpy as np
import pandas as pd

from ...iso.mechanisms.dialogue import Award
from ...network.arrays import Flags, Floats
from ...network.case import entry_years
from ...network.horizon import Horizon
from ...network.system import System
from .accounts import Accounts, Ledger
from .firm_view import FirmView
from .schema import table

_MONEY = ("market_revenue", "capacity_payment", "operating_cost", "investment_cost", "profit")
_POLICY = ("carbon_cost", "clean_payment")


def plan_table(system: System, plan: Flags) -> pd.DataFrame:
    """Return every candidate's first year, or 0, and then the closures."""
    first_years, closures = system.first_years(plan), system.closures(plan)
    names = [*(candidate.name for candidate in system.candidates if candidate.is_new), *closures]
    columns = {"name": names, "year": [first_years.get(name, 0) for name in names]}
    return table("plan", columns | ({"closed": [closures.get(name, 0) for name in names]} if closures else {}))


def settlement_table(accounts: Accounts, ledger: Ledger) -> pd.DataFrame:
    """Return expected, undiscounted money by asset and year.

    An existing line's revenue is its congestion rent. That goes to no firm, so its row names no owner.
    """
    horizon, assets = accounts.system.horizon, accounts.assets
    names = ("energy_mwh", *_MONEY, *_POLICY, "emissions_t", "reserve_revenue")
    amounts = {name: np.tensordot(horizon.probability, getattr(ledger, name), 1).T for name in names}
    labels = {
        "name": [a.name for a in assets],
        "owner": ["" if a.is_regulated else a.owner for a in assets],
        "kind": [a.kind for a in assets],
    }
    frame = table(
        "settlement",
        {"year": np.repeat(horizon.years, len(assets))}
        | {column: texts * len(horizon.years) for column, texts in labels.items()}
        | {column: amount.ravel() + 0.0 for column, amount in amounts.items()},
    )
    is_regulated = np.tile([a.is_regulated for a in assets], len(horizon.years))
    is_shown = ~is_regulated.astype(bool) | frame[list(_MONEY)].ne(0).any(axis=1)
    return frame.loc[is_shown & ~np.tile(accounts.system.is_load, len(horizon.years))].reset_index(drop=True)


def firm_tables(
    accounts: Accounts, ledger: Ledger, plan: Flags, award: Award | None, views: Mapping[str, FirmView]
) -> dict[str, pd.DataFrame]:
    """Return each firm's present values at the case's rate, and its profit in each scenario. Regret is added later."""
    system, horizon = accounts.system, accounts.system.horizon
    present = {name: getattr(ledger, name) @ horizon.discount for name in (*_MONEY, *_POLICY)}  # [scenario, asset]
    promised, losses = horizon.probability @ present["capacity_payment"], accounts.losses(ledger)  # [asset]
    if award:  # on its terms a firm plans on the signal, such as a strike, and is paid whatever makes that up
        has_terms = np.isin(system.candidate_assets, [asset for terms in award.terms for asset in terms.assets])
        promised[system.candidate_assets[has_terms]] = (award.signals * plan)[has_terms] @ horizon.discount
    firms, by_scenario = [], []
    for firm in dict.fromkeys(asset.owner for asset in accounts.assets if asset.owner):
        if not (own := accounts.owned_by(firm)).any():
            continue
        revenue, payment, running, investment, profit, *policy = (
            float(horizon.probability @ amounts[:, own].sum(axis=1)) for amounts in present.values()
        )
        margin = np.nan
        if view := views.get(firm):
            stands = [plan[system.candidate_index[a.name]] if a.is_planned else True for a in view.portfolio.assets]
            margin = sum((row * on) @ horizon.discount for row, on in zip(view.margin, stands, strict=True))
        profits = present["profit"][:, own].sum(axis=1)
        spread = (profits.min(), profits.max(), np.sqrt(horizon.probability @ (profits - profit) ** 2))
        expected = margin + promised[own].sum() - investment
        scores = (losses[own].sum(), np.nan, "", 0)
        firms.append((firm, margin, revenue, payment, running, investment, expected, profit, *spread, *policy, *scores))
        futures = zip(horizon.scenarios, horizon.probability, profits, strict=True)
        by_scenario += [(scenario.name, probability, firm, amount) for scenario, probability, amount in futures]
    return {"firms": table("firms", firms), "scenario_profits": table("scenario_profits", by_scenario)}


def candidate_table(
    accounts: Accounts, ledger: Ledger | None, plan: Flags, award: Award | None, views: Mapping[str, FirmView]
) -> pd.DataFrame:
    """Return why each new candidate is or is not built, in present values at its owner's own discount rate.

    `year` is the year of entry or, for a candidate that is not built, the entry year that would have paid best.
    """
    system, horizon = accounts.system, accounts.system.horizon
    signals = award.signals if award else np.zeros(plan.shape)
    tendered = {asset for terms in (award.terms if award else ()) if terms.is_tendered for asset in terms.assets}
    rows, costs = [], cache(lambda owner: accounts.true.investment.yearly(_discount(horizon, views.get(owner))))
    for index, position in enumerate(system.candidate_assets):
        asset, built = accounts.assets[position], bool(plan[index].any())
        if not asset.is_candidate:
            continue
        view = views.get(asset.owner)
        discount, yearly_cost = _discount(horizon, view), costs(asset.owner)[index]
        stands, reason, margin = plan[index], "", np.full(len(discount), np.nan)
        if view:
            margin = view.margin[[own.name for own in view.portfolio.assets].index(asset.name)]
            own = [system.candidate_index[candidate.name] for candidate in view.portfolio.candidates]
            value = (margin + signals[index] - yearly_cost) * discount
            stands, reason = _appraise(view, plan[own], own.index(index), value)
            reason = "not awarded" if reason == "unprofitable" and position in tendered else reason
        expected, payment, cost = (float((row * stands) @ discount) for row in (margin, signals[index], yearly_cost))
        realised = profit = np.nan
        if ledger and built:
            by_policy = ledger.clean_payment[:, position] - ledger.carbon_cost[:, position]
            earned = ledger.market_revenue[:, position] - ledger.operating_cost[:, position] + by_policy
            realised, paid = horizon.probability @ np.array([earned, ledger.capacity_payment[:, position]]) @ discount
            profit = realised + paid - cost
        year = horizon.years[int(stands.argmax())] if stands.any() else 0
        sums = (expected, payment, cost, expected + payment - cost, realised, profit)
        rows.append((asset.name, asset.owner, asset.kind, asset.capacity_mw, built, year, reason, *sums))
    return table("candidates", rows)


def incumbent_table(accounts: Accounts, ledger: Ledger, plan: Flags) -> pd.DataFrame:
    """Return what each asset that may close costs and earns while it is open, in present values at the case's rate."""
    system, horizon, closures, rows = accounts.system, accounts.system.horizon, accounts.system.closures(plan), []
    upkeep = horizon.expected_yearly(accounts.true.no_load.T[horizon.year])
    paid, profit = (
        horizon.probability @ (amount @ horizon.discount) for amount in (ledger.capacity_payment, ledger.profit)
    )
    for index in system.lives.incumbents:
        asset = accounts.assets[at := system.candidate_assets[index]]
        fixed = (upkeep[at] * plan[index]) @ horizon.discount
        sums = fixed, profit[at] - paid[at] + fixed, paid[at], profit[at]
        rows.append((asset.name, asset.owner, asset.kind, asset.capacity_mw, closures.get(asset.name, 0), *sums))
    return table("incumbents", rows)


def _discount(horizon: Horizon, view: FirmView | None) -> Floats:
    return view.portfolio.discount if view else horizon.discount


def _appraise(view: FirmView, own_plan: Flags, candidate: int, value: Floats) -> tuple[Flags, str]:
    """Return the years that a candidate stands or would best stand, and the reason for its owner's choice."""
    if own_plan[candidate].any():
        at_a_loss = "strategy" if view.is_strategic else "hedge"
        return own_plan[candidate], "profitable" if value @ own_plan[candidate] >= 0 else at_a_loss
    allowed, asset = view.limits.may_enter[candidate], view.portfolio.candidates[candidate]
    if not allowed.any():
        years = view.portfolio.horizon.years
        return allowed, "earliest year" if entry_years(asset, years).start > years[-1] else "too late"
    rows = view.portfolio.lives.rows[:-1, candidate]
    from_year_on, trial = np.where(allowed, rows @ value, -np.inf), own_plan.copy()
    trial[candidate] = rows[from_year_on.argmax()]
    cost = view.portfolio.investment_cost[candidate].sum()
    if from_year_on.max() <= 1e-6 * cost:
        return trial[candidate], "unprofitable"
    otherwise = "strategy" if view.is_strategic else "risk" if view.risk_aversion else "own rule"
    return trial[candidate], next(iter(view.limits.broken_by(trial)), otherwise)
