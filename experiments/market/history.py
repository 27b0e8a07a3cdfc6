"""What the observer keeps of each tick."""

from dataclasses import dataclass

from ...agents.firm import Firm
from ...agents.limits import Limits
from ...agents.portfolio import Portfolio
from ...iso.mechanisms.dialogue import Knowledge
from ...iso.messages import Message
from ...iso.records import TickRecord
from ...network.arrays import Floats


@dataclass(frozen=True, eq=False)
class FirmView:
    """A firm at the end of a tick."""

    portfolio: Portfolio
    limits: Limits
    risk_aversion: float
    energy_price: Floats  # [period, unit] $/MWh, expected
    flowgate_price: Floats  # [period, line, direction] $/MWh, expected
    margin: Floats  # [asset, year] $/year over running cost, expected
    received: tuple[Message, ...]  # the tick's price message, if any, and its last capacity signal

    @classmethod
    def of(cls, firm: Firm, received: tuple[Message, ...]) -> "FirmView":
        margin = firm.portfolio.horizon.expected_yearly(firm.operating_margins())
        prices = (firm.energy_price.copy(), firm.flowgate_price.copy())
        return cls(firm.portfolio, firm.problem.limits, firm.risk_aversion, *prices, margin, received)


@dataclass(frozen=True, eq=False)
class Tick:
    record: TickRecord
    known: Knowledge  # the ISO's, which a change of security rule replaces
    firms: dict[str, FirmView]
    operating_cost: float  # present values in $
    investment_cost: float
    social_cost: float
