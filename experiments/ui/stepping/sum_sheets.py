"""The figures behind one firm's answer: for what it could build, and for what it may close."""

import numpy as np
import pandas as pd

from ....agents.prospects import Prospects
from ....iso.messages import CapacitySignal, Impact
from ....network.arrays import Flags, Floats
from ...results.modules import by_row, label, pooled_candidates
from .inbox import Inbox
from .moment import Moment
from .sheet import Sheet, money_cells

_REASONS = {
    "profitable": "it pays",
    "hedge": "it lowers its risk",
    "strategy": "for strategic reasons",
    "unprofitable": "would not pay",
    "risk": "too risky",
    "earliest year": "not allowed yet",
    "too late": "too late to build",
    "own rule": "the firm's own rule",
    "no choice": "not its turn to choose",
    "not on offer": "not on offer in this round",
}
_IMPACT_NOTE = " Impact is what it adds to, or takes from, the earnings of the firm's other assets."
_DISCOUNTED = "Later years count for less, at the firm's own discount rate (present values)."


def sum_sheets(moment: Moment, firm: str, round_number: int | None) -> list[Sheet]:
    inbox = moment.inboxes[firm]
    signal = inbox.signal(round_number)
    when, impacts = f"in tick {signal.tick}, round {signal.round:,}", _impacts(inbox, signal)
    title = f"What firm {firm} expects its projects to earn, {when}"
    may_close, sheets = inbox.view.portfolio.lives.is_incumbent, []
    if not may_close.all():
        sheets.append(_candidates(title, moment, signal, impacts))
    if may_close.any():
        old = f"What firm {firm} expects of the assets that it may close, {when}"
        sheets.append(_incumbents(old, inbox, signal, impacts, moment.result.case.currency))
    return sheets or [Sheet(title, note="It has no project that it could build, so it has nothing to decide.")]


def _impacts(inbox: Inbox, signal: CapacitySignal) -> Floats | None:
    """Return [candidate, year] in present values, as the firm reckons them; None if it was told of none."""
    portfolio, quotes = inbox.view.portfolio, (*inbox.opening, *inbox.quotes.get(signal.round, ()))
    if not (told := [quote for quote in quotes if isinstance(quote, Impact)]):
        return None
    prospects = Prospects(portfolio)
    for impact in told:
        prospects.weigh(impact)
    return np.tensordot(portfolio.horizon.probability, prospects.impacts(), 1) * portfolio.discount


def _candidates(title: str, moment: Moment, signal: CapacitySignal, impacts: Floats | None) -> Sheet:
    inbox, case = moment.inboxes[signal.recipient], moment.accounts.case
    portfolio, is_new = inbox.view.portfolio, ~inbox.view.portfolio.lives.is_incumbent
    frame = moment.sums(signal.recipient, signal.round)
    if signal.choices is not None:
        frame = _with_terms(frame, signal.choices[is_new], portfolio.horizon.years)
    amounts = {
        "expected_margin": "Earnings",
        "capacity_payment": "+ Payments",
        "investment_cost": "− Building cost",
        "expected_profit": "= Profit",
    }
    note = (
        "Earnings are sales at the prices that the firm expects, less running costs (its margin). Amounts are summed "
        f"from the year shown, which for a project that is not built is the year that would pay best. {_DISCOUNTED}"
    )
    if moment.is_question(signal.round):
        note += " This round only asks a question, so its payments are not real: huge ones just rule a year in or out."
    if inbox.quotes or inbox.opening:
        note += " Where the operator has quoted a project's sales, its earnings use the tick's latest quote."
    if signal.contracted is not None and signal.contracted.any():
        note += " Under a contract or tariff, the payment takes the place of sales."
    if case.policy:
        note += " Earnings allow for carbon costs and clean-energy payments."
    if inbox.view.risk_aversion and len(portfolio.horizon.scenarios) > 1:
        note += f" The firm also puts a weight of {inbox.view.risk_aversion:g} on its worst futures (CVaR)."
    if impacts is not None:
        from_entry = portfolio.lives.by_entry(impacts)[is_new]
        frame["impact"] = (from_entry * np.equal.outer(frame["year"].to_numpy(), portfolio.horizon.years)).sum(axis=1)
        amounts["impact"], note = "Impact", note + _IMPACT_NOTE
    sums = pooled_candidates(frame, case).to_dict("records")
    if any(row["reason"] == "strategy" for row in sums):
        note += " A strategic firm counts its effect on prices, or overstates its costs (ask_markup)."
    rows = [
        (
            row["name"],
            f"{'build' if row['built'] else 'no'}: {_REASONS.get(row['reason'], 'limit on ' + row['reason'])}",
            str(row["year"] or ""),
            *cells,
        )
        for row, cells in zip(
            sums, money_cells(([row[key] for key in amounts] for row in sums), case.currency), strict=True
        )
    ]
    headings = ("Project", "Answer", "Year", *amounts.values())
    return Sheet(title, headings, rows, note, 2, frozenset(n for n, row in enumerate(sums) if row["built"]))


