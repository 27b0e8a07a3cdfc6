"""What a player can order for each project, in words. It is made from the firm's own question, and nothing else."""

from collections import Counter
from dataclasses import dataclass, replace

from .....agents.orders import Order, Orders
from .....network.case import Asset
from ....market.seat import Turn
from ....results.modules import by_row, entries_in_words, label
from ....results.phrases import money, money_column
from ....results.wording import sentence_case
from ..grid.words import megawatts, what_it_is

_MARKUPS = (0.1, 0.25, 0.5, 1.0, 1.5, 2.0)


@dataclass(frozen=True)
class Project:
    """A row's modules share an order, and some of them can be left out of it."""

    modules: list[Asset]
    about: str
    advice: str  # what the firm's MIP answers to this round's offer; blank where it has none
    options: dict[Order, str]
    profits: dict[int, float]  # year → what the firm expects of one module, as in `Question.options`

    @property
    def name(self) -> str:
        return label(self.modules)

    def order_in(self, orders: Orders) -> tuple[Order, int]:
        """Return its order, and how many modules that is for."""
        own = Counter(orders.get(module.name, Order()) for module in self.modules)
        order = next((order for order in own if order.year), next(iter(own)))
        if order not in self.options:  # its year has gone by, and `answer_by` takes the next
            return next((each for each in self.options if (each.year or 0) > (order.year or 0)), Order(0)), own[order]
        return order, own[order]

    def ordered(self, order: Order, count: int) -> dict[str, Order]:
        """Return the orders of all its modules. Only a year can be for some of them, and the rest stay as they are.

        The operator builds a row's first modules and closes its last. Year by year, an order leaves with its module.
        """
        modules = self.modules if self.modules[0].is_candidate else self.modules[::-1]
        count = count if order.year else len(self.modules)
        return {module.name: order if n < count else Order(0) for n, module in enumerate(modules)}


def projects(turn: Turn, currency: str) -> list[Project]:
    question = turn.question
    payment = question.signal.payment * (not turn.phase.is_question)  # a probe's sums are never paid
    any_year = question.limits.may_take
    profits = replace(question, choices=any_year, messages=(replace(question.signal, payment=payment),)).options
    advised = {name: year for name, year in question.suggestion.items() if year}
    is_asked = dict(zip(question.names, question.choices.sum(axis=1) > 1, strict=True))
    found = []
    for modules in by_row(question.portfolio.candidates).values():
        asset, each = modules[0], " each" * (len(modules) > 1)
        by_year = profits[asset.name]
        expected = dict(zip(by_year, money_column(by_year.values(), currency), strict=True))
        about = f"{sentence_case(what_it_is(asset))}, {megawatts(asset.capacity_mw)}{each}."
        options = {Order(): "Let my optimiser decide"}
        if asset.is_candidate:
            cost = question.portfolio.investment_cost[question.names.index(asset.name)].max()
            about += f" Once built it costs up to {money(cost, currency)} a year{each}."
            options |= {Order(year): f"Build in year {year}: expect {expected[year]}{each}" for year in by_year if year}
            options |= {Order(markup=share): f"Only if it earns {share:.0%} over its cost" for share in _MARKUPS}
            options[Order(0)] = "Never build it"
        else:
            about += " It stands already, and closing it saves its upkeep."
            options[Order(0)] = f"Keep it open: expect {expected[0]}{each}"
            options |= {Order(year): f"Close in year {year}: expect {expected[year]}{each}" for year in by_year if year}
        when, verb = entries_in_words(modules, advised), "build" if asset.is_candidate else "close"
        deed = f"{verb} {'it in ' * (not asset.module_of)}{when}" if when else f"not {verb} it"
        advice = f"At this offer your optimiser would {deed}."
        has_advice = not turn.phase.is_question and any(is_asked[module.name] for module in modules)
        found.append(Project(modules, about, advice * has_advice, options, by_year))
    return found
