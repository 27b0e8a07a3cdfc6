"""Who is paid what once the auction has cleared."""

from dataclasses import dataclass

import numpy as np

from ...network.arrays import Floats
from ...network.system import System
from .clearing import Outcome


@dataclass(frozen=True, eq=False)
class Settlement:
    """All in $/h. Load pays exactly what units, lines and phase shifters receive."""

    load_payment: Floats  # [period], LMP × load served
    unit_revenue: Floats  # [period, unit], LMP × output
    line_revenue: Floats  # [period, line], FMP × flow; an existing line's is its congestion rent
    shift_rent: Floats  # [period], what is left over where phase shifts drive flows; 0 on a grid with none


def settle(system: System, outcome: Outcome) -> Settlement:
    line_price = (system.line_bid + outcome.rent) * np.sign(outcome.flow_mw)
    load_payment = (outcome.lmp * (system.load_mw - outcome.unserved_mw)).sum(axis=1)
    unit_revenue, line_revenue = outcome.lmp[:, system.unit_bus] * outcome.output_mw, line_price * outcome.flow_mw
    left_over = load_payment - unit_revenue.sum(axis=1) - line_revenue.sum(axis=1)
    return Settlement(load_payment, unit_revenue, line_revenue, left_over * system.shift.any())
