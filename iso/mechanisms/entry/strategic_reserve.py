"""A tick under `coordination = "strategic-reserve"`: an energy-only market, then a tender for what security lacks.

It is open to units that have not been built, and to incumbents for the years in which they would be shut.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from ....network.arrays import Flags
from ...auction import Auction
from ...auction.standby import Standby
from ..clock.award import greedily_secured
from ..clock.contracts import Prices, sign_contracts
from ..clock.rules import PrecisionRules
from ..clock.strikes import find_strikes, no_sales, sales_in
from ..dialogue import Award, Dialogue, confirmed
from ..holding import holding
from ..interface import Briefing
from ..knowledge import Effort, Knowledge, Refusal
from ..search.persuasion import cheapest_plan, closest_plan
from ..terms import Account
from .energy_only import EnergyOnly
from .needs import strict_solvers
from .turns import Turns

_WORK = 20_000_000  # of the ISO's MIP, once a plan has been found without it
_TENDER, _FINAL_OFFERS = "Tender for the reserve", "Reserve winners ask again"


class StrategicReserve(EnergyOnly):
    Rules = PrecisionRules
    rules: PrecisionRules

    def negotiate(self, briefing: Briefing) -> Dialogue[Award]:
        """Each tick's tender starts afresh, so a unit of the last one is free to enter the market instead."""
        system, standing = briefing.system, briefing.standing
        turns = Turns(briefing, None if standing is None else standing & ~briefing.withheld)
        yield from turns.go_round()
        strict, auction = strict_solvers(briefing.solvers), briefing.solvers.auction
        output = system.plain_output[system.candidate_assets]
        can_idle = (output >= 0) & ~np.r_[system.output.lower.any(axis=0), True][output]
        eligible = can_idle & ~np.where(system.lives.is_incumbent, turns.plan.all(axis=1), turns.plan.any(axis=1))
        if not eligible.any() or not strict.security.cuts(turns.plan):
            standby = _standby(auction, np.zeros(system.plan_shape, dtype=bool))
            return (yield from confirmed(Award(turns.plan, np.zeros(system.plan_shape), standby=standby), system))
        known = Knowledge.initial(strict.system, strict.security.rules.big_m)
        known.price_scale = briefing.known.price_scale
        if (still_open := turns.plan & eligible[:, None]).any():
            known.refusals.append(Refusal(-1.0 * still_open, -float(still_open.sum())))
        for_security = replace(briefing, solvers=strict, known=known, effort=Effort(), standing=turns.plan)
        return (yield from holding(for_security, ~eligible, turns.plan, partial(self._tender, auction)))

    def _tender(self, auction: Auction, briefing: Briefing) -> Dialogue[Award]:
        """Buy the cheapest units that make the plan secure, or else those that bring it closest."""
        system, solvers, known, market = briefing.system, briefing.solvers, briefing.known, briefing.standing
        assert market is not None
        strikes = yield from find_strikes(known, no_sales(system, ~briefing.held), self.rules.clock_increment, _TENDER)
        asks = strikes.by_year_in_service()
        weight = np.where(market, 0.0, asks.taken * system.horizon.discount)
        greedy = yield from greedily_secured(briefing, asks, asks.middle(), market)
        work = np.inf if greedy is None else _WORK
        cheapest = yield from cheapest_plan(solvers, known, briefing.effort, weight, gap=1e-3, work_limit=work)
        found: list[Flags] = [plan for plan in (cheapest, greedy) if plan is not None]
        if found:
            plan = min(found, key=lambda plan: weight[plan].sum())
        else:
            plan = market | (yield from closest_plan(solvers, known, briefing.effort, gap=0.01))
        withheld = plan & ~market
        standby, winners = _standby(auction, withheld), np.asarray(withheld.any(axis=1))
        if standby and winners.any():  # now that it is known how much they would be called, their owners ask once more
            sales = sales_in(system, winners, standby.run_secure(plan))
            sales.sold_mw[...] *= withheld[winners].T[system.horizon.year]
            strikes = yield from find_strikes(known, sales, self.rules.clock_increment, _FINAL_OFFERS)
        prices = Prices.as_asked(strikes.asked(plan))
        accounts, trades = {Account.RESERVE: winners}, market & winners[:, None]
        signing = sign_contracts(known, plan, np.zeros(plan.shape), prices, accounts, trades)
        award = yield from holding(briefing, ~winners, plan, lambda _: signing)  # the others have had their turns
        return replace(award, standby=standby)


def _standby(auction: Auction, withheld: Flags) -> Standby | None:
    has_any = withheld.any() or any(asset.stands_by for asset in auction.system.assets)
    return Standby(auction, withheld) if has_any else None
