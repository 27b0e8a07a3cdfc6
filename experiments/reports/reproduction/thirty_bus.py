"""Tables IX to XVI and Fig. 5, from our market and from the paper's own plans."""

import numpy as np
import pandas as pd

from ...results.phrases import counted, listed, money, money_apart
from ...results.result import Result
from ...results.status import Status
from ...results.wording import why_it_stopped
from . import printed
from .comparison import Comparison
from .figures import entry_years, finances, revenue_per_kw, saving
from .loads import energy_gwh
from .studies import Studies
from .wording import label

_PATH = (
    "The final plan depends on the firms' first forecast of prices, on the size of the steps by which the operator "
    "changes its offers, and on which plan is taken when the market goes round in a cycle. The paper states none of "
    "these. It also depends on how the load tables are read (see the last part)."
)
_PAYMENTS = "A payment covers what a project lacks at the last tick's prices. Other plans and prices lead to others."
_REVENUES = "Revenues depend on the plan and on the loads. The last part runs the paper's own plan, to tell which."


def market_comparisons(studies: Studies) -> list[Comparison]:
    g, tg = studies.thirty_bus["G"], studies.thirty_bus["T&G"]
    money_made = finances(studies.thirty_bus) / 1e6
    return [
        _years("Table IX", "Units' year of entry, Case G", printed.IX, studies, "G"),
        _revenue("Table X", "Units' capacity payments", printed.X, g, "capacity_payment").explained(_PAYMENTS),
        *(table.explained(_REVENUES) for table in revenue_comparisons(studies.thirty_bus)),
        _revenue("Table XIII", "Lines' capacity payments", printed.XIII, tg, "capacity_payment").explained(_PAYMENTS),
        _years("Table XIV", "Lines' year of entry, Case T&G", printed.XIV, studies, "T&G"),
        _years("Table XV", "Units' year of entry, Case T&G", printed.XV, studies, "T&G"),
        Comparison("Table XVI", "Social cost and profits ($M)", printed.XVI, money_made).explained(
            "Both the plans and the loads behind these totals differ; see the check on the paper's own plans, below.",
            always=(_saving(money_made, "Our market"),),
        ),
        _convergence(tg, studies.unstopped),
    ]


def plan_comparisons(studies: Studies) -> list[Comparison]:
    """Return the tables that follow from the paper's plans alone, on the refitted loads."""
    refitted, bundled = studies.paper_plan_refitted, studies.paper_plan
    tables = [
        ours.explained(_misfits(ours), always=(f"With the first reading of the loads: {before.tally}.",))
        for ours, before in zip(revenue_comparisons(refitted), revenue_comparisons(bundled), strict=True)
    ]
    money_made = finances(refitted) / 1e6
    for name, payments in (("G", printed.X), ("T&G", printed.XIII)):
        paid = pd.DataFrame({name: _present_payments(refitted[name], payments)}).T.rename(columns=printed.FIRMS)
        money_made += paid.reindex_like(money_made).fillna(0.0) / 1e6
    costs = listed([f"{money(result.social_cost)} ({label(name).lower()})" for name, result in bundled.items()])
    totals = Comparison("Table XVI", "Social cost and profits ($M)", printed.XVI, money_made).explained(
        "Our profits here add the paper's capacity payments (Tables X and XIII) to our auction's margins. It prints "
        "none for the plants when lines are built too, so those two profits leave them out. The line company's profit "
        "differs as far as its revenue does, above. "
        "We have found no reading that gives the printed social costs exactly.",
        always=(
            f"With the first reading of the loads, the same plans cost {costs}.",
            _saving(money_made, "With the second reading, the paper's plan"),
        ),
    )
    return [*tables, totals]


def revenue_comparisons(results: dict[str, Result]) -> list[Comparison]:
    """Return what the plants of Case G, and the lines of Case T&G, earn in the auction."""
    return [
        _revenue("Table XI", "Units' auction revenue", printed.XI, results["G"], "market_revenue"),
        _revenue("Table XII", "Lines' auction revenue", printed.XII, results["T&G"], "market_revenue"),
    ]


def two_readings(studies: Studies) -> str:
    case = studies.paper_plan["G"].case
    return (
        "The paper derives each year's loads from the base year's, and gives that year two energies: "
        f"{printed.XVIII_ENERGY_GWH[0]:,.0f} GWh in Table XVIII, and {energy_gwh(case, 1):,.0f} GWh as the sum of "
        "Table XX. So its loads can be read in two ways. Our market uses the first figure, and all its loads grow in "
        "proportion. This part uses the second (the refitted loads): year 1 and every peak stay the same, and off-peak "
        "loads fall until each later year has the energy of Table XVIII. We chose this reading because it fits what "
        "the paper's plants earn (Table XI)."
    )


