"""What one firm was told about its own projects: what-if quotes, impacts, menus, and the choices on offer."""

from collections.abc import Sequence

import numpy as np

from ....agents.portfolio import Portfolio
from ....iso.messages import CapacitySignal, Impact, Menu, WhatIf
from ....network.arrays import Floats, Ints
from ...results.phrases import MoneyUnit, listed
from .inbox import Inbox, Quote
from .sheet import Sheet, figure, pooled_rows

_SALES = "Sales, MWh"


def quote_sheets(inbox: Inbox, round_number: int | None, currency: str) -> list[Sheet]:
    signal, portfolio = inbox.signal(round_number), inbox.view.portfolio
    return [
        *_choices(signal, portfolio),
        *_quotes("Also told", inbox.quotes.get(signal.round, ()), portfolio, currency),
        *_quotes(f"Told as tick {signal.tick} opened", inbox.opening, portfolio, currency),
    ]


def _choices(signal: CapacitySignal, portfolio: Portfolio) -> list[Sheet]:
    if signal.choices is None:
        return []
    names = np.array([*map(str, portfolio.horizon.years), "never"])
    entering, closing = [], []
    for asset, allowed in zip(portfolio.candidates, signal.choices, strict=True):
        rows, allowed = (entering, allowed) if asset.is_candidate else (closing, allowed[::-1])
        rows.append((asset, ("any" if allowed.all() else ", ".join(names[allowed]),)))
    kinds = [("build", ("Project", "Years"), entering), ("close", ("Asset", "Years"), closing)]
    return [
        Sheet(f"Also told: when it may {kind}, in this round", headings, pooled_rows(rows), labels=2)
        for kind, headings, rows in kinds
        if rows
    ]


def _quotes(when: str, quotes: Sequence[Quote], portfolio: Portfolio, currency: str) -> list[Sheet]:
    horizon, sheets = portfolio.horizon, []
    headings = ("Project", "In year", *map(str, horizon.years))
    if what_ifs := [quote for quote in quotes if isinstance(quote, WhatIf)]:
        parts = [
            (quote.candidates, name, horizon.expected_yearly(hourly))
            for quote in what_ifs
            for name, hourly in {_SALES: quote.sold_mw, "Revenue": quote.revenue}.items()
            if hourly is not None
        ]
        title = f"{when}: what a project would sell in each year" + " under a contract" * (what_ifs[0].revenue is None)
        sheets.append(Sheet(title, headings, _by_year(parts, portfolio, currency), labels=2))
    if impacts := [quote for quote in quotes if isinstance(quote, Impact)]:
        parts = [
            (quote.candidates, name, horizon.probability @ yearly)
            for quote in impacts
            for name, yearly in {_SALES: quote.sold_mwh.sum(axis=1), "Earnings": quote.margin}.items()
        ]
        title = f"{when}: what a project would do to its other assets"
        note = "For each year that the project is in service, the change in what they sell and in what they earn."
        sheets.append(Sheet(title, headings, _by_year(parts, portfolio, currency), note, labels=2))
    return sheets + [_menu(quote, portfolio, currency) for quote in quotes if isinstance(quote, Menu)]


def _by_year(parts: Sequence[tuple[Ints, str, Floats]], portfolio: Portfolio, currency: str) -> list[tuple[str, ...]]:
    """Each part is some candidates, a name, and amounts [(candidate,) year]."""
    years = len(portfolio.horizon.years)
    unit = MoneyUnit.of(
        (amount for _, name, yearly in parts if name != _SALES for amount in yearly.ravel().tolist()), currency
    )
    return pooled_rows(
        (
            portfolio.candidates[own],
            (name, *(figure(amount, 0) if name == _SALES else unit.text(amount) for amount in amounts)),
        )
        for candidates, name, yearly in parts
        for own, amounts in zip(candidates, np.broadcast_to(yearly, (len(candidates), years)), strict=True)
    )


def _menu(menu: Menu, portfolio: Portfolio, currency: str) -> Sheet:
    horizon, rows = portfolio.horizon, []
    unit = MoneyUnit.of(np.tensordot(horizon.probability, menu.reward, (0, 1))[menu.on_offer], currency)
    for built, on_offer, rewards in zip(menu.built, menu.on_offer, menu.reward, strict=True):
        names = listed([portfolio.candidates[own].name for own in menu.candidates[built]]) or "none"
        by_year = zip(horizon.probability @ rewards, on_offer, strict=True)
        rows.append((names, *(unit.text(reward) if is_offered else "" for reward, is_offered in by_year)))
    title = "Also told: the yearly reward for each set of lines that it could build"
    return Sheet(
        title, ("Year", *map(str, horizon.years)), rows, "A blank means that the set is not on offer that year."
    )
