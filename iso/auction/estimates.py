"""The ISO's what-if quotes: what a project would take from the market, and from its owner's other assets."""

from dataclasses import dataclass

import numpy as np

from ...network.arrays import Flags, Floats, Ints
from ...network.components import Fleet
from ...network.horizon import extrapolate
from ...network.system import System
from ..rules import Disclosure, noise_source
from .clearing import Auction
from .outcome import Outcome
from .settlement import takings


@dataclass(frozen=True, eq=False)
class Estimate:
    """The arrays are [period, candidate], or have one column that holds for all the candidates."""

    candidates: Ints
    sold_mw: Floats
    revenue: Floats | None = None  # $/h, less the policy's charges. None where a contract would take its place


@dataclass(frozen=True, eq=False)
class Effect:
    """The fields of an `Impact`, with assets and candidates as the ISO numbers them."""

    candidates: Ints
    margin: Floats  # [scenario, year]
    sold_mwh: Floats  # [scenario, asset, year]


def estimate(system: System, candidate: int, plan: Flags, outcome: Outcome) -> Estimate:
    """Return what a candidate takes where the plan has it, and elsewhere would if it moved no price."""
    own, stands = np.array([candidate]), plan[candidate, system.horizon.year, None]
    revenue, sold_mw = (figure[:, system.candidate_assets[own]] for figure in takings(system, outcome))
    if stands.all():
        return Estimate(own, sold_mw, revenue)
    fleet = Fleet([system.candidates[candidate]], system.horizon, system.grid.buses)
    price, cost = fleet.prices_at(outcome.lmp), system.candidate_costs(outcome.limit_price)[:, own]
    paid = system.candidate_reserve_prices(outcome.reserve_price)
    margin = fleet.margins(price, cost, reserve_price=None if paid is None else paid[:, own])
    hoped_mw = fleet.total(fleet.schedules(price, cost) * fleet.sells)
    hoped = margin + hoped_mw * system.candidate_fuel[:, own]
    can_run = system.earning_years(system.candidate_assets[own]).T[system.horizon.year]
    return Estimate(own, np.where(stands, sold_mw, hoped_mw * can_run), np.where(stands, revenue, hoped * can_run))


@dataclass(frozen=True, eq=False)
class Informant:
    """Cuts what-if quotes down to what one firm may know. `occasion` is the seed, the tick and the firm."""

    system: System
    may_know: Disclosure
    occasion: tuple[int, int, str]

    def told(self, quote: Estimate) -> Estimate:
        assert quote.revenue is not None
        revenue = quote.revenue * self._errors(quote.revenue.shape)
        return Estimate(quote.candidates, self.seen(quote.sold_mw), self.seen(revenue))

    def effect(self, candidate: int, one: Outcome, other: Outcome, paid: Floats | float, sign: Floats) -> Effect:
        """Return what a candidate does to its owner's other assets, from two outcomes that differ only in it.

        `paid` [(scenario,) asset, year] is how much more all are paid beyond the auction under `one`. `sign` [year] is
        1 where `one` has the candidate, -1 where `other` has it, and 0 where there is nothing to compare.
        """
        system, horizon = self.system, self.system.horizon
        counts = np.array([asset.owner == self.occasion[2] and not asset.is_hedged for asset in system.assets])
        counts[[system.asset_index[asset.name] for asset in system.grid.assets]] = False  # regulated lines
        counts[system.candidate_assets[candidate]] = False
        revenue, sold_mw = np.subtract(takings(system, one), takings(system, other)) * counts * sign[horizon.year, None]
        margin = horizon.yearly(revenue - sold_mw * system.bid * system.bids_its_cost) + paid * sign * counts[:, None]
        # Blurred and cut short as a whole, so that what a contract makes up for stays at nothing, and tells nothing.
        margin = margin.sum(axis=1) * self._errors((len(horizon.scenarios), len(horizon.years)))
        seen = np.minimum(np.arange(len(horizon.years)), horizon.year[self._periods_seen - 1])
        return Effect(np.array([candidate]), margin[:, seen], horizon.yearly(sold_mw)[..., seen])

    def seen(self, hourly: Floats) -> Floats:
        return extrapolate(hourly[: self._periods_seen], self.system.horizon)

    @property
    def _periods_seen(self) -> int:
        return self.system.horizon.periods_within(self.may_know.foresight_years)

    def _errors(self, shape: tuple[int, ...]) -> Floats:
        return noise_source(*self.occasion).normal(1.0, self.may_know.price_noise, shape)


def cleared(auction: Auction, trial: Flags, plan: Flags) -> tuple[Flags, Outcome]:
    """Return the years [year] in which a trial can be cleared, and its outcome. The others are cleared as in `plan`."""
    clears = np.ones(trial.shape[1], dtype=bool)
    if (outcome := auction.run(trial, near=plan)) is None:
        clears[:] = [auction.clear_year(year, built) is not None for year, built in enumerate(trial.T)]
        outcome = auction.run_secure(np.where(clears, trial, plan))
    return clears, outcome
