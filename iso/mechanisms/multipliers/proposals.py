"""The plans that a tick's rounds draw, and step 3's choice among them.

More candidates give both larger plans and more of them. So a plan is kept as bits, and its signals as the
multipliers that give them.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....network.arrays import Flags, Floats
from ...security.cuts import TOLERANCE_MW, CutPool
from ..dialogue import Award


@dataclass(frozen=True, eq=False)
class Tariff:
    """How one Lagrangian loop turns multipliers into capacity signals."""

    pool: CutPool  # a copy, which gains no cuts
    is_uniform: Flags  # [candidate]

    def signals(self, multipliers: Floats) -> Floats:
        signals = self.pool.capacity_signals(multipliers)
        if self.is_uniform.any():
            signals[self.is_uniform] = self.pool.uniform_signals(multipliers)[self.is_uniform]
        return signals


class Proposal(NamedTuple):
    bits: bytes
    shape: tuple[int, ...]
    round: int
    tariff: Tariff
    multipliers: Floats
    payment: float  # the present value of the signals that the plan collects

    @classmethod
    def of(cls, plan: Flags, number: int, tariff: Tariff, multipliers: Floats, payment: float) -> "Proposal":
        return cls(np.packbits(plan).tobytes(), plan.shape, number, tariff, multipliers, payment)

    @property
    def plan(self) -> Flags:
        cells = np.unpackbits(np.frombuffer(self.bits, dtype=np.uint8), count=self.shape[0] * self.shape[1])
        return cells.astype(bool).reshape(self.shape)

    @property
    def award(self) -> Award:
        signals = self.tariff.signals(self.multipliers)
        return Award(self.plan, signals, self.multipliers, priced=signals)


class Proposals:
    """Each plan, with the cheapest signals that drew it."""

    def __init__(self) -> None:
        self._cheapest: dict[bytes, Proposal] = {}
        self._unrefuted: list[bytes] = []  # cuts are never dropped, so a plan that one refutes is out for good

    def note(self, proposal: Proposal, violation_mw: Floats) -> None:
        """`violation_mw` is the plan's, for each cut so far."""
        earlier = self._cheapest.get(key := proposal.bits)
        self._cheapest[key] = proposal if earlier is None else least_payment([earlier, proposal])
        if earlier is None and _total(violation_mw) <= TOLERANCE_MW:
            self._unrefuted.append(key)

    def admitted(self, pool: CutPool) -> list[Proposal]:
        """Return those that meet every cut."""
        proposals = (self._cheapest[key] for key in self._unrefuted)
        admitted = [proposal for proposal in proposals if _total(pool.violation_mw(proposal.plan)) <= TOLERANCE_MW]
        self._unrefuted = [proposal.bits for proposal in admitted]
        return admitted

    def closest(self, pool: CutPool) -> Proposal:
        """Return the first of those that violate the cuts least."""
        return min(self._cheapest.values(), key=lambda proposal: round(_total(pool.violation_mw(proposal.plan)), 6))


def least_payment(proposals: Sequence[Proposal]) -> Proposal:
    """Step 3: the one that costs the ISO least, and of equal ones the one that varies least over the years."""
    least = min(proposal.payment for proposal in proposals)
    tied = [proposal for proposal in proposals if proposal.payment <= least + 1e-9 * abs(least)]
    return tied[0] if len(tied) == 1 else min(tied, key=lambda proposal: _variation(proposal.award))


def _total(violation_mw: Floats) -> float:
    return float(np.maximum(violation_mw, 0.0).sum())


def _variation(award: Award) -> float:
    """The total change, from one year in service to the next, in what each built candidate is paid."""
    return float(np.abs(np.diff(award.signals) * award.plan[:, :-1]).sum())
