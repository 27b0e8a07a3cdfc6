"""What the ISO takes each project to cost: the margin that its owner was quoted, plus what the owner asks on top.

A risk-neutral owner's claim is its investment cost at any prices. A risk-averse owner's moves with them, and is
highest while the project stands, so rival projects could take turns for ever.
"""

from dataclasses import dataclass

import numpy as np

from ....network.arrays import Flags, Floats, Ints

_SWING = 2  # moves: in and out again, or out and in again


@dataclass(frozen=True, eq=False)
class Claims:
    """All [candidate, year]."""

    value: Floats  # $/year; NaN where the owner makes no offer
    standing: Flags | None = None  # the plan whose prices drew them
    moves: Ints | int = 0  # how often the plan has changed there

    def revised(self, latest: Floats, standing: Flags | None) -> "Claims":
        """Follow the latest claims, but where the plan has swung back, keep the mean of those on either side.

        No claim is followed for more than two moves, so the plan must come to rest.
        """
        if standing is None or self.standing is None:
            return Claims(latest, standing)
        moves, earlier = self.moves + (standing != self.standing), np.where(np.isnan(self.value), latest, self.value)
        held = np.where(self.moves >= _SWING, earlier, (earlier + latest) / 2)
        return Claims(np.where(moves >= _SWING, held, latest), standing, moves)
