"""The years go by whatever happens. So a meeting with no secure plan gives up what it must, and secures the rest."""

from dataclasses import replace

import numpy as np

from ....iso.security.check import SecurityCheck
from ....network.arrays import Flags, frozen
from ....network.grid import Grid

MOST_CONCESSIONS = 6  # in one meeting
_SPARE_MW = 1e-4  # so that rounding cannot leave a plan short of the load that is left


def conceded(security: SecurityCheck, closest: Flags) -> Grid:
    """Return the grid with less asked of the years in which the closest plan fails.

    Outages are waived before any load is written off: first those that the plan fails, and then all of that year's.
    """
    system, grid = security.system, security.system.grid
    lost_mw, waived = np.zeros(system.load_mw.shape), set(grid.waived)
    for year, built in enumerate(closest.T):
        if not security.cuts_in(year, built):
            continue
        failures = security.failures(year, built)
        failed = {failure.state.outage for block in failures for failure in block}
        if left := [name for name in security.states.outages if (year, name) not in waived]:
            if "" not in failed and len(left) == len(security.states.outages):
                pools = {system.leader[system.asset_index[name]] for name in failed}
                left = [name for name in left if system.leader[system.asset_index[name]] in pools]
            waived.update((year, name) for name in left)
            continue
        for short in security.shortfalls(closest, failures):
            lost_mw[short.period, short.bus] = short.mw
    left_mw = system.load_mw - lost_mw - _SPARE_MW * np.sign(lost_mw)
    load_mw = np.where(system.load_mw > 0, np.maximum(left_mw, 0.0), left_mw)
    return replace(grid, load_mw=frozen(load_mw), waived=frozenset(waived))
