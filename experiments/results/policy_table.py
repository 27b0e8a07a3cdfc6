"""Emissions, clean energy, spinning reserve and their prices, by year, future and zone."""

import numpy as np
import pandas as pd

from ...iso.auction import Outcome
from ...network.system import System
from .accounts import Ledger
from .schema import table


def policy_table(system: System, outcome: Outcome, ledger: Ledger) -> pd.DataFrame:
    horizon, policy, targets, rows = system.horizon, system.policy, system.policy.targets, []
    for periods in horizon.futures_of_years:
        year, scenario = horizon.year[periods.start], horizon.scenario[periods.start]
        found = np.zeros(2 * len(targets.zones)) if outcome.limit_price is None else outcome.limit_price[periods.start]
        cap_price, clean_price = np.split(found, 2)
        for index, zone in enumerate(targets.zones):
            counted, at = policy.counts[index], (year, index)
            mwh = ledger.energy_mwh[scenario, :, year] * counted
            carbon = ledger.emissions_t[scenario, counted, year].sum(), targets.carbon_price[at], targets.cap_t[at]
            clean = mwh[policy.is_clean].sum() / mwh.sum() if mwh.sum() else np.nan, targets.clean_share[at]
            future = horizon.scenarios[scenario].name
            reserve = targets.reserve_mw[at], *_reserve(system, outcome, periods, index)
            figures = *carbon, cap_price[index], *clean, clean_price[index], *reserve
            rows.append((horizon.years[year], zone, *figures, future))
    return table("policy", rows)


def _reserve(system: System, outcome: Outcome, periods: slice, zone: int) -> tuple[float, float]:
    """Return the mean price of a zone's spinning reserve in one year, and the MWh of it that are missing."""
    if outcome.reserve_price is None or outcome.reserve_short_mw is None:
        return 0.0, 0.0
    hours, own = system.horizon.hours[periods], system.reserve.zone == zone
    return hours @ outcome.reserve_price[periods] @ own / hours.sum(), hours @ outcome.reserve_short_mw[periods] @ own
