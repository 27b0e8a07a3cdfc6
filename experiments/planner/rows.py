"""Linear limits on a plan's cells, and what they imply once some cells are settled."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ...network.arrays import Flags, Floats, Ints

_SLACK = 1e-12  # of a row's largest figure


@dataclass(frozen=True, eq=False)
class Box:
    """The plans that have every cell in `must`, and only cells in `may`. Both are [year, candidate], or one year's."""

    must: Flags
    may: Flags

    def __getitem__(self, year: int) -> "Box":
        return Box(self.must[year], self.may[year])

    def holds(self, built: Flags) -> Flags:
        """Return whether each of some years' sets [..., candidate] is in this box of one year."""
        return np.all((self.must <= built) & (built <= self.may), axis=-1)

    def settling(self, cells: int | tuple[int, int], value: Flags | bool) -> "Box":
        must, may = self.must.copy(), self.may.copy()
        must[cells] = may[cells] = value
        return Box(must, may)


@dataclass(frozen=True, eq=False)
class Rows:
    """matrix @ cells ≤ most. The cells run by year, and then by candidate."""

    matrix: sparse.csr_array
    most: Floats

    @classmethod
    def scaled(cls, matrix: sparse.csr_array, most: Floats) -> "Rows":
        """Return the rows with 1 as the largest figure in each."""
        matrix.data[np.abs(matrix.data) < _SLACK] = 0.0
        matrix.eliminate_zeros()
        size = abs(matrix).max(axis=1).toarray().ravel()
        size[size == 0] = 1.0
        return cls(sparse.csr_array(sparse.diags_array(1 / size) @ matrix), most / size)

    def __len__(self) -> int:
        return len(self.most)

    def allows(self, cells: Flags) -> bool:
        return bool((self.matrix @ cells.ravel() <= self.most + _SLACK).all())

    def by_year(self, years: int) -> tuple[list["Rows"], "Rows"]:
        """Return each year's own rows, over its candidates, and the rows that link years."""
        candidates = self.matrix.shape[1] // years  # pyright: ignore[reportOptionalSubscript]
        is_in = np.zeros((len(self), years), dtype=bool)
        is_in[self._row_of, self.matrix.indices // candidates] = True
        links = is_in.sum(axis=1) > 1
        own = [
            Rows(self.matrix[rows][:, year * candidates : (year + 1) * candidates], self.most[rows])
            for year, rows in enumerate(map(np.flatnonzero, is_in.T & ~links))
        ]
        return own, Rows(self.matrix[np.flatnonzero(links)], self.most[links])

    def narrowed(self, box: Box) -> Box | None:
        """Settle each cell that could go only one way without breaking a row. None if some row must be broken."""
        must, may = box.must.flatten(), box.may.flatten()
        cell, figure = self.matrix.indices, self.matrix.data
        while (must <= may).all():
            least = np.where(figure > 0, must[cell], may[cell]) * figure
            room = self.most + _SLACK - np.bincount(self._row_of, least, len(self))
            if (room < 0).any():
                break
            forced = (np.abs(figure) > room[self._row_of]) & (must != may)[cell]
            if not forced.any():
                return Box(must.reshape(box.must.shape), may.reshape(box.must.shape))
            may[cell[forced & (figure > 0)]], must[cell[forced & (figure < 0)]] = False, True
        return None

    @cached_property
    def _row_of(self) -> Ints:
        """The row of each figure in the matrix."""
        return np.arange(len(self)).repeat(np.diff(self.matrix.indptr))
