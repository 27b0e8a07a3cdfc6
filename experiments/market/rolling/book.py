"""What the meetings so far have decided and promised. Its arrays are those of the true system, over all years."""

from collections.abc import Mapping
from copy import copy
from typing import Any

import numpy as np

from ....iso.mechanisms.terms import Account
from ....iso.records import TickRecord
from ....network.arrays import Flags, Ints
from ....network.entry import first_standing
from ....network.system import System
from ...results.accounts import Accounts
from ...results.firm_view import FirmView
from ...results.schema import TABLES


class Book:
    """Once made, a book never changes: `after` returns the next."""

    def __init__(self, accounts: Accounts) -> None:
        self.accounts, self.system = accounts, accounts.system
        shape = (len(self.system.assets), len(self.system.horizon.years))
        self.plan = self.system.lives.untouched
        self.withheld = np.zeros(self.plan.shape, dtype=bool)  # in the strategic reserve
        self.offered = np.zeros(self.plan.shape)  # $/year, the signals last sent for each candidate and year
        self.promised = np.zeros(shape)  # [asset, year] $/year
        self.is_strike = np.zeros(shape, dtype=bool)  # where that takes the place of the asset's margin
        self.expected_margin = np.zeros(shape)  # $/year, when its owner decided
        self.account_of: dict[int, Account] = {}  # by asset
        self.tendered: set[int] = set()
        self.rows: dict[str, list[tuple[Any, ...]]] = {}  # of the result's tables
        self.notes: list[str] = []  # on the payments that are settled yearly

    def plan_after(self, system: System, plan: Flags, everything: bool) -> Flags:
        """Return the commitments once a meeting's plan has been acted on: in what cannot wait, or in `everything`."""
        committed, starts = self.plan.copy(), self._starts(system, plan, everything)
        stays = plan if everything else plan[:, :1]
        committed[self._rows(system), self._ahead(system)] = np.where(
            system.lives.is_incumbent[:, None], stays, plan & starts[:, None]
        )
        return committed

    def after(self, system: System, record: TickRecord, views: Mapping[str, FirmView], everything: bool) -> "Book":
        """As `plan_after`, for the whole book.

        A new asset keeps, for all its years, what it was promised when it was committed. All else is settled yearly.
        """
        book, award, years = self._copy(), record.award, system.horizon.years
        rows, ahead, starts = self._rows(system), self._ahead(system), self._starts(system, award.plan, everything)
        now, is_new = np.arange(len(years)) < (len(years) if everything else 1), ~system.lives.is_incumbent
        settled = np.tile(now, (len(system.assets), 1))  # [asset, year]: what is settled for good
        settled[system.candidate_assets[is_new]] = starts[is_new, None]
        book.plan, book.offered[rows, ahead] = self.plan_after(system, award.plan, everything), award.signals
        if award.standby:
            book.withheld[rows, ahead] |= award.standby.withheld & award.plan & settled[system.candidate_assets]
        book._promise(system, record, starts, settled, now)
        for view in views.values():
            own = [self.system.asset_index[asset.name] for asset in view.portfolio.assets]
            is_open = np.array([asset.role.annuity is None for asset in view.portfolio.assets])
            book.expected_margin[np.compress(is_open, own), ahead] = view.margin[is_open]
        started = {system.candidates[index].name for index in np.flatnonzero(starts)}
        book._keep_rows(record, started, years if everything else years[:1])
        return book

    def _copy(self) -> "Book":
        book = copy(self)
        vars(book).update({name: copy(part) for name, part in vars(self).items() if name not in ("accounts", "system")})
        return book

    def _rows(self, system: System) -> Ints:
        """Return where a meeting's candidates are among the book's."""
        return np.array([self.system.candidate_index[asset.name] for asset in system.candidates], dtype=np.intp)

    def _ahead(self, system: System) -> slice:
        """Return where a meeting's years are among the book's."""
        return slice(len(self.system.horizon.years) - len(system.horizon.years), None)

    def _starts(self, system: System, plan: Flags, everything: bool) -> Flags:
        """Return [candidate]: the new ones for whose planned entry the next meeting would be too late."""
        years, records = np.array([*system.horizon.years, np.inf]), self.accounts.assets
        lead_time = np.array([records[asset].lead_time for asset in self.system.candidate_assets[self._rows(system)]])
        cannot_wait = years[first_standing(plan)] < (np.inf if everything else years[1] + lead_time)
        return cannot_wait & ~system.lives.is_incumbent

    def _promise(self, system: System, record: TickRecord, starts: Flags, settled: Flags, now: Flags) -> None:
        """A strike that is promised holds against later payments. Of two fixed sums for a year, the greater does."""
        assets = np.array([self.system.asset_index.get(asset.name, -1) for asset in system.assets], dtype=np.intp)
        amount, ahead = np.tensordot(system.horizon.probability, record.paid, 1), self._ahead(system)
        is_strike, applies = np.zeros(amount.shape, dtype=bool), settled & (assets >= 0)[:, None]
        for asset in assets[~((self.promised != 0) | self.is_strike)[assets].any(axis=1)].tolist():
            self.account_of.pop(asset, None)  # the design may have changed
            self.tendered.discard(asset)
        for terms in record.award.terms:
            if (strikes := terms.strikes(record.award.plan, starts)) is not None:
                is_strike[terms.assets], amount[terms.assets] = ~np.isnan(strikes), np.nan_to_num(strikes)
            applies[terms.assets] &= now | (not terms.is_yearly)
            open_to_it = [asset for asset in assets[terms.assets].tolist() if not self.is_strike[asset, ahead].any()]
            self.account_of |= dict.fromkeys(open_to_it, terms.account)
            self.tendered.update(open_to_it if terms.is_tendered else ())
        applies &= ~self.is_strike[assets, ahead]
        own, before, amount = applies.any(axis=1), self.promised[assets, ahead], amount * applies
        overlaps = (before > 0) & (amount > 0) & ~is_strike
        self.promised[assets[own], ahead] = np.where(overlaps, np.maximum(before, amount), before + amount)[own]
        self.is_strike[assets[own], ahead] |= (is_strike & applies)[own]

    def _keep_rows(self, record: TickRecord, started: set[str], years: tuple[int, ...]) -> None:
        """Of the design's own tables, keep the contracts that are signed and the auctions that are held."""
        signed = {row[0] for row in self.rows.get("contracts", ())}
        for terms in record.award.terms:
            self.notes += [note for note in terms.notes() if terms.is_yearly and note not in self.notes]
            for name, rows in terms.tables(record.award.plan).items():
                year = TABLES[name].index("year")
                if name == "contracts":
                    kept = [row for row in rows if row[0] in started or (row[year] in years and row[0] not in signed)]
                else:
                    kept = [row for row in rows if row[year] in years]
                self.rows[name] = [*self.rows.get(name, ()), *kept]
