"""A *block* is the periods that are cleared, checked and cached together, because some asset links them."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from .arrays import Floats
from .components.fleet import Fleet, Links


@dataclass(frozen=True, eq=False)
class Block:
    periods: slice
    year: int
    weight: Floats  # [period], its hours over the block's mean
    hours: float  # that mean, times the scenario's probability
    links: Links | None = None
    form: Hashable = None  # blocks of one form have the same matrix, and can share a linear program

    def __len__(self) -> int:
        return len(self.weight)

    def stacked(self, rows: sparse.csr_array) -> sparse.csr_array:
        """Return the rows once for each period, then the links. A period's first columns must be the outputs."""
        if self.links is None:
            return rows
        each, outputs = sparse.eye_array(len(self)), self.links.matrix.shape[1] // len(self)  # pyright: ignore
        links = self.links.matrix @ sparse.kron(each, sparse.eye_array(outputs, rows.shape[1]))  # pyright: ignore
        return sparse.csr_array(sparse.vstack([sparse.kron(each, rows, format="csr"), links]))


def blocks_of(fleet: Fleet) -> list[Block]:
    """Where no asset links periods, each period is its own block."""
    horizon, one = fleet.horizon, np.ones(1)
    if not any(component.links_periods for component in fleet.components):
        each = enumerate(zip(horizon.year.tolist(), horizon.expected_hours.tolist(), strict=True))
        return [Block(slice(period, period + 1), year, one, hours) for period, (year, hours) in each]
    blocks = []
    for periods in horizon.chronology:
        hours, links = horizon.hours[periods], fleet.links(periods)
        form = (
            len(hours),
            *(part.tobytes() for part in (links.matrix.data, links.matrix.indices, links.matrix.indptr)),
        )
        expected = float(horizon.expected_hours[periods].mean())
        blocks.append(Block(periods, int(horizon.year[periods.start]), hours / hours.mean(), expected, links, form))
    return blocks
