"""What the observer keeps of a firm."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ...agents.expectations import ExpectedPrices
from ...agents.limits import Limits
from ...agents.portfolio import Portfolio
from ...network.arrays import Floats

if TYPE_CHECKING:  # they load Mesa, which only a market needs
    from ...agents.firm import Firm
    from ...iso.messages import Message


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
    def of(cls, firm: Firm, received: tuple[Message, ...]) -> FirmView:
        margin = firm.portfolio.horizon.expected_yearly(firm.planned_margins())
        prices = {kind: price.copy() for kind, price in firm.prices_by_kind.items()}
        is_strategic = firm.behaviour.conduct == "price_maker" or firm.behaviour.ask_markup > 0
        return cls(firm.portfolio, firm.problem.limits, firm.risk_aversion, prices, margin, received, is_strategic)