def _with_terms(sums: pd.DataFrame, choices: Flags, years: tuple[int, ...]) -> pd.DataFrame:
    """The sums take every year of entry to be on offer, which a round may rule out."""
    best_is_barred = (~choices[:, :-1] & np.equal.outer(sums["year"].to_numpy(), years)).any(axis=1)
    is_unexplained = np.logical_and(sums["reason"].eq("own rule"), ~choices.all(axis=1))
    is_barred = is_unexplained | np.logical_and(sums["reason"].isin(["strategy", "risk"]), best_is_barred)
    reasons = sums["reason"].mask(is_barred, "not on offer")
    return sums.assign(reason=reasons.mask(choices.sum(axis=1) == 1, "no choice"))


def _incumbents(title: str, inbox: Inbox, signal: CapacitySignal, impacts: Floats | None, currency: str) -> Sheet:
    portfolio, plan = inbox.view.portfolio, inbox.answers[signal.round]
    horizon, own = portfolio.horizon, portfolio.is_planned
    worth = portfolio.is_alive[own] * portfolio.discount
    upkeep = horizon.expected_yearly(portfolio.costs.no_load.T[horizon.year])[own] * worth
    margin, paid = inbox.view.margin[own] * worth + upkeep, signal.payment * worth
    profit = margin + paid - upkeep
    amounts = {"Earnings": margin, "+ Payments": paid, "− Upkeep": upkeep, "= Profit if kept": profit}
    amounts |= {"Profit as answered": profit * plan} | ({} if impacts is None else {"Impact if kept": impacts})
    sums, is_shut = np.column_stack([each.sum(axis=1) for each in amounts.values()]), portfolio.is_alive[own] & ~plan
    fates: dict[str, dict[str, int]] = {}  # answer → name → row of the plan
    for at in portfolio.lives.incumbents:
        year = horizon.years[is_shut[at].argmax()] if is_shut[at].any() else None
        answer = "stay open" if year is None else f"close in year {year}"
        if signal.choices is not None and signal.choices[at].sum() == 1:
            answer = f"{_REASONS['no choice']}: counted as {'open' if year is None else f'shut from year {year}'}"
        fates.setdefault(answer, {})[portfolio.candidates[at].name] = at
    totals = {
        (label(alike), answer): sums[[places[asset.name] for asset in alike]].sum(axis=0)
        for answer, places in fates.items()
        for alike in by_row(portfolio.candidates[at] for at in places.values()).values()
    }
    rows = [(*words, *cells) for words, cells in zip(totals, money_cells(totals.values(), currency), strict=True)]
    note = (
        "Upkeep is what an asset costs even when idle (its fixed and no-load costs). Amounts are summed over all the "
        f"years that it could run, and the profit as answered over only those that it stays open. {_DISCOUNTED}"
    )
    marked = frozenset(n for n, row in enumerate(rows) if row[1].startswith("close"))
    return Sheet(title, ("Asset", "Answer", *amounts), rows, note + _IMPACT_NOTE * (impacts is not None), 2, marked)
