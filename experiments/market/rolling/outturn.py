"""What a book's plan and promises come to on the path that comes true."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....agents.limits import Limits
from ....agents.portfolio import Portfolio
from ....iso.auction import Outcome
from ....iso.auction.settlement import margins_as_bid
from ....iso.auction.standby import Standby
from ....iso.mechanisms.clock.contracts import contract_notes
from ....iso.mechanisms.contract import checked_payments
from ....iso.mechanisms.dialogue import Award
from ....iso.mechanisms.interface import Mechanism
from ....iso.mechanisms.terms import Account, Terms
from ....iso.records import TickRecord
from ....iso.solvers import Solvers
from ....network.arrays import Flags, Floats, Ints
from ...results.firm_view import FirmView
from .book import Book


class Promises(Terms):
    """The book's sums for the assets of one account. A strike is settled against the margin that comes true."""

    def __init__(self, book: Book, account: Account, assets: Ints) -> None:
        self._book, self.account, self.assets = book, account, assets
        self.is_tendered = not book.tendered.isdisjoint(assets.tolist())

    def payments(self, plan: Flags, outcome: Outcome) -> Floats:
        book, stands = self._book, np.ones(self._book.promised.shape, dtype=bool)
        stands[book.system.candidate_assets] = plan
        return ((book.promised - book.is_strike * margins_as_bid(book.system, outcome)) * stands)[:, self.assets]

    def notes(self) -> list[str]:
        book = self._book
        own = {book.system.assets[asset].name for asset in self.assets}
        signed = [row for row in book.rows.get("contracts", ()) if row[0] in own]
        names, capped = [name for name, *_ in signed], [name for name, *_, is_capped in signed if is_capped]
        return contract_notes(self.account, names, capped) if signed else []


@dataclass(frozen=True, eq=False)
class Outturn:
    book: Book
    solvers: Solvers
    award: Award
    outcome: Outcome | None  # None where output that must run has nowhere to go

    @classmethod
    def of(cls, book: Book, solvers: Solvers) -> "Outturn":
        system, account_of = (
            book.system,
            dict.fromkeys(np.flatnonzero(book.promised.any(axis=1)).tolist(), Account.CAPACITY),
        )
        groups: dict[tuple[Account, bool], list[int]] = {}
        for asset, account in sorted((account_of | book.account_of).items()):
            groups.setdefault((account, asset in book.tendered), []).append(asset)
        award = Award(
            book.plan,
            np.where(book.plan, book.promised[system.candidate_assets], book.offered),
            terms=tuple(Promises(book, account, np.array(assets)) for (account, _), assets in groups.items()),
            standby=Standby(solvers.auction, book.withheld) if book.withheld.any() else None,
        )
        return cls(book, solvers, award, award.clear(solvers.auction, book.plan))

    def record(self, meeting: TickRecord) -> TickRecord:
        """Return a meeting's tick as it would be recorded on the true system."""
        assert self.outcome is not None
        horizon, changes = self.book.system.horizon, dict[str, Any](award=self.award, outcome=self.outcome)
        paid = checked_payments(Mechanism(), self.book.system, self.award, self.outcome)
        payments = float(horizon.probability @ (paid.sum(axis=1) @ horizon.discount))
        return replace(meeting, **changes, paid=paid, capacity_payments=payments, mechanism=Mechanism())

    def views(self, latest: dict[str, FirmView]) -> dict[str, FirmView]:
        """Return each firm over all years, with what it expected of each asset when it decided."""
        case, system, views = self.book.accounts.case, self.book.system, {}
        for owner in case.owners:
            if (portfolio := Portfolio.of(case, system.horizon, owner)).assets:
                margin = self.book.expected_margin[[system.asset_index[asset.name] for asset in portfolio.assets]]
                then = latest.get(owner)
                risk_aversion, is_strategic = (then.risk_aversion, then.is_strategic) if then else (0.0, False)
                views[owner] = FirmView(portfolio, Limits.of(portfolio), risk_aversion, {}, margin, (), is_strategic)
        return views
