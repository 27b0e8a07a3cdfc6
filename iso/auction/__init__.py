"""The energy and flowgate auction: clearing, prices, quotes and settlement."""

from ..scarcity import lost_load_price
from .clearing import Auction
from .outcome import Outcome, flowgate_prices

__all__ = ["Auction", "Outcome", "flowgate_prices", "lost_load_price"]
