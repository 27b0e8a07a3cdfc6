"""The security check (8)-(16) over all operating states, and its cuts (17)-(21)."""
