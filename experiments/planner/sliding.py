"""Bounds that move in a straight line with how much is built, and the pieces of a MIP that are made from them.

A *group* is a candidate, or a pool of modules. Its *count* is how many of it are in service.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
from scipy import sparse

from ...network.arrays import Floats, Ints
from ...network.linear_program import Bounds

_NOISE = 1e-7  # a dual this small is a rounding error


def joined(bounds: Sequence[Bounds]) -> Bounds:
    return Bounds(np.concatenate([own.lower for own in bounds]), np.concatenate([own.upper for own in bounds]))


@dataclass(frozen=True, eq=False)
class Sliding:
    """Bounds that are `base` + `slope` × the count of each one's group."""

    base: Bounds
    slope: Bounds
    group: Ints

    @classmethod
    def between(cls, none: Bounds, full: Bounds, group: Ints, size: Ints) -> "Sliding":
        """Return the bounds that are `none` with no candidate in service, and `full` with all. `size` is [group]."""

        def slope(without: Floats, with_all: Floats) -> Floats:
            return np.subtract(with_all, without, out=np.zeros(len(group)), where=with_all != without) / size[group]

        return cls(none, Bounds(slope(none.lower, full.lower), slope(none.upper, full.upper)), group)

    def then(self, other: "Sliding") -> "Sliding":
        return Sliding(
            joined([self.base, other.base]), joined([self.slope, other.slope]), np.r_[self.group, other.group]
        )

    def at(self, counts: Floats) -> Bounds:
        count = counts[self.group]
        return Bounds(self.base.lower + self.slope.lower * count, self.base.upper + self.slope.upper * count)

    def priced(self, dual: Floats, groups: int) -> tuple[float, Floats]:
        """Return the least of dual · x within the bounds, as a constant and a slope [group]."""
        base = np.where(dual > 0, self.base.lower, self.base.upper)
        matters = np.isfinite(base) | (np.abs(dual) > _NOISE)
        slope = np.where(dual > 0, self.slope.lower, self.slope.upper)
        return float(dual[matters] @ base[matters]), np.bincount(self.group, dual * slope, groups).astype(float)

    def as_rows(self, groups: int, only_moving: bool) -> tuple[Ints, sparse.csr_array, Bounds]:
        """Return rows x[which] + matrix @ counts, and their fixed bounds. Two sides that move apart take a row each."""
        lower, upper, far = self.slope.lower, self.slope.upper, np.full(len(self.group), np.inf)
        sides = [
            (lower == upper, lower, self.base),
            (lower != upper, lower, Bounds(self.base.lower, far)),
            (lower != upper, upper, Bounds(-far, self.base.upper)),
        ]
        places = [np.flatnonzero(applies & ((slope != 0) | (not only_moving))) for applies, slope, _ in sides]
        which, slope = np.concatenate(places), np.concatenate([s[1][at] for s, at in zip(sides, places, strict=True)])
        matrix = sparse.csr_array((-slope, (np.arange(len(which)), self.group[which])), shape=(len(which), groups))
        return which, matrix, joined([side[2][at] for side, at in zip(sides, places, strict=True)])


@dataclass(frozen=True, eq=False)
class Plane:
    """A Benders cut: some blocks cost at least `constant` + `slope` · counts, in present $.

    If it is no cost, that sum is at most 0 wherever the load can be served.
    """

    constant: float
    slope: Floats  # [group]
    is_cost: bool

    @classmethod
    def total(cls, costs: Sequence["Plane"]) -> "Plane":
        return cls(sum(cost.constant for cost in costs), np.sum([cost.slope for cost in costs], axis=0), True)

    def at(self, counts: Floats) -> float:
        return float(self.constant + self.slope @ counts)


@dataclass(frozen=True, eq=False)
class Piece:
    """Some columns of a MIP, with rows `by_count` @ counts + `matrix` @ columns."""

    cost: Floats
    columns: Bounds
    by_count: sparse.csr_array
    matrix: sparse.csr_array
    rows: Bounds

    @classmethod
    def of_planes(
        cls, costs: Sequence[Sequence[Plane]], usual: Sequence[float], needs: Sequence[Plane], money: float
    ) -> "Piece":
        """`costs` are [part][cut]. A part's column is its cost beyond the `usual` one, which keeps figures small."""
        part = np.arange(len(costs)).repeat([len(own) for own in costs])
        planes, unit = [*chain(*costs), *needs], np.r_[np.full(len(part), money), np.ones(len(needs))]
        slope = np.array([plane.slope for plane in planes]) / unit[:, None]
        most = (np.pad(np.array(usual)[part], (0, len(needs))) - [plane.constant for plane in planes]) / unit
        matrix = sparse.csr_array((-np.ones(len(part)), (np.arange(len(part)), part)), shape=(len(planes), len(costs)))
        free = np.full(len(costs), np.inf)
        return cls(np.ones(len(costs)), Bounds(-free, free), sparse.csr_array(slope), matrix, Bounds.up_to(most))
