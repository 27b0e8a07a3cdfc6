"""What an asset earns at given prices if it takes them as they are: the operating terms of (1) and (5)."""

import numpy as np

from .arrays import Floats


def unit_margin(price: Floats, cost: Floats, min_mw: Floats, max_mw: Floats) -> Floats:
    """Return $/h [period, unit]. Under (2)-(3) the best output is the most above cost, and the least below it."""
    return (price - cost) * np.where(price > cost, max_mw, min_mw)


def line_margin(flowgate_price: Floats, cost: Floats | float, capacity_mw: Floats) -> Floats:
    """Return $/h [period, line]. Under (6) each direction is sold in full wherever its price is above cost."""
    return np.maximum(flowgate_price - np.asarray(cost)[..., None], 0.0).sum(axis=-1) * capacity_mw
