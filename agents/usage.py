"""A firm's limits by entry, for the shortcuts to its MIP."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..network.arrays import Flags, Floats
from ..network.entry import Lives
from .limits import Limits

_LEEWAY = 2e-6  # of a limit. HiGHS takes 0.999999 for 1, so its plan may exceed one by about half as much
_MOST_SETS = 4096


@dataclass(frozen=True, eq=False)
class Sets:
    """Every set of candidates that is within the limits and their leeway."""

    members: Floats  # [set, candidate], 0 or 1
    needs_leeway: Flags  # [set]

    def best(self, gain: Floats, tie: float) -> Flags | None:
        """Return the set with the most `gain` [candidate]; None if another ties with it, or it needs the leeway."""
        worth = self.members @ gain
        best = worth.argmax()
        if self.needs_leeway[best] or np.count_nonzero(worth >= worth[best] - tie) > 1:
            return None
        return self.members[best] > 0


@dataclass(frozen=True, eq=False)
class Usage:
    """What each entry uses of the limits that can bind."""

    use: Floats  # [candidate, entry, limit]
    most: Floats  # [limit]

    @classmethod
    def of(cls, limits: Limits, lives: Lives) -> "Usage":
        by_cell = limits.matrix.toarray().reshape(-1, *lives.shape)
        use = np.einsum("rcy,ecy->cer", by_cell, lives.rows).round(7)  # so that equal amounts compare equal
        most, rows = limits.most, []
        # Where nothing retires, a budget that holds in the last year holds in all.
        for row in np.flatnonzero(use.max(axis=1).sum(axis=0) > most)[::-1].tolist():
            if not (rows and most[row] >= most[rows[-1]] and (use[:, :, row] <= use[:, :, rows[-1]]).all()):
                rows.append(row)
        return cls(use[:, :, rows], most[rows])

    @cached_property
    def with_leeway(self) -> Floats:
        """[limit]: no plan that HiGHS accepts uses more."""
        return self.most + _LEEWAY * (1 + np.abs(self.most))

    @cached_property
    def sets(self) -> Sets | None:
        """None unless the limits depend only on which candidates enter, and not on when, and the sets are few."""
        use = self.use[:, 0]
        if not len(self.most) or (self.use[:, :-1] != use[:, None]).any() or min(use.min(), self.most.min()) < 0:
            return None
        members = np.zeros((1, len(use)))
        for candidate, own in enumerate(use):
            larger = members[(members @ use + own <= self.with_leeway).all(axis=1)]
            larger[:, candidate] = 1
            if len(members := np.vstack([members, larger])) > _MOST_SETS:
                return None
        return Sets(members, np.asarray((members @ use > self.most).any(axis=1)))
