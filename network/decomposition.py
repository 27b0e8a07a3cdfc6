"""A linear program whose parts meet only in a few last rows, solved part by part (Dantzig-Wolfe).

A year under a carbon cap is such a program: but for the cap, its days are independent. The simplex method's time
grows with the square of their number. Here each day is solved at a trial price for the shared rows, and a small
master program blends the solutions so far and names the next price, until no day can do better.
"""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from .arrays import Floats, Ints
from .errors import SolverError
from .linear_program import Blend, Bounds, LinearProgram

_MOST_ROUNDS = 500
_DOUBLINGS = 8  # of the fine for breaking a shared row, before asking whether it can be kept at all
_OWN_PROGRAMS = 48  # parts beyond that share a program wherever their rows are the same
_TOLERANCE = 1e-11  # of a part's cost


@dataclass(eq=False)
class _Part:
    columns: slice
    shared: Floats  # [shared row, column]
    rows: Ints  # its own, among the whole program's
    matrix: sparse.csr_array
    program: LinearProgram | None = None
    shares_it: bool = False
    basis: Any = None  # of its last solve, where it shares the program


class DecomposedProgram:
    """Stands in for a `LinearProgram`. Parts begin at `edges` among the columns, and the last `shared` rows are ≤."""

    def __init__(self, matrix: sparse.csr_array, edges: Ints, shared: int) -> None:
        self._edges, self._row_count = edges, len(matrix.indptr) - 1
        self._shared_rows = np.arange(self._row_count - shared, self._row_count)
        rate, self._cost, self._price = matrix[self._shared_rows].toarray(), np.zeros(edges[-1]), np.zeros(shared)
        self._size = np.abs(rate).max(axis=1).clip(1e-9)  # [shared row]
        self._parts = [
            _Part(slice(*ends), rate[:, slice(*ends)], rows, own)
            for ends, (rows, own) in zip(pairwise(edges), self._split(matrix[: self._row_count - shared]), strict=True)
        ]
        self._alike: dict[Hashable, LinearProgram] = {}

    def __getstate__(self) -> dict[str, Any]:
        parts = [_Part(part.columns, part.shared, part.rows, part.matrix) for part in self._parts]
        return vars(self) | {"_parts": parts, "_alike": {}}

    def add_rows(self, matrix: sparse.csr_array) -> None:
        """Each row must lie within one part."""
        for part, (rows, own) in zip(self._parts, self._split(matrix), strict=True):
            if len(rows):
                part.rows, part.matrix = (
                    np.r_[part.rows, self._row_count + rows],
                    sparse.csr_array(sparse.vstack([part.matrix, own], format="csr")),
                )
                if part.program and not part.shares_it:
                    part.program.add_rows(own)
                else:
                    part.program, part.shares_it, part.basis = LinearProgram(part.matrix), False, None
        self._row_count += len(matrix.indptr) - 1

    def set_costs(self, cost: Floats) -> None:
        self._cost = cost

    def solve(self, columns: Bounds, rows: Bounds) -> Blend | None:
        """Minimise within the bounds; None if that is infeasible."""
        most = rows.upper[self._shared_rows]
        usual_cost = np.median(np.abs(self._cost[self._cost != 0])) if self._cost.any() else 1.0
        master, price = Master(len(self._parts), most), self._price * np.isfinite(most)
        master.fine = np.maximum(1.2 * price, 0.1 * usual_cost / self._size)
        for _ in range(_MOST_ROUNDS):
            solutions, improved = [], False
            for index, part in enumerate(self._parts):
                own_cost = self._cost[part.columns]
                cost = master.heed * own_cost + price @ part.shared
                if (solution := self._solve_part(part, cost, columns, rows)) is None:
                    return None
                solutions.append(solution)
                value = np.array(solution.col_value)
                if cost @ value < master.to_beat[index] - _TOLERANCE * (1 + np.abs(cost) @ np.abs(value)):
                    master.offer(index, value, float(own_cost @ value), part.shared @ value)
                    improved = True
            if not improved and not master.heed:
                return None
            before, was_kept, price = price, master.keeps_the_rows, master.solve()
            if (was_kept and not improved) or (master.keeps_the_rows and not before.any() and not price.any()):
                self._price = before
                return self._blend(master, solutions)
        raise SolverError("HiGHS could not price a carbon cap or a clean share; the case may be badly scaled.")

    def _solve_part(self, part: _Part, cost: Floats, columns: Bounds, rows: Bounds) -> Any:
        if part.program is None:
            form = tuple(array.tobytes() for array in (part.matrix.data, part.matrix.indices, part.matrix.indptr))
            if len(self._parts) > _OWN_PROGRAMS and form not in self._alike:
                self._alike[form] = LinearProgram(part.matrix)
            part.program, part.shares_it = self._alike.get(form) or LinearProgram(part.matrix), form in self._alike
        if part.basis is not None:
            part.program.basis = part.basis
        part.program.set_costs(cost)
        solution = part.program.solve(columns[part.columns], rows[part.rows])
        part.basis = part.program.basis if part.shares_it and solution else None
        return solution

    def _blend(self, master: "Master", solutions: list[Any]) -> Blend:
        """The values are the master's blend, and the duals those of the parts at the last price."""
        row_dual = np.zeros(self._row_count)
        row_dual[self._shared_rows] = -self._price
        for part, solution in zip(self._parts, solutions, strict=True):
            row_dual[part.rows] = solution.row_dual
        return Blend(master.values(), np.concatenate([solution.col_dual for solution in solutions]), row_dual)

    def _split(self, matrix: sparse.csr_array) -> list[tuple[Ints, sparse.csr_array]]:
        """Return each part's rows, and their cells in its columns. A row with no cell goes to the first part."""
        first_column = np.where(np.diff(matrix.indptr) > 0, np.r_[matrix.indices, 0][matrix.indptr[:-1]], 0)
        part = np.searchsorted(self._edges, first_column, side="right") - 1
        parts = []
        for index, (start, stop) in enumerate(pairwise(self._edges)):
            own = matrix[rows := np.flatnonzero(part == index)]
            parts.append(
                (rows, sparse.csr_array((own.data, own.indices - start, own.indptr), shape=(len(rows), stop - start)))
            )
        return parts


