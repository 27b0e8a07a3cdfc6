"""A *block* is the periods that are cleared, checked and cached together, because storage or a policy couples them."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from .arrays import Floats, Ints
from .components.fleet import Couplings, Fleet
from .decomposition import DecomposedProgram
from .linear_program import LinearProgram
from .policy import PolicyRules
from .pools import Pools
from .sifting import SiftedProgram

LARGEST_WHOLE_PROGRAM = 100_000  # columns
WIDE_PROGRAM = 20_000  # columns, with at least so many for each row:
WIDE_PER_ROW = 10
PERIODS_IN_A_PART = 24  # at least
_FEW_BLOCKS = 48  # in a year
_SEASONS = 12


@dataclass(frozen=True, eq=False)
class YearlyLimits:
    """The policy's limits on a block that is a whole year: Σ weight × (rate @ output) ≤ most."""

    index: Ints  # [row], among the policy's limits
    rate: Floats  # [row, output]
    most: Floats  # [row], per hour of the block's mean period
    parts: Ints  # the periods at which the year could be cut, but for these limits; its start and end among them


@dataclass(frozen=True, eq=False)
class Block:
    periods: slice
    year: int
    weight: Floats  # [period], its hours over the block's mean
    hours: float  # that mean, times the scenario's probability
    couplings: Couplings | None = None
    limits: YearlyLimits | None = None
    form: Hashable = None  # blocks of one form have the same matrix, and share a linear program
    home: int = 0  # blocks with the same home are solved by the same worker

    def __len__(self) -> int:
        return len(self.weight)

    @property
    def work(self) -> int:
        """About how many single periods take as long to solve. Most of a small solve is overhead."""
        return 1 + (len(self) - 1) // 8

    def program(
        self, rows: sparse.csr_array, excess: slice | None = None, may_sift: bool = False
    ) -> LinearProgram | DecomposedProgram | SiftedProgram:
        """Return a program of `matrix`. A large one under yearly limits is solved in parts.

        `may_sift` suits a long block whose costs keep most of its columns at a bound.
        """
        matrix, width = self.matrix(rows, excess), rows.shape[1]  # pyright: ignore[reportOptionalSubscript]
        if self.limits and len(self.limits.parts) > 2 and len(self) * width > LARGEST_WHOLE_PROGRAM:
            return DecomposedProgram(matrix, self.limits.parts * width, len(self.limits.index))
        is_wide = len(self) * width > max(WIDE_PROGRAM, WIDE_PER_ROW * (len(matrix.indptr) - 1))
        return SiftedProgram(matrix) if may_sift and is_wide and self.form is not None else LinearProgram(matrix)

    def matrix(self, rows: sparse.csr_array, excess: slice | None = None) -> sparse.csr_array:
        """Return the rows once for each period, then the couplings, then the limits.

        A period's first columns must be the outputs. Those in `excess` are by how much each limit is broken.
        """
        if self.form is None:
            return rows
        each, width = sparse.eye_array(len(self)), rows.shape[1]  # pyright: ignore[reportOptionalSubscript]
        parts = [sparse.kron(each, rows, format="csr")]
        if self.couplings:
            outputs = self.couplings.matrix.shape[1] // len(self)  # pyright: ignore[reportOptionalSubscript]
            parts.append(self.couplings.matrix @ sparse.kron(each, sparse.eye_array(outputs, width), format="csr"))
        if self.limits:
            rate = np.pad(self.limits.rate, ((0, 0), (0, width - self.limits.rate.shape[1])))
            if excess:
                rate[:, excess] = -np.eye(len(rate))
            parts.append(sparse.kron(self.weight[None], sparse.csr_array(rate), format="csr"))
        return sparse.csr_array(sparse.vstack(parts))


def blocks_of(pools: Pools, policy: PolicyRules) -> list[Block]:
    """A year with a limit is one block in each future. Otherwise storage follows the chronology, and without any,
    each period is its own block.
    """
    fleet, one, blocks = pools.fleet, np.ones(1), []
    horizon, hours = fleet.horizon, fleet.horizon.expected_hours.tolist()
    for number, whole in enumerate(horizon.futures_of_years):
        year = int(horizon.year[whole.start])
        if len(index := np.flatnonzero(~np.isnan(policy.most[year]))):
            most = policy.most[year, index] / horizon.hours[whole].mean()
            limits = YearlyLimits(index, pools.by_output(policy.rates(year)[index]), most, _parts(fleet, whole))
            blocks.append(_coupled(fleet, whole, limits, number))
        elif fleet.couples_periods:
            runs = horizon.runs_in(whole)
            blocks += [
                _coupled(fleet, run, None, home) for run, home in zip(runs, _homes(len(runs), number), strict=True)
            ]
        else:
            each = zip(range(whole.start, whole.stop), _homes(whole.stop - whole.start, number), strict=True)
            blocks += [Block(slice(at, at + 1), year, one, hours[at], home=home) for at, home in each]
    return blocks


def _homes(count: int, year: int) -> list[int]:
    """A solve is quickest from the basis of a like one: the same day of another year or, among many, the day before.

    Where a year is one block, only the years can be spread.
    """
    if count == 1:
        return [year % _SEASONS]
    return [at if count <= _FEW_BLOCKS else at * _SEASONS // count for at in range(count)]


def _parts(fleet: Fleet, whole: slice) -> Ints:
    runs = fleet.horizon.runs_in(whole)
    edges = [whole.start]
    for start in [run.start for run in runs] if fleet.couples_periods else range(whole.start, whole.stop):
        if start - edges[-1] >= PERIODS_IN_A_PART:
            edges.append(start)
    return np.array([*edges, whole.stop]) - whole.start


def _coupled(fleet: Fleet, periods: slice, limits: YearlyLimits | None, home: int) -> Block:
    horizon = fleet.horizon
    weight, hours = horizon.hours[periods] / horizon.hours[periods].mean(), horizon.expected_hours[periods].mean()
    couplings = fleet.couplings(periods) if fleet.couples_periods else None
    form = (fleet.form_of(periods), (limits.rate.tobytes(), weight.tobytes()) if limits else home)
    return Block(periods, int(horizon.year[periods.start]), weight, float(hours), couplings, limits, form, home)
