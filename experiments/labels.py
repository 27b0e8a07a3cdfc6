"""Readable words for the settings, their choices and the presets."""

from .settings import FIELDS

# preset → a short title, and how it works
PRESET_WORDS: dict[str, tuple[str, str]] = {
    "paper": (
        "The paper's market",
        "Firms plan on the last prices, and the operator raises its offers until they build enough for a secure grid.",
    ),
    "informed": (
        "Clock auction",
        "The operator finds the least that each project would be built for, picks the cheapest secure plan, and pays "
        "just enough for it.",
    ),
    "energy-only": (
        "Energy prices only",
        "Firms take turns to build whatever energy prices alone would pay for, and prices soar when supply runs short.",
    ),
    "capacity-market": (
        "Capacity market",
        "Firms take turns to build, and every plant also earns a yearly capacity price that falls as more is built.",
    ),
    "strategic-reserve": (
        "Strategic reserve",
        "Firms build on energy prices alone, and the operator pays for extra plants that run only in a shortage.",
    ),
    "contracts": (
        "Long-term contracts",
        "The operator picks the cheapest secure plan, and guarantees each new project a fixed yearly income whatever "
        "prices do.",
    ),
}
_CHOICE_WORDS: dict[str, dict[str, str]] = {
    "price_detail": {
        "nodal": "Price at each bus",
        "zonal": "Average of its zone",
        "system": "Average of the whole system",
        "none": "No prices",
    },
    "flowgate_quotes": {"built": "Only built lines are quoted", "all": "Unbuilt lines are quoted too"},
    "signal_detail": {"locational": "By where a project helps", "uniform": "The same for every MW"},
    "expectation": {
        "latest": "The latest prices",
        "average": "Average of all so far",
        "exponential": "Average favouring recent ones",
    },
    "conduct": {"price_taker": "Takes prices as given", "price_maker": "Counts its effect on prices"},
    "coordination": {
        "multipliers": "Rising offers (the paper's)",
        "clock": PRESET_WORDS["informed"][0],
        **{
            name: PRESET_WORDS[name][0] for name in ("energy-only", "capacity-market", "strategic-reserve", "contracts")
        },
    },
    "contract_price": {"ask": "What the owner asked", "threshold": "The most it could have asked"},
    "capacity_zones": {"system": "One auction for the system", "zonal": "Also one in each zone"},
    "line_regime": {
        "merchant": "By what they sell",
        "regulated": "By a regulated tariff",
        "surplus": "By a share of their savings",
    },
    "cost_allocation": {"uniform": "Everyone, by the MWh", "beneficiary": "The zones that benefit"},
    "contingencies": {
        "none": "No outages",
        "lines": "Any one line",
        "units": "Any one plant",
        "all": "Any one line or plant",
    },
    "step_rule": {"fixed": "Always the same", "diminishing": "Shrinking", "adaptive": "Growing until they overshoot"},
    "cycle_rule": {
        "least_phi": "Lowest bids plus payments",
        "least_payment": "Lowest capacity payments",
        "last": "The last one",
    },
    "horizon": {"whole": "All years at once", "rolling": "Year by year"},
    "forecast": {"case": "The case's figures, corrected", "trend": "The recent trend", "perfect": "Perfect foresight"},
    "preset": {name: title for name, (title, _) in PRESET_WORDS.items()},
}


def label(name: str) -> str:
    """Return a setting's short title, or the name itself if it has none."""
    if name == "preset":
        return "Market design"
    return (FIELDS[name].title if name in FIELDS else None) or name


def choice_label(name: str, word: str) -> str:
    """Return readable words for one of a setting's choices, or the word itself if it has none."""
    return _CHOICE_WORDS.get(name, {}).get(word, word)
