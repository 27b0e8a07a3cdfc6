"""`horizon = "rolling"`: the market meets in each year on a forecast, and commits to what cannot wait."""
