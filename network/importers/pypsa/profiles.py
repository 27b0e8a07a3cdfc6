"""Express output limits and prices that vary in time as units with an availability.

A case's unit has one price and one minimum, and gives between min(min_mw, available) and available, where
available is capacity × factor. So a unit whose minimum equals its capacity follows its factor exactly, and a
few units together can follow any pair of limits.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats
from ..imported import tidy


@dataclass(frozen=True, eq=False)
class Part:
    suffix: str
    min_mw: float
    capacity_mw: float
    available_mw: Floats  # [period]
    price: float


def within_limits(floor_mw: Floats, ceiling_mw: Floats, capacity_mw: float, price: float) -> list[Part]:
    """Return parts whose total output ranges from floor to ceiling, both [period]."""
    is_steady = np.ptp(ceiling_mw) == 0
    if np.array_equal(floor_mw, np.minimum(floor_mw.max(), ceiling_mw)) and (is_steady or ceiling_mw.min() >= 0):
        capacity_mw = tidy(ceiling_mw[0]) if is_steady else capacity_mw
        return [Part("", min(tidy(floor_mw.max()), capacity_mw), capacity_mw, ceiling_mw, price)]
    drawn_mw = np.full(len(floor_mw), min(floor_mw.min(), 0.0))
    forced_mw, free_mw = floor_mw - drawn_mw, ceiling_mw - floor_mw
    parts = (
        Part("", 0.0, tidy(free_mw.max()), free_mw, price),
        Part("-min", tidy(forced_mw.max()), tidy(forced_mw.max()), forced_mw, price),
        Part("-draw", tidy(drawn_mw[0]), tidy(drawn_mw[0]), drawn_mw, price),
    )
    return [part for part in parts if part.capacity_mw]


def at_each_price(part: Part, prices: Floats) -> list[Part]:
    """Return a copy of `part` for each of the prices [period], available only while that price holds."""
    return [
        replace(
            part,
            suffix=f"{part.suffix}-p{number}",
            available_mw=part.available_mw * (prices == price),
            price=tidy(price),
        )
        for number, price in enumerate(np.unique(prices), 1)
    ]
