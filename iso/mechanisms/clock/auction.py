"""A tick under `coordination = "clock"` or `"contracts"`: find the asks, revise the plan, and pay for it.

The clock pays a project only the money that it is missing at its quotes. A contract pays it a strike in place of them.
"""

from dataclasses import replace

import numpy as np

from ....network.arrays import Flags, Floats
from ....network.system import System
from ..dialogue import Award, Dialogue, NoSecurePlan
from ..interface import Briefing, Mechanism
from ..multipliers.lagrangian import MultiplierRules, by_multipliers
from ..search.appraisal import Appraisal, Asks
from ..search.persuasion import closest_plan
from ..terms import Account
from .asks import run_clock
from .award import AwardSearch, secured
from .claims import Claims
from .contracts import Prices, VestingContracts, sign_contracts
from .rules import ClockRules, ContractRules
from .strikes import Strikes, expected_sales, find_strikes
from .threshold import threshold_prices


class Clock(Mechanism):
    Rules = ClockRules
    rules: ClockRules
    tenders_lines = True
    claims = Claims(np.zeros(0))  # none before the first clock

    def negotiate(self, briefing: Briefing) -> Dialogue[Award]:
        system, solvers, known, standing = briefing.system, briefing.solvers, briefing.known, briefing.standing
        accounts = {account: among & ~briefing.held for account, among in self._accounts(briefing).items()}
        contracted = np.any(list(accounts.values()), axis=0)
        on_top = yield from run_clock(known, ~contracted & ~briefing.held, self.rules.clock_increment)
        asks, claims = on_top, on_top.middle() + _by_year_of_entry(system, briefing.quoted_margin)
        strikes = Strikes(system, *np.full((2, *system.plan_shape), np.inf))
        if contracted.any():
            purpose = "Auction of contracts" if (contracted & ~briefing.contracted).any() else "Tender for lines"
            sales = expected_sales(briefing, contracted)
            strikes = yield from find_strikes(known, sales, self.rules.clock_increment, purpose)
            asks, claims = _with_strikes(asks, claims, strikes.by_year_in_service(), briefing.quoted_margin)
        self.claims = self.claims.revised(claims, standing)
        if standing is None or solvers.security.cuts(standing):
            standing = yield from secured(briefing, asks, self.claims.value, system.lives.untouched)
            if standing is None:
                raise NoSecurePlan((yield from closest_plan(solvers, known, briefing.effort, gap=0.05)))
        appraisal = Appraisal(solvers.auction, known, asks, self.claims.value, standing)
        plan, prices = yield from self._awarded(briefing, appraisal, strikes, standing)
        signals = missing_money(system, on_top, plan)
        signals -= _deterrents(system, on_top, plan, signals)
        return (yield from sign_contracts(known, plan, signals, prices, accounts))

    def _accounts(self, briefing: Briefing) -> dict[Account, Flags]:
        """Return the candidates that can be built only under a contract."""
        return {Account.TARIFF: briefing.contracted}

    def _awarded(
        self, briefing: Briefing, appraisal: Appraisal, strikes: Strikes, standing: Flags
    ) -> Dialogue[tuple[Flags, Prices]]:
        search = AwardSearch(briefing, appraisal, standing, self.rules.search_effort)
        yield from search.improve()
        return search.plan, Prices.as_asked(strikes.asked(search.plan))


class ContractAuction(Clock):
    Rules = ContractRules
    disclosure_settings = ("what_if_quotes",)
    needs_candidates = False  # existing assets may still get contracts
    rules: ContractRules  # pyright: ignore[reportIncompatibleVariableOverride]

    def negotiate(self, briefing: Briefing) -> Dialogue[Award]:
        has_tender = bool(briefing.system.candidates)
        award = yield from super().negotiate(briefing) if has_tender else by_multipliers(briefing, MultiplierRules())
        if not self.rules.vesting:
            return award
        vested = VestingContracts(briefing.system, award, briefing.solvers.auction.run_secure(award.plan))
        return replace(award, terms=(*award.terms, vested))

    def _accounts(self, briefing: Briefing) -> dict[Account, Flags]:
        plants = ~briefing.contracted & ~briefing.system.lives.is_incumbent
        return {Account.CONTRACT: plants, Account.TARIFF: briefing.contracted}

    def _awarded(
        self, briefing: Briefing, appraisal: Appraisal, strikes: Strikes, standing: Flags
    ) -> Dialogue[tuple[Flags, Prices]]:
        effort, cap = self.rules.search_effort, self.rules.contract_cap
        if self.rules.contract_price == "ask":
            return (yield from super()._awarded(briefing, appraisal, strikes, standing))
        search = AwardSearch(briefing, appraisal, standing, effort)
        yield from search.finish()
        prices = yield from threshold_prices(briefing, appraisal, strikes, search.plan, ~briefing.held, effort, cap)
        return search.plan, prices


