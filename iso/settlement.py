"""Who is paid what once the auction has cleared."""

from dataclasses import dataclass

import numpy as np

from ..network.arrays import Floats
from ..network.system import System
from .auction import Outcome


@dataclass(frozen=True, eq=False)
class Settlement:
    """All in $/h. Load pays exactly what units, lines and phase shifters receive."""

    load_payment: Floats  # [period], LMP × load served
    unit_revenue: Floats  # [period, unit], LMP × output
    line_revenue: Floats  # [period, line], FMP × flow; an existing line's is its congestion rent
    shift_rent: Floats  # [period], the value of the flows that phase shifts drive


def settle(system: System, outcome: Outcome) -> Settlement:
    line_price = (system.line_bid + outcome.rent) * np.sign(outcome.flow_mw)
    spread = outcome.lmp[:, system.to_bus] - outcome.lmp[:, system.from_bus]
    # Where a line's price differs from the spread across it, the difference prices its angle equation.
    angle_price = (line_price - spread) * (outcome.flow_mw != 0)
    return Settlement(
        load_payment=(outcome.lmp * (system.load_mw - outcome.unserved_mw)).sum(axis=1),
        unit_revenue=outcome.lmp[:, system.unit_bus] * outcome.output_mw,
        line_revenue=line_price * outcome.flow_mw,
        shift_rent=angle_price @ (system.susceptance * system.shift),
    )
