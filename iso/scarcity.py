"""What it costs to fall short: of load, and of spinning reserve."""

from dataclasses import dataclass

import numpy as np

from ..network.arrays import Floats
from ..network.errors import InputError
from ..network.system import System
from .rules import LOST_LOAD_PRICE, SecurityRules, numbers_in


def lost_load_price(system: System, rules: SecurityRules) -> float:
    """Without a stated value it is the dearest bid, unless shortage sets prices or can come as a surprise.

    It is then the usual value, which is refused for a case whose typical bid is above a tenth of that.
    """
    if rules.value_of_lost_load is not None:
        return rules.value_of_lost_load
    if not (rules.scarcity_pricing or system.reserve.applies or system.horizon.is_rolling):
        return float(system.output_bid.max(initial=0.0))
    if (bid := system.typical_bid()) > LOST_LOAD_PRICE / 10:  # as in a currency with a small unit
        raise InputError(
            f"Set value_of_lost_load: shortage has a price here, and the usual value of {LOST_LOAD_PRICE:,.0f} a MWh "
            f"is too low for a case whose typical bid is {bid:,.0f}."
        )
    return LOST_LOAD_PRICE


@dataclass(frozen=True, eq=False)
class Scarcity:
    lost_load_price: float  # $/MWh
    sheds_load: bool  # the auction itself sheds load at that price, which can then set the LMPs
    step_prices: Floats  # [step] $/MWh, for each equal part of a reserve requirement that goes missing

    @classmethod
    def of(cls, system: System, rules: SecurityRules) -> "Scarcity":
        price = lost_load_price(system, rules)
        return cls(price, rules.scarcity_pricing, price * np.array(numbers_in(rules.reserve_curve)))

    def reserve_cost(self, required_mw: Floats, short_mw: Floats) -> Floats:
        """Return the cost [period] in $/h of the reserve that is missing, [period, need]."""
        steps = len(self.step_prices)
        width_mw = required_mw[..., None] / steps
        return (np.clip(short_mw[..., None] - width_mw * np.arange(steps), 0.0, width_mw) @ self.step_prices).sum(
            axis=1
        )
