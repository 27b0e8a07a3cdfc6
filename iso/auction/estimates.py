"""What a project would take from the market under some plan: the ISO's what-if quote."""

from dataclasses import dataclass

import numpy as np

from ...network.arrays import Flags, Floats, Ints
from ...network.components import Fleet
from ...network.system import System
from .clearing import Auction
from .outcome import Outcome
from .settlement import takings


@dataclass(frozen=True, eq=False)
class Estimate:
    """The arrays are [period, candidate], or have one column that holds for all the candidates."""

    candidates: Ints
    sold_mw: Floats
    revenue: Floats | None = None  # $/h, less the policy's charges. None where a contract would take its place


def estimate(system: System, candidates: Ints, plan: Flags, outcome: Outcome) -> Estimate:
    """Return what rising `candidates` take where the plan has them, and elsewhere would if they moved no price."""
    fleet = Fleet([system.candidates[index] for index in candidates], system.horizon, system.grid.buses)
    assets, stands = system.candidate_assets[candidates], plan[candidates].T[system.horizon.year]
    revenue, sold_mw = (figure[:, assets] for figure in takings(system, outcome))
    if stands.all():
        return Estimate(candidates, sold_mw, revenue)
    price, cost = fleet.prices_at(outcome.lmp), system.candidate_costs(outcome.limit_price)[:, candidates]
    paid = system.candidate_reserve_prices(outcome.reserve_price)
    margin = fleet.margins(price, cost, reserve_price=None if paid is None else paid[:, candidates])
    hoped_mw = fleet.total(fleet.schedules(price, cost) * fleet.sells)
    hoped = margin + hoped_mw * system.candidate_fuel[:, candidates]
    return Estimate(candidates, np.where(stands, sold_mw, hoped_mw), np.where(stands, revenue, hoped))


def cleared(auction: Auction, trial: Flags, plan: Flags) -> tuple[Flags, Outcome]:
    """Return the years [year] in which a trial can be cleared, and its outcome. The others are cleared as in `plan`."""
    clears = np.ones(trial.shape[1], dtype=bool)
    if (outcome := auction.run(trial, near=plan)) is None:
        clears[:] = [auction.clear_year(year, built) is not None for year, built in enumerate(trial.T)]
        outcome = auction.run_secure(np.where(clears, trial, plan))
    return clears, outcome
