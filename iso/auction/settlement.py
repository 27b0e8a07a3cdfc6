"""Who is paid what once the auction has cleared."""

from dataclasses import dataclass

import numpy as np

from ...network.arrays import Floats
from ...network.system import System
from .outcome import Outcome


@dataclass(frozen=True, eq=False)
class Settlement:
    """All in $/h. Load pays for energy exactly what the assets and the phase shifters receive for it."""

    load_payment: Floats  # [period], LMP × load served
    revenue: Floats  # [period, asset], for energy and reserve, or FMP × flow: an existing line's congestion rent
    shift_rent: Floats  # [period], what is left over where phase shifts drive flows; 0 on a grid with none


def settle(system: System, outcome: Outcome) -> Settlement:
    load_payment = (outcome.lmp * (system.load_mw - outcome.unserved_mw)).sum(axis=1)
    revenue = system.fleet.total(outcome.prices(system) * outcome.mw())
    if system.is_load.any():  # load that steps back is not paid: it only pays less
        load_payment -= revenue[:, system.is_load].sum(axis=1)
        revenue[:, system.is_load] = 0.0
    left_over = load_payment - revenue.sum(axis=1)  # without phase shifts, only rounding
    if system.reserve.applies:
        revenue += outcome.reserve_revenue(system)
    return Settlement(load_payment, revenue, left_over if system.shift.any() else np.zeros(len(left_over)))


def takings(system: System, outcome: Outcome) -> tuple[Floats, Floats]:
    """Return each asset's revenue in $/h, less the policy's charges, and the MW that it sells, [period, asset]."""
    sold_mw = outcome.sold_mw(system)
    return settle(system, outcome).revenue - sold_mw * system.policy.charge(outcome.limit_price), sold_mw


def margins_as_bid(system: System, outcome: Outcome) -> Floats:
    """Return what each asset earns in the auction if its bid is its running cost, [scenario, asset, year] $/year."""
    revenue, sold_mw = takings(system, outcome)
    return system.horizon.yearly(revenue - sold_mw * system.bid * system.bids_its_cost)
