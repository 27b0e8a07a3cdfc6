"""What the reproduction found, in plain sentences. Each is worked out from the results."""

import pandas as pd

from ...results.phrases import listed, money_apart
from ...results.status import Status
from ...results.wording import may_shed_load
from . import printed, thirty_bus, two_bus
from .comparison import CLOSE, Comparison
from .figures import finances, saving
from .studies import Studies
from .wording import topic

_WHEN = {"G": "when only plants can be built", "T&G": "when lines can be built too"}
_VERDICTS = {
    "matches": "We get the paper's figures for {}.",
    "close": f"We come within {CLOSE:.0%} on {{}}.",
    "partly matches": "We agree in part on {}.",
    "differs": "We differ on {}.",
}


def findings(studies: Studies) -> list[str]:
    """Return paragraphs: the headline, two buses, our market on 30 buses, and the paper's own plans for those."""
    small = two_bus.comparisons(studies.two_bus)
    large = [table for table in thirty_bus.market_comparisons(studies) if table.is_years]
    return [_headline(small, large), _two_buses(studies, small), _our_market(studies, large), _its_plans(studies)]


def _has_same_plans(tables: list[Comparison]) -> bool:
    return all(table.verdict == "matches" for table in tables if table.is_years)


def _lacks_a_plan(tables: list[Comparison]) -> bool:
    return any(table.entries["ours"].isna().any() for table in tables if table.is_years)


def _headline(small: list[Comparison], large: list[Comparison]) -> str:
    where = {
        (True, True): "both of its grids",
        (True, False): "its two-bus grid, but not on its 30-bus grid",
        (False, True): "its 30-bus grid, but not on its two-bus grid",
        (False, False): "neither grid",
    }[_has_same_plans(small), _has_same_plans(large)]
    return f"Our market builds the same plants and lines as the paper on {where}."


def _two_buses(studies: Studies, tables: list[Comparison]) -> str:
    if _lacks_a_plan(tables):
        return "On two buses, a study ended without a plan that serves the load, so the two cannot be compared."
    builds = "the same plants and lines in the same years" if _has_same_plans(tables) else "another plan"
    sentences = [f"On two buses, the firms build {builds}."]
    for verdict, sentence in _VERDICTS.items():
        if topics := [topic(table.subject) for table in tables if table.verdict == verdict and not table.is_years]:
            sentences.append(sentence.format(", and ".join(topics) if len(topics) == 2 else listed(topics)))
    ours, theirs = saving(finances(studies.two_bus)), 1e6 * saving(printed.III_COST)
    here, there = money_apart([abs(ours), theirs])
    effect = f"saves {here} here, and" if ours >= 0 else f"costs {here} more here, while it saves"
    return " ".join([*sentences, f"Allowing a new line {effect} {there} in the paper."])


def _our_market(studies: Studies, years: list[Comparison]) -> str:
    if _lacks_a_plan(years):
        return "On 30 buses, a study ended without a plan that serves the load, so the two cannot be compared."
    if _has_same_plans(years):
        return "On 30 buses, the firms build the same plants and lines in the same years."
    entries = pd.concat(table.entries for table in years)
    ours, theirs = entries["ours"] > 0, entries["paper"] > 0
    on_time = (ours & (entries["ours"] == entries["paper"])).sum()
    sentences = [
        f"On 30 buses, the firms end at other plans. We agree with the paper on whether to build in "
        f"{(ours == theirs).sum()} of {len(entries)} decisions. "
        f"Of the {(ours & theirs).sum()} projects that both build, "
        f"{on_time} come{'s' * int(on_time == 1)} in the same year."
    ]
    costs = {name: result.social_cost for name, result in studies.thirty_bus.items()}
    if beside := _beside(costs, {name: result.social_cost for name, result in studies.paper_plan.items()}):
        sentences.append(f"On the same loads, our plan costs {beside[0]} than the paper's {beside[1]}.")
    if beside := _beside(costs, {name: result.summary.get("optimum") for name, result in studies.thirty_bus.items()}):
        sentences.append(f"Ours costs {beside[0]} than a central planner's {beside[1]}.")
    return " ".join([*sentences, "The paper leaves out some of the settings on which the outcome depends."])


def _beside(ours: dict[str, float | None], others: dict[str, float | None]) -> tuple[str, str] | None:
    """Return the words before and after "than the other plan", or None where a cost is missing."""
    shares = [cost / other - 1 for name in _WHEN if (cost := ours[name]) and (other := others[name])]
    if len(shares) < len(_WHEN):
        return None
    first, second = (f"{abs(share):.1%} {'less' if share < 0 else 'more'}" for share in shares)
    return first, f"{_WHEN['G']}, and {second} {_WHEN['T&G']}"


def _its_plans(studies: Studies) -> str:
    failing = [_WHEN[name] for name, result in studies.paper_plan.items() if result.status != Status.SECURE]
    if failing:
        return f"Under these settings, the paper's own 30-bus plan cannot serve the load {listed(failing)}."
    bundled, refitted = map(thirty_bus.revenue_comparisons, (studies.paper_plan, studies.paper_plan_refitted))
    (same, close), (same_before, _) = (
        [sum(table.count(agreement) for table in tables) for agreement in ("same", "close")]
        for tables in (refitted, bundled)
    )
    if may_shed_load(studies.paper_plan["G"]):
        opening = "We also put the paper's own 30-bus plans through our auction."
    else:
        opening = "The paper's own 30-bus plans serve the load in our model of the grid."
    return (
        f"{opening} The paper's load data can be read in two ways. "
        f"With the second reading, our auction gives {same} of its {sum(table.total for table in refitted)} figures "
        f"for what those plants and lines earn, and {close} more within {CLOSE:.0%}. "
        f"With the first, which our market uses, it gives {same_before}."
    )
