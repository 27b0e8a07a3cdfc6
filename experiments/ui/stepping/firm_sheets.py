"""What one firm sees: the messages that it was sent, and the sums behind its answer."""

from collections import defaultdict

import numpy as np

from ....agents.portfolio import Portfolio
from ....iso.messages import Forecast
from ....network.arrays import Floats
from ...results.wording import money
from .moment import Inbox, Moment
from .sheet import Sheet, figure

_REASONS = {
    "profitable": "it pays",
    "hedge": "it hedges",
    "unprofitable": "would not pay",
    "risk": "too risky",
    "earliest year": "not allowed yet",
    "too late": "its last year to enter has passed",
    "own rule": "the firm's own rule",
}


def firm_sheets(moment: Moment, firm: str, round_number: int | None = None, scenario: str | None = None) -> list[Sheet]:
    """Return the sums, then the messages. Prices are those of one scenario, or by default of all."""
    inbox = moment.inbox(firm)
    if inbox is None:
        return [Sheet(f"Firm {firm}", note="It has registered its assets and bids, and has been sent nothing yet.")]
    currency = moment.result.case.currency
    return [
        _sums(moment, firm, round_number),
        _capacity_signal(inbox, round_number, currency),
        *_prices(inbox, moment.shown_tick, scenario, currency),
    ]


def _sums(moment: Moment, firm: str, round_number: int | None) -> Sheet:
    inbox = moment.inboxes[firm]
    signal = inbox.signal(round_number)
    title = f"Sums of firm {firm} in tick {signal.tick}, round {signal.round:,}"
    sums = moment.sums(firm, round_number).to_dict("records")
    if not sums:
        return Sheet(title, note="It has no candidates, so it has nothing to decide.")
    amounts = ("expected_margin", "capacity_payment", "investment_cost", "expected_profit")
    rows = [
        (
            row["name"],
            f"{'build' if row['built'] else 'no'}: {_REASONS.get(row['reason'], 'limit on ' + row['reason'])}",
            str(row["year"] or ""),
            *(money(row[key], moment.result.case.currency) for key in amounts),
        )
        for row in sums
    ]
    note = (
        "Present values at the firm's own discount rate, from the year of entry or, for a candidate that is not "
        "built, from the year that would pay best. The margin is sales at expected prices less operating cost."
    )
    if inbox.view.risk_aversion and len(inbox.view.portfolio.horizon.scenarios) > 1:
        note += f" The firm also puts a weight of {inbox.view.risk_aversion:g} on its worst futures (CVaR)."
    headings = ("Candidate", "Answer", "Year", "Margin", "+ Payments", "− Investment", "= Profit")
    return Sheet(title, headings, rows, note, 2, frozenset(n for n, row in enumerate(sums) if row["built"]))


def _capacity_signal(inbox: Inbox, round_number: int | None, currency: str) -> Sheet:
    signal, portfolio = inbox.signal(round_number), inbox.view.portfolio
    title = f"Received in round {signal.round:,}: capacity signal in {currency}/year"
    if not signal.payment.any():
        return Sheet(title, note="Every payment is zero." if signal.payment.size else "It is empty.")
    rows = [
        (candidate.name, *(figure(amount, 0) for amount in payments))
        for candidate, payments in zip(portfolio.candidates, signal.payment, strict=True)
    ]
    return Sheet(title, ("Year", *map(str, portfolio.horizon.years)), rows)


def _prices(inbox: Inbox, tick: int, scenario: str | None, currency: str) -> list[Sheet]:
    view, message = inbox.view, inbox.prices
    portfolio, opening = view.portfolio, f"Received as tick {tick} opened"
    expected = _by_asset(portfolio, view.prices_by_kind)
    if message is None:
        sheets, as_sent = [Sheet(f"{opening}: no prices", note="They are withheld, or have yet to arrive.")], False
    elif isinstance(message, Forecast):
        title = f"{opening}: price forecast in {currency}/MWh"
        sheets = [_by_year(title, portfolio, {"every bus": message.price}, scenario)]
        as_sent = len(message.price) == len(portfolio.horizon)
    else:
        sent = _by_asset(portfolio, message.prices)
        title = f"{opening}: prices of auction {message.auction_tick} in {currency}/MWh"
        sheets = [_by_year(title, portfolio, sent, scenario)]
        as_sent = sent.keys() == expected.keys() and all(np.array_equal(sent[key], expected[key]) for key in sent)
    if not as_sent:
        sheets.append(_by_year(f"Prices that it plans on, in {currency}/MWh", portfolio, expected, scenario))
    return sheets


def _by_asset(portfolio: Portfolio, prices: dict[str, Floats]) -> dict[str, Floats]:
    """Return label → prices [period]. Assets that are quoted the same prices share a label."""
    series = []
    for component in portfolio.fleet.components:
        by_asset = component.by_asset(prices[component.kind]).T
        for index, asset in enumerate(component.assets):
            series += zip(component.labels(asset), by_asset[:, index], strict=True)
    names: dict[bytes, list[str]] = defaultdict(list)
    for name, price in series:
        names[(price + 0.0).tobytes()].append(name)
    return {", ".join(alike): np.frombuffer(price) for price, alike in names.items()}


def _by_year(title: str, portfolio: Portfolio, series: dict[str, Floats], scenario: str | None) -> Sheet:
    """Lay prices out with a column for each year that the firm may see."""
    horizon, seen = portfolio.horizon, len(next(iter(series.values())))
    several = len(horizon.scenarios) > 1
    periods: dict[str, dict[int, int]] = defaultdict(dict)  # row → year → period
    for period in range(seen):
        future, subperiod = horizon.scenarios[horizon.scenario[period]].name, horizon.subperiod[period]
        if not several or scenario in (None, future):
            periods[f"{subperiod}, {future}" if several else subperiod][int(horizon.year[period])] = period
    years = range(int(horizon.year[seen - 1]) + 1)
    rows = [
        ("" if position else label, name, *(figure(prices[at[year]]) if year in at else "" for year in years))
        for label, prices in series.items()
        for position, (name, at) in enumerate(periods.items())
    ]
    return Sheet(title, ("For", "Period \\ year", *(str(horizon.years[year]) for year in years)), rows, labels=2)
