"""What a price maker is told as a tick opens: each of its candidates in and out of the last tick's plan."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..network.arrays import Flags, Floats, Ints
from .auction import Auction, Outcome
from .auction.estimates import Effect, Estimate, Informant, cleared, estimate
from .records import TickRecord


def opening_quotes(
    informant: Informant, auction: Auction, last: TickRecord, candidates: Ints
) -> Iterator[tuple[Estimate, Effect, Floats]]:
    """Yield a quote, an effect, and the margin [year] in $/year that the quote promises but for noise.

    One module speaks for all of its row that stand in the same years.
    """
    system, plan, horizon = informant.system, last.award.plan, informant.system.horizon
    traits = np.column_stack([system.first_module, plan])[candidates]
    _, first, kind = np.unique(traits, axis=0, return_index=True, return_inverse=True)
    paid = _on_terms(last, plan, last.outcome)
    for index, candidate in enumerate(candidates[first].tolist()):
        alike, flipped = candidates[kind.ravel() == index], plan.copy()
        flipped[candidate] ^= True
        clears, other = cleared(last.award.standby or auction, flipped, plan)
        flipped = np.where(clears, flipped, plan)
        now, then = estimate(system, candidate, plan, last.outcome), estimate(system, candidate, flipped, other)
        assert now.revenue is not None
        assert then.revenue is not None
        stands = plan[candidate, horizon.year, None]
        sold_mw, revenue = np.where(stands, [now.sold_mw, now.revenue], [then.sold_mw, then.revenue])
        change, sign = paid - _on_terms(last, flipped, other), np.where(plan[candidate], 1.0, -1.0)
        effect = replace(informant.effect(candidate, last.outcome, other, change, sign), candidates=alike)
        promised = horizon.expected_yearly(informant.seen(revenue - sold_mw * system.candidate_fuel[:, [candidate]]))
        yield informant.told(Estimate(alike, sold_mw, revenue)), effect, promised[0]


def _on_terms(last: TickRecord, plan: Flags, outcome: Outcome) -> Floats:
    """Return what the last award's terms would pay, [scenario, asset, year]: a contract makes up for lower prices."""
    paid = np.zeros(last.paid.shape)
    for terms in last.award.terms:
        paid[:, terms.assets] = terms.payments(plan, outcome)
    return paid
