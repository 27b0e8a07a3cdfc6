"""Plain names for what the paper's tables hold. comparison.csv keeps the paper's own short labels."""

# The subject of a comparison, without its unit → what it is about, as it stands in a sentence.
_TOPICS = {
    "Year of entry": "what is built, and in which year",
    "Social cost": "the social cost",
    "Profit": "the firms' profits",
    "Capacity signal": "the offers of capacity payments",
    "Peak prices": "the prices at peak load",
    "Peak output and flow": "the output and flows at peak load",
    "Units' year of entry, Case G": "when plants are built, with no new lines",
    "Units' capacity payments": "the capacity payments to plants, with no new lines",
    "Units' auction revenue": "what plants earn in the auction, with no new lines",
    "Lines' auction revenue": "what new lines earn in the auction",
    "Lines' capacity payments": "the capacity payments to new lines",
    "Lines' year of entry, Case T&G": "when lines are built",
    "Units' year of entry, Case T&G": "when plants are built, with new lines too",
    "Social cost and profits": "the social cost and the firms' profits",
    "Convergence, Case T&G": "how long the market takes to stop",
}
_LABELS = {
    "G": "Plants only",
    "T&G": "Plants and lines",
    "LMP": "price at bus 2 (LMP)",
    "FMP": "price of line capacity (FMP)",
    "GENCO A": "Profit of firm A",
    "GENCO B": "Profit of firm B",
    "TRANSCO": "Profit of the line company",
    "Price iterations": "Ticks (price iterations)",
}


def topic(subject: str) -> str:
    name = subject.partition(" (")[0]
    return _TOPICS.get(name, name)


def unit(subject: str) -> str:
    """Return the unit that a subject ends with, such as $M, or "" if it has none."""
    return subject.partition(" (")[2].removesuffix(")")


def label(name: object) -> str:
    """Return the name of a row or a column: "Plants and lines: A2" for "T&G: A2", and "Year 3" for 3."""
    if isinstance(name, int):
        return f"Year {name}"
    return ": ".join(_LABELS.get(part, part) for part in str(name).split(": "))
