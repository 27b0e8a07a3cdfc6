"""What the ISO writes down about each round and each tick."""

from dataclasses import dataclass
from typing import NamedTuple

from ..network.arrays import Floats
from .auction import Outcome
from .mechanisms.dialogue import Award, Phase
from .mechanisms.interface import Mechanism


class RoundRecord(NamedTuple):
    """A row of `rounds.csv`, and a heading. The three amounts are NaN in a round that only asks a question."""

    tick: int
    round: int
    phase: Phase
    loop: int
    cuts: int
    mismatch_mw: float  # the worst violation of a cut by the firms' answer
    multiplier: float  # the largest |π|, $/MW/year
    capacity_payments: float  # present value, were the answer accepted
    heading: str = ""  # its own, in place of its phase's


@dataclass(frozen=True, eq=False)
class TickRecord:
    tick: int
    award: Award
    outcome: Outcome
    paid: Floats  # [scenario, asset, year] $/year, beyond the auction
    capacity_payments: float  # its expected present value
    phi: float  # (33)
    rounds: int
    loops: int
    cuts: int
    mechanism: Mechanism  # as the tick ended, so that it can say what it would pay for another plan
