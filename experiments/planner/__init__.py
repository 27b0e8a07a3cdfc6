"""The yardstick: the plan of least social cost, under the market's security rule and the firms' own limits."""

from .search import Planner, bidding_costs

__all__ = ["Planner", "bidding_costs"]
