"""What the ISO keeps from tick to tick, whichever mechanism runs."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace

import numpy as np

from ...network.arrays import Flags, Floats
from ...network.case import HOURS_PER_YEAR
from ...network.system import System
from ..security.cuts import CutPool, site_cuts


@dataclass(frozen=True, eq=False)
class Refusal:
    """A firm's limit as far as the ISO has seen it: every plan the firm can build has Σ sign × plan ≤ most."""

    sign: Floats  # [candidate, year]
    most: float

    @classmethod
    def of_one_year(cls, plan: Flags, year: int) -> "Refusal":
        """Rule out just the set of candidates that a plan has in one year."""
        sign = np.zeros(plan.shape)
        sign[:, year] = np.where(plan[:, year], 1.0, -1.0)
        return cls(sign, float(plan[:, year].sum() - 1))


@dataclass(eq=False)
class Knowledge:
    """What has been learnt about the grid and the firms."""

    system: System
    pool: CutPool
    price_scale: float  # $/MWh; 0 until known
    refusals: list[Refusal] = field(default_factory=list)

    @classmethod
    def initial(cls, system: System, big_m: float | None) -> "Knowledge":
        return cls(system, CutPool(system, big_m, site_cuts(system)), system.typical_bid())

    def copy(self) -> "Knowledge":
        """Return what is known now, safe from what is learnt later."""
        return replace(self, pool=self.pool.copy(), refusals=list(self.refusals))

    def yearly_scale(self) -> Floats:
        """Return what each candidate would earn in a year at the price scale, [candidate] in $/year."""
        return self.price_scale * HOURS_PER_YEAR * self.system.candidate_mw

    def rules_out(self, plan: Flags) -> bool:
        """Whether a plan breaks a public rule, or a firm's limit as far as the ISO has seen it."""
        return not self.system.allows(plan) or any((seen.sign * plan).sum() > seen.most for seen in self.refusals)


@dataclass(eq=False)
class Effort:
    """The work that the ISO's own MIP has done in a run."""

    work: int = 0  # simplex iterations × variables, a clock that never varies
    last: tuple[Hashable, Flags] | None = None  # the question last put to it, and its answer
