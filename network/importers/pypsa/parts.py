"""Express output limits that vary in time as units with an availability.

A case's unit has one minimum, and gives between min(min_mw, available) and available, where
available is capacity × factor. So a unit whose minimum equals its capacity follows its factor exactly, and a
few units together can follow any pair of limits.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats
from ...case import Generator
from ..imported import tidy
from .context import Context


@dataclass(frozen=True, eq=False)
class Part:
    suffix: str
    min_mw: float
    capacity_mw: float
    available_mw: Floats  # [period]


def within_limits(floor_mw: Floats, ceiling_mw: Floats, capacity_mw: float) -> list[Part]:
    """Return parts whose total output ranges from floor to ceiling, both [period]."""
    is_steady = np.ptp(ceiling_mw) == 0
    if np.array_equal(floor_mw, np.minimum(floor_mw.max(), ceiling_mw)) and (is_steady or ceiling_mw.min() >= 0):
        capacity_mw = tidy(ceiling_mw[0]) if is_steady else capacity_mw
        return [Part("", min(tidy(floor_mw.max()), capacity_mw), capacity_mw, ceiling_mw)]
    drawn_mw = np.full(len(floor_mw), min(floor_mw.min(), 0.0))
    forced_mw, free_mw = floor_mw - drawn_mw, ceiling_mw - floor_mw
    parts = (
        Part("", 0.0, tidy(free_mw.max()), free_mw),
        Part("-min", tidy(forced_mw.max()), tidy(forced_mw.max()), forced_mw),
        Part("-draw", tidy(drawn_mw[0]), tidy(drawn_mw[0]), drawn_mw),
    )
    return [part for part in parts if part.capacity_mw]


def unit_of(context: Context, unit: Generator, part: Part, prices: Floats) -> Generator:
    """Return `unit` with the limits of a part and the prices [period]."""
    factors = part.available_mw / part.capacity_mw if part.capacity_mw > 0 else np.ones(len(prices))
    price, cost_profile = context.profiles.cost(unit.name, prices)
    return replace(
        unit,
        name=context.unique(unit.name + part.suffix),
        capacity_mw=part.capacity_mw,
        min_mw=part.min_mw,
        operating_cost=price,
        profile=context.profiles.name(f"{unit.name}-available", np.where(factors < 1 - 1e-11, factors, 1.0)),
        cost_profile=cost_profile,
    )
