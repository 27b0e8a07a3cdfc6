"""Threshold prices: each winner is paid the most that it could have asked and still have won.

That does not depend on what it did ask, so an owner with one project does best by asking its true cost.
"""

from dataclasses import replace

import numpy as np

from ....network.arrays import Flags, Floats
from ....network.entry import first_standing
from ..dialogue import Dialogue
from ..interface import Briefing
from ..knowledge import Effort
from ..search.appraisal import Appraisal, Asks
from .award import AwardSearch, secured
from .contracts import Prices
from .strikes import Strikes, earning_years

_CAP = 2.0  # times the dearest ask per MW of any other firm


def threshold_prices(
    briefing: Briefing,
    appraisal: Appraisal,
    strikes: Strikes,
    plan: Flags,
    among: Flags,
    effort: int,
    cap: float | None,
) -> Dialogue[Prices]:
    """A winner's threshold is its own claim, plus what the best plan without it would cost more."""
    system, asked = briefing.system, strikes.asked(plan)
    strike, is_capped = asked.copy(), np.zeros(len(plan), dtype=bool)
    years = (plan & earning_years(system)) @ system.horizon.discount
    winners = np.flatnonzero(among & plan.any(axis=1) & ~system.lives.is_incumbent)
    _, first, kind = np.unique([system.first_module[winners], first_standing(plan)[winners]], True, True, axis=1)
    for index, winner in enumerate(winners[first].tolist()):
        alike = winners[kind.ravel() == index]
        without = yield from _best_without(briefing, appraisal, plan, winner, effort // len(first))
        if without is None:
            most = system.candidate_mw[winner] * (_rivals_cap(strikes, winner) if cap is None else cap)
            strike[alike], is_capped[alike] = max(asked[winner], most), True
        else:
            threshold = appraisal.claim[winner] @ plan[winner] + appraisal.cost(without) - appraisal.cost(plan)
            strike[alike] = max(asked[winner], threshold / years[winner])
    return Prices(asked, strike, is_capped)


def _best_without(
    briefing: Briefing, known: Appraisal, plan: Flags, winner: int, effort: int
) -> Dialogue[Flags | None]:
    """Return None if no plan without it is secure."""
    is_out = (np.arange(len(plan)) == winner)[:, None]
    briefing, start = replace(briefing, effort=Effort()), plan & ~is_out
    asks = Asks(*(np.where(is_out, np.inf, ask) for ask in (known.asks.declined, known.asks.taken)))
    claims: Floats = known.claim / briefing.system.horizon.discount
    if (secure := (yield from secured(briefing, asks, claims, start))) is None:
        return None
    search = AwardSearch(
        briefing, Appraisal(briefing.solvers.auction, briefing.known, asks, claims, secure), secure, effort
    )
    yield from search.finish()
    return search.plan


def _rivals_cap(strikes: Strikes, winner: int) -> float:
    """Return $/MW/year. The winner's owner has no say in it."""
    system = strikes.system
    is_rival = np.array([asset.owner != system.candidates[winner].owner for asset in system.candidates])
    per_mw = (strikes.taken / system.candidate_mw[:, None])[is_rival]
    return _CAP * float(per_mw[np.isfinite(per_mw)].max(initial=0.0))
