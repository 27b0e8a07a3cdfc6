"""Tables III to VI."""

from collections.abc import Callable, Mapping

import pandas as pd

from ....network.case import HOURS_PER_YEAR
from ...results.phrases import money, money_apart
from ...results.result import Result
from . import printed
from .comparison import Comparison
from .figures import entry_years, finances, saving, yearly

Results = Mapping[str, Result]
_OTHER_PLAN = "Our market built something else, so its figures are those of another system."


def comparisons(results: Results) -> list[Comparison]:
    entries = pd.DataFrame({name: entry_years(result, printed.IV_YEAR.columns) for name, result in results.items()}).T
    years = Comparison("Table IV", "Year of entry", printed.IV_YEAR, entries, digits=0, is_years=True)
    money_made = finances(results)
    cost = Comparison("Table III", "Social cost ($M)", printed.III_COST, money_made / 1e6)
    profit = Comparison("Table III", "Profit ($)", printed.III_PROFIT, money_made, digits=0)
    signals = Comparison(
        "Table IV", "Capacity signal ($k/MW)", printed.IV_SIGNAL, _rows(results, printed.IV_SIGNAL, _signal)
    )
    prices = Comparison("Table V", "Peak prices ($/MWh)", printed.V, _rows(results, printed.V, _price), digits=2)
    power = Comparison(
        "Table VI", "Peak output and flow (MW)", printed.VI, _rows(results, printed.VI, _power), digits=0
    )
    if years.verdict != "matches":
        years = years.explained(
            "Under these settings the firms answer the operator with another plan than the paper's."
        )
        cost, profit, signals, prices, power = (
            table.explained(_OTHER_PLAN) for table in (cost, profit, signals, prices, power)
        )
    else:
        cost = cost.explained(_hours(results))
        profit = profit.explained(*_remainders(results))
        signals = signals.explained(_sums(signals))
        prices = prices.explained("The plan is the paper's, so the changed settings have altered the auction.")
        power = power.explained(
            "A1 and A2 bid alike, so any split of their output is as cheap. Settings can also alter the loads."
        )
    return [cost, profit, years, signals, prices, power]


def _rows(results: Results, like: pd.DataFrame, figure: Callable[[Result, str], pd.Series]) -> pd.DataFrame:
    """Rows are labelled "T&G: A2"."""
    return pd.DataFrame({label: figure(results[label.split(": ")[0]], label.split(": ")[1]) for label in like.index}).T


def _signal(result: Result, name: str) -> pd.Series:
    signals = result.capacity_signals
    return yearly(result, signals.loc[signals["name"] == name], "signal_per_mw_year") / 1e3


def _price(result: Result, kind: str) -> pd.Series:
    if kind == "LMP":
        return yearly(result, result.prices.query("subperiod == 'peak' and bus == '2'"), "lmp")
    return yearly(result, result.flowgates.query("subperiod == 'peak' and direction == 'forward'"), "fmp")


def _power(result: Result, name: str) -> pd.Series:
    frame, column = (result.flows, "line") if name.startswith("T") else (result.dispatch, "generator")
    return yearly(result, frame.loc[(frame[column] == name) & (frame["subperiod"] == "peak")], "mw")


def _hours(results: Results) -> str:
    """With the plan and the dispatch fixed, social cost is linear in the peak's hours, so these can be solved for."""
    needed = {}
    for name, result in results.items():
        price = {unit.name: unit.operating_cost for unit in result.case.generators}
        dispatch = result.dispatch.groupby(["year", "subperiod", "generator"], as_index=False)[["mw"]].mean()
        hourly = (dispatch["mw"] * dispatch["generator"].map(price)).groupby(dispatch["subperiod"]).sum()
        operating = 1e6 * printed.III_COST["Social cost"][name] - result.investment_cost
        needed[name] = (operating - HOURS_PER_YEAR * hourly["off-peak"]) / (hourly["peak"] - hourly["off-peak"])
    ours, theirs = money_apart([saving(finances(results)), 1e6 * saving(printed.III_COST)])
    clash = ", so no one length gives both" if abs(needed["G"] - needed["T&G"]) > 50 else ""
    return (
        f"The paper does not say how long the peak lasts. We take {results['G'].case.periods[0].hours:,.0f} h a year. "
        f"Its cost with plants only would need {needed['G']:,.0f} h, "
        f"and its cost with the new line {needed['T&G']:,.0f} h{clash}. "
        f"Building the line saves {ours} here and {theirs} in the paper."
    )


def _remainders(results: Results) -> list[str]:
    texts = [
        "The operator raises its offer in steps until a firm builds. A new asset's profit is only the amount by which "
        "the last step overshoots its cost, and the paper does not give the size of the steps."
    ]
    line = results["T&G"].candidates.set_index("name").to_dict("index")["T2"]
    if line["profit"] < 0 <= line["expected_profit"]:
        texts.append(
            f"Our line company expects to earn {money(line['expected_profit'])}, because it counts on selling the "
            "line's whole capacity, as in the paper's equation 5. "
            f"The auction uses only part of it, so the company loses {money(-line['profit'])}."
        )
    return texts


def _sums(signals: Comparison) -> str:
    sums = [
        f"{label.split()[1]} {signals.ours.loc[label].sum():.1f} against {signals.paper.loc[label].sum():.1f}"
        for label in ("G: B1", "T&G: A2", "T&G: T2")
    ]
    return (
        "A firm weighs the sum of the offers over all years, so many yearly patterns lead to the same plan. The size "
        "of the operator's steps decides which one is found. "
        f"The sums for the built assets, ours against the paper's, are {'; '.join(sums)}."
    )
