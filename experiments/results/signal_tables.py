"""Capacity signals, the cuts behind them, and the states that drive each payment."""

from collections import defaultdict

import numpy as np
import pandas as pd

from ...iso.records import TickRecord
from ...iso.security.check import SecurityCheck
from ...iso.security.cuts import Cut, CutPool
from ...network.arrays import Flags, Floats
from ...network.system import System
from .auction_tables import period_label
from .schema import table


def signal_table(system: System, plan: Flags, signals: Floats) -> pd.DataFrame:
    names, years = [candidate.name for candidate in system.candidates], system.horizon.years
    per_mw = signals / system.candidate_mw[:, None] + 0.0
    columns = {"signal_per_mw_year": per_mw.T.ravel(), "built": plan.T.ravel()}
    return table("capacity_signals", {"year": np.repeat(years, len(names)), "name": names * len(years), **columns})


def cut_table(system: System, cuts: list[Cut], multipliers: Floats) -> pd.DataFrame:
    """Return the cuts, each with the size of its multiplier in $/MW/year."""
    rows = []
    for index, cut in enumerate(cuts):
        subperiod, outage, scenario = _state_label(system, cut)
        multiplier = abs(multipliers[index]) if index < len(multipliers) else 0.0
        year = system.horizon.years[cut.year]
        rows.append((index + 1, year, subperiod, outage, cut.reason, cut.mismatch_mw, multiplier, scenario))
    return table("cuts", rows)


def driver_table(security: SecurityCheck, pool: CutPool, record: TickRecord) -> pd.DataFrame:
    """Split each yearly payment to a built candidate among the states that call for it.

    What the multipliers pay is split by each cut's term in (24)-(25). A targeted payment is split by the MW
    that each state would lack without the candidate; where none would, its source is "commitment": the year
    is paid for because the asset, once built for an earlier year or on a higher forecast, has to stay.
    What a design pays on terms of its own has their account as its source.
    """
    system, award, all_targeted = security.system, record.award, record.award.targeted
    amounts: dict[tuple[int, int, str, str, str, str], float] = defaultdict(float)
    priced = np.flatnonzero(award.multipliers)
    accounts = {asset: str(terms.account) for terms in award.terms for asset in terms.assets}
    for candidate, year in np.argwhere(award.plan & (award.signals != 0)).tolist():
        if account := accounts.get(asset := system.candidate_assets[candidate]):
            amounts[candidate, year, account, "", "", ""] = float(
                system.horizon.probability @ record.paid[:, asset, year]
            )
            continue
        targeted = all_targeted[candidate, year]
        rows = priced[pool.year[priced] == year]
        terms = pool.coefficient[rows, candidate] * award.multipliers[rows]
        if abs(terms.sum() + targeted - award.signals[candidate, year]) > 1e-9 * np.abs(award.signals[candidate, year]):
            terms = award.multipliers[rows]  # a uniform signal
        parts = [("multiplier", [pool.cuts[row] for row in rows], terms, award.signals[candidate, year] - targeted)]
        if targeted:
            without = award.plan[:, year].copy()
            without[candidate] = False
            cuts = security.cuts_in(year, without)
            parts.append(("targeted", cuts, np.array([cut.mismatch_mw for cut in cuts]), targeted))
            if not cuts:
                amounts[candidate, year, "commitment", "", "", ""] = targeted
        for source, cuts, weights, total in parts:
            for cut, weight in zip(cuts, weights, strict=True):
                if weight and total:
                    amounts[candidate, year, source, *_state_label(system, cut)] += total * weight / weights.sum()
    drivers = [
        (system.candidates[candidate].name, system.horizon.years[year], source, subperiod, outage, amount, scenario)
        for (candidate, year, source, subperiod, outage, scenario), amount in amounts.items()
    ]
    return table("payment_drivers", drivers)


def _state_label(system: System, cut: Cut) -> tuple[str, str, str]:
    if cut.state is None:
        return "", "", ""
    _, subperiod, scenario = period_label(system, system.blocks[cut.state.block].periods.start)
    return subperiod, cut.state.outage, scenario
