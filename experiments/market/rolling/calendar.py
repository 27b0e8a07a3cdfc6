"""The observer's part in a rolling market: it holds the truth, hands out forecasts, and keeps the book."""

from ....iso.rules import SecurityRules
from ....iso.solvers import Solvers
from ....network.case import Case
from ....network.grid import Grid
from ....network.horizon import Horizon
from ....network.system import System
from ...results.accounts import Accounts
from ...settings import Rolling, Settings
from .book import Book
from .forecasts import forecast
from .standing import with_commitments


class Calendar:
    def __init__(self, stated: Case, truth: Case) -> None:
        self._stated, self.accounts = stated, Accounts(truth, System.of(truth))
        self._solvers: dict[SecurityRules, Solvers] = {}

    def solvers(self, settings: Settings) -> Solvers:
        """Return those of the true system."""
        if (rules := settings.group(SecurityRules)) not in self._solvers:
            self._solvers[rules] = Solvers.of(self.accounts.system, rules)
        return self._solvers[rules]

    def agenda(self, position: int, book: Book, settings: Settings) -> tuple[Case, Grid]:
        """Return all that the meeting of one year is given."""
        case = with_commitments(forecast(self._stated, self.accounts.case, position, settings.group(Rolling)), book)
        return case, Grid.of(case, Horizon.of(case))
