"""Once built, stays built until its life ends: eqs. (4) and (7), in each form that the firms and the ISO need.

A *plan* is Flags[candidate, year], true from the year in which a candidate enters service: X and Y of the paper.
It is false again once a `lifetime` has ended. One column of it, what stands in one year, is called `built`.
An *entry* is the position of a candidate's first year, and the number of years itself means never.

An *incumbent* is an existing asset that may close. Its row runs the other way: true until it closes, and then false for
good. Its "entry" counts the years that it is shut, so for every candidate 0 is the most service and the last is none.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from .arrays import Flags, Floats, Ints


def standing_from(entry: Any, years: int) -> Flags:
    """Return the plan in which candidates enter at these positions among the years, and never leave."""
    return np.arange(years) >= np.asarray(entry, dtype=np.intp)[..., None]


def entering(years: int) -> Floats:
    """Return the matrix E [year, year] for which such a plan @ E is 1 in the year of entry, and 0 in the others."""
    return np.eye(years) - np.eye(years, k=1)


def entries(plan: Flags) -> Flags:
    """Return [candidate, year], true only in the year in which a candidate enters service."""
    is_new = plan.copy()
    is_new[:, 1:] &= ~plan[:, :-1]
    return is_new


def first_standing(plan: Flags) -> Ints:
    """Return the position of the first year in which each row is true: its entry, unless it is an incumbent's."""
    return np.where(plan.any(axis=-1), plan.argmax(axis=-1), plan.shape[-1])


class Lives:
    """The rows that each candidate can have in a plan. A *mortal* one's life can end before the last year."""

    def __init__(self, candidates: Sequence[Any], years: Sequence[int], is_incumbent: Sequence[bool]) -> None:
        self.is_incumbent: Flags = np.array(is_incumbent, dtype=bool)
        self.incumbents: list[int] = np.flatnonzero(self.is_incumbent).tolist()
        lifetime = np.array([candidate.lifetime or np.inf for candidate in candidates], dtype=float)
        lifetime[self.incumbents] = np.inf  # whenever it retires, its row can stay true
        self.shape = (len(candidates), len(years))
        self.end: Ints = np.searchsorted(years, lifetime[:, None] + years)  # [candidate, entry]: its first year out
        self.is_mortal: Flags = self.end[:, 0] < len(years)
        self.mortals: list[int] = np.flatnonzero(self.is_mortal).tolist()
        self._leavers = sorted(self.mortals + self.incumbents)
        # The years in which rivals for a site could meet. Those that never leave all stand in the last.
        self.meeting_years = range(0 if self.mortals else len(years) - 1, len(years))

    @property
    def rows(self) -> Flags:
        """[entry, candidate, year]."""
        return self._rows if self._leavers else np.broadcast_to(self._rows, (len(self._rows), *self.shape))

    @cached_property
    def _rows(self) -> Flags:
        years = self.shape[1]
        rows = standing_from(range(years + 1), years)[:, None]
        if self._leavers:
            rows = self.mirrored(rows & ~standing_from(np.pad(self.end, ((0, 0), (0, 1))).T, years))
        return rows

    @property
    def untouched(self) -> Flags:
        """The plan in which nothing is built and nothing closes."""
        return self.is_incumbent[:, None].repeat(self.shape[1], axis=1)

    def mirrored(self, cells: Any) -> Any:
        """Return an array [..., candidate, year] with the incumbents' years reversed, so that they read as entries."""
        return np.where(self.is_incumbent[:, None], cells[..., ::-1], cells) if self.incumbents else cells

    def entry_of(self, plan: Flags) -> Ints:
        """Return each candidate's entry."""
        return first_standing(self.mirrored(plan))

    def entry_for(self, year: int) -> Ints:
        """Return the last entry [candidate] with which each stands in a year."""
        return np.where(self.is_incumbent, self.shape[1] - 1 - year, year)

    def only_as_in(self, plan: Flags) -> Flags:
        """Return the *choices* [candidate, entry] that leave each candidate no entry but the one that it has."""
        return self.entry_of(plan)[:, None] == np.arange(self.shape[1] + 1)

    def in_order(self, plan: Flags, first_module: Ints) -> Flags:
        """Return the plan with each row's modules entering in the order of their numbers: the same to the grid."""
        ordered = plan.copy()
        ordered[np.argsort(first_module, kind="stable")] = plan[np.lexsort((self.entry_of(plan), first_module))]
        return ordered

    def decided_in(self, entry: Any) -> Ints:
        """Return the position of the year in which each enters or, an incumbent, is first shut; else that of never."""
        return np.where(self.is_incumbent, self.shape[1] - entry, entry)

    def plan(self, entry: Any) -> Flags:
        """Return the plan with these entries [candidate]."""
        return self._rows[entry, np.arange(self.shape[0])] if self._leavers else self._rows[:, 0].take(entry, axis=0)

    def by_entry(self, amount: Floats) -> Floats:
        """Sum amounts [candidate, year] over the years that each would stand, to [candidate, entry]."""
        total = amount[:, ::-1].cumsum(axis=1)[:, ::-1]
        if leavers := self._leavers:
            total[leavers] = np.where(self._rows[:-1, leavers], amount[leavers], 0.0).sum(axis=2).T
        return total

    def by_year(self, total: Floats) -> Floats:
        """Undo `by_entry`. So anything that depends on the year of entry is a sum over the plan's cells."""
        return (self._entering @ total.ravel()).reshape(self.shape)

    def entered(self, plan: Any) -> Any:
        """Return whether each candidate has entered by each year, for a plan that is a CVXPY variable."""
        if not self._leavers:
            return plan
        so_far = sparse.kron(sparse.eye_array(self.shape[0]), np.tri(self.shape[1]))
        return (sparse.csr_array(so_far @ self._entering.T) @ plan.flatten(order="C")).reshape(self.shape, order="C")

    def constraints(self, plan: Any, too_late: Flags) -> list[Any]:
        """Return the constraints on a plan that is a CVXPY variable. Nothing enters where `too_late` is true."""
        years, entered = self.shape[1], self.entered(plan)
        constraints = [entered[:, :-1] <= entered[:, 1:]] if years > 1 else []
        if self.mortals:
            constraints.append(entered[self.mortals, -1] <= 1)
        if too_late.any():
            constraints.append((entered @ entering(years)).flatten(order="C")[np.flatnonzero(too_late)] <= 0)
        return constraints

    @cached_property
    def _entering(self) -> sparse.csr_array:
        """[cell, cell]: a plan's cells times this are 1 in each year of entry."""
        lasting = sparse.csr_array(entering(self.shape[1]))
        own = {index: sparse.csr_array(np.linalg.inv(self._rows[:-1, index] * 1.0).round()) for index in self._leavers}
        each = [own.get(index, lasting) for index in range(self.shape[0])]
        return sparse.csr_array(sparse.block_diag(each)) if each else sparse.csr_array((0, 0))
