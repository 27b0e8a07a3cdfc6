"""What one firm sees: the messages that it was sent, and the sums behind its answer."""

import pandas as pd

from ....iso.messages import CapacitySignal
from ...results.modules import pooled_candidates
from ...results.wording import money
from .moment import Inbox, Moment
from .price_sheets import Filter, price_messages
from .quote_sheets import quote_sheets
from .sheet import Sheet, figure, pooled_rows

_REASONS = {
    "profitable": "it pays",
    "hedge": "it hedges",
    "unprofitable": "would not pay",
    "risk": "too risky",
    "earliest year": "not allowed yet",
    "too late": "its last year to enter has passed",
    "own rule": "the firm's own rule",
    "no choice": "not its turn to choose",
    "not on offer": "not on offer in this round",
}


def firm_sheets(
    moment: Moment, firm: str, round_number: int | None = None, scenario: str | None = None, day: int | None = None
) -> list[Sheet]:
    """Return the sums, then the messages. Prices are those of one scenario and day, or by default of all."""
    inbox = moment.inbox(firm)
    if inbox is None:
        return [Sheet(f"Firm {firm}", note="It has registered its assets and bids, and has been sent nothing yet.")]
    currency = moment.result.case.currency
    return [
        _sums(moment, firm, round_number),
        _capacity_signal(inbox, round_number, currency),
        *quote_sheets(inbox, round_number, currency),
        *price_messages(inbox, moment.shown_tick, Filter.of(moment.result.case, scenario, day), currency),
    ]


def _sums(moment: Moment, firm: str, round_number: int | None) -> Sheet:
    inbox = moment.inboxes[firm]
    signal = inbox.signal(round_number)
    title = f"Sums of firm {firm} in tick {signal.tick}, round {signal.round:,}"
    sums = pooled_candidates(_with_terms(moment.sums(firm, round_number), signal), moment.result.case).to_dict(
        "records"
    )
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
    if inbox.quotes:
        note += " Where the ISO has sent a quote, the margin is that of the latest in this tick."
    if signal.contracted is not None and signal.contracted.any():
        note += " Under a contract or tariff, the payment takes the place of sales."
    if moment.result.case.policy:
        note += " It is net of carbon costs and clean payments."
    if inbox.view.risk_aversion and len(inbox.view.portfolio.horizon.scenarios) > 1:
        note += f" The firm also puts a weight of {inbox.view.risk_aversion:g} on its worst futures (CVaR)."
    headings = ("Candidate", "Answer", "Year", "Margin", "+ Payments", "− Investment", "= Profit")
    return Sheet(title, headings, rows, note, 2, frozenset(n for n, row in enumerate(sums) if row["built"]))


def _with_terms(sums: pd.DataFrame, signal: CapacitySignal) -> pd.DataFrame:
    """The sums take every year of entry to be on offer, which a round may rule out."""
    if signal.choices is None:
        return sums
    is_limited = (~signal.choices).sum(axis=1) > 0
    reasons = sums["reason"].mask(sums["reason"].eq("own rule") & is_limited, "not on offer")
    return sums.assign(reason=reasons.mask(signal.choices.sum(axis=1) == 1, "no choice"))


def _capacity_signal(inbox: Inbox, round_number: int | None, currency: str) -> Sheet:
    signal, portfolio = inbox.signal(round_number), inbox.view.portfolio
    title = f"Received in round {signal.round:,}: capacity signal in {currency}/year"
    if not signal.payment.any():
        return Sheet(title, note="Every payment is zero." if signal.payment.size else "It is empty.")
    rows = pooled_rows(
        (candidate, tuple(figure(amount, 0) for amount in payments))
        for candidate, payments in zip(portfolio.candidates, signal.payment, strict=True)
    )
    note = "Each module gets this." if any(candidate.module_of for candidate in portfolio.candidates) else ""
    return Sheet(title, ("Year", *map(str, portfolio.horizon.years)), rows, note)
