"""`line_regime = "surplus"`: a builder keeps a share of what its lines save, and chooses them from a menu.

Lines can be worth more together than apart, so the menu gives a reward for every set of some of them, year by year.
"""

from dataclasses import dataclass, replace
from itertools import product
from math import ceil

import numpy as np

from ....network.arrays import Flags, Floats, Ints
from ...auction import Auction, Outcome
from ...auction.estimates import cleared
from ...auction.settlement import margins_as_bid
from ..clock.rules import ClockRules
from ..clock.strikes import Strikes, earning_years, find_strikes, no_sales, sales_in
from ..dialogue import Award, Bundles, Dialogue, Offer, Phase, Topic
from ..interface import Briefing
from ..search.routes import promising_routes
from ..terms import Account, Terms

_MOST_AT_ONCE = 10  # lines on one menu
_EFFORT_SHARE = 0.2


class SurplusPhase(Phase):
    MENU = (
        "menu",
        "A builder chooses its lines",
        "The operator lets {firms} build any set of {assets}, for a share of what that set would save.",
    )


@dataclass(frozen=True, eq=False)
class Builder:
    """One firm's reward. Lines that security needs are its baseline: they are paid their ask, and save nothing."""

    auction: Auction
    lines: Ints  # among the candidates
    baseline: Flags  # [its line, year]
    ask: Floats  # [its line] $/year
    share: float

    def reward(self, plan: Flags, outcome: Outcome) -> Floats:
        """Return [scenario, year] in $/year."""
        without = plan.copy()
        without[self.lines] = self.baseline
        saving = self.cost(cleared(self.auction, without, plan)[1]) - self.cost(outcome)
        return self.ask @ self.baseline + self.share * saving

    def cost(self, outcome: Outcome) -> Floats:
        """Return the as-bid cost [scenario, year] in $/year. The builder itself bears what its lines cost to run."""
        system = self.auction.system
        rate, own = system.bid.copy(), system.candidate_assets[self.lines]
        rate[:, own] *= system.bids_its_cost[own]
        return system.horizon.yearly(outcome.dispatch_cost(system, rate, self.auction.lost_load_price)[:, None])[:, 0]


class SurplusShares(Terms):
    """A builder's reward takes the place of its lines' sales. It is booked to them in proportion to their asks."""

    account = Account.TARIFF

    def __init__(self, auction: Auction, builders: list[Builder]) -> None:
        self._system, self._builders = auction.system, builders
        self.lines: Ints = np.concatenate([builder.lines for builder in builders])
        self.assets = self._system.candidate_assets[self.lines]

    def rewards(self, plan: Flags, outcome: Outcome) -> Floats:
        """Return [scenario, its line, year] in $/year."""
        parts = [self._booked(builder, builder.reward(plan, outcome), plan) for builder in self._builders]
        return np.concatenate(parts, axis=1)

    def payments(self, plan: Flags, outcome: Outcome) -> Floats:
        return self.rewards(plan, outcome) - margins_as_bid(self._system, outcome)[:, self.assets]

    def strikes(self, plan: Flags, signed: Flags) -> Floats:
        """The signed lines share what they save by themselves. One that is signed later gets what it adds then."""
        parts, system = [], self._system
        for builder in self._builders:
            sure, waits = plan.copy(), ~signed[builder.lines, None]
            sure[builder.lines] = np.where(waits, builder.baseline, plan[builder.lines])
            outcome = cleared(builder.auction, sure, plan)[1]
            reward = builder.reward(sure, outcome) - builder.ask @ (builder.baseline & waits)
            parts.append(self._booked(builder, reward, plan & signed[:, None]))
        return np.tensordot(system.horizon.probability, np.concatenate(parts, axis=1), 1)

    def _booked(self, builder: Builder, reward: Floats, plan: Flags) -> Floats:
        key = np.maximum(builder.ask, 1e-9)[:, None] * (plan & earning_years(self._system))[builder.lines]
        return reward[:, None] * key / np.maximum(key.sum(axis=0), 1e-300)


