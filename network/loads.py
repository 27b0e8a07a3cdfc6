"""The load of each bus in each period."""

import numpy as np

from .arrays import Floats
from .case import Case
from .horizon import Horizon
from .profiles import profile_values


def bus_loads(case: Case, horizon: Horizon) -> Floats:
    """Return the load [period, bus] in MW."""
    position = {bus.name: index for index, bus in enumerate(case.buses)}
    row = {(period.year, period.subperiod): index for index, period in enumerate(case.periods)}
    load = np.outer([period.load_mw for period in case.periods], [bus.load_share for bus in case.buses])
    load = load.astype(float)
    shapes = profile_values(case, (bus.profile for bus in case.buses), list(row))
    for index, bus in enumerate(case.buses):
        if bus.profile:
            load[:, index] *= shapes[bus.profile]
    for given in case.loads:
        load[row[given.year, given.subperiod], position[given.bus]] = given.load_mw
    scaled = load[[row[label] for label in horizon.labels]] * horizon.load_factor[:, None]
    return scaled + [bus.fixed_load_mw for bus in case.buses]
