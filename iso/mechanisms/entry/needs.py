"""What security would need, in a design that does not ensure it."""

from dataclasses import replace

import numpy as np

from ....network.arrays import Flags
from ...solvers import Solvers

_ROUNDING_MW = 1e-4


def strict_solvers(solvers: Solvers) -> Solvers:
    """Return solvers for which shortage is forbidden, and for which the units that already stand by are in service."""

    def made() -> Solvers:
        system = solvers.system
        if any(asset.stands_by for asset in system.assets):
            system = system.with_assets(lambda asset: replace(asset, stands_by=False))
        return Solvers.of(system, solvers.security.rules.model_copy(update={"scarcity_pricing": False}))

    return solvers.kept("strict", made)


def needed_years(solvers: Solvers, plan: Flags, closing: list[int]) -> Flags:
    """Return the years [year] in which a plan has these incumbents shut, and is less secure than with them open."""
    security, needed = strict_solvers(solvers).security, np.zeros(plan.shape[1], dtype=bool)

    def lack_mw(year: int, built: Flags) -> tuple[float, float]:
        """Outages are checked only where the intact grid holds, so that is compared first."""
        cuts = security.cuts_in(year, built)
        intact = (cut for cut in cuts if not (cut.state and cut.state.outage))
        return sum(cut.mismatch_mw for cut in intact), sum(cut.mismatch_mw for cut in cuts)

    for year in np.flatnonzero(~plan[closing].any(axis=0)).tolist():
        if any(without := lack_mw(year, plan[:, year])):
            intact, total = np.subtract(without, lack_mw(year, plan[:, year] | np.isin(range(len(plan)), closing)))
            needed[year] = intact > _ROUNDING_MW or (intact > -_ROUNDING_MW and total > _ROUNDING_MW)
    return needed
