"""What the ISO asks of a mechanism, and what it gives one to work with."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from ...network.arrays import Flags, Floats
from ...network.system import System
from ..auction import Outcome
from ..rules import Disclosure, SettingsGroup
from ..solvers import Solvers
from .dialogue import Award, Dialogue
from .knowledge import Effort, Knowledge


@dataclass(frozen=True, eq=False)
class Briefing:
    """What a mechanism is given as a tick opens. It holds nothing that is private to a firm."""

    system: System
    solvers: Solvers
    known: Knowledge
    effort: Effort
    standing: Flags | None  # the last tick's plan
    quoted_margin: Floats  # [candidate, year] $/year, which the prices sent to each owner promise a candidate
    disclosure: Mapping[str, Disclosure]  # by firm
    subscribers: frozenset[str]  # the firms that have asked for `Impact` messages, and may have them
    tick: int
    seed: int
    withheld: Flags  # [candidate, year], where the last tick's plan kept a unit out of the market
    # Each [candidate].
    held: Flags  # kept as they stand, whatever is offered
    contracted: Flags  # lines and links that the line regime pays, and that earn nothing in the market


class Mechanism:
    """Subclass it and override `negotiate`. One instance serves a whole meeting, and its attributes are its state.

    The ISO copies it as each tick opens, so that a market can be copied or pickled between any two rounds.
    """

    Rules: ClassVar[type[SettingsGroup]] = SettingsGroup  # its own settings
    disclosure_settings: ClassVar[tuple[str, ...]] = ()  # those of the firms' settings that only it heeds
    advice: ClassVar[str] = ""  # for a user whose search has failed
    prices_scarcity: ClassVar[bool] = False  # it does not ensure security, and so needs `scarcity_pricing`
    tenders_lines: ClassVar[bool] = False  # it awards the `contracted` their contracts itself
    takes_turns: ClassVar[bool] = False  # it tells price makers their impacts itself, turn by turn
    needs_candidates: ClassVar[bool] = True
    rules: Any  # an instance of `Rules`, which the ISO sets before each tick

    def negotiate(self, briefing: Briefing) -> Dialogue[Award]:
        """Yield offers until the firms answer with a secure plan, and return it. Or raise `SearchFailed`."""
        raise NotImplementedError

    def payments(self, system: System, award: Award, outcome: Outcome) -> Floats:
        """Return what each asset is paid beyond the auction, [(scenario,) asset, year] in $/year."""
        paid = np.zeros((len(system.assets), len(system.horizon.years)))
        paid[system.candidate_assets] = award.signals * award.plan
        return paid

    def successor(self) -> Self:
        """Return the instance for a rolling horizon's next meeting, which has other candidates and fewer years."""
        return type(self)()

    @classmethod
    def remarks(cls, summary: Mapping[str, Any]) -> list[str]:
        """Return what the reader of a result should know about this mechanism's part in it, if it had one."""
        return []
