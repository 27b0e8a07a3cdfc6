"""Contracts for difference: load tops an asset's margin up to its strike, and takes whatever it earns above."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....network.arrays import Flags, Floats
from ....network.entry import entry_of, only_as_in
from ....network.errors import listed
from ....network.system import System
from ...auction import Outcome
from ...auction.settlement import margins_as_bid
from ..dialogue import Award, CommonPhase, Dialogue, amended
from ..knowledge import Knowledge
from ..search.persuasion import persuade
from ..terms import Account, Terms
from .strikes import earning_years


@dataclass(frozen=True, eq=False)
class Prices:
    """What the ISO means to pay, each [candidate]."""

    ask: Floats  # $/year
    strike: Floats  # $/year
    is_capped: Flags

    @classmethod
    def as_asked(cls, ask: Floats) -> "Prices":
        return cls(ask, ask, np.zeros(len(ask), dtype=bool))


class Contracts(Terms):
    """In a year without a contract an asset has only the market. A regulated line then earns nothing."""

    is_tendered = True

    def __init__(self, system: System, account: Account, among: Flags, award: Award, prices: Prices) -> None:
        self._system, self._among, self._prices = system, among, prices
        self.account, self.assets = account, system.candidate_assets[among]
        self._strike, self._awarded = (award.signals * award.plan)[among], award.plan & among[:, None]

    def payments(self, plan: Flags, outcome: Outcome) -> Floats:
        applies = plan & (self._awarded | (self.account is Account.TARIFF))
        return (self._strike - margins_as_bid(self._system, outcome)[:, self.assets]) * applies[self._among]

    def tables(self, plan: Flags) -> dict[str, list[tuple[Any, ...]]]:
        system, rows = self._system, []
        for candidate, strike in zip(np.flatnonzero(self._among), self._strike, strict=True):
            if (years := self._awarded[candidate]).any():
                asset, entry = system.candidates[candidate], int(entry_of(years))
                per_mw = np.array([self._prices.ask[candidate], strike[entry]]) / asset.capacity_mw
                labels = asset.name, asset.owner, str(self.account), system.horizon.years[entry]
                rows.append((*labels, *per_mw, self._prices.is_capped[candidate]))
        return {"contracts": rows}

    def notes(self) -> list[str]:
        if self.account is Account.RESERVE:
            names = listed([self._system.assets[index].name for index in self.assets])
            return [f"The strategic reserve, kept out of the market until it is short: {names}."]
        capped = [self._system.candidates[index].name for index in np.flatnonzero(self._prices.is_capped & self._among)]
        if not capped:
            return []
        return [
            f"No plan is secure without {listed(capped)}, so there is no threshold price, and the cap binds. "
            "The strike is contract_cap or the owner's ask, whichever is more, so an owner could gain by asking more."
        ]


class VestingContracts(Terms):
    """Each existing asset's margin is fixed at what it can expect, so its owner gains nothing from higher prices."""

    account = Account.CONTRACT

    def __init__(self, system: System, outcome: Outcome) -> None:
        is_owned = np.array([bool(asset.owner) for asset in system.assets[: system.line_assets.start]], dtype=bool)
        self._system, self.assets = system, np.flatnonzero(is_owned & ~system.is_candidate[: len(is_owned)])
        self._strike = np.tensordot(system.horizon.probability, margins_as_bid(system, outcome)[:, self.assets], 1)

    def payments(self, plan: Flags, outcome: Outcome) -> Floats:
        return self._strike - margins_as_bid(self._system, outcome)[:, self.assets]

    def notes(self) -> list[str]:
        return ["Vesting contracts fix the existing assets' margins, so no owner gains from higher prices."]


def sign_contracts(
    known: Knowledge, plan: Flags, signals: Floats, prices: Prices, accounts: dict[Account, Flags]
) -> Dialogue[Award]:
    """Offer each account's candidates their strike for their entry in the plan, and the others the `signals`."""
    system, contracted = known.system, np.any([np.zeros(len(plan), dtype=bool), *accounts.values()], axis=0)
    signals = np.where(contracted[:, None], prices.strike[:, None] * (plan & earning_years(system)), signals)
    offering = persuade(known, plan, signals, CommonPhase.AWARD)
    if contracted.any():
        choices = only_as_in(plan) | ~contracted[:, None]
        choices[:, -1] = True
        offering = amended(offering, lambda offer: replace(offer, choices=choices, contracted=contracted))
    award = Award(plan, signals + (yield from offering))
    terms = (Contracts(system, account, among, award, prices) for account, among in accounts.items() if among.any())
    return replace(award, terms=tuple(terms))