def share_surplus(briefing: Briefing, share: float, rules: ClockRules) -> Dialogue[Award]:
    """Let each builder revise its lines in turn."""
    system, auction, plan = briefing.system, briefing.solvers.auction, briefing.standing
    assert plan is not None
    sales = sales_in(system, ~briefing.held, auction.run_secure(plan))
    strikes = yield from find_strikes(briefing.known, sales, rules.clock_increment, "Pricing the lines")
    owners, builders = np.array([asset.owner for asset in system.candidates]), []
    for owner in dict.fromkeys(owners[~briefing.held]):
        lines = np.flatnonzero((owners == owner) & ~briefing.held)
        ask = _asks(strikes, plan)[lines]
        builders.append(builder := Builder(auction, lines, _needed(briefing, plan, lines, ask), ask, share))
        for group in _groups(briefing, plan, builder, _EFFORT_SHARE * rules.search_effort):
            plan = yield from _choose(briefing, plan, builder, np.sort(group))
    terms, signals = SurplusShares(auction, builders), np.zeros(plan.shape)
    signals[terms.lines] = np.tensordot(system.horizon.probability, terms.rewards(plan, auction.run_secure(plan)), 1)
    return Award(plan, signals, terms=(terms,))


def _asks(strikes: Strikes, plan: Flags) -> Floats:
    """Return [candidate] in $/year: the strike for its entry, or if it has none the least for any."""
    least = strikes.taken.min(axis=1)
    return np.where(plan.any(axis=1), strikes.asked(plan), np.where(np.isfinite(least), least, 0.0))


def _needed(briefing: Briefing, plan: Flags, lines: Ints, ask: Floats) -> Flags:
    """Return which of the lines each year needs for security, [line, year]. The dearest are the first to go."""
    needed, security = plan.copy(), briefing.solvers.security
    for year, built in enumerate(needed.T):
        standing = built.copy()
        built[lines] = False
        if security.cuts_in(year, built):
            built[:] = standing
            for line in lines[np.argsort(-ask, kind="stable")]:
                if standing[line]:
                    built[line] = False
                    built[line] = bool(security.cuts_in(year, built))
    return needed[lines]


def _groups(briefing: Briefing, plan: Flags, builder: Builder, effort: float) -> list[Ints]:
    """Return the lines of each menu: all at once if the effort allows, or else whole routes and then lots by chance."""
    system, lines = briefing.system, builder.lines
    work, sizes = sum(block.work for block in system.blocks), range(1, min(len(lines), _MOST_AT_ONCE) + 1)
    size = max((size for size in sizes if ceil(len(lines) / size) * 2**size * work <= effort), default=1)
    if size == len(lines):
        return [lines]
    claim = np.full(len(plan), np.inf)
    claim[lines] = builder.ask * system.horizon.discount.sum()
    routes = [np.array(route) for route in promising_routes(builder.auction, plan, claim) if len(route) <= size]
    shuffled = np.random.default_rng([briefing.seed, briefing.tick]).permutation(lines)
    return [*routes[:2], *np.array_split(shuffled, ceil(len(lines) / size))]


def _choose(briefing: Briefing, plan: Flags, builder: Builder, group: Ints) -> Dialogue[Flags]:
    """Return the plan once the builder has chosen from a menu. A choice that is not secure is struck from it."""
    system, pool, years = briefing.system, briefing.known.pool.copy(), plan.shape[1]
    built = np.array(list(product([False, True], repeat=len(group))))  # [set, line]
    trials = np.repeat(plan[None], len(built), axis=0)
    trials[:, group] = built[:, :, None]
    on_offer, reward, sold_mwh = [], [], []
    for trial in trials:
        clears, outcome = cleared(builder.auction, trial, plan)
        on_offer.append(clears & (system.rivals.astype(float) @ trial <= 1).all(axis=0))
        reward.append(builder.reward(np.where(clears, trial, plan), outcome))
        sold_mwh.append(system.horizon.yearly(outcome.sold_mw(system)[:, system.candidate_assets[group]]))
    menu = Bundles(group, built, *map(np.array, (on_offer, reward, sold_mwh)))
    choices = system.lives.only_as_in(plan)
    choices[group] = True
    nothing_else = no_sales(system, ~briefing.held)  # the menu has each set's own sales
    topic = Topic(candidates=group)
    while True:
        admitted = [[pool.admits(year, trial[:, year]) for year in range(years)] for trial in trials]
        menu = replace(menu, on_offer=(menu.on_offer & admitted) | (trials == plan).all(axis=1))
        answer = yield Offer(
            np.zeros(plan.shape), SurplusPhase.MENU, choices=choices, estimate=nothing_else, bundles=menu, topic=topic
        )
        chosen = (trials == answer).all(axis=1)  # [set, year]
        if not menu.on_offer[chosen].all():  # only a user's own firm class can ignore the menu
            return plan
        if not (cuts := briefing.solvers.security.cuts(answer)):
            return answer
        pool.add(cuts)
        menu = replace(menu, on_offer=menu.on_offer & ~(chosen & np.isin(range(years), [cut.year for cut in cuts])))
