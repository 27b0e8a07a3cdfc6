"""A tick under `coordination = "strategic-reserve"`: an energy-only market, then a tender for what security lacks."""

from dataclasses import replace
from functools import partial

import numpy as np

from ....network.arrays import Flags
from ...auction import Auction
from ...auction.standby import Standby
from ...solvers import Solvers
from ..clock.award import greedily_secured
from ..clock.contracts import Prices, sign_contracts
from ..clock.rules import PrecisionRules
from ..clock.strikes import find_strikes, no_sales, sales_in
from ..dialogue import Award, Dialogue, confirmed
from ..holding import holding
from ..interface import Briefing
from ..knowledge import Effort, Knowledge
from ..search.persuasion import cheapest_plan, closest_plan
from ..terms import Account
from .energy_only import EnergyOnly
from .turns import Turns

_WORK = 20_000_000  # of the ISO's MIP, once a plan has been found without it


class StrategicReserve(EnergyOnly):
    Rules = PrecisionRules
    rules: PrecisionRules

    def negotiate(self, briefing: Briefing) -> Dialogue[Award]:
        """Each tick's tender starts afresh, so a unit of the last one is free to enter the market instead."""
        system, standing = briefing.system, briefing.standing
        turns = Turns(briefing, None if standing is None else standing & ~briefing.withheld[:, None])
        yield from turns.go_round()
        rules = briefing.solvers.security.rules.model_copy(update={"scarcity_pricing": False})
        strict = briefing.solvers.kept("strict", partial(Solvers.of, system, rules))
        output = system.plain_output[system.candidate_assets]
        can_idle = (output >= 0) & ~np.r_[system.output.lower.any(axis=0), True][output]
        eligible = can_idle & ~turns.plan.any(axis=1)
        if not eligible.any() or not strict.security.cuts(turns.plan):
            return (yield from confirmed(Award(turns.plan, np.zeros(system.plan_shape)), system))
        known = replace(Knowledge.initial(system, rules.big_m), price_scale=briefing.known.price_scale)
        for_security = replace(briefing, solvers=strict, known=known, effort=Effort(), standing=turns.plan)
        return (
            yield from holding(for_security, ~eligible, turns.plan, partial(self._tender, briefing.solvers.auction))
        )

    def _tender(self, auction: Auction, briefing: Briefing) -> Dialogue[Award]:
        """Buy the cheapest units that make the plan secure, or else those that bring it closest."""
        system, solvers, known, market = briefing.system, briefing.solvers, briefing.known, briefing.standing
        assert market is not None
        strikes = yield from find_strikes(known, no_sales(system, ~briefing.held), self.rules.clock_increment)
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
        withheld, standby = ~briefing.held & plan.any(axis=1), None
        if withheld.any():  # now that it is known how much they would be called, their owners ask once more
            sales = sales_in(system, withheld, (standby := Standby(auction, withheld)).run_secure(plan))
            strikes = yield from find_strikes(known, sales, self.rules.clock_increment)
        prices = Prices.as_asked(strikes.asked(plan))
        award = yield from sign_contracts(known, plan, np.zeros(plan.shape), prices, {Account.RESERVE: withheld})
        return replace(award, standby=standby)
