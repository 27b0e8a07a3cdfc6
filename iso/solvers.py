"""What the ISO computes with."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from ..network.system import System
from .auction import Auction
from .rules import SecurityRules
from .security.check import SecurityCheck

Tool = TypeVar("Tool")


@dataclass(frozen=True, eq=False)
class Solvers:
    """Each answer depends only on the question, never on what was asked before."""

    system: System
    security: SecurityCheck
    auction: Auction
    _others: dict[Hashable, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, system: System, rules: SecurityRules) -> "Solvers":
        auction = Auction(system, rules)
        return cls(system, SecurityCheck(system, rules, auction.served), auction)

    def kept(self, key: Hashable, make: Callable[[], Tool]) -> Tool:
        """Return a mechanism's own solver, made once. It is too large to be copied with the mechanism each tick."""
        if key not in self._others:
            self._others[key] = make()
        return self._others[key]
