"""What the observer keeps of a market, tick by tick."""

from dataclasses import dataclass

from ...iso.mechanisms.knowledge import Knowledge
from ...iso.operator import Iso
from ...iso.records import TickRecord
from ...iso.solvers import Solvers
from ...network.arrays import Flags
from ...network.case import Case
from ..results.accounts import Accounts
from ..results.firm_view import FirmView
from ..results.status import CUT_SHORT, Status
from ..settings import Settings


@dataclass(frozen=True, eq=False)
class Tick:
    record: TickRecord
    solvers: Solvers  # these two are the ISO's, which a change of security rule replaces
    known: Knowledge
    firms: dict[str, FirmView]
    operating_cost: float  # present values in $
    investment_cost: float
    social_cost: float
    carbon_tax: float


@dataclass(frozen=True)
class Stop:
    status: Status
    final_tick: int | None  # None where no tick ended in a secure plan
    cycle_length: int = 0
    error: str = ""  # why it failed


class Observed:
    """The part of a market that its results are drawn from."""

    case: Case
    settings: Settings
    settings_after: dict[int, Settings]  # tick → the settings from then on
    iso: Iso
    accounts: Accounts
    history: list[Tick]
    stop: Stop | None
    closest_plan: Flags | None  # the best insecure plan, if a tick found no secure one

    @property
    def tick(self) -> int:
        """How many ticks are complete."""
        return len(self.history)

    @property
    def status(self) -> str:
        return str(self.stop.status if self.stop else Status.RUNNING)

    @property
    def is_cut_short(self) -> bool:
        """Whether Ctrl-C, a time limit or a failure stopped it. `branch()` goes on from its last complete tick."""
        return self.status in CUT_SHORT

    def settings_at(self, tick: int) -> Settings:
        """Return the settings under which a tick ran."""
        return self.settings_after[max(start for start in self.settings_after if start < max(tick, 1))]
