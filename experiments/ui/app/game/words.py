"""A game in words: where it stands, the player's messages and answers, and the score."""

from collections import Counter
from collections.abc import Mapping, Sequence

from .....agents.orders import Orders
from .....iso.messages import Impact, Menu, WhatIf
from .....network import Case
from ....market.seat import Turn
from ....results.modules import by_row, entries, entries_in_words, label, row_name, total_mw
from ....results.phrases import listed, money, money_apart
from ....results.result import Result
from ....results.wording import ending
from ...stepping.firm_sheets import offer_sheet
from ...stepping.inbox import Inbox
from ...stepping.price_sheets import Filter, price_messages
from ...stepping.quote_sheets import quote_sheets
from ...stepping.sheet import Sheet, money_cells
from ..grid.words import megawatts
from ..runs.player import Hand
from .choices import Project


def situation(turn: Turn) -> tuple[str, str]:
    """Return a heading, and what the player is being asked."""
    signal = turn.question.signal
    when = f"{'Tick' if turn.year is None else f'Year {turn.year}, tick'} {signal.tick}, round {signal.round:,}"
    if turn.phase.is_question:
        text = (
            "The operator is about to ask, in many quick rounds, at what payment you would build each project. Your "
            "orders answer for you. The profits below leave that payment out. Ordering a year asks for no payment."
        )
        if signal.contracted is not None and signal.contracted.any():
            text += " They also leave out your sales, since it asks what you would need in all."
    elif signal.payment.any():
        text = "The operator offers the payments below, on top of your sales. The expected profits include them."
        if signal.contracted is not None and signal.contracted.any():
            text = "The operator offers the payments below in place of your sales, as a contract."
    else:
        text = "No payment is on offer in this round, so the expected profits come from prices alone."
    return f"{when}: your move as firm {turn.question.firm}", text


def message_sheets(turn: Turn, currency: str) -> list[Sheet]:
    signal = turn.question.signal
    quotes = [message for message in turn.question.messages if isinstance(message, WhatIf | Impact | Menu)]
    inbox = Inbox(turn.view, [], {signal.round: signal}, {}, {signal.round: quotes}, [])
    offer = (
        []
        if turn.phase.is_question
        else [offer_sheet(inbox, None, currency, is_question=False), *quote_sheets(inbox, None, currency)]
    )
    return [*offer, *price_messages(inbox, signal.tick, Filter(None, None), currency)]


def profit_sheet(turn: Turn, own: Sequence[Project], currency: str) -> Sheet:
    years = (*turn.question.years, 0)
    cells = money_cells((project.profits.values() for project in own), currency)
    by_year = [dict(zip(project.profits, texts, strict=True)) for project, texts in zip(own, cells, strict=True)]
    rows = [(project.name, *(each.get(year, "") for year in years)) for project, each in zip(own, by_year, strict=True)]
    title = "The profit that you expect, by the year in which you build" + " or close" * any(
        not project.modules[0].is_candidate for project in own
    )
    note = "In present values, for one module, if the prices that you expect come true."
    return Sheet(title, ("Year", *map(str, years[:-1]), "Never"), rows, note)


def holdings(turn: Turn) -> str:
    standing = by_row(asset for asset in turn.question.portfolio.assets if not asset.is_candidate).values()
    names = [f"{label(own)} ({megawatts(total_mw(own))} at bus {own[0].buses[0]})" for own in standing]
    return f"You already own {listed(names, 6)}. What you build can change the prices there." if names else ""


def plan_sheet(plans: Sequence[Mapping[str, int]], case: Case) -> Sheet:
    rows = [(str(tick), _decided(plan, case)) for tick, plan in enumerate(plans, start=1)][::-1]
    return Sheet("Your plan as each tick ended", ("Tick", "Plan"), rows, "" if rows else "No tick has ended yet.", 2)


def verdict(hand: Hand, result: Result) -> tuple[str, str]:
    """Return a heading, and the score in a sentence."""
    assert hand.score
    played, unplayed = hand.score
    ours, theirs = money_apart(hand.score, result.case.currency)
    rival = "With its optimiser (MIP) in your place, " + (
        "the market finds no plan." if unplayed is None else f"the firm earns {theirs}."
    )
    if played is None:
        return "No score: the market found no plan", f"Under your orders it ended: {ending(result)}. {rival}"
    if unplayed is None or ours == theirs:
        return f"You earned {ours}" + ", the same as your optimiser" * (ours == theirs), rival
    difference = money(abs(played - unplayed), result.case.currency)
    return f"You earned {ours}, {difference} {'more' if played > unplayed else 'less'} than your optimiser", rival


def overruled(orders: Orders, result: Result) -> str:
    """Return a sentence on the ordered years that the final plan does not have; "" if it has them all."""
    wanted, decided = {name: order.year for name, order in orders.items() if order.year}, result.plan | result.closures
    rows = by_row(result.case.assets).items()
    missed = [name for name, own in rows if Counter(entries(own, wanted)) - Counter(entries(own, decided))]
    if not missed or result.social_cost is None:
        return ""
    return (
        f"Your order for {listed(missed, 6)} was not carried out as given. The operator can turn a project down, or "
        "pay to keep a plant open, and a year that has gone by cannot be chosen."
    )


def score_sheet(hand: Hand, result: Result, firm: str) -> Sheet:
    assert hand.score and hand.unplayed
    both, case = (result, hand.unplayed), result.case
    amounts = {
        "Your firm's profit": hand.score,
        "Cost to society": [own.social_cost for own in both],
        "Cost to consumers": [own.consumer_cost for own in both],
    }
    rows = [[name, *texts] for name, texts in zip(amounts, money_cells(amounts.values(), case.currency), strict=True)]
    mine = {asset.name for asset in case.assets if asset.owner == firm}
    for name, is_mine in (("Your firm's decisions", True), ("The other firms' decisions", False)):
        decided = ({n: y for n, y in (own.plan | own.closures).items() if (n in mine) == is_mine} for own in both)
        rows.append([name, *(_decided(own, case) for own in decided)])
    note = (
        "Money is in present values over all years, at the prices that came about. Profit counts existing plants too."
    )
    return Sheet("The score", ("", "You played", "Your optimiser played"), rows, note, 3, frozenset([0]))


def _decided(years: Mapping[str, int], case: Case) -> str:
    rows = by_row(asset for asset in case.assets if asset.name in years).values()
    words = [
        f"{'' if own[0].is_candidate else 'close '}{row_name(own[0])} ({entries_in_words(own, years)})" for own in rows
    ]
    return listed(words, 12) or "nothing"
