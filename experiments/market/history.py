"""What the observer keeps of a market, tick by tick."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...iso.mechanisms.knowledge import Knowledge
from ...iso.minutes import Minutes
from ...iso.operator import Iso
from ...iso.records import TickRecord
from ...iso.solvers import Solvers
from ...network.arrays import Flags, Floats
from ...network.case import Case
from ...network.errors import SolverError
from ...network.system import System
from ..results.accounts import Accounts
from ..results.firm_view import FirmView
from ..results.offer_table import Row, offer_rows
from ..results.status import CUT_SHORT, Status
from ..results.verdict import judge
from ..settings import Settings
from .rolling.book import Book
from .rolling.calendar import Calendar
from .rolling.outturn import Outturn


@dataclass(frozen=True)
class Stop:
    status: Status
    final_tick: int | None  # None where no tick ended in a secure plan
    cycle_length: int = 0
    error: str = ""  # why it failed


@dataclass(eq=False)
class Meeting:
    """The ticks that settle one case. A whole horizon has one meeting, and a rolling one has one in each year."""

    accounts: Accounts  # of its case, which under a rolling horizon is a forecast
    load_mw: Floats  # [period, bus], with any that the ISO has given up on
    ticks_before: int
    book: Book | None  # what was committed before it; None under a whole horizon
    stop: Stop | None = None
    last_tick: int | None = None  # once it has ended
    conceded_after: tuple[int, ...] = ()  # how many rounds the run had had, each time that it found no secure plan

    @property
    def year(self) -> int:
        return self.accounts.system.horizon.years[0]

    @property
    def is_last(self) -> bool:
        return self.book is None or len(self.accounts.system.horizon.years) == 1


@dataclass(frozen=True, eq=False)
class Tick:
    record: TickRecord
    solvers: Solvers  # these two are the ISO's, which a change of security rule replaces
    known: Knowledge
    firms: dict[str, FirmView]
    # Present values in $. Under a rolling horizon they are the outturn's, and NaN if that cannot be cleared.
    operating_cost: float
    investment_cost: float
    social_cost: float
    carbon_tax: float
    meeting: Meeting
    outturn: Outturn | None  # what would come true, were this tick's plan added to the commitments
    minutes: Minutes

    @cached_property
    def offers_in_brief(self) -> list[Row]:
        return offer_rows(self.record.tick, self.minutes.transcript(), in_full=False)

    @property
    def plan(self) -> Flags:
        """Over all the years of the case, on `system`."""
        return (self.outturn or self.record).award.plan

    @property
    def system(self) -> System:
        return (self.outturn or self).solvers.system


def observed(iso: Iso, meeting: Meeting, firms: dict[str, FirmView], truth: Solvers | None) -> Tick:
    """Check the ISO's latest tick, and count its true costs. `truth` has the true system of a rolling horizon."""
    record, accounts, outturn = iso.ticks[-1], meeting.accounts, None
    if fault := judge(accounts.case, iso.solvers.security, record.award.plan).fault(as_secure=True):
        raise SolverError(f"The plan of tick {record.tick} fails its final check. {fault}")
    if meeting.book and truth:
        outturn = Outturn.of(meeting.book.after(iso.system, record, firms, everything=True), truth)
        accounts = meeting.book.accounts
    counted, figures = outturn or record, (np.nan, np.nan, np.nan, np.nan)
    if counted.outcome:
        costs = accounts.costs(counted.award.plan, counted.outcome, (truth or iso.solvers).auction.lost_load_price)
        figures = costs.operating, costs.investment, costs.social, costs.carbon_tax
    return Tick(record, iso.solvers, iso.known, firms, *figures, meeting, outturn, iso.minutes[record.tick])


class Observed:
    """The part of a market that its results are drawn from."""

    case: Case
    settings: Settings
    settings_after: dict[int, Settings]  # tick → the settings from then on
    iso: Iso
    calendar: Calendar | None  # under a rolling horizon
    meetings: list[Meeting]
    history: list[Tick]
    stop: Stop | None
    closest_plan: Flags | None  # the best insecure plan, if a tick found no secure one

    @property
    def accounts(self) -> Accounts:
        """Those of the latest meeting."""
        return self.meetings[-1].accounts

    @property
    def year(self) -> int:
        """The year of the latest meeting."""
        return self.meetings[-1].year

    @property
    def tick(self) -> int:
        """How many ticks are complete."""
        return len(self.history)

    @property
    def is_within_tick(self) -> bool:
        """Whether a tick has had a round, and has not ended. A question to a player opens one before its first."""
        return self.iso.in_tick and bool(self.iso.rounds) and self.iso.rounds[-1].tick > self.tick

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
