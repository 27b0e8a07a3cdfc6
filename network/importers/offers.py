"""Turn a unit's cost curve into blocks, each a generator with one price."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.polynomial import Polynomial

from ..errors import InputError
from ..files import limits
from .imported import Notes, tidy

Point = tuple[float, float]  # MW, $/h

PRICE_STEP = 0.02  # between a polynomial's blocks, as a share of the marginal cost
MAX_BLOCKS = 50
_ROUNDING = 1e-4  # of a curve's cost: printed points on a straight line miss it by this much


@dataclass(frozen=True)
class Block:
    origin_mw: float  # the unit's output at which this block's is 0
    min_mw: float
    capacity_mw: float
    price: float  # $/MWh


@dataclass(frozen=True)
class Offer:
    """The unit's output is the sum of its blocks' outputs."""

    blocks: tuple[Block, ...]
    no_load_cost: float  # $/h

    def names(self, unit: str) -> list[str]:
        count = len(self.blocks)
        return [unit] if count == 1 else [f"{unit}-b{number}" for number in range(1, count + 1)]


def polynomial_offer(name: str, coefficients: Sequence[float], low: float, high: float, notes: Notes) -> Offer:
    """Offer output from `low` to `high` at the cost c0 + c1·P + c2·P² + ..., exact at the blocks' ends."""
    if not any(coefficients[2:]):
        constant, price = [*coefficients, 0.0, 0.0][:2]
        return _offer([low, high], [price], constant + price * low)
    cost = Polynomial(coefficients)
    mw = np.linspace(low, high, 101)
    marginal = cost.deriv()(mw)
    if not (np.abs(marginal) <= limits.MAGNITUDE).all():
        raise InputError(f"The cost curve of {name} passes {limits.MAGNITUDE:g} $/MWh within the unit's limits.")
    if np.ptp(marginal) == 0:
        return _offer([low, high], [float(marginal[0])], float(cost(low)))
    # Equal relative steps keep the blocks fine at low output, where a unit with a huge limit really runs.
    level = np.maximum(np.abs(marginal), np.abs(marginal).max() / MAX_BLOCKS)
    climbed = np.r_[0.0, np.cumsum(np.abs(np.diff(marginal)) / level[1:])]
    count = min(math.ceil(climbed[-1] / PRICE_STEP), MAX_BLOCKS)
    inner = np.interp(np.linspace(0.0, climbed[-1], count + 1)[1:-1], climbed, mw)
    ends = np.unique([low, *inner, high])
    notes.add(
        f"Quadratic and higher costs became up to {MAX_BLOCKS} blocks a unit, exact at their ends and "
        f"about {PRICE_STEP:.0%} apart in price where that many suffice",
        name,
    )
    return _convex_offer(name, list(zip(ends.tolist(), cost(ends).tolist(), strict=True)), notes)


def piecewise_offer(name: str, points: Sequence[Point], low: float, high: float, notes: Notes) -> Offer:
    """Offer output from `low` to `high` along a curve whose points rise strictly in MW."""
    if len(points) == 1:
        notes.may_differ("A cost curve of one point gives no price, so its cost is constant and output is free", [name])
        return _offer([low, high], [0.0], points[0][1])
    margin = 1e-6 * (points[-1][0] - points[0][0])
    if low < points[0][0] - margin or high > points[-1][0] + margin:
        notes.add("Cost curves that stop short of the unit's limits were extended in a straight line", name)
    if high == low:
        cost, price = _along(points, low)
        return _offer([low, high], [price], cost)
    inner = [point for point in points[1:-1] if low + margin < point[0] < high - margin]
    offer = _convex_offer(name, [(low, _along(points, low)[0]), *inner, (high, _along(points, high)[0])], notes)
    if len(offer.blocks) > 1:
        notes.add("Piecewise-linear costs became one block for each segment", name)
    return offer


def _along(points: Sequence[Point], mw: float) -> tuple[float, float]:
    """Return the cost and the slope at `mw`."""
    start, end = next((pair for pair in pairwise(points) if mw <= pair[1][0]), points[-2:])
    return start[1] + _slope(start, end) * (mw - start[0]), _slope(start, end)


def _slope(start: Point, end: Point) -> float:
    return (end[1] - start[1]) / (end[0] - start[0])


def _convex_offer(name: str, points: list[Point], notes: Notes) -> Offer:
    """An auction takes cheap blocks first, so only a convex curve can be offered as it is."""
    hull: list[Point] = []
    for point in points:
        while len(hull) > 1 and tidy(_slope(hull[-2], hull[-1])) >= tidy(_slope(hull[-1], point)):
            hull.pop()
        hull.append(point)
    (mw, cost), (hull_mw, hull_cost) = np.transpose(points), np.transpose(hull)
    gap, size = (cost - np.interp(mw, hull_mw, hull_cost)).max(), np.abs(cost).max()
    if gap > _ROUNDING * size:
        notes.differs("Cost curves that are not convex were replaced by the highest convex curve below them", [name])
    elif gap > 1e-9 * size:
        notes.add(f"Cost curves that are not convex, by less than {_ROUNDING:.2%}, were straightened", name)
    return _offer(hull_mw.tolist(), [_slope(*pair) for pair in pairwise(hull)], hull[0][1])


def _offer(ends_mw: list[float], prices: list[float], cost_at_minimum: float) -> Offer:
    """Measure the blocks from zero output, so that those below it consume and those above it produce."""
    blocks = []
    for (start, end), price in zip(pairwise(ends_mw), prices, strict=True):
        origin = 0.0
        if end < 0 and end != ends_mw[-1]:
            origin = end
        elif start > 0 and start != ends_mw[0]:
            origin = start
        blocks.append(Block(origin, tidy(start - origin), tidy(end - origin), tidy(price)))
    paid_at_minimum = sum(block.min_mw * block.price for block in blocks)
    no_load_cost = cost_at_minimum - paid_at_minimum
    is_noise = abs(no_load_cost) <= 1e-10 * abs(paid_at_minimum)
    return Offer(tuple(blocks), 0.0 if is_noise else tidy(no_load_cost))
