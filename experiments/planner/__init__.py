"""The yardstick: the plan of least social cost, under the market's security rule and the firms' own limits."""