def _with_strikes(asks: Asks, claims: Floats, whole: Asks, quoted_margin: Floats) -> tuple[Asks, Floats]:
    """A strike is a project's whole claim. The search also wants to know how much of it the quotes leave uncovered."""
    has_strike = np.isfinite(whole.taken)
    declined = np.where(has_strike, whole.declined - quoted_margin, asks.declined)
    taken = np.where(has_strike, whole.taken - quoted_margin, asks.taken)
    return Asks(declined, taken), np.where(has_strike, whole.middle(), claims)


def _by_year_of_entry(system: System, margin: Floats) -> Floats:
    """Count the years after a candidate's last year of entry in that year, as its ask does."""
    discount, counted = system.horizon.discount, margin * ~system.too_late
    for candidate in np.flatnonzero(system.too_late[:, -1] & ~system.too_late[:, 0]):
        last = system.last_entry[candidate]
        counted[candidate, last] = margin[candidate, last:] @ discount[last:] / discount[last]
    if mortals := system.lives.mortals:
        by_entry = system.lives.by_entry(margin * discount) * ~system.too_late
        counted[mortals] = system.lives.by_year(by_entry)[mortals] / discount
    return counted


def missing_money(system: System, asks: Asks, plan: Flags) -> Floats:
    """Return the smallest signals [candidate, year] at which each owner would choose the plan's entry year.

    After entry, a year is paid only what earlier surpluses do not cover. Before entry, a year is charged
    only if entering then would pay; nobody ends up paying such a charge. For an incumbent, time runs backwards.
    """
    signals, discount = np.zeros(plan.shape), np.broadcast_to(system.horizon.discount, plan.shape)
    plan, declined, taken, discount = map(system.lives.mirrored, (plan, asks.declined, asks.taken, discount))
    known = np.isfinite(taken)
    surplus = np.zeros(len(plan))
    for year, factor in enumerate(discount.T):
        surplus -= np.where(plan[:, year] & known[:, year], taken[:, year], 0.0) * factor
        signals[:, year] += np.maximum(-surplus, 0.0) / factor
        surplus = np.maximum(surplus, 0.0)
    temptation = np.zeros(len(plan))
    for year, factor in reversed(list(enumerate(discount.T))):
        temptation -= np.where(~plan[:, year] & known[:, year], declined[:, year], 0.0) * factor
        signals[:, year] -= np.maximum(temptation, 0.0) / factor
        temptation = np.minimum(temptation, 0.0)
    return system.lives.mirrored(signals)


def _deterrents(system: System, asks: Asks, plan: Flags, signals: Floats) -> Floats:
    """Return further charges [candidate, year] that keep an owner from moving a whole life earlier or later.

    They fall in years in which the plan does not have the candidate, so nobody pays these either.
    """
    charges, discount = np.zeros(plan.shape), system.horizon.discount
    for candidate in system.lives.mortals:
        chosen, ask = plan[candidate], np.where(plan[candidate], asks.taken[candidate], asks.declined[candidate])
        for row in system.lives.rows[: system.last_entry[candidate] + 1, candidate]:
            differs, outside = row != chosen, np.flatnonzero(row & ~chosen)
            if len(outside) and np.isfinite(ask[differs]).all():
                value = (signals[candidate] - charges[candidate] - ask) * discount
                gain = value[outside].sum() - value[differs & chosen].sum()
                charges[candidate, outside[0]] += max(gain, 0.0) / discount[outside[0]]
    return charges
