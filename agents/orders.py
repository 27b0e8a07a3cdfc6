"""Standing orders, by which a person answers for a firm in the hundreds of rounds that search for a price.

The ISO counts on steady answers. So an order is a preference that holds whatever is offered, and not one round's plan.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..network.arrays import Flags
from ..network.errors import InputError, SolverError
from .firm import Firm
from .questions import Question

# The ISO relies on being able to keep any existing asset open. One that is ordered shut stays for this × its upkeep.
RANSOM = 10


@dataclass(frozen=True)
class Order:
    """The default leaves a project to the firm's MIP."""

    year: int | None = None  # as in an answer. It holds even at a loss, unless the ISO charges for it or bars it
    markup: float = 0.0  # without a year: the MIP must expect this share more than the investment cost


Orders = Mapping[str, Order]  # by the name of a candidate, or of an asset that may close


def check_orders(orders: Orders, question: Question) -> None:
    """Raise InputError if the years that are ordered would, by themselves, break one of the firm's limits."""
    lives = question.portfolio.lives
    entry = lives.entry_of(lives.untouched)
    for candidate, ordered in _ordered_entries(orders, question).items():
        entry[candidate] = ordered
    if broken := question.limits.broken_by(lives.plan(entry)):
        raise InputError(f"Your firm cannot build all of that. It would break its limit on: {', '.join(broken)}.")


def answer_by(orders: Orders, firm: Firm, question: Question) -> dict[str, int]:
    """Return the firm's answer to its open question under these orders."""
    portfolio, signal = question.portfolio, question.signal
    markup = np.array([orders.get(name, Order()).markup for name in question.names])
    ordered = _ordered_entries(orders, question)
    if not ordered and not markup.any():
        return question.suggestion
    payment = signal.payment - markup[:, None] * portfolio.costs.investment.yearly(portfolio.discount)
    choices = _pinned(question, _shared_out(ordered, question))
    try:
        plan = firm.answer_to(replace(signal, payment=payment, choices=choices))
    except SolverError:  # no plan joins the orders with what this round holds fixed
        plan = question.proposal
    return question.nearest(question.answer_of(plan))


def _ordered_entries(orders: Orders, question: Question) -> dict[int, int]:
    """Return candidate → entry. Where a year has gone by, as it can year by year, the next open one takes its place."""
    entries = {}
    for candidate, name in enumerate(question.names):
        if (year := orders.get(name, Order()).year) is not None:
            years = np.where(question.years_of[candidate] == 0, np.inf, question.years_of[candidate])
            later = np.flatnonzero(question.limits.may_take[candidate] & (years >= (year or np.inf)))
            entries[candidate] = int(later[years[later].argmin()])
    return entries


def _shared_out(ordered: Mapping[int, int], question: Question) -> dict[int, int]:
    """The ISO takes a row's modules as alike. So those that it holds fixed in a round use up the orders that fit."""
    rows, shared = defaultdict(list), {}
    for candidate in ordered:
        asset = question.portfolio.candidates[candidate]
        rows[asset.module_of or asset.name].append(candidate)
    for modules in rows.values():
        left, free = sorted(ordered[module] for module in modules), []
        for module in modules:
            first, *others = np.flatnonzero(question.choices[module]).tolist()
            if others:
                free.append(module)
            elif first in left:
                left.remove(first)
        shared |= dict(zip(free, left, strict=False))
    return shared


def _pinned(question: Question, ordered: Mapping[int, int]) -> Flags:
    """Return the choices [candidate, entry] that the orders leave."""
    portfolio, choices = question.portfolio, question.choices.copy()
    lives, never = portfolio.lives, len(question.years)
    paid = np.pad(lives.by_entry(question.signal.payment * portfolio.discount), ((0, 0), (0, 1)))
    entries = np.arange(never + 1)
    for candidate, entry in ordered.items():
        if lives.is_incumbent[candidate]:
            beyond = lives.rows[:, candidate] & ~lives.rows[entry, candidate]
            worth = paid[candidate] - beyond @ (RANSOM * portfolio.upkeep[candidate] * portfolio.discount)
        else:
            worth = np.where(np.isin(entries, (entry, never)), paid[candidate], -np.inf)
        is_open = choices[candidate] & np.isfinite(worth)
        if is_open.any():
            best = max(entries[is_open], key=lambda other: (worth[other], -abs(other - entry)))
            choices[candidate] = entries == best
    return choices
