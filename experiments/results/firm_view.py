"""What the observer keeps of a firm."""

from dataclasses import dataclass

from ...agents.expectations import ExpectedPrices
from ...agents.firm import Firm
from ...agents.limits import Limits
from ...agents.portfolio import Portfolio
from ...iso.messages import Message
from ...network.arrays import Floats


@dataclass(frozen=True, eq=False)
class FirmView(ExpectedPrices):
    """A firm at the end of a tick."""

    portfolio: Portfolio
    limits: Limits
    risk_aversion: float
    prices_by_kind: dict[str, Floats]  # expected
    margin: Floats  # [asset, year] $/year over running cost, expected
    received: tuple[Message, ...]  # the tick's price message, if any, and its last capacity signal
    is_strategic: bool = False  # it makes prices, or overstates its costs

    @classmethod
    def of(cls, firm: Firm, received: tuple[Message, ...]) -> "FirmView":
        margin = firm.portfolio.horizon.expected_yearly(firm.planned_margins())
        prices = {kind: price.copy() for kind, price in firm.prices_by_kind.items()}
        is_strategic = firm.behaviour.conduct == "price_maker" or firm.behaviour.ask_markup > 0
        return cls(firm.portfolio, firm.problem.limits, firm.risk_aversion, prices, margin, received, is_strategic)