class Master:
    """Blends each part's solutions so far, at the least cost that keeps the shared rows.

    Until some blend keeps them, breaking them is fined, more in each round. If that does not help, it stops heeding
    the costs, and asks only whether they can be kept at all.
    """

    def __init__(self, parts: int, most: Floats) -> None:
        self.fine = np.ones(len(most))  # [shared row]
        self.heed = 1.0  # the weight of the costs
        self.keeps_the_rows = False
        self.to_beat = np.full(parts, np.inf)  # [part], the least cost of its solutions at the last price
        self._most, self._doublings, self._weights = most, 0, np.zeros(0)
        self._offers: list[tuple[int, Floats, float, Floats]] = []

    def offer(self, part: int, value: Floats, cost: float, use: Floats) -> None:
        """The first offers must be one from each part, in order."""
        self._offers.append((part, value, cost, use))

    def solve(self) -> Floats:
        """Return the next price of each shared row."""
        if not self.keeps_the_rows:
            self.keeps_the_rows = self._blend(heed=1.0, may_break=False) is not None
            self.fine, self._doublings = 2 * self.fine, self._doublings + 1
            self.heed = float(self.keeps_the_rows or self._doublings <= _DOUBLINGS)
        if (price := self._blend(self.heed, may_break=not self.keeps_the_rows)) is None:
            raise SolverError("HiGHS could not price a carbon cap or a clean share; the case may be badly scaled.")
        return price

    def values(self) -> Floats:
        blended: dict[int, Any] = defaultdict(float)
        for weight, (part, value, _, _) in zip(self._weights, self._offers, strict=True):
            blended[part] = blended[part] + weight * value
        return np.concatenate(list(blended.values()))

    def _blend(self, heed: float, may_break: bool) -> Floats | None:
        """Find the weights and return the prices. Figures count from each part's first offer, to keep them small."""
        part, cost, use = (np.array([offer[at] for offer in self._offers]) for at in (0, 2, 3))
        parts, shared = len(self.to_beat), len(self._most)
        one_each = sparse.csr_array((np.ones(len(part)), (part, np.arange(len(part)))))
        blocks = [[sparse.csr_array((use - use[part]).T), -sparse.eye_array(shared)], [one_each, None]]
        program = LinearProgram(sparse.csr_array(sparse.block_array(blocks)))
        program.set_costs(np.r_[heed * (cost - cost[part]), self.fine / (1.0 if heed else self.fine.max())])
        room = Bounds(
            np.zeros(len(part) + shared),
            np.r_[np.full(len(part), np.inf), np.full(shared, np.inf if may_break else 0.0)],
        )
        rows = Bounds(
            np.r_[np.full(shared, -np.inf), np.ones(parts)], np.r_[self._most - use[:parts].sum(axis=0), np.ones(parts)]
        )
        if (solution := program.solve(room, rows)) is None:
            return None
        self._weights, price = (
            np.array(solution.col_value)[: len(part)],
            np.maximum(-np.array(solution.row_dual[:shared]), 0.0),
        )
        self.to_beat = np.full(parts, np.inf)
        np.minimum.at(self.to_beat, part, heed * cost + use @ price)
        return price
