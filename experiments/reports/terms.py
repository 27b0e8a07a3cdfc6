"""The terms that a page may use, in plain words. Each page ends with those that it does use."""

import re
from html import unescape

# Term → a pattern that finds it, and its meaning.
_TERMS = {
    "Auction": (
        r"auction",
        "Picks the cheapest bids that serve the load in each period, and sets a price at each bus.",
    ),
    "Backstop": (r"backstop", "The operator's last resort: it picks what must be built, and pays until that is built."),
    "Bus": (r"\bbus(es)?\b", "A point of the grid at which plants, consumers and lines meet."),
    "Candidate": (r"candidate", "A plant, line, link or store that a firm could build."),
    "Capacity payment": (
        r"capacity (payment|signal)",
        "A yearly sum for having an asset in service, whether or not it runs. The offer of one is a capacity signal.",
    ),
    "Central planner": (
        r"planner|optimum",
        "A yardstick that knows every cost and picks the cheapest plan, which is called the optimum.",
    ),
    "Clock auction": (
        r"\bclock\b",
        "The operator moves its offer step by step, to find the least that a firm accepts.",
    ),
    "Congestion rent": (
        r"congestion rent",
        "What consumers pay beyond what plants receive, because full lines make prices differ from bus to bus.",
    ),
    "Contract for difference": (
        r"contracts? for difference|\bstrikes?\b",
        "Fixes an asset's yearly margin at an agreed sum, the strike. Consumers pay or get the difference.",
    ),
    "Dispatch": (r"dispatch", "How much each plant and store produces in a period."),
    "Flowgate": (
        r"flowgate|\bFMP\b",
        "A line's capacity in one direction, which its owner sells. Its price is the FMP.",
    ),
    "Grid operator (ISO)": (
        r"\bISO\b|\boperator",
        "The independent system operator. It owns nothing, checks the firms' plans and runs the auction.",
    ),
    "Link": (r"\blinks?\b", "A direct-current cable. Its flow is chosen, while that of a line follows from physics."),
    "Load": (r"\bloads?\b", "The power that consumers draw."),
    "Price at each bus (LMP)": (r"\bLMPs?\b", "The locational marginal price: the cost of one more MWh at that bus."),
    "Meeting": (r"\bmeetings?\b", "One year's session of a market that decides year by year, on a forecast."),
    "Mixed-integer program (MIP)": (r"\bMIPs?\b", "An optimisation with yes-or-no choices, such as whether to build."),
    "Module": (r"\bmodules?\b", "One of several identical assets. “Wind × 37” stands for 37 of them."),
    "Outage": (r"outage", "A line or plant that is out of service."),
    "Present value": (r"present value", "A sum over all the years, with later years discounted."),
    "Regret": (r"regret", "The most that one firm could gain by changing one of its decisions."),
    "Reserve margin": (r"reserve margin", "How far the capacity that can run exceeds the load, in the tightest hours."),
    "Round": (r"\brounds?\b(?! a)", "One offer from the operator and the firms' answers. A tick has many."),
    "Scenario, or future": (r"scenario|\bfutures?\b", "One way in which load and costs may turn out."),
    "Secure": (r"\b(in)?secur", "A plan is secure if the grid can serve the load, also after any outages asked for."),
    "Seed": (r"\bseeds?\b", "Fixes a run's random numbers. Runs that differ only in it show the effect of chance."),
    "Side payments": (r"side payment", "All that the operator pays beyond the auction, such as under contracts."),
    "Stage": (r"\bstages?\b", "Several years that are taken to be alike."),
    "The paper": (r"the paper", "Roh, Shahidehpour and Fu (2007), whose market this program simulates."),
    "Social cost": (
        r"social cost",
        "The true cost of building and running everything, and of any load that goes unserved. "
        "Payments from one party to another do not count.",
    ),
    "Spinning reserve": (r"spinning reserve", "Capacity that is held back, ready to produce at once."),
    "Subperiod": (r"subperiod", "A part of the year with one level of load, such as the peak hours."),
    "Tick": (r"\bticks?\b", "One pass of the market: firms plan on the last prices, and the auction sets new ones."),
    "Total of bids and payments (φ)": (
        r"φ",
        "The accepted bids plus the capacity payments. The paper stops the market once this hardly changes.",
    ),
    "Unit": (r"\bunits?\b", "A power plant."),
}
_MARKUP = re.compile(r"<[^>]*>")


def terms_in(html: str) -> dict[str, str]:
    """Return term → meaning for those in a page's text, in the order of the alphabet."""
    text = unescape(_MARKUP.sub(" ", html))
    found = {term: meaning for term, (pattern, meaning) in _TERMS.items() if re.search(pattern, text, re.IGNORECASE)}
    return dict(sorted(found.items()))
