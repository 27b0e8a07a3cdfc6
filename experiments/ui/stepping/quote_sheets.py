"""What one firm was told about its own projects in a round: what-if quotes, menus, and the entries on offer."""

import numpy as np

from ....agents.portfolio import Portfolio
from ....iso.messages import CapacitySignal, Menu, WhatIf
from ...results.wording import listed
from .moment import Inbox
from .sheet import Sheet, figure, pooled_rows


def quote_sheets(inbox: Inbox, round_number: int | None, currency: str) -> list[Sheet]:
    signal, portfolio = inbox.signal(round_number), inbox.view.portfolio
    sheets = [
        _menu(quote, portfolio, currency) if isinstance(quote, Menu) else _what_if(quote, portfolio, currency)
        for quote in inbox.quotes.get(signal.round, ())
    ]
    return [*_choices(signal, portfolio), *sheets]


def _choices(signal: CapacitySignal, portfolio: Portfolio) -> list[Sheet]:
    if signal.choices is None or not portfolio.candidates:
        return []
    entries = np.array([*map(str, portfolio.horizon.years), "never"])
    rows = pooled_rows(
        (candidate, ("any" if allowed.all() else ", ".join(entries[allowed]),))
        for candidate, allowed in zip(portfolio.candidates, signal.choices, strict=True)
    )
    return [Sheet("Also received: the years of entry on offer", ("Candidate", "May enter"), rows, labels=2)]


def _what_if(quote: WhatIf, portfolio: Portfolio, currency: str) -> Sheet:
    horizon, rows = portfolio.horizon, []
    for name, hourly in {"Sales, MWh": quote.sold_mw, f"Revenue, {currency}": quote.revenue}.items():
        if hourly is not None:
            yearly = np.broadcast_to(horizon.expected_yearly(hourly), (len(quote.candidates), len(horizon.years)))
            rows += pooled_rows(
                (portfolio.candidates[own], (name, *(figure(amount, 0) for amount in amounts)))
                for own, amounts in zip(quote.candidates, yearly, strict=True)
            )
    title = "Also received: a quote of a year in service" + " under a contract" * (quote.revenue is None)
    return Sheet(title, ("Candidate", "Year", *map(str, horizon.years)), rows, labels=2)


def _menu(menu: Menu, portfolio: Portfolio, currency: str) -> Sheet:
    horizon, rows = portfolio.horizon, []
    for built, on_offer, rewards in zip(menu.built, menu.on_offer, menu.reward, strict=True):
        names = listed([portfolio.candidates[own].name for own in menu.candidates[built]]) or "none"
        by_year = zip(horizon.probability @ rewards, on_offer, strict=True)
        rows.append((names, *(figure(reward, 0) if is_offered else "" for reward, is_offered in by_year)))
    title = f"Also received: a menu of lines, with the reward for each set in {currency}/year"
    return Sheet(title, ("Year", *map(str, horizon.years)), rows, "A blank is not on offer.")
