"""What one firm sees: the messages that it was sent, and the figures behind its answer."""

from ...results.phrases import money_column
from .inbox import Inbox
from .moment import Moment
from .price_sheets import Filter, price_messages
from .quote_sheets import quote_sheets
from .sheet import Sheet, money_cells, pooled_rows
from .sum_sheets import sum_sheets


def firm_sheets(
    moment: Moment, firm: str, round_number: int | None = None, scenario: str | None = None, day: int | None = None
) -> list[Sheet]:
    """Return what its projects would earn, then its messages. Prices are of one scenario and day, or of all."""
    inbox = moment.inbox(firm)
    if inbox is None:
        note = "It has told the operator its assets and bids, and has had no message yet."
        if not moment.accounts.case.assets_by_trader().get(firm):
            note = f"It has nothing to run or build, so it is not at the meeting of year {moment.meeting.year}."
        return [Sheet(f"Firm {firm}", note=note)]
    currency = moment.result.case.currency
    return [
        *sum_sheets(moment, firm, round_number),
        offer_sheet(inbox, round_number, currency, moment.is_question(inbox.signal(round_number).round)),
        *quote_sheets(inbox, round_number, currency),
        *price_messages(inbox, moment.shown_tick, Filter.of(moment.accounts.case, scenario, day), currency),
    ]


def offer_sheet(inbox: Inbox, round_number: int | None, currency: str, is_question: bool) -> Sheet:
    signal, portfolio = inbox.signal(round_number), inbox.view.portfolio
    title = f"Yearly payments offered to it in round {signal.round:,} (capacity signal)"
    if not signal.payment.any():
        return Sheet(
            title, note="Every payment is zero." if signal.payment.size else "It has no project to be paid for."
        )
    cells = money_cells(signal.payment, currency)
    note = "A project is paid this for each year that it is in service."
    if is_question:  # the year in question has far smaller amounts than the others, so each year gets its own unit
        cells = list(zip(*(money_column(own, currency) for own in signal.payment.T), strict=True))
        note = "This round only asks a question, and nothing is paid. Huge amounts just rule a year in or out."
    rows = pooled_rows(zip(portfolio.candidates, cells, strict=True))
    note += " A negative amount is a charge." * bool(signal.payment.min() < 0)
    note += " Each module gets the amount shown." * any(candidate.module_of for candidate in portfolio.candidates)
    return Sheet(title, ("Year", *map(str, portfolio.horizon.years)), rows, note)
