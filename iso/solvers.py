"""What the ISO computes with."""

from dataclasses import dataclass

from ..network.system import System
from .auction import Auction
from .rules import SecurityRules
from .security.check import SecurityCheck


@dataclass(frozen=True, eq=False)
class Solvers:
    """Each answer depends only on the question, never on what was asked before."""

    system: System
    security: SecurityCheck
    auction: Auction

    @classmethod
    def of(cls, system: System, rules: SecurityRules) -> "Solvers":
        return cls(system, SecurityCheck(system, rules), Auction(system, rules))
