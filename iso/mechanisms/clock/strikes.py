"""The clock for contracts: it finds the level yearly strike at which each candidate would enter in each year."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ....network.arrays import Flags, Floats
from ....network.system import System
from ...auction import Outcome
from ...auction.estimates import Estimate, cleared
from ..dialogue import Dialogue, Offer, Topic, opening_with
from ..interface import Briefing
from ..knowledge import Knowledge
from ..search.appraisal import Asks
from ..search.limits import ANY_PRICE, learn_price_scale
from .asks import ClockPhase, bisect

_FEW_PERIODS = 500  # to clear for what-if sales


@dataclass(frozen=True, eq=False)
class Strikes:
    """The last strikes [candidate, entry] in $/year that each owner turned down and took; inf if it took none.

    A strike repays a project's investment and fixed costs, since the contract takes the place of its market margin.
    """

    system: System
    declined: Floats
    taken: Floats

    def asked(self, plan: Flags) -> Floats:
        """Return each candidate's strike for its entry in a plan, [candidate] in $/year; never below 0."""
        strike = np.pad(_filled(self.taken), ((0, 0), (0, 1)))[np.arange(len(plan)), self.system.lives.entry_of(plan)]
        return np.where(np.isfinite(strike), np.maximum(strike, 0.0), 0.0)

    def by_year_in_service(self) -> Asks:
        """Return asks that add up, over any plan's cells, to the present value of its strikes."""
        lives, discount = self.system.lives, self.system.horizon.discount
        years = lives.by_entry(earning_years(self.system) * discount)
        may_stand = (lives.rows[:-1] & np.isfinite(self.taken).T[:, :, None]).any(axis=0)
        totals = (np.nan_to_num(_filled(strike), posinf=0.0) * years for strike in (self.declined, self.taken))
        return Asks(*(np.where(may_stand, lives.by_year(total) / discount, np.inf) for total in totals))


def earning_years(system: System) -> Flags:
    """Return [candidate, year]: false where a candidate cannot be in service whatever the plan, and is paid nothing."""
    return system.earning_years(system.candidate_assets)


def expected_sales(briefing: Briefing, among: Flags) -> Estimate:
    """A contract repays a project's bid on all that it sells. An owner whose costs differ needs to know how much.

    Each is told its sales under the standing plan and, on a small case, what it would sell in the other years.
    """
    system, auction, plan = briefing.system, briefing.solvers.auction, briefing.standing
    if plan is None or (outcome := auction.run(plan)) is None:
        return no_sales(system, among)
    sales = sales_in(system, among, outcome)
    for column, candidate in enumerate(sales.candidates if among.sum() * len(system.horizon) <= _FEW_PERIODS else ()):
        may_know = briefing.disclosure[system.candidates[candidate].owner]
        if may_know.gets_what_ifs and not plan[candidate].all():
            trial, seen = plan.copy(), slice(system.horizon.periods_within(may_know.foresight_years))
            trial[candidate] = True
            sold_mw = cleared(auction, trial, plan)[1].sold_mw(system)
            sales.sold_mw[seen, column] = sold_mw[seen, system.candidate_assets[candidate]]
    return sales


def sales_in(system: System, among: Flags, outcome: Outcome) -> Estimate:
    return Estimate(np.flatnonzero(among), outcome.sold_mw(system)[:, system.candidate_assets[among]])


def no_sales(system: System, among: Flags) -> Estimate:
    return Estimate(np.flatnonzero(among), np.zeros((len(system.horizon), 1)))


def find_strikes(known: Knowledge, sales: Estimate, increment: float, purpose: str) -> Dialogue[Strikes]:
    """Find those of the candidates that `sales` names. What an owner cannot build together goes in separate lots.

    `purpose` heads the rounds, for those who watch.
    """
    among = np.isin(range(known.system.plan_shape[0]), sales.candidates)
    return opening_with(_rounds(known, among, increment, purpose), sales)


def _rounds(known: Knowledge, among: Flags, increment: float, purpose: str) -> Dialogue[Strikes]:
    yield from learn_price_scale(known)
    system = known.system
    declined, taken = np.full((2, *system.plan_shape), np.inf)
    earning, untouched = earning_years(system), system.lives.only_as_in(system.lives.untouched)

    def offer(lot: Flags, entry: int, strike: Floats, is_any_price: bool = False) -> Offer:
        choices = untouched & ~lot[:, None]
        choices[lot, entry] = choices[lot, -1] = True
        signals = (strike * lot)[:, None] * (system.lives.rows[entry] & earning)
        topic = _topic(system, purpose, lot, entry, None if is_any_price else strike)
        return Offer(signals, ClockPhase.STRIKES, choices=choices, contracted=among, topic=topic)

    def takes(entry: int, plan: Flags) -> Flags:
        return system.lives.entry_of(plan) == entry

    for entry in range(system.plan_shape[1]):
        waiting = among & ~system.too_late[:, entry]
        while waiting.any():
            lot = waiting & takes(
                entry, (yield offer(waiting, entry, ANY_PRICE * known.yearly_scale(), is_any_price=True))
            )
            if not lot.any():
                break
            low, high = yield from bisect(known, partial(takes, entry), increment, partial(offer, lot, entry))
            declined[lot, entry], taken[lot, entry] = low[lot], high[lot]
            waiting &= ~lot
    return Strikes(system, declined, taken)


def _topic(system: System, purpose: str, lot: Flags, entry: int, strike: Floats | None) -> Topic:
    """An incumbent's entry is no year of building, so a lot that holds one names no year."""
    year = None if (lot & system.lives.is_incumbent).any() else system.horizon.years[entry]
    deed = "keep {assets} ready for some years" if year is None else f"build {{assets}} in year {year}"
    question = f"could {deed} at any price" if strike is None else f"would {deed} for a guaranteed income of {{offers}}"
    return Topic(
        f"{purpose}{'' if year is None else f', year {year}'} (clock)",
        f"The operator asks whether {{firms}} {question}.",
        wish=np.where(system.lives.rows[entry], 1.0, -1.0) * lot[:, None],
        price=np.inf if strike is None else strike,
        year=year,
    )


def _filled(strike: Floats) -> Floats:
    """An entry that drew no offer is taken to cost what the one before it does."""
    offered = np.maximum.accumulate(np.where(np.isfinite(strike), np.arange(strike.shape[1]), 0), axis=1)
    return np.take_along_axis(strike, offered, axis=1)
