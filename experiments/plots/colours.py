"""The colour of each meaning, for the plots, the reports and the app. Technologies have theirs in `technologies.py`.

No two meanings share a colour, and none shares one with a technology. Hue alone is not enough for every reader, so a
picture also tells meanings apart by shape, hatching or a label.
"""

# Text, rules and backgrounds, which mean nothing.
INK = "#1D2329"
MUTED = "#5B6570"
RULE = "#DDE1E5"
BLANK = "#F1F3F6"  # a cell or a bus with nothing to show
ACCENT = "#14607F"  # what can be clicked

# The grid.
EXISTING = "#858C94"
NEW = "#1F5FD6"  # built
CANDIDATE = "#A9C1F2"  # could be built, and is not
CLOSED = "#9C6B4E"
AT_LIMIT = "#FF9F1C"  # a full line
SHORTAGE = "#E4002B"
LOAD = "#000000"
LINK = "#C724B1"  # a DC link
STORAGE = "#009E73"  # as the first storage technology
DEMAND_RESPONSE = "#F4B6D2"
EMISSIONS = "#7D6B91"  # also what is paid for them
CLEAN = "#8CC152"  # clean energy, and what is paid for it

# A year of a timeline, beside the same year in the plan before.
KEPT = NEW
GAINED = "#19C3E6"
LOST = "#B4BCC6"  # drawn as hatching
COMMITTED = "#14314B"
CHOSEN = "#FFF1B8"  # the background of the tick, round, year or row in question

# Verdicts. Each can be read as text on white.
GOOD = "#1A7F37"
WARNING = "#9A5B00"
BAD = "#B3261E"

# Money.
SOCIAL_COST = "#00797F"
PHI = "#6B7A1E"  # the cost of the accepted bids
PAYMENTS = "#9356C8"  # what the ISO pays for capacity
CHARGES = "#C8742B"  # a payment below zero
OPTIMUM = "#B8860B"  # the central planner's plan and its cost
MARGIN = "#5FB8A5"  # a firm's revenue less its operating cost
INVESTMENT = "#4C5C78"
PRICE = "#46327E"
FORECAST = "#3E8FB0"  # what was foreseen, beside what came of it

# Scales, as evenly spaced stops from low to high.
PRICE_SCALE = ("#440154", "#472D7B", "#3B528B", "#2C728E", "#21918C", "#28AE80", "#5EC962", "#ADDC30", "#FDE725")
YEAR_SCALE = ("#0B2A6B", NEW, "#C9DAFA")  # from the first year to the last
AMOUNT_SCALE = ("#FBEFD9", "#E9A66B", "#B5506B", "#4A2463")  # any other figure

# Told apart only by a legend: futures, the values of a setting.
SERIES = ("#33518A", "#D9667A", "#2F8F5B", "#A58BE0", "#3FA7C9", "#8F2D6B", "#6F6F6F")


def named() -> dict[str, str]:
    """Return the name of each single colour, as in "AT_LIMIT", with its value."""
    return {name: value for name, value in globals().items() if name.isupper() and isinstance(value, str)}


def css_variables() -> str:
    """Return declarations for a style sheet's `:root` rule: `--gm-new: #1F5FD6; --gm-at-limit: …`.

    `--gm-price-scale` holds the stops of that scale, for `linear-gradient(to right, var(--gm-price-scale))`.
    """
    values = named() | {"PRICE_SCALE": ", ".join(PRICE_SCALE)}
    return " ".join(f"--gm-{name.lower().replace('_', '-')}: {value};" for name, value in values.items())