def _years(table: str, subject: str, paper: pd.DataFrame, studies: Studies, name: str) -> Comparison:
    ours, theirs = studies.thirty_bus[name], studies.paper_plan[name]
    years = pd.DataFrame({"Year": entry_years(ours, paper.columns)}).T
    agreed = int(((years > 0) == (paper > 0)).to_numpy().sum())
    optimum = ours.summary.get("optimum")
    our_cost, their_cost, least = money_apart([ours.social_cost, theirs.social_cost, optimum])
    costs = f"On the same loads our plan costs {our_cost} and the paper's {their_cost}."
    if theirs.status != Status.SECURE:
        costs += " The paper's plan cannot serve the load under these settings."
    if optimum and theirs.social_cost:
        gaps = f"{ours.optimality_gap:.1%} and {theirs.social_cost / optimum - 1:.1%}"
        costs += f" The two are {gaps} above the central planner's {least}."
    return Comparison(table, subject, paper, years, digits=0, is_years=True).explained(
        f"We agree on whether to build {agreed} of the {paper.size}. {_PATH}", costs
    )


def _revenue(table: str, subject: str, paper: pd.DataFrame, result: Result, column: str) -> Comparison:
    return Comparison(table, f"{subject} ($k/MW)", paper, revenue_per_kw(result, column))


def _misfits(table: Comparison) -> str:
    entries = table.entries.loc[table.entries["paper"] > 0]
    off = list(dict.fromkeys(entries.loc[entries["agreement"] == "differs", "row"]))
    rest = entries.loc[~entries["row"].isin(off)]
    error = (rest["ours"].round(table.digits) / rest["paper"] - 1).abs().max()
    nearness = f"is within {error:.1%} of the paper's" if error > 1e-9 else "is the same as the paper's"
    if not off:
        return f"Every entry {nearness}."
    text = f"The entries for {listed(off, 12)} differ." + ("" if rest.empty else f" Every other one {nearness}.")
    if off == ["T1"] and entries["ours"].sum() < entries["paper"].sum():
        text += (
            " T1 is the twin of an existing line, so the two are full at the same time. Any split of what they earn "
            "together is then a valid set of prices. The paper's solver seems to have given T1 more of it than ours."
        )
    return text


def _present_payments(result: Result, per_kw: pd.DataFrame) -> dict[str, float]:
    discount = (1 + result.case.discount_rate) ** -np.arange(per_kw.shape[1])
    paid = dict.fromkeys(printed.FIRMS, 0.0)
    for asset in result.case.candidates:
        if asset.name in per_kw.index:
            paid[asset.owner] += 1e3 * (asset.capacity_mw or 0.0) * float(per_kw.loc[asset.name].to_numpy() @ discount)
    return paid


def _saving(money_made: pd.DataFrame, who: str) -> str:
    ours, table = saving(money_made), saving(printed.XVI)
    if np.isnan(ours):
        return ""
    return (
        f"{who} {'saves' if ours >= 0 else 'loses'} ${abs(ours):.1f}M by building lines as well as plants. "
        f"The paper's table gives a saving of ${table:.1f}M and its text ${printed.SAVING_IN_TEXT}M."
    )


def _convergence(result: Result, unstopped: Result) -> Comparison:
    paper, ours = (
        pd.DataFrame({"Price iterations": {"T&G": ticks}})
        for ticks in (printed.PRICE_ITERATIONS, result.summary["ticks"] if result.social_cost is not None else np.nan)
    )
    steps = np.sign(np.diff(unstopped.ticks["social_cost"].round()))
    turns = int(np.count_nonzero(np.diff(steps[steps != 0])))
    course = f"changes direction {counted(turns, 'time')}" if turns else "never changes direction"
    span = counted(len(unstopped.ticks), "tick")
    span = f"Left to run for {span}" if len(unstopped.ticks) > len(result.ticks) else f"Over its {span}"
    oscillation = f"The paper's social cost oscillates before it settles. {span}, ours {course}."
    return Comparison("Fig. 5", "Convergence, Case T&G", paper, ours, digits=0).explained(
        "The paper stops its market as soon as the total of accepted bids and capacity payments (φ) is nearly the same "
        "in two ticks running (its equation 34). That can happen by chance, so the count depends on the path taken.",
        always=(f"{why_it_stopped(result)} {oscillation}",),
    )
