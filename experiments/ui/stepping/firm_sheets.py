"""What one firm sees: the messages that it was sent, and the sums behind its answer."""

from .inbox import Inbox
from .moment import Moment
from .price_sheets import Filter, price_messages
from .quote_sheets import quote_sheets
from .sheet import Sheet, figure, pooled_rows
from .sum_sheets import sum_sheets


def firm_sheets(
    moment: Moment, firm: str, round_number: int | None = None, scenario: str | None = None, day: int | None = None
) -> list[Sheet]:
    """Return the sums, then the messages. Prices are those of one scenario and day, or by default of all."""
    inbox = moment.inbox(firm)
    if inbox is None:
        note = "It has registered its assets and bids, and has been sent nothing yet."
        if not moment.accounts.case.assets_by_trader().get(firm):
            note = f"It has nothing to run or build, so it is not at the meeting of year {moment.meeting.year}."
        return [Sheet(f"Firm {firm}", note=note)]
    currency = moment.result.case.currency
    return [
        *sum_sheets(moment, firm, round_number),
        _capacity_signal(inbox, round_number, currency),
        *quote_sheets(inbox, round_number, currency),
        *price_messages(inbox, moment.shown_tick, Filter.of(moment.accounts.case, scenario, day), currency),
    ]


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
